"""A motion that has been moved off its curve or target as a whole."""

from dataclasses import dataclass

from ..arrays import Array
from ..geometry.transforms import translation
from .motion import Clock, Motion


@dataclass(frozen=True)
class Offset(Motion):
    motion: Motion
    # In the world.
    offset: Array

    @property
    def rescales(self) -> bool:
        return self.motion.rescales

    @property
    def turning(self) -> float:
        return self.motion.turning

    def poses(self, own: Array, clock: Clock) -> Array:
        return translation(self.offset) @ self.motion.poses(own, clock)
