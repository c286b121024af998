"""Ways from one frame to another: Chasles' screw, and the straight line."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Array, checked, cross, dot, floats, length, times, transposed
from .errors import ZeroAxisError
from .frames import across
from .rotations import axis_angle_from_matrix, matrix_from_axis_angle
from .transforms import affine

# A turn this small is float32 noise, and its axis means nothing.
_NO_TURN = 1e-6


def rotation_between(start: ArrayLike, end: ArrayLike) -> Array:
    """L = VUᵀ: the matrix that takes the axes in the columns of `start` to those of `end`."""
    return checked(end, (3, 3), "end axes") @ transposed(checked(start, (3, 3), "start axes"))


@dataclass(frozen=True)
class Screw:
    """The turn about one line, and the slide along it, that take `start` by `shift`."""

    start: Array
    axis: Array
    angle: float
    shift: Array

    @classmethod
    def between(cls, start: ArrayLike, end: ArrayLike, turns: int = 0) -> Self:
        """The screw between two frames. `turns` adds whole turns; −1 goes the long way."""
        first, last = checked(start, (4, 4), "start frame"), checked(end, (4, 4), "end frame")
        axis, angle = axis_angle_from_matrix(rotation_between(first[:3, :3], last[:3, :3]))
        shift = last[:3, 3] - first[:3, 3]
        if angle < _NO_TURN:
            if turns and not shift.any():
                raise ZeroAxisError(
                    "The two poses are the same, so there is no axis to add turns about. "
                    "Set Turns to 0, or use Rotate"
                )
            axis, angle = shift / length(shift) if shift.any() else axis, floats(0)
        return cls(first, axis, float(angle) + 2 * np.pi * turns, shift)

    @property
    def slide(self) -> float:
        return float(dot(self.shift, self.axis))

    @property
    def point(self) -> Array:
        """The point of the line nearest the start's origin."""
        sideways = across(self.shift, self.axis)
        if self._only_slides:
            return self.start[:3, 3]
        return floats(
            self.start[:3, 3] + (sideways + cross(self.axis, sideways) / np.tan(self.angle / 2)) / 2
        )

    @property
    def _only_slides(self) -> bool:
        return bool(abs(np.sin(self.angle / 2)) < _NO_TURN / 4)

    def frames(self, progress: ArrayLike) -> Array:
        share = checked(progress, (), "progress")
        half = self.angle / 2
        # The chord of the arc so far stays finite as the line runs off to infinity.
        chord = share if self._only_slides else np.sin(share * half) / np.sin(half)
        swung = times(
            matrix_from_axis_angle(self.axis, (share - 1) * half), across(self.shift, self.axis)
        )
        way = chord[..., None] * swung + share[..., None] * self.slide * self.axis
        return affine(self._axes(share), self.start[:3, 3] + way)

    def straight_frames(self, progress: ArrayLike) -> Array:
        """The same turn, with the origin going in a straight line."""
        share = checked(progress, (), "progress")
        return affine(self._axes(share), self.start[:3, 3] + share[..., None] * self.shift)

    def _axes(self, share: Array) -> Array:
        return matrix_from_axis_angle(self.axis, share * self.angle) @ self.start[:3, :3]
