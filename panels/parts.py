"""Pieces that several panels are made of."""

import textwrap
from typing import Any

import bpy
from bpy.types import Context, UILayout

from ..scene.items import Item
from ..scene.stored.lists import StoredList
from ..scene.stored.weak_pointers import weak_name
from ..viewport.preferences import DEFAULT_TAB

# Of the default font, and of the panel's edges with the tabs, at an interface scale of 1.
_LETTER_PIXELS, _MARGIN_PIXELS = 6.5, 50


class SidebarPanel:
    bl_space_type: Any = "VIEW_3D"
    bl_region_type: Any = "UI"
    bl_category = DEFAULT_TAB
    layout: Any


def subpanel(layout: UILayout, name: str, label: str) -> UILayout | None:
    """The body of a subpanel that starts closed, if it is open."""
    header, body = layout.panel(f"trunnion_{name}", default_closed=True)
    header.label(text=label)
    return body


def gesture_button(layout: UILayout, operator: str, text: str) -> None:
    layout.operator(f"trunnion.{operator}", text=text, icon="RESTRICT_SELECT_OFF")


def item_list(layout: UILayout, style: str, item: Item, kind: StoredList) -> None:
    if owner := kind.owner(item):
        layout.template_list(
            style, kind.name, owner, kind.name, owner, kind.index_name, rows=2, maxrows=3
        )
    else:
        layout.box().label(text="None saved yet")


def object_field(layout: UILayout, settings: Any, name: str) -> None:
    """The field of a weak pointer: a list of names, and an eyedropper."""
    pointer = getattr(settings, weak_name(name))
    label = settings.bl_rna.properties[weak_name(name)].name
    split = layout.split(factor=0.4)
    split.use_property_split, split.alignment = False, "RIGHT"
    split.label(text=label)
    row = split.row(align=True)
    row.prop_search(pointer, "shown", bpy.data, "objects", text="")
    picker = row.row(align=True)
    picker.ui_units_x = 2
    picker.prop(pointer, "picker", text="", icon="BLANK1", placeholder=" ")


def paragraph(layout: UILayout, context: Context, text: str) -> None:
    """A message, broken into lines that fit the sidebar."""
    scale = context.preferences.system.ui_scale  # type: ignore[union-attr]
    width = context.region.width / scale - _MARGIN_PIXELS  # type: ignore[union-attr]
    column = layout.column(align=True)
    for line in textwrap.wrap(text, max(int(width / _LETTER_PIXELS), 10)):
        column.label(text=line, translate=False)
