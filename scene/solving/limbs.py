"""Giving the bones above an item the poses that take it where it is asked to be."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
from bpy.types import Bone

from ...core.arrays import Array, floats, length, normalized
from ...core.geometry.axes import axes_from_matrix
from ...core.geometry.transforms import affine
from ...core.motions.fading import fading_weights
from ...core.motions.limb import Limb
from ...core.motions.motion import Keying
from ..errors import SceneError
from ..items import Item
from ..sampling.samples import Samples
from ..sampling.setup import Setup
from ..units import length_text
from ..words import message
from .desired_poses import DesiredPoses, old_poses

# As a share of a bone's length: a parent that starts this near its head only helps the rig.
_SAME_JOINT = 1e-3


def joints_above(item: Item) -> list[Bone]:
    """The bone's ancestors, nearest first, less those that start where the next one does."""
    bone = item.holder.bone
    return [
        upper
        for lower, upper in pairwise([bone, *bone.parent_recursive])
        if (upper.head_local - lower.head_local).length > _SAME_JOINT * lower.length
    ]


def limb_above(item: Item, count: int) -> list[Item]:
    """From the top down."""
    if not count:
        return []
    if not item.bone:
        raise SceneError("{} is no bone, and has no limb to bend. Set Reach to 0", item.label)
    above = joints_above(item)
    if len(above) < count:
        raise SceneError(
            "The {} has {} bones above it. Set Reach to that, or less", item.label, len(above)
        )
    return [Item(item.obj, bone.name) for bone in reversed(above[:count])]


def _hinge(desired: DesiredPoses, poses: Array) -> Array | None:
    """The one axis that a knee's locks leave it, if they do."""
    free = desired.locks.freedom.rotation[-3:]
    return normalized(axes_from_matrix(poses)[..., free.argmax()]) if free.sum() == 1 else None


def _slack(keying: Keying | None, frames: Array) -> Array:
    """How much of the old motion there is at each sample."""
    slack = np.zeros(len(frames))
    if keying:
        for edge, outer in zip(
            (keying.frame_start, keying.frame_end), keying.blended_span, strict=True
        ):
            slack += 1 - fading_weights(frames, edge, outer) if edge != outer else 0
    return slack


def bent_limb(setup: Setup, limb: list[DesiredPoses], samples: Samples) -> dict[Item, DesiredPoses]:
    """`limb` runs from the top down to the item itself, whose `samples` these are."""
    *above, end = limb
    shape = end.poses.shape
    bones = floats([np.broadcast_to(each.poses, shape) for each in above])
    ends = np.broadcast_to(old_poses(setup, end.item, samples.at(end.rows)), shape)[:, :3, 3]
    hinges = [_hinge(each, poses) for each, poses in zip(above[1:], bones[1:], strict=True)]
    goals, slack = end.poses[:, :3, 3], _slack(setup.keying, end.clock.frames)
    bent = Limb(bones, ends, hinges).bent_to(goals, slack)
    misses = np.where(slack > 0, 0, length(bent.ends - goals)) * end.binding
    misses = misses if setup.keying else misses[-1:]
    if misses.max() > max(end.exactness.distance, 2 * end.tolerance):
        when = (
            message(" on frame {:.0f}", end.clock.frames[misses.argmax()]) if setup.keying else ""
        )
        setup.warn(
            "The place for {} is out of reach: it stops {} short{}. Bring the body nearer, or "
            "raise Reach",
            end.item.label,
            length_text(setup.scene, float(misses.max())),
            when,
        )
    items, found = tuple(each.item for each in limb), {}
    for each, poses in zip(
        limb, [*bent.poses, affine(end.poses[:, :3, :3], bent.ends)], strict=True
    ):
        # Only turning keeps the joints closed, however the keys stray.
        locks = each.locks.turning_only()
        found[each.item] = replace(
            each, poses=poses, locks=locks, limb=items, tolerance=end.tolerance, binding=end.binding
        )
    return found
