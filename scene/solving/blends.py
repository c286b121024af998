"""An item's poses over the frames in which its old motion gives way, and comes back."""

import numpy as np

from ...core.arrays import Array, Indices
from ...core.keys.channels import Space
from ...core.motions.fading import END_SAMPLES, coasting, fading_weights
from ...core.motions.motion import Clock, Motion


def with_blends(
    motion: Motion,
    poses: Array,
    start: Array,
    old: Array,
    space: Space,
    clock: Clock,
    inner: slice,
    lead: Array | None,
) -> tuple[Array, Array]:
    """`poses` are the motion's, on the samples `inner`, from the item's pose `start`.

    Return the blended poses, and the old and the new that they lie between. A parent's `lead` takes
    its own two to its blended ones. Without it, a foot might go round against its shin.
    """
    blended = np.array(np.broadcast_to(old, (len(clock.frames), 4, 4)))
    blended[inner], rows = poses, np.arange(len(clock.frames))
    sides = np.stack([blended, blended])

    def onward(edge: Indices, zone: Indices) -> Array:
        if motion.is_timeless:
            own = np.concatenate([start[None], blended[zone]])
            return motion.poses(own, clock.at(np.append(inner.start, zone)))[1:]
        if len(space.origin) == 1 or space.is_flat():
            return coasting(blended[edge], clock.frames[edge], clock.frames[zone])
        # It coasts in its parent, so that it is not left behind by one that moves.
        still = space.at(edge[-1:])
        local = still.carry(blended[edge], space.at(edge))
        return space.at(zone).carry(coasting(local, clock.frames[edge], clock.frames[zone]), still)

    # Each side is listed from the range outward.
    for edge, zone in (
        (rows[inner][:END_SAMPLES][::-1], rows[: inner.start][::-1]),
        (rows[inner][-END_SAMPLES:], rows[inner.stop :]),
    ):
        if len(zone):
            frames = clock.frames[zone]
            weights = fading_weights(frames, clock.frames[edge[-1]], frames[-1])
            sides[1, zone] = onward(edge, zone)
            led = sides[:, zone] if lead is None else lead[:, zone] @ sides[:, zone]
            blended[zone] = motion.blended(led[0], led[1], weights)
    return blended, sides
