"""Finding where sampled channels change slope abruptly."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..arrays import Array, Indices, dot, floats

# Bends below this share of the channels' size may be float32 noise.
_NOISE = 1e-6
# A corner bends this many times as much as its neighbours; a smooth curve bends alike throughout.
_STANDS_OUT = 2
# A corner within about this share of a step from a sample is on that sample.
_ON_SAMPLE = 0.01


@dataclass(frozen=True)
class Corners:
    """Abrupt changes of slope, one to a row."""

    # The sample before the corner.
    sample: Indices
    # How far the corner lies from that sample to the next, 0 to 1.
    share: Array
    # The change in each channel's slope, per sample.
    jump: Array

    @classmethod
    def of(cls, samples: Array) -> Self:
        bend = np.pad(np.diff(samples, 2, axis=0), ((2, 2), (0, 0)))
        before, first, second, after = bend[:-3], bend[1:-2], bend[2:-1], bend[3:]
        # A corner shows in the bend of the two samples around it, over what their neighbours have.
        jump = first + second - before - after
        size = np.abs(jump).sum(axis=1)
        around = np.abs(before).sum(axis=1) + np.abs(after).sum(axis=1)
        # At either end one neighbour is missing, so the other counts double.
        around[:2], around[-2:] = 2 * around[:2], 2 * around[-2:]
        noise = _NOISE * (1 + np.abs(samples).max())
        sample = np.flatnonzero(size > _STANDS_OUT * around + noise)
        later = (second - (before + after) / 2)[sample]
        share = dot(later, jump[sample]) / dot(jump[sample], jump[sample])
        return cls(sample, floats(np.clip(share, 0, 1)), jump[sample])

    def tips(self, samples: Array) -> tuple[Indices, Array, Array]:
        """The corners between samples: the sample before each, its place and its values."""
        between = self.share * (1 - self.share) > _ON_SAMPLE
        sample, share = self.sample[between], self.share[between, None]
        chord = samples[sample] * (1 - share) + samples[sample + 1] * share
        return (
            sample,
            sample + share[:, 0],
            floats(chord - self.jump[between] * share * (1 - share)),
        )
