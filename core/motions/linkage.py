"""Rigid parts that keep their joints closed while other bodies move.

Each joint is three points on one body that belong at three places on another. The poses come from
damped Gauss-Newton steps, first along a few instants in order, and then for all at once.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ..arrays import (
    TINY,
    Array,
    Indices,
    blocks,
    floats,
    length,
    normalized,
    running_total,
    transposed,
)
from ..geometry.axes import perpendicular, placed
from ..geometry.rotations import matrix_from_rotation_vector, rotation_vector_from_matrix
from ..geometry.transforms import affine, rigid_inverse, transform_points
from .motion import Clock, Motion

# Every joint resists moving with this weight, so that freedom that is left over is not used.
_RESISTANCE = 1e-8
# As shares of the shortest link: how far a driver goes in one step, and what counts as settled.
_STRIDE, _SETTLED, _CLOSED = 0.15, 1e-7, 1e-3
_MOST_ROUNDS, _BLOCK = 40, 256
# In radians.
_LARGEST_TURN, _BEND = 0.5, 0.4
_SKEW = floats([np.cross(axis, np.eye(3)).T for axis in np.eye(3)])


@dataclass(frozen=True)
class Joints:
    """Bodies are numbered parts first, and then drivers. Points are in their frames."""

    # For each joint, its two bodies, and two points of its axis on each: (joints, 2, 2, 3).
    bodies: Indices
    ends: Array
    # A third point, off the axis, on each.
    asides: Array
    slides: Array

    @classmethod
    def between(
        cls, bodies: Indices, ends: Array, seats: Array, slides: Array, size: float
    ) -> "Joints":
        """`ends` are on each first body, and `seats` take points of that to the second."""
        middles, ways = ends.mean(axis=1), normalized(ends[:, 1] - ends[:, 0])
        reaches = size / 2 * np.stack([-ways, ways, perpendicular(ways)], axis=1)
        near = middles[:, None] + reaches
        points = np.stack([near, transform_points(seats[:, None], near)], axis=1)
        return cls(bodies, points[:, :, :2], points[:, :, 2], slides)

    @property
    def points(self) -> Array:
        return np.concatenate([self.ends, self.asides[:, :, None]], axis=2)

    @property
    def holds(self) -> Array:
        """For each point, what projects a miss onto the directions that are held."""
        ways = normalized(self.ends[:, 1, 1] - self.ends[:, 1, 0])
        across = np.eye(3) - ways[:, :, None] * ways[:, None]
        turning = floats([np.eye(3), np.eye(3), np.zeros((3, 3))])
        return np.where(self.slides[:, None, None, None], across[:, None], turning)


def _moves(steps: Array) -> Array:
    return affine(matrix_from_rotation_vector(steps[..., 3:]), steps[..., :3])


class _Solver:
    """Poses come as (instants, bodies, 4, 4)."""

    def __init__(self, joints: Joints, part_count: int) -> None:
        self._bodies, self._count = joints.bodies, part_count
        self._own, self._places = joints.points[:, 0], joints.points[:, 1]
        self._holds = joints.holds
        self._weights = self._holds + _RESISTANCE * np.eye(3)
        self.size = float(length(joints.ends[0, 0, 1] - joints.ends[0, 0, 0]))

    def seen(self, poses: Array) -> Array:
        """Each joint's points, from its second body: (instants, joints, 3, 3)."""
        first, second = poses[:, self._bodies[:, 0]], poses[:, self._bodies[:, 1]]
        world = self._own @ transposed(first[..., :3, :3]) + (first - second)[..., None, :3, 3]
        return floats(world @ second[..., :3, :3])

    def misses(self, seen: Array) -> Array:
        return floats((self._holds @ (seen - self._places)[..., None])[..., 0])

    def _cost(self, seen: Array, rest: Array) -> Array:
        return floats(
            (self.misses(seen) ** 2 + _RESISTANCE * (seen - rest) ** 2).sum(axis=(1, 2, 3))
        )

    def _slopes(self, poses: Array, seen: Array) -> tuple[Array, Array]:
        """Of the points, for a shift and a turn of each part in its own axes; and their square."""
        first, second = (poses[:, self._bodies[:, side], :3, :3] for side in (0, 1))
        turns, joints = (transposed(second) @ first)[:, :, None], np.arange(len(self._bodies))
        slopes = np.zeros((len(poses), len(joints), 3, 3, poses.shape[1], 6))
        by_body = np.moveaxis(slopes, 4, 2)
        by_body[:, joints, self._bodies[:, 0]] = np.concatenate(
            np.broadcast_arrays(turns, -turns @ np.tensordot(self._own, _SKEW, 1)), axis=-1
        )
        by_body[:, joints, self._bodies[:, 1]] = np.concatenate(
            np.broadcast_arrays(-np.eye(3), np.tensordot(seen, _SKEW, 1)), axis=-1
        )
        slopes = slopes[..., : self._count, :].reshape(*slopes.shape[:4], -1)
        flat = slopes.reshape(len(poses), -1, slopes.shape[-1])
        return flat, transposed(flat) @ (self._weights @ slopes).reshape(flat.shape)

    def bend(self, straight: Array, bent: Array) -> Array:
        """The moves that bend a machine that lies `straight` to the side on which it was `bent`."""
        scales = np.tile(np.repeat([self.size, 1], 3), self._count)
        normal = self._slopes(straight, self.seen(straight))[1][0]
        way = np.linalg.eigh(normal * np.outer(scales, scales))[1][:, 0]
        moves = (rigid_inverse(straight) @ bent)[0, : self._count]
        was = np.hstack([moves[:, :3, 3], rotation_vector_from_matrix(moves[:, :3, :3])]).ravel()
        steps = (_BEND * np.sign(way @ (was / scales)) * way * scales).reshape(-1, 6)
        return np.concatenate(
            [_moves(steps), np.tile(np.eye(4), (straight.shape[1] - self._count, 1, 1))]
        )

    def _steps(self, poses: Array, seen: Array, rest: Array, damping: Array) -> Array:
        flat, normal = self._slopes(poses, seen)
        pulls = (self.misses(seen) + _RESISTANCE * (seen - rest)).reshape(len(poses), -1, 1)
        normal += damping[:, None, None] * np.diag(
            np.tile(np.repeat([1, self.size**2], 3), self._count)
        )
        steps = -np.linalg.solve(normal, transposed(flat) @ pulls).reshape(len(poses), -1, 6)
        widest = length(steps[..., 3:]).max(axis=1)
        return floats(steps * (_LARGEST_TURN / np.maximum(widest, _LARGEST_TURN))[:, None, None])

    def solved(self, poses: Array, rest: Array, settled: float = _SETTLED) -> Array:
        """From this guess. `rest` is how the joints would stand if they had not moved."""
        poses, rows, damping = poses.copy(), np.arange(len(poses)), np.full(len(poses), 1e-14)
        seen = self.seen(poses)
        costs = self._cost(seen, rest)
        for _ in range(_MOST_ROUNDS):
            steps, trial = (
                self._steps(poses[rows], seen[rows], rest[rows], damping[rows]),
                poses[rows],
            )
            trial[:, : self._count] = trial[:, : self._count] @ _moves(steps)
            new_seen = self.seen(trial)
            new_costs = self._cost(new_seen, rest[rows])
            # A curved valley must be left a little to be followed.
            is_better = new_costs <= costs[rows] + (self.size * _CLOSED) ** 2 * (
                damping[rows] < 1e-9
            )
            kept = rows[is_better]
            poses[kept], seen[kept], costs[kept] = (
                trial[is_better],
                new_seen[is_better],
                new_costs[is_better],
            )
            damping[rows] = np.where(
                is_better, damping[rows] / 3, np.maximum(damping[rows] * 10, 1e-4)
            )
            sizes = (np.abs(steps) / np.repeat([self.size, 1], 3)).max(axis=(1, 2))
            # Each step squares the error.
            if not len(rows := rows[sizes**2 > settled]):
                break
        return poses

    def gaps(self, poses: Array) -> Array:
        return floats(length(self.misses(self.seen(poses))).max(axis=-1))


