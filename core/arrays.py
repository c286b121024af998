"""The array type of `core`, checks on input, and small operations on stacks."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import NotFiniteError, ShapeError, ZeroAxisError

Array: TypeAlias = NDArray[np.floating[Any]]
Indices: TypeAlias = NDArray[np.integer[Any]]
Mask: TypeAlias = NDArray[np.bool_]

# The gap between 1 and the next float32.
FLOAT32_STEP = 2.0**-23
# Blender turns an infinite property into 3.4e38.
_LARGEST = 1e30
# A floor for divisors, near the smallest float64, so that 0 / 0 comes out as 0.
TINY = 1e-300


def floats(values: Any) -> Array:
    return np.asarray(values, dtype=np.float64)


def checked(values: ArrayLike, shape: tuple[int, ...], name: str) -> Array:
    """`values` as finite float64 whose last dimensions are `shape`."""
    try:
        array = floats(values)
    except (TypeError, ValueError) as error:
        raise ShapeError("The {} is not an array of numbers. Give shape {}", name, shape) from error
    if shape and array.shape[-len(shape) :] != shape:
        raise ShapeError("The {} has shape {}. Give one that ends in {}", name, array.shape, shape)
    if array.size and not (array.min() > -_LARGEST and array.max() < _LARGEST):
        raise NotFiniteError(
            "The {} is not a finite number (NaN or infinite). Enter a number", name
        )
    return array


def stack_shape(*shapes: tuple[int, ...]) -> tuple[int, ...]:
    """The leading dimensions that several stacks share."""
    try:
        return np.broadcast_shapes(*shapes)
    except ValueError as error:
        raise ShapeError("Stacks of shapes {} do not match. Give equal counts", shapes) from error


def unit_axis(axis: ArrayLike, name: str = "axis") -> Array:
    vectors = checked(axis, (3,), name)
    lengths = length(vectors)
    if np.any(lengths == 0):
        raise ZeroAxisError("The {} has no length. Give two different points or a direction", name)
    return vectors / lengths[..., None]


def dot(a: Array, b: Array) -> Array:
    return floats(np.einsum("...i,...i->...", a, b))


def cross(a: Array, b: Array) -> Array:
    """The cross product, without the setup that makes `np.cross` slow on short stacks."""
    product = np.empty(np.broadcast_shapes(a.shape, b.shape))
    for i, j, k in ((0, 1, 2), (1, 2, 0), (2, 0, 1)):
        product[..., i] = a[..., j] * b[..., k] - a[..., k] * b[..., j]
    return product


def length(vectors: Array) -> Array:
    return floats(np.sqrt(dot(vectors, vectors)))


def normalized(vectors: Array) -> Array:
    """Unit vectors; zero stays zero."""
    return floats(vectors / np.maximum(length(vectors), TINY)[..., None])


def transposed(matrices: Array) -> Array:
    return np.swapaxes(matrices, -1, -2)


def times(matrices: Array, vectors: Array) -> Array:
    return floats(np.einsum("...ij,...j->...i", matrices, vectors))


def wrapped(angles: Array, period: float = 2 * np.pi) -> Array:
    """The equivalent angles nearest zero."""
    return floats(angles - period * np.round(angles / period))


def running_total(steps: Array) -> Array:
    """Zero, then the cumulative sums."""
    return np.concatenate([[0.0], np.cumsum(steps)])


def blocks(count: int, size: int) -> list[slice]:
    """Slices that cover `count` rows, so that a long stack's temporaries stay small."""
    return [slice(first, first + size) for first in range(0, count, size)]


def nearest_true(mask: Mask) -> Indices:
    """For each index, the last index up to it where `mask` is true, or else the first such."""
    return np.maximum.accumulate(np.where(mask, np.arange(len(mask)), mask.argmax()))
