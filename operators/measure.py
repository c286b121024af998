"""Measuring what takes one item to another, or from one frame to another."""

from typing import Any

import bpy
from bpy.props import BoolProperty, FloatVectorProperty, PointerProperty
from bpy.types import Context, Operator, PropertyGroup

from ..core.arrays import Array, floats
from ..core.geometry.measurement import Measurement
from ..recipes.properties import choice, flag, frame_number, text
from ..scene.items import Item, find_item
from ..scene.sampling.sampler import Sampler
from ..scene.sampling.transaction import Transaction
from ..scene.shapes.selection import PickedPoints
from ..scene.stored.weak_pointers import TRUNNION_PG_weak_pointer, weak_property
from ..scene.units import angle_text
from ..viewport.drawing import Drawing
from .base import OnActiveItem, Reporting, sidebar_of, why_not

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

    def matrices(self, context: Context, item: Item) -> list[Array]:
        if self.between == "ITEMS":
            target = find_item(
                self.target, self.bone if self.target and self.target.pose else "", "target"
            )
            with Transaction(context) as transaction:
                showing, now = Sampler(transaction, plays=False), floats([transaction.frame])
                return [showing.matrices_of(part)(now)[0] for part in (item, target)]
        with Transaction(context) as transaction:
            matrices = Sampler(transaction, plays=True).matrices_of(item)
            return list(matrices(floats([self.frame_start, self.frame_end])))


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

    @classmethod
    def poll(cls, context: Context) -> bool:
        return why_not(cls, "" if sidebar_of(context).measure.is_measured else "Measure first")

    def run(self, context: Context) -> None:
        sidebar = sidebar_of(context)
        result, rotate = sidebar.measure.result(), sidebar.rotate
        sidebar.axis.remember(PickedPoints(result.ends, None, "Measured Axis"))
        rotate.angle, rotate.slide, rotate.reflect = result.angle, result.slide, result.is_mirrored


def draw_measurement(drawing: Drawing) -> None:
    settings = sidebar_of(bpy.context).measure
    if settings.show_axis and (result := settings.result()):
        reach = result.axis * drawing.pixels(result.point, _AXIS_PIXELS)
        drawing.axis(floats([result.point - reach, result.point + reach]), "CHOSEN")
        origin = floats(settings.start)[3:12:4]
        drawing.arc(
            result.point, result.axis, origin - result.point, result.angle, angle_text(result.angle)
        )
