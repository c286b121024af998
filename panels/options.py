"""The rest of each job's arguments, in sections: popovers in the sidebar, subpanels in redo."""

from typing import Any

import bpy
from bpy.types import Context, Panel, UILayout

from ..operators.base import sidebar_of
from ..operators.catalogue import OPERATORS
from ..operators.fields import column, is_in_sidebar, split_labels
from ..recipes.jobs.job import Job
from ..recipes.jobs.look import Draw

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
        layout.prop(job, "wait")
        layout.prop(holder, "keys")
    if job.is_whole or (job.is_keyed and job.keys == "SPARSE"):
        column(holder, layout, "tolerance", "angle_tolerance")
    column(holder, layout, "keep_children", "ignore_locks")


_KEYS_AND_LOCKS = "Keys and Locks"


def sections_of(job: Any) -> dict[str, Draw]:
    """Those that apply, by their labels."""
    own = {label: each.draw for label, each in job.look.sections.items() if each.applies(job)}
    return own | {_KEYS_AND_LOCKS: _keys_and_locks}


def _popover(label: str) -> type:
    def draw(panel: Any, context: Context) -> None:
        split_labels(panel.layout)
        job = getattr(context, "trunnion_job", None) or sidebar_of(context).chosen_job
        if draw_section := sections_of(job).get(label):
            draw_section(job, panel.layout)

    members = {
        "bl_label": label,
        "bl_space_type": "VIEW_3D",
        "bl_region_type": "HEADER",
        "bl_ui_units_x": _POPOVER_WIDTH,
        "draw": draw,
    }
    return type(f"TRUNNION_PT_{label.lower().replace(' ', '_')}_options", (Panel,), members)


POPOVERS = {
    label: _popover(label)
    for label in (*(label for job in OPERATORS for label in job.look.sections), _KEYS_AND_LOCKS)
}


def draw_popovers(job: Job, layout: UILayout) -> None:
    grid = layout.grid_flow(row_major=True, columns=2, even_columns=True, align=True)
    grid.context_pointer_set("trunnion_job", job)
    for label in sections_of(job):
        grid.popover(POPOVERS[label].__name__)
