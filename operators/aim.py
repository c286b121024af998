from functools import partial
from typing import Any

import bpy
import numpy as np
from bpy.types import Context, Object, Operator, UILayout

from ..core.arrays import Array, floats
from ..core.geometry.axes import named_axes
from ..core.motions.aim import Aim, AimOnHinge
from ..core.motions.motion import Motion
from ..recipes.jobs.job import MayBeAtOnce
from ..recipes.jobs.look import Look
from ..recipes.jobs.properties import axis_choice, flag, text
from ..recipes.stored.recipe import recipes_of
from ..scene.errors import SceneError
from ..scene.items import Item, active_item, find_item, outermost, selected_items
from ..scene.planning.follow import riding_axes
from ..scene.planning.saved_hinges import SavedHinge, hinges_named
from ..scene.planning.shot import natural_blends
from ..scene.sampling.samples import sample_items
from ..scene.sampling.setup import Setup
from ..scene.stored.lists import HINGES
from ..scene.units import frame_rate_of
from .base import JobOperator
from .fields import bone_field, plain

# In seconds: how long a camera takes to go from one subject to the next, unless it is told.
_HAND_OVER = 1.0


def _main(job: Any, layout: UILayout) -> None:
    bone_field(job, layout, "target_object", "target_bone")
    layout.prop(job, "forward_axis")
    item = active_item(bpy.context)
    if item and HINGES.of(item):
        layout.prop_search(job, "hinge", HINGES.owner(item), HINGES.name)


def _room(setup: Setup, hinge: SavedHinge, frames: Array) -> Array:
    if not hinge.stored.limited:
        return np.tile(hinge.stored.limits, (len(frames), 1))
    distinct, rows = np.unique(frames, return_inverse=True)
    samples = sample_items(setup, [hinge.item], distinct)[hinge.item]
    angles = floats([hinge.angle(values, samples.world[0]) for values in samples.values])
    return floats(hinge.stored.limits - np.broadcast_to(angles, len(distinct))[rows, None])


class AimJob(MayBeAtOnce):
    key = "aim"
    title = "Aim"
    look = Look(
        "ALIGN",
        "Aim at Target",
        "Face an object or a bone, over whatever moves the item",
        "cameras",
        main=_main,
        advanced=plain("up_axis"),
    )
    references = {"target_object": Object}
    bone_references = {"target_bone": "target_object"}
    fitted_arguments = ("blend_in", "blend_out")
    sidebar_defaults = {"animate": True, "frame_end": 100}

    target_object: text("Target", "Object to face")
    target_bone: text("Bone", "Bone of the target to face")
    forward_axis: axis_choice(
        "Forward", "The item's axis that points", auto="Y, or −Z for a camera or light"
    )
    up_axis: axis_choice(
        "Up", "The item's axis to keep up", auto="A camera stays level, and all else keeps its roll"
    )
    hinge: text("Hinge", "Turn only about this saved hinge, within its limits")
    animate: flag("Animate", "Face the target on every frame")

    @property
    def eases(self) -> bool:
        return False

    @property
    def stacks(self) -> bool:
        return True

    def fitted_to(self, setup: Setup, items: list[Item]) -> dict[str, object]:
        if not self.is_keyed:
            return {"blend_in": 0, "blend_out": 0}
        blends, start = natural_blends(setup, items, setup.span), setup.span[0]
        aims = (each for item in items for each in recipes_of(item) if each.stored.kind == self.key)
        if earlier := [
            start - each.span[0] for each in aims if each.is_heard and each.span[0] < start
        ]:
            blends["blend_in"] = min(round(_HAND_OVER * frame_rate_of(setup.scene)), *earlier)
        return blends

    def motions(self, setup: Setup, items: list[Item]) -> dict[Item, Motion]:
        target = find_item(self.target_object, self.target_bone, "target")
        items = outermost([item for item in items if item != target])
        if not items:
            raise SceneError("Only the target {} is selected. Select what is to aim", target.label)
        if mover := next(iter(setup.dependencies.movers(target).intersection(items)), None):
            raise SceneError(
                "The target, {}, turns with {}. Pick one that does not", target.label, mover.label
            )
        matrices, motions = (
            setup.sampler.matrices_of(target, needs_axes=False),
            dict[Item, Motion](),
        )
        hinges = hinges_named(items, self.hinge) if self.hinge else {}
        for item in hinges or items:
            named = named_axes(*riding_axes(item, self.forward_axis, self.up_axis))
            if hinge := hinges.get(item):
                motions[item] = AimOnHinge(
                    matrices, named, hinge.points, partial(_room, setup, hinge)
                )
            else:
                is_level = self.up_axis != "AUTO" or (item.obj.type == "CAMERA" and not item.bone)
                motions[item] = Aim(matrices, named, is_level)
        return motions


class TRUNNION_OT_aim(JobOperator, AimJob, Operator):
    """Turn the selection to face an object or a bone, at once or keyed"""

    bl_idname = "trunnion.aim"
    bl_label = AimJob.look.label

    def settle_arguments(self, context: Context) -> None:
        active = active_item(context)
        if active and len(selected_items(context)) > 1 and not self.target_object:
            self.target_object, self.target_bone = active.obj.name_full, active.bone
        super().settle_arguments(context)
