"""Bringing a source onto a target: at once, over a range of frames, or on every frame."""

from dataclasses import dataclass, field

import numpy as np

from ..arrays import Array, checked, floats, length, times, transposed
from ..geometry.axes import frame_from_matrix, named_axis, placed, shortest_turn
from ..geometry.euler import continuous_euler, euler_from_matrix, matrix_from_euler
from ..geometry.rotations import matrix_from_axis_angle, twist_angle
from ..geometry.screw import Screw
from ..geometry.transforms import affine, rigid_inverse
from .motion import Clock, MatricesAt, Motion

Flags = tuple[bool, bool, bool]


@dataclass(frozen=True)
class Seating:
    """How the source sits on the target. By default their coordinate frames coincide."""

    # The source's axis that is laid along the target's, by name.
    source_axis: str = "Z"
    target_axis: str = "Z"
    # Whether the two axes point opposite ways.
    flip: bool = False
    # A turn about the target's axis, in radians.
    spin: float = 0.0
    # In the target's axes.
    offset: tuple[float, ...] = (0.0, 0.0, 0.0)
    # Whether `spin` counts from the seat that needs the least turning.
    least_twist: bool = False
    # Which world coordinates, and which XYZ Euler angles, are matched.
    position: Flags = (True, True, True)
    rotation: Flags = (True, True, True)

    def seat(self, source: Array, target: Array) -> Array:
        """Where the `source` poses are to be, given the `target` poses."""
        pole = named_axis(self.target_axis)
        mapping = shortest_turn(named_axis(self.source_axis), -pole if self.flip else pole)
        spin = checked(self.spin, (), "spin")
        if self.least_twist:
            standing = transposed(target[0, :3, :3]) @ source[0, :3, :3]
            spin = spin + twist_angle(standing @ mapping.T, pole)
        offset = checked(self.offset, (3,), "offset")
        goal = target @ affine(matrix_from_axis_angle(pole, spin) @ mapping, offset)
        origin = np.where(self.position, goal[:, :3, 3], source[:, :3, 3])
        return affine(self._axes(source[:, :3, :3], goal[:, :3, :3]), origin)

    def _axes(self, source: Array, goal: Array) -> Array:
        if all(self.rotation):
            return goal
        if not any(self.rotation):
            return source
        own = continuous_euler(source, "XYZ", euler_from_matrix(source[0]))
        aimed = continuous_euler(goal, "XYZ", euler_from_matrix(goal[0]))
        return matrix_from_euler(np.where(self.rotation, aimed, own))


@dataclass(frozen=True)
class Alignment(Motion):
    """Moving an item so that its source is seated on the target."""

    target: MatricesAt
    # A coordinate frame on the item, in the world at the start. None is the item's own.
    source: Array | None = None
    # SCREW or STRAIGHT to get there by the end, or TRACK to be there throughout.
    travel: str = "SCREW"
    seating: Seating = field(default_factory=Seating)
    # Whether, when tracking, the target's first pose serves as the source.
    keep_offset: bool = False
    # Whether the item also takes the target's size.
    match_scale: bool = False
    limb_bones: int = 0
    # How the item is to stand in the target, in place of how it does on the first frame.
    grip: Array | None = None

    @property
    def reach(self) -> int:
        return self.limb_bones

    @property
    def only_turns(self) -> bool:
        is_about_origin = self.source is None and not (self.keep_offset or self.limb_bones)
        return is_about_origin and not any(self.seating.position)

    @property
    def is_timeless(self) -> bool:
        return self.travel == "TRACK"

    @property
    def rescales(self) -> bool:
        return self.match_scale

    @property
    def turning(self) -> float:
        return 0.0 if self.travel == "TRACK" else np.pi

    def poses(self, own: Array, clock: Clock) -> Array:
        tracks = self.travel == "TRACK"
        target = self.target(clock.frames if tracks else clock.frames[-1:])
        item = frame_from_matrix(own if tracks else own[:1])
        goal = frame_from_matrix(target)
        source = goal[0] if tracks and self.keep_offset else self.source
        grip = np.eye(4) if source is None else rigid_inverse(item[0]) @ source
        grip = grip if self.grip is None else rigid_inverse(self.grip)
        held = item @ grip
        matrices = self.seating.seat(held, goal)
        if not tracks:
            screw = Screw.between(held[0], matrices[0])
            journey = screw.matrices if self.travel == "SCREW" else screw.straight_matrices
            matrices = journey(clock.progress)
        poses = placed(own, matrices @ rigid_inverse(grip))
        if self.match_scale:
            share = np.ones_like(clock.progress) if tracks else clock.progress
            poses = _resized(poses, target, matrices[:, :3, 3], share)
        return poses


def _resized(poses: Array, target: Array, pivot: Array, share: Array) -> Array:
    """`poses` grown by `share` toward the size of `target`, with `pivot` held still."""
    linear = poses[:, :3, :3]
    ratio = length(transposed(target[:, :3, :3])) / length(transposed(linear))
    grown = linear * (ratio ** share[:, None])[:, None, :]
    inner_pivot = times(floats(np.linalg.inv(linear)), pivot - poses[:, :3, 3])
    return affine(grown, pivot - times(grown, inner_pivot))