def _between(first: Array, second: Array, shares: Array) -> Array:
    turns = rotation_vector_from_matrix(transposed(first[..., :3, :3]) @ second[..., :3, :3])
    places = first[..., :3, 3] + shares[:, None, None] * (second - first)[..., :3, 3]
    return affine(
        first[..., :3, :3] @ matrix_from_rotation_vector(shares[:, None, None] * turns), places
    )


def _travel(joints: Joints, drivers: Array, part_count: int) -> Array:
    """How far the drivers have taken their joints by each instant."""
    is_driven = joints.bodies >= part_count
    places = transform_points(
        drivers[:, joints.bodies[is_driven] - part_count, None], joints.points[is_driven]
    )
    return running_total(length(np.diff(places, axis=0)).max(axis=(1, 2), initial=0))


def _in_order(solver: _Solver, starts: Array, drivers: Array, travel: Array) -> Array:
    """Going on at its speed takes a machine through a dead centre on the same branch."""
    count, found = len(starts), [np.concatenate([starts, drivers[0]])[None]]
    # Where it cannot close it lies straight. This is how its parts were bent from that before.
    bend, closed_steps, allowed = floats(np.eye(4)), 0, np.inf
    for step, driven in enumerate(drivers):
        guesses = [found[-1] @ bend]
        if closed_steps > 1:
            gone = travel[step - 2 : step + 1] - travel[step - 2]
            guesses.append(
                _between(found[-2], found[-1], floats([min(gone[2] / max(gone[1], TINY), 4)]))
            )
        guess = np.concatenate(guesses)
        guess[:, count:] = driven
        best = int(solver.gaps(guess).sum(axis=1).argmin()) if len(guess) > 1 else 0
        found.append(solver.solved(guess[[best]], solver.seen(found[-1]), 1e-5))
        gap = solver.gaps(found[-1]).max()
        allowed = allowed if step else max(_CLOSED * solver.size, 3 * gap)
        if gap < allowed:
            bend, closed_steps = np.eye(4), closed_steps + 1
        elif closed_steps:
            bend, closed_steps = solver.bend(found[-1], found[-1 - min(closed_steps, 2)]), 0
    return np.concatenate(found[1:])


