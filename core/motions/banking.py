"""Leaning into the bends of a curve."""

from dataclasses import dataclass

import numpy as np

from ..arrays import TINY, Array, checked, dot, floats, length, normalized
from ..curves.arc_length import Path

# Curvature jumps at a Bézier's joints, so a turn is felt over this long before and after.
_BANK_SECONDS = 0.25
# The least and most of the path's length that this may cover: never none, nor much of a lap.
_LEAST_BANK_REACH, _MOST_BANK_REACH = 1e-6, 1 / 8


@dataclass(frozen=True)
class Bank:
    """Leaning into turns. A `strength` of 1 balances the turn, as a cyclist does."""

    strength: float
    # The largest lean, in radians.
    limit: float
    # In Blender units per second squared.
    gravity: float
    # Frames per second.
    frame_rate: float

    def __post_init__(self) -> None:
        checked((self.strength, self.limit), (), "bank")

    def lean(self, path: Path, distances: Array, per_frame: Array, axes: Array) -> Array:
        speed = per_frame * self.frame_rate
        reach = np.clip(
            np.abs(speed) * _BANK_SECONDS,
            _LEAST_BANK_REACH * path.length,
            _MOST_BANK_REACH * path.length,
        )
        back, ahead = distances - reach, distances + reach
        if not path.cyclic:
            back, ahead = np.maximum(back, 0), np.minimum(ahead, path.length)
        before, after = path.at(back).tangents, path.at(ahead).tangents
        swing = 2 * np.arcsin(np.minimum(length(after - before) / 2, 1))
        curvature = (
            swing * dot(normalized(after - before), axes[..., 2]) / np.maximum(ahead - back, TINY)
        )
        lean = self.strength * np.arctan(speed**2 * curvature / self.gravity)
        return floats(np.clip(lean, -self.limit, self.limit))
