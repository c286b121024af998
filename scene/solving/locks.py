"""What keeps an item's channels from changing."""

from dataclasses import dataclass, replace

import numpy as np

from ...core.arrays import Mask
from ...core.keys.channels import LOCATION, ROTATION, SCALE, Freedom
from ..items import Item
from ..sampling.dependencies import drivers_of


@dataclass(frozen=True)
class Locks:
    freedom: Freedom
    # For location, each of the rotation's locks, and scale.
    locked: Mask
    driven: Mask
    is_connected: bool

    def turning_only(self) -> "Locks":
        return replace(
            self,
            freedom=Freedom(np.zeros(3, dtype=bool), self.freedom.rotation, self.freedom.scale),
        )


def locks_of(item: Item, *, rescales: bool, ignore_locks: bool) -> Locks:
    holder = item.holder
    paths = {(curve.data_path, curve.array_index) for curve in drivers_of(item.obj)}
    driven = np.array([channel in paths for channel in item.channels])
    rotation_locks = list(holder.lock_rotation)
    if item.has_four_rotation_channels:
        if holder.lock_rotations_4d or driven[ROTATION].any():
            rotation_locks.insert(0, holder.lock_rotation_w and holder.lock_rotations_4d)
        else:
            # Blender then takes the three locks as Euler angles, and W has no entry.
            driven = np.delete(driven, ROTATION.start)
    locked = np.array([*holder.lock_location, *rotation_locks, *holder.lock_scale])
    if ignore_locks:
        locked[:] = False
    if not rescales:
        locked[SCALE] = driven[SCALE] = False

    free = ~locked & ~driven
    is_connected = bool(item.bone and holder.bone.use_connect)
    if is_connected:
        free[LOCATION] = locked[LOCATION] = False
    freedom = Freedom(free[LOCATION], free[ROTATION], free[SCALE] & rescales)
    return Locks(freedom, locked, driven, is_connected)
