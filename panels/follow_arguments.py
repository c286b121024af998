"""How the arguments of Follow Curve are laid out."""

from typing import Any

from bpy.types import UILayout


def draw_follow_main(job: Any, layout: UILayout) -> None:
    job.draw_reference(layout, "through" if job.through else "curve")
    layout.prop(job, "orientation")
    if job.orientation == "LOOK_AT":
        job.draw_reference(layout, "look_at")
    elif job.orientation == "BLEND":
        job.draw_reference(layout, "end_object")
        layout.prop(job, "turns")
    if job.orientation not in ("BLEND", "KEEP"):
        layout.prop(job, "forward_axis")


def _draw(job: Any, layout: UILayout, *names: str, active: bool = True) -> None:
    column = layout.column(align=True)
    column.active = active
    for name in names:
        column.prop(job, name)


def draw_follow_options(job: Any, layout: UILayout) -> None:
    if body := job.subpanel(layout, "Path"):
        _draw(job, body, "spline_index", "smooth", active=not job.through)
        _draw(job, body, "start_factor", "end_factor", "laps")
        _draw(job, body, "reverse", "from_nearest", "keep_offset")
        job.draw_reference(body, "through")
        _draw(job, body, "closed", active=bool(job.through))
    if body := job.subpanel(layout, "Heading"):
        faces_ahead = job.orientation in ("FOLLOW", "LEVEL")
        _draw(job, body, "up_axis", active=job.orientation != "KEEP")
        _draw(job, body, "bank", "bank_limit", active=faces_ahead)
        _draw(job, body, "corner_rounding", "wheelbase", active=faces_ahead)
    if body := job.subpanel(layout, "Timing"):
        _draw(job, body, "speed", "by_parameter")
        _draw_marks(job, body)
    if body := job.subpanel(layout, "Train"):
        _draw(job, body, "train")
        _draw(job, body, "spacing", active=job.train)


def _draw_marks(job: Any, layout: UILayout) -> None:
    # The redo panel cannot run other operators, so there marks can only be changed.
    is_stored = not isinstance(job.curve, str)
    layout.context_pointer_set("trunnion_job", job if is_stored else None)
    for index, mark in enumerate(job.marks):
        column = layout.column(align=True)
        column.use_property_split = False
        row = column.row(align=True)
        row.prop(mark, "frame")
        if is_stored:
            row.operator("trunnion.remove_mark", text="", icon="X").index = index
        row = column.row(align=True)
        row.prop(mark, "at", text="")
        row.prop(mark, "point" if mark.at == "POINT" else "distance", text="")
    if is_stored:
        layout.operator("trunnion.add_mark", icon="ADD")
