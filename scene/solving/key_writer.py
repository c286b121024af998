"""The one way from sampled channels to keys."""

from dataclasses import dataclass, field
from functools import partial

import numpy as np

from ...core.arrays import Array, floats
from ...core.geometry.euler import EULER_ORDERS, nears_gimbal_lock
from ...core.keys.channels import ROTATION, world_from_channels
from ...core.keys.deviation import Deviation, extents, float32_blur
from ...core.keys.fit_error import Allowance, FitError
from ...core.keys.fitting import fit_every_frame, fit_sparse
from ...core.keys.hermite import Fit
from ...core.keys.keyframes import Keys, bezier_keys
from ...core.keys.time_map import TimeMap
from ...core.motions.motion import Clock, Keying
from ..animation.keyability import require_keyable
from ..animation.nla import fit_tweaked_strip, layer_if_needed, time_map_of
from ..items import Item
from ..journal import Journal
from ..sampling.samples import Samples
from ..sampling.setup import Setup
from ..units import deviation_text, metre_in
from .desired_poses import DesiredPoses
from .joins import Replaced, splice_keys
from .layers import Layer
from .writer_base import Writer, changed_channels

# The default tolerance, and its share of a smaller motion, which docs/keys.md promises.
_USUAL_METRES, _SHARE_OF_MOTION = 1e-3, 1e-3
# Tolerances of zero could never be met.
_LEAST_DISTANCE, _LEAST_ANGLE = 1e-9, 1e-5
# The worst error may fall between two samples.
_MARGIN = 0.94
# Between frames, up to this many times the tolerance shows in no render, and is not warned of.
_VISIBLE_STRAY = 10
# Four samples a frame may see as little as a third of a stray.
_SUSPECT_STRAY = _VISIBLE_STRAY / 3


@dataclass(frozen=True)
class Written:
    """What was keyed on one item."""

    time_map: TimeMap
    replaced: list[Replaced] = field(default_factory=list)
    # The worst between frames, if that is over the tolerance.
    stray: Deviation = field(default_factory=Deviation)


