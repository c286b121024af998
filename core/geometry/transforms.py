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
    """The transform that applies a linear map and then adds an offset.

    `linear`: (..., 3, 3).
    `offset`: (..., 3).

    Returns the transform, (..., 4, 4).
    Raises ShapeError or NotFiniteError for malformed input.
    """
    matrix, shift = checked(linear, (3, 3), "matrix"), checked(offset, (3,), "offset")
    transform = np.zeros((*stack_shape(matrix.shape[:-2], shift.shape[:-1]), 4, 4))
    transform[..., :3, :3] = matrix
    transform[..., :3, 3] = shift
    transform[..., 3, 3] = 1
    return transform


def translation(offset: ArrayLike) -> Array:
    """The transform that shifts every point alike.

    `offset`: (..., 3), the shift.

    Returns the transform, (..., 4, 4).
    Raises ShapeError or NotFiniteError for malformed input.
    """
    return affine(np.eye(3), offset)


def about_point(linear: ArrayLike, point: ArrayLike) -> Array:
    """A linear map applied about a point: T(p)·L·T(−p).

    `linear`: (..., 3, 3).
    `point`: (..., 3), which stays still.

    Returns the transform, (..., 4, 4).
    Raises ShapeError or NotFiniteError for malformed input.
    """
    matrix, centre = checked(linear, (3, 3), "matrix"), checked(point, (3,), "point")
    return affine(matrix, centre - times(matrix, centre))


def rotation_about_line(point: ArrayLike, axis: ArrayLike, angle: ArrayLike) -> Array:
    """A turn about any line, computed by quaternion.

    `point`: (..., 3), on the line.
    `axis`: (..., 3), of any length but zero.
    `angle`: (...), in radians, by the right-hand rule.

    Returns the transform, (..., 4, 4).
    Raises ZeroAxisError if `axis` is zero; ShapeError or NotFiniteError for malformed input.
    """
    return about_point(matrix_from_axis_angle(axis, angle), point)


def transform_vectors(transform: ArrayLike, vectors: ArrayLike) -> Array:
    """Applies a transform to directions, which its translation does not affect.

    `transform`: (..., 4, 4).
    `vectors`: (..., 3).

    Returns the transformed vectors, (..., 3).
    Raises ShapeError or NotFiniteError for malformed input.
    """
    matrix = checked(transform, (4, 4), "transform")
    return times(matrix[..., :3, :3], checked(vectors, (3,), "vector"))


def transform_points(transform: ArrayLike, points: ArrayLike) -> Array:
    """Applies an affine transform to points.

    `transform`: (..., 4, 4).
    `points`: (..., 3).

    Returns the transformed points, (..., 3).
    Raises ShapeError or NotFiniteError for malformed input.
    """
    return transform_vectors(transform, points) + floats(transform)[..., :3, 3]


def rigid_inverse(transform: ArrayLike) -> Array:
    """The inverse of a turn and a shift, by transposing.

    `transform`: (..., 4, 4). It must be rigid, which is not checked.

    Returns the inverse, (..., 4, 4).
    Raises ShapeError or NotFiniteError for malformed input.
    """
    matrix = checked(transform, (4, 4), "transform")
    back = transposed(matrix[..., :3, :3])
    return affine(back, -times(back, matrix[..., :3, 3]))


def homogeneous(values: ArrayLike, *, is_point: bool = True) -> Array:
    """Appends the coordinate w to points or vectors.

    `values`: (..., 3).
    `is_point`: whether they are points, with w = 1, or vectors, with w = 0.

    Returns (x, y, z, w), (..., 4).
    Raises ShapeError or NotFiniteError for malformed input.
    """
    return np.insert(checked(values, (3,), "point"), 3, 1 if is_point else 0, axis=-1)


def scaling(factor: ArrayLike, point: ArrayLike = (0, 0, 0)) -> Array:
    """A change of size that is the same in every direction.

    `factor`: (...).
    `point`: (..., 3), which stays still.

    Returns the transform, (..., 4, 4).
    Raises ShapeError or NotFiniteError for malformed input.
    """
    return about_point(checked(factor, (), "factor")[..., None, None] * np.eye(3), point)


