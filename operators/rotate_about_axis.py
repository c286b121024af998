from typing import Any

import numpy as np
from bpy.types import Context, Object, Operator, UILayout

from ..core.arrays import Array, floats
from ..core.geometry.transforms import transform_points
from ..core.motions.hinge import Hinge
from ..core.motions.motion import Motion
from ..recipes.building.mixing import natural_mix
from ..recipes.jobs.job import Mixes, MovesWhole
from ..recipes.jobs.look import Look
from ..recipes.jobs.properties import degrees, distance, flag, number, text, vector
from ..recipes.stored.recipe import recipes_of
from ..scene.errors import SceneError
from ..scene.items import Item, Span, active_item, find_item, outermost, selected_items
from ..scene.planning.gears import geared, natural_ratio
from ..scene.planning.turns import plan_turns
from ..scene.sampling.setup import Setup
from ..scene.sampling.transaction import Transaction
from ..scene.shapes.edit_mode import EDIT_MODES
from ..scene.shapes.pickable import Pickables
from ..scene.solving.preview import Preview
from ..viewport.end_ghost import EndGhost
from ..viewport.gesture import Gesture
from ..viewport.picking import Picker
from ..viewport.rotate_gesture import RotateGesture
from .base import sidebar_of
from .fields import (
    axis_menu,
    bone_field,
    gesture_button,
    is_in_sidebar,
)
from .gestures import GestureOperator, carried_by_selection, opening_kind


def _main(job: Any, layout: UILayout) -> None:
    layout.prop(job, "ratio" if job.is_geared else "angle")
    if job.is_geared:
        bone_field(job, layout, "geared_to", "geared_bone")


def _advanced(job: Any, layout: UILayout) -> None:
    if not job.is_geared:
        layout.prop(job, "slide")
        if job.is_keyed:
            bone_field(job, layout, "geared_to", "geared_bone")
    if not job.is_keyed:
        layout.prop(job, "reflect")
    if is_in_sidebar(job):
        return
    layout.prop(job, "axis_start")
    layout.prop(job, "axis_end")
    if job.is_keyed or job.is_whole:
        bone_field(job, layout, "axis_object", "axis_bone")
    if (job.is_keyed or job.is_whole) and not job.axis_object:
        layout.prop(job, "fixed_axis")


def _pick_axis(layout: UILayout, context: Context) -> None:
    joined = layout.column(align=True)
    gesture_button(joined, "rotate_about_axis", "Pick Edge")
    axis_menu(joined, context)


def _axis_at_end(job: Any, item: Item, start: Array, end: Array) -> Array | None:
    if job.is_geared:
        return None  # It has no angle to drag.
    return transform_points(end @ np.linalg.pinv(start), floats([job.axis_start, job.axis_end]))


class RotateJob(Mixes, MovesWhole):
    key = "rotate"
    title = "Rotate"
    look = Look(
        "ROTATE",
        "Rotate About Axis",
        "Turn about any edge or line",
        "rotate",
        main=_main,
        advanced=_advanced,
        picks=_pick_axis,
        handle="GHOST",
        axis=_axis_at_end,
    )
    references = {"axis_object": Object, "geared_to": Object}
    bone_references = {"axis_bone": "axis_object", "geared_bone": "geared_to"}
    sidebar_defaults = {"easing": "EASE_IN_OUT"}

    axis_start: vector("Axis Start", "A point on the axis, in the world")
    axis_end: vector("Axis End", "A second point on the axis, in the world", default=(0, 0, 1))
    angle: degrees("Angle", "How far to turn, by the right-hand rule from start to end", 90)
    slide: distance("Slide", "How far to move along the axis, as a screw does")
    reflect: flag(
        "Reflect", "Also mirror in the plane through the axis's start, square to the axis"
    )
    animate: flag("Animate", "Key the turn as a true arc")
    axis_object: text("Axis On", "Object that the axis is fixed to")
    axis_bone: text("Bone", "Bone of that object that the axis is fixed to")
    fixed_axis: flag(
        "Fixed Axis", "Leave the axis where it is when the item's other motion moves it"
    )
    geared_to: text("Geared To", "Turn by that object's turning, in place of an angle")
    geared_bone: text("Bone", "Bone of that object to turn by")
    ratio: number(
        "Ratio", "Turns to each of the other's. Type teeth, such as -33/14", default=1, precision=4
    )

    @property
    def is_geared(self) -> bool:
        return bool(self.geared_to)

    @property
    def eases(self) -> bool:
        return not self.is_geared

    @property
    def moves_with_parent(self) -> bool:
        return not (self.axis_object or self.is_whole or (self.fixed_axis and self.adds))

    def bearers(self) -> dict[str, str | None]:
        bearer = "axis_object" if self.axis_object else None if self.fixed_axis else ""
        return {name: bearer for name in ("axis_start", "axis_end") if self.is_given(name)}

    def fitted_to(self, setup: Setup, items: list[Item]) -> dict[str, object]:
        return {"mix": natural_mix(self, setup, items, is_absolute=False)}

    def motions(self, setup: Setup, items: list[Item]) -> dict[Item, Motion]:
        if self.reflect and self.animate:
            raise SceneError("A reflection cannot be keyed. Turn off Reflect or Animate")
        hinge = Hinge.through(self.axis_start, self.axis_end, self.angle, self.slide, self.reflect)
        if self.axis_bone and not self.axis_object:
            raise SceneError(
                'The axis is on the bone "{}". Choose its armature too', self.axis_bone
            )
        bearer = (
            find_item(self.axis_object, self.axis_bone, "axis object") if self.axis_object else None
        )
        hinges = (
            self._geared(setup, hinge, items) if self.is_geared else dict.fromkeys(items, hinge)
        )
        return plan_turns(setup, hinges, adds=self.adds, bearer=bearer, is_fixed=self.fixed_axis)

    def _geared(self, setup: Setup, hinge: Hinge, items: list[Item]) -> dict[Item, Hinge]:
        if not self.is_keyed:
            raise SceneError("A gear turns over time. Turn on Animate, or clear Geared To")
        driver = find_item(self.geared_to, self.geared_bone, "driving gear")
        items = [item for item in items if item != driver] or items
        if looped := next(iter(_gears_behind(driver, self.span).intersection(items)), None):
            raise SceneError(
                "{} is itself driven by {}. Remove that motion", driver.label, looped.label
            )
        shared = geared(setup, hinge, outermost(items)[0], driver, self.ratio)
        return dict.fromkeys(items, shared)


