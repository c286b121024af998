"""A leg whose foot is no child of it, as when IK was baked away, bent to where the foot goes."""

from dataclasses import dataclass

from ..arrays import Array, Mask, floats
from ..geometry.transforms import affine
from .limb import Limb
from .motion import Clock, MatricesAt, Motion


@dataclass(frozen=True)
class LooseLeg(Motion):
    """The motion of one of its bones."""

    # The thigh, the shin and the foot as they play, and which of them this is.
    bones: list[MatricesAt]
    place: int
    planting: Motion

    @property
    def tolerance(self) -> float:
        return self.planting.tolerance

    @property
    def is_cumulative(self) -> bool:
        return True

    @property
    def only_turns(self) -> bool:
        return self.place < len(self.bones) - 1

    def binding_rows(self, clock: Clock) -> Mask:
        return self.planting.binding_rows(clock)

    def poses(self, own: Array, clock: Clock) -> Array:
        *leg, foot = (bone(clock.frames) for bone in self.bones)
        planted = self.planting.poses(foot, clock)
        bent = Limb(floats(leg), foot[:, :3, 3], [None]).bent_to(planted[:, :3, 3])
        return [*bent.poses, affine(planted[:, :3, :3], bent.ends)][self.place]
