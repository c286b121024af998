"""The pie menu, and the entry in the Object, Pose and Edit Mode menus, which F3 searches."""

from typing import Any

from bpy.types import Context, Menu

from ..operators.catalogue import OPERATORS
from ..operators.gestures import GestureOperator

HOSTS = tuple(
    f"VIEW3D_MT_{name}" for name in ("object", "pose", "edit_mesh", "edit_curve", "edit_armature")
)


class TRUNNION_MT_jobs(Menu):
    bl_label = "Trunnion"

    def draw(self, context: Context) -> None:
        layout: Any = self.layout
        layout.operator_context = "INVOKE_REGION_WIN"
        operator: Any
        for operator in OPERATORS.values():
            if operator.edits or context.mode in ("OBJECT", "POSE"):
                entry = layout.operator(operator.bl_idname)
                entry.from_sidebar = not issubclass(operator, GestureOperator)
        layout.operator("trunnion.path_from_keys").from_sidebar = True
        layout.operator("trunnion.grab")
        layout.operator("trunnion.release")
        layout.separator()
        layout.operator_menu_enum("trunnion.set_axis", "source")
        layout.operator_menu_enum("trunnion.set_points", "role")
        layout.operator("trunnion.measure")
        layout.operator("trunnion.use_measurement")
        layout.operator("trunnion.save_hinge")
        layout.operator("trunnion.remove_hinge")
        layout.separator()
        layout.operator("trunnion.update_motion")
        layout.operator("trunnion.update_all_motions")
        layout.operator("trunnion.remove_motion")
        layout.separator()
        layout.operator("trunnion.forget_motion")
        layout.operator("trunnion.open_manual", icon="HELP")


class TRUNNION_MT_pie(Menu):
    bl_label = "Trunnion"

    def draw(self, context: Context) -> None:
        layout: Any = self.layout
        layout.operator_context = "INVOKE_REGION_WIN"
        pie = layout.menu_pie()
        # Left, right, bottom, top, and then the corners.
        pie.operator(
            "trunnion.rotate_about_axis", text="Rotate", icon="DRIVER_ROTATIONAL_DIFFERENCE"
        )
        pie.operator("trunnion.align_frames", text="Align", icon="SNAP_FACE")
        pie.operator("trunnion.pin", text="Pin", icon="PINNED").from_sidebar = True
        pie.operator("trunnion.interpolate_along_curve", text="Follow", icon="CON_FOLLOWPATH")
        pie.operator("trunnion.walk_along_curve", text="Walk", icon="ARMATURE_DATA")
        pie.operator("trunnion.grab", icon="LINKED")
        pie.operator("trunnion.update_all_motions", text="Update All", icon="FILE_REFRESH")
        pie.operator("trunnion.release", icon="UNLINKED")


def draw_entry(menu: Any, context: Context) -> None:
    menu.layout.separator()
    menu.layout.menu(TRUNNION_MT_jobs.__name__)
