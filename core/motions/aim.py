"""Turning to face a target, wherever the item is."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import TINY, Array, cross, dot, floats, length, normalized, wrapped
from ..curves.headings import looking_axes, roll_of, with_roll
from ..curves.normals import twist_between
from ..errors import PathError
from ..geometry.axes import across, axes_from_matrix, placed, shortest_turn
from ..geometry.rotations import matrix_from_axis_angle
from ..geometry.transforms import about_point, affine, transform_points
from .motion import Clock, MatricesAt, Motion


@dataclass(frozen=True)
class _Facing(Motion):
    target: MatricesAt
    # The item's forward, up and right-hand side, as columns in its own frame.
    named: Array

    @property
    def is_timeless(self) -> bool:
        return True

    def sights(self, eyes: Array, clock: Clock) -> Array:
        return floats(self.target(clock.frames)[:, :3, 3] - eyes)


@dataclass(frozen=True)
class Aim(_Facing):
    # Whether its horizon is level. If not, it turns as little as it can, and so keeps its roll.
    is_level: bool

    @property
    def is_cumulative(self) -> bool:
        return self.is_level

    def poses(self, own: Array, clock: Clock) -> Array:
        eyes, axes = own[:, :3, 3], axes_from_matrix(own)
        sights = self.sights(eyes, clock)
        if not length(sights).any():
            raise PathError("The item stands on the point that it is to face. Pick another target")
        if self.is_level:
            return placed(own, affine(looking_axes(eyes, eyes + sights) @ self.named.T, eyes))
        forward = axes @ self.named[:, 0]
        wanted = np.where(length(sights)[:, None] > 0, normalized(sights), forward)
        return placed(own, affine(shortest_turn(forward, wanted) @ axes, eyes))

    def blended(self, old: Array, new: Array, weights: Array) -> Array:
        """The shortest turn between two level cameras is not level."""
        poses = super().blended(old, new, weights)
        if not self.is_level:
            return poses
        roll = (1 - weights) * wrapped(roll_of(axes_from_matrix(old) @ self.named), np.pi)
        axes = with_roll(axes_from_matrix(poses) @ self.named, roll) @ self.named.T
        return placed(poses, affine(axes, poses[:, :3, 3]))


@dataclass(frozen=True)
class AimOnHinge(_Facing):
    # Two points of the hinge, in the item's own space.
    ends: Array
    # From frames to how far it may turn either way from the pose that it had: (n, 2).
    room: Callable[[Array], Array]

    def poses(self, own: Array, clock: Clock) -> Array:
        point, other = (transform_points(own, end) for end in self.ends)
        axis = normalized(other - point)
        forward = normalized(across(axes_from_matrix(own) @ self.named[:, 0], axis))
        if length(forward).min() < 0.5:
            raise PathError(
                "The item faces along its hinge, and cannot aim on it. Choose another Forward"
            )
        sights = across(self.sights(point, clock), axis)
        # A barrel may pass beside its hinge.
        aside = dot(own[:, :3, 3] - point, cross(axis, forward)) / np.maximum(length(sights), TINY)
        turns = np.unwrap(twist_between(forward, sights, axis) - np.arcsin(np.clip(aside, -1, 1)))
        lowest, highest = self.room(clock.frames).T
        if np.isfinite(lowest).all():
            middle = (lowest + highest) / 2
            turns = np.clip(middle + wrapped(turns - middle), lowest, highest)
        return floats(about_point(matrix_from_axis_angle(axis, turns), point) @ own)
