"""Keying where a Cycles modifier plays: in the cycle itself, or in one repeat of it."""

from dataclasses import replace

import numpy as np

from ...core.arrays import Array, Mask, floats
from ...core.keys.channels import ROTATION
from ...core.keys.cycles import Cycle, closed, held, unrolled
from ...core.keys.keyframes import SAME_FRAME, Curve, Keys, frames_of, respelled
from ...core.keys.rotation_modes import unwinding_guard
from ..animation.actions import find_curve
from ..animation.modifiers import cycle_of, cycles_modifier
from ..items import POSE
from ..sampling.setup import Setup
from .layers import Layer

# In a channel's own units: a smaller jump at a loop's seam does not show.
_SEAMLESS = 1e-3


def _varies(curve: Curve) -> bool:
    return len(curve.keys) > 1 and bool(np.ptp(curve.keys["co"][:, 1]) > 0)


class Cycles:
    """An item's curves as they must be spliced into, and what that does to its cycle."""

    def __init__(self, setup: Setup, layer: Layer, curves: list[Curve], keyed: Mask) -> None:
        self._setup, self._layer, self.curves = setup, layer, list(curves)
        # The first and last frame of each curve that is edited as a cycle.
        self.periods: dict[int, tuple[float, float]] = {}
        # The curves that are to get a Cycles modifier, to loop with the rest.
        self.added: dict[int, Cycle] = {}
        item = layer.item
        modifiers = (cycles_modifier(find_curve(item.obj, channel)) for channel in item.channels)
        self._cycles = {
            index: cycle_of(modifier)
            for index, modifier in enumerate(modifiers)
            if modifier and len(curves[index].keys) and (keyed[index] or index < len(keyed[POSE]))
        }
        if not self._cycles:
            return
        looping = [index for index in self._cycles if len(curves[index].keys) > 1]
        deciding = [index for index in looping if keyed[index]] or looping
        ends = [self._period(index) for index in deciding]
        first, last = layer.span
        if ends and all(a - SAME_FRAME < first and last < b + SAME_FRAME for a, b in ends):
            self._edit_cycle(keyed, looping, deciding[0])
        else:
            self._unroll(keyed)

    def _period(self, index: int) -> tuple[float, float]:
        """On Update, a motion that begins or ends the cycle may make it longer."""
        item, keys, (start, end) = self._layer.item, self.curves[index].keys, self._layer.span
        first, last = frames_of(keys)[[0, -1]].tolist()
        previous = self._setup.previous.get((item, item.channels[index]))
        if previous and (cycle := self._cycles[index]):
            if cycle.before != "NONE" and previous.began_the_curve(keys, start):
                first = min(first, start)
            if cycle.after != "NONE" and previous.ended_the_curve(keys, end):
                last = max(last, end)
        return first, last

    def _edit_cycle(self, keyed: Mask, looping: list[int], model: int) -> None:
        curves = self.curves
        first, last = self._period(model)
        all_loop = all(i in looping or not _varies(curve) for i, curve in enumerate(curves[POSE]))
        for index in np.flatnonzero(keyed).tolist():
            if index in looping:
                self.periods[index] = self._period(index)
            elif index in self._cycles or (all_loop and not _varies(curves[index])):
                keys = held(replace(curves[index], keys=curves[index].keys[:0]), (first, last))
                curves[index], self.periods[index] = (
                    replace(curves[index], keys=keys),
                    (first, last),
                )
                if index not in self._cycles:
                    self.added[index] = self._cycles[model] or Cycle("REPEAT", "REPEAT")
        if self.periods:
            self._setup.inform(
                f"The range is within the cycle of {self._layer.item.label}, so each repeat changes"
            )

    def _unroll(self, keyed: Mask) -> None:
        scene, frames = self._setup.scene, self._layer.frames
        first, last = min(scene.frame_start, frames[0] - 1), max(scene.frame_end, frames[-1] + 1)
        for index, cycle in self._cycles.items():
            span = self._layer.time_map.key_span((first, last))
            self.curves[index] = unrolled(self.curves[index], cycle, span)
        if any(keyed[index] for index in self._cycles):
            self._setup.inform(
                f"The cycle of {self._layer.item.label} was written out as keys over frames "
                f"{first:g} to {last:g}, so that only this repeat changes. That then loops"
            )
        item = self._layer.item
        curves = (find_curve(item.obj, item.channels[i]) for i in self._cycles if keyed[i])
        if any(len(curve.modifiers) > 1 for curve in filter(None, curves)):
            self._setup.inform(
                f"Noise or the like on {item.label} no longer starts anew with each repeat"
            )

    def closed(self, keys: dict[int, Keys], indices: list[int]) -> dict[int, Keys]:
        """The curves at `indices`. If the range has moved one end of a loop, the other follows."""
        looping = [index for index in indices if self._must_close(index)]
        if not looping:
            return {}
        factors, offsets = self._winding(keys)
        return {i: self._closed(i, keys[i], factors[i], offsets[i]) for i in looping}

    def _must_close(self, index: int) -> bool:
        cycle = self.added.get(index) or self._cycles.get(index)
        return index in self.periods and bool(cycle and cycle.must_close)

    def _winding(self, keys: dict[int, Keys]) -> tuple[Array, Array]:
        """The factor and offset that whole turns have given each channel's last key."""
        curves, end = self.curves, max(last for _, last in self.periods.values())
        old = floats([curve.value_at(end) for curve in curves])
        new = old.copy()
        for index in keys.keys() & self.periods.keys():
            new[index] = keys[index]["co"][-1, 1]
        factors, offsets = np.ones(len(curves)), np.zeros(len(curves))
        factors[ROTATION], offsets[ROTATION] = unwinding_guard(
            self._layer.item.mode, old[ROTATION], new[ROTATION], old[ROTATION]
        )
        return np.where(factors < 0, -1.0, 1.0), offsets

    def _closed(self, index: int, keys: Keys, factor: float, offset: float) -> Keys:
        assert self._setup.keying
        layer, period, old = self._layer, self.periods[index], self.curves[index].keys
        # What is added is keyed beyond the range, and must not reach round to the frames before it.
        asked = layer.time_map.key_span(self._setup.keying.blended_span)
        at_start, at_end = np.isclose(period, asked, rtol=0, atol=SAME_FRAME)
        reaches_start, reaches_end = np.isclose(period, layer.span, rtol=0, atol=SAME_FRAME)
        if reaches_start != reaches_end and (at_start or at_end):
            unwound = np.concatenate([keys[:-1], respelled(keys[-1:], factor, -offset * factor)])
            unwound = closed(unwound, old, at_start=bool(at_end))
            if at_end:
                return np.concatenate([unwound[:-1], keys[-1:]])
            return np.concatenate([keys[:-1], respelled(unwound[-1:], factor, offset)])
        old_gap, gap = (self._gap(index, *each["co"][[0, -1], 1]) for each in (old, keys))
        if (reaches_start or reaches_end) and old_gap < _SEAMLESS < gap:
            self._setup.warn(
                f"The cycle of {layer.item.label} now ends elsewhere than it starts, and jumps. "
                "End the motion where it began, give it a Blend Out, or set the cycle to Repeat "
                "with Offset"
            )
        return keys

    def _gap(self, index: int, first: float, last: float) -> float:
        """Whole turns make none."""
        name = self._layer.item.channels[index][0]
        if name.endswith("quaternion"):
            return abs(abs(last) - abs(first))
        return abs(
            last - first if name.endswith(("location", "scale")) else 2 * np.sin((last - first) / 2)
        )
