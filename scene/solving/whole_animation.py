"""Replacing all keys of an item's channels, so that each stays on its frame and cycles loop."""

import math

import numpy as np

from ...core.arrays import Array, Indices
from ...core.keys.cycles import Cycle, cycle_that_plays
from ...core.keys.keyframes import Curve, Keys, frames_of, take_types
from ..animation.actions import find_curve
from ..animation.fcurves import write_keys
from ..animation.key_frames import keyed_span
from ..animation.modifiers import cycle_of, cycles_modifier, set_cycle
from ..sampling.setup import Setup
from .joins import Replaced
from .key_fits import Fitted, KeyFits, varying_rows
from .layers import Layer


class WholeAnimation:
    def __init__(self, setup: Setup, layer: Layer, fits: KeyFits) -> None:
        self._setup, self._layer, self._fits = setup, layer, fits
        # By each channel's place.
        self._cycles: dict[int, Cycle] = {}

    def fitted(self) -> Fitted:
        groups = self._fits.groups()
        return self._fits.on_own_keys([self._period(each) or self._span(each) for each in groups])

    def _period(self, columns: Indices) -> tuple[float, float] | None:
        """The frames of the group's cycle, or all if its new values do not repeat over those."""
        fits, item = self._fits, self._fits.item
        curves = (find_curve(item.obj, item.channels[place]) for place in fits.places[columns])
        looping = [c for c in curves if c and len(c.keyframe_points) > 1 and cycles_modifier(c)]
        for curve in looping:
            modifier = cycles_modifier(curve)
            if not (modifier and (usual := cycle_of(modifier))):
                continue
            period = self._layer.time_map.scene_span((curve.range()[0], curve.range()[1]))
            rows = fits.clock.rows_in(period)
            cycles = {
                int(fits.places[column]): cycle
                for column in columns
                if (
                    cycle := cycle_that_plays(
                        fits.clock.frames, fits.samples[:, column], rows, usual
                    )
                )
            }
            if len(cycles) == len(columns):
                self._cycles |= cycles
                return period
        if looping:
            first, last = fits.clock.span
            self._setup.transaction.inform(
                f"The channels of {item.label} do not repeat alike, so its cycle was written out "
                f"as keys over frames {first} to {last}"
            )
            return first, last
        return None

    def _span(self, columns: Indices) -> tuple[float, float]:
        """From the group's first key to its last, and further if it moves beyond them."""
        fits, frames = self._fits, self._fits.clock.frames
        ends = frames_of(fits.own_keys(columns)).tolist()
        if rows := varying_rows(fits.samples[:, columns]):
            first, last = frames[list(rows)]
            ends += [] if ends and min(ends) <= first else [math.floor(first)]
            ends += [] if max(ends) >= last else [math.ceil(last)]
        if len(set(ends)) < 2:
            ends += keyed_span(fits.item, fits.scene) or ()
        if len(set(ends)) < 2:
            ends += fits.clock.span
        return max(min(ends), frames[0]), min(max(ends), frames[-1])

    def write(self, curves: list[Curve], new: dict[int, Keys], old_values: Array) -> list[Replaced]:
        item, transaction, replaced = self._layer.item, self._setup.transaction, []
        for place, keys in new.items():
            channel, old = item.channels[place], curves[place]
            modifier = cycles_modifier(find_curve(item.obj, channel))
            had, cycle = cycle_of(modifier) if modifier else None, self._cycles.get(place)
            take_types(keys, old.keys)
            value = old.value_at(self._layer.span[0]) if len(old.keys) else float(old_values[place])
            write_keys(item, channel, keys, transaction)
            is_looped = cycle is not None and cycle != had and bool(np.ptp(keys["co"][:, 1]))
            if is_looped:
                set_cycle(item, channel, cycle, transaction)
            replaced.append(Replaced(channel, old.keys, value, keys, is_looped, had))
        return replaced
