"""Editing the timing marks of the Follow settings that a panel is showing."""

from typing import Any

from bpy.types import Context, Operator

from .base import Reporting, sidebar_of
from .properties import whole


def _shown_job(context: Context) -> Any:
    return getattr(context, "trunnion_job", None) or sidebar_of(context).follow


class TRUNNION_OT_add_mark(Reporting, Operator):
    """Add a timing mark on the current frame"""

    bl_idname = "trunnion.add_mark"
    bl_label = "Add Timing Mark"
    bl_options: Any = {"UNDO", "INTERNAL"}

    def run(self, context: Context) -> None:
        marks, frame = _shown_job(context).marks, context.scene.frame_current  # type: ignore[union-attr]
        place = sum(mark.frame <= frame for mark in marks)
        point = marks[place - 1].point + 1 if place else 1
        mark = marks.add()
        mark.frame, mark.point = frame, point
        marks.move(len(marks) - 1, place)


class TRUNNION_OT_remove_mark(Reporting, Operator):
    """Remove this timing mark"""

    bl_idname = "trunnion.remove_mark"
    bl_label = "Remove Timing Mark"
    bl_options: Any = {"UNDO", "INTERNAL"}

    index: whole("Index", "Which mark", min=0)

    def run(self, context: Context) -> None:
        _shown_job(context).marks.remove(self.index)
