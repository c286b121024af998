"""A turn about an axis that is fixed to something that moves."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, times
from ..geometry.axes import axes_from_matrix, frame_from_matrix, placed
from ..geometry.transforms import affine, rigid_inverse, transform_points
from .hinge import Hinge
from .motion import Clock, MatricesAt, Motion


@dataclass(frozen=True)
class CarriedHinge(Motion):
    # As it stands on the first frame.
    hinge: Hinge
    # What the axis is fixed to. None is the item itself.
    carrier: MatricesAt | None
    # Whether the turn goes on top of the item's own motion. If not, the item rides the carrier.
    on_top: bool
    # Whether it is one turn with those of the other items. If not, it rides what they are given.
    is_shared: bool = True
    # The carrier's matrix that the hinge was given for, if not that of the first frame.
    stand: Array | None = None

    @property
    def rides_leader(self) -> bool:
        return not self.is_shared

    @property
    def adds(self) -> bool:
        return self.on_top

    @property
    def adds_in_own_axes(self) -> bool:
        return self.carrier is None

    @property
    def is_open_ended(self) -> bool:
        return self.on_top and self.carrier is not None

    @property
    def turning(self) -> float:
        return self.hinge.turning

    @property
    def is_cumulative(self) -> bool:
        return self.hinge.is_cumulative

    def poses(self, own: Array, clock: Clock) -> Array:
        carry = self._carry(self.carrier(clock.frames) if self.carrier else own)
        turned = carry @ self.hinge.displacement(self.hinge.shares(clock))
        if self.on_top:
            return turned @ rigid_inverse(carry) @ own
        return placed(own, turned @ frame_from_matrix(own[0]))

    def _carry(self, carrier: Array) -> Array:
        """The rigid moves that take the axis along, even if the carrier changes size."""
        point, stand = self.hinge.point, carrier[0] if self.stand is None else self.stand
        turns = axes_from_matrix(carrier) @ axes_from_matrix(stand).T
        points = transform_points(carrier @ np.linalg.pinv(stand), point)
        return affine(turns, points - times(turns, point))
