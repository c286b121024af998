"""Turning the pointer's movement, or typed text, into an angle about an axis."""

import math

import numpy as np

from ..core.arrays import Array, floats, length, normalized, wrapped
from ..core.expressions import number_from_text
from ..core.geometry.axes import axes_from_vector
from .gesture import Input
from .view import View

_SNAP, _FINE_SNAP, _FINE = math.radians(5), math.radians(1), 0.1
_DEAD_ZONE = 20.0
# Seen more edge-on than this, a circle is too thin to follow, and a straight drag turns it.
_EDGE_ON = 0.25
_RADIANS_A_PIXEL = math.radians(0.5)
_TYPED = frozenset("0123456789.,+-*/()")


class Dial:
    def __init__(self, centre: Array, axis: Array) -> None:
        self.centre, self.axes = centre, axes_from_vector(axis)
        self.text = ""
        # Where the pointer first took hold, as a direction from the centre.
        self.grip: Array | None = None
        self._dragged, self._snap = 0.0, 0.0
        self._last: tuple[View, float] | None = None

    @property
    def angle(self) -> float | None:
        """None while what is typed is not yet a number."""
        if self.text:
            typed = number_from_text(self.text)
            return None if typed is None else math.radians(typed)
        return round(self._dragged / self._snap) * self._snap if self._snap else self._dragged

    def handle(self, event: Input, view: View) -> None:
        if event.presses("BACK_SPACE"):
            self.text = self.text[:-1]
        elif event.value == "PRESS" and event.text in _TYPED:
            self.text += event.text
        self._snap = event.ctrl * (_FINE_SNAP if event.shift else _SNAP)
        if event.type in ("MOUSEMOVE", "LEFTMOUSE"):
            self._drag(event, view)

    def _drag(self, event: Input, view: View) -> None:
        x, y, axis = self.axes.T
        middle = view.project(self.centre)
        sight = view.rays(middle)[1]
        step = 10 * view.pixel_size(self.centre)
        offset, circles = event.pixel - middle, abs(axis @ sight) > _EDGE_ON
        if not circles:
            onward = view.project(self.centre + step * np.cross(sight, axis)) - middle
            reading = float(offset @ normalized(onward)) * _RADIANS_A_PIXEL / view.scale
            grip = -sight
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
            self._dragged += float(wrapped(change) if circles else change) * (
                _FINE if event.shift else 1
            )
        self.grip = grip if self.grip is None else self.grip
        self._last = view, reading
