"""Wheels that roll by the distance they cover."""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from ..arrays import (
    TINY,
    Array,
    cross,
    dot,
    length,
    normalized,
    running_total,
    times,
    transposed,
)
from ..geometry.axes import WORLD_UP, across, axes_from_matrix, perpendicular, placed
from ..geometry.rotations import (
    matrix_from_axis_angle,
    matrix_from_rotation_vector,
    rotation_vector_from_matrix,
)
from ..geometry.transforms import affine
from .added import Added
from .motion import Clock, MatricesAt


def rolled_angles(carried: Array, axle: Array, radius: float) -> Array:
    """How far a wheel has turned on its axle, given where it would be if it did not turn.

    The ground is under the wheel at the start, and stays on that side of it, even round a loop.
    """
    axes = axes_from_matrix(carried)
    axles = times(axes, axle)
    onward = times(axes, cross(axle, axes[0].T @ perpendicular(axles[0])))
    middle_axles = axles[:-1] + axles[1:]
    middle_axles /= np.maximum(length(middle_axles), TINY)[:, None]
    chords = across(np.diff(carried[:, :3, 3], axis=0), middle_axles)
    turns = rotation_vector_from_matrix(axes[1:] @ transposed(axes[:-1]))
    arcs = length(chords) / np.sinc(length(turns) / (2 * np.pi))
    forward = np.sign(dot(chords, onward[:-1] + onward[1:]))
    # What carries the wheel has done some of the turning, where the ground curves up or down.
    return running_total(forward * arcs / radius - dot(turns, middle_axles))


def unspun(own: Array, held: Array, axle: Array) -> Array:
    """The wheel without the turns on its axle that its channels give it, but still steered."""
    axes = transposed(axes_from_matrix(held)) @ axes_from_matrix(own)
    turns = rotation_vector_from_matrix(transposed(axes[:-1]) @ axes[1:])
    return _spun(own, axle, -running_total(turns @ axle))


def _spun(poses: Array, axle: Array, angles: Array) -> Array:
    axes = axes_from_matrix(poses) @ matrix_from_axis_angle(axle, angles)
    return placed(poses, affine(axes, poses[:, :3, 3]))


@dataclass(frozen=True)
class Roll(Added):
    """Turning by the way that is covered until `frame_end`, and keeping that turn afterwards."""

    radius: float
    frame_end: int
    # The most that it turns from one frame to the next, times the number of frames.
    pace: float

    @property
    def adds_in_own_axes(self) -> bool:
        return True

    @property
    def turning(self) -> float:
        return self.pace

    @property
    def is_cumulative(self) -> bool:
        return True

    def poses(self, own: Array, clock: Clock) -> Array:
        rows = clock.rows_in((clock.frames[0], self.frame_end))
        rolled = self.rolled(own[rows], clock.frames[rows])
        later = own[rows.stop :] @ np.linalg.pinv(own[rows.stop - 1]) @ rolled[-1]
        return np.concatenate([rolled, later])

    @abstractmethod
    def rolled(self, own: Array, frames: Array) -> Array: ...


@dataclass(frozen=True)
class WheelRoll(Roll):
    """A wheel turning on its axle as it goes over the ground."""

    # The wheel's world matrices if its channels stayed as they start.
    carried: MatricesAt
    # A unit vector in the wheel's own axes.
    axle: Array

    def rolled(self, own: Array, frames: Array) -> Array:
        still = unspun(own, self.carried(frames), self.axle)
        return _spun(still, self.axle, rolled_angles(still, self.axle, self.radius))


class BallRoll(Roll):
    """A ball, which rolls whichever way it goes."""

    def rolled(self, own: Array, frames: Array) -> Array:
        steps = np.diff(own[:, :3, 3], axis=0)
        turns = normalized(cross(WORLD_UP, steps)) * (length(steps) / self.radius)[:, None]
        totals = matrix_from_rotation_vector(np.vstack([np.zeros(3), turns]))
        # Each pass doubles how many of the earlier turns each one takes in.
        for stride in 2 ** np.arange(len(totals).bit_length()):
            totals[stride:] = totals[stride:] @ totals[:-stride]
        return placed(own, affine(totals @ axes_from_matrix(own[0]), own[:, :3, 3]))
