"""Matching one rig to another, and judging the match by where the joints are."""

import numpy as np
from performances import over, places

from support import ops, select, unit

FRAMES = np.arange(1, 22, 4)


def links(bones, frames=FRAMES):
    return np.diff([places(bone, frames) for bone in bones], axis=0)


def assert_limbs_alike(ours, theirs, frames=FRAMES, degrees=0.5, stretch=0.005):
    own, other = links(ours, frames), links(theirs, frames)
    assert (unit(own) * unit(other)).sum(axis=-1).min() > np.cos(np.radians(degrees))
    sizes = np.linalg.norm(own, axis=-1)
    assert (np.ptp(sizes, axis=1) < stretch * sizes.mean(axis=1)).all()


def match(rig, source, start=1, end=21, **arguments):
    select(*rig.pose.bones)
    ops.align_frames(
        target_object=source.name,
        pairing="SHAPE",
        from_rest=True,
        animate=True,
        motion="TRACK",
        **over(start, end),
        **arguments,
    )
