"""Holding an item still in the world."""

from ..arrays import Array
from ..geometry.axes import frame_from_matrix, placed
from .motion import Clock, Motion


class Pin(Motion):
    """Staying in the world where the item is at the start."""

    def poses(self, own: Array, clock: Clock) -> Array:
        return placed(own, frame_from_matrix(own[:1]))
