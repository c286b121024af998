"""Motions that go on top of what an item already does."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from .motion import Clock, Motion


class Added(Motion):
    @property
    def adds(self) -> bool:
        return True


class AsBefore(Motion):
    """Going on in the world as it did, through the range."""

    @property
    def is_timeless(self) -> bool:
        return True

    def poses(self, own: Array, clock: Clock) -> Array:
        return own


class Kept(Added, AsBefore):
    """Going on in the world as it did, for good, whatever is done to the parent."""


@dataclass(frozen=True)
class Moved(Added):
    """The item's whole performance, moved by one world transform."""

    transform: Array
    resizes: bool

    @property
    def rescales(self) -> bool:
        return self.resizes

    def poses(self, own: Array, clock: Clock) -> Array:
        return self.transform @ own


@dataclass(frozen=True)
class OnRide(Added):
    """What the item does, seen from its first pose, done on a ride that ends on `frame_end`."""

    ride: Motion
    frame_end: int

    @property
    def turning(self) -> float:
        return self.ride.turning

    @property
    def is_cumulative(self) -> bool:
        return self.ride.is_cumulative

    def poses(self, own: Array, clock: Clock) -> Array:
        riding = clock.at(clock.rows_in((clock.frames[0], self.frame_end)))
        start = np.broadcast_to(own[0], (len(riding.frames), 4, 4))
        rides = self.ride.poses(start, riding) @ np.linalg.pinv(own[0])
        return np.asarray(rides[np.minimum(np.arange(len(own)), len(rides) - 1)] @ own)
