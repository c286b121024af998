"""The three jobs, and the main controls of the one that is chosen."""

from typing import Any

from bpy.types import Context, Panel, UILayout

from ..operators.base import sidebar_of
from ..operators.catalogue import OPERATORS
from ..operators.fields import rows, split_labels
from ..operators.foreseen import foreseen
from ..recipes.jobs.groups import KEY_OPTIONS
from ..scene.words import words
from .arguments import draw_job
from .options import draw_popovers
from .parts import SidebarPanel, help_button

_OPERATOR_NAMES = {job.key: getattr(operator, "bl_idname") for job, operator in OPERATORS.items()}  # noqa: B009


def _draw_lasting(job: Any, layout: UILayout) -> None:
    """What stays from one job to the next is never out of sight."""
    declared = job.bl_rna.properties
    if names := [name for name in KEY_OPTIONS if getattr(job, name) != declared[name].default]:
        split_labels(column := layout.column())
        rows(job, column, *names)


class TRUNNION_PT_jobs(SidebarPanel, Panel):
    bl_label = "Jobs"

    def draw_header_preset(self, context: Context) -> None:
        help_button(self.layout, sidebar_of(context).chosen_job.look.page)

    def draw(self, context: Context) -> None:
        layout, sidebar = self.layout, sidebar_of(context)
        job, joined = sidebar.chosen_job, layout.column(align=True)
        joined.row(align=True).prop(sidebar, "tab", expand=True)
        joined.prop(sidebar, sidebar.kind_name, text="")
        if job.look.picks:
            job.look.picks(layout, context)
        if not sidebar.is_preparing:
            _draw_lasting(job, layout)
            text = words("New {}…", words(job.title))
            layout.prop(sidebar, "is_new", text=text, icon="ADD", translate=False)
            return
        foreseen.ask(job, context)
        draw_job(job, layout.column(), context)
        _draw_lasting(job, layout)
        draw_popovers(job, layout)
        row = layout.row()
        row.scale_y = 1.3
        icon = "KEY_HLT" if job.is_keyed else "NONE"
        row.operator(_OPERATOR_NAMES[job.key], icon=icon).from_sidebar = True
