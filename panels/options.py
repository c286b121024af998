"""The rest of each job's arguments, in sections: popovers in the sidebar, subpanels in redo."""

from collections.abc import Callable
from typing import Any

import bpy
from bpy.types import Context, Panel, UILayout

from ..operators.align_frames import AlignJob
from ..operators.base import sidebar_of
from ..operators.interpolate_along_curve import FollowJob
from ..operators.rotate_about_axis import RotateJob
from ..operators.walk_along_curve import WalkJob
from ..recipes.job import Job
from ..scene.items import named_in
from .fields import bone_field, column, is_in_sidebar, rows, split_labels

# In Blender's units of a button's height.
_POPOVER_WIDTH = 14


def _keys_and_locks(job: Job, layout: UILayout) -> None:
    holder = sidebar_of(bpy.context).shared if is_in_sidebar(job) else job
    names = ["mix", "blend_in", "blend_out"] if job.is_keyed and job.key != "walk" else []
    if bpy.context.mode == "POSE" and not job.is_whole:
        names.append("reach")
    names = [name for name in names if hasattr(job, name)]
    fitted = [name for name in names if name in job.fitted_arguments and is_in_sidebar(job)]
    if fitted:
        layout.prop(job, "fits_shot")
        column(job, layout, *fitted, active=not getattr(job, "fits_shot"))  # noqa: B009
    column(job, layout, *(name for name in names if name not in fitted))
    if job.is_keyed:
        layout.prop(holder, "keys")
    if job.is_whole or (job.is_keyed and job.keys == "SPARSE"):
        column(holder, layout, "tolerance", "angle_tolerance")
    column(holder, layout, "keep_children", "ignore_locks")


def _axis(job: RotateJob, layout: UILayout) -> None:
    layout.prop(job, "slide")
    if not job.is_keyed:
        layout.prop(job, "reflect")
    if is_in_sidebar(job):
        return
    layout.prop(job, "axis_start", text="Start")
    layout.prop(job, "axis_end", text="End")
    if job.is_keyed:
        bone_field(job, layout, "axis_object", "axis_bone")
    if (job.is_keyed or job.is_whole) and not job.axis_object:
        layout.prop(job, "fixed_axis")


def _match(job: AlignJob, layout: UILayout) -> None:
    target = job.target_object
    target = named_in(bpy.data.objects, target) if isinstance(target, str) else target
    if target and target.pose and not job.is_given("target_points"):
        layout.prop(job, "pairing")
    if job.is_keyed and job.motion == "TRACK":
        layout.prop(job, "keep_offset")
    for name, heading in (("position_axes", "Position"), ("rotation_axes", "Rotation")):
        row = layout.row(align=True, heading=heading)
        for index, axis in enumerate("XYZ"):
            row.prop(job, name, index=index, text=axis, toggle=1)
    layout.prop(job, "match_scale")


def _offset(job: AlignJob, layout: UILayout) -> None:
    layout.prop(job, "source_axis", text="Source")
    layout.prop(job, "target_axis", text="Target")
    rows(
        job,
        layout,
        "least_twist",
        *(() if job.is_given("target_points") else ("flip", "spin")),
        "offset",
    )
    if is_in_sidebar(job):
        layout.separator()
        layout.operator("trunnion.set_points", text="Selection as Source").role = "SOURCE"
        layout.operator("trunnion.set_points", text="Selection as Target").role = "TARGET"


def _path(job: Any, layout: UILayout) -> None:
    if not getattr(job, "through", None):
        column(job, layout, "spline_index", "smooth")
    layout.prop(job, "reverse")
    if isinstance(job, FollowJob):
        column(job, layout, "from_nearest", "keep_offset")
        column(job, layout, "start_factor", "end_factor", "laps")
        rows(job, layout, "ground", "through", *(["closed"] if job.through else []))
        rows(job, layout, "train", *(["spacing"] if job.train else []))


def _heading(job: FollowJob, layout: UILayout) -> None:
    if job.orientation == "LOOK_AT":
        layout.prop(job, "forward_axis")
    layout.prop(job, "up_axis")
    if job.orientation == "BLEND":
        layout.prop(job, "turns")
    elif job.orientation != "LOOK_AT":
        column(job, layout, "bank", *(["bank_limit"] if job.bank else []))
        column(job, layout, "corner_rounding", "wheelbase")


def _timing(job: FollowJob, layout: UILayout) -> None:
    column(job, layout, "speed", "by_parameter")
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


def _steps(job: WalkJob, layout: UILayout) -> None:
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


_KEYS_AND_LOCKS = "Keys and Locks"
_DRAW: dict[str, Callable[..., None]] = {
    "Axis": _axis,
    "Direction": lambda job, layout: rows(job, layout, "direction"),
    "Match": _match,
    "Offset": _offset,
    "Path": _path,
    "Heading": _heading,
    "Timing": _timing,
    "Steps": _steps,
    _KEYS_AND_LOCKS: _keys_and_locks,
}
# By each job's key.
_SECTIONS = {
    "rotate": ("Axis",),
    "tumble": ("Direction",),
    "align": ("Match", "Offset"),
    "follow": ("Path", "Heading", "Timing"),
    "walk": ("Path", "Steps"),
}


def sections_of(job: Any) -> dict[str, Callable[..., None]]:
    """Those that apply, by their labels."""
    idle = {"Heading": getattr(job, "orientation", "") == "KEEP", "Steps": is_in_sidebar(job)}
    labels = (*_SECTIONS.get(job.key, ()), _KEYS_AND_LOCKS)
    return {label: _DRAW[label] for label in labels if not idle.get(label)}


def _popover(label: str) -> type:
    def draw(panel: Any, context: Context) -> None:
        split_labels(panel.layout)
        _DRAW[label](
            getattr(context, "trunnion_job", None) or sidebar_of(context).chosen_job, panel.layout
        )

    members = {
        "bl_label": label,
        "bl_space_type": "VIEW_3D",
        "bl_region_type": "HEADER",
        "bl_ui_units_x": _POPOVER_WIDTH,
        "draw": draw,
    }
    return type(f"TRUNNION_PT_{label.lower().replace(' ', '_')}_options", (Panel,), members)


POPOVERS = {label: _popover(label) for label in _DRAW}


def draw_popovers(job: Job, layout: UILayout) -> None:
    grid = layout.grid_flow(row_major=True, columns=2, even_columns=True, align=True)
    grid.context_pointer_set("trunnion_job", job)
    for label in sections_of(job):
        grid.popover(POPOVERS[label].__name__)