def closed_poses(joints: Joints, starts: Array, drivers: Array) -> tuple[Array, Array]:
    """Return the parts' frames on each instant, and how far each joint is open.

    `starts` are the parts' frames before, and `drivers` the other bodies' on each instant.
    """
    solver, count = _Solver(joints, len(starts)), len(starts)
    travel = _travel(joints, drivers, count)
    firsts = np.unique(travel // (_STRIDE * solver.size), return_index=True)[1]
    rows = np.union1d(firsts, [len(travel) - 1])
    known = _in_order(solver, starts, drivers[rows], travel[rows])
    before = np.searchsorted(rows, np.arange(len(travel)), "right") - 1
    after = np.minimum(before + 1, len(rows) - 1)
    shares = (travel - travel[rows[before]]) / np.maximum(
        travel[rows[after]] - travel[rows[before]], TINY
    )
    poses, stood = _between(known[before], known[after], shares), solver.seen(known)
    poses[:, count:] = drivers
    rest = stood[before] + shares[:, None, None, None] * (stood[after] - stood[before])
    poses = np.concatenate(
        [solver.solved(poses[some], rest[some]) for some in blocks(len(poses), _BLOCK)]
    )
    return poses[:, :count], solver.gaps(poses)


@dataclass(frozen=True)
class Linkage:
    joints: Joints
    starts: Array
    # From frames to the drivers' frames on them: (instants, drivers, 4, 4).
    drivers_at: Callable[[Array], Array]
    # Is told the frames, and how far each joint is open on them.
    report: Callable[[Array, Array], None]
    _known: dict[bytes, Array] = field(default_factory=dict)

    def frames_on(self, frames: Array) -> Array:
        if (key := frames.tobytes()) not in self._known:
            self._known[key], gaps = closed_poses(self.joints, self.starts, self.drivers_at(frames))
            self.report(frames, gaps)
        return self._known[key]


@dataclass(frozen=True)
class LinkedPart(Motion):
    linkage: Linkage
    place: int
    # The item's frame, seen from the one that the solver knows it by.
    offset: Array
    allowance: float

    @property
    def is_cumulative(self) -> bool:
        return True

    @property
    def tolerance(self) -> float:
        return self.allowance

    def poses(self, own: Array, clock: Clock) -> Array:
        return placed(own, self.linkage.frames_on(clock.frames)[:, self.place] @ self.offset)
