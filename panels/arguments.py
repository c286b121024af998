"""How each job's arguments are laid out: in the redo panel, the sidebar and a recipe alike."""

from collections.abc import Callable
from typing import Any

import bpy
from bpy.types import Context, UILayout

from ..operators.align_frames import AlignJob
from ..operators.arc_between_keys import ArcJob
from ..operators.interpolate_along_curve import FollowJob
from ..operators.rotate_about_axis import RotateJob
from ..recipes.job import Job, blocks_of
from ..scene.items import named_in
from ..scene.stored.weak_pointers import weak_name
from .parts import object_field, subpanel


def draw_job(job: Job, layout: UILayout) -> None:
    """The few controls that always show."""
    layout.use_property_split, layout.use_property_decorate = True, False
    if draw_main := _MAIN.get(job.key):
        draw_main(job, layout)
    if job.is_keyed:
        _draw_range(job, layout)
    elif hasattr(job, "whole_animation") and not job.is_recipe:
        layout.prop(job, "whole_animation")


def draw_job_options(job: Job, layout: UILayout) -> None:
    """The rest, in closed subpanels."""
    if draw_options := _OPTIONS.get(job.key):
        draw_options(job, layout)
    if body := _subpanel(job, layout, "Keys and Locks"):
        _draw_fitted(job, body)
        _column(job, body, "keys", active=job.is_keyed)
        is_sparse = job.is_keyed and job.keys == "SPARSE"
        _column(job, body, "tolerance", "angle_tolerance", active=is_sparse)
        _rows(job, body, "keep_children", "ignore_locks")


def _draw_fitted(job: Job, layout: UILayout) -> None:
    """How the motion meets the animation that is there."""
    names = ["mix", "blend_in", "blend_out"] if job.is_keyed else []
    if bpy.context.mode == "POSE" and not job.is_whole:
        names.append("reach")
    names = [name for name in names if hasattr(job, name)]
    fitted = [name for name in names if name in job.fitted_arguments and hasattr(job, "fits_shot")]
    if fitted:
        layout.prop(job, "fits_shot")
        _column(job, layout, *fitted, active=not getattr(job, "fits_shot"))  # noqa: B009
    _column(job, layout, *(name for name in names if name not in fitted))


def job_section(layout: UILayout, job: Job, operator: str, at_once: str, keyed: str = "") -> None:
    """A job's settings, the button that runs it with them, and its subpanels."""
    draw_job(job, layout)
    row = layout.row()
    row.scale_y = 1.3
    text = keyed if keyed and job.is_keyed else at_once
    row.operator(f"trunnion.{operator}", text=text).from_sidebar = True
    draw_job_options(job, layout)


def draw_redo_panel(operator: Any, context: Context) -> None:
    draw_job(operator, operator.layout)
    draw_job_options(operator, operator.layout)


def _subpanel(job: Job, layout: UILayout, label: str) -> UILayout | None:
    return subpanel(layout, f"{type(job).__name__}_{label}", label)


def _rows(job: Job, layout: UILayout, *names: str) -> None:
    for name in names:
        if name == "animate" and job.is_recipe:
            continue
        if hasattr(job, weak_name(name)):
            object_field(layout, job, name)
        elif name in job.references and isinstance(getattr(job, name), str):
            layout.prop_search(job, name, bpy.data, blocks_of(job.references[name]))
        else:
            layout.prop(job, name)


def _column(job: Job, layout: UILayout, *names: str, active: bool = True) -> None:
    column = layout.column(align=True)
    column.active = active
    _rows(job, column, *names)


def _draw_range(job: Job, layout: UILayout) -> None:
    if isinstance(job, ArcJob) and not job.is_given("frame_start"):
        layout.prop(job, "between")
    else:
        _column(job, layout, "frame_start", "frame_end")
    if job.eases:
        layout.prop(job, "easing")


def _draw_rotate_options(job: RotateJob, layout: UILayout) -> None:
    if body := _subpanel(job, layout, "Slide and Reflect"):
        _rows(job, body, "slide", "reflect")
    if job.is_given("axis_start") and (body := _subpanel(job, layout, "Axis")):
        body.prop(job, "axis_start", text="Start")
        body.prop(job, "axis_end", text="End")
        _bone_field(job, body, "axis_object", "axis_bone")
        _column(job, body, "fixed_axis", active=not job.axis_object)


