from bpy.types import Context, Operator

from ..core.motions.hinge import Hinge
from ..core.motions.motion import Motion
from ..recipes.job import Job
from ..recipes.properties import degrees, distance, flag, vector
from ..scene.errors import SceneError
from ..scene.items import Item, selected_items
from ..scene.sampling.setup import Setup
from ..scene.sampling.transaction import Transaction
from ..scene.shapes.pickable import Pickables
from ..scene.solving.preview import Preview
from ..viewport.gesture import Gesture
from ..viewport.picking import Picker
from ..viewport.rotate_gesture import RotateGesture
from .base import sidebar_of
from .gestures import GestureOperator, opening_kind


class RotateJob(Job):
    key = "rotate"
    title = "Rotate"
    moves_with_parent = True
    carried = {"axis_start": ("", ""), "axis_end": ("", "")}
    sidebar_defaults = {"easing": "EASE_IN_OUT"}

    axis_start: vector("Axis Start", "A point on the axis, in the world")
    axis_end: vector("Axis End", "A second point on the axis, in the world", default=(0, 0, 1))
    angle: degrees("Angle", "How far to turn, by the right-hand rule from start to end", 90)
    slide: distance("Slide", "How far to move along the axis, as a screw does")
    reflect: flag(
        "Reflect", "Also mirror in the plane through the axis's start, square to the axis"
    )
    animate: flag("Animate", "Key the turn as a true arc")

    def motions(self, setup: Setup, items: list[Item]) -> dict[Item, Motion]:
        if self.reflect and self.animate:
            raise SceneError("A reflection cannot be keyed. Turn off Reflect or Animate")
        hinge = Hinge.through(self.axis_start, self.axis_end, self.angle, self.slide, self.reflect)
        return dict.fromkeys(items, hinge)


class TRUNNION_OT_rotate_about_axis(GestureOperator, RotateJob, Operator):
    """Turn the selection about any line, at once or keyed as a true arc"""

    bl_idname = "trunnion.rotate_about_axis"
    bl_label = "Rotate About Axis"
    edits = True
    picked_arguments = ("axis_start", "axis_end")

    def take_picks(self, context: Context) -> None:
        with Transaction(context) as transaction:
            setup = Setup(transaction, self.keying())
            self.axis_start, self.axis_end = sidebar_of(context).axis.axis_ends(setup)

    def begin(self, context: Context) -> Gesture:
        self.slide, self.reflect = 0, False
        preview = Preview(context, selected_items(context), ignore_locks=self.ignore_locks)
        picker = Picker(Pickables(context))
        return RotateGesture(picker, opening_kind(context, "EDGE"), preview, animate=self.animate)

    def take_gesture(self, context: Context, gesture: RotateGesture) -> None:
        sidebar_of(context).axis.remember(gesture.axis)
        self.angle = gesture.angle
        self.take_keying(context, gesture.animate)
        self.take_picks(context)
