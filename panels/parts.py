"""Pieces that several panels are made of."""

import textwrap
from typing import Any

from bpy.types import Context, UILayout

from ..viewport.preferences import DEFAULT_TAB

# Of the default font, and of the panel's edges with the tabs, at an interface scale of 1.
_LETTER_PIXELS, _MARGIN_PIXELS = 6.5, 50


class SidebarPanel:
    bl_space_type: Any = "VIEW_3D"
    bl_region_type: Any = "UI"
    bl_category = DEFAULT_TAB
    layout: Any


def help_button(layout: UILayout, page: str) -> None:
    row = layout.row(align=True)
    row.operator("trunnion.open_manual", text="", icon="QUESTION", emboss=False).page = page
    row.separator()


def subpanel(layout: UILayout, name: str, label: str) -> UILayout | None:
    """The body of a subpanel that starts closed, if it is open."""
    header, body = layout.panel(f"trunnion_{name}", default_closed=True)
    header.label(text=label)
    return body


def paragraph(layout: UILayout, context: Context, text: str) -> None:
    """A message, broken into lines that fit the sidebar."""
    scale = context.preferences.system.ui_scale  # type: ignore[union-attr]
    width = context.region.width / scale - _MARGIN_PIXELS  # type: ignore[union-attr]
    column = layout.column(align=True)
    for line in textwrap.wrap(text, max(int(width / _LETTER_PIXELS), 10)):
        column.label(text=line, translate=False)
