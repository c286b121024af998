"""A panel for each job."""

from typing import Any

from bpy.types import Context, Panel, UILayout

from ..operators.base import sidebar_of
from ..operators.job import subpanel


class SidebarPanel:
    bl_space_type: Any = "VIEW_3D"
    bl_region_type: Any = "UI"
    bl_category = "Trunnion"
    layout: Any


def job_button(layout: UILayout, operator: str, text: str) -> None:
    """Runs the operator with the sidebar's settings."""
    row = layout.row()
    row.scale_y = 1.3
    row.operator(f"trunnion.{operator}", text=text).from_sidebar = True


class TRUNNION_PT_rotate(SidebarPanel, Panel):
    bl_label = "Rotate"

    def draw(self, context: Context) -> None:
        layout, sidebar = self.layout, sidebar_of(context)
        layout.operator_menu_enum(
            "trunnion.set_axis", "source", text=sidebar.axis.label or "Axis From"
        )
        sidebar.rotate.draw_job(layout)
        job_button(
            layout, "rotate_about_axis", "Key Rotation" if sidebar.rotate.animate else "Rotate"
        )
        sidebar.rotate.draw_subpanels(layout)


class TRUNNION_PT_align(SidebarPanel, Panel):
    bl_label = "Align"

    def draw(self, context: Context) -> None:
        layout, sidebar = self.layout, sidebar_of(context)
        for role, word, spot in (
            ("SOURCE", "From", sidebar.source),
            ("TARGET", "To", sidebar.target),
        ):
            if spot.count:
                row = layout.row(align=True)
                row.label(text=f"{word}: {spot.label}", translate=False)
                row.operator("trunnion.clear_points", text="", icon="X").role = role
        sidebar.align.draw_job(layout)
        job_button(layout, "align_frames", "Key Alignment" if sidebar.align.animate else "Align")
        if body := subpanel(layout, "align_points", "Three Points"):
            body.operator("trunnion.set_points", text="Selection as Source").role = "SOURCE"
            body.operator("trunnion.set_points", text="Selection as Target").role = "TARGET"
        sidebar.align.draw_subpanels(layout)
        if body := subpanel(layout, "pin", "Pin"):
            sidebar.pin.draw_job(body)
            job_button(body, "pin", "Pin in Place")
            sidebar.pin.draw_subpanels(body)


class TRUNNION_PT_follow(SidebarPanel, Panel):
    bl_label = "Follow Curve"

    def draw(self, context: Context) -> None:
        layout, sidebar = self.layout, sidebar_of(context)
        sidebar.follow.draw_job(layout)
        job_button(layout, "interpolate_along_curve", "Key Along Curve")
        sidebar.follow.draw_subpanels(layout)
