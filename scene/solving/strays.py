"""Telling how far sparse keys stray between frames, where they cannot hold the tolerance."""

import math
from dataclasses import dataclass

import numpy as np

from ...core.arrays import Array
from ...core.keys.deviation import Deviation
from ...core.motions.motion import Clock
from ..items import Item
from ..sampling.setup import Setup
from ..units import deviation_text, metre_in
from ..words import message
from .desired_poses import DesiredPoses

# Between frames, up to this many times the tolerance shows in no render, and is not warned of.
_VISIBLE = 10
# Nor is less than this, unless a tolerance was asked for.
_UNSEEN_METRES = 1e-3
# Four samples a frame may see as little as a third of a stray.
_SUSPECT = _VISIBLE / 3
# So many of the worst frames are looked at again, at so many instants each.
_WORST_FRAMES, _CLOSE_LOOKS = 3, 16


class TooFewSamples(Exception):
    """Only more of them can show how far the keys stray."""


@dataclass(frozen=True)
class Stray:
    desired: DesiredPoses
    # As far as the samples show, and how far it was allowed to.
    seen: Deviation
    allowed: Deviation
    # The instants that were sampled, the worst first.
    frames: Array
    nears_gimbal_lock: bool

    def require_seen(self, setup: Setup) -> None:
        motion = self.desired.motion
        is_rough = motion.is_timeless or motion.is_cumulative or self.desired.limb
        is_suspect = self.seen.share_of(self.allowed) > _SUSPECT
        if is_suspect and not (is_rough or setup.transaction.samples_densely):
            raise TooFewSamples

    def warn(self, worst: Deviation, setup: Setup) -> None:
        cure = "Only motion blur or slow motion can show it"
        if self.nears_gimbal_lock:
            cure = "It is near gimbal lock: use Quaternion rotation"
        setup.warn(
            "Between frames {} strays up to {}, after frame {}. {}",
            self.desired.item.label,
            deviation_text(setup.scene, worst),
            math.floor(self.frames[0]),
            message(cure),
        )

    def worst(self, setup: Setup) -> Deviation:
        """A Pin or a Track can be asked about any instant, so only a few need playing."""
        desired, keying = self.desired, setup.keying
        assert keying
        inside = self.frames[(self.frames >= keying.frame_start) & (self.frames < keying.frame_end)]
        starts = list(dict.fromkeys(np.floor(inside[: 4 * _WORST_FRAMES]).tolist()))[:_WORST_FRAMES]
        can_ask = desired.motion.is_timeless and not (desired.motion.adds or desired.limb)
        if not (can_ask and starts and self.seen.share_of(self.allowed) > _SUSPECT):
            return self.seen
        frames = np.add.outer(starts, np.arange(_CLOSE_LOOKS) / _CLOSE_LOOKS).ravel()
        played = setup.sampler.worlds([desired.item], frames)[0]
        frames = np.append(keying.frame_start, frames)
        own = np.concatenate([desired.start_pose[None], played])
        wanted = desired.motion.poses(own, Clock(frames, keying.progress(frames)))[1:]
        whole = slice(None, None, _CLOSE_LOOKS)
        if (
            Deviation.between(played[whole], wanted[whole], desired.bounds).share_of(self.allowed)
            > 1
        ):
            return self.seen  # It misses for another reason, which is reported as that.
        close = Deviation.between(played, wanted, desired.bounds)
        return Deviation(max(close.distance, self.seen.distance), max(close.angle, self.seen.angle))


def report_strays(strays: list[Stray], setup: Setup) -> dict[Item, Deviation]:
    """Call once all is keyed. Warns of the worst alone, as the bones of a limb stray together."""
    assert setup.keying
    found = {stray.desired.item: stray.worst(setup) for stray in strays}
    floor = 0 if setup.keying.tolerance else _UNSEEN_METRES * metre_in(setup.scene)

    def shows(stray: Stray) -> float:
        worst = found[stray.desired.item]
        seen = Deviation(worst.distance * (worst.distance >= floor), worst.angle)
        return seen.share_of(stray.allowed)

    if strays and shows(stray := max(strays, key=shows)) > _VISIBLE:
        stray.warn(found[stray.desired.item], setup)
    return found
