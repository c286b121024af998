"""Giving the sidebar an axis or three points without typing coordinates."""

from typing import Any

from bpy.types import Context, Operator

from ..recipes.jobs.properties import choice
from ..scene.shapes.selection import axis_from_selection, points_from_selection
from .base import Reporting, sidebar_of

_ROLES = (
    ("SOURCE", "Source", "What is carried onto the target"),
    ("TARGET", "Target", "Where the source goes"),
)


class TRUNNION_OT_set_axis(Reporting, Operator):
    """Remember an axis for Rotate"""

    bl_idname = "trunnion.set_axis"
    bl_label = "Set Rotation Axis"

    source: choice(
        "From",
        "What the axis is taken from",
        (
            "EDGE",
            "Edge or Two Vertices",
            "Use the active object's selected edge, two vertices or ring",
        ),
        ("FACE", "Face Normal", "Use the normal through the selected face's centre"),
        ("BONE", "Bone", "Use the active bone, from head to tail"),
        ("X", "Own X", "Use the active item's X axis"),
        ("Y", "Own Y", "Use the active item's Y axis"),
        ("Z", "Own Z", "Use the active item's Z axis"),
        ("CURSOR", "3D Cursor", "Use the 3D cursor's Z axis"),
    )

    def run(self, context: Context) -> None:
        sidebar_of(context).axis.remember(axis_from_selection(context, self.source))


class TRUNNION_OT_set_points(Reporting, Operator):
    """Remember the three selected vertices, or the selected face, for Align"""

    bl_idname = "trunnion.set_points"
    bl_label = "Set Align Points"

    role: choice("As", "Which end of the alignment they are", *_ROLES)

    def run(self, context: Context) -> None:
        getattr(sidebar_of(context), self.role.lower()).remember(points_from_selection(context))


class TRUNNION_OT_clear_points(Reporting, Operator):
    """Forget these points"""

    bl_idname = "trunnion.clear_points"
    bl_label = "Clear Align Points"
    bl_options: Any = {"UNDO", "INTERNAL"}

    role: choice("Of", "Which end of the alignment to forget", *_ROLES)

    def run(self, context: Context) -> None:
        getattr(sidebar_of(context), self.role.lower()).forget()
