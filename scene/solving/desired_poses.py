"""What is asked of each item, in the world, worked out before anything is changed."""

from dataclasses import dataclass, replace

import numpy as np

from ...core.arrays import Array, floats
from ...core.keys.channels import SCALE, Space, channels_from_world, nonzero, world_from_channels
from ...core.keys.deviation import Deviation, float32_blur
from ...core.motions.motion import Clock, Motion
from ..items import Item
from ..sampling.samples import Reading, require_unflattened
from ..sampling.transaction import Stage
from .bounds import probes_of
from .locks import Limits, limits_of

_EXACT_METRES = 1e-4
_EXACT_ANGLE = np.radians(0.01)


@dataclass(frozen=True)
class Goal:
    item: Item
    poses: Array
    rides: bool
    winds: bool
    start_values: Array
    limits: Limits
    probes: Array
    exactness: Deviation
    # Whether another of the moving items moves this one.
    is_led: bool
    # Set if the poses are to go along with whatever that other item's motion does to this space.
    old_space: Space | None

    def in_space(self, space: Space) -> "Goal":
        if not self.old_space or self.old_space.is_flat():
            return self
        return replace(self, poses=space.carry(self.poses, self.old_space))

    def channels(self, reading: Reading, poses: Array) -> Array:
        require_unflattened(self.item, reading)
        old = np.vstack([self.start_values, reading.values[1:]])
        return channels_from_world(
            reading.space, self.item.mode, poses, old, self.limits.freedom, by_shape=self.rides
        )


def set_goals(
    stage: Stage,
    motions: dict[Item, Motion],
    readings: dict[Item, Reading],
    clock: Clock,
    *,
    ignore_locks: bool,
) -> dict[Item, Goal]:
    probes = probes_of(stage, list(motions))
    goals: dict[Item, Goal] = {}
    for item in (item for wave in stage.dependencies.waves(list(motions)) for item in wave):
        motion, reading = motions[item], readings[item]
        values = np.vstack([stage.start_values.get(item, reading.values[0]), reading.values[1:]])
        own = _own_poses(stage, item, reading, values, motion.rides)
        poses = motion.poses(np.broadcast_to(own, (len(clock.frames), 4, 4)), clock)
        movers = stage.dependencies.movers(item)
        leader = next((other for other in goals if other in movers), None) if movers else None
        if motion.rides:
            # A leader's old animation is being replaced, so both ride with what carries it.
            poses = _carried(
                readings[leader] if leader and motion.is_displacement else reading, poses
            )
        rides_leader = leader and motion.rides and not motion.is_displacement
        blur = float32_blur(poses, probes[item])
        goals[item] = Goal(
            item,
            poses,
            motion.rides,
            motion.winds,
            values[0],
            limits_of(item, rescales=motion.rescales, ignore_locks=ignore_locks),
            probes[item],
            Deviation(max(_EXACT_METRES * stage.metre, 2 * blur), _EXACT_ANGLE),
            is_led=leader is not None,
            old_space=reading.space if rides_leader else None,
        )
    return goals


def _own_poses(stage: Stage, item: Item, reading: Reading, values: Array, rides: bool) -> Array:
    # Channels give the pose in float64 and at zero scale, but do not know what constraints do.
    if stage.dependencies.constraints(item):
        own = floats(reading.world)
    else:
        own = world_from_channels(reading.space, item.mode, values)
    if not rides:
        return own
    growth = np.ones((len(values), 1, 4))
    growth[:, 0, :3] = nonzero(values[:, SCALE]) / nonzero(values[0, SCALE])
    return floats(own[0] * growth)


def _carried(reading: Reading, poses: Array) -> Array:
    space = reading.space
    if len(space.origin) == 1 or space.is_flat():
        return poses
    return space.carry(poses, space.at(slice(1)))
