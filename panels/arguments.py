"""The few controls of each job that always show: in the redo panel, the sidebar and a recipe."""

from collections.abc import Callable
from typing import Any

from bpy.types import Context, UILayout

from ..operators.align_frames import AlignJob
from ..operators.arc_between_keys import ArcJob
from ..operators.base import range_of, sidebar_of
from ..operators.interpolate_along_curve import FollowJob
from ..recipes.job import Job
from .fields import bone_field, is_in_sidebar, rows, split_labels
from .options import sections_of
from .parts import subpanel


def draw_job(job: Job, layout: UILayout, context: Context) -> None:
    split_labels(layout)
    _MAIN[job.key](job, layout)
    if hasattr(job, "animate") and not job.is_recipe:
        row = layout.split(factor=0.38, align=True)
        row.use_property_split = False
        row.prop(job, "animate")
        if hasattr(job, "whole_animation") and not job.is_keyed:
            row.prop(job, "whole_animation")
    if job.is_keyed:
        if isinstance(job, AlignJob):
            layout.prop(job, "motion")
        _draw_range(job, layout, context)
        if job.eases and getattr(job, "motion", "") != "TRACK":
            layout.prop(job, "easing")


def draw_with_subpanels(job: Job, layout: UILayout, context: Context) -> None:
    draw_job(job, layout, context)
    for label, draw in sections_of(job).items():
        if body := subpanel(layout, f"{job.key}_{label}", label):
            draw(job, body)


def draw_redo_panel(operator: Any, context: Context) -> None:
    draw_with_subpanels(operator, operator.layout, context)


def _draw_range(job: Job, layout: UILayout, context: Context) -> None:
    if (
        isinstance(job, ArcJob)
        and not job.is_recipe
        and (is_in_sidebar(job) or not job.is_given("frame_start"))
    ):
        layout.prop(job, "between")
        return
    row, holder = layout.row(align=True), sidebar_of(context).shared if is_in_sidebar(job) else job
    row.use_property_split = False
    row.prop(holder, "frame_start")
    row.prop(holder, "frame_end")
    if is_in_sidebar(job):
        row.prop(holder, "auto_range", text="", icon=_RANGE_ICONS[range_of(job, context).source])


def _draw_align(job: AlignJob, layout: UILayout) -> None:
    if job.is_given("target_points"):
        rows(job, layout, "flip", "spin")
    else:
        bone_field(job, layout, "target_object", "target_bone")


def _draw_follow(job: FollowJob, layout: UILayout) -> None:
    rows(job, layout, "through" if job.through else "curve", "orientation")
    if job.orientation == "LOOK_AT":
        rows(job, layout, "look_at")
    elif job.orientation == "BLEND":
        rows(job, layout, "end_object")
    elif job.orientation != "KEEP":
        layout.prop(job, "forward_axis")


def _plain(*names: str) -> Callable[[Job, UILayout], None]:
    return lambda job, layout: rows(job, layout, *names)


_RANGE_ICONS: dict[str, Any] = {
    "Typed Range": "PINNED",
    "Selected Keys": "KEYFRAME_HLT",
    "Preview Range": "PREVIEW_RANGE",
    "From Playhead": "PLAY",
}
# By each job's key.
_MAIN: dict[str, Callable[..., None]] = {
    "rotate": _plain("angle"),
    "swing": _plain("angle"),
    "arc": _plain("turns"),
    "tumble": _plain("steps", "timing"),
    "align": _draw_align,
    "pin": _plain("contacts"),
    "follow": _draw_follow,
    "walk": _plain("curve", "ground", "speed"),
    "wheels": _plain("axle", "radius"),
    "steer": _plain("trail"),
}
