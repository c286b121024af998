"""The list of saved hinges."""

from bpy.types import Context, UILayout

from ..operators.base import sidebar_of
from ..scene.items import active_item
from ..scene.stored.lists import HINGES
from .parts import item_list


def draw_hinges(layout: UILayout, context: Context) -> None:
    sidebar, item = sidebar_of(context), active_item(context)
    if not item:
        layout.label(text="Nothing is active")
        return
    row = layout.row()
    item_list(row, "UI_UL_list", item, HINGES)
    column = row.column(align=True)
    column.operator("trunnion.save_hinge", text="", icon="ADD")
    column.operator("trunnion.remove_hinge", text="", icon="REMOVE")
    column.prop(sidebar, "show_hinge", text="", icon="GIZMO")
    if not (hinge := HINGES.active(item)):
        return
    row = layout.row(align=True)
    row.prop(hinge, "limited", text="" if hinge.limited else "Limits")
    if hinge.limited:
        row.prop(hinge, "lowest")
        row.prop(hinge, "highest")
