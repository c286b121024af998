"""Editing the timing marks of the Follow settings that a panel is showing."""

from typing import Any

from bpy.types import Context, Operator

from ..core.arrays import floats
from ..recipes.jobs.properties import whole
from ..recipes.watching.auto_update import note_new_settings
from ..scene.sampling.setup import Setup
from ..scene.sampling.transaction import Transaction
from .base import Reporting, sidebar_of


def _shown_job(context: Context) -> Any:
    return getattr(context, "trunnion_job", None) or sidebar_of(context).follow


class TRUNNION_OT_add_mark(Reporting, Operator):
    """Be at the curve's point nearest the 3D cursor on the current frame"""

    bl_idname = "trunnion.add_mark"
    bl_label = "Add Mark at Cursor"
    bl_options: Any = {"UNDO", "INTERNAL"}

    def run(self, context: Context) -> None:
        job = _shown_job(context)
        with Transaction(context) as transaction:
            setup = Setup(transaction)
            path = job.curve_source(setup)(setup.first_frame).first_path
        point = path.nearest_control_point(floats(setup.scene.cursor.location))
        job.add_mark(setup.scene.frame_current).point = point


class TRUNNION_OT_remove_mark(Reporting, Operator):
    """Remove this timing mark"""

    bl_idname = "trunnion.remove_mark"
    bl_label = "Remove Timing Mark"
    bl_options: Any = {"UNDO", "INTERNAL"}

    index: whole("Index", "Which mark", min=0)

    def run(self, context: Context) -> None:
        job = _shown_job(context)
        job.marks.remove(self.index)
        note_new_settings(job, context)