def _bone_field(job: Job, layout: UILayout, owner: str, bone: str) -> bool:
    """An object, and if it is an armature one of its bones. Whether it is."""
    _rows(job, layout, owner)
    obj = getattr(job, owner)
    obj = named_in(bpy.data.objects, obj) if isinstance(obj, str) else obj
    if is_armature := bool(obj and obj.type == "ARMATURE"):
        layout.prop_search(job, bone, obj.data, "bones")
    return is_armature


def _draw_align(job: AlignJob, layout: UILayout) -> None:
    if job.is_given("target_points"):
        _rows(job, layout, "flip", "spin", "offset")
    elif _bone_field(job, layout, "target_object", "target_bone"):
        layout.prop(job, "pairing")
    _rows(job, layout, "animate")
    if job.animate:
        layout.prop(job, "motion")
        if job.motion == "TRACK":
            layout.prop(job, "keep_offset")


def _draw_align_options(job: AlignJob, layout: UILayout) -> None:
    if body := _subpanel(job, layout, "Match"):
        for name, heading in (("position_axes", "Position"), ("rotation_axes", "Rotation")):
            row = body.row(align=True, heading=heading)
            for index, axis in enumerate("XYZ"):
                row.prop(job, name, index=index, text=axis, toggle=1)
        body.prop(job, "match_scale")
    if body := _subpanel(job, layout, "Axes and Offset"):
        body.prop(job, "source_axis", text="Source")
        body.prop(job, "target_axis", text="Target")
        body.prop(job, "least_twist")
        if not job.is_given("target_points"):
            _rows(job, body, "flip", "spin", "offset")


def _draw_follow(job: FollowJob, layout: UILayout) -> None:
    _rows(job, layout, "through" if job.through else "curve", "orientation")
    if job.orientation == "LOOK_AT":
        _rows(job, layout, "look_at")
    elif job.orientation == "BLEND":
        _rows(job, layout, "end_object", "turns")
    if job.orientation not in ("BLEND", "KEEP"):
        layout.prop(job, "forward_axis")


def _draw_follow_options(job: FollowJob, layout: UILayout) -> None:
    if body := _subpanel(job, layout, "Path"):
        _column(job, body, "spline_index", "smooth", active=not job.through)
        _column(job, body, "start_factor", "end_factor", "laps")
        _column(job, body, "reverse", "from_nearest", "keep_offset")
        _rows(job, body, "through")
        _column(job, body, "closed", active=bool(job.through))
    if body := _subpanel(job, layout, "Heading"):
        faces_ahead = job.orientation in ("FOLLOW", "LEVEL")
        _column(job, body, "up_axis", active=job.orientation != "KEEP")
        _column(job, body, "bank", "bank_limit", active=faces_ahead)
        _column(job, body, "corner_rounding", "wheelbase", active=faces_ahead)
    if body := _subpanel(job, layout, "Timing"):
        _column(job, body, "speed", "by_parameter")
        _draw_marks(job, body)
    if body := _subpanel(job, layout, "Train"):
        _column(job, body, "train")
        _column(job, body, "spacing", active=job.train)


def _draw_marks(job: FollowJob, layout: UILayout) -> None:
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


def _plain(*names: str) -> Callable[[Job, UILayout], None]:
    return lambda job, layout: _rows(job, layout, *names)


# By each job's key.
_MAIN: dict[str, Callable[..., None]] = {
    "rotate": _plain("angle", "animate"),
    "swing": _plain("angle", "animate"),
    "arc": _plain("turns"),
    "tumble": _plain("direction", "steps", "timing"),
    "align": _draw_align,
    "follow": _draw_follow,
    "wheels": _plain("axle", "radius"),
    "steer": _plain("trail"),
    "pin": _plain("contacts"),
    "walk": _plain("curve", "ground", "speed"),
}
_OPTIONS: dict[str, Callable[..., None]] = {
    "rotate": _draw_rotate_options,
    "align": _draw_align_options,
    "follow": _draw_follow_options,
}
