"""Telling whether a motion's keys are as it made them, moved as a whole, or changed by hand."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from bpy.types import FCurve

from ..core.arrays import Array, floats
from ..core.keys.keyframes import CONSTANT, KEY, POINTS, SAME_FRAME, Keys, frames_of, inside
from ..scene.animation.actions import find_curve
from ..scene.animation.fcurves import read_keys
from ..scene.items import Item, Part
from .replaced_keys import KeySpan, keys_from_text, text_from_keys

_FIELDS = (*POINTS, "interpolation")
_SHAPE = np.dtype([(name, KEY[name]) for name in _FIELDS])
# As a share of a number's size: what a few operations in float32 may change it by.
_ROUNDING = 4e-6
# The Dope Sheet snaps each scaled key to the nearest frame, the two at the ends as well.
_SNAPPING = 1.01


@dataclass(frozen=True)
class Move:
    """What was done to all of a motion's keys together."""

    span: KeySpan
    # What was added to each location channel.
    lift: Array = field(default_factory=lambda: np.zeros(3))


def _read(item: Item, part: Part) -> Keys:
    return read_keys(find_curve(item.obj, item.channel(part)), _FIELDS)


def _within(keys: Keys, span: KeySpan) -> Keys:
    keys = keys[inside(keys, span)]
    # A channel that only a neighbouring motion keys on the shared frame is not this one's.
    if len(keys) == 1 and np.abs(frames_of(keys)[0] - floats(span)).min() < SAME_FRAME:
        return keys[:0]
    return keys


def _holds_still(keys: Keys, span: KeySpan) -> bool:
    """Of a channel with no keys in the span."""
    before, after = frames_of(keys) <= span[0] + SAME_FRAME, frames_of(keys) >= span[1] - SAME_FRAME
    if not (before.any() and after.any()):
        return True
    first, last = keys[before][-1], keys[after][0]
    is_stepped = first["interpolation"] == CONSTANT
    return bool(is_stepped or np.isclose(first["co"][1], last["co"][1], atol=_ROUNDING))


def _reaches(keys: Keys, *, outer: bool = False) -> Array:
    """From each key to the handles that shape the curve between the keys, or to their twins."""
    names = ("handle_left", "handle_right") if outer else ("handle_right", "handle_left")
    right, left = keys[names[0]][:-1], keys[names[1]][1:]
    return np.vstack([floats(right) - keys["co"][:-1], floats(left) - keys["co"][1:]])


def _lift_between(old: Keys, new: Keys, was: KeySpan, now: KeySpan) -> float | None:
    """What was added to the values, if the keys are otherwise the same but for their timing."""
    if len(old) != len(new) or (old["interpolation"][:-1] != new["interpolation"][:-1]).any():
        return None
    if not len(old):
        return 0.0
    time_noise, noise = _ROUNDING * (1 + np.abs(np.vstack([old["co"], new["co"]])).max(axis=0))
    scale = (now[1] - now[0]) / (was[1] - was[0])
    is_scaled = abs(scale - 1) * (was[1] - was[0]) > SAME_FRAME
    lateness = frames_of(new) - now[0] - (frames_of(old) - was[0]) * scale
    lifts = floats(new["co"][:, 1]) - old["co"][:, 1]
    old_reach, reach = _reaches(old), _reaches(new)
    # Setting an aligned handle anew rounds its frame, and its height goes along with that.
    slopes = np.abs(old_reach[:, 1]) / np.maximum(np.abs(old_reach[:, 0]), SAME_FRAME)
    # A short handle on the key's other side is a lever for that rounding.
    opposite = np.abs(_reaches(old, outer=True)[:, 0])
    slopes *= np.maximum(np.abs(old_reach[:, 0]) / np.maximum(opposite, SAME_FRAME), 1)
    # The Graph Editor scales handles with their keys. The Dope Sheet only takes them along.
    stretches = reach[:, 0] / np.where(old_reach[:, 0] == 0, 1, old_reach[:, 0])
    has_same_handles = np.all(np.abs(reach - old_reach)[:, 1] <= noise + slopes * time_noise) and (
        np.all(np.abs(reach - old_reach)[:, 0] <= time_noise)
        or (is_scaled and np.ptp(stretches) <= SAME_FRAME)
    )
    is_on_time = np.abs(lateness).max() <= (_SNAPPING if is_scaled else SAME_FRAME)
    if not (has_same_handles and is_on_time and np.ptp(lifts) <= noise):
        return None
    return float(lifts[0]) if abs(lifts[0]) > noise else 0.0


