"""What is asked of each item, in the world, worked out before anything is changed."""

from dataclasses import dataclass, replace

import numpy as np

from ...core.arrays import Array, floats
from ...core.keys.channels import SCALE, Space, channels_from_world, nonzero, world_from_channels
from ...core.keys.deviation import Deviation, float32_blur
from ...core.motions.motion import Clock, Motion
from ..items import Item
from ..sampling.samples import Samples, require_unflattened
from ..sampling.setup import Setup
from ..units import metre_in
from .bounds import bounding_points
from .locks import Locks, locks_of

# What docs/limits.md promises.
_EXACT_METRES = 1e-4
_EXACT_ANGLE = np.radians(0.01)


@dataclass(frozen=True)
class DesiredPoses:
    item: Item
    # A world matrix for each instant of the clock.
    poses: Array
    # These two are the motion's.
    moves_with_parent: bool
    winds: bool
    start_values: Array
    locks: Locks
    # The points on which errors are measured.
    bounds: Array
    # How near counts as no miss.
    exactness: Deviation
    # Whether another of the moving items moves this one.
    is_led: bool
    # Set if the poses are to go along with whatever that other item's motion does to this space.
    old_space: Space | None

    def in_space(self, space: Space) -> "DesiredPoses":
        if not self.old_space or self.old_space.is_flat():
            return self
        return replace(self, poses=space.carry(self.poses, self.old_space))

    def channels(self, samples: Samples, poses: Array) -> Array:
        require_unflattened(self.item, samples)
        old = np.vstack([self.start_values, samples.values[1:]])
        return channels_from_world(
            samples.space,
            self.item.mode,
            poses,
            old,
            self.locks.freedom,
            by_shape=self.moves_with_parent,
        )


def desired_poses(
    setup: Setup,
    motions: dict[Item, Motion],
    all_samples: dict[Item, Samples],
    clock: Clock,
    *,
    ignore_locks: bool,
) -> dict[Item, DesiredPoses]:
    bounds = bounding_points(setup, list(motions))
    all_desired: dict[Item, DesiredPoses] = {}
    for item in (item for wave in setup.dependencies.waves(list(motions)) for item in wave):
        motion, samples = motions[item], all_samples[item]
        values = np.vstack([setup.start_values.get(item, samples.values[0]), samples.values[1:]])
        own = _own_poses(setup, item, samples, values, motion.moves_with_parent)
        poses = motion.poses(np.broadcast_to(own, (len(clock.frames), 4, 4)), clock)
        movers = setup.dependencies.movers(item)
        leader = next((other for other in all_desired if other in movers), None) if movers else None
        if motion.moves_with_parent:
            # A leader's old animation is being replaced, so both ride with what carries it.
            poses = _carried(
                all_samples[leader] if leader and motion.is_displacement else samples, poses
            )
        rides_leader = leader and motion.moves_with_parent and not motion.is_displacement
        blur = float32_blur(poses, bounds[item])
        all_desired[item] = DesiredPoses(
            item,
            poses,
            motion.moves_with_parent,
            motion.winds,
            values[0],
            locks_of(item, rescales=motion.rescales, ignore_locks=ignore_locks),
            bounds[item],
            Deviation(max(_EXACT_METRES * metre_in(setup.scene), 2 * blur), _EXACT_ANGLE),
            is_led=leader is not None,
            old_space=samples.space if rides_leader else None,
        )
    return all_desired


def _own_poses(
    setup: Setup, item: Item, samples: Samples, values: Array, moves_with_parent: bool
) -> Array:
    # Channels give the pose in float64 and at zero scale, but do not know what constraints do.
    if setup.dependencies.constraints(item):
        own = floats(samples.world)
    else:
        own = world_from_channels(samples.space, item.mode, values)
    if not moves_with_parent:
        return own
    growth = np.ones((len(values), 1, 4))
    growth[:, 0, :3] = nonzero(values[:, SCALE]) / nonzero(values[0, SCALE])
    return floats(own[0] * growth)


def _carried(samples: Samples, poses: Array) -> Array:
    space = samples.space
    if len(space.origin) == 1 or space.is_flat():
        return poses
    return space.carry(poses, space.at(slice(1)))