class KeyWriter(Writer):
    def __init__(self, setup: Setup, keying: Keying, clock: Clock) -> None:
        self._setup, self._keying, self._clock = setup, keying, clock
        self._span = round(clock.frames[0]), round(clock.frames[-1])
        self._sketched: dict[Item, Layer] = {}
        self.written: dict[Item, Written] = {}

    def sketch(self, item: Item, values: Array, journal: Journal) -> None:
        if item not in self._sketched:
            fit_tweaked_strip(item, self._setup.scene, self._span, self._setup.transaction)
            self._sketched[item] = Layer.of(self._setup, item, self._clock.frames)
        self._sketched[item].sketch(values, journal)

    def write(self, desired: DesiredPoses, samples: Samples, values: Array) -> Deviation:
        setup, item = self._setup, desired.item
        changed = changed_channels(desired, samples, values)
        allowance = self._allowance(desired, samples)
        allowed = Deviation(float(allowance.distances.max()), allowance.angle)
        if not changed.any() or self._is_carried(desired, samples, values, allowed):
            self.written[item] = Written(time_map_of(item.obj, setup.scene, self._span))
            return allowed
        channels = [channel for channel, take in zip(item.channels, changed, strict=True) if take]
        require_keyable(item, channels)
        fit_tweaked_strip(item, setup.scene, self._span, setup.transaction)
        layer_if_needed(item, channels, setup.transaction)
        layer = Layer.of(setup, item, self._clock.frames)
        keyed, curves = layer.keyed(changed), layer.curves(samples.values)
        layered = layer.values(values, samples.values, keyed, curves)

        stray = Deviation()
        if self._keying.sparse:
            error = FitError(samples.space, item.mode, layered, keyed, desired.bounds, layer.blend)
            aim = Allowance(allowance.distances * _MARGIN, allowance.angle * _MARGIN)
            strain = partial(error.strain, allowance=aim)
            trial = fit_sparse(layered[:, keyed], self._clock.per_frame, strain)
            fit = trial.fit
            if trial.worst.max() * _MARGIN > 1:
                stray = error.deviation(trial.errors, trial.rows)
                self._judge_stray(item, stray, stray.share_of(allowed), values[:, ROTATION])
        else:
            fit = fit_every_frame(layered[:, keyed], self._clock.per_frame)
        new = dict(zip(np.flatnonzero(keyed).tolist(), self._keys(fit, layer), strict=True))
        replaced = splice_keys(setup, layer, curves, new, samples.values[0])
        self.written[item] = Written(layer.time_map, replaced, stray)
        setup.transaction.show_keys(item, [was.channel for was in replaced])
        if not self._keying.sparse:
            return Deviation()
        return allowed + allowed if desired.is_led else allowed

    def finish(self) -> None:
        """Keys are complete as they are written."""

    def _keys(self, fit: Fit, layer: Layer) -> list[Keys]:
        frames = floats(self._span[0] + fit.knots)
        columns = zip(fit.values.T, fit.arriving.T, fit.leaving.T, strict=True)
        return [layer.time_map.keys(bezier_keys(frames, *column)) for column in columns]

    def _allowance(self, desired: DesiredPoses, samples: Samples) -> Allowance:
        distances = np.full(len(desired.bounds), self._keying.tolerance)
        if not self._keying.tolerance:
            swept = extents(desired.poses, desired.bounds)
            # Holding still under a moving parent is as large a motion as the parent's.
            if len(samples.space.origin) > 1:
                some = samples.space.at(slice(None, None, 1 + len(samples.space.origin) // 200))
                carried = world_from_channels(some, desired.item.mode, desired.start_values[None])
                swept = np.maximum(swept, extents(carried, desired.bounds))
            distances[:] = usual = _USUAL_METRES * metre_in(self._setup.scene)
            if swept.max() > desired.exactness.distance:
                distances[:] = min(usual, swept.max() * _SHARE_OF_MOTION)
            if swept[0] > desired.exactness.distance and not desired.moves_with_parent:
                distances[0] = min(usual, swept[0] * _SHARE_OF_MOTION)
        floor = max(float32_blur(desired.poses, desired.bounds) / 2, _LEAST_DISTANCE)
        angle = max(self._keying.angle_tolerance, _LEAST_ANGLE)
        return Allowance(np.maximum(distances, floor), angle)

    def _is_carried(
        self, desired: DesiredPoses, samples: Samples, values: Array, allowed: Deviation
    ) -> bool:
        """Whether the item's leaders already take it where it is to go, with the keys it has."""
        if not desired.is_led:
            return False
        present, wanted = (
            world_from_channels(
                samples.space, desired.item.mode, np.broadcast_to(each, values.shape)
            )
            for each in (samples.values, values)
        )
        limit = allowed if self._keying.sparse else desired.exactness
        ends = Deviation.between(present[[0, -1]], wanted[[0, -1]], desired.bounds)
        throughout = Deviation.between(present, wanted, desired.bounds)
        return ends.share_of(desired.exactness) < 0.5 and throughout.share_of(limit) <= 1

    def _judge_stray(self, item: Item, stray: Deviation, share: float, rotations: Array) -> None:
        if share > _SUSPECT_STRAY:
            self._setup.transaction.require_care(samples_densely=True)
        if share <= _VISIBLE_STRAY:
            return
        cure = "Give the motion more frames, round its corners, or raise the tolerance"
        if item.mode in EULER_ORDERS and nears_gimbal_lock(rotations, item.mode):
            cure = "It passes near gimbal lock: use Quaternion rotation, or more frames"
        self._setup.warn(
            f"Between frames {item.label} strays up to {deviation_text(self._setup.scene, stray)}, "
            f"as keys on whole frames cannot hold the tolerance. {cure}"
        )
