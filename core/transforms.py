"""Homogeneous 4×4 transforms, acting on column vectors."""

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Array, checked, floats, stack_shape, times, transposed
from .rotations import matrix_from_axis_angle


def affine(linear: ArrayLike, offset: ArrayLike = (0, 0, 0)) -> Array:
    """The transform that applies the 3×3 `linear` and then adds `offset`."""
    matrix, shift = checked(linear, (3, 3), "matrix"), checked(offset, (3,), "offset")
    transform = np.zeros((*stack_shape(matrix.shape[:-2], shift.shape[:-1]), 4, 4))
    transform[..., :3, :3] = matrix
    transform[..., :3, 3] = shift
    transform[..., 3, 3] = 1
    return transform


def translation(offset: ArrayLike) -> Array:
    return affine(np.eye(3), offset)


def about_point(linear: ArrayLike, point: ArrayLike) -> Array:
    """The 3×3 `linear` with `point` held still: T(p)·L·T(−p)."""
    matrix, centre = checked(linear, (3, 3), "matrix"), checked(point, (3,), "point")
    return affine(matrix, centre - times(matrix, centre))


def rotation_about_line(point: ArrayLike, axis: ArrayLike, angle: ArrayLike) -> Array:
    return about_point(matrix_from_axis_angle(axis, angle), point)


def transform_vectors(transform: ArrayLike, vectors: ArrayLike) -> Array:
    matrix = checked(transform, (4, 4), "transform")
    return times(matrix[..., :3, :3], checked(vectors, (3,), "vector"))


def transform_points(transform: ArrayLike, points: ArrayLike) -> Array:
    return transform_vectors(transform, points) + floats(transform)[..., :3, 3]


def rigid_inverse(transform: ArrayLike) -> Array:
    """The inverse of a turn and a shift, by transposing."""
    matrix = checked(transform, (4, 4), "transform")
    back = transposed(matrix[..., :3, :3])
    return affine(back, -times(back, matrix[..., :3, 3]))
