"""Turning a wheel or a trailer so that it does not slide sideways."""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import FLOAT32_STEP, Array, Mask, cross, dot, floats, length, nearest_true, normalized
from ..geometry.axes import WORLD_UP, across, axes_from_matrix
from ..geometry.rotations import matrix_from_axis_angle
from ..geometry.transforms import affine
from .added import Added
from .motion import Clock, MatricesAt

# A step of fewer float32 steps than this has only rounding for a direction.
_LEAST_STEP = 30


def is_moving(points: Array) -> Mask:
    """From each point to the next, on the map."""
    steps = length(np.diff(points[:, :2], axis=0))
    return np.asarray(steps > _LEAST_STEP * FLOAT32_STEP * np.abs(points).max())


@dataclass(frozen=True)
class Steering(Added):
    # The item if its channels stayed as they start. Its vertical tips with that.
    carried: MatricesAt
    trail: float
    frame_end: int

    @property
    def is_cumulative(self) -> bool:
        return True

    def poses(self, own: Array, clock: Clock) -> Array:
        rows = clock.rows_in((clock.frames[0], self.frame_end))
        held = axes_from_matrix(self.carried(clock.frames))
        ups, points = held @ held[0].T @ WORLD_UP, own[rows, :3, 3]
        angles = np.zeros(len(own))
        if (moving := is_moving(points)).any():
            travel = normalized(np.diff(points, axis=0)[moving.argmax()] * (1, 1, 0))
            # Only the axle stays put while a wheel rolls, so it tells the heading.
            axes = axes_from_matrix(own[rows])
            sideways = cross(travel, WORLD_UP) @ axes[0]
            axle = np.abs(sideways).argmax()
            ahead = normalized(cross(ups[rows], axes[..., axle] * np.sign(sideways[axle])))
            if self.trail:
                angles[rows] = self._trailing(points, ahead, ups[rows])
            else:
                angles[rows] = _leading(points, clock.frames[rows], ahead, ups[rows], moving)
            angles[rows.stop :] = angles[rows.stop - 1]
        return affine(matrix_from_axis_angle(ups, angles) @ own[:, :3, :3], own[:, :3, 3])

    def _trailing(self, points: Array, ahead: Array, ups: Array) -> Array:
        """Over each straight step the axle follows a tractrix, which is known exactly."""
        steps = np.diff(points, axis=0)
        courses, decays = np.arctan2(steps[:, 1], steps[:, 0]), np.exp(-length(steps) / self.trail)
        headings = [math.atan2(ahead[0, 1], ahead[0, 0])]
        for course, decay in zip(courses.tolist(), decays.tolist(), strict=True):
            half = (headings[-1] - course) / 2
            headings.append(course + 2 * math.atan2(decay * math.sin(half), math.cos(half)))
        sides = np.column_stack([np.sin(headings), -np.cos(headings), np.zeros(len(headings))])
        return np.unwrap(_angles(ahead, cross(ups, sides), ups))


def _angles(start: Array, end: Array, ups: Array) -> Array:
    return floats(np.arctan2(dot(cross(start, end), ups), dot(start, across(end, ups))))


def _leading(points: Array, frames: Array, ahead: Array, ups: Array, moving: Mask) -> Array:
    """A wheel that stops keeps its angle, and one that reverses does not swing round."""
    velocities = np.gradient(points, frames, axis=0, edge_order=min(len(frames) - 1, 2))  # type: ignore[call-overload]
    steps = np.diff(points, axis=0)
    is_onward = moving[:-1] & moving[1:] & (dot(steps[:-1], steps[1:]) > 0)
    is_known = np.concatenate([moving[:1], is_onward, moving[-1:]])
    angles = _angles(ahead, velocities, ups)[nearest_true(is_known)]
    return floats(np.unwrap(np.append(0, angles), period=np.pi)[1:])
