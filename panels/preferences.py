"""The add-on's preferences: the pie menu's shortcut, the sidebar's tab and the colours."""

from contextlib import ExitStack
from typing import Any

import bpy
from bpy.props import StringProperty
from bpy.types import AddonPreferences, Context

from ..operators.fields import split_labels
from ..viewport.preferences import (
    ADDON,
    COLOURS,
    DEFAULT_TAB,
    colour_properties,
    colour_property,
    preferences,
)
from .jobs import TRUNNION_PT_jobs
from .measure import TRUNNION_PT_measure
from .menus import TRUNNION_MT_pie
from .motions import TRUNNION_PT_motions

_SIDEBAR: tuple[Any, ...] = (TRUNNION_PT_jobs, TRUNNION_PT_motions, TRUNNION_PT_measure)
_KEYMAP, _CALL_PIE = "3D View", "wm.call_menu_pie"


def hide_sidebar() -> None:
    for panel in _SIDEBAR:
        if panel.is_registered:
            bpy.utils.unregister_class(panel)


def show_sidebar() -> None:
    """A panel's tab is fixed while it is registered."""
    hide_sidebar()
    for panel in _SIDEBAR:
        panel.bl_category = getattr(preferences(), "tab", "").strip() or DEFAULT_TAB
        bpy.utils.register_class(panel)


def add_shortcut(removal: ExitStack) -> None:
    """It has no key until the user gives it one, which Blender then saves with their keymap."""
    if keys := bpy.context.window_manager.keyconfigs.addon:  # type: ignore[union-attr]
        keymap = keys.keymaps.new(_KEYMAP, space_type="VIEW_3D")
        entry: Any = keymap.keymap_items.new(_CALL_PIE, "NONE", "PRESS")
        entry.properties.name = TRUNNION_MT_pie.__name__
        removal.callback(keymap.keymap_items.remove, entry)


def users_shortcut(context: Any) -> Any:
    keymap = context.window_manager.keyconfigs.user.keymaps.get(_KEYMAP)
    entries = (each for each in keymap.keymap_items if each.idname == _CALL_PIE) if keymap else ()
    return next((e for e in entries if e.properties.name == TRUNNION_MT_pie.__name__), None)


class TRUNNION_AP_preferences(AddonPreferences):
    bl_idname = ADDON

    tab: StringProperty(
        name="Sidebar Tab",
        description="The tab that holds the panels",
        default=DEFAULT_TAB,
        update=lambda preferences, context: show_sidebar(),
    )

    def draw(self, context: Context) -> None:
        layout: Any = self.layout
        split_labels(layout)
        layout.prop(self, "tab")
        if entry := users_shortcut(context):
            layout.prop(entry, "type", text="Pie Menu", full_event=True)
        column = layout.column(align=True)
        for name in COLOURS:
            column.prop(self, colour_property(name))


TRUNNION_AP_preferences.__annotations__.update(colour_properties())
