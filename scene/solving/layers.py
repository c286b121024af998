"""The step between channels and F-curves: time and values through the NLA.

Blending is measured, by playing trial values in the layer, so it is whatever Blender does.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ...core.arrays import Array, Mask, floats, length
from ...core.keys.blending import Blend, trial_values
from ...core.keys.channels import ROTATION
from ...core.keys.curve import Curve
from ...core.keys.keyframes import bezier_keys
from ...core.keys.time_map import TimeMap
from ..animation.curves import read_curves
from ..animation.fcurves import write_keys
from ..animation.nla import combines, is_blended, time_map_of, tweaked_strip
from ..errors import SceneError
from ..items import Item
from ..journal import Journal
from ..sampling.samples import sample_items
from ..sampling.setup import Setup

_NEUTRAL_ROTATIONS = {"QUATERNION": (1, 0, 0, 0), "AXIS_ANGLE": (0, 0, 1, 0)}
# As a share of a value's size: what blending in float32 may change it by.
_ROUNDING = 1e-5


def _play(item: Item, time_map: TimeMap, frames: Array, values: Array, journal: Journal) -> None:
    if strip := tweaked_strip(item.obj):
        # It would shrink to these keys, and take its Blend In and Out along.
        journal.set(strip, "use_sync_length", False)
    flat = np.zeros(len(frames))
    for channel, column in zip(item.channels, values.T, strict=True):
        write_keys(item, channel, time_map.keys(bezier_keys(frames, column, flat, flat)), journal)


@dataclass(frozen=True)
class Layer:
    """An item's part of the active action, over the frames that are being keyed."""

    item: Item
    frames: Array
    time_map: TimeMap
    # None if each channel gets its F-curve's value as it is.
    blend: Blend | None

    @classmethod
    def of(cls, setup: Setup, item: Item, frames: Array) -> Self:
        time_map = time_map_of(item.obj, setup.scene, (round(frames[0]), round(frames[-1])))
        if not is_blended(item.obj):
            return cls(item, frames, time_map, None)
        neutral = floats([0, 0, 0, *_NEUTRAL_ROTATIONS.get(item.mode, (0, 0, 0)), 1, 1, 1])
        is_combined, results = combines(item.obj), []
        is_quaternion = item.mode == "QUATERNION"
        for trial in trial_values(neutral, combines=is_combined, is_quaternion=is_quaternion):
            journal = Journal()
            with journal.undo:
                _play(item, time_map, frames[[0, -1]], np.tile(trial, (2, 1)), journal)
                values = sample_items(setup, [item], frames)[item].values
            results.append(np.broadcast_to(values, (len(frames), len(neutral))))
        return cls(item, frames, time_map, Blend.measured(neutral, results, combines=is_combined))

    @property
    def span(self) -> tuple[float, float]:
        """In the action's own frames."""
        return self.time_map.key_span((float(self.frames[0]), float(self.frames[-1])))

    def sketch(self, values: Array, journal: Journal) -> None:
        """Makes the item's channels play these values, on the sampled frames."""
        layered = self.blend.to_layer(values) if self.blend else values
        _play(self.item, self.time_map, self.frames, layered, journal)

    def curves(self, old: Array) -> list[Curve]:
        """Each channel's. One without keys has the value that keeps the `old` channels so."""
        curves = list(read_curves(self.item, self.item.parts).values())
        resting = old[0]
        if self.blend:
            resting = self.blend.to_layer(np.broadcast_to(old, self.blend.base.shape))[0]
            is_neutral = np.isclose(
                resting, self.blend.neutral, rtol=0, atol=_ROUNDING * (1 + abs(old[0]))
            )
            if self.blend.turn is not None and any(len(curve.keys) for curve in curves[ROTATION]):
                is_neutral[ROTATION] = True
            resting = np.where(is_neutral, self.blend.neutral, resting)
        return [
            curve if len(curve.keys) else Curve.constant(value)
            for curve, value in zip(curves, resting.tolist(), strict=True)
        ]

    def keyed(self, changed: Mask) -> Mask:
        """The F-curves that it takes to change these channels."""
        keyed = changed.copy()
        if self.blend and self.blend.turn is not None:
            keyed[ROTATION] = changed[ROTATION].any()
        return keyed

    def values(self, wanted: Array, old: Array, keyed: Mask, curves: list[Curve]) -> Array:
        """What the F-curves must hold for the channels to be as `wanted`."""
        if not self.blend:
            return wanted
        self._require_say(wanted, keyed)
        values = self.blend.to_layer(wanted)
        for row in (0, -1):
            frame = self.time_map.scale * self.frames[row] + self.time_map.shift
            present = floats([curve.value_at(frame) for curve in curves])
            stays = np.isclose(wanted[row], old[row], rtol=_ROUNDING, atol=_ROUNDING)
            if self.blend.turn is not None:
                stays[ROTATION] = stays[ROTATION].all()
                if row == 0:
                    # Blender normalises a quaternion, so it may keep the length that it has.
                    values[:, ROTATION] *= length(present[ROTATION]) or 1
            values[row] = np.where(stays, present, values[row])
        return values

    def _require_say(self, wanted: Array, keyed: Mask) -> None:
        assert self.blend
        differs = ~np.isclose(wanted, self.blend.base, rtol=_ROUNDING, atol=_ROUNDING)
        stuck = np.flatnonzero((self.blend.is_silent & differs & keyed).any(axis=1))
        if len(stuck):
            raise SceneError(
                "Cannot key {}: on frame {:g} its action has no influence, or multiplies a zero. "
                "In the NLA, give it Influence 1 with Replace or Combine, and mute any track that "
                "covers it",
                self.item.label,
                self.frames[stuck[0]],
            )