def _gears_behind(driver: Item, span: Span) -> set[Item]:
    found, waiting = set[Item](), [driver]
    while waiting:
        recipes = (r for r in recipes_of(waiting.pop()) if r.stored.kind == RotateJob.key)
        jobs = (r.job for r in recipes if r.is_heard and r.overlaps((span[0] + 1, span[1] - 1)))
        new = {Item(job.geared_to, job.geared_bone) for job in jobs if job.geared_to} - found
        found |= new
        waiting += new
    return found


def _owner_of_axes(context: Context) -> Item | None:
    """Whose own axes a pivot offers: the active item's, unless that stays where it is."""
    if context.mode == "EDIT_ARMATURE" and context.active_object and context.active_bone:
        return Item(context.active_object, context.active_bone.name)
    active, items = active_item(context), selected_items(context)
    return active if active in items or context.mode in EDIT_MODES else next(iter(items), None)


class TRUNNION_OT_rotate_about_axis(GestureOperator, RotateJob, Operator):
    """Turn the selection about any line, at once or keyed as a true arc"""

    bl_idname = "trunnion.rotate_about_axis"
    bl_label = RotateJob.look.label
    edits = True
    picked_arguments = ("axis_start", "axis_end")
    _wants_ratio = False

    def take_picks(self, context: Context) -> None:
        with Transaction(context) as transaction:
            setup = Setup(transaction, self.keying())
            axis = sidebar_of(context).axis
            self.axis_start, self.axis_end = axis.axis_ends(setup)
            bearer, moving = axis.item(), set(selected_items(context))
            if self.is_given("axis_object") and self.axis_object:
                return
            self.fixed_axis = bearer is None
            # Of several that are turned together, all go by the one that the axis is on.
            is_apart = bearer and not setup.dependencies.closure([bearer]) & moving
            parents = {each.bone and each.holder.parent for each in outermost(list(moving))}
            if (
                bearer
                and context.mode not in EDIT_MODES
                and (is_apart or len(outermost(list(moving))) > 1)
            ):
                self.axis_object, self.axis_bone = bearer.obj.name_full, bearer.bone
            elif self.is_whole and len(parents) == 1 and (parent := parents.pop()):
                # An arm is to swing wider wherever the body turns.
                self.axis_object, self.axis_bone = parent.id_data.name_full, parent.name

    def take_settings(self, context: Context) -> None:
        self._wants_ratio = not (
            self.is_given("ratio") or sidebar_of(context).rotate.is_given("ratio")
        )
        super().take_settings(context)

    def settle_arguments(self, context: Context) -> None:
        super().settle_arguments(context)
        wants_ratio, self._wants_ratio = self._wants_ratio, False
        if wants_ratio and self.is_geared and self.is_keyed:
            with Transaction(context) as transaction:
                driver = find_item(self.geared_to, self.geared_bone, "driving gear")
                hinge, item = (
                    Hinge.through(self.axis_start, self.axis_end, 0),
                    selected_items(context)[0],
                )
                self.ratio = natural_ratio(Setup(transaction, self.keying()), hinge, item, driver)
        # Only points that were given are stored, and go along with their item.
        self.axis_start, self.axis_end = self.axis_start[:], self.axis_end[:]

    def begin(self, context: Context) -> Gesture:
        self.slide, self.reflect = 0, False
        preview = Preview(context, selected_items(context), ignore_locks=self.ignore_locks)
        # An FK toe often lies on the IK one, and a pivot on it would go along with the hips.
        picker = Picker(Pickables(context), prefer=carried_by_selection(context))
        kind, owner = opening_kind(context, "EDGE"), _owner_of_axes(context)
        gesture = RotateGesture(picker, kind, preview, animate=self.animate, owner=owner)
        if owner and context.mode not in EDIT_MODES:
            gesture.end_ghost = EndGhost(context, owner)
        return gesture

    def take_gesture(self, context: Context, gesture: RotateGesture) -> None:
        sidebar_of(context).axis.remember(gesture.axis)
        self.angle = gesture.angle
        self.take_keying(context, gesture)
        self.take_picks(context)
