"""How far one series of poses strays from another, as seen on the item itself."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..arrays import FLOAT32_STEP, Array, floats, length, transposed
from ..geometry.axes import axes_from_matrix, is_flattened
from ..geometry.rotations import angle_between

# Sizes need only be rough, so long series are thinned to about this many poses.
_EXTENT_POSES, _BLUR_POSES = 2000, 50
# A world position is the result of several float32 operations, each of which rounds.
_BLUR_STEPS = 4


def transformed_bounds(matrices: Array, bounds: Array) -> Array:
    """Each matrix times each homogeneous bounding point: (poses, 3, bounds)."""
    return (matrices[:, :3].reshape(-1, 4) @ bounds.T).reshape(len(matrices), 3, -1)


def bound_distances(first: Array, second: Array, bounds: Array) -> Array:
    """How far apart two series of poses put each bounding point: (poses, bounds)."""
    offsets = transformed_bounds(first - second, bounds)
    return floats(np.sqrt(np.einsum("nip,nip->np", offsets, offsets)))


def extents(poses: Array, bounds: Array) -> Array:
    """The diagonal of the box that each bounding point sweeps."""
    some = poses[:: 1 + len(poses) // _EXTENT_POSES]
    return length(transposed(floats(np.ptp(transformed_bounds(some, bounds), axis=0))))


def float32_blur(poses: Array, bounds: Array) -> float:
    """How finely Blender can place these poses at all."""
    reach = np.abs(transformed_bounds(poses[:: 1 + len(poses) // _BLUR_POSES], bounds)).max()
    return _BLUR_STEPS * FLOAT32_STEP * float(reach)


@dataclass(frozen=True)
class Deviation:
    # How far a bounding point is from where it should be.
    distance: float = 0.0
    # How far the axes are turned from where they should be, in radians.
    angle: float = 0.0

    @classmethod
    def between(cls, first: Array, second: Array, bounds: Array) -> Self:
        """The worst over all poses and bounding points."""
        axes = axes_from_matrix(first), axes_from_matrix(second)
        flattened = is_flattened(axes[0]) | is_flattened(axes[1])
        angle = np.where(flattened, 0, angle_between(*axes)).max()
        return cls(float(bound_distances(first, second, bounds).max()), float(angle))

    def share_of(self, allowed: "Deviation") -> float:
        return max(self.distance / allowed.distance, self.angle / allowed.angle)

    def __add__(self, other: "Deviation") -> "Deviation":
        return Deviation(self.distance + other.distance, self.angle + other.angle)
