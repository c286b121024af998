"""Rotation matrices, quaternions (w, x, y, z) and axis-angle pairs: the production path."""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array, blocks, checked, dot, floats, length, stack_shape, transposed, unit_axis
from ..errors import NotARotationError, ZeroAxisError

# Wide enough for a product of Blender's float32 matrices.
_ORTHONORMAL = 1e-5
# Long stacks go by blocks whose temporaries stay in the processor's cache.
_BLOCK = 8192


def quaternion_from_axis_angle(axis: ArrayLike, angle: ArrayLike) -> Array:
    """The quaternion (cos θ/2, n sin θ/2) of a turn about an axis.

    `axis`: (..., 3), of any length but zero.
    `angle`: (...), in radians, by the right-hand rule.

    Returns the unit quaternion (w, x, y, z), (..., 4).
    Raises ZeroAxisError if `axis` is zero; ShapeError or NotFiniteError for malformed input.
    """
    direction, half = unit_axis(axis), checked(angle, (), "angle") / 2
    quaternion = np.empty((*stack_shape(direction.shape[:-1], half.shape), 4))
    quaternion[..., 0] = np.cos(half)
    quaternion[..., 1:] = direction * np.sin(half)[..., None]
    return quaternion


def axis_angle_from_quaternion(quaternion: ArrayLike) -> tuple[Array, Array]:
    """The axis and angle of a quaternion's rotation, the short way.

    `quaternion`: (..., 4) as (w, x, y, z), of any length but zero.

    Returns the unit axis, (..., 3), and the angle from 0 to π, (...). No turn has the axis Z.
    Raises ZeroAxisError if `quaternion` is zero; ShapeError or NotFiniteError for malformed input.
    """
    parts = checked(quaternion, (4,), "quaternion")
    w, vector = parts[..., 0], parts[..., 1:]
    sine = length(vector)
    still = sine == 0
    if np.any(still & (w == 0)):
        raise ZeroAxisError("The quaternion is zero. Give one of any other length")
    axis = vector / np.copysign(np.where(still, 1, sine), w)[..., None]
    axis[still] = (0, 0, 1)
    return axis, 2 * np.arctan2(sine, np.abs(w))


def matrix_from_quaternion(quaternion: ArrayLike) -> Array:
    """The matrix of a quaternion's rotation.

    `quaternion`: (..., 4) as (w, x, y, z), of any length but zero.

    Returns the rotation matrix, (..., 3, 3).
    Raises ZeroAxisError if `quaternion` is zero; ShapeError or NotFiniteError for malformed input.
    """
    parts = checked(quaternion, (4,), "quaternion")
    rows = parts.reshape(-1, 4)
    matrices = np.empty((len(rows), 9))
    for block in blocks(len(rows), _BLOCK):
        w, x, y, z = rows[block].T.copy()
        square = w * w + x * x + y * y + z * z
        if not square.all():
            raise ZeroAxisError("The quaternion is zero. Give one of any other length")
        scale = 2 / square
        sx, sy, sz = scale * x, scale * y, scale * z
        xx, yy, zz, xy, xz, yz = sx * x, sy * y, sz * z, sx * y, sx * z, sy * z
        wx, wy, wz = sx * w, sy * w, sz * w
        matrices[block].T[:] = (
            *(1 - yy - zz, xy - wz, xz + wy),
            *(xy + wz, 1 - xx - zz, yz - wx),
            *(xz - wy, yz + wx, 1 - xx - yy),
        )
    return matrices.reshape(*parts.shape[:-1], 3, 3)


def _require_rotations(entries: Array) -> None:
    a, b, c, d, e, f, g, h, i = entries
    faults = (
        a * a + b * b + c * c - 1,
        d * d + e * e + f * f - 1,
        a * d + b * e + c * f,
        b * f - c * e - g,
        c * d - a * f - h,
        a * e - b * d - i,
    )
    if np.abs(faults).max() > _ORTHONORMAL:
        raise NotARotationError(
            "The matrix is not a rotation. Take its scale, shear or mirroring out first"
        )


def quaternion_from_matrix(matrix: ArrayLike) -> Array:
    """The quaternion of a rotation matrix.

    `matrix`: (..., 3, 3), a rotation.

    Returns the unit quaternion (w, x, y, z) with w ≥ 0, (..., 4).
    Raises NotARotationError if `matrix` is not a rotation; ShapeError or NotFiniteError for
    malformed input.
    """
    matrices = checked(matrix, (3, 3), "matrix")
    rows = matrices.reshape(-1, 9)
    quaternions = np.empty((len(rows), 4))
    for block in blocks(len(rows), _BLOCK):
        entries = rows[block].T.copy()
        _require_rotations(entries)
        a, b, c, d, e, f, g, h, i = entries
        # Every row of 4qqᵀ is a multiple of q; the one with the largest diagonal loses no digits.
        ww, xx, yy, zz = 1 + a + e + i, 1 + a - e - i, 1 - a + e - i, 1 - a - e + i
        wx, wy, wz, xy, xz, yz = h - f, c - g, d - b, b + d, c + g, f + h
        outer = np.array([[ww, wx, wy, wz], [wx, xx, xy, xz], [wy, xy, yy, yz], [wz, xz, yz, zz]])
        w_or_x, y_or_z = np.where(xx > ww, 1, 0), np.where(zz > yy, 3, 2)
        largest = np.where(np.maximum(ww, xx) >= np.maximum(yy, zz), w_or_x, y_or_z)
        best = outer[largest, :, np.arange(len(a))]
        quaternions[block] = best / np.copysign(length(best), best[:, 0])[:, None]
    return quaternions.reshape(*matrices.shape[:-2], 4)


