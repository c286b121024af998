"""Finding when a foot is down, and which way and how fast a cycle on the spot walks."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Array, Mask, floats, length

# A foot is down in the lowest part of its step, while it moves at under a part of its top speed.
_LOW, _SLOW = 0.3, 0.35
# In a cycle, it climbs at under the first share of its top rate, and pushes back at over the
# second share of the ground's speed.
_LEVEL, _PUSH = 0.6, 0.1
# The top speed is this percentile, so that one bad frame of a take does not set it.
_TOP = 95
# A step that is lower than this share of its length is the noise of a foot that never lifts.
_LEAST_LIFT = 0.01
# A heel or a toe that moves over the ground at under this share of the top speed bears the foot.
_BEARING = 0.05
# A sole's floor is this percentile of its heights: between keys it may dip below.
_LOWEST = 15
# In seconds: longer than any one step, so that the floor is seen under it.
_LONGEST_STEP = 3


def _floor_under(heights: Array, width: int) -> Array:
    """The heights without their bumps: a slope or a stair is kept."""
    lowest = sliding_window_view(np.pad(heights, width, mode="edge"), width + 1).min(axis=1)
    return floats(sliding_window_view(lowest, width + 1).max(axis=1))


def is_down(points: Array, frame_rate: float) -> Mask:
    """For a foot's place on each frame, whether it is down from each frame to the next."""
    width = min(round(_LONGEST_STEP * frame_rate), len(points))
    floor = _floor_under(points[:, 2], width)
    # A foot that is in the air at either end has no floor there but the one nearby.
    ends = points[:width, 2].min(), points[-width:, 2].min()
    lifts = points[:, 2] - floor
    speeds = length(np.diff(points[:, :2], axis=0))
    size = max(length(floats(np.ptp(points[:width], axis=0))), speeds.max())
    if max(lifts.max(), points[0, 2] - ends[0], points[-1, 2] - ends[1]) <= _LEAST_LIFT * size:
        return np.full(len(speeds), True)
    climbs = np.abs(np.diff(points[:, 2]))
    is_low = np.maximum(lifts[:-1], lifts[1:]) <= _LOW * max(lifts.max(), _LEAST_LIFT * size)
    down = is_low & (climbs <= _SLOW * np.percentile(climbs, _TOP) + 1e-4 * size)
    if down.any():
        slowest, fastest = np.percentile(speeds[down], 100 - _TOP), np.percentile(speeds, _TOP)
        # On a treadmill a foot is as fast down as up, and only its height can tell.
        if slowest < (1 - _SLOW) * fastest:
            down &= speeds <= slowest + _SLOW * (fastest - slowest)
    # One stumble does not make two steps.
    down[1:-1] |= down[:-2] & down[2:] & is_low[1:-1]
    return np.asarray(down)


def runs_of(down: Mask) -> list[tuple[int, int]]:
    """The first and last frame of each time that the foot is down, counted from the start."""
    edges = np.flatnonzero(np.diff(down, prepend=False, append=False)).reshape(-1, 2)
    return [(first, last) for first, last in edges.tolist()]


def joined(runs: list[tuple[int, int]]) -> list[tuple[int, int]]:
    """In order, and with those that meet made one."""
    found: list[tuple[int, int]] = []
    for first, last in sorted(runs):
        if found and first <= found[-1][1]:
            found[-1] = found[-1][0], max(last, found[-1][1])
        else:
            found.append((first, last))
    return found


def with_roll(
    run: tuple[int, int], points: Array, like: tuple[int, int] | None = None
) -> tuple[int, int]:
    """The contact, lengthened while the foot rocks on its heel or rises on its toes.

    `points` are those of its sole on each frame, with the heel first. The ground goes by as it
    does in the contact `like`, or else in this one.
    """
    (first, last), steps = run, np.diff(points, axis=0)
    speeds = length(steps - np.median(steps[slice(*(like or run)), 0], axis=0))
    bears = speeds.min(axis=1) < _BEARING * np.percentile(speeds[:, 0], _TOP)
    while first > 0 and bears[first - 1]:
        first -= 1
    while last < len(bears) and bears[last]:
        last += 1
    return first, last


