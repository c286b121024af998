"""Rotation about a line as the textbooks give it: short forms to read and to check against.

`rotation_about_line`, by quaternion, is the production path. Each of these returns the same 4×4.
"""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array, checked, floats, transposed, unit_axis
from ..errors import HalfTurnError
from .axes import axes_from_vector
from .euler import matrix_from_euler
from .rotations import quaternion_from_matrix, rotation_vector_from_matrix
from .transforms import about_point, affine, translation
from .vectors import cross_matrix, outer_product, vector_from_cross_matrix

# Enough for float64, as the series is summed only for angles under a radian.
_SERIES_TERMS = 18
# 1 + cos θ below this is a half turn, to float32.
_HALF_TURN = 1e-12


def _angles(angle: ArrayLike) -> Array:
    return checked(angle, (), "angle")[..., None, None]


def _turn(axis: int, angle: ArrayLike) -> Array:
    return matrix_from_euler(np.eye(3)[axis] * checked(angle, (), "angle")[..., None])


def rotation_by_rodrigues(point: ArrayLike, axis: ArrayLike, angle: ArrayLike) -> Array:
    """A turn about a line by Rodrigues' formula, R = nnᵀ(1 − c) + Ic + Ns.

    `point`: (..., 3), on the line.
    `axis`: (..., 3), of any length but zero.
    `angle`: (...), in radians, by the right-hand rule.

    Returns the transform, (..., 4, 4).
    Raises ZeroAxisError if `axis` is zero; ShapeError or NotFiniteError for malformed input.
    """
    n, c, s = unit_axis(axis), np.cos(_angles(angle)), np.sin(_angles(angle))
    return about_point(outer_product(n) * (1 - c) + np.eye(3) * c + cross_matrix(n) * s, point)


def rotation_by_seven_steps(point: ArrayLike, axis: ArrayLike, angle: ArrayLike) -> Array:
    """A turn about a line by Bourke's steps: bring it onto Z, turn about Z, and put it back.

    `point`: (..., 3), on the line.
    `axis`: (..., 3), of any length but zero.
    `angle`: (...), in radians, by the right-hand rule.

    Returns the transform, (..., 4, 4).
    Raises ZeroAxisError if `axis` is zero; ShapeError or NotFiniteError for malformed input.
    """
    x, y, z = np.moveaxis(unit_axis(axis), -1, 0)
    # arctan2(0, 0) is 0, so an axis along X skips the step whose printed form divides by zero.
    into_xz = affine(_turn(0, np.arctan2(y, z)))
    onto_z = affine(_turn(1, -np.arctan2(x, np.hypot(y, z))))
    there = onto_z @ into_xz @ translation(-checked(point, (3,), "point"))
    back = translation(point) @ transposed(into_xz) @ transposed(onto_z)
    return back @ affine(_turn(2, angle)) @ there


def rotation_by_change_of_basis(point: ArrayLike, axis: ArrayLike, angle: ArrayLike) -> Array:
    """A turn about a line as B·Rz(θ)·Bᵀ, where the third column of B is the axis.

    `point`: (..., 3), on the line.
    `axis`: (..., 3), of any length but zero.
    `angle`: (...), in radians, by the right-hand rule.

    Returns the transform, (..., 4, 4).
    Raises ZeroAxisError if `axis` is zero; ShapeError or NotFiniteError for malformed input.
    """
    basis = axes_from_vector(axis)
    return about_point(basis @ _turn(2, angle) @ transposed(basis), point)


def rotation_by_exponential(point: ArrayLike, axis: ArrayLike, angle: ArrayLike) -> Array:
    """A turn about a line by the exponential map, R = exp(θN).

    `point`: (..., 3), on the line.
    `axis`: (..., 3), of any length but zero.
    `angle`: (...), in radians, by the right-hand rule.

    Returns the transform, (..., 4, 4).
    Raises ZeroAxisError if `axis` is zero; ShapeError or NotFiniteError for malformed input.
    """
    return about_point(exponential(_angles(angle) * cross_matrix(unit_axis(axis))), point)


