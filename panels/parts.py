"""Pieces that several panels are made of."""

import textwrap
from typing import Any

from bpy.types import Context, UILayout

from ..recipes.job import Job
from ..scene.items import Item
from ..scene.lists import StoredList


class SidebarPanel:
    bl_space_type: Any = "VIEW_3D"
    bl_region_type: Any = "UI"
    bl_category = "Trunnion"
    layout: Any


def gesture_button(layout: UILayout, operator: str, text: str) -> None:
    layout.operator(f"trunnion.{operator}", text=text, icon="RESTRICT_SELECT_OFF")


def job_section(layout: UILayout, job: Job, operator: str, at_once: str, keyed: str = "") -> None:
    """A job's settings, the button that runs it with them, and its subpanels."""
    job.draw_job(layout)
    row = layout.row()
    row.scale_y = 1.3
    text = keyed if keyed and job.is_keyed else at_once
    row.operator(f"trunnion.{operator}", text=text).from_sidebar = True
    job.draw_subpanels(layout)


def item_list(layout: UILayout, style: str, item: Item, kind: StoredList) -> None:
    holder = item.holder
    layout.template_list(style, kind.name, holder, kind.name, holder, kind.index_name, rows=2)


def paragraph(layout: UILayout, context: Context, text: str) -> None:
    """A message, broken into lines that fit the sidebar."""
    scale = context.preferences.system.ui_scale  # type: ignore[union-attr]
    letters = int((context.region.width / scale - 50) / 6.5)  # type: ignore[union-attr]
    column = layout.column(align=True)
    for line in textwrap.wrap(text, max(letters, 10)):
        column.label(text=line, translate=False)
