"""Measuring what takes one item to another, or from one frame to another."""

from contextlib import suppress
from typing import Any

import bpy
from bpy.props import BoolProperty, FloatVectorProperty, PointerProperty
from bpy.types import Context, Operator, PropertyGroup

from ..core.arrays import Array, floats
from ..core.errors import TrunnionError
from ..core.geometry.measurement import Measurement
from ..recipes.jobs.properties import choice, flag, frame_number, text
from ..recipes.watching.auto_update import update_soon
from ..scene.errors import SceneError
from ..scene.items import Item, ItemName, active_item, find_item, selected_items
from ..scene.sampling.sampler import Sampler
from ..scene.sampling.transaction import Transaction
from ..scene.shapes.selection import PickedPoints
from ..scene.stored.weak_pointers import TRUNNION_PG_weak_pointer, weak_property
from ..scene.units import angle_text
from ..viewport.drawing import Drawing
from ..viewport.trail_overlay import is_shown
from .base import OnActiveItem, Reporting, sidebar_of

# Long enough to stand well out of the arc that shows the angle.
_AXIS_PIXELS = 150


class TRUNNION_PG_measure(PropertyGroup):
    between: choice(
        "Between",
        "What to compare",
        ("ITEMS", "Two Items", "Measure from the active item to a target"),
        ("FRAMES", "Two Frames", "Measure the active item from one frame to another"),
    )
    target_pointer: PointerProperty(name="Target", type=TRUNNION_PG_weak_pointer)
    target = weak_property("target")
    bone: text("Bone", "Bone of the target to measure to")
    frame_start: frame_number("Start", "Frame to measure from", 1)
    frame_end: frame_number("End", "Frame to measure to", 25)
    show_axis: flag("Show Axis", "Draw the measured axis in the viewport", default=True)

    is_measured: BoolProperty()
    start: FloatVectorProperty(size=16, description="The first world matrix, by rows")
    end: FloatVectorProperty(size=16, description="The second world matrix, by rows")

    def result(self) -> Measurement | None:
        if not self.is_measured:
            return None
        return Measurement.between(floats(self.start).reshape(4, 4), floats(self.end).reshape(4, 4))

    def other_item(self, context: Context, item: Item) -> Item | None:
        """The target, or without one the other of two selected things."""
        if self.target:
            return find_item(self.target, self.bone if self.target.pose else "", "target")
        others = [each for each in selected_items(context) if each != item]
        return others[0] if len(others) == 1 else None

    def matrices(self, context: Context, item: Item) -> list[Array]:
        if self.between == "ITEMS":
            target = self.other_item(context, item) or find_item(None, "", "target")
            with Transaction(context) as transaction:
                showing, now = Sampler(transaction, plays=False), floats([transaction.frame])
                return [showing.matrices_of(part)(now)[0] for part in (item, target)]
        with Transaction(context) as transaction:
            matrices = Sampler(transaction, plays=True).matrices_of(item)
            return list(matrices(floats([self.frame_start, self.frame_end])))


class _Readout:
    """What the panel shows unasked. Other frames cannot be played while Blender draws."""

    def __init__(self) -> None:
        self._asked: object = None
        self._known: tuple[object, list[Array]] = None, []

    def matrices(self, context: Context) -> list[Array]:
        """None, or the two to compare."""
        settings, item = sidebar_of(context).measure, active_item(context)
        if item and settings.between == "FRAMES":
            self._asked = ItemName.of(item), settings.frame_start, settings.frame_end
            if self._asked == self._known[0]:
                return self._known[1]
            update_soon()
        elif item and (other := settings.other_item(context, item)):
            return [floats(item.world()), floats(other.world())]
        return []

    def result(self, context: Context) -> tuple[Measurement, Array] | None:
        """With the first matrix."""
        with suppress(TrunnionError):
            if matrices := self.matrices(context):
                return Measurement.between(*matrices), matrices[0]
        return None

    def refresh(self, context: Context) -> None:
        asked, self._asked, item = self._asked, None, active_item(context)
        self._known = asked, []
        with suppress(TrunnionError):
            if asked and item:
                self._known = asked, sidebar_of(context).measure.matrices(context, item)


readout = _Readout()


class TRUNNION_OT_measure(OnActiveItem, Operator):
    """Find the axis, angle and slide that take the one to the other"""

    bl_idname = "trunnion.measure"
    bl_label = "Measure Axis and Angle"
    bl_options: Any = {"UNDO"}

    def run_on(self, context: Context, item: Item) -> None:
        settings = sidebar_of(context).measure
        start, end = settings.matrices(context, item)
        settings.start, settings.end, settings.is_measured = start.ravel(), end.ravel(), True


class TRUNNION_OT_use_measurement(Reporting, Operator):
    """Give Rotate the measured axis, angle and slide"""

    bl_idname = "trunnion.use_measurement"
    bl_label = "Rotate as Measured"
    bl_options: Any = {"UNDO"}

    as_shown: flag("As Shown", "Take what the panel shows now", options={"HIDDEN"})

    def run(self, context: Context) -> None:
        sidebar = sidebar_of(context)
        result, rotate = sidebar.measure.result(), sidebar.rotate
        if (self.as_shown or not result) and (shown := readout.result(context)):
            result = shown[0]
        if not result:
            raise SceneError("Measure first: select two things, or pick a target")
        sidebar.axis.remember(PickedPoints(result.ends, None, "Measured Axis"))
        rotate.angle, rotate.slide, rotate.reflect = result.angle, result.slide, result.is_mirrored


def draw_measurement(drawing: Drawing) -> None:
    settings = sidebar_of(bpy.context).measure
    is_asked_for = settings.show_axis and (settings.target or settings.between == "FRAMES")
    if is_asked_for and is_shown(bpy.context) and (shown := readout.result(bpy.context)):
        result, start = shown
        reach = result.axis * drawing.pixels(result.point, _AXIS_PIXELS)
        drawing.axis(floats([result.point - reach, result.point + reach]), "CHOSEN")
        origin = start[:3, 3]
        drawing.arc(
            result.point, result.axis, origin - result.point, result.angle, angle_text(result.angle)
        )
