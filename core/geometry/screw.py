"""Ways from one coordinate frame to another: Chasles' screw, and the straight line."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array, Mask, checked, cross, dot, floats, length, normalized, times, transposed
from ..errors import ShapeError, ZeroAxisError
from .axes import across, frame_from_matrix
from .rotations import axis_angle_from_matrix, matrix_from_axis_angle
from .transforms import affine

# A turn this small is float32 noise, and its axis means nothing.
_NO_TURN = 1e-6
# Below the half sine of the least turn that is kept, so that such a turn is not taken for none.
_WHOLE_TURN_SINE = _NO_TURN / 4


def rotation_between(start: ArrayLike, end: ArrayLike) -> Array:
    """L = VUᵀ: the matrix that takes one set of orthonormal axes to another.

    `start`, `end`: (..., 3, 3), U and V, with the axes as columns. That they are orthonormal is not
        checked.

    Returns L, (..., 3, 3): a rotation, or a rotary reflection if their handedness differs.
    Raises ShapeError or NotFiniteError for malformed input.
    """
    return checked(end, (3, 3), "end axes") @ transposed(checked(start, (3, 3), "start axes"))


def _turn_and_shift(start: Array, end: Array) -> tuple[Array, Array, Array]:
    """The axis, angle and shift between two poses. With no turn, the axis is along the shift."""
    axis, angle = axis_angle_from_matrix(rotation_between(start[..., :3, :3], end[..., :3, :3]))
    shift = end[..., :3, 3] - start[..., :3, 3]
    slides = (angle < _NO_TURN) & (length(shift) > 0)
    axis = np.where(slides[..., None], normalized(shift), axis)
    # Indexing by () keeps a single angle a scalar.
    return axis, np.where(angle < _NO_TURN, 0.0, angle)[()], shift


def _half_sine(angle: Array) -> tuple[Array, Mask]:
    """sin(θ/2), made safe to divide by; and where the turn is none, or whole turns only."""
    sine = np.sin(angle / 2)
    whole = np.abs(sine) < _WHOLE_TURN_SINE
    return np.where(whole, 1, sine), whole


def _line_offset(axis: Array, angle: Array, shift: Array) -> Array:
    """(w + n × w · cot(θ/2)) / 2, where w is the shift across the axis."""
    sideways, (sine, _) = across(shift, axis), _half_sine(angle)
    return floats(sideways + cross(axis, sideways) * (np.cos(angle / 2) / sine)[..., None]) / 2


def screwed(start: Array, axis: Array, angle: Array, shift: Array, share: Array) -> Array:
    """`start` taken a `share` of the way through a turn and a shift of its origin."""
    # The chord of the arc so far stays finite as the line runs off to infinity.
    sine, whole = _half_sine(angle)
    chord = np.where(whole, share, np.sin(share * angle / 2) / sine)
    sideways = across(shift, axis)
    swung = times(matrix_from_axis_angle(axis, (share - 1) * angle / 2), sideways)
    way = chord[..., None] * swung + share[..., None] * (shift - sideways)
    axes = matrix_from_axis_angle(axis, share * angle) @ start[..., :3, :3]
    return affine(axes, start[..., :3, 3] + way)


def screw_from_transform(transform: ArrayLike) -> tuple[Array, Array, Array, Array]:
    """A rigid move as a turn about one line and a slide along it (Chasles).

    `transform`: (..., 4, 4), rigid.

    Returns the line's point nearest the origin, (..., 3); its unit axis, (..., 3); the angle from 0
    to π, (...); and the slide, (...). A plain shift has its own direction as the axis.
    Raises NotARotationError if `transform` scales, shears or mirrors; ShapeError or NotFiniteError
    for malformed input.
    """
    axis, angle, shift = _turn_and_shift(np.eye(4), checked(transform, (4, 4), "transform"))
    return _line_offset(axis, angle, shift), axis, angle, dot(shift, axis)


def screw_interpolation(start: ArrayLike, end: ArrayLike, progress: ArrayLike) -> Array:
    """A coordinate frame part of the way along the screw between two others, the short way.

    `start`, `end`: (..., 4, 4), rigid.
    `progress`: (...), 0 at `start` and 1 at `end`.

    Returns the frame, (..., 4, 4).
    Raises NotARotationError if no rotation takes the axes of `start` to those of `end`; ShapeError
    or NotFiniteError for malformed input.
    """
    first, last = checked(start, (4, 4), "start frame"), checked(end, (4, 4), "end frame")
    return screwed(first, *_turn_and_shift(first, last), checked(progress, (), "progress"))


@dataclass(frozen=True)
class Screw:
    """The turn about one line, and the slide along it, that move the pose `start` by `shift`."""

    # The 4×4 pose before the move.
    start: Array
    axis: Array
    # In radians, whole turns included.
    angle: float
    # From the origin of `start` to that of the end pose.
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

    def matrices(self, progress: Array) -> Array:
        return screwed(self.start, self.axis, floats(self.angle), self.shift, progress)

    def straight_matrices(self, progress: Array) -> Array:
        """The same turn, with the origin going in a straight line."""
        axes = matrix_from_axis_angle(self.axis, progress * self.angle) @ self.start[:3, :3]
        return affine(axes, self.start[:3, 3] + progress[..., None] * self.shift)


def blend_along(start: ArrayLike, end: ArrayLike, points: ArrayLike, progress: ArrayLike) -> Array:
    """Follows a curve while turning about one fixed direction from one set of axes to another.

    This is Ikebe and Inagaki's Z(t) = T(r(t))·R(n, θu)·T(−r(α)), with n and θ those of VUᵀ.

    `start`, `end`: (..., 3, 3), U and V, with the axes as columns.
    `points`: (..., n, 3), the curve's points r(t). The first is r(α).
    `progress`: (..., n), the share u of the turn at each point.

    Returns the move from the first point to each point, (..., n, 4, 4).
    Raises NotARotationError if no rotation takes `start` to `end`; ShapeError or NotFiniteError for
    malformed input.
    """
    way = checked(points, (3,), "curve's points")
    if way.ndim < 2:
        raise ShapeError("The curve's points have shape {}. Give a row for each", way.shape)
    axis, angle = axis_angle_from_matrix(rotation_between(start, end))
    share = checked(progress, (), "progress")
    turn = matrix_from_axis_angle(axis[..., None, :], angle[..., None] * share)
    return affine(turn, way - times(turn, way[..., :1, :]))


def screw_line(start: Array, end: Array) -> Array | None:
    """Return two points of the line that one world matrix turns about to become the other."""
    screw = Screw.between(frame_from_matrix(start), frame_from_matrix(end))
    return floats([screw.point, screw.point + screw.axis]) if screw.angle else None
