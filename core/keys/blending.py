"""Between an item's channels and the values that an NLA layer must hold to give them."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..arrays import Array, Indices, Mask, cross, floats, length, nearest_true, normalized, times
from ..geometry.quaternions import quaternion_conjugate, quaternion_product
from .channels import ROTATION, SCALE
from .rotation_modes import without_flips

# Far enough that float32 rounding of what is under the layer does not show in the gain.
_TRIAL_STEP = 64.0
_TRIAL_SCALE, _TRIAL_ANGLE = 2.0, 1.0
# With less say than this, a layer would need values that float32 cannot place.
_LEAST_GAIN = 1e-4


def _logarithm(quaternions: Array) -> Array:
    """Rotation vectors up to a whole turn long, as Blender takes a quaternion's power."""
    sines = length(quaternions[:, 1:])
    return normalized(quaternions[:, 1:]) * 2 * np.arctan2(sines, quaternions[:, 0])[:, None]


def _exponential(vectors: Array) -> Array:
    half = length(vectors)[:, None] / 2
    return np.hstack([np.cos(half), normalized(vectors) * np.sin(half)])


def _turn_from(base: Array, quaternions: Array) -> Array:
    return quaternion_product(quaternion_conjugate(normalized(base)), normalized(quaternions))


def trial_values(neutral: Array, *, combines: bool, is_quaternion: bool) -> list[Array]:
    """What to put in a layer, one after another, to find out how it is blended."""
    stepped = neutral + _TRIAL_STEP
    if combines:
        stepped[SCALE] = _TRIAL_SCALE
    if not (combines and is_quaternion):
        return [neutral, stepped]
    about_y = neutral.copy()
    stepped[ROTATION], about_y[ROTATION] = _exponential(_TRIAL_ANGLE * np.eye(3)[:2])
    return [neutral, stepped, about_y]


@dataclass(frozen=True)
class Blend:
    """Each array has a row for each sample.

    A channel is `base + gain·(layer − neutral)`. Combine is different for scale, which is
    `base·layer^gain`, and for a quaternion, which is `base·exp(turn·log(layer))`.
    """

    neutral: Array
    base: Array
    gain: Array
    combines: bool
    turn: Array | None

    @classmethod
    def measured(cls, neutral: Array, results: list[Array], *, combines: bool) -> Self:
        """From the channels that each of the `trial_values` gave."""
        base, stepped = results[:2]
        gain, turn = (stepped - base) / _TRIAL_STEP, None
        if combines:
            growth = stepped[:, SCALE] / np.where(base[:, SCALE] == 0, np.inf, base[:, SCALE])
            gain[:, SCALE] = np.log(np.maximum(growth, 1)) / np.log(_TRIAL_SCALE)
        if len(results) > 2:
            x, y = (
                _logarithm(_turn_from(base[:, ROTATION], each[:, ROTATION])) / _TRIAL_ANGLE
                for each in results[1:]
            )
            gain[:, ROTATION] = length(x)[:, None]
            turn = np.stack([x, y, cross(x, normalized(y))], axis=-1)
        return cls(neutral, base, gain, combines, turn)

    @property
    def is_silent(self) -> Mask:
        """For each sample and channel, whether the layer has no say."""
        return np.abs(self.gain) < _LEAST_GAIN

    @property
    def turns_in_full(self) -> bool:
        """Whether a whole turn in the layer is a whole turn of the item."""
        is_added_quaternion = self.turn is None and len(self.neutral[ROTATION]) == 4
        return not is_added_quaternion and np.allclose(self.gain[:, ROTATION], 1, atol=_LEAST_GAIN)

    def to_layer(self, values: Array) -> Array:
        """Where the layer has no say, it keeps the value from the nearest sample where it has."""
        gain = np.where(self.is_silent, 1, self.gain)
        layer = self.neutral + (values - self.base) / gain
        if self.combines:
            ratio = values[:, SCALE] / np.where(self.base[:, SCALE] == 0, 1, self.base[:, SCALE])
            layer[:, SCALE] = np.sign(ratio) * np.abs(ratio) ** (
                1 / np.maximum(gain[:, SCALE], 0.01)
            )
        if self.turn is not None:
            turns = _turn_from(self.base[:, ROTATION], values[:, ROTATION])
            vectors = _logarithm(without_flips(turns, turns[0]))
            layer[:, ROTATION] = _exponential(times(floats(np.linalg.pinv(self.turn)), vectors))
        for index in np.flatnonzero(self.is_silent.any(axis=0)):
            layer[:, index] = layer[nearest_true(~self.is_silent[:, index]), index]
        return floats(layer)

    def to_channels(self, layer: Array, rows: Indices) -> Array:
        base, gain = self.base[rows], self.gain[rows]
        values = base + gain * (layer - self.neutral)
        if self.combines:
            scale = layer[:, SCALE]
            values[:, SCALE] = base[:, SCALE] * np.sign(scale) * np.abs(scale) ** gain[:, SCALE]
        if self.turn is not None:
            turns = _exponential(times(self.turn[rows], _logarithm(layer[:, ROTATION])))
            values[:, ROTATION] = quaternion_product(base[:, ROTATION], turns)
        return floats(values)