@dataclass(frozen=True, eq=False)
class Seal:
    """A copy of a motion's keys, as they were when Trunnion last touched them."""

    span: KeySpan
    # Empty once the keys are known to have been changed by hand.
    keys: dict[Part, Keys]
    # The channels with no keys in the span that did not move in it.
    still: list[Part]
    # How many keys came before the span, on the channel with the most keys in it.
    keys_before: int

    @classmethod
    def of(
        cls, item: Item, span: KeySpan, parts: list[Part], known: Mapping[Part, Keys] = {}
    ) -> Self:
        """Keys that are `known`, having just been written, are not read back."""
        return cls._of_keys({p: known[p] if p in known else _read(item, p) for p in parts}, span)

    @classmethod
    def of_curves(cls, curves: dict[Part, FCurve | None], span: KeySpan) -> Self:
        return cls._of_keys(
            {part: read_keys(curve, _FIELDS) for part, curve in curves.items()}, span
        )

    @classmethod
    def _of_keys(cls, whole: dict[Part, Keys], span: KeySpan) -> Self:
        parts = list(whole)
        keys = {part: _within(whole[part], span)[list(_FIELDS)].astype(_SHAPE) for part in parts}
        unkeyed = [part for part in parts if not len(keys[part])]
        still = [part for part in unkeyed if _holds_still(whole[part], span)]
        fullest = whole[max(keys, key=lambda part: len(keys[part]))]
        return cls(span, keys, still, int(np.sum(frames_of(fullest) < span[0] - SAME_FRAME)))

    def broken(self) -> "Seal":
        return Seal(self.span, {}, [], 0)

    def move_in(self, item: Item) -> Move | None:
        """Where the keys are now. None if they were changed by hand."""
        if not self.keys:
            return None
        present = {part: _read(item, part) for part in self.keys}

        def move_to(span: KeySpan) -> Move | None:
            lift = np.zeros(3)
            for (name, index), old in self.keys.items():
                found = _lift_between(old, _within(present[name, index], span), self.span, span)
                if found is None or (found and name != "location"):
                    return None
                if found:
                    lift[index] = found
            is_still = all(_holds_still(present[part], span) for part in self.still)
            return Move(span, lift) if is_still else None

        if in_place := move_to(self.span):
            return in_place
        moves = {first: move for first, span in self._spans(present) if (move := move_to(span))}
        return next(iter(moves.values())) if len(moves) == 1 else moves.get(self.keys_before)

    def _spans(self, present: dict[Part, Keys]) -> Iterator[tuple[int, KeySpan]]:
        """Each run of keys that rises and falls as these did, with the index of its first."""
        part = max(self.keys, key=lambda part: len(self.keys[part]))
        old, keys = self.keys[part], present[part]
        if not 1 < len(old) <= len(keys):
            return
        firsts = np.arange(len(keys) - len(old) + 1)
        values, rises = floats(keys["co"][:, 1]), floats(old["co"][:, 1]) - old["co"][0, 1]
        noise = _ROUNDING * (1 + max(np.abs(values).max(), np.abs(old["co"][:, 1]).max()))
        for step in (1, len(old) // 2, len(old) - 1):
            firsts = firsts[np.abs(values[firsts + step] - values[firsts] - rises[step]) <= noise]
        for first in firsts.tolist():
            # Those keys need not reach to both ends of the span, if another motion lies on top.
            was, now = frames_of(old[[0, -1]]), frames_of(keys[[first, first + len(old) - 1]])
            beyond = (self.span - was) * np.ptp(now) / np.ptp(was)
            is_snapped = np.array_equal(now, now.round())
            start, end = now + (beyond.round() if is_snapped else beyond)
            yield first, (float(start), float(end))

    def to_json(self) -> list[Any]:
        keys = [[*part, text_from_keys(table)] for part, table in self.keys.items()]
        return [self.span, keys, self.still, self.keys_before]

    @classmethod
    def from_json(cls, stored: list[Any]) -> Self:
        span, tables, still, keys_before = stored
        keys = {(name, index): keys_from_text(text, _SHAPE) for name, index, text in tables}
        return cls((span[0], span[1]), keys, [(name, index) for name, index in still], keys_before)
