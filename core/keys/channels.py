"""Between world matrices and an item's channels: location, rotation, then scale, in one row."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ..arrays import Array, Indices, Mask, cross, floats, length, times, transposed
from ..geometry.axes import axes_from_matrix
from ..geometry.rotations import matrix_from_rotation_vector
from ..geometry.transforms import affine
from .rotation_modes import channels_from_matrices, matrix_from_channels

LOCATION, ROTATION, SCALE = slice(0, 3), slice(3, -3), slice(-3, None)
# Location and rotation.
POSE = slice(0, -3)
# A channel without its item: "location" and an array index.
Part = tuple[str, int]
ROTATION_PROPERTIES = {"QUATERNION": "rotation_quaternion", "AXIS_ANGLE": "rotation_axis_angle"}

# Stands in for a scale of zero, so that an item which pops into view still has axes.
_TINY_SCALE = 1e-9
# A space is flat if its volume is below this share of the cube on its longest axis.
_FLAT = 1e-10
# Axes that differ by less than this in squared length or squareness differ by float32 noise.
_STRETCHED = 1e-5
# The search for the nearest shape ends after this many rounds, or at a step too small for float32.
_DESCENT_ROUNDS, _SETTLED = 60, 1e-8
# This share of the trace is added to the normal equations, to keep them solvable.
_DAMPING = 1e-12
# The stride grows after a step that helps, up to a limit, and shrinks after one that does not.
_STRIDE_GROWTH, _LONGEST_STRIDE, _STRIDE_CUT = 1.5, 2, 3


@dataclass(frozen=True)
class Space:
    """What stands between the channels and the world, at one instant or at each of many.

    The item's origin is `origin + travel·location`, and its axes `axes·rotation·scale·stretch`.
    A bone's location and rotation may live in different spaces.
    """

    # (n, 3): where the item is when its location is zero.
    origin: Array
    # (n, 3, 3): from location to a shift in the world.
    travel: Array
    # (n, 3, 3): from the space that the rotation is in to the world.
    axes: Array
    # (n, 3): further scale along the item's own axes.
    stretch: Array

    def at(self, samples: slice | Indices) -> Self:
        if len(self.origin) == 1:
            return self
        return replace(self, **{name: part[samples] for name, part in vars(self).items()})

    def is_flat(self) -> bool:
        """Whether some direction has been scaled to nothing."""
        matrices = np.concatenate([self.travel, self.axes])
        longest = length(transposed(matrices)).max(axis=-1)
        return bool(np.any(np.abs(np.linalg.det(matrices)) <= _FLAT * longest**3))

    def is_stretched(self) -> bool:
        """Whether a turn inside it changes shapes in the world."""
        squares = transposed(self.axes) @ self.axes
        return bool(np.abs(squares / squares[:, :1, :1] - np.eye(3)).max() > _STRETCHED)

    def carry(self, world: Array, start: "Space") -> Array:
        """Poses that were laid out in the `start` space, taken along with this one."""
        location = times(floats(np.linalg.inv(start.travel)), world[:, :3, 3] - start.origin)
        linear = self.axes @ np.linalg.inv(start.axes) @ world[:, :3, :3]
        growth = nonzero(self.stretch) / nonzero(start.stretch)
        return affine(linear * growth[:, None, :], self.origin + times(self.travel, location))


@dataclass(frozen=True)
class Freedom:
    """Which channels may change."""

    location: Mask
    rotation: Mask
    scale: Mask


def parts_in_mode(mode: str) -> list[Part]:
    """The channels of an item with this rotation mode."""
    rotation = ROTATION_PROPERTIES.get(mode, "rotation_euler")
    sizes = {"location": 3, rotation: 4 if mode in ROTATION_PROPERTIES else 3, "scale": 3}
    return [(name, index) for name, size in sizes.items() for index in range(size)]


def nonzero(scale: Array) -> Array:
    return floats(np.where(scale == 0, _TINY_SCALE, scale))


def world_from_channels(space: Space, mode: str, values: Array) -> Array:
    size = nonzero(values[:, SCALE] * space.stretch)
    linear = space.axes @ matrix_from_channels(mode, values[:, ROTATION]) * size[:, None, :]
    return affine(linear, space.origin + times(space.travel, values[:, LOCATION]))


def basis_from_channels(mode: str, values: Array) -> Array:
    """The matrix that one row of channels makes by itself, as Blender's `matrix_basis`."""
    return affine(matrix_from_channels(mode, values[ROTATION]) * values[SCALE], values[LOCATION])


