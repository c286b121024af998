"""Carrying a character along a curve: as in its clip, with the feet as planted as that allows."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from types import MappingProxyType

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Array, dot, floats, length
from ..geometry.axes import named_axes
from ..geometry.transforms import affine, rigid_inverse, rotation_about_line, transform_points
from .ground import Heights, level_headings
from .motion import Clock, MatricesAt, Motion, unmoving
from .planting import Planting, leaning
from .sole import between_rows

# A leg is let stretch to this share of its length, and the body sinks by no more than this share.
_STRAIGHTEST, _DEEPEST_SINK = 0.985, 0.35
# The shares of a foot's correction that are tried, and the places for its print, best first.
_SHARES, _LEANS = np.linspace(1, 0, 41), floats([0, 0.33, -0.33, 0.67, -0.67, 1, -1])
# As a multiple of the tolerance: a shorter slide is not seen.
_SEEN_SLIDE = 10


@dataclass(frozen=True)
class Leg:
    planting: Planting
    # In the character's own space: the foot's matrices, and those of the leg's top bone.
    foot: MatricesAt
    hip: MatricesAt | None
    # The point of the foot that the leg goes to, in the foot's space, and the leg's full length.
    ankle: Array
    length: float


class Sinking:
    """What was decided once the body's poses were known. The feet must not go with the body."""

    frames: Array = np.zeros(1)
    depths: Array = np.zeros(1)
    # On each of the frames, what takes back the body's pitch.
    uprightings: Array = np.eye(4)[None]
    # By each leg's place: the `shares` and the `leans` of its contacts.
    steps: Mapping[int, Array] = MappingProxyType({})

    def __call__(self, frames: Array) -> Array:
        return floats(np.interp(frames, self.frames, self.depths))

    def uprighting(self, frames: Array) -> Array:
        return between_rows(
            self.uprightings, np.interp(frames, self.frames, np.arange(len(self.frames)))
        )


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
        self.sinking.frames, self.sinking.depths = clock.frames, self._sink(poses, pitches, clock)
        drops = affine(np.eye(3), -self.sinking.depths[:, None] * (0, 0, 1))
        self.sinking.uprightings = drops @ rigid_inverse(drops @ pitches)
        return floats(drops @ pitches @ poses)

    def _pitches(self, points: Array, axes: Array, frames: Array) -> Array:
        if not (self.ground and self.footing):
            return unmoving(frames)
        feet = points[:, None] + axes[:, None, :, 1] * floats(self.footing)[:, None]
        base = self.footing[1] - self.footing[0]
        feet[..., 2] += base
        rises = np.diff(self.ground(feet, frames))[:, 0]
        return rotation_about_line(points, axes[:, :, 0], np.arctan2(rises, base))

    def _sink(self, body: Array, pitches: Array, clock: Clock) -> Array:
        """How far to lower the body, as on a slope, where one foot is further down."""
        needs, spans, steps = np.zeros(len(body)), {}, {}
        for place, leg in enumerate(self.legs):
            if not leg.hip:
                continue
            planting = replace(leg.planting, body=lambda _: body)
            foot, hip = body @ leg.foot(clock.frames), body @ leg.hip(clock.frames)
            as_animated = length(hip[:, :3, 3] - transform_points(foot, leg.ankle))
            longest = np.maximum(as_animated, _STRAIGHTEST * leg.length)
            hips = (pitches @ hip)[:, :3, 3]
            free, planted = (
                _spans(hips, leg, each, foot, clock)
                for each in (replace(planting, shares=0), planting)
            )
            shares, leans = self._affordable(place, free, planted, longest, clock)
            steps[place] = floats([shares * planting.shares, leans])
            span = _spans(
                hips, leg, replace(planting, shares=steps[place][0], leans=leans), foot, clock
            )
            # A foot in the air may fall short of its place.
            span = np.where(planting.binding_rows(clock)[:, None], span, free)
            needs = np.maximum(
                needs, np.minimum(_excess(span, longest), _DEEPEST_SINK * leg.length)
            )
            spans[place] = span, np.maximum(longest, leg.length)
        self.sinking.steps = steps
        sink = _smooth_cover(needs, min(round(self.period * clock.per_frame / 2), len(needs)))
        for place, (span, longest) in spans.items():
            misses = length(span - sink[:, None] * (0, 0, 1)) - longest
            misses *= self.legs[place].planting.binding_rows(clock)
            if misses.max() > self.fitting_tolerance:
                self.on_miss(place, float(misses.max()), float(clock.frames[misses.argmax()]))
        return sink

    def _affordable(
        self, place: int, free: Array, planted: Array, longest: Array, clock: Clock
    ) -> Array:
        """The share and lean of each contact that the pose can bear.

        `free` and `planted` go from the ankle to the hip, without the correction and with it.
        """
        contacts = self.legs[place].planting.contacts
        shares, leans, slides = np.zeros((3, len(contacts)))
        for number, rows in enumerate(map(clock.rows_in, contacts)):
            if len(shifts := (planted - free)[rows]):
                placed = leaning(shifts, _LEANS[:, None, None], np.arange(3) < 2)
                tried = free[rows] + _SHARES[:, None, None, None] * placed
                crouches = np.maximum(_excess(tried, longest[rows]).max(axis=-1), 0)
                share, lean = np.argwhere(crouches <= crouches[-1, 0] + self.most_crouch)[0]
                shares[number], leans[number] = _SHARES[share], _LEANS[lean]
                slides[number] = (1 - shares[number]) * length(floats(np.ptp(shifts, axis=0)))
        if slides.max(initial=0) > _SEEN_SLIDE * self.fitting_tolerance:
            self.on_slide(
                place, float(slides.max()), max(contacts[slides.argmax()][0], clock.frames[0])
            )
        return floats([shares, leans])


def _spans(hips: Array, leg: Leg, planting: Planting, foot: Array, clock: Clock) -> Array:
    """From the ankle to the hip."""
    return floats(hips - transform_points(planting.poses(foot, clock), leg.ankle))


def _excess(spans: Array, longest: Array) -> Array:
    """How much too high a hip is for its leg."""
    aside = dot(spans[..., :2], spans[..., :2])
    return floats(spans[..., 2] - np.sqrt(np.maximum(longest**2 - aside, 0)))


def _smooth_cover(values: Array, reach: int) -> Array:
    """A smooth curve that is nowhere below the values."""
    peaks = sliding_window_view(np.pad(values, 2 * reach, mode="edge"), 2 * reach + 1).max(axis=1)
    weights = np.hanning(2 * reach + 3)[1:-1]
    return floats(np.convolve(peaks, weights / weights.sum(), mode="valid"))
