"""The bones of a walk that are given their poses, where no parent and no solver does that."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Mask, floats, normalized, times
from ..geometry.axes import shortest_turn
from ..geometry.transforms import affine
from .limb import Limb
from .motion import Clock, MatricesAt, Motion


class _AfterFoot(Motion):
    """It is keyed as finely as the planting that it goes by."""

    planting: Motion

    @property
    def tolerance(self) -> float:
        return self.planting.tolerance

    @property
    def is_cumulative(self) -> bool:
        return True


@dataclass(frozen=True)
class LooseLeg(_AfterFoot):
    """One bone of a leg that is bent to where its foot is planted."""

    # From the thigh to the foot as they play, and which of them this is. IK needs only the foot.
    bones: list[MatricesAt]
    place: int
    planting: Motion
    # Whether this bone stays on its parent.
    is_jointed: bool

    @property
    def only_turns(self) -> bool:
        return self.is_jointed

    def binding_rows(self, clock: Clock) -> Mask:
        return self.planting.binding_rows(clock)

    def poses(self, own: Array, clock: Clock) -> Array:
        *leg, foot = (bone(clock.frames) for bone in self.bones)
        planted = self.planting.poses(foot, clock)
        if not leg:
            return planted
        bent = Limb(floats(leg), foot[:, :3, 3], [None] * (len(leg) - 1)).bent_to(planted[:, :3, 3])
        return floats([*bent.poses, affine(planted[:, :3, :3], bent.ends)][self.place])


@dataclass(frozen=True)
class Pole(_AfterFoot):
    """The pole of an IK leg. It swings with the leg, so that the knee points as in the clip."""

    # As they play: the leg's top bone, its foot and its pole.
    bones: list[MatricesAt]
    planting: Motion

    def poses(self, own: Array, clock: Clock) -> Array:
        hip, foot, pole = (bone(clock.frames) for bone in self.bones)
        top = hip[:, :3, 3]
        old, new = (each[:, :3, 3] - top for each in (foot, self.planting.poses(foot, clock)))
        turns = shortest_turn(normalized(old), normalized(new))
        return affine(pole[:, :3, :3], top + times(turns, pole[:, :3, 3] - top))


@dataclass(frozen=True)
class Replayed(Motion):
    """A bone that plays its cycle in other time."""

    played: MatricesAt
    is_jointed: bool
    fitting_tolerance: float
    # The bone of a leg that it hangs on, as a toe does.
    carrier: LooseLeg | None = None

    @property
    def tolerance(self) -> float:
        return self.fitting_tolerance

    @property
    def is_cumulative(self) -> bool:
        return True

    @property
    def only_turns(self) -> bool:
        return self.is_jointed

    def poses(self, own: Array, clock: Clock) -> Array:
        poses = self.played(clock.frames)
        if not self.carrier:
            return poses
        before = self.carrier.bones[self.carrier.place](clock.frames)
        return floats(self.carrier.poses(own, clock) @ np.linalg.pinv(before) @ poses)
