"""Holding a foot still while it is down, with the correction fading over each swing."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import TINY, Array, Indices, Mask, floats, length, running_total, times
from ..easing import smoothstep
from ..geometry.axes import WORLD_UP, axes_from_matrix, shortest_turn
from ..geometry.rotations import (
    matrix_from_axis_angle,
    matrix_from_rotation_vector,
    rotation_vector_from_matrix,
    twist_angle,
)
from ..geometry.transforms import affine
from .ground import Heights, slopes_under
from .motion import Clock, MatricesAt, Motion

# As a share of the sole's size: the heel bears the weight until it has risen by this much.
_HEEL_LIFT = 0.002
# A heel that rises by more than this share is rolling the foot onto its toes.
_ROLL = 0.1
# As shares of the cycle's own pace: slower, a foot in the air comes down; and next to none.
_STOPPING, _AT_REST = 0.3, 1e-3


@dataclass(frozen=True)
class Terrain:
    heights: Heights
    # How far the body's origin is above the floor that the cycle walks on.
    clearance: float
    # How far above that floor to look for the surface from, and the length of a foot.
    headroom: float
    foot_size: float


@dataclass(frozen=True)
class Planting(Motion):
    # For any frames, the points that may bear the foot's weight, in its own space. The heel first.
    sole: Callable[[Array], Array]
    # The first and last frame of each time that it is down.
    contacts: list[tuple[int, int]]
    limb_bones: int = 0
    # What carries the foot up and down. A terrain needs it.
    body: MatricesAt | None = None
    terrain: Terrain | None = None
    # Whether the foot is to begin and end where it was, so that nothing jumps there.
    keeps_ends: bool = False
    # Zero for the usual.
    fitting_tolerance: float = 0.0
    # For any frames, how far the body is below its path, to let the legs reach.
    sinking: Callable[[Array], Array] = np.zeros_like
    # For any frames, what takes the foot from where the body has it to where it steps.
    placing: MatricesAt | None = None
    # For any frames, how far it is moved at the very last, to stay in reach.
    pull: MatricesAt | None = None
    # How much of the correction is made.
    share: float = 1.0
    # Where each step is held: from −1, where it lands, over the middle to 1, where it lifts.
    leans: Array | float = 0.0
    # For any frames, the cycle's own time in frames, which stands still when the walk does.
    cycle_time: Callable[[Array], Array] = floats
    # Whether the sole is of the skin. Its lowest point is then down, and at the right height.
    is_skin: bool = False
    # How far a foot may go on with its correction once it has lifted.
    most_swerve: float = np.inf

    @property
    def reach(self) -> int:
        return self.limb_bones

    @property
    def tolerance(self) -> float:
        return self.fitting_tolerance

    def binding_rows(self, clock: Clock) -> Mask:
        is_down = np.full(len(clock.frames), False)
        for contact in self.contacts:
            is_down[clock.rows_in(contact)] = True
        return is_down

    @property
    def is_cumulative(self) -> bool:
        return True

    def poses(self, own: Array, clock: Clock) -> Array:
        poses = self._stepped(own, clock)
        return self.pull(clock.frames) @ poses if self.pull else poses

    def _stepped(self, own: Array, clock: Clock) -> Array:
        frames = clock.frames
        stances = [rows for rows in map(clock.rows_in, self.contacts) if rows.stop > rows.start]
        placing = self.placing(frames) if self.placing else np.eye(4)
        poses = floats(placing @ own)
        floors = (placing @ self.body(frames))[:, 2, 3] if self.body else np.zeros(len(own))
        leans = np.zeros(len(frames))
        for contact, lean in np.broadcast(np.arange(len(self.contacts)), self.leans):
            leans[clock.rows_in(self.contacts[contact])] = lean
        walked, settling = self._pace(frames)
        if stances and settling.any():
            lows = times(self.sole(frames), poses[:, 2, :3]).min(axis=1) + poses[:, 2, 3] - floors
            lifts = np.maximum(lows - np.median(lows[self.binding_rows(clock)]), 0)
            poses[:, 2, 3] -= settling * lifts * ~self.binding_rows(clock)
        if not self.terrain:
            poses[:, 2, 3] += (depths := self.sinking(frames))
            return self._planted(poses, frames, walked, stances, floors + depths, leans)
        floors = floors - self.terrain.clearance
        poses[:, 2, 3] -= floors
        poses = self._planted(poses, frames, walked, stances, np.zeros(len(own)), leans)
        return _on_terrain(poses, frames, walked, stances, self.terrain, floors)

    def _pace(self, frames: Array) -> tuple[Array, Array]:
        """Time that goes on with the steps, and how much of its lift a foot in the air gives up."""
        steps = np.maximum(np.abs(np.diff(self.cycle_time(frames))), _AT_REST * np.diff(frames))
        walked = running_total(steps)
        before, after = np.clip([frames - 1, frames + 1], frames[0], frames[-1])
        paces = (np.interp(after, frames, walked) - np.interp(before, frames, walked)) / np.maximum(
            after - before, TINY
        )
        return walked, smoothstep(np.maximum(1 - paces / _STOPPING, 0))

    def _planted(
        self,
        own: Array,
        frames: Array,
        walked: Array,
        stances: list[slice],
        floors: Array,
        leans: Array,
    ) -> Array:
        # A shift and a turn about the vertical, for each sample.
        fixes, count = np.zeros((len(own), 4)), len(own)
        sole = self.sole(frames)
        heights = times(sole, own[:, 2, :3]) + (own[:, 2, 3] - floors)[:, None]
        all_down = np.concatenate([heights[rows] for rows in stances] or [heights])
        size = float(length(sole[0] @ own[0, :3, :3].T).max())
        for rows in stances:
            if self.is_skin:
                lowest = (heights[rows][:-1] + heights[rows][1:]).argmin(axis=1)
                fixes[rows] = self._fix(own[rows], sole[rows], lowest, None) * (1, 1, 0, 1)
                continue
            # Without a body to go by, each step may be on a floor of its own.
            down = all_down if self.body else heights[rows]
            levels = np.median(down, axis=0)
            rolls = down[:, 0].max() - levels[0] > _ROLL * size
            bearing = _bearing_points(heights[rows] - levels, size, rolls=rolls)
            anchor = 0 if rows.start == 0 else -1 if rows.stop == count else None
            fixes[rows] = self._fix(
                own[rows], sole[rows], bearing, anchor if self.keeps_ends else None
            )
            if rolls and np.ptp(levels) < _ROLL * size and not self.keeps_ends:
                # Of a flat sole the lowest point is down, so its height need not be summed up.
                lowest = (heights[rows] - levels).min(axis=1) + floors[rows]
                fixes[rows, 2] = np.median(lowest) - lowest
        for rows in stances:
            fixes[rows] = self.share * leaning(fixes[rows], leans[rows.start], np.arange(4) < 2)
        slopes = np.zeros_like(fixes)
        for rows in (rows for rows in stances if rows.stop - rows.start > 1):
            slopes[rows] = np.gradient(fixes[rows], walked[rows], axis=0)
        # A foot that kept its vertical speed might go through the floor.
        slopes[:, 2] = 0
        stance = max([*(walked[rows.stop - 1] - walked[rows.start] for rows in stances), 1])
        for swing in _swings(stances, count):
            ends = [swing.start, swing.stop - 1]
            fixes[swing] = _bridge(
                walked[swing], fixes[ends], slopes[ends], stance, self.most_swerve
            )
        turns = matrix_from_axis_angle(WORLD_UP, fixes[:, 3])
        return affine(turns @ own[:, :3, :3], own[:, :3, 3] + fixes[:, :3])

    def _fix(self, own: Array, sole: Array, bearing: Indices, anchor: int | None) -> Array:
        """What keeps the point that bears the weight still. It is zero on the sample `anchor`."""
        axes = axes_from_matrix(own)
        yaws = -np.unwrap(twist_angle(axes @ axes[len(own) // 2].T, WORLD_UP))
        yaws -= 0 if anchor is None else yaws[anchor]
        arms = matrix_from_axis_angle(WORLD_UP, yaws) @ own[:, :3, :3] @ np.swapaxes(sole, 1, 2)
        points = own[:, None, :3, 3] + np.swapaxes(arms, 1, 2)
        slides = np.diff(points, axis=0)[np.arange(len(bearing)), bearing]
        shifts = -np.vstack([np.zeros(3), np.cumsum(slides, axis=0)])
        middle = np.append(
            (shifts.min(axis=0) + shifts.max(axis=0))[:2] / 2, np.median(shifts[:, 2])
        )
        return np.column_stack([shifts - (middle if anchor is None else shifts[anchor]), yaws])


def leaning(shifts: Array, lean: Array | float, is_level: Mask) -> Array:
    """The shifts over one contact, about another place for the footprint."""
    return floats(shifts + lean * is_level * (shifts[0] - shifts[-1]) / 2)


def _bridge(frames: Array, ends: Array, slopes: Array, stance: float, most: float) -> Array:
    """A curve that has these values and slopes on the first and last frame."""
    span = frames[-1] - frames[0]
    u = ((frames - frames[0]) / span)[:, None]
    # In a swing that is longer than the stance, a slope that lasted would throw the foot far out.
    fading = max(2 * span / stance, 2, span * length(slopes[:, :2]).max() / (np.e * most))
    bulge = span * (slopes[0] * u * (1 - u) ** fading - slopes[1] * (1 - u) * u**fading)
    return floats(ends[0] + smoothstep(u) * (ends[1] - ends[0]) + bulge)


def _bearing_points(heights: Array, size: float, *, rolls: bool) -> Indices:
    """From each sample to the next. `heights` are above where each point of the sole rests."""
    heights = (heights[:-1] + heights[1:]) / 2
    lifts = np.abs(heights)
    lifts[:, 0] -= _HEEL_LIFT * size
    if heights.shape[1] > 1 and rolls:
        # Between keys a whole foot may dip, so that a heel that has risen still seems to rest.
        toes = heights[np.arange(len(heights)), 1 + lifts[:, 1:].argmin(axis=1)]
        lifts[heights[:, 0] - toes > _HEEL_LIFT * size, 0] = np.inf
    return np.asarray(lifts.argmin(axis=1))


def _swings(stances: list[slice], count: int) -> list[slice]:
    """The samples between the stances, with the one on either side."""
    lasts, firsts = (
        [0, *(each.stop - 1 for each in stances)],
        [*(each.start for each in stances), count - 1],
    )
    return [slice(a, b + 1) for a, b in zip(lasts, firsts, strict=True) if b > a]


def _on_terrain(
    poses: Array,
    frames: Array,
    walked: Array,
    stances: list[slice],
    terrain: Terrain,
    carried: Array,
) -> Array:
    """From a level floor at height zero. Each footprint is laid on the surface as a whole.

    `carried` is the height of the floor under the body.
    """
    pivots = poses[:, :3, 3] * (1, 1, 0)
    swings, size, way = _swings(stances, len(poses)), terrain.foot_size, pivots.copy()
    times_in = [(walked[rows] - walked[rows][0]) / np.ptp(walked[rows]) for rows in swings]
    for rows in stances:
        pivots[rows] = pivots[(rows.start + rows.stop) // 2]
    for rows, time in zip(swings, times_in, strict=True):
        first, last = (pivots[row] - way[row] for row in (rows.start, rows.stop - 1))
        pivots[rows] = way[rows] + first + smoothstep(time)[:, None] * (last - first)
    eyes = pivots.copy()
    eyes[:, 2] = carried + terrain.headroom
    surface = terrain.heights(eyes[:, None], frames)[:, 0]
    ends = np.unique([row for part in (*stances, *swings) for row in (part.start, part.stop - 1)])
    north = np.broadcast_to(floats([0, 1, 0]), (len(ends), 3))
    normals = slopes_under(eyes[ends], north, (size, size), terrain.heights, frames[ends])[1]
    tilts, floors = np.zeros((len(poses), 3)), surface.copy()
    tilts[ends] = rotation_vector_from_matrix(shortest_turn(WORLD_UP, normals))
    for rows in stances:
        tilts[rows] = tilts[rows.start]
    for rows, time in zip(swings, times_in, strict=True):
        first, last = rows.start, rows.stop - 1
        step = pivots[last] - pivots[first]
        gone = (
            (pivots[rows] - pivots[first]) @ step / (step @ step) if length(step) > size else time
        )
        floors[rows] = surface[first] + gone * (surface[last] - surface[first])
        # Over a bump or the edge of a stair, the step is that much higher.
        floors[rows] += (surface[rows] - floors[rows]).max() * np.sin(np.pi * time) ** 2
        tilts[rows] = tilts[first] + smoothstep(time)[:, None] * (tilts[last] - tilts[first])
    turns = matrix_from_rotation_vector(tilts)
    lifted = pivots + floors[:, None] * WORLD_UP
    return affine(turns, lifted - times(turns, pivots)) @ poses
