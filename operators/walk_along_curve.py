from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import bpy
from bpy.props import CollectionProperty
from bpy.types import Action, Context, Object, Operator, PropertyGroup, UILayout

from ..core.arrays import Array, checked, floats
from ..core.motions.motion import Motion
from ..core.motions.walk import Walk
from ..recipes.building.walks import drop_loop, key_walk, start_loop, take_earlier_gait
from ..recipes.jobs.job import Job
from ..recipes.jobs.look import Look, Section
from ..recipes.jobs.properties import distance, flag, number, text, vector, whole
from ..recipes.watching.auto_update import ENTRY
from ..scene.animation.loops import Loop
from ..scene.animation.modifiers import without_noise
from ..scene.errors import SceneError
from ..scene.items import Item, bones_of, find_object, named_in, selected_items
from ..scene.journal import Journal, Report
from ..scene.planning.gait import Gait, Step, find_gait
from ..scene.planning.walk import WalkPlan
from ..scene.sampling.setup import Setup
from ..scene.shapes.curve_sources import ObjectSpline
from ..scene.shapes.pickable import Pickables
from ..scene.units import frame_rate_of, length_text
from ..viewport.follow_gesture import CurveGesture
from ..viewport.gesture import Gesture
from ..viewport.picking import Picker
from .fields import (
    gesture_button,
    is_in_sidebar,
    plain,
    rows,
)
from .gestures import GestureOperator

_HIDDEN = {"HIDDEN"}
# In frames: with fewer, no foot is down from one frame to the next.
_SHORTEST_CYCLE = 4


class TRUNNION_PG_step(PropertyGroup):
    bone: text("Foot", "The bone to plant", **ENTRY)
    down: number("Down", "The cycle's frame on which it lands", step=100, precision=1, **ENTRY)
    up: number("Up", "The cycle's frame on which it lifts", step=100, precision=1, **ENTRY)


def _steps(job: Any, layout: UILayout) -> None:
    """What was found in the cycle, to be corrected."""
    rig = bpy.context.object
    rows(job, layout, "stride", "forward")
    for step in job.steps:
        box = layout.column(align=True)
        box.use_property_split = False
        if rig and rig.pose:
            box.prop_search(step, "bone", rig.data, "bones", text="")
        row = box.row(align=True)
        row.prop(step, "down")
        row.prop(step, "up")


