"""What keeps an item's channels from changing."""

from dataclasses import dataclass

import numpy as np

from ...core.keys.channels import LOCATION, ROTATION, SCALE, Freedom
from ..items import Item
from ..sampling.dependencies import drivers_of


@dataclass(frozen=True)
class Locks:
    freedom: Freedom
    reasons: list[str]
    is_connected: bool


def locks_of(item: Item, *, rescales: bool, ignore_locks: bool) -> Locks:
    holder, channels = item.holder, item.channels
    paths = {(curve.data_path, curve.array_index) for curve in drivers_of(item.obj)}
    driven = np.array([channel in paths for channel in channels])
    by_component = len(channels) == 10 and (holder.lock_rotations_4d or driven[ROTATION].any())
    w_lock = [holder.lock_rotation_w and holder.lock_rotations_4d] * bool(by_component)
    locked = np.array([*holder.lock_location, *w_lock, *holder.lock_rotation, *holder.lock_scale])
    locked &= not ignore_locks
    if len(driven) > len(locked):
        driven = np.delete(driven, 3)
    if not rescales:
        locked[SCALE] = driven[SCALE] = False

    reasons = []
    free = ~locked & ~driven
    is_connected = bool(item.bone and holder.bone.use_connect)
    if is_connected:
        free[LOCATION] = locked[LOCATION] = False
    parts = {"location": LOCATION, "rotation": ROTATION, "scale": SCALE}
    if names := [name for name, part in parts.items() if locked[part].any()]:
        reasons.append(f"it has {' and '.join(names)} locks (unlock them, or use Ignore Locks)")
    if names := [name for name, part in parts.items() if driven[part].any()]:
        reasons.append(f"a driver controls its {' and '.join(names)}")
    return Locks(
        Freedom(free[LOCATION], free[ROTATION], free[SCALE] & rescales), reasons, is_connected
    )
