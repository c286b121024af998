"""Projection onto an axis, and the matrices of the dot and cross products."""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array, checked, dot, transposed, unit_axis
from ..errors import NotARotationError


def split_along(vector: ArrayLike, axis: ArrayLike) -> tuple[Array, Array]:
    """The parts along and across the axis."""
    whole, direction = checked(vector, (3,), "vector"), unit_axis(axis)
    along = dot(whole, direction)[..., None] * direction
    return along, whole - along


def outer_product(vector: ArrayLike) -> Array:
    """nnᵀ. For a unit n, it projects onto n."""
    n = checked(vector, (3,), "vector")
    return n[..., :, None] * n[..., None, :]


def cross_matrix(vector: ArrayLike) -> Array:
    """N, with Nv = n × v."""
    n = checked(vector, (3,), "vector")
    matrix = np.zeros((*n.shape, 3))
    matrix[..., (2, 0, 1), (1, 2, 0)], matrix[..., (1, 2, 0), (2, 0, 1)] = n, -n
    return matrix


def vector_from_cross_matrix(matrix: ArrayLike) -> Array:
    skew = checked(matrix, (3, 3), "matrix")
    if np.abs(skew + transposed(skew)).max(initial=0) > 1e-5 * (1 + np.abs(skew).max(initial=0)):
        raise NotARotationError("The matrix is not skew-symmetric. Make one with cross_matrix")
    return (skew - transposed(skew))[..., (2, 0, 1), (1, 2, 0)] / 2