def stretch(axis: ArrayLike, factor: ArrayLike, point: ArrayLike = (0, 0, 0)) -> Array:
    """A change of size along one axis only.

    `axis`: (..., 3), of any length but zero.
    `factor`: (...).
    `point`: (..., 3), which stays still.

    Returns the transform, (..., 4, 4).
    Raises ZeroAxisError if `axis` is zero; ShapeError or NotFiniteError for malformed input.
    """
    extra = checked(factor, (), "factor")[..., None, None] - 1
    return about_point(np.eye(3) + extra * outer_product(unit_axis(axis)), point)


def reflection(normal: ArrayLike, point: ArrayLike = (0, 0, 0)) -> Array:
    """Householder's mirror I − 2nnᵀ, which changes handedness.

    `normal`: (..., 3), square to the mirror, of any length but zero.
    `point`: (..., 3), on the mirror.

    Returns the transform, (..., 4, 4).
    Raises ZeroAxisError if `normal` is zero; ShapeError or NotFiniteError for malformed input.
    """
    return stretch(normal, -1, point)


def shear(normal: ArrayLike, shift: ArrayLike, point: ArrayLike = (0, 0, 0)) -> Array:
    """Slides parallel planes sideways, each in proportion to its height.

    `normal`: (..., 3), square to the planes, of any length but zero.
    `shift`: (..., 3), the slide for each unit of height. Its part along `normal` is ignored.
    `point`: (..., 3), on the plane that stays still.

    Returns the transform, (..., 4, 4).
    Raises ZeroAxisError if `normal` is zero; ShapeError or NotFiniteError for malformed input.
    """
    sideways = split_along(shift, normal)[1]
    return about_point(np.eye(3) + sideways[..., :, None] * unit_axis(normal)[..., None, :], point)


def compose(*transforms: ArrayLike) -> Array:
    """The product of transforms as written, so that the last acts first.

    `transforms`: each (..., 4, 4). List a hierarchy from the root down.

    Returns the product, (..., 4, 4), or the identity if there are none.
    Raises ShapeError or NotFiniteError for malformed input.
    """
    matrices = (checked(transform, (4, 4), "transform") for transform in transforms)
    return floats(reduce(np.matmul, matrices, np.eye(4)))


def inverse(transform: ArrayLike) -> Array:
    """The inverse of any transform that has one.

    `transform`: (..., 4, 4).

    Returns the inverse, (..., 4, 4).
    Raises SingularError if `transform` is singular; ShapeError or NotFiniteError for malformed
    input.
    """
    try:
        return floats(np.linalg.inv(checked(transform, (4, 4), "transform")))
    except np.linalg.LinAlgError:
        raise SingularError("The transform flattens space. Give one with no zero scale") from None


def conjugated(transform: ArrayLike, frame: ArrayLike) -> Array:
    """F·T·F⁻¹: a transform carried out about another frame's origin and axes.

    `transform`: (..., 4, 4), T.
    `frame`: (..., 4, 4), F.

    Returns the transform, (..., 4, 4).
    Raises SingularError if `frame` is singular; ShapeError or NotFiniteError for malformed input.
    """
    return compose(frame, transform, inverse(frame))


@dataclass(frozen=True, eq=False)
class Node:
    """A transform in a hierarchy. One node may be the child of several: it is then instanced.

    `transform`: (..., 4, 4), relative to the parent. `world_transforms` checks it.
    `children`: a tuple of Nodes.
    """

    transform: ArrayLike
    children: tuple["Node", ...] = ()


def world_transforms(root: Node, above: ArrayLike | None = None) -> list[tuple[Node, Array]]:
    """The world transform of every node in a hierarchy.

    `root`: the topmost Node.
    `above`: (..., 4, 4), the world transform of the root's parent. None is the identity.

    Returns a list of pairs of a node and its transform, (..., 4, 4), with parents first. An
    instanced node is listed once for each path to it.
    Raises ShapeError or NotFiniteError for malformed input.
    """
    world = compose(np.eye(4) if above is None else above, root.transform)
    return [
        (root, world),
        *(pair for child in root.children for pair in world_transforms(child, world)),
    ]
