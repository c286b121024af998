"""The algebra of quaternions (w, x, y, z)."""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array, checked, cross, dot, floats, length
from ..errors import ZeroAxisError
from .rotations import axis_angle_from_quaternion, quaternion_from_axis_angle


def _unit(quaternion: ArrayLike) -> Array:
    parts = checked(quaternion, (4,), "quaternion")
    if not length(parts).all():
        raise ZeroAxisError("The quaternion is zero. Give one of any other length")
    return parts / length(parts)[..., None]


def quaternion_product(first: ArrayLike, second: ArrayLike) -> Array:
    """Hamilton's product. As a rotation it is `second`, followed by `first`.

    `first`, `second`: (..., 4) as (w, x, y, z).

    Returns the product, (..., 4), not normalised.
    Raises ShapeError or NotFiniteError for malformed input.
    """
    p, q = checked(first, (4,), "quaternion"), checked(second, (4,), "quaternion")
    scalar = p[..., :1] * q[..., :1] - dot(p[..., 1:], q[..., 1:])[..., None]
    vector = p[..., :1] * q[..., 1:] + q[..., :1] * p[..., 1:] + cross(p[..., 1:], q[..., 1:])
    return np.concatenate([scalar, vector], axis=-1)


def quaternion_conjugate(quaternion: ArrayLike) -> Array:
    """The conjugate, which is the opposite rotation.

    `quaternion`: (..., 4) as (w, x, y, z).

    Returns (w, −x, −y, −z), (..., 4).
    Raises ShapeError or NotFiniteError for malformed input.
    """
    return floats(checked(quaternion, (4,), "quaternion") * (1, -1, -1, -1))


def rotate_by_quaternion(quaternion: ArrayLike, vector: ArrayLike) -> Array:
    """Turns a vector by q v q*, with q normalised first.

    `quaternion`: (..., 4) as (w, x, y, z), of any length but zero.
    `vector`: (..., 3).

    Returns the turned vector, (..., 3).
    Raises ZeroAxisError if `quaternion` is zero; ShapeError or NotFiniteError for malformed input.
    """
    q, pure = _unit(quaternion), np.insert(checked(vector, (3,), "vector"), 0, 0, axis=-1)
    return quaternion_product(quaternion_product(q, pure), quaternion_conjugate(q))[..., 1:]


def slerp(start: ArrayLike, end: ArrayLike, progress: ArrayLike) -> Array:
    """Interpolates between two rotations at even speed, the short way.

    `start`, `end`: (..., 4) as (w, x, y, z), of any length but zero.
    `progress`: (...), 0 at `start` and 1 at `end`.

    Returns the unit quaternion, (..., 4). It keeps the sign of `start`, so it may end on −`end`.
    Raises ZeroAxisError if `start` or `end` is zero; ShapeError or NotFiniteError for malformed
    input.
    """
    first = _unit(start)
    axis, angle = axis_angle_from_quaternion(quaternion_product(quaternion_conjugate(first), end))
    part = quaternion_from_axis_angle(axis, checked(progress, (), "progress") * angle)
    return quaternion_product(first, part)