def channels_from_world(
    space: Space, mode: str, world: Array, old: Array, freedom: Freedom, *, by_shape: bool
) -> Array:
    """The channels that come nearest `world`, carrying on from `old`.

    In a stretched space no turn is rigid. `by_shape` then keeps the whole shape as near as it
    can; otherwise the item's frame is made exact and its shape gives way.
    """
    inner = np.linalg.inv(space.axes) @ world[:, :3, :3]
    scale = _scale(inner, space.stretch, old[:, SCALE], freedom.scale)
    size = nonzero(scale * space.stretch)
    rotation = axes_from_matrix(inner * np.sign(size)[:, None, :])
    if by_shape and space.is_stretched():
        rotation = _nearest_shape(space.axes, rotation, size, world[:, :3, :3])
    return np.hstack(
        [
            _location(space, world[:, :3, 3], old[:, LOCATION], freedom.location),
            channels_from_matrices(mode, rotation, old[:, ROTATION], freedom.rotation),
            np.broadcast_to(scale, (len(world), 3)),
        ]
    )


def _location(space: Space, origin: Array, old: Array, free: Mask) -> Array:
    """Least squares in the world, over the free channels."""
    remaining = origin - space.origin - times(space.travel, np.where(free, 0, old))
    columns = np.where(free, space.travel, 0)
    normal = transposed(columns) @ columns + np.diag(np.where(free, 0, 1))
    solved = times(floats(np.linalg.inv(normal)) @ transposed(columns), remaining)
    return floats(np.where(free, solved, old))


def _scale(inner: Array, stretch: Array, old: Array, free: Mask) -> Array:
    if not free.any():
        return old
    signs = np.sign(nonzero(old))
    scale = np.where(free, signs * length(transposed(inner)) / np.abs(nonzero(stretch)), old)
    mirrored = np.linalg.det(inner) * np.prod(signs * np.sign(nonzero(stretch)), axis=1) < 0
    # A mirror undoes a negative scale where there is one to undo.
    negative = free & (signs[0] < 0)
    flipped_axis = negative.argmax() if negative.any() else free.argmax()
    scale[mirrored, flipped_axis] *= -1
    return floats(scale)


def _nearest_shape(axes: Array, rotation: Array, size: Array, wanted: Array) -> Array:
    """Descends on the sum of squares of `axes·rotation·size − wanted`."""

    def misfit(candidate: Array) -> Array:
        return axes @ candidate * size[:, None, :] - wanted

    def cost(candidate: Array) -> Array:
        return floats(np.square(misfit(candidate)).sum(axis=(1, 2)))

    generators = cross(np.eye(3)[None, :, :], np.eye(3)[:, None, :])
    stride = np.ones((len(rotation), 1))
    for _ in range(_DESCENT_ROUNDS):
        slopes = (axes @ rotation)[:, None] @ generators * size[:, None, None, :]
        normal = np.einsum("naij,nbij->nab", slopes, slopes)
        pull = np.einsum("naij,nij->na", slopes, misfit(rotation))
        normal += _DAMPING * np.einsum("naa->n", normal)[:, None, None] * np.eye(3)
        step = -stride * np.linalg.solve(normal, pull[..., None])[..., 0]
        if np.abs(step).max() < _SETTLED:
            break
        trial = rotation @ matrix_from_rotation_vector(step)
        better = (cost(trial) < cost(rotation))[:, None]
        rotation = np.where(better[..., None], trial, rotation)
        stride = np.where(
            better, np.minimum(stride * _STRIDE_GROWTH, _LONGEST_STRIDE), stride / _STRIDE_CUT
        )
    return rotation
