"""Replacing all keys of an item's channels, so that each stays on its frame and cycles loop."""

import math

from ...core.arrays import Indices
from ...core.keys.curve import Cycle
from ...core.keys.cycles import cycle_that_plays
from ...core.keys.keyframes import frames_of
from ..animation.actions import find_curve
from ..animation.key_frames import keyed_span
from ..animation.modifiers import cycle_of, cycles_modifier, repeats_without_end
from ..sampling.setup import Setup
from .key_fits import Fitted, KeyFits, varying_rows
from .layers import Layer


class WholeAnimation:
    def __init__(self, setup: Setup, layer: Layer, fits: KeyFits) -> None:
        self._setup, self._layer, self._fits = setup, layer, fits
        # By each channel's place.
        self.cycles: dict[int, Cycle] = {}

    def fitted(self) -> Fitted:
        groups = self._fits.groups()
        return self._fits.on_own_keys([self._period(each) or self._span(each) for each in groups])

    def _period(self, columns: Indices) -> tuple[float, float] | None:
        """The frames of the group's cycle, or all if its new values do not repeat over those."""
        fits, item = self._fits, self._fits.item
        curves = (find_curve(item.obj, item.channels[place]) for place in fits.places[columns])
        looping = [c for c in curves if c and len(c.keyframe_points) > 1 and cycles_modifier(c)]
        for curve in looping:
            if not (repeats_without_end(curve) and (usual := cycle_of(curve))):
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
                self.cycles |= cycles
                return period
        if looping:
            first, last = fits.clock.span
            self._setup.transaction.inform(
                "The channels of {} do not repeat alike, so its cycle was written out as keys "
                "over frames {} to {}",
                item.label,
                first,
                last,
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
