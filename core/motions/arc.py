"""The screw that joins two keyed poses."""

from dataclasses import dataclass

from ..arrays import Array
from ..geometry.axes import placed
from ..geometry.screw import Screw
from ..geometry.transforms import inverse
from .motion import Clock, Motion


@dataclass(frozen=True)
class Arc(Motion):
    """A screw in the parent's space, so that both poses stay as keyed under a stretched parent."""

    # The 4×4 from the screw's space to the world.
    parent: Array
    screw: Screw

    @property
    def moves_with_parent(self) -> bool:
        return True

    @property
    def turning(self) -> float:
        return abs(self.screw.angle)

    def poses(self, own: Array, clock: Clock) -> Array:
        return self.parent @ placed(inverse(self.parent) @ own, self.screw.matrices(clock.progress))
