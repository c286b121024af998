"""One clicked point, and the axes through it that X, Y and Z choose among."""

import numpy as np

from ..core.arrays import Array, floats
from ..core.errors import TrunnionError
from ..core.geometry.axes import frame_from_matrix
from ..scene.items import Item
from ..scene.shapes.selection import PickedPoints
from .drawing import Drawing
from .features import Feature
from .view import View

AXIS_KEYS = ("X", "Y", "Z")
# How far the axis is drawn to either side, in interface pixels: a little past the angle's arc.
_AXIS_REACH = 110


class Pivot:
    """As in Blender's Rotate, a key gives the world's axis, then the item's own, then the view."""

    def __init__(self, point: Feature, owner: Item | None) -> None:
        self.point, self._owner = point, owner
        self._own_axes = self._read_own_axes()
        # X, Y or Z. Empty for the view.
        self._key, self._is_own = "", False
        self._toward_eye = floats((0, 0, 1))

    def _read_own_axes(self) -> Array | None:
        """As rows. They are read before the item turns, since they would turn with it."""
        if not self._owner:
            return None
        try:
            return frame_from_matrix(floats(self._owner.world()))[:3, :3].T
        except TrunnionError:
            return None  # It is scaled to nothing.

    def face(self, view: View) -> None:
        self._key, self._is_own, self._toward_eye = "", False, view.toward_eye

    def cycle(self, key: str, view: View) -> None:
        if key != self._key:
            self._key, self._is_own = key, False
        elif not self._is_own and self._own_axes is not None:
            self._is_own = True
        else:
            self.face(view)

    def change_frame(self, move: Array) -> None:
        self.point = self.point.moved(move)
        if (axes := self._read_own_axes()) is not None:
            self._own_axes = axes

    @property
    def centre(self) -> Array:
        return floats(self.point.ends[0])

    @property
    def _direction(self) -> Array:
        if not self._key:
            return self._toward_eye
        axes = self._own_axes if self._is_own and self._own_axes is not None else np.eye(3)
        return floats(axes[AXIS_KEYS.index(self._key)])

    @property
    def axis(self) -> PickedPoints:
        return self.point.picked_points(floats([self.centre, self.centre + self._direction]))

    @property
    def axis_name(self) -> str:
        if not self._key:
            return "the view"
        return f"{'local' if self._is_own else 'global'} {self._key}"

    def draw_axis(self, drawing: Drawing) -> None:
        if self._key:
            reach = self._direction * drawing.pixels(self.centre, _AXIS_REACH)
            drawing.axis(floats([self.centre - reach, self.centre + reach]), self._key)
