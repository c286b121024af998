"""The one way from sampled channels to keys."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...core.arrays import Array, Mask, floats
from ...core.geometry.euler import EULER_ORDERS, nears_gimbal_lock
from ...core.keys.channels import ROTATION, world_from_channels
from ...core.keys.deviation import Deviation, extents, float32_blur
from ...core.keys.fit_error import Allowance, FitError
from ...core.keys.fitting import fit_every_frame, fit_sparse
from ...core.keys.hermite import Fit
from ...core.keys.keyframes import (
    SAME_FRAME,
    Curve,
    Keys,
    bezier_keys,
    frames_of,
    respelled,
    take_types,
)
from ...core.keys.rotation_modes import rewinding
from ...core.keys.splicing import spliced
from ...core.motions.motion import Clock, Keying
from ..animation.fcurves import read_curve, write_keys
from ..animation.keyability import require_keyable
from ..items import Channel, Item
from ..journal import Journal
from ..sampling.samples import Samples
from ..sampling.setup import Setup
from ..units import deviation_text, metre_in
from .desired_poses import DesiredPoses
from .writer_base import Writer, changed_channels

# The default tolerance, which docs/keys.md promises.
_USUAL_METRES = 1e-3
# The worst error may fall between two samples.
_MARGIN = 0.94


@dataclass(frozen=True)
class Replaced:
    """A channel as it was before it was keyed, and the keys that it has now."""

    channel: Channel
    keys: Keys
    value: float
    new_keys: Keys


class KeyWriter(Writer):
    def __init__(self, setup: Setup, keying: Keying, clock: Clock) -> None:
        self._setup, self._keying, self._clock = setup, keying, clock
        self.replaced: dict[Item, list[Replaced]] = {}

    def sketch(self, item: Item, values: Array, journal: Journal) -> None:
        flat = np.zeros(len(values))
        for channel, column in zip(item.channels, values.T, strict=True):
            write_keys(item, channel, bezier_keys(self._clock.frames, column, flat, flat), journal)

    def write(self, desired: DesiredPoses, samples: Samples, values: Array) -> Deviation:
        changed = changed_channels(desired, samples, values)
        allowance = self._allowance(desired)
        allowed = Deviation(float(allowance.distances.max()), allowance.angle)
        if not changed.any() or (
            desired.is_led and self._is_carried(desired, samples, values, allowed)
        ):
            return allowed
        channels = [part for part, take in zip(desired.item.channels, changed, strict=True) if take]
        require_keyable(desired.item, channels)

        strayed = Deviation()
        if self._keying.sparse:
            fit_error = FitError(samples.space, desired.item.mode, values, changed, desired.bounds)
            aim = Allowance(allowance.distances * _MARGIN, allowance.angle * _MARGIN)
            strain = partial(fit_error.strain, allowance=aim)
            trial = fit_sparse(values[:, changed], self._clock.per_frame, strain)
            fit, strayed = trial.fit, allowed
            if trial.worst.max() * _MARGIN > 1:
                strayed = fit_error.deviation(trial.errors, trial.rows)
                self._warn_of_straying(desired.item, strayed, values[:, ROTATION])
        else:
            fit = fit_every_frame(values[:, changed], self._clock.per_frame)
        self._splice(desired.item, changed, fit, samples.values[-1], values[-1])
        self._setup.transaction.show_keys(desired.item, channels)
        return strayed + allowed if desired.is_led and self._keying.sparse else strayed

    def finish(self) -> None:
        """Keys are complete as they are written."""

    def _allowance(self, desired: DesiredPoses) -> Allowance:
        distances = np.full(len(desired.bounds), self._keying.tolerance)
        if not self._keying.tolerance:
            swept = extents(desired.poses, desired.bounds)
            usual = _USUAL_METRES * metre_in(self._setup.scene)
            distances[:] = min(usual, swept.max() / 1000 or usual)
            if swept[0] > desired.exactness.distance and not desired.moves_with_parent:
                distances[0] = min(usual, swept[0] / 1000)
        floor = max(float32_blur(desired.poses, desired.bounds) / 2, 1e-9)
        return Allowance(np.maximum(distances, floor), max(self._keying.angle_tolerance, 1e-5))

    def _is_carried(
        self, desired: DesiredPoses, samples: Samples, values: Array, allowed: Deviation
    ) -> bool:
        """Whether the item's leaders already take it where it is to go."""
        untouched = desired.start_values[None] if desired.moves_with_parent else samples.values
        poses = [
            world_from_channels(
                samples.space, desired.item.mode, np.broadcast_to(part, values.shape)
            )
            for part in (untouched, values)
        ]
        limit = allowed if self._keying.sparse else desired.exactness
        ends = Deviation.between(poses[0][[0, -1]], poses[1][[0, -1]], desired.bounds)
        throughout = Deviation.between(poses[0], poses[1], desired.bounds)
        return ends.share_of(desired.exactness) < 0.5 and throughout.share_of(limit) <= 1

    def _warn_of_straying(self, item: Item, strayed: Deviation, rotations: Array) -> None:
        cure = "Give the motion more frames, round its corners, or raise the tolerance"
        if item.mode in EULER_ORDERS and nears_gimbal_lock(rotations, item.mode):
            cure = "It passes near gimbal lock: use Quaternion rotation, or more frames"
        figure = deviation_text(self._setup.scene, strayed)
        self._setup.warn(
            f"Between frames {item.label} strays up to {figure}, "
            f"as keys on whole frames cannot hold the tolerance. {cure}"
        )

    def _splice(self, item: Item, changed: Mask, fit: Fit, old_end: Array, new_end: Array) -> None:
        start, end = self._keying.frame_start, self._keying.frame_end
        channels = item.channels
        curves = [read_curve(item, channel) for channel in channels]
        posing = [curve for i, curve in enumerate(curves) if i < len(curves) - 3 or changed[i]]
        keyed = np.concatenate([frames_of(curve.keys) for curve in posing])
        after = keyed[keyed > end + SAME_FRAME]

        later = list(curves)
        spelling = rewinding(item.mode, old_end[ROTATION], new_end[ROTATION])
        if spelling and np.any(np.abs(keyed - end) < SAME_FRAME):
            later[ROTATION] = map(_respelled, curves[ROTATION], *spelling)

        for column, index in enumerate(np.flatnonzero(changed)):
            slopes = fit.arriving[:, column], fit.leaving[:, column]
            old, value = curves[index].keys, curves[index].value_at(start)
            previous = self._setup.previous.get((item, channels[index]))
            leads_in = bool(np.any(keyed < start - SAME_FRAME))
            resumes = float(after.min()) if len(after) else None
            if previous and previous.began_the_curve(old, start):
                leads_in = False
            if previous and previous.ended_the_curve(old, end):
                resumes = None
            keys = spliced(
                curves[index],
                bezier_keys(floats(start + fit.knots), fit.values[:, column], *slopes),
                leads_in=leads_in,
                resumes=resumes,
                later=later[index],
            )
            take_types(keys, previous.keys if previous else old)
            if previous:
                keys = previous.rejoined(keys, old, (start, end))
            write_keys(item, channels[index], keys, self._setup.transaction)
            self.replaced.setdefault(item, []).append(Replaced(channels[index], old, value, keys))


def _respelled(curve: Curve, factor: float, offset: float) -> Curve:
    return replace(
        curve,
        keys=respelled(curve.keys, factor, offset),
        value_at=lambda frame: curve.value_at(frame) * factor + offset,
    )
