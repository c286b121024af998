"""Wheels that roll by the distance they cover."""

from dataclasses import dataclass

import numpy as np

from ..arrays import TINY, Array, cross, dot, floats, length, running_total, times, transposed
from ..geometry.axes import across, axes_from_matrix, perpendicular, placed
from ..geometry.rotations import matrix_from_axis_angle, rotation_vector_from_matrix
from ..geometry.transforms import affine
from .motion import Clock, MatricesAt, Motion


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


@dataclass(frozen=True)
class WheelRoll(Motion):
    """A wheel turning on its axle as it is carried over the ground."""

    # The wheel's world matrices if it did not turn.
    carried: MatricesAt
    # A unit vector in the wheel's own axes.
    axle: Array
    radius: float
    # The most that it turns from one frame to the next, times the number of frames.
    pace: float

    @property
    def moves_with_parent(self) -> bool:
        return True

    @property
    def turning(self) -> float:
        return self.pace

    def poses(self, own: Array, clock: Clock) -> Array:
        angles = rolled_angles(self.carried(clock.frames), self.axle, self.radius)
        axes = axes_from_matrix(own[0]) @ matrix_from_axis_angle(self.axle, angles)
        return placed(own, affine(axes, floats(own[0, :3, 3])))
