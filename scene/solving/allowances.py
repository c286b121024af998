"""How far an item's sparse keys may stray."""

import numpy as np

from ...core.keys.channels import world_from_channels
from ...core.keys.deviation import extents, float32_blur
from ...core.keys.fit_error import Allowance
from ...core.motions.motion import Keying
from ..sampling.samples import Samples
from ..sampling.setup import Setup
from ..units import metre_in
from .desired_poses import DesiredPoses

# The default tolerance, and its share of a smaller motion, which docs/keys.md promises.
_USUAL_METRES, _SHARE_OF_MOTION = 1e-3, 1e-3
# Tolerances of zero could never be met.
_LEAST_DISTANCE, _LEAST_ANGLE = 1e-9, 1e-5
# A parent's travel need only be rough, so it is thinned to about this many poses.
_PARENT_POSES = 200


def allowance_of(
    setup: Setup, keying: Keying, desired: DesiredPoses, samples: Samples
) -> Allowance:
    usual = _USUAL_METRES * metre_in(setup.scene)
    distances = np.full(len(desired.bounds), keying.tolerance or desired.tolerance or usual)
    if not (keying.tolerance or desired.tolerance or desired.limb):
        swept = extents(desired.poses, desired.bounds)
        # Holding still under a moving parent is as large a motion as the parent's.
        if (count := len(samples.space.origin)) > 1:
            some = samples.space.at(slice(None, None, 1 + count // _PARENT_POSES))
            carried = world_from_channels(some, desired.item.mode, desired.start_values[None])
            swept = np.maximum(swept, extents(carried, desired.bounds))
        if swept.max() > desired.exactness.distance:
            distances[:] = min(usual, swept.max() * _SHARE_OF_MOTION)
        if swept[0] > desired.exactness.distance and not desired.motion.moves_with_parent:
            distances[0] = min(usual, swept[0] * _SHARE_OF_MOTION)
    floor = max(float32_blur(desired.poses, desired.bounds) / 2, _LEAST_DISTANCE)
    return Allowance(np.maximum(distances, floor), max(keying.angle_tolerance, _LEAST_ANGLE))
