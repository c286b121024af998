"""Flying free, under gravity."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..arrays import Array, floats, length
from ..geometry.axes import axes_from_matrix, frame_from_matrix, placed
from ..geometry.rotations import matrix_from_rotation_vector, rotation_vector_from_matrix
from ..geometry.transforms import affine
from .motion import Clock, Keying, Motion

# The frames, counted from the release, on which the speed is measured. The last is the release.
LOOKS_BACK = floats([-0.5, -0.25, 0])


@dataclass(frozen=True)
class Throw(Motion):
    """Time is in frames. The item spins evenly about its origin."""

    keying: Keying
    velocity: Array
    spin: Array
    gravity: Array

    @classmethod
    def after(cls, poses: Array, keying: Keying, gravity: Array, landing: Array | None) -> Self:
        """`poses` are those on `LOOKS_BACK`. With a `landing`, it is there on the last frame."""
        axes = axes_from_matrix(poses)
        moves = np.hstack([poses[:, :3, 3], rotation_vector_from_matrix(axes @ axes[-1].T)])
        rates = np.gradient(moves, LOOKS_BACK, axis=0, edge_order=2)[-1]
        velocity, time = rates[:3], keying.duration
        if landing is not None:
            velocity = (landing - poses[-1, :3, 3]) / time - gravity * time / 2
        return cls(keying, velocity, rates[3:], gravity)

    @property
    def turning(self) -> float:
        return float(length(self.spin)) * self.keying.duration

    def poses(self, own: Array, clock: Clock) -> Array:
        start, time = frame_from_matrix(own[0]), (clock.frames - self.keying.frame_start)[:, None]
        places = start[:3, 3] + self.velocity * time + self.gravity * time**2 / 2
        return placed(
            own, affine(matrix_from_rotation_vector(self.spin * time) @ start[:3, :3], places)
        )
