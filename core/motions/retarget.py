"""A performance taken over from a skeleton that has another rest pose, size and axes."""

from dataclasses import dataclass, field

import numpy as np

from ..arrays import Array, cross, floats, length, normalized, times, transposed
from ..geometry.axes import (
    WORLD_UP,
    axes_from_matrix,
    frame_from_matrix,
    perpendicular,
    shortest_turn,
)
from ..geometry.transforms import affine, transform_points
from ..skeleton.anatomy import Skeleton
from .motion import MatricesAt

# As a share of the skeleton's size: joints that are nearer are one, and point nowhere.
_SAME_JOINT = 1e-3
# Joints in one line leave a turn about it open. So much preference for none settles it.
_LEAST_TURN = 1e-5
# As a share of the top joint's height: a skeleton that comes this near its floor stands on it.
_ON_FLOOR = 0.3
# In radians: a limb that is bent less keeps to the plane that it had at rest.
_SLIGHT_BEND = 0.02


def _best_turn(ours: Array, theirs: Array) -> Array:
    overlap = (theirs - theirs.mean(axis=0)).T @ (ours - ours.mean(axis=0))
    left, _, right = np.linalg.svd(overlap + _LEAST_TURN * (np.abs(overlap).max() or 1) * np.eye(3))
    return floats(left @ np.diag([1, 1, np.sign(np.linalg.det(left @ right))]) @ right)


def _axes_of_bend(along: Array, normal: Array) -> Array:
    return np.stack([along, normal, cross(along, normal)], axis=-1)


@dataclass(frozen=True)
class Retarget:
    # Our paired joints, in the world.
    skeleton: Skeleton
    # For each, its counterpart's world matrix at rest, and as it plays.
    rests: dict[str, Array]
    targets: dict[str, MatricesAt]
    # The heights of our armature's origin and of theirs.
    floors: tuple[float, float]
    _known: dict[bytes, dict[str, Array]] = field(default_factory=dict)

    def _line_ups(self) -> dict[str, Array]:
        """For each joint, the turn from our rest pose to theirs."""
        joints, rests = self.skeleton.joints, self.rests
        ours = floats(list(joints.values()))
        whole = _best_turn(ours, floats([rests[name][:3, 3] for name in joints]))
        turns: dict[str | None, Array] = {None: whole}
        for name, joint in joints.items():
            turns[name] = turns[self.skeleton.parents[name]]
            if len(children := self.skeleton.children[name]) == 1:
                own, other = joints[children[0]] - joint, (rests[children[0]] - rests[name])[:3, 3]
                if (
                    min(length(own), self._scale(name)[0] * length(other))
                    > _SAME_JOINT * np.ptp(ours, axis=0).max()
                ):
                    turns[name] = shortest_turn(whole @ normalized(own), normalized(other)) @ whole
        return {name: turns[name] for name in joints}

    def _scale(self, name: str) -> tuple[float, bool]:
        """Our size in theirs, and whether that is of legs that stand on the floor."""
        skeleton, top = self.skeleton, self.skeleton.above(name)[0]
        lowest = min(skeleton.below(top), key=lambda each: float(skeleton.joints[each][2]))
        height, rise = (skeleton.joints[each][2] - self.floors[0] for each in (top, lowest))
        stands = bool(abs(rise) < _ON_FLOOR * height)
        ends = [lowest] if stands else list(skeleton.joints)
        own = length(floats([skeleton.joints[each] - skeleton.joints[top] for each in ends])).sum()
        other = length(floats([(self.rests[each] - self.rests[top])[:3, 3] for each in ends])).sum()
        return float(own / other) if own and other else 1.0, stands

    def _travel(self, top: str, places: Array) -> Array:
        scale, stands = self._scale(top)
        points = self.skeleton.joints[top] + scale * (places - self.rests[top][:3, 3])
        if stands:  # A take's rest pose may lie flat, or hang under the floor.
            points[:, 2] = self.floors[0] + scale * (places[:, 2] - self.floors[1])
        return floats(points)

    def moves(self, frames: Array) -> dict[str, Array]:
        """For each joint, the rigid move from its rest pose on each frame."""
        if (key := frames.tobytes()) not in self._known:
            moves = dict[str, Array]()
            for name, line_up in self._line_ups().items():
                played, joint = self.targets[name](frames), self.skeleton.joints[name]
                turn = axes_from_matrix(played) @ axes_from_matrix(self.rests[name]).T @ line_up
                parent = self.skeleton.parents[name]
                place = (
                    transform_points(moves[parent], joint)
                    if parent
                    else self._travel(name, played[:, :3, 3])
                )
                moves[name] = affine(turn, place - times(turn, joint))
            self._known[key] = moves
        return self._known[key]

    def carried(self, joint: str, rest: Array) -> MatricesAt:
        """Something that is fixed to the joint, and has this world matrix at rest."""
        return lambda frames: self.moves(frames)[joint] @ frame_from_matrix(rest)

    def in_bend(self, limb: list[str], rest: Array) -> MatricesAt:
        """Something that keeps to the plane of the limb's three joints, as a pole does."""
        joints = floats([self.skeleton.joints[name] for name in limb])
        upper, lower = normalized(np.diff(joints, axis=0))
        to_pole = cross(rest[:3, 3] - joints[0], upper)
        normal = next(
            normalized(each)
            for each in (cross(upper, lower), to_pole, perpendicular(upper, WORLD_UP))
            if length(each) > 1e-4
        )

        def matrices(frames: Array) -> Array:
            moves = self.moves(frames)
            places = floats(
                [transform_points(moves[n], j) for n, j in zip(limb, joints, strict=True)]
            )
            along, onward = normalized(np.diff(places, axis=0))
            bend = normalized(
                cross(along, onward) + _SLIGHT_BEND * moves[limb[0]][:, :3, :3] @ normal
            )
            turn = _axes_of_bend(along, bend) @ transposed(_axes_of_bend(upper, normal))
            return affine(turn, places[0] - times(turn, joints[0])) @ frame_from_matrix(rest)

        return matrices
