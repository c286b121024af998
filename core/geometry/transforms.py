"""Homogeneous 4×4 transforms, acting on column vectors."""

from dataclasses import dataclass
from functools import reduce

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array, checked, floats, stack_shape, times, transposed, unit_axis
from ..errors import SingularError
from .rotations import matrix_from_axis_angle
from .vectors import outer_product, split_along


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


def homogeneous(values: ArrayLike, *, is_point: bool = True) -> Array:
    """With w appended: 1 for a point, and 0 for a vector."""
    return np.insert(checked(values, (3,), "point"), 3, is_point, axis=-1)


def scaling(factor: ArrayLike, point: ArrayLike = (0, 0, 0)) -> Array:
    """The same in every direction."""
    return about_point(checked(factor, (), "factor")[..., None, None] * np.eye(3), point)


def stretch(axis: ArrayLike, factor: ArrayLike, point: ArrayLike = (0, 0, 0)) -> Array:
    """Along one axis only."""
    extra = checked(factor, (), "factor")[..., None, None] - 1
    return about_point(np.eye(3) + extra * outer_product(unit_axis(axis)), point)


def reflection(normal: ArrayLike, point: ArrayLike = (0, 0, 0)) -> Array:
    """Householder's mirror I − 2nnᵀ, which changes handedness."""
    return stretch(normal, -1, point)


def shear(normal: ArrayLike, shift: ArrayLike, point: ArrayLike = (0, 0, 0)) -> Array:
    """Planes square to `normal` slide by `shift`, or its part in them, for each unit of height."""
    sideways = split_along(shift, normal)[1]
    return about_point(np.eye(3) + sideways[..., :, None] * unit_axis(normal)[..., None, :], point)


def compose(*transforms: ArrayLike) -> Array:
    """The product as written, so the last acts first. For a hierarchy: from the root down."""
    matrices = (checked(transform, (4, 4), "transform") for transform in transforms)
    return floats(reduce(np.matmul, matrices, np.eye(4)))


def inverse(transform: ArrayLike) -> Array:
    try:
        return floats(np.linalg.inv(checked(transform, (4, 4), "transform")))
    except np.linalg.LinAlgError:
        raise SingularError("The transform flattens space. Give one with no zero scale") from None


def conjugated(transform: ArrayLike, frame: ArrayLike) -> Array:
    """F·T·F⁻¹: the transform as done about another frame's origin and axes."""
    return compose(frame, transform, inverse(frame))


@dataclass(frozen=True, eq=False)
class Node:
    """A transform in a hierarchy. One node may be the child of several: it is then instanced."""

    transform: ArrayLike
    children: tuple["Node", ...] = ()


def world_transforms(root: Node, above: ArrayLike | None = None) -> list[tuple[Node, Array]]:
    """Each node with its world transform, once for every path to it, parents first."""
    world = compose(np.eye(4) if above is None else above, root.transform)
    return [
        (root, world),
        *(pair for child in root.children for pair in world_transforms(child, world)),
    ]