def matrix_from_axis_angle(axis: ArrayLike, angle: ArrayLike) -> Array:
    """The matrix of a turn about an axis through the origin.

    `axis`: (..., 3), of any length but zero.
    `angle`: (...), in radians, by the right-hand rule.

    Returns the rotation matrix, (..., 3, 3).
    Raises ZeroAxisError if `axis` is zero; ShapeError or NotFiniteError for malformed input.
    """
    return matrix_from_quaternion(quaternion_from_axis_angle(axis, angle))


def axis_angle_from_matrix(matrix: ArrayLike) -> tuple[Array, Array]:
    """The axis and angle of a rotation matrix, the short way.

    `matrix`: (..., 3, 3), a rotation.

    Returns the unit axis, (..., 3), and the angle from 0 to π, (...). The identity has the axis Z.
    Raises NotARotationError if `matrix` is not a rotation; ShapeError or NotFiniteError for
    malformed input.
    """
    return axis_angle_from_quaternion(quaternion_from_matrix(matrix))


def matrix_from_rotation_vector(vector: ArrayLike) -> Array:
    """The matrix of a turn about a vector by that vector's length.

    `vector`: (..., 3), the unit axis times the angle in radians. It may be zero.

    Returns the rotation matrix, (..., 3, 3).
    Raises ShapeError or NotFiniteError for malformed input.
    """
    vectors = checked(vector, (3,), "rotation vector")
    half = length(vectors)[..., None] / 2
    parts = [np.cos(half), vectors * np.sinc(half / np.pi) / 2]
    return matrix_from_quaternion(np.concatenate(parts, axis=-1))


def rotation_vector_from_matrix(matrix: ArrayLike) -> Array:
    """The unit axis of a rotation times its angle.

    `matrix`: (..., 3, 3), a rotation.

    Returns the rotation vector, (..., 3), whose length is from 0 to π.
    Raises NotARotationError if `matrix` is not a rotation; ShapeError or NotFiniteError for
    malformed input.
    """
    axis, angle = axis_angle_from_matrix(matrix)
    return axis * angle[..., None]


def matrix_from_rotary_reflection(axis: ArrayLike, angle: ArrayLike) -> Array:
    """A turn about an axis, combined with the mirror in the plane square to it.

    `axis`: (..., 3), of any length but zero.
    `angle`: (...), in radians, by the right-hand rule.

    Returns an orthonormal matrix with determinant −1, (..., 3, 3).
    Raises ZeroAxisError if `axis` is zero; ShapeError or NotFiniteError for malformed input.
    """
    return -matrix_from_axis_angle(axis, checked(angle, (), "angle") + np.pi)


def rotary_reflection_from_matrix(matrix: ArrayLike) -> tuple[Array, Array]:
    """The axis and angle of a turn that is combined with the mirror square to its axis.

    `matrix`: (..., 3, 3), orthonormal with determinant −1.

    Returns the unit axis, (..., 3), and the angle, (...), from 0 for a plain mirror to π for a
    point inversion.
    Raises NotARotationError for any other matrix; ShapeError or NotFiniteError for malformed input.
    """
    negated = -checked(matrix, (3, 3), "matrix")
    try:
        axis, angle = axis_angle_from_matrix(negated)
    except NotARotationError:
        raise NotARotationError(
            "The matrix is not a rotary reflection. Give an orthonormal one with determinant −1"
        ) from None
    return -axis, floats(np.pi - angle)


def angle_between(first: Array, second: Array) -> Array:
    """How far apart two rotation matrices are, in radians."""
    difference = (first - second).reshape(*np.broadcast_shapes(first.shape, second.shape)[:-2], 9)
    return floats(2 * np.arcsin(np.minimum(np.sqrt(dot(difference, difference) / 8), 1)))


def twist_angle(matrix: Array, axis: Array) -> Array:
    """The angle of the turn about the unit `axis` that comes nearest the rotation `matrix`."""
    skew = matrix - transposed(matrix)
    sine = dot(skew[..., (2, 0, 1), (1, 2, 0)], axis)
    cosine = np.einsum("...ii->...", matrix) - np.einsum("...i,...ij,...j->...", axis, matrix, axis)
    return floats(np.arctan2(sine, cosine))
