"""How far along a path the rider is at each instant."""

from dataclasses import dataclass

import numpy as np

from ..arrays import TINY, Array, checked, floats
from ..curves.arc_length import Path
from ..errors import PathError, TimingError
from ..keys.hermite import hermite_values
from .motion import Clock, Keying

# As a share of a lap: keeps rounding from sending a mark that holds still round another lap.
_LAP_ROUNDING = 1e-9
# In frames: a speed is measured from this long before an instant to this long after.
_MOMENT = 1e-3
# Marks may be out of order by this share of the length, since distances are typed as float32.
_MARK_SLACK = 1e-6


@dataclass(frozen=True)
class Mark:
    """Where the rider is on `frame`: at control point `point`, or if None, `distance` along."""

    frame: int
    point: int | None = None
    distance: float = 0.0


@dataclass(frozen=True)
class Course:
    """Which part of a path is ridden, and when. `start` and `end` are shares of its length."""

    start: float = 0.0
    end: float = 1.0
    laps: float = 1.0
    # The distance to cover, when a speed decides it.
    cover: float = 0.0
    marks: tuple[Mark, ...] = ()
    # Whether progress is even in the spline's own parameter, instead of in length.
    by_parameter: bool = False

    def __post_init__(self) -> None:
        checked((self.start, self.end), (), "part of the curve")
        checked(self.laps, (), "number of laps")
        checked(self.cover, (), "speed")
        checked([mark.distance for mark in self.marks], (), "distance of a timing mark")
        if self.end <= self.start:
            raise PathError(
                "The part to follow ends before it starts. Set To after From, or Reverse"
            )
        if self.laps <= 0 or self.cover < 0:
            raise PathError("Laps and Speed must be more than zero. To go backwards, use Reverse")
        pacings = [pacing for pacing in (self.cover, self.marks, self.by_parameter) if pacing]
        if len(pacings) > 1:
            raise TimingError("Speed, timing marks and By Parameter each set the pace. Use one")

    def schedule(
        self, path: Path, keying: Keying, begin: float | None, behind: float, ahead: float
    ) -> "Schedule":
        """`behind` and `ahead` are how much track the rider, or its train, needs around it."""
        first, last = self.start * path.length, self.end * path.length
        if path.cyclic:
            shift = 0 if begin is None else begin - first
            first, last = first + shift, last + shift + (self.laps - 1) * path.length
        elif self.laps != 1:
            raise PathError("Laps need a closed curve. Make the curve cyclic, or set Laps to 1")
        else:
            first = max(first if begin is None else begin, behind)
            last = min(last, path.length - ahead)
        if last <= first:
            raise PathError(
                "None of the curve is left to follow. Lengthen it, start earlier on it, "
                "or shorten the train"
            )
        if keying.timing_curve:
            return Schedule(keying, first, last)
        limit = np.inf if path.cyclic and self.end == 1 else last
        if self.cover:
            return Schedule(
                keying, first, first + self.cover, limit, fixed_distances=True, end=last
            )
        if self.marks:
            return Schedule(
                keying, first, last, stops=_stops(self.marks, path, keying, first, last)
            )
        return Schedule(keying, first, last, by_parameter=self.by_parameter)


@dataclass(frozen=True)
class Schedule:
    """A Course worked out as distances along one path."""

    keying: Keying
    # The distances at which the ride starts and ends.
    first: float
    last: float
    # Where the rider stops if the curve runs out before `last`.
    limit: float = np.inf
    # Frames, distances and speeds of the timing marks.
    stops: tuple[Array, Array, Array] | None = None
    # Whether progress is even in the spline's own parameter, instead of in length.
    by_parameter: bool = False
    # Whether distances stay as they are when the curve's length changes during the ride.
    fixed_distances: bool = False
    # Where the part of the path to ride ends, if a speed decides how much of it is covered.
    end: float | None = None

    @property
    def overrun(self) -> float:
        """How much more curve the speed would need."""
        return max(self.last - self.limit, 0.0)

    def progress(self, path: Path, frames: Array) -> Array:
        """The share of the way to `end` that is covered, whichever way the pace is set."""
        distances = self.distances(path, Clock(frames, self.keying.progress(frames)))
        return floats((distances - self.first) / ((self.end or self.last) - self.first))

    def paces(self, path: Path, frames: Array) -> Array:
        """The distance covered in a frame, at these instants."""
        start, end = self.keying.frame_start, self.keying.frame_end
        sides = np.clip([frames - _MOMENT, frames + _MOMENT], start, end)
        before, after = (
            self.distances(path, Clock(each, self.keying.progress(each))) for each in sides
        )
        return floats((after - before) / (sides[1] - sides[0]))

    def distances(self, path: Path, clock: Clock) -> Array:
        if self.stops:
            return hermite_values(*self.stops, clock.frames)
        if self.by_parameter:
            first, last = path.parameter_at(self.first), path.parameter_at(self.last)
            return path.distance_at(first + clock.progress * (last - first))
        return np.minimum(self.first + clock.progress * (self.last - self.first), self.limit)


def _distance_of(mark: Mark, path: Path, earliest: float, is_first: bool) -> float:
    if mark.point is None:
        return mark.distance
    anchors = path.spline.anchors
    if not 0 <= mark.point < len(anchors):
        raise TimingError(
            "The timing mark on frame {} is at point {}, but the curve's points are 0 to {}. "
            "Choose one of those",
            mark.frame,
            mark.point,
            len(anchors) - 1,
        )
    distance = float(path.distance_at(anchors[[mark.point]])[0])
    if path.cyclic and not is_first:
        distance += path.length * np.ceil((earliest - distance) / path.length - _LAP_ROUNDING)
    return distance


def _stops(
    marks: tuple[Mark, ...], path: Path, keying: Keying, first: float, last: float
) -> tuple[Array, Array, Array]:
    stops = [] if marks[0].frame == keying.frame_start else [(keying.frame_start, first)]
    slack = _MARK_SLACK * path.length
    for mark in marks:
        frame, reached = stops[-1] if stops else (keying.frame_start - 1, 0.0)
        distance = _distance_of(mark, path, reached, not stops)
        if not keying.frame_start <= mark.frame <= keying.frame_end:
            raise TimingError(
                "The timing mark on frame {} is outside the frame range. Move it, or widen the "
                "range",
                mark.frame,
            )
        if distance > (last if stops or not path.cyclic else np.inf) + slack:
            raise TimingError(
                "The timing mark on frame {} is out of order or past the end of the motion. Move "
                "it back",
                mark.frame,
            )
        if mark.frame <= frame or distance < reached - slack:
            raise TimingError(
                "The timing mark on frame {} is out of order. List marks by time, never going back",
                mark.frame,
            )
        stops.append((mark.frame, max(distance, reached)))
    if stops[-1][0] < keying.frame_end:
        stops.append((keying.frame_end, max(last, stops[-1][1])))

    frames, distances = floats(stops).T
    gaps, paces = np.diff(frames), np.diff(distances) / np.diff(frames)
    # Fritsch and Butland's weighted harmonic mean never overshoots, and is zero beside a hold.
    early, late = 2 * gaps[1:] + gaps[:-1], gaps[1:] + 2 * gaps[:-1]
    inner = (early + late) * paces[:-1] * paces[1:]
    inner /= np.maximum(early * paces[1:] + late * paces[:-1], TINY)
    opening = 0.0 if keying.starts_at_rest else paces[0]
    closing = 0.0 if keying.ends_at_rest else paces[-1]
    return frames, distances, np.concatenate([[opening], inner, [closing]])
