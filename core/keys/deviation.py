"""How far one series of poses strays from another, as seen on the item itself."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..arrays import FLOAT32_STEP, Array, floats, length, transposed
from ..geometry.axes import axes_from_matrix
from ..geometry.rotations import angle_between


def transformed_bounds(matrices: Array, bounds: Array) -> Array:
    """Each matrix times each homogeneous bounding point: (poses, 3, bounds)."""
    return (matrices[:, :3].reshape(-1, 4) @ bounds.T).reshape(len(matrices), 3, -1)


def bound_distances(first: Array, second: Array, bounds: Array) -> Array:
    """How far apart two series of poses put each bounding point: (poses, bounds)."""
    offsets = transformed_bounds(first - second, bounds)
    return floats(np.sqrt(np.einsum("nip,nip->np", offsets, offsets)))


def extents(poses: Array, bounds: Array) -> Array:
    """The diagonal of the box that each bounding point sweeps."""
    some = poses[:: 1 + len(poses) // 2000]
    return length(transposed(floats(np.ptp(transformed_bounds(some, bounds), axis=0))))


def float32_blur(poses: Array, bounds: Array) -> float:
    """How finely Blender can place these poses at all."""
    reach = np.abs(transformed_bounds(poses[:: 1 + len(poses) // 50], bounds)).max()
    return 4 * FLOAT32_STEP * float(reach)


@dataclass(frozen=True)
class Deviation:
    distance: float = 0.0
    angle: float = 0.0

    @classmethod
    def between(cls, first: Array, second: Array, bounds: Array) -> Self:
        """The worst over all poses and bounding points."""
        axes = axes_from_matrix(first), axes_from_matrix(second)
        sized = (length(axes[0][..., 0]) > 0.5) & (length(axes[1][..., 0]) > 0.5)
        angle = (angle_between(*axes) * sized).max()
        return cls(float(bound_distances(first, second, bounds).max()), float(angle))

    def share_of(self, allowed: "Deviation") -> float:
        return max(self.distance / allowed.distance, self.angle / allowed.angle)

    def __add__(self, other: "Deviation") -> "Deviation":
        return Deviation(self.distance + other.distance, self.angle + other.angle)