class WalkJob(Job):
    key = "walk"
    title = "Walk"
    look = Look(
        "FOLLOW",
        "Walk Along Curve",
        "Walk a character along a curve",
        "walk",
        main=lambda job, layout: rows(
            job, layout, *["clip"] * (not job.is_recipe), "curve", "ground", "speed", "plant"
        ),
        sections={"Steps": Section(_steps, lambda job: not is_in_sidebar(job))},
        advanced=plain("reverse", "spline_index", "smooth"),
        picks=lambda layout, _: gesture_button(layout, "walk_along_curve", "Pick Curve"),
    )
    blends = False
    reads_shapes = True
    references = {"curve": Object, "ground": Object, "clip": Action, "strip_action": Action}
    automatic = {**Job.automatic, "speed": 1.0}
    sidebar_defaults = {"frame_end": 100}

    curve: text("Curve", "Curve, Grease Pencil object or run of mesh edges to walk along")
    spline_index: whole("Spline", "Which spline or stroke, from 0", soft_min=0)
    smooth: flag("Smooth", "Walk a smooth curve through the points of a polyline or a stroke")
    reverse: flag("Reverse", "Walk from the curve's end to its start")
    speed: number(
        "Speed", "Distance a second. Automatic is the cycle's own", min=0, unit="VELOCITY"
    )
    ground: text("Ground", "Mesh to walk on, straight below the curve")
    plant: number(
        "Plant",
        "From the clip as it is, to feet that stay where they land",
        default=1,
        min=0,
        max=1,
        subtype="FACTOR",
    )
    steps: CollectionProperty(type=TRUNNION_PG_step, name="Steps", options={"SKIP_SAVE"})
    forward: vector("Forward", "The way that it walks, in the rig's own axes", subtype="XYZ")
    stride: distance("Stride", "How far one cycle goes", min=0)
    clip: text("Clip", "The action to walk with. Without one, what the rig plays")
    strip_action: text("Loop", "The copy of the cycle, if a strip plays it", options=_HIDDEN)
    clip_frames: vector(
        "Clip Frames",
        "The cycle's first and last frame in the clip, and how many it takes in the scene",
        options=_HIDDEN,
        subtype="NONE",
    )
    centre: vector("Centre", "The point of the rig that goes on the curve", options=_HIDDEN)
    height: distance("Height", "How tall the character is", options=_HIDDEN)
    checksum: whole("Checksum", "Of the copy, to tell whether it was edited", options=_HIDDEN)

    @property
    def eases(self) -> bool:
        return False

    @property
    def takes_timing(self) -> bool:
        return True

    @property
    def uses_frame_rate(self) -> bool:
        return bool(self.speed)

    @property
    def moves_as_one(self) -> bool:
        return True

    def prepare(self, setup: Setup, items: list[Item]) -> None:
        checked(self.speed, (), "speed")
        checked(self.stride, (), "stride")
        rig = items[0]
        find_object(self.curve, "curve")
        is_known = take_earlier_gait(self, rig)
        clip, loop = start_loop(setup, rig, self._chosen_clip())
        self.clip, self.clip_frames = clip.action.name_full, (*clip.frames, clip.period)
        self.strip_action, self.checksum = loop.strip_action_name, loop.checksum
        loop.retime(self.span, clip.period, setup.scene, setup.transaction)
        if is_known:
            return
        chosen = [Item(rig.obj, step.bone) for step in self.steps if step.bone in bones_of(rig.obj)]
        if not chosen and setup.transaction.context.mode == "POSE":
            chosen = [
                each for each in selected_items(setup.transaction.context) if each.obj == rig.obj
            ]
        first, last = clip.frames
        with without_noise(
            [Item(rig.obj, bone.name) for bone in bones_of(rig.obj)], setup.transaction
        ):
            gait = find_gait(
                setup, rig, list(dict.fromkeys(chosen)), clip.period, last - first, clip.action.name
            )
        for step in () if self.steps else gait.steps:
            entry = self.steps.add()
            entry.bone, entry.down = step.bone, first + step.down * (last - first)
            entry.up = first + (step.up - (step.up > 1)) * (last - first)
        self.forward = self.forward[:] if any(self.forward) else gait.forward
        self.stride, self.centre, self.height = self.stride or gait.stride, gait.centre, gait.height
        feet = len({step.bone for step in self.steps})
        setup.inform(
            '"{}" goes {} in {:.3g} frames, on {} feet',
            clip.action.name,
            length_text(setup.scene, self.stride),
            clip.period,
            feet,
        )

    def motions(self, setup: Setup, items: list[Item]) -> dict[Item, Motion]:
        plan = self._plan(setup, items[0])
        Loop.of(items[0].obj, self._action("strip_action")).retime(
            self.span, plan.period, setup.scene, setup.transaction
        )
        return {items[0]: plan.ride()}

    def found_values(self, setup: Setup, motion: Motion) -> dict[str, float]:
        return {"speed": self.stride / self.clip_frames[2] * frame_rate_of(setup.scene)}

    def progress(self, setup: Setup, item: Item, frames: Array) -> Array:
        return self._plan(setup, item).progress(frames)

    def later_motions(
        self, setup: Setup, items: list[Item], first: dict[Item, Motion]
    ) -> Iterator[dict[Item, Motion]]:
        walk = first[items[0]]
        assert isinstance(walk, Walk)
        loop = Loop.of(items[0].obj, self._action("strip_action"))
        if motions := self._plan(setup, items[0]).bone_motions(walk, loop):
            yield motions

    def clean_up(self, item: Item) -> Callable[[Journal], None]:
        return partial(drop_loop, item, self.clip, self.strip_action, self.checksum)

    def bone_fields(self, item: Item) -> Iterator[tuple[Any, str, Object]]:
        return ((step, "bone", item.obj) for step in self.steps)

    def retime(self, scale: float, shift: float) -> None:
        super().retime(scale, shift)
        self.speed /= scale
        self.clip_frames[2] *= scale

    def _chosen_clip(self) -> Action | None:
        if self.clip and not self._action("clip"):
            raise SceneError('There is no action "{}". Choose the clip to walk with', self.clip)
        return self._action("clip")

    def _action(self, name: str) -> Action | None:
        named = getattr(self, name)
        found: Action | None = (
            named_in(bpy.data.actions, named) if isinstance(named, str) else named
        )
        return found

    def _plan(self, setup: Setup, rig: Item) -> WalkPlan:
        first, last, period = self.clip_frames
        speed, stride = checked((self.speed, self.stride), (), "speed or stride")
        if not stride:
            raise SceneError("A walk with no stride goes nowhere. Enter how far one cycle goes")
        period = float(stride / speed * frame_rate_of(setup.scene)) if speed else period
        if period < _SHORTEST_CYCLE:
            raise SceneError(
                "At that speed a cycle takes {:.2g} frames, too few to step in. Lower Speed", period
            )
        steps = []
        for step in self.steps:
            down, up = (
                (checked((step.down, step.up), (), "frame of a step") - first) / (last - first) % 1
            )
            steps.append(Step(step.bone, down, up + (up <= down)))
        gait = Gait(
            steps,
            checked(self.forward, (3,), "forward direction"),
            floats(self.centre),
            float(stride),
            self.height,
        )
        ground = find_object(self.ground, "ground") if self.ground else None
        curve = find_object(self.curve, "curve")
        source = ObjectSpline(
            setup, curve, self.spline_index, smooth=self.smooth, reverse=self.reverse
        )
        return WalkPlan(setup, rig, source, gait, period, last - first, ground, self.plant)


class TRUNNION_OT_walk_along_curve(GestureOperator, WalkJob, Operator):
    """Have a character that has a walk or run cycle go along a curve, with its feet planted"""

    bl_idname = "trunnion.walk_along_curve"
    bl_label = WalkJob.look.label
    picked_arguments = ("curve",)

    def run(self, context: Context) -> list[Report]:
        self.take_sidebar(context)
        self.settle_arguments(context)
        rigs = {item.obj for item in selected_items(context) if item.obj.pose}
        rigs = rigs or {
            rig for item in selected_items(context) if (rig := item.obj.find_armature())
        }
        if len(rigs) != 1:
            raise SceneError("{} armatures are selected. Select the one that is to walk", len(rigs))
        return key_walk(self, context, Item(rigs.pop()))

    def begin(self, context: Context) -> Gesture:
        return CurveGesture(Picker(Pickables(context)))

    def take_gesture(self, context: Context, gesture: CurveGesture) -> None:
        assert gesture.curve
        self.curve, self.spline_index = gesture.curve.item.obj.name_full, gesture.curve.index
