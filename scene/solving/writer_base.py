"""What the two ways of writing channels, at once and as keys, have in common."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from ...core.arrays import FLOAT32_STEP, Array, Indices, Mask, length, transposed
from ...core.keys.channels import LOCATION, ROTATION, SCALE
from ...core.keys.deviation import Deviation, float32_blur
from ...core.keys.rotation_modes import SAME_ROTATION
from ..journal import Journal
from ..sampling.samples import Samples
from .desired_poses import DesiredPoses

# However far from the origin, a move of this many units is meant: a fifth of what counts as exact.
_LARGEST_NOISE = 2e-5


@dataclass(frozen=True)
class Promise:
    """On these samples, the result is within `slack` of the channels that were asked for."""

    slack: Deviation
    rows: Indices


class Writer(ABC):
    @abstractmethod
    def sketch(self, desired: DesiredPoses, values: Array, journal: Journal) -> None:
        """Makes the item play exactly these samples until the journal's `undo` is closed."""

    @abstractmethod
    def write(self, desired: DesiredPoses, samples: Samples, values: Array) -> Promise:
        """Makes the change for good."""

    @abstractmethod
    def finish(self) -> None: ...


def changed_channels(desired: DesiredPoses, samples: Samples, values: Array) -> Mask:
    """The channels that differ from what was there by more than rounding."""
    reach = length(transposed(samples.space.travel)).max(axis=0)
    noise = np.empty(values.shape[1])
    noise[LOCATION] = min(float32_blur(desired.poses, desired.bounds), _LARGEST_NOISE) / reach
    noise[ROTATION] = 2 * SAME_ROTATION
    noise[SCALE] = 16 * FLOAT32_STEP * np.abs(samples.values[:, SCALE]).max(axis=0)
    changed = np.abs(values - samples.values).max(axis=0) > noise
    # A quaternion's or an axis-angle's parts mean nothing apart, so they are keyed together.
    free = desired.locks.freedom.rotation
    if desired.item.has_four_rotation_channels and changed[ROTATION].any():
        changed[ROTATION] = free if len(free) == 4 else True
    return np.asarray(changed)
