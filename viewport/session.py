"""Running a gesture in a window, and clearing up however it ends."""

import math
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import replace
from typing import Any

import bpy
import numpy as np
from bpy.types import Area, Context, Event, Region, SpaceView3D

from ..core.arrays import Array, floats
from .drawing import Drawing
from .gesture import Gesture, Input, Step
from .overlay import paint
from .view import View

# From Blender 4.3 these icons are wider than their slot, and need a gap before their text.
_WIDE_ICONS = ("EVENT_ESC", "EVENT_CTRL")
_WIDE_ICON_GAP = 1.5
# A region made with Alt+B is open at both ends. Only Quad View's box uses the other two planes.
_REGION_SIDES = 4

_open: list["Session"] = []


def view_of(region: Region) -> View:
    scale = bpy.context.preferences.system.ui_scale  # type: ignore[union-attr]
    assert region.data
    size = floats((region.width, region.height))
    return View(floats(region.data.perspective_matrix), size, scale or 1.0)


def _picking_view(area: Area, region: Region) -> View:
    """The region's view, with what its shading lets one see through and its clipping hides."""
    space: Any = area.spaces.active
    data: Any = region.data
    shading = space.shading
    sees_through = {
        "WIREFRAME": shading.show_xray_wireframe and shading.xray_alpha_wireframe < 1,
        "SOLID": shading.show_xray and shading.xray_alpha < 1,
    }
    view = replace(view_of(region), is_xray=sees_through.get(shading.type, False))
    # Material Preview and Rendered show neither X-ray nor the clipping region.
    if data.use_clip_planes and shading.type in sees_through:
        planes = floats(data.clip_planes)
        return replace(view, clipping=planes if data.use_box_clip else planes[:_REGION_SIDES])
    return view


def add_overlay(draw: Callable[[Drawing], None], removal: ExitStack) -> None:
    """Lets `draw` show things in every 3D viewport until `removal` is closed."""

    def handler() -> None:
        assert bpy.context.region
        drawing = Drawing(view_of(bpy.context.region))
        draw(drawing)
        if drawing.lines or drawing.dots or drawing.labels:
            paint(drawing)

    handle = SpaceView3D.draw_handler_add(handler, (), "WINDOW", "POST_PIXEL")
    removal.callback(SpaceView3D.draw_handler_remove, handle, "WINDOW")


def _scene_state(context: Context) -> tuple[object, ...]:
    """A cheap summary of the scene. If it changes, what a gesture has gathered is out of date."""
    objects = bpy.data.objects
    newest = objects[-1].session_uid if objects else 0
    edited = context.objects_in_mode_unique_data or ()
    selected = [getattr(obj.data, "total_vert_sel", 0) for obj in edited]
    return context.mode, len(objects), newest, selected, len(context.view_layer.objects)  # type: ignore[union-attr]


def _frame_now() -> float:
    return float(bpy.context.scene.frame_float)  # type: ignore[union-attr]


def _distance_from_middle(region: Region, pointer: Array) -> float:
    """As a share of the region's size: under a half if the pointer is inside it."""
    size = floats((region.width, region.height))
    return float(np.max(np.abs(pointer - (region.x, region.y) - size / 2) / size))


def _read(area: Area, event: Event, kind: str) -> tuple[Input, View]:
    """The event as plain data, and the view under the pointer. Quad View has four."""
    pointer = floats((event.mouse_x, event.mouse_y))
    regions = [region for region in area.regions if region.type == "WINDOW"]
    region = min(regions, key=lambda region: _distance_from_middle(region, pointer))
    pixel = pointer - (region.x, region.y)
    modifiers = event.ctrl, event.shift, event.alt
    value = "PRESS" if kind else event.value
    read = Input(kind or event.type, value, pixel, *modifiers, event.unicode)
    return read, _picking_view(area, region)


class Session:
    def __init__(self, context: Context, gesture: Gesture) -> None:
        self.gesture = gesture
        self._window = context.window
        self._area_address = context.area.as_pointer()  # type: ignore[union-attr]
        self._scene_state = _scene_state(context)
        self._frame = _frame_now()
        self._removal = ExitStack()
        _open.append(self)
        self._removal.callback(_open.remove, self)
        self._removal.callback(self._show_status, False)
        self._removal.callback(gesture.restore)
        add_overlay(gesture.draw, self._removal)

    def _area(self) -> Area | None:
        """The gesture's viewport, looked up afresh because a closed area is unsafe to touch."""
        windows = bpy.context.window_manager.windows  # type: ignore[union-attr]
        areas = (area for window in windows for area in window.screen.areas)
        return next(
            (a for a in areas if a.as_pointer() == self._area_address and a.type == "VIEW_3D"), None
        )

    def handle(self, context: Context, event: Event, kind: str = "") -> Step:
        """Passes an event to the gesture; with `kind`, as a press of that key or button.

        The session is closed by the time this returns CONFIRM or CANCEL, or raises.
        """
        step = Step.CANCEL
        try:
            area = self._area() if self in _open else None
            if area and _scene_state(context) == self._scene_state:
                with suppress(ReferenceError):
                    self._follow_frame()
                    step = self.gesture.handle(*_read(area, event, kind))
        finally:
            if step in (Step.CONFIRM, Step.CANCEL):
                self.close()
            else:
                self._show_status(True)
        return step

    def _follow_frame(self) -> None:
        before, self._frame = self._frame, _frame_now()
        if self._frame != before:
            self.gesture.change_frame(math.floor(before), math.floor(self._frame))

    def _show_status(self, running: bool) -> None:
        gesture, area = self.gesture, self._area()
        hints = gesture.hints()

        # The stubs want each icon as a literal, so the bar is left untyped.
        def draw_hints(bar: Any, context: Context) -> None:
            row = bar.layout.row(align=True)
            for icon, text in hints:
                row.label(text="", icon=icon)
                if not text:
                    continue
                row.separator(factor=_WIDE_ICON_GAP if icon in _WIDE_ICONS else 0)
                row.label(text=text)
                row = bar.layout.row(align=True)

        if area:
            parts = gesture.prompt, gesture.span_text, gesture.mix_text, gesture.remark
            text = "   |   ".join(filter(None, parts))
            area.header_text_set(text if running else None)
            area.tag_redraw()
        if self._window and self._window in bpy.context.window_manager.windows[:]:  # type: ignore[union-attr]
            with bpy.context.temp_override(window=self._window):
                self._window.workspace.status_text_set(draw_hints if running else None)

    def close(self) -> None:
        self._removal.close()


def has_open_session() -> bool:
    return bool(_open)


def close_sessions() -> None:
    for session in list(_open):
        session.close()
