"""Carrying a character along a curve: as in its clip, with the feet as planted as that allows."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from types import MappingProxyType

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import TINY, Array, floats, length, normalized
from ..geometry.axes import WORLD_UP, named_axes
from ..geometry.transforms import affine, rigid_inverse, rotation_about_line
from .ground import Heights, level_headings
from .motion import Clock, Motion, unmoving
from .reaching import Leg as Leg
from .reaching import Reach
from .sole import between_rows

# As a share of the leg's length, for each unit of slope. At 1 the legs would lean with the ground.
_LEAD, _STEEPEST_LEAD = 0.5, 0.4
# As a multiple of the tolerance: a shorter slide is not seen.
_SEEN_SLIDE = 10


class Sinking:
    """How far the body was lowered, once its poses are known. The feet must not go with it."""

    frames: Array = np.zeros(1)
    depths: Array = np.zeros(1)

    def __call__(self, frames: Array) -> Array:
        return floats(np.interp(frames, self.frames, self.depths))


class Footwork:
    """What was decided for the feet, once the body's poses were known."""

    frames: Array = np.zeros(1)
    # On each of the frames, what takes them from where the body has them to where they step.
    placings: Array = np.eye(4)[None]
    # By each leg's place: the `leans` of its contacts.
    leans: Mapping[int, Array] = MappingProxyType({})
    # And on each of the frames, how its foot is drawn in where the leg would not reach.
    pulls: Mapping[int, Array] = MappingProxyType({})

    def placing(self, frames: Array) -> Array:
        return self._on(frames, self.placings)

    def pull(self, place: int, frames: Array) -> Array:
        return self._on(frames, self.pulls[place])

    def _on(self, frames: Array, table: Array) -> Array:
        return between_rows(table, np.interp(frames, self.frames, np.arange(len(self.frames))))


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
    sinking: Sinking = field(default_factory=Sinking)
    # How far the body may be lowered to plant a foot. A slope may lower it further.
    most_crouch: float = np.inf
    # Told of the worst slide that this leaves each foot: the leg's place, how far, and when.
    on_slide: Callable[[int, float, float], None] = lambda *_: None
    # How far its hind and fore feet are ahead of its middle, if it has four and pitches.
    footing: tuple[float, float] | None = None
    footwork: Footwork = field(default_factory=Footwork)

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
        pitches = self._pitches(points, axes, clock.frames)
        leads = self._leads(points, axes[:, :, 1], clock)
        self.sinking.frames = self.footwork.frames = clock.frames
        self.sinking.depths = self._sink(poses, pitches, leads, clock)
        drops = affine(np.eye(3), -self.sinking.depths[:, None] * (0, 0, 1))
        self.footwork.placings = leads @ drops @ rigid_inverse(drops @ pitches)
        return floats(drops @ pitches @ poses)

    def _leads(self, points: Array, ways: Array, clock: Clock) -> Array:
        """An upright body steps further up a slope, or it must squat for the foot below it."""
        if self.footing or not self.ground:
            return unmoving(clock.frames)
        steps = np.gradient(points, axis=0) if len(points) > 1 else 0 * points
        rises, runs = (
            _smoothed(each, self._half_cycle(clock)) for each in (steps[:, 2], length(steps[:, :2]))
        )
        slopes = np.clip(rises / np.maximum(runs, TINY), -_STEEPEST_LEAD, _STEEPEST_LEAD)
        leg = min((each.length for each in self.legs), default=0)
        return affine(np.eye(3), _LEAD * leg * slopes[:, None] * ways)

    def _half_cycle(self, clock: Clock) -> int:
        return min(round(self.period * clock.per_frame / 2), len(clock.frames))

    def _pitches(self, points: Array, axes: Array, frames: Array) -> Array:
        if not (self.ground and self.footing):
            return unmoving(frames)
        feet = points[:, None] + axes[:, None, :, 1] * floats(self.footing)[:, None]
        base = self.footing[1] - self.footing[0]
        feet[..., 2] += base
        rises = np.diff(self.ground(feet, frames))[:, 0]
        return rotation_about_line(points, axes[:, :, 0], np.arctan2(rises, base))

    def _sink(self, body: Array, pitches: Array, leads: Array, clock: Clock) -> Array:
        """How far to lower the body, as on a slope, where one foot is further down."""
        reaches = {
            place: Reach(leg, body, pitches, leads, clock)
            for place, leg in enumerate(self.legs)
            if leg.hip
        }
        half, nothing = self._half_cycle(clock), np.zeros(len(body))

        def cover(spans: list[Array]) -> Array:
            needs = map(Reach.need, reaches.values(), spans)
            return _smooth_cover(np.max([nothing, *needs], axis=0), half)

        deepest = cover([each.free for each in reaches.values()]) + self.most_crouch
        leans = {place: each.best_leans(deepest) for place, each in reaches.items()}
        planted = {place: each.planted(leans[place]) for place, each in reaches.items()}
        held = {place: each.held(planted[place], deepest) for place, each in reaches.items()}
        sink, pulls = cover([*held.values()]), {}
        arrival = int((body == body[-1]).all(axis=(1, 2)).argmax())
        for place, reach in reaches.items():
            span = held[place] - sink[:, None] * WORLD_UP
            beyond = np.maximum(length(span) - reach.longest, 0)
            in_air = (beyond * ~reach.is_down)[:, None] * normalized(span)
            slips = planted[place] - held[place]
            pulls[place] = affine(np.eye(3), slips + in_air)
            self._tell(place, slips[: arrival + 1], length(span), reach, clock)
        self.footwork.leans, self.footwork.pulls = leans, pulls
        return sink

    def _tell(self, place: int, slips: Array, extents: Array, reach: Reach, clock: Clock) -> None:
        """`slips` end where the curve runs out, which has a warning of its own."""
        misses = (extents - np.maximum(reach.longest, reach.leg.length)) * reach.is_down
        if misses.max() > self.fitting_tolerance:
            self.on_miss(place, float(misses.max()), float(clock.frames[misses.argmax()]))
        slides = [
            (float(length(floats(np.ptp(slips[rows], axis=0)))), float(clock.frames[rows.start]))
            for rows in reach.stances
            if rows.start < rows.stop <= len(slips)
        ]
        if slides and max(slides)[0] > _SEEN_SLIDE * self.fitting_tolerance:
            self.on_slide(place, *max(slides))


def _smoothed(values: Array, reach: int) -> Array:
    weights = np.hanning(2 * reach + 3)[1:-1]
    padded = np.pad(values, reach, mode="edge")
    return floats(np.convolve(padded, weights / weights.sum(), mode="valid"))


def _smooth_cover(values: Array, reach: int) -> Array:
    """A smooth curve that is nowhere below the values."""
    peaks = sliding_window_view(np.pad(values, reach, mode="edge"), 2 * reach + 1).max(axis=1)
    return _smoothed(peaks, reach)
