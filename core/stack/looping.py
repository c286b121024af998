"""Laying a motion where a Cycles modifier plays: in the cycle itself, or in one repeat of it."""

from dataclasses import replace
from enum import Enum, auto

import numpy as np

from ..arrays import floats
from ..keys.channels import POSE, Part, parts_in_mode
from ..keys.curve import Curve, Cycle
from ..keys.cycles import closed, unrolled
from ..keys.keyframes import SAME_FRAME, Keys, KeySpan, respelled
from ..keys.rotation_modes import unwinding_guard
from .output import Curves, Output

# In a channel's own units: a smaller jump at a loop's seam does not show.
_SEAMLESS = 1e-3


class Note(Enum):
    """What the animator should be told."""

    EDITS_CYCLE = auto()
    WRITES_CYCLE_OUT = auto()
    LOOP_JUMPS = auto()


def _varies(curve: Curve) -> bool:
    return len(curve.keys) > 1 and bool(np.ptp(curve.keys["co"][:, 1]) > 0)


def cycle_ends_reached(under: Curves, output: Output) -> tuple[bool, ...]:
    """Whether the motion begins on a cycle's first key, and whether it ends on its last."""
    periods = Looping(under, output).periods.values()
    reached = [np.isclose(each, output.key_span, rtol=0, atol=SAME_FRAME) for each in periods]
    return tuple(any(each[end] for each in reached) for end in (0, 1))


class Looping:
    """The curves as the motion must be spliced into them, and what that does to their cycle."""

    def __init__(self, under: Curves, output: Output) -> None:
        self._output, self._pose = output, parts_in_mode(output.mode)[POSE]
        self.curves = {part: under[part] for part in {*self._pose, *output.keys}}
        # The first and last frame of each curve that is edited as a cycle.
        self.periods: dict[Part, KeySpan] = {}
        self.notes: list[Note] = []
        cyclic = sorted(p for p, curve in self.curves.items() if curve.cycle and len(curve.keys))
        looping = [part for part in cyclic if len(under[part].keys) > 1]
        deciding = [part for part in looping if part in output.keys] or looping
        first, last = output.key_span
        ends = [self._period(part) for part in deciding]
        if ends and all(a - SAME_FRAME < first and last < b + SAME_FRAME for a, b in ends):
            self._edit_cycle(looping, deciding[0])
        else:
            self._unroll(cyclic)

    def _period(self, part: Part) -> KeySpan:
        output, frames = self._output, self.curves[part].frames
        begins, ends = output.decisions.bounds_cycle
        if output.cover.stays:
            return frames[0], frames[-1]
        first, last = output.key_span
        return (
            min(frames[0], first) if begins else frames[0],
            max(frames[-1], last) if ends else frames[-1],
        )

    def _edit_cycle(self, looping: list[Part], model: Part) -> None:
        curves, period = self.curves, self._period(model)
        all_loop = all(part in looping or not _varies(curves[part]) for part in self._pose)
        for part in self._output.keys:
            old = curves[part]
            if part in looping:
                self.periods[part] = self._period(part)
            elif (old.cycle and len(old.keys)) or (all_loop and not _varies(old)):
                still = Curve.constant(old.value_at(period[0])).cut(period)
                cycle = old.cycle or curves[model].cycle or Cycle("REPEAT", "REPEAT")
                curves[part], self.periods[part] = (
                    replace(old, keys=still.keys, cycle=cycle),
                    period,
                )
        if self.periods:
            self.notes.append(Note.EDITS_CYCLE)

    def _unroll(self, parts: list[Part]) -> None:
        for part in parts:
            curve, keys = self.curves[part], self._output.written_out.get(part)
            span = self._output.joins.repeats_over
            self.curves[part] = unrolled(curve, span) if keys is None else curve.with_keys(keys)
        if self._output.keys.keys() & parts:
            self.notes.append(Note.WRITES_CYCLE_OUT)

    def closed(self, keys: dict[Part, Keys]) -> dict[Part, Keys]:
        """If the range has moved one end of a loop, the other follows."""
        cycles = ((part, self.curves[part].cycle) for part in self.periods)
        looping = [part for part, cycle in cycles if cycle and cycle.must_close]
        if not looping:
            return keys
        winding = self._winding(keys)
        return keys | {p: self._closed(p, keys[p], *winding.get(p, (1, 0))) for p in looping}

    def _winding(self, keys: dict[Part, Keys]) -> dict[Part, tuple[float, float]]:
        """The factor and offset that whole turns have given each rotation channel's last key."""
        parts, end = self._output.rotation_parts, max(last for _, last in self.periods.values())
        old = floats([self.curves[part].value_at(end) for part in parts])
        new = floats(
            [
                keys[p]["co"][-1, 1] if p in self.periods else v
                for p, v in zip(parts, old, strict=True)
            ]
        )
        factors, offsets = unwinding_guard(self._output.mode, old, new, old)
        spellings = zip(np.where(factors < 0, -1.0, 1.0).tolist(), offsets.tolist(), strict=True)
        return dict(zip(parts, spellings, strict=True))

    def _closed(self, part: Part, keys: Keys, factor: float, offset: float) -> Keys:
        output, period, old = self._output, self.periods[part], self.curves[part].keys
        # What is added is keyed beyond the range, and must not reach round to the frames before it.
        at_start, at_end = np.isclose(period, output.cover.span, rtol=0, atol=SAME_FRAME)
        reaches_start, reaches_end = np.isclose(period, output.key_span, rtol=0, atol=SAME_FRAME)
        if reaches_start != reaches_end and (at_start or at_end):
            unwound = np.concatenate([keys[:-1], respelled(keys[-1:], factor, -offset * factor)])
            unwound = closed(unwound, old, at_start=bool(at_end))
            if at_end:
                return np.concatenate([unwound[:-1], keys[-1:]])
            return np.concatenate([keys[:-1], respelled(unwound[-1:], factor, offset)])
        old_gap, gap = (_gap(part, *each["co"][[0, -1], 1]) for each in (old, keys))
        if (reaches_start or reaches_end) and old_gap < _SEAMLESS < gap:
            self.notes.append(Note.LOOP_JUMPS)
        return keys


def _gap(part: Part, first: float, last: float) -> float:
    """Whole turns make none."""
    if part[0].endswith("quaternion"):
        return abs(abs(last) - abs(first))
    return abs(2 * np.sin((last - first) / 2) if part[0].startswith("rotation") else last - first)
