"""An item's poses over the frames in which its old motion gives way, and comes back."""

import numpy as np

from ...core.arrays import Array, Indices
from ...core.keys.channels import Space
from ...core.motions.fading import END_SAMPLES, coasting, fading_weights, last_with_short_way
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
    sides = np.stack([np.broadcast_to(old, blended.shape), blended])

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
    for within, zone in (
        (rows[inner][::-1], rows[: inner.start][::-1]),
        (rows[inner], rows[inner.stop :]),
    ):
        if len(zone):
            sides[1, zone] = onward(within[-END_SAMPLES:], zone)
            led = sides if lead is None else lead @ sides
            fading = np.append(within[last_with_short_way(*led[:, within]) :], zone)
            weights = fading_weights(clock.frames[fading], *clock.frames[[within[-1], zone[-1]]])
            blended[zone] = motion.blended(led[0, fading], led[1, fading], weights)[-len(zone) :]
    return blended, sides
