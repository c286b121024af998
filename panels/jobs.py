"""The three jobs, and the main controls of the one that is chosen."""

from collections.abc import Callable
from typing import Any

from bpy.types import Context, Panel, UILayout

from ..operators.base import sidebar_of
from ..operators.catalogue import OPERATORS
from .arguments import draw_job
from .hinges import draw_hinges
from .options import draw_popovers
from .parts import SidebarPanel, gesture_button

# By each job's key: its button's text, at once and keyed.
_BUTTONS = {
    "rotate": ("Rotate", "Key Rotation"),
    "swing": ("Swing", "Key Swing"),
    "arc": ("", "Key Arc"),
    "tumble": ("", "Key Tumble"),
    "align": ("Align", "Key Alignment"),
    "pin": ("", "Pin in Place"),
    "follow": ("", "Key Along Curve"),
    "walk": ("", "Walk Along Curve"),
    "wheels": ("", "Roll Selected"),
    "steer": ("", "Steer Selected"),
}
_OPERATOR_NAMES = {job.key: getattr(operator, "bl_idname") for job, operator in OPERATORS.items()}  # noqa: B009


def _pick_axis(layout: UILayout, context: Context) -> None:
    joined = layout.column(align=True)
    gesture_button(joined, "rotate_about_axis", "Pick Edge and Turn")
    label = sidebar_of(context).axis.label
    joined.operator_menu_enum(
        "trunnion.set_axis", "source", text=label or "Axis From", translate=not label
    )


def _pick_faces(layout: UILayout, context: Context) -> None:
    sidebar, joined = sidebar_of(context), layout.column(align=True)
    gesture_button(joined, "align_frames", "Pick Face to Face")
    row = joined.row(align=True)
    row.operator("trunnion.grab")
    row.operator("trunnion.release")
    for role, word, picked in (
        ("SOURCE", "From", sidebar.source),
        ("TARGET", "To", sidebar.target),
    ):
        if picked.count:
            row = joined.row(align=True)
            row.label(text=f"{word}: {picked.label}", translate=False)
            row.operator("trunnion.clear_points", text="", icon="X").role = role


_PICKS: dict[str, Callable[[UILayout, Context], None]] = {
    "rotate": _pick_axis,
    "swing": draw_hinges,
    "align": _pick_faces,
    "follow": lambda layout, _: gesture_button(layout, "interpolate_along_curve", "Pick Curve"),
    "walk": lambda layout, _: gesture_button(layout, "walk_along_curve", "Pick Curve and Walk"),
}


class TRUNNION_PT_jobs(SidebarPanel, Panel):
    bl_label = "Trunnion"
    bl_options: Any = {"HIDE_HEADER"}

    def draw(self, context: Context) -> None:
        layout, sidebar = self.layout, sidebar_of(context)
        job, joined = sidebar.chosen_job, layout.column(align=True)
        joined.row(align=True).prop(sidebar, "tab", expand=True)
        joined.prop(sidebar, sidebar.kind_name, text="")
        if pick := _PICKS.get(job.key):
            pick(layout, context)
        draw_job(job, layout.column(), context)
        draw_popovers(job, layout)
        row = layout.row()
        row.scale_y = 1.3
        row.operator(
            _OPERATOR_NAMES[job.key], text=_BUTTONS[job.key][job.is_keyed]
        ).from_sidebar = True
