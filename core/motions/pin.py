"""Holding an item still in the world."""

from dataclasses import dataclass

from ..arrays import Array
from ..geometry.axes import frame_from_matrix, placed
from .motion import Clock, Motion


@dataclass(frozen=True)
class Pin(Motion):
    """Staying in the world where the item is at the start."""

    limb_bones: int = 0

    @property
    def reach(self) -> int:
        return self.limb_bones

    @property
    def is_timeless(self) -> bool:
        return True

    def poses(self, own: Array, clock: Clock) -> Array:
        return placed(own, frame_from_matrix(own[:1]))
