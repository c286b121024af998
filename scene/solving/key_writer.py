"""The one way from sampled channels to keys."""

import math
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from ...core.arrays import Array, Indices, Mask
from ...core.geometry.euler import EULER_ORDERS, nears_gimbal_lock
from ...core.keys.channels import ROTATION, world_from_channels
from ...core.keys.deviation import Deviation
from ...core.keys.fit_error import Allowance, FitError
from ...core.keys.keyframes import frames_of
from ...core.keys.rotation_modes import rewinding
from ...core.keys.time_map import TimeMap
from ...core.motions.motion import Keying
from ...core.stack.laying import laid
from ...core.stack.output import Curves, Output
from ..animation.curves import read_curves, write_curve
from ..animation.key_frames import curves_of, played_keys, whole_span
from ..animation.keyability import require_keyable
from ..animation.modifiers import cycles_modifier
from ..animation.nla import fit_tweaked_strip, layer_if_needed, time_map_of
from ..items import Item
from ..journal import Journal
from ..sampling.samples import Samples
from ..sampling.setup import Setup
from .allowances import allowance_of
from .desired_poses import DesiredPoses
from .key_fits import Fitted, KeyFits, varying_rows
from .layers import Layer
from .outputs import output_of, unkeyed_output
from .strays import Stray, report_strays
from .whole_animation import WholeAnimation
from .writer_base import Promise, Writer, changed_channels

# The worst error may fall between two samples.
_MARGIN = 0.94
# What solving a pose back into channels may change them by.
_ROUND_TRIP = 1e-5


@dataclass(frozen=True)
class Written:
    """What was keyed on one item."""

    time_map: TimeMap
    output: Output
    # The item's curves before, and as they now are.
    under: Curves = field(default_factory=dict)
    over: Curves = field(default_factory=dict)
    # The worst between frames, if that is over the tolerance.
    stray: Deviation = field(default_factory=Deviation)
    # How far the keys were let stray.
    tolerance: float = 0.0