def within_drift(
    run: tuple[int, int], points: Array, velocity: Array, most: float
) -> tuple[int, int]:
    """The longest part of a contact in which the foot slips by no more than `most`."""
    slips = points[run[0] : run[1] + 1, :2] - np.outer(np.arange(run[1] - run[0] + 1), velocity)
    for size in range(len(slips), 2, -1):
        drifts = length(floats(np.ptp(sliding_window_view(slips, size, axis=0), axis=-1)))
        if drifts.min() <= most:
            first = run[0] + int(drifts.argmin())
            return first, first + size - 1
    return run


def ground_velocity(points: Array, down: Mask | None = None) -> Array:
    """How far the ground goes by under a foot in a frame, along X and Y."""
    if down is None:
        heights = (points[:-1, 2] + points[1:, 2]) / 2
        down = heights <= heights.min() + _LOW * np.ptp(heights)
    return floats(np.median(np.diff(points[:, :2], axis=0)[down], axis=0))


def cycle_contacts(points: Array, velocity: Array) -> list[tuple[int, int]]:
    """For a foot in one closed cycle on the spot. A contact may run on into the next cycle.

    Hand-keyed feet seldom go back evenly, so one is down if it is low and goes back at all.
    """
    count, steps = len(points) - 1, np.diff(points, axis=0)
    lifts, climbs = points[:, 2] - points[:, 2].min(), np.abs(steps[:, 2])
    noise = _LEAST_LIFT * length(floats(np.ptp(points, axis=0)))
    is_low = np.maximum(lifts[:-1], lifts[1:]) <= max(_LOW * lifts.max(), noise)
    is_level = climbs <= max(_LEVEL * climbs.max(), noise / count)
    goes_back = steps[:, :2] @ velocity >= _PUSH * (velocity @ velocity)
    down = np.tile(is_low & is_level & goes_back, 3)
    down[1:-1] |= down[:-2] & down[2:] & np.tile(is_low, 3)[1:-1]
    return _middle_runs(down)


def _middle_runs(down: Mask) -> list[tuple[int, int]]:
    """Of three cycles in a row, the contacts that begin in the second, counted from its start."""
    count = len(down) // 3
    return [(a - count, b - count) for a, b in runs_of(down) if count <= a < 2 * count]


def bearing_steps(sole: Array) -> tuple[Array, Array]:
    """For a sole's points on each frame: how its lowest goes on to the next, and how high it is."""
    heights = sole[:-1, :, 2] + sole[1:, :, 2]
    steps = np.diff(sole[..., :2], axis=0)[np.arange(len(heights)), heights.argmin(axis=1)]
    lows = sole[..., 2].min(axis=1)
    return steps, np.maximum(lows[:-1], lows[1:])


def skin_contacts(soles: list[Array], near: float) -> tuple[list[list[tuple[int, int]]], Array]:
    """For each sole in one closed cycle, when it is `near` its floor and goes with the ground.

    Then the ground's velocity, at which they slide least.
    """
    steps, lows = (floats(each) for each in zip(*map(bearing_steps, soles), strict=True))
    is_low = lows < np.percentile(lows, _LOWEST, axis=1, keepdims=True) + near
    velocity = np.median(steps[is_low], axis=0)
    downs = is_low & (steps @ velocity >= _PUSH * (velocity @ velocity))
    runs = [_middle_runs(np.tile(down, 3)) for down in downs]
    return runs, floats(steps[downs].mean(axis=0))


def unevenness(sole: Array, runs: list[tuple[int, int]], velocity: Array) -> float:
    """How much a sole slips in those contacts of its cycle, as a share of the ground's speed."""
    steps = bearing_steps(sole)[0]
    rows = np.concatenate([np.arange(*run) for run in runs]) % len(steps)
    return float(length(steps[rows] - velocity).mean() / length(velocity))
