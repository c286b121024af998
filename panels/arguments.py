"""The few controls of each job that always show: in the redo panel, the sidebar and a recipe."""

from typing import Any

from bpy.types import Context, Operator, UILayout

from ..operators.base import range_of, sidebar_of
from ..operators.fields import holder_of, is_in_sidebar, split_labels
from ..recipes.jobs.job import Job, MayBeAtOnce, Mixes, MovesWhole, Reaches
from ..scene.items import selected_items
from ..scene.words import words
from .options import sections_of
from .parts import subpanel

_CHOICES = {"mix": "Mix", "blend_in": "Blends", "reach": "Reach"}


def draw_job(job: Job, layout: UILayout, context: Context, *, is_timed: bool = False) -> None:
    split_labels(layout)
    job.look.main(job, layout)
    if isinstance(job, MayBeAtOnce) and not job.is_recipe:
        row = layout.split(factor=0.38, align=True)
        row.use_property_split = False
        row.prop(job, "animate")
        if isinstance(job, MovesWhole) and not job.is_keyed:
            row.prop(job, "whole_animation")
    if job.is_keyed:
        if job.look.keyed:
            job.look.keyed(job, layout)
        _draw_range(job, layout, context)
        if job.eases and not is_timed:
            _draw_easing(job, layout, context)
        if job.stagger or (not job.is_recipe and len(selected_items(context)) > 1):
            layout.prop(job, "stagger")
    _draw_choices(job, layout, context)


def _draw_choices(job: Any, layout: UILayout, context: Context) -> None:
    """How the motion meets what is there."""
    has_reach = isinstance(job, Reaches) and context.mode == "POSE" and job.may_reach
    meets = job.is_keyed and job.blends
    groups = [["mix"] * (meets and isinstance(job, Mixes)), ["blend_in", "blend_out"] * meets]
    groups.append(["reach"] * has_reach)
    if not any(groups):
        return
    column = layout.column(align=True)
    column.use_property_split = False
    if is_in_sidebar(job) and job.fitted_arguments:
        names = [_CHOICES[each[0]] for each in groups if each]
        text = words("Automatic {}", ", ".join(map(words, names)))
        column.prop(job, "fits_shot", text=text, translate=False)
    for names in filter(None, groups):
        row = column.row(align=True)
        for name in names:
            row.prop(holder_of(job, name), name, expand=name == "mix")


def _draw_easing(job: Job, layout: UILayout, context: Context) -> None:
    grid = layout.grid_flow(row_major=True, columns=2, even_columns=True, align=True)
    grid.use_property_split = False
    preset = grid.row(align=True)
    preset.active = not (job.ease_in or job.ease_out)
    preset.prop(holder_of(job, "easing"), "easing", text="")
    grid.prop(job, "overshoot")
    for name in ("ease_in", "ease_out"):
        grid.prop(job if isinstance(job, Operator) else sidebar_of(context).shared, name)


def draw_with_subpanels(job: Job, layout: UILayout, context: Context) -> None:
    draw_job(job, layout, context)
    for label, draw in sections_of(job).items():
        if body := subpanel(layout, f"{job.key}_{label}", label):
            draw(job, body)


def draw_redo_panel(operator: Any, context: Context) -> None:
    draw_with_subpanels(operator, operator.layout, context)


def _draw_range(job: Job, layout: UILayout, context: Context) -> None:
    if (
        job.joins_poses
        and not job.is_recipe
        and (is_in_sidebar(job) or not job.is_given("frame_start"))
    ):
        layout.prop(job, "between")
        return
    row, holder = layout.row(align=True), holder_of(job, "frame_start")
    row.use_property_split = False
    row.prop(holder, "frame_start")
    row.prop(holder, "frame_end")
    if is_in_sidebar(job):
        row.prop(holder, "auto_range", text="", icon=_RANGE_ICONS[range_of(job, context).source])


_RANGE_ICONS: dict[str, Any] = {
    "Typed Range": "PINNED",
    "Selected Keys": "KEYFRAME_HLT",
    "Preview Range": "PREVIEW_RANGE",
    "From Playhead": "PLAY",
}
