"""Projection onto an axis, and the matrices of the dot and cross products."""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array, checked, dot, transposed, unit_axis
from ..errors import NotARotationError

# The relative asymmetry that is forgiven: wide enough for float32 input.
_SKEW_SYMMETRIC = 1e-5


def split_along(vector: ArrayLike, axis: ArrayLike) -> tuple[Array, Array]:
    """Splits a vector into its parts along and across an axis.

    `vector`: (..., 3).
    `axis`: (..., 3), of any length but zero.

    Returns the part along and the part across, each (..., 3).
    Raises ZeroAxisError if `axis` is zero; ShapeError or NotFiniteError for malformed input.
    """
    whole, direction = checked(vector, (3,), "vector"), unit_axis(axis)
    along = dot(whole, direction)[..., None] * direction
    return along, whole - along


def outer_product(vector: ArrayLike) -> Array:
    """The matrix nnᵀ, which projects onto n if n is a unit vector.

    `vector`: (..., 3), n.

    Returns nnᵀ, (..., 3, 3).
    Raises ShapeError or NotFiniteError for malformed input.
    """
    n = checked(vector, (3,), "vector")
    return n[..., :, None] * n[..., None, :]


def cross_matrix(vector: ArrayLike) -> Array:
    """The matrix N for which Nv = n × v.

    `vector`: (..., 3), n.

    Returns the skew-symmetric N, (..., 3, 3).
    Raises ShapeError or NotFiniteError for malformed input.
    """
    n = checked(vector, (3,), "vector")
    matrix = np.zeros((*n.shape, 3))
    matrix[..., (2, 0, 1), (1, 2, 0)], matrix[..., (1, 2, 0), (2, 0, 1)] = n, -n
    return matrix


def vector_from_cross_matrix(matrix: ArrayLike) -> Array:
    """The vector n for which Nv = n × v.

    `matrix`: (..., 3, 3), the skew-symmetric N.

    Returns n, (..., 3).
    Raises NotARotationError if `matrix` is not skew-symmetric; ShapeError or NotFiniteError for
    malformed input.
    """
    skew = checked(matrix, (3, 3), "matrix")
    allowed = _SKEW_SYMMETRIC * (1 + np.abs(skew).max(initial=0))
    if np.abs(skew + transposed(skew)).max(initial=0) > allowed:
        raise NotARotationError("The matrix is not skew-symmetric. Make one with cross_matrix")
    return (skew - transposed(skew))[..., (2, 0, 1), (1, 2, 0)] / 2
