"""Rolling a solid edge over edge on a level floor.

Only the points that touch the floor and the next to land matter, so no convex hull is built.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import (
    FLOAT32_STEP,
    Array,
    Indices,
    cross,
    floats,
    length,
    normalized,
    running_total,
    unit_axis,
)
from ..errors import TimingError, TrunnionError
from ..geometry.axes import WORLD_UP, across, frame_from_matrix, placed
from ..geometry.transforms import rotation_about_line, transform_points
from .motion import Clock, Keying, Motion

# A face much narrower than the last, and met at a blunt angle, is a bevel: no place to rest.
_BEVEL_WIDTH, _BEVEL_TURN = 0.35, np.radians(80)
# A step turns at least the first. It ends after the second, as a round solid never rests.
_LEAST_STEP, _LONGEST_STEP = np.radians(0.5), np.radians(120)
# A falling step turns as cosh(_TOPPLING·t) − 1: the larger, the more of its turn comes late.
_TOPPLING = 2.0
# A falling step's top speed is under this many times its mean speed.
_FALLING_PEAK = 3
# Points touch the floor within this share of the solid's size, or this many float32 steps.
_TOUCHING, _TOUCHING_STEPS = 1e-5, 4
# An edge or a footing must be this many times that blur to be more than a point.
_LEAST_EDGE = 10
# An edge that faces less than this toward the travel runs along it, and is not tipped over.
_FACING = 1e-3
# A unit direction with less than this along the floor is vertical.
_VERTICAL = 1e-4

# Going over one edge: a point of it, its direction, and the angle.
Tip = tuple[Array, Array, float]


def _outline(points: Array) -> Array:
    """The corners of the polygon around points on the floor, anticlockwise."""
    ordered = np.unique(points[:, :2], axis=0).tolist()

    def half(run: list[list[float]]) -> list[list[float]]:
        kept: list[list[float]] = []
        for x, y in run:
            while len(kept) > 1:
                (ax, ay), (bx, by) = kept[-2:]
                if (bx - ax) * (y - ay) - (by - ay) * (x - ax) > 0:
                    break
                kept.pop()
            kept.append([x, y])
        return kept[:-1]

    corners = floats(half(ordered) + half(ordered[::-1]) or ordered)
    return np.column_stack([corners, np.full(len(corners), points[:, 2].min())])


def _tipping_edge(contacts: Array, onward: Array, blur: float) -> tuple[Array, Array, float]:
    """A point of the edge to tip over, the way out across it, and how wide the footing is."""
    corners = _outline(contacts)
    sides = np.roll(corners, -1, axis=0) - corners
    outward = normalized(cross(sides, WORLD_UP))
    facing = (outward @ onward > _FACING) & (length(sides) > _LEAST_EDGE * blur)
    if not facing.any():
        return corners[(corners @ onward).argmax()], onward, 0.0
    # Where a line from the middle of the footing leaves it.
    reach = np.einsum("ni,ni->n", corners - corners.mean(axis=0), outward)[facing]
    edge = np.flatnonzero(facing)[(reach / (outward @ onward)[facing]).argmin()]
    way = outward[edge]
    width = float(np.ptp(corners @ way))
    return corners[edge], way, width if width > _LEAST_EDGE * blur else 0.0


def _is_resting_face(width: float, last_width: float, landing_angle: float) -> bool:
    """Whether the solid has landed on a face that is more than a bevel."""
    return width > 0 and (width > _BEVEL_WIDTH * last_width or landing_angle > _BEVEL_TURN)


def _steps(points: Array, onward: Array, count: int) -> list[list[Tip]]:
    """For each step, the edges that it goes over."""
    size = float(length(floats(np.ptp(points, axis=0))))
    blur = max(_TOUCHING * size, _TOUCHING_STEPS * FLOAT32_STEP * float(np.abs(points).max()))
    floor = points[:, 2].min()
    steps: list[list[Tip]] = [[]]
    rest_width = 0.0
    while True:
        pivot, way, width = _tipping_edge(points[points[:, 2] < floor + blur], onward, blur)
        rolls = steps[-1]
        turned = sum(angle for _, _, angle in rolls)
        if not rolls:
            rest_width = width
        elif turned > _LONGEST_STEP or (
            turned > _LEAST_STEP and _is_resting_face(width, rest_width, rolls[-1][2])
        ):
            if len(steps) == count:
                return steps
            steps.append([])
            rest_width = width
        aloft = points[points[:, 2] >= floor + blur] - pivot
        angle = float(np.arctan2(aloft[:, 2], aloft @ way).min())
        steps[-1].append((pivot, cross(WORLD_UP, way), angle))
        points = transform_points(rotation_about_line(*steps[-1][-1]), points)


def _progress_by_frame(keying: Keying) -> Array:
    progress = keying.progress(np.arange(keying.frame_start, keying.frame_end + 1.0))
    if np.diff(progress).min() < 0:
        raise TimingError("A tumble cannot overshoot or bounce. Choose an easing that goes one way")
    return progress


def _on_whole_frames(shares: Array, progress: Array, first: int, last: int) -> Indices | None:
    """A different frame between `first` and `last` for each share; None if there are too few."""
    if len(shares) > last - first - 1:
        return None
    order = np.arange(len(shares))
    wished = np.round(np.interp(shares, progress, np.arange(len(progress)))).astype(int)
    return np.maximum.accumulate(np.clip(wished - order, first + 1, last - len(shares))) + order


def _fallen(time: Array) -> Array:
    """How far through its step a solid is after this share of the time, as a pole topples."""
    return floats(time // 1 + (np.cosh(_TOPPLING * (time % 1)) - 1) / (np.cosh(_TOPPLING) - 1))


def _timetable(
    steps: list[list[Tip]], progress: Array, landings: Indices, falls: bool
) -> tuple[Array, Array]:
    """Pairs of progress and time in steps, which put each change of edge on a whole frame.

    A change of edge is a corner in the motion, and keys can hold a corner only on a frame.
    """
    pairs = [(progress[0], 0.0)]
    for index, (first, last) in enumerate(pairwise([0, *landings, len(progress) - 1])):
        angles = running_total(floats([angle for _, _, angle in steps[index]]))
        times = angles[1:-1] / angles[-1]
        if falls:
            times = np.arccosh(1 + times * (np.cosh(_TOPPLING) - 1)) / _TOPPLING
        shares = progress[first] + times * (progress[last] - progress[first])
        if (frames := _on_whole_frames(shares, progress, first, last)) is not None:
            pairs += zip(progress[frames], index + times, strict=True)
        pairs.append((progress[last], index + 1.0))
    return floats(pairs)[:, 0], floats(pairs)[:, 1]


@dataclass(frozen=True)
class Tumble(Motion):
    """A solid going over one edge after another."""

    # A point on each edge and its direction, in the world when it is tipped over.
    pivots: Array
    axes: Array
    # The angle turned before each edge and each step, and by the end.
    edge_totals: Array
    step_totals: Array
    # Values of progress, and the time in steps at each.
    timetable: tuple[Array, Array]
    # Whether each step gathers speed.
    falls: bool

    @classmethod
    def of(
        cls, points: Array, direction: ArrayLike, steps: int, keying: Keying, falls: bool
    ) -> Self:
        """`points` are the solid's, in the world. If it `falls`, each step gathers speed."""
        onward = across(unit_axis(direction, "direction"), WORLD_UP)
        if length(onward) < _VERTICAL:
            raise TrunnionError("The direction is vertical. Give one along the floor")
        if not 0 < steps <= keying.duration:
            raise TimingError(
                "{} steps will not do: there must be one, and they need a frame each. Take 1 to "
                "{}, or lengthen the range",
                steps,
                keying.duration,
            )
        progress = _progress_by_frame(keying)
        landings = _on_whole_frames(np.arange(1, steps) / steps, progress, 0, keying.duration)
        assert landings is not None
        planned = _steps(points, normalized(onward), steps)
        tips = [tip for step in planned for tip in step]
        pivots, axes, angles = (floats(column) for column in zip(*tips, strict=True))
        totals = running_total(angles)
        ends = np.append(0, np.cumsum([len(step) for step in planned]))
        return cls(
            pivots,
            axes,
            totals,
            totals[ends],
            _timetable(planned, progress, landings, falls),
            falls,
        )

    @property
    def turning(self) -> float:
        total = float(self.edge_totals[-1])
        return total * _FALLING_PEAK if self.falls else total

    def poses(self, own: Array, clock: Clock) -> Array:
        time = np.interp(clock.progress, *self.timetable)
        steps = _fallen(time) if self.falls else time
        turned = np.interp(steps, np.arange(len(self.step_totals)), self.step_totals)
        edge = np.clip(np.searchsorted(self.edge_totals, turned) - 1, 0, len(self.axes) - 1)
        before = [frame_from_matrix(own[0])]
        for roll in rotation_about_line(self.pivots, self.axes, np.diff(self.edge_totals)):
            before.append(roll @ before[-1])
        rolling = rotation_about_line(
            self.pivots[edge], self.axes[edge], turned - self.edge_totals[edge]
        )
        return placed(own, rolling @ floats(before)[edge])
