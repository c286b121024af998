"""What is asked of each item, in the world, worked out before anything is changed."""

from dataclasses import dataclass, replace

import numpy as np

from ...core.arrays import Array, Mask, floats, length, normalized
from ...core.geometry.transforms import affine
from ...core.keys.channels import (
    ROTATION,
    SCALE,
    Space,
    channels_from_world,
    nonzero,
    world_from_channels,
)
from ...core.keys.deviation import Deviation, float32_blur
from ...core.motions.motion import Clock, Motion
from ..items import Item
from ..sampling.samples import Samples, require_unflattened
from ..sampling.setup import Setup
from ..units import metre_in
from .blends import with_blends
from .bounds import bounding_points
from .locks import Locks, locks_of

# What docs/limits.md promises.
_EXACT_METRES = 1e-4
_EXACT_ANGLE = np.radians(0.01)
# The channels whose length Blender ignores.
_DIRECTIONS = {"QUATERNION": ROTATION, "AXIS_ANGLE": slice(ROTATION.start + 1, ROTATION.stop)}


@dataclass(frozen=True)
class DesiredPoses:
    item: Item
    # The item's part of the clock that all items share, and its place in that one.
    clock: Clock
    rows: slice
    # A world matrix for each instant of it.
    poses: Array
    motion: Motion
    # The item's own pose when the range starts, and its channels on the clock's first frame.
    start_pose: Array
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
    # Whether the channels are to meet the old ones again, or to take after them.
    rejoins: bool
    # The motion's, or that of the limb's end.
    tolerance: float
    # The samples on which that one's poses matter.
    binding: Mask
    # All the bones of the limb that it is part of, if that is bent to reach.
    limb: tuple[Item, ...] = ()

    def under(self, setup: Setup, samples: Samples) -> "DesiredPoses":
        """Once all that moves the item has its new keys, as in these `samples`."""
        if self.motion.only_turns and (self.item.bone or self.is_led):
            values = np.vstack([self.start_values, samples.values[1:]])
            origins = old_poses(setup, self.item, replace(samples, values=values))[:, :3, 3]
            poses = affine(self.poses[:, :3, :3], origins)
            return replace(self, poses=poses, locks=self.locks.turning_only())
        if not self.old_space or self.old_space.is_flat():
            return self
        return replace(self, poses=samples.space.carry(self.poses, self.old_space))

    def channels(self, samples: Samples, poses: Array) -> Array:
        require_unflattened(self.item, samples)
        old = np.vstack([self.start_values, samples.values[1:]])
        mode, freedom, by_shape = self.item.mode, self.locks.freedom, self.motion.moves_with_parent
        values = channels_from_world(samples.space, mode, poses, old, freedom, by_shape=by_shape)
        if self.rejoins and (part := _DIRECTIONS.get(mode)) and freedom.rotation.all():
            # Between its keys a direction is shorter, and only so does it lie on their curves.
            values[:, part] = normalized(values[:, part]) * nonzero(length(old[:, part]))[:, None]
        return values


def desired_poses(
    setup: Setup,
    motions: dict[Item, Motion],
    all_samples: dict[Item, Samples],
    clock: Clock,
    all_rows: dict[Item, slice],
    *,
    ignore_locks: bool,
) -> dict[Item, DesiredPoses]:
    bounds = setup.bounds or bounding_points(setup, list(motions))
    all_desired: dict[Item, DesiredPoses] = {}
    leads: dict[Item, Array | None] = {}
    for item in (item for wave in setup.dependencies.waves(list(motions)) for item in wave):
        motion, rows = motions[item], all_rows[item]
        samples, movers = all_samples[item].at(rows), setup.dependencies.movers(item)
        leader = next((other for other in all_desired if other in movers), None) if movers else None
        # A leader's old animation is being replaced, so both ride with what carries it.
        carrier = all_samples[leader].at(rows) if leader and motion.is_displacement else samples
        above = (
            (Item(item.obj, bone.name) for bone in item.holder.parent_recursive)
            if item.bone
            else ()
        )
        is_free = not (motion.adds or motion.rides_leader or motion.moves_with_parent)
        lead = next(
            (leads[b] for b in above if is_free and b in leads and all_rows[b] == rows), None
        )
        poses, start_pose, start_values, leads[item] = _poses(
            setup, item, motion, samples, carrier, clock.at(rows), lead
        )
        blur = float32_blur(poses, bounds[item])
        all_desired[item] = DesiredPoses(
            item,
            clock.at(rows),
            rows,
            poses,
            motion,
            start_pose,
            start_values,
            locks_of(item, rescales=motion.rescales, ignore_locks=ignore_locks),
            bounds[item],
            Deviation(max(_EXACT_METRES * metre_in(setup.scene), 2 * blur), _EXACT_ANGLE),
            tolerance=motion.tolerance,
            binding=motion.binding_rows(clock.at(rows)),
            is_led=leader is not None,
            old_space=samples.space if leader and motion.rides_leader else None,
            rejoins=bool(setup.keying and (motion.adds or setup.keying.blend_out)),
        )
    return all_desired


def _poses(
    setup: Setup,
    item: Item,
    motion: Motion,
    samples: Samples,
    carrier: Samples,
    clock: Clock,
    lead: Array | None,
) -> tuple[Array, Array, Array, Array | None]:
    """Over the range and its blends. Then their first pose and channels, and the lead."""
    inner, keying = slice(0, len(clock.frames)), setup.keying
    if keying and (keying.blend_in or keying.blend_out):
        inner = clock.rows_in((keying.frame_start, clock.frames[-1] - keying.blend_out))
    ranged, count = samples.at(inner), inner.stop - inner.start
    start = ranged.values[0] if motion.adds else setup.start_values.get(item, ranged.values[0])
    own = _own_poses(setup, item, ranged, np.vstack([start, ranged.values[1:]]), motion)
    poses = motion.poses(np.broadcast_to(own, (count, 4, 4)), clock.at(inner))
    if motion.moves_with_parent:
        poses = _carried(carrier.at(inner), poses)
    if count < len(clock.frames):
        old = old_poses(setup, item, samples)
        poses, sides = with_blends(motion, poses, own[0], old, samples.space, clock, inner, lead)
        lead = poses @ np.linalg.pinv(sides) if item.bone and item.holder.children else None
    return poses, own[0].copy(), samples.values[0] if inner.start else start, lead


def old_poses(setup: Setup, item: Item, samples: Samples) -> Array:
    # Channels give the pose in float64 and at zero scale, but do not know what constraints do.
    if setup.dependencies.constraints(item):
        return floats(samples.world)
    return world_from_channels(samples.space, item.mode, samples.values)


def _own_poses(setup: Setup, item: Item, samples: Samples, values: Array, motion: Motion) -> Array:
    own = old_poses(setup, item, replace(samples, values=values))
    if not motion.moves_with_parent:
        return own
    growth = np.ones((len(values), 1, 4))
    growth[:, 0, :3] = nonzero(values[:, SCALE]) / nonzero(values[0, SCALE])
    return floats(own[0] * growth)


def _carried(samples: Samples, poses: Array) -> Array:
    space = samples.space
    if len(space.origin) == 1 or space.is_flat():
        return poses
    return space.carry(poses, space.at(slice(1)))
