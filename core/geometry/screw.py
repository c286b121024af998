"""Ways from one frame to another: Chasles' screw, and the straight line."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array, Mask, checked, cross, dot, floats, length, normalized, times, transposed
from ..errors import ShapeError, ZeroAxisError
from .axes import across
from .rotations import axis_angle_from_matrix, matrix_from_axis_angle
from .transforms import affine

# A turn this small is float32 noise, and its axis means nothing.
_NO_TURN = 1e-6


def rotation_between(start: ArrayLike, end: ArrayLike) -> Array:
    """L = VUᵀ: the matrix that takes the axes in the columns of `start` to those of `end`."""
    return checked(end, (3, 3), "end axes") @ transposed(checked(start, (3, 3), "start axes"))


def _turn_and_shift(start: Array, end: Array) -> tuple[Array, Array, Array]:
    """The axis and angle between two frames, and the origin's shift. A slide is its own axis."""
    axis, angle = axis_angle_from_matrix(rotation_between(start[..., :3, :3], end[..., :3, :3]))
    shift = end[..., :3, 3] - start[..., :3, 3]
    slides = (angle < _NO_TURN) & (length(shift) > 0)
    return np.where(slides[..., None], normalized(shift), axis), angle * (angle >= _NO_TURN), shift


def _half_sine(angle: Array) -> tuple[Array, Mask]:
    """sin(θ/2), made safe to divide by; and where the turn is none, or whole turns only."""
    sine = np.sin(angle / 2)
    whole = np.abs(sine) < _NO_TURN / 4
    return np.where(whole, 1, sine), whole


def _line_offset(axis: Array, angle: Array, shift: Array) -> Array:
    """(w + n × w · cot(θ/2)) / 2, where w is the shift across the axis."""
    sideways, (sine, _) = across(shift, axis), _half_sine(angle)
    return floats(sideways + cross(axis, sideways) * (np.cos(angle / 2) / sine)[..., None]) / 2


def _screwed(start: Array, axis: Array, angle: Array, shift: Array, share: Array) -> Array:
    # The chord of the arc so far stays finite as the line runs off to infinity.
    sine, whole = _half_sine(angle)
    chord = np.where(whole, share, np.sin(share * angle / 2) / sine)
    sideways = across(shift, axis)
    swung = times(matrix_from_axis_angle(axis, (share - 1) * angle / 2), sideways)
    way = chord[..., None] * swung + share[..., None] * (shift - sideways)
    axes = matrix_from_axis_angle(axis, share * angle) @ start[..., :3, :3]
    return affine(axes, start[..., :3, 3] + way)


def screw_from_transform(transform: ArrayLike) -> tuple[Array, Array, Array, Array]:
    """Chasles: the point nearest the origin, the axis, the angle and the slide of a rigid move."""
    axis, angle, shift = _turn_and_shift(np.eye(4), checked(transform, (4, 4), "transform"))
    return _line_offset(axis, angle, shift), axis, angle, dot(shift, axis)


def screw_interpolation(start: ArrayLike, end: ArrayLike, progress: ArrayLike) -> Array:
    """The frame that is `progress` of the way along the screw between two frames."""
    first, last = checked(start, (4, 4), "start frame"), checked(end, (4, 4), "end frame")
    return _screwed(first, *_turn_and_shift(first, last), checked(progress, (), "progress"))


@dataclass(frozen=True)
class Screw:
    """The turn about one line, and the slide along it, that take the frame `start` by `shift`."""

    start: Array
    axis: Array
    angle: float
    shift: Array

    @classmethod
    def between(cls, start: Array, end: Array, turns: int = 0) -> Self:
        """`turns` adds whole turns; −1 goes the long way."""
        axis, angle, shift = _turn_and_shift(start, end)
        if turns and not angle and not shift.any():
            raise ZeroAxisError(
                "The two poses are the same, so there is no axis to add turns about. "
                "Set Turns to 0, or use Rotate"
            )
        return cls(start, axis, float(angle) + 2 * np.pi * turns, shift)

    @property
    def slide(self) -> float:
        return float(dot(self.shift, self.axis))

    @property
    def point(self) -> Array:
        """The point of the line nearest the start's origin."""
        return self.start[:3, 3] + _line_offset(self.axis, floats(self.angle), self.shift)

    def frames(self, progress: Array) -> Array:
        return _screwed(self.start, self.axis, floats(self.angle), self.shift, progress)

    def straight_frames(self, progress: Array) -> Array:
        """The same turn, with the origin going in a straight line."""
        axes = matrix_from_axis_angle(self.axis, progress * self.angle) @ self.start[:3, :3]
        return affine(axes, self.start[:3, 3] + progress[..., None] * self.shift)


def blend_along(start: ArrayLike, end: ArrayLike, points: ArrayLike, progress: ArrayLike) -> Array:
    """Z(t) = T(r(t))·R(n, θu)·T(−r(α)), for the curve's `points` r(t), the first being r(α).

    n and θ are those of VUᵀ, with the axes `start` as U and `end` as V.
    """
    way = checked(points, (3,), "curve's points")
    if way.ndim < 2:
        raise ShapeError(f"The curve's points have shape {way.shape}. Give a row for each")
    axis, angle = axis_angle_from_matrix(rotation_between(start, end))
    share = checked(progress, (), "progress")
    turn = matrix_from_axis_angle(axis[..., None, :], angle[..., None] * share)
    return affine(turn, way - times(turn, way[..., :1, :]))