def rotation_by_cayley(point: ArrayLike, axis: ArrayLike, angle: ArrayLike) -> Array:
    """A turn about a line by Cayley's form, with S = tan(θ/2)·N.

    `point`: (..., 3), on the line.
    `axis`: (..., 3), of any length but zero.
    `angle`: (...), in radians, by the right-hand rule.

    Returns the transform, (..., 4, 4).
    Raises HalfTurnError if `angle` is an odd multiple of π; ZeroAxisError if `axis` is zero;
    ShapeError or NotFiniteError for malformed input.
    """
    if np.any(1 + np.cos(_angles(angle)) < _HALF_TURN):
        raise HalfTurnError
    skew = np.tan(_angles(angle) / 2) * cross_matrix(unit_axis(axis))
    return about_point(matrix_from_cayley(skew), point)


def exponential(skew: ArrayLike) -> Array:
    """The rotation exp(S), by the power series of a small part of S, squared back up.

    `skew`: (..., 3, 3), the skew-symmetric S.

    Returns the rotation matrix, (..., 3, 3).
    Raises NotARotationError if `skew` is not skew-symmetric; ShapeError or NotFiniteError for
    malformed input.
    """
    generator = cross_matrix(vector_from_cross_matrix(skew))
    halvings = int(np.ceil(np.log2(np.abs(generator).max(initial=0) + 1))) + 1
    term = total = np.broadcast_to(np.eye(3), generator.shape)
    for power in range(1, _SERIES_TERMS):
        term = term @ generator / (2**halvings * power)
        total = total + term
    return floats(np.linalg.matrix_power(total, 2**halvings))


def logarithm(matrix: ArrayLike) -> Array:
    """The logarithm θN of a rotation, which `exponential` undoes.

    `matrix`: (..., 3, 3), a rotation.

    Returns the skew-symmetric θN, (..., 3, 3), with θ from 0 to π.
    Raises NotARotationError if `matrix` is not a rotation; ShapeError or NotFiniteError for
    malformed input.
    """
    return cross_matrix(rotation_vector_from_matrix(matrix))


def matrix_from_cayley(skew: ArrayLike) -> Array:
    """The rotation R = (I + S)(I − S)⁻¹.

    `skew`: (..., 3, 3), the skew-symmetric S.

    Returns the rotation matrix, (..., 3, 3).
    Raises NotARotationError if `skew` is not skew-symmetric; ShapeError or NotFiniteError for
    malformed input.
    """
    generator = cross_matrix(vector_from_cross_matrix(skew))
    return floats(np.linalg.solve(np.eye(3) - generator, np.eye(3) + generator))


def cayley_from_matrix(matrix: ArrayLike) -> Array:
    """Cayley's S = (R − I)(R + I)⁻¹, from the quaternion's vector part over its scalar part.

    `matrix`: (..., 3, 3), a rotation.

    Returns the skew-symmetric S, (..., 3, 3).
    Raises HalfTurnError for a half turn; NotARotationError if `matrix` is not a rotation;
    ShapeError or NotFiniteError for malformed input.
    """
    quaternion = quaternion_from_matrix(matrix)
    if np.any(2 * quaternion[..., 0] ** 2 < _HALF_TURN):
        raise HalfTurnError
    return cross_matrix(quaternion[..., 1:] / quaternion[..., :1])


def axis_angle_by_trace(matrix: ArrayLike) -> tuple[Array, Array]:
    """Ikebe and Inagaki: the axis is the longest column of L + Lᵀ + (1 − tr L)·I.

    It loses digits as the angle nears zero, where `axis_angle_from_matrix` does not.

    `matrix`: (..., 3, 3), a rotation.

    Returns the unit axis, (..., 3), and the angle from 0 to π, (...).
    Raises ZeroAxisError for the identity; NotARotationError if `matrix` is not a rotation;
    ShapeError or NotFiniteError for malformed input.
    """
    quaternion_from_matrix(matrix)  # Refuses what is no rotation.
    turn = floats(matrix)
    trace = np.einsum("...ii->...", turn)
    columns = turn + transposed(turn) + (1 - trace)[..., None, None] * np.eye(3)
    longest = np.square(columns).sum(axis=-2).argmax(axis=-1)
    axis = unit_axis(np.take_along_axis(columns, longest[..., None, None], axis=-1)[..., 0])
    sine = (vector_from_cross_matrix(turn - transposed(turn)) * axis).sum(axis=-1) / 2
    return axis * np.copysign(1, sine)[..., None], np.arctan2(np.abs(sine), (trace - 1) / 2)
