"""A panel for each job."""

from bpy.types import Context, Panel

from ..operators.base import sidebar_of
from .arguments import job_section
from .hinges import draw_hinges
from .parts import SidebarPanel, gesture_button, subpanel


class TRUNNION_PT_rotate(SidebarPanel, Panel):
    bl_label = "Rotate"

    def draw(self, context: Context) -> None:
        layout, sidebar = self.layout, sidebar_of(context)
        gesture_button(layout, "rotate_about_axis", "Pick Edge and Turn")
        layout.operator_menu_enum(
            "trunnion.set_axis", "source", text=sidebar.axis.label or "Axis From"
        )
        job_section(layout, sidebar.rotate, "rotate_about_axis", "Rotate", "Key Rotation")
        if body := subpanel(layout, "hinges", "Saved Hinges"):
            draw_hinges(body, context)
        if body := subpanel(layout, "arc", "Arc Between Keys"):
            job_section(body, sidebar.arc, "arc_between_keys", "Key Arc")
        if body := subpanel(layout, "tumble", "Tumble"):
            job_section(body, sidebar.tumble, "tumble", "Key Tumble")


class TRUNNION_PT_align(SidebarPanel, Panel):
    bl_label = "Align"

    def draw(self, context: Context) -> None:
        layout, sidebar = self.layout, sidebar_of(context)
        gesture_button(layout, "align_frames", "Pick Face to Face")
        for role, word, picked in (
            ("SOURCE", "From", sidebar.source),
            ("TARGET", "To", sidebar.target),
        ):
            if picked.count:
                row = layout.row(align=True)
                row.label(text=f"{word}: {picked.label}", translate=False)
                row.operator("trunnion.clear_points", text="", icon="X").role = role
        job_section(layout, sidebar.align, "align_frames", "Align", "Key Alignment")
        if body := subpanel(layout, "align_points", "Three Points"):
            body.operator("trunnion.set_points", text="Selection as Source").role = "SOURCE"
            body.operator("trunnion.set_points", text="Selection as Target").role = "TARGET"
        if body := subpanel(layout, "pin", "Pin"):
            job_section(body, sidebar.pin, "pin", "Pin in Place")


class TRUNNION_PT_follow(SidebarPanel, Panel):
    bl_label = "Follow Curve"

    def draw(self, context: Context) -> None:
        layout, sidebar = self.layout, sidebar_of(context)
        gesture_button(layout, "interpolate_along_curve", "Pick Curve")
        job_section(layout, sidebar.follow, "interpolate_along_curve", "Key Along Curve")
        if body := subpanel(layout, "wheels", "Wheels"):
            job_section(body, sidebar.wheels, "roll_wheels", "Roll Selected Wheels")
