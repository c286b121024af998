"""The fields of Follow."""

from typing import Any

import bpy
from bpy.types import Context, UILayout

from ..recipes.jobs.look import Look, Section
from ..scene.items import named_in, selected_items
from .fields import column, gesture_button, holder_of, rows

UNTURNED = "KEEP", "OWN"


def _heading_of(job: Any) -> str:
    return str(holder_of(job, "orientation").orientation)


def _splines(job: Any) -> Any:
    """None unless it follows a curve object, which can be asked without evaluating it."""
    curve = named_in(bpy.data.objects, job.curve) if isinstance(job.curve, str) else job.curve
    return curve.data.splines if curve and curve.type == "CURVE" and not curve.modifiers else None


def _may_be_closed(job: Any) -> bool:
    if job.through or not job.curve:
        return bool(job.through and job.closed)
    splines = _splines(job)
    return splines is None or job.all_splines or any(each.use_cyclic_u for each in splines)


def _main(job: Any, layout: UILayout) -> None:
    rows(job, layout, "through" if job.through else "curve", "orientation")
    if job.orientation == "LOOK_AT":
        rows(job, layout, "look_at")
    elif job.orientation == "BLEND":
        rows(job, layout, "end_object")
    elif job.orientation not in UNTURNED:
        layout.prop(job, "forward_axis")


def _picks(layout: UILayout, context: Context) -> None:
    joined = layout.column(align=True)
    gesture_button(joined, "interpolate_along_curve", "Pick Curve")
    joined.operator("trunnion.path_from_keys", icon="ANIM_DATA").from_sidebar = True


def _path(job: Any, layout: UILayout) -> None:
    has_laps = job.laps != 1 or _may_be_closed(job)
    column(job, layout, "start_factor", "end_factor", *["laps"] * has_laps)
    column(job, layout, "reverse", "from_nearest", "keep_offset", *["closed"] * bool(job.through))
    splines = _splines(job)
    if not job.through and (splines is None or len(splines) > 1 or job.spline_index):
        column(job, layout, "all_splines", *["spline_index"] * (not job.all_splines))
    rows(job, layout, "ground")
    is_chain = holder_of(job, "chain").chain
    if len(selected_items(bpy.context)) > 1 or is_chain:
        rows(job, layout, "chain", *["train"] * (not is_chain))
        rows(job, layout, *["spacing"] * (job.train and not is_chain))


def _heading(job: Any, layout: UILayout) -> None:
    if job.orientation == "LOOK_AT":
        layout.prop(job, "forward_axis")
    rows(job, layout, "up_axis", *["keep_roll"] * (_heading_of(job) == "FOLLOW"))
    if job.orientation == "BLEND":
        layout.prop(job, "turns")
    elif job.orientation != "LOOK_AT":
        column(job, layout, "bank", *(["bank_limit"] if job.bank else []))
        column(job, layout, "corner_rounding", "wheelbase")


def _timing(job: Any, layout: UILayout) -> None:
    rows(job, layout, *["speed"] * (not job.marks or bool(job.speed)))
    # The redo panel cannot run other operators, so there marks can only be changed.
    is_stored = not isinstance(job.curve, str)
    for index, mark in enumerate(job.marks):
        row = layout.row(align=True)
        row.use_property_split = False
        row.prop(mark, "frame", text="")
        row.prop(mark, "at", text="")
        row.prop(mark, "point" if mark.at == "POINT" else "distance", text="")
        if is_stored:
            row.operator("trunnion.remove_mark", text="", icon="X").index = index
    if is_stored:
        layout.operator("trunnion.add_mark", icon="ADD")


def _advanced(job: Any, layout: UILayout) -> None:
    rows(job, layout, *["smooth"] * (not job.through), "calm", "by_parameter")
    rows(job, layout, *["through"] * (not job.through))


LOOK = Look(
    "FOLLOW",
    "Follow Curve",
    "Go along a curve, turning on the way",
    "follow",
    main=_main,
    sections={
        "Path": Section(_path),
        "Heading": Section(_heading, lambda job: job.orientation not in UNTURNED),
        "Timing": Section(_timing),
    },
    advanced=_advanced,
    picks=_picks,
    handle="TICKS",
)
