"""The three jobs, and the main controls of the one that is chosen."""

from bpy.types import Context, Panel

from ..operators.base import sidebar_of
from ..operators.catalogue import OPERATORS
from .arguments import draw_job
from .options import draw_popovers
from .parts import SidebarPanel

_OPERATOR_NAMES = {job.key: getattr(operator, "bl_idname") for job, operator in OPERATORS.items()}  # noqa: B009


class TRUNNION_PT_jobs(SidebarPanel, Panel):
    bl_label = "Jobs"

    def draw(self, context: Context) -> None:
        layout, sidebar = self.layout, sidebar_of(context)
        job, joined = sidebar.chosen_job, layout.column(align=True)
        joined.row(align=True).prop(sidebar, "tab", expand=True)
        joined.prop(sidebar, sidebar.kind_name, text="")
        if job.look.picks:
            job.look.picks(layout, context)
        draw_job(job, layout.column(), context)
        draw_popovers(job, layout)
        row = layout.row()
        row.scale_y = 1.3
        row.operator(
            _OPERATOR_NAMES[job.key],
            text=job.look.button if job.is_keyed else job.look.at_once_button,
        ).from_sidebar = True
