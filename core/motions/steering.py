"""Turning a wheel or a trailer so that it does not slide sideways."""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import (
    FLOAT32_STEP,
    TINY,
    Array,
    Mask,
    cross,
    dot,
    floats,
    length,
    nearest_true,
    normalized,
    running_total,
    transposed,
)
from ..geometry.axes import across, axes_from_matrix
from ..geometry.rotations import matrix_from_axis_angle, rotation_vector_from_matrix
from ..geometry.transforms import affine
from .added import Added
from .motion import Clock, MatricesAt

# A step of fewer float32 steps than this has only rounding for a direction.
_LEAST_STEP = 30
# Under this share of its top speed a ride starts from rest, and it needs this far to get going.
_CREEP, _SETTLING = 0.1, 0.03
# In radians: what turns less on its axle only rocks. A roll is sped up by at most this factor.
_LEAST_ROLL, _MOST_GAIN = np.pi / 2, 10


def is_moving(points: Array) -> Mask:
    """From each point to the next, on the map."""
    steps = length(np.diff(points[:, :2], axis=0))
    return np.asarray(steps > _LEAST_STEP * FLOAT32_STEP * np.abs(points).max())


@dataclass(frozen=True)
class Steering(Added):
    # The item if its channels stayed as they start, and its vertical then, which tips with that.
    carried: MatricesAt
    up: Array
    trail: float
    frame_end: int

    @property
    def adds_in_own_axes(self) -> bool:
        return True

    @property
    def is_cumulative(self) -> bool:
        return True

    def poses(self, own: Array, clock: Clock) -> Array:
        rows = clock.rows_in((clock.frames[0], self.frame_end))
        held = axes_from_matrix(self.carried(clock.frames))
        ups, points = held @ held[0].T @ self.up, own[rows, :3, 3]
        if not (moving := is_moving(points)).any():
            return own
        steps, axes = np.diff(points, axis=0), axes_from_matrix(own)
        # Only the axle stays put while a wheel rolls, so it tells the heading.
        sideways = cross(steps[moving.argmax()], self.up) @ axes[0]
        place = np.abs(sideways).argmax()
        axle = np.eye(3)[place] * np.sign(sideways[place])
        ahead = normalized(cross(ups[rows], axes[rows] @ axle))
        if self.trail:
            angles = self._trailing(steps, ahead, ups[rows])
        else:
            angles = _leading(points, clock.frames[rows], ahead, ups[rows], moving)
        turns = matrix_from_axis_angle(ups, _kept(angles, len(own)))
        spins = _further_roll(steps, held[rows], axes[rows], turns[rows], axle)
        turns = turns @ matrix_from_axis_angle(axes @ axle, _kept(spins, len(own)))
        return affine(turns @ own[:, :3, :3], own[:, :3, 3])

    def _trailing(self, steps: Array, ahead: Array, ups: Array) -> Array:
        """Over each straight step the axle follows a tractrix, which is known exactly."""
        yaws = running_total(_angles(ahead[:-1], ahead[1:], ups[:-1]))
        courses = yaws[:-1] + _angles(ahead[:-1], steps, ups[:-1])
        headings, decays = [0.0], np.exp(-length(steps) / self.trail)
        for course, decay in zip(courses.tolist(), decays.tolist(), strict=True):
            half = (headings[-1] - course) / 2
            headings.append(course + 2 * math.atan2(decay * math.sin(half), math.cos(half)))
        return np.unwrap(headings - yaws)


def _kept(angles: Array, count: int) -> Array:
    return np.pad(angles, (0, count - len(angles)), mode="edge")


def _further_roll(steps: Array, held: Array, axes: Array, turns: Array, axle: Array) -> Array:
    """A wheel that rolls already has further to go once it no longer slides part of the way."""
    own = transposed(held) @ axes
    spins = rotation_vector_from_matrix(transposed(own[:-1]) @ own[1:]) @ axle
    if np.ptp(running_total(spins)) < _LEAST_ROLL:
        return np.zeros(len(axes))
    before, after = (
        length(across(steps, normalized(axles[:-1] + axles[1:])))
        for axles in (axes @ axle, turns @ axes @ axle)
    )
    return running_total(spins * (after - before) / np.maximum(before, after / _MOST_GAIN + TINY))


def _angles(start: Array, end: Array, ups: Array) -> Array:
    return floats(np.arctan2(dot(cross(start, end), ups), dot(start, across(end, ups))))


def _is_under_way(steps: Array, is_going: Mask) -> Mask:
    """Near a stop, the vehicle's keys stray by more than it moves, and show no direction."""
    is_stop, gone = ~is_going, running_total(steps)
    is_stop[[0, -1]] = steps[[0, -1]] < _CREEP * steps.max()
    last = np.maximum.accumulate(np.where(is_stop, gone, -np.inf))
    coming = np.minimum.accumulate(np.where(is_stop, gone, np.inf)[::-1])[::-1]
    return np.asarray(np.minimum(gone - last, coming - gone) > min(_SETTLING, gone[-1] / 100))


def _leading(points: Array, frames: Array, ahead: Array, ups: Array, moving: Mask) -> Array:
    """A wheel that stops keeps its angle, and one that reverses does not swing round."""
    velocities = np.gradient(points, frames, axis=0, edge_order=min(len(frames) - 1, 2))  # type: ignore[call-overload]
    steps = np.diff(points, axis=0)
    is_onward = moving[:-1] & moving[1:] & (dot(steps[:-1], steps[1:]) > 0)
    is_known = np.concatenate([moving[:1], is_onward, moving[-1:]])
    if (is_settled := is_known & _is_under_way(length(steps), is_known)).any():
        is_known = is_settled
    angles = _angles(ahead, velocities, ups)[nearest_true(is_known)]
    return floats(np.unwrap(np.append(0, angles), period=np.pi)[1:])
