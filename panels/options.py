"""The rest of each job's arguments, in sections: popovers in the sidebar, subpanels in redo."""

from typing import Any

import bpy
from bpy.types import Context, Panel, UILayout

from ..operators.base import sidebar_of
from ..operators.catalogue import OPERATORS
from ..operators.fields import column, rows, split_labels
from ..recipes.jobs.job import Job
from ..recipes.jobs.look import Draw
from ..recipes.stored.recipe import active_recipe
from ..viewport.trail import shown_item

# In Blender's units of a button's height.
_POPOVER_WIDTH = 15


def _advanced(job: Any, layout: UILayout) -> None:
    job.look.advanced(job, layout)
    if job.is_keyed:
        rows(job, layout, "keys")
    if job.is_whole or (job.is_keyed and job.keys == "SPARSE"):
        rows(job, layout, "tolerance", "angle_tolerance")
    column(job, layout, *["wait"] * job.is_keyed, "keep_children", "ignore_locks")
    if job.is_recipe and (recipe := active_recipe(shown_item(bpy.context))):
        layout.separator()
        layout.prop(recipe.stored, "name")
        if recipe.stored.remark:
            layout.label(text=recipe.stored.remark, translate=False)
        layout.operator("trunnion.forget_motion")


_ADVANCED = "Advanced"


def sections_of(job: Any) -> dict[str, Draw]:
    """Those that apply, by their labels."""
    own = {label: each.draw for label, each in job.look.sections.items() if each.applies(job)}
    return own | {_ADVANCED: _advanced}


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
    for label in (*(label for job in OPERATORS for label in job.look.sections), _ADVANCED)
}


def draw_popovers(job: Job, layout: UILayout) -> None:
    grid = layout.grid_flow(row_major=True, columns=2, even_columns=True, align=True)
    grid.context_pointer_set("trunnion_job", job)
    for label in sections_of(job):
        grid.popover(POPOVERS[label].__name__)
