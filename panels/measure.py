from typing import Any

import numpy as np
from bpy.types import Context, Panel, UILayout

from ..core.arrays import Array
from ..core.geometry.euler import euler_from_matrix
from ..core.geometry.measurement import Measurement
from ..core.geometry.rotations import quaternion_from_matrix
from ..operators.base import sidebar_of
from ..operators.fields import object_field
from ..operators.measure import readout
from ..scene.units import angle_text, length_text
from .parts import SidebarPanel, help_button, subpanel


def _figures(layout: UILayout, title: str, *rows: Array) -> None:
    column = layout.column(align=True)
    column.label(text=title)
    for values in rows:
        row = column.row(align=True)
        for value in values:
            row.label(text=f"{np.round(value, 3) + 0:.4g}", translate=False)


def _draw_result(layout: UILayout, context: Context, result: Measurement) -> None:
    assert context.scene
    column = layout.column(align=True)
    for name, value in (
        ("Angle", angle_text(result.angle)),
        ("Slide", length_text(context.scene, result.slide)),
        ("Mirrored", "Yes" if result.is_mirrored else "No"),
    ):
        row = column.row()
        row.label(text=name)
        row.label(text=value)
    _figures(layout, "Axis", result.axis)
    layout.prop(sidebar_of(context).measure, "show_axis")
    row = layout.row(align=True)
    row.operator("trunnion.use_measurement", text="Use as Axis").as_shown = True
    save = row.operator("trunnion.save_hinge", text="Save Hinge")
    save.axis_start, save.axis_end = result.ends
    if body := subpanel(layout, "measure_forms", "Other Forms"):
        _figures(body, "Quaternion WXYZ", quaternion_from_matrix(result.turn))
        _figures(body, "Euler XYZ, Degrees", np.degrees(euler_from_matrix(result.turn)))
        _figures(body, "Matrix", *result.transform[:3])


class TRUNNION_PT_measure(SidebarPanel, Panel):
    bl_label = "Measure"
    bl_options: Any = {"DEFAULT_CLOSED"}

    def draw_header_preset(self, context: Context) -> None:
        help_button(self.layout, "rotate#measure")

    def draw(self, context: Context) -> None:
        layout, settings = self.layout, sidebar_of(context).measure
        layout.use_property_split, layout.use_property_decorate = True, False
        layout.prop(settings, "between")
        if settings.between == "FRAMES":
            column = layout.column(align=True)
            column.prop(settings, "frame_start")
            column.prop(settings, "frame_end")
        else:
            object_field(layout, settings, "target")
            if settings.target and settings.target.pose:
                layout.prop_search(settings, "bone", settings.target.data, "bones")
        if shown := readout.result(context):
            _draw_result(layout, context, shown[0])
        elif settings.between == "ITEMS":
            layout.label(text="Select two things, or pick a target")