class KeyWriter(Writer):
    def __init__(self, setup: Setup, keying: Keying) -> None:
        self._setup, self._keying = setup, keying
        self._sketched: dict[Item, Layer] = {}
        self._strays: list[Stray] = []
        self.written: dict[Item, Written] = {}

    def sketch(self, desired: DesiredPoses, values: Array, journal: Journal) -> None:
        setup, item, clock = self._setup, desired.item, desired.clock
        if item not in self._sketched:
            fit_tweaked_strip(item, setup.scene, clock.span, setup.transaction)
            self._sketched[item] = Layer.of(setup, item, clock.frames)
        self._sketched[item].sketch(values, journal)

    def write(self, desired: DesiredPoses, samples: Samples, values: Array) -> Promise:
        setup, keying, item = self._setup, self._keying, desired.item
        changed = changed_channels(desired, samples, values)
        allowance = allowance_of(setup, keying, desired, samples)
        allowed = Deviation(float(allowance.distances.max()), allowance.angle)
        rows = desired.clock.whole_rows
        if not changed.any() or self._is_carried(desired, samples, values, allowed):
            span = keying.frame_start, max(keying.frame_end, keying.frame_start + 1)
            time_map = time_map_of(item.obj, setup.scene, span)
            self.written[item] = Written(time_map, unkeyed_output(keying, desired, time_map, span))
            return Promise(allowed, rows)
        channels = [channel for channel, take in zip(item.channels, changed, strict=True) if take]
        require_keyable(item, channels)
        fit_tweaked_strip(item, setup.scene, desired.clock.span, setup.transaction)
        layer_if_needed(item, channels, setup.transaction)
        keyed_rows = self._key(
            desired, samples, self._met(desired, samples, values), changed, allowance
        )
        self.written[item] = replace(self.written[item], tolerance=allowed.distance)
        if keying.on_existing or not keying.sparse:
            return Promise(Deviation(), keyed_rows if keying.on_existing else rows)
        return Promise(allowed + allowed if desired.is_led else allowed, rows)

    def finish(self) -> None:
        for item, stray in report_strays(self._strays, self._setup).items():
            self.written[item] = replace(self.written[item], stray=stray)

    def _key(
        self,
        desired: DesiredPoses,
        samples: Samples,
        values: Array,
        changed: Mask,
        allowance: Allowance,
    ) -> Indices:
        """Returns the samples that got keys."""
        setup, item = self._setup, desired.item
        used = self._needed_rows(desired, values[:, changed])
        clock, samples, values = desired.clock.at(used), samples.at(used), values[used]
        layer = Layer.of(setup, item, clock.frames)
        keyed, curves = layer.keyed(changed), layer.curves(samples.values)
        layered = layer.values(values, samples.values, keyed, curves)
        error = FitError(samples.space, item.mode, layered, keyed, desired.bounds, layer.blend)
        # The errors of a limb's bones add up at its end.
        aim = Allowance(
            allowance.distances * _MARGIN / max(len(desired.limb), 1), allowance.angle * _MARGIN
        )
        places, strain = np.flatnonzero(keyed), partial(error.strain, allowance=aim)
        fits = KeyFits(item, setup.scene, clock, places, layered[:, keyed], strain)
        whole = WholeAnimation(setup, layer, fits) if self._keying.is_whole else None
        fitted = whole.fitted() if whole else self._fitted(desired, fits)
        matters = desired.binding[fitted.rows]
        errors, rows = fitted.errors[matters], fitted.rows[matters]
        if len(rows) and (strains := error.strain(errors, rows, allowance)).max() > 1:
            stray = Stray(
                desired,
                error.deviation(errors, rows),
                Deviation(float(allowance.distances.max()), allowance.angle),
                clock.frames[rows[np.argsort(-strains)]],
                item.mode in EULER_ORDERS and nears_gimbal_lock(values[:, ROTATION], item.mode),
            )
            stray.require_seen(setup)
            self._strays.append(stray)
        new = dict(zip(places.tolist(), map(layer.time_map.keys, fitted.keys), strict=True))
        frames = np.unique(np.concatenate([frames_of(keys) for keys in fitted.keys]))
        output = output_of(setup, desired, layer, curves, new, whole.cycles if whole else None)
        under = (
            read_curves(item, item.parts)
            if layer.blend
            else dict(zip(item.parts, curves, strict=True))
        )
        over, _ = laid(under, output)
        for part in output.keys:
            write_curve(item, part, over[part], setup.transaction, verbatim=True)
        self.written[item] = Written(layer.time_map, output, under, over)
        setup.transaction.show_keys(item, list(map(item.channel, output.keys)))
        return clock.rows_on(frames)

    def _fitted(self, desired: DesiredPoses, fits: KeyFits) -> Fitted:
        keying, (first, last) = self._keying, fits.clock.span
        stops = sorted({first, keying.frame_start, keying.frame_end, last})
        if keying.on_existing:
            return fits.on_existing(desired.limb or (desired.item,), stops)
        if not keying.sparse:
            return fits.every_frame()
        end = keying.blended_span[1]
        fitted = fits.sparse(end, [stop for stop in stops if stop < end])
        if end < last:
            return fitted.then(fits.on_own_keys([(end, last)] * len(fits.groups())))
        return fitted

    def _needed_rows(self, desired: DesiredPoses, values: Array) -> slice:
        """After the range, keys are needed only while the item has any, or its channels change."""
        clock, item, end = desired.clock, desired.item, self._keying.blended_span[1]
        # A cycle has keys beyond any frame, and the new ones would head back to those.
        loops = any(map(cycles_modifier, curves_of(item)))
        if self._keying.is_whole or clock.span[1] == end or loops:
            return slice(None)
        old = played_keys(item, self._setup.scene, clock.span, item.channels)
        changing = clock.frames[(varying_rows(values) or (0, 0))[1]]
        last = whole_span([end, math.ceil(changing), *frames_of(old).tolist()])[1]
        return clock.rows_in((clock.frames[0], last))

    def _met(self, desired: DesiredPoses, samples: Samples, values: Array) -> Array:
        """Where new keys are to meet the old curves, they do so to the last digit."""
        keying = self._keying
        begins_as_before = keying.blend_in or (desired.motion.adds and not keying.is_whole)
        rows = ([0] if begins_as_before else []) + ([-1] if keying.blend_out else [])
        values = values.copy() if rows else values
        for row in rows:
            old = samples.values[row].copy()
            if spelling := rewinding(desired.item.mode, old[ROTATION], values[row, ROTATION]):
                old[ROTATION] = old[ROTATION] * np.sign(spelling[0]) + spelling[1]
            is_near = np.isclose(values[row], old, rtol=_ROUND_TRIP / 4, atol=_ROUND_TRIP)
            values[row, is_near] = old[is_near]
        return values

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
