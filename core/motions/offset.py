"""A motion that has been moved off its curve or target as a whole."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

from ..arrays import Array
from ..geometry.transforms import translation
from .motion import Clock, Motion

# From frames to the shift in the world on each, which turns with the item's parent.
OffsetsAt: TypeAlias = Callable[[Array], Array]


@dataclass(frozen=True)
class Offset(Motion):
    motion: Motion
    offsets: OffsetsAt

    @property
    def rescales(self) -> bool:
        return self.motion.rescales

    @property
    def turning(self) -> float:
        return self.motion.turning

    @property
    def adds(self) -> bool:
        return self.motion.adds

    @property
    def adds_in_own_axes(self) -> bool:
        return self.motion.adds_in_own_axes

    @property
    def is_open_ended(self) -> bool:
        return self.motion.is_open_ended

    @property
    def is_timeless(self) -> bool:
        return self.motion.is_timeless

    @property
    def reach(self) -> int:
        return self.motion.reach

    @property
    def tolerance(self) -> float:
        return self.motion.tolerance

    @property
    def is_cumulative(self) -> bool:
        return self.motion.is_cumulative

    def poses(self, own: Array, clock: Clock) -> Array:
        offsets = self.offsets(clock.frames)
        if self.adds:
            # The keys under it have been moved too.
            own = translation(-offsets) @ own
        return translation(offsets) @ self.motion.poses(own, clock)
