"""The entry in the Object, Pose and Edit Mode menus, which is also how F3 finds the operators."""

from typing import Any

from bpy.types import Context, Menu

from ..operators.catalogue import OPERATORS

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
                layout.operator(operator.bl_idname)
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
        layout.operator("trunnion.forget_motion")


def draw_entry(menu: Any, context: Context) -> None:
    menu.layout.separator()
    menu.layout.menu(TRUNNION_MT_jobs.__name__)
