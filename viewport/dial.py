"""Turning the pointer's movement, or typed text, into an angle about an axis."""

import math

import numpy as np

from ..core.arrays import Array, floats, length, normalized, wrapped
from ..core.expressions import degrees_from_text
from ..core.geometry.axes import axes_from_vector
from .gesture import Input
from .view import View

# As in Blender's own Rotate: Ctrl snaps, and with Shift it snaps in smaller steps.
_SNAP, _FINE_SNAP = math.radians(5), math.radians(1)
# With Shift held, the angle changes by this share of the drag.
_FINE_SPEED = 0.1
# Within this many interface pixels of the centre, a tiny move would swing the angle wildly.
_DEAD_ZONE = 20.0
# When the cosine between the axis and the view is less than this, the dial looks too thin to circle
# around. A straight drag then turns it, at the rate below.
_EDGE_ON = 0.25
_RADIANS_PER_PIXEL = math.radians(0.5)
# A short step from the centre, in pixels, that is projected to see how a direction looks on screen.
_PROBE_LENGTH = 10
_TYPED = frozenset("0123456789.,+-*/()")
# These spell the units, and are taken only once a number is begun.
_UNIT_LETTERS = frozenset("°degra")


def begins_number(event: Input) -> bool:
    return event.value == "PRESS" and event.text in _TYPED


class Dial:
    def __init__(self, centre: Array, axis: Array) -> None:
        self.centre, self.axes = centre, axes_from_vector(axis)
        self.text = ""
        # Where the pointer first took hold, as a direction from the centre.
        self.grip: Array | None = None
        self._dragged, self._snap = 0.0, 0.0
        # The view at the last move, and the angle that the pointer stood for in it.
        self._last: tuple[View, float] | None = None

    @property
    def angle(self) -> float | None:
        """None while what is typed is not yet a number."""
        if self.text:
            typed = degrees_from_text(self.text)
            return None if typed is None else math.radians(typed)
        return round(self._dragged / self._snap) * self._snap if self._snap else self._dragged

    def move_to(self, centre: Array, axis: Array, view: View | None = None) -> None:
        """Keeps the angle. Given the view, a drag keeps its sense on screen, as in Blender."""
        if view and (axis @ view.toward_eye) * (self.axes[:, 2] @ view.toward_eye) < 0:
            self._dragged = -self._dragged
        self.centre, self.axes = centre, axes_from_vector(axis)
        self.grip = self._last = None

    def handle(self, event: Input, view: View) -> None:
        if event.presses("BACK_SPACE"):
            self.text = self.text[:-1]
        elif begins_number(event):
            self.text += event.text
        elif self.text and event.value == "PRESS" and event.text.lower() in _UNIT_LETTERS:
            self.text += event.text.lower()
        if event.ctrl:
            self._snap = _FINE_SNAP if event.shift else _SNAP
        else:
            self._snap = 0.0
        if event.type in ("MOUSEMOVE", "LEFTMOUSE"):
            self._drag(event, view)

    def _drag(self, event: Input, view: View) -> None:
        x, y, axis = self.axes.T
        middle = view.project(self.centre)
        view_direction = view.rays(middle)[1]
        step = _PROBE_LENGTH * view.pixel_size(self.centre)
        offset, is_circling = event.pixel - middle, abs(axis @ view_direction) > _EDGE_ON
        if not is_circling:
            onward = view.project(self.centre + step * np.cross(view_direction, axis)) - middle
            reading = float(offset @ normalized(onward)) * _RADIANS_PER_PIXEL / view.scale
            grip = -view_direction
        elif length(offset) < _DEAD_ZONE * view.scale:
            self._last = None
            return
        else:
            spokes = view.project(self.centre + step * floats([x, y])) - middle
            along_x, along_y = np.linalg.solve(spokes.T, offset)
            reading, grip = math.atan2(along_y, along_x), along_x * x + along_y * y
        # After the view has moved, the same pixel means another angle.
        if self._last and view.is_like(self._last[0]):
            change = floats(reading - self._last[1])
            speed = _FINE_SPEED if event.shift else 1
            self._dragged += speed * float(wrapped(change) if is_circling else change)
        if self.grip is None:
            self.grip = grip
        self._last = view, reading
