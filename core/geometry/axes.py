"""Right-handed coordinate frames, as 4×4 transforms or as 3×3 axes in columns."""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import (
    Array,
    Mask,
    checked,
    cross,
    dot,
    floats,
    length,
    normalized,
    transposed,
    unit_axis,
)
from ..errors import CollinearError, TrunnionError
from .rotations import matrix_from_quaternion
from .transforms import affine

AXIS_NAMES = ("X", "Y", "Z", "-X", "-Y", "-Z")
WORLD_UP = floats((0, 0, 1))

# The sine of an angle that float32 input cannot tell from none.
_IN_LINE = 1e-6
# A direction with a larger Y is too near world Y for that to serve as the helper axis.
_NEAR_HELPER = 0.9
# Times `_IN_LINE`, about one float32 step: far from the world's origin, points are that coarse.
_ORIGIN_WEIGHT = 0.1


def named_axis(name: str) -> Array:
    """The unit vector called "X" or "-Z"."""
    index = AXIS_NAMES.index(name)
    return floats(np.eye(3)[index % 3] * (1 if index < 3 else -1))


def across(vectors: Array, direction: Array) -> Array:
    """The part of `vectors` square to the unit `direction`."""
    return vectors - dot(vectors, direction)[..., None] * direction


def perpendicular(direction: Array, wish: Array = WORLD_UP) -> Array:
    """The unit vector square to the unit `direction` that is nearest `wish`.

    If `wish` is along `direction`, world Y or X stands in for it.
    """
    part = across(wish, direction)
    helper = np.where(np.abs(direction[..., 1:2]) < _NEAR_HELPER, (0.0, 1.0, 0.0), (1.0, 0.0, 0.0))
    usable = length(part) > _IN_LINE * length(wish)
    return normalized(np.where(usable[..., None], part, across(helper, direction)))


def axes_from_vector(z: ArrayLike) -> Array:
    """Right-handed axes with a given Z. Y is as near world Z as it can be.

    `z`: (..., 3), of any length but zero.

    Returns the unit axes as columns, (..., 3, 3).
    Raises ZeroAxisError if `z` is zero; ShapeError or NotFiniteError for malformed input.
    """
    third = unit_axis(z)
    second = perpendicular(third)
    return np.stack([cross(second, third), second, third], axis=-1)


def axes_from_vectors(x: ArrayLike, toward_y: ArrayLike) -> Array:
    """Right-handed axes from two directions, by Gram–Schmidt.

    `x`: (..., 3), the direction of X.
    `toward_y`: (..., 3), a direction on the +Y side of the XY plane.

    Returns the unit axes as columns, (..., 3, 3).
    Raises ZeroAxisError if either is zero; CollinearError if they are parallel; ShapeError or
    NotFiniteError for malformed input.
    """
    first = unit_axis(x)
    part = across(unit_axis(toward_y), first)
    if np.any(length(part) < _IN_LINE):
        raise CollinearError("The two directions are parallel. Give two that span a plane")
    second = normalized(part)
    return np.stack([np.broadcast_to(first, second.shape), second, cross(first, second)], axis=-1)


def frame_from_points(points: ArrayLike, name: str = "three points") -> Array:
    """The right-handed coordinate frame that three points make.

    `points`: (..., 3, 3), as rows: the origin, a point on +X, and a point on the +Y side.
    `name`: what error messages call the points.

    Returns the frame, (..., 4, 4).
    Raises CollinearError if the points lie in one line; ShapeError or NotFiniteError for malformed
    input.
    """
    corners = checked(points, (3, 3), f"position of the {name}")
    origin = corners[..., 0, :]
    x, y = corners[..., 1, :] - origin, corners[..., 2, :] - origin
    longest = np.maximum(length(x), length(y))
    blur = _IN_LINE * np.maximum(longest, _ORIGIN_WEIGHT * length(origin))
    if np.any(length(cross(x, y)) <= blur * longest):
        raise CollinearError("The {} lie in one line. Pick three that form a triangle", name)
    return affine(axes_from_vectors(x, y), origin)


def points_from_frame(frame: Array) -> Array:
    """Three points that make this frame, far enough apart to survive float32."""
    reach = max(1.0, float(length(frame[:3, 3])))
    return frame[:3, 3] + reach * np.vstack([np.zeros(3), frame[:3, :2].T])


def axes_from_matrix(matrix: Array) -> Array:
    """Y as it stands, Z made square to it, and X = Y × Z, whatever the mirroring or shear."""
    y = normalized(matrix[..., :3, 1])
    z = normalized(across(matrix[..., :3, 2], y))
    return np.stack([cross(y, z), y, z], axis=-1)


def is_flattened(axes: Array) -> Mask:
    """Whether `axes_from_matrix` found no axes. Their X then has length 0 instead of 1."""
    return length(axes[..., 0]) < 0.5


def frame_from_matrix(matrix: ArrayLike) -> Array:
    """An item's right-handed coordinate frame: its origin, its Y, and its Z made square to Y.

    `matrix`: (..., 4, 4), the item's world matrix. It may scale, shear or mirror.

    Returns the rigid frame, (..., 4, 4).
    Raises CollinearError if Y is zero, or Z has no part square to it; ShapeError or NotFiniteError
    for malformed input.
    """
    world = checked(matrix, (4, 4), "matrix")
    axes = axes_from_matrix(world)
    if np.any(is_flattened(axes)):
        raise CollinearError("The matrix is flattened to no size. Give it a scale other than zero")
    return affine(axes, world[..., :3, 3])


def placed(matrix: Array, frame: Array) -> Array:
    """`matrix` moved rigidly until its frame is `frame`: size, shear and mirroring are kept."""
    shape = transposed(axes_from_matrix(matrix)) @ matrix[..., :3, :3]
    return affine(frame[..., :3, :3] @ shape, frame[..., :3, 3])


def shortest_turn(start: Array, end: Array) -> Array:
    """The least rotation between two unit vectors; a half turn goes about the most upright axis."""
    halfway = start + end
    opposed = length(halfway)[..., None] < _IN_LINE
    halfway = np.where(opposed, cross(perpendicular(start), start), halfway)
    parts = [dot(start, halfway)[..., None], cross(start, halfway)]
    return matrix_from_quaternion(np.concatenate(parts, axis=-1))


def named_axes(forward: str, up: str) -> Array:
    """An item's forward, up and right-hand side as columns, in its own frame."""
    if forward[-1] == up[-1]:
        raise TrunnionError("Forward and Up are both on the {} axis. Choose two axes", up[-1])
    return axes_from_vectors(named_axis(forward), named_axis(up))
