"""Bending a limb so that its end comes to a point, with every joint closed."""

from dataclasses import dataclass

import numpy as np

from ..arrays import TINY, Array, cross, dot, floats, length, normalized, times, transposed
from ..geometry.axes import across, axes_from_matrix, perpendicular, shortest_turn
from ..geometry.rotations import matrix_from_axis_angle
from ..geometry.transforms import affine

# In radians. A joint that is bent less takes its usual axis, and still has a share in a bend.
_SLIGHT_BEND = 0.05
_SHARPEST_BEND = np.radians(175)
# On the way out of reach, a limb slows over at most this share of its length, and this many
# times the distance by which it will miss. A knee that straightened at full speed would snap.
_SOFT_SHARE, _SOFT_MISSES = 0.02, 6
# The search for a bend ends at this share of the limb's length, which float32 cannot show.
_SETTLED, _MOST_ROUNDS = 1e-8, 60


@dataclass(frozen=True)
class Bent:
    # (bones, n, 4, 4): the world matrices, from the top of the limb down.
    poses: Array
    # (n, 3): where the limb ends, which is the goal if that is in reach.
    ends: Array


class Limb:
    def __init__(self, bones: Array, ends: Array, hinges: list[Array | None]) -> None:
        """`bones` are world matrices, (bones, n, 4, 4), and `ends` where the last one ends.

        For each bone but the first, `hinges` has the one axis that it may turn on, in the world.
        """
        self._bones, self._ends = bones, ends
        self._links = np.diff([*bones[:, :, :3, 3], ends], axis=0)
        self._axes = [self._bend_axes(joint, hinge) for joint, hinge in enumerate(hinges)]
        self._bends = floats([self._bend(joint) for joint in range(len(hinges))])

    def _bend_axes(self, joint: int, hinge: Array | None) -> Array:
        """The knee keeps to the side that it mostly bends to, even while the leg is straight."""
        upper, lower = normalized(self._links[joint : joint + 2])
        bends = cross(upper, lower)
        if hinge is not None:
            return hinge if dot(bends, hinge).sum() >= 0 else -hinge
        axes = axes_from_matrix(self._bones[joint])
        usual = times(transposed(axes), bends).mean(axis=0)
        # A limb that is never bent goes by the custom of rigs: it bends about X.
        usual = perpendicular(upper, axes @ (usual if length(usual) > 1e-4 else floats([1, 0, 0])))
        backwards = np.minimum(dot(bends, usual), 0)
        return normalized(bends + (_SLIGHT_BEND - backwards)[:, None] * usual)

    def _bend(self, joint: int) -> Array:
        axis = self._axes[joint]
        upper, lower = (across(link, axis) for link in self._links[joint : joint + 2])
        return floats(np.arctan2(dot(cross(upper, lower), axis), dot(upper, lower)))

    def _turns(self, amount: Array) -> Array:
        """Each bone's turn, with the first held, when all joints bend further by one `amount`."""
        turns = [np.broadcast_to(np.eye(3), (len(amount), 3, 3))]
        for axis, bend in zip(self._axes, self._bends, strict=True):
            wanted = np.clip(bend + amount * (np.abs(bend) + _SLIGHT_BEND), 0, _SHARPEST_BEND)
            turns.append(turns[-1] @ matrix_from_axis_angle(axis, wanted - bend))
        return floats(turns)

    def _extent(self, amount: Array) -> Array:
        return length(times(self._turns(amount), self._links).sum(axis=0))

    def _amount_for(self, distances: Array) -> Array:
        low = np.full(len(distances), -1.0)
        high = ((_SHARPEST_BEND - self._bends) / (np.abs(self._bends) + _SLIGHT_BEND)).min(axis=0)
        # Three bones that curl all one way would begin to reach further again.
        while (
            overdone := self._extent(high) > np.maximum(self._extent(0.8 * high), distances)
        ).any():
            high = np.where(overdone, 0.8 * high, high)
        # False position, with the Illinois halving that keeps one end from sticking.
        long, short = self._extent(low) - distances, self._extent(high) - distances
        long, short = np.maximum(long, 0), np.minimum(short, 0)
        was_long = np.zeros(len(low), dtype=bool)
        for _ in range(_MOST_ROUNDS):
            amount = low + (high - low) * long / np.maximum(long - short, TINY)
            gap = self._extent(amount) - distances
            is_long, is_open = gap > 0, (long > 0) & (short < 0)
            if np.abs(gap * is_open).max() < _SETTLED * distances.max():
                break
            kept = np.where(is_long == was_long, 0.5, 1)
            low, long = np.where(is_long, (amount, gap), (low, long * kept))
            high, short = np.where(is_long, (high, short * kept), (amount, gap))
            was_long = is_long
        return floats(amount)

    @property
    def longest(self) -> Array:
        """How far it can reach at each sample."""
        present = length(self._links.sum(axis=0))
        return np.maximum(self._extent(np.full(len(present), -1.0)), present)

    def bent_to(self, goals: Array, slack: Array | float = 0.0) -> Bent:
        """`slack` runs from 0, where a goal is to be met, to 1 at the outer end of a blend.

        A goal in a blend is not worth straightening the knee for more than the blend has come.
        """
        top, present = self._bones[0, :, :3, 3], length(self._links.sum(axis=0))
        turns = np.broadcast_to(np.eye(3), (len(self._bones), len(goals), 3, 3))
        if self._axes:
            slack, longest = np.broadcast_to(slack, present.shape), self.longest
            longest = longest - slack**2 * (longest - present)
            distances = _softened(length(goals - top), present, longest, slack)
            is_changed = np.abs(distances - present) > 1e-7 * present
            bent = self._turns(self._amount_for(distances))
            turns = np.where(is_changed[:, None, None], bent, turns)
        reached = times(turns, self._links).sum(axis=0)
        turns = shortest_turn(normalized(reached), normalized(goals - top)) @ turns
        joints = top + np.cumsum(times(turns, self._links), axis=0)
        heads = floats([top, *joints[:-1]])
        return Bent(affine(turns @ self._bones[:, :, :3, :3], heads), joints[-1])


def _softened(wanted: Array, present: Array, longest: Array, slack: Array) -> Array:
    """A goal that stays in reach is met exactly. One that leaves it is let go of gently."""
    distances = np.minimum(wanted, longest)
    near = wanted > np.maximum(present, longest * (1 - _SOFT_SHARE))
    for first, stop in np.flatnonzero(np.diff(near, prepend=False, append=False)).reshape(-1, 2):
        run = slice(first, stop)
        misses = (wanted - longest)[run]
        if misses.max() > 0 and np.ptp(wanted[run]) > 0:
            # A miss in a blend must not loosen the hold beside it.
            miss = misses[slack[run] == 0].max(initial=0) + slack[run] * misses.max()
            room = np.minimum(_SOFT_SHARE * longest[run], _SOFT_MISSES * miss)
            room = np.maximum(np.minimum(room, (longest - present)[run]), 1e-12)
            beyond = np.maximum(wanted[run] - longest[run] + room, 0)
            distances[run] = wanted[run] - beyond + room * (1 - np.exp(-beyond / room))
    return distances
