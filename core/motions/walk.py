"""Carrying a character along a curve: upright, and low enough for its feet to reach the ground."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Array, dot, floats, length
from ..geometry.axes import named_axes
from ..geometry.transforms import affine, transform_points
from .ground import Heights, level_headings
from .motion import Clock, MatricesAt, Motion
from .planting import Planting

# A leg is let stretch to this share of its length, and the body sinks by no more than this share.
_STRAIGHTEST, _DEEPEST_SINK = 0.985, 0.35


@dataclass(frozen=True)
class Leg:
    planting: Planting
    # In the character's own space: the foot's matrices, and those of the leg's top bone.
    foot: MatricesAt
    hip: MatricesAt | None
    # The point of the foot that the leg goes to, in the foot's space, and the leg's full length.
    ankle: Array
    length: float


@dataclass(frozen=True)
class Walk(Motion):
    # A level ride for something that faces Y.
    ride: Motion
    # From the character's own space to that of the ride.
    stance: Array
    legs: list[Leg]
    ground: Heights | None
    # The frames in a cycle.
    period: float
    fitting_tolerance: float
    # Told of each leg that falls short while its foot is down: the leg's place, how far, and when.
    on_miss: Callable[[int, float, float], None]

    @property
    def tolerance(self) -> float:
        return self.fitting_tolerance

    @property
    def is_cumulative(self) -> bool:
        return True

    def poses(self, own: Array, clock: Clock) -> Array:
        ride = self.ride.poses(np.broadcast_to(np.eye(4), own.shape), clock)
        points = ride[:, :3, 3].copy()
        if self.ground:
            points[:, 2] = self.ground(points[:, None], clock.frames)[:, 0]
        axes = level_headings(ride[:, :3, 1]) @ named_axes("Y", "Z").T
        poses = affine(axes, points) @ self.stance
        poses[:, 2, 3] -= self._sink(poses, clock)
        return poses

    def _sink(self, body: Array, clock: Clock) -> Array:
        """How far to lower the body, as on a slope, where one foot is further down."""
        needs, spans = np.zeros(len(body)), {}
        for place, leg in enumerate(self.legs):
            if not leg.hip:
                continue
            planting = replace(leg.planting, body=lambda _: body)
            foot = body @ leg.foot(clock.frames)
            hips = (body @ leg.hip(clock.frames))[:, :3, 3]
            spans[place] = hips - transform_points(planting.poses(foot, clock), leg.ankle)
            as_animated = length(hips - transform_points(foot, leg.ankle))
            longest = np.clip(as_animated, _STRAIGHTEST * leg.length, leg.length)
            aside = dot(spans[place][:, :2], spans[place][:, :2])
            excess = spans[place][:, 2] - np.sqrt(np.maximum(longest**2 - aside, 0))
            needs = np.maximum(needs, np.minimum(excess, _DEEPEST_SINK * leg.length))
        sink = _smooth_cover(needs, min(round(self.period * clock.per_frame / 2), len(needs)))
        for place, span in spans.items():
            misses = length(span - sink[:, None] * (0, 0, 1)) - self.legs[place].length
            misses *= self.legs[place].planting.binding_rows(clock)
            if misses.max() > self.fitting_tolerance:
                self.on_miss(place, float(misses.max()), float(clock.frames[misses.argmax()]))
        return sink


def _smooth_cover(values: Array, reach: int) -> Array:
    """A smooth curve that is nowhere below the values."""
    peaks = sliding_window_view(np.pad(values, 2 * reach, mode="edge"), 2 * reach + 1).max(axis=1)
    weights = np.hanning(2 * reach + 3)[1:-1]
    return floats(np.convolve(peaks, weights / weights.sum(), mode="valid"))
