"""What a motion did to an item's keys: enough to take it back."""

import base64
import zlib
from dataclasses import astuple, dataclass, replace
from typing import Any, Self

import numpy as np

from ..core.arrays import Mask, floats
from ..core.keys.cycles import Cycle
from ..core.keys.keyframes import (
    ALIGNED,
    FREE,
    KEY,
    POINTS,
    SAME_FRAME,
    Keys,
    frames_of,
    inside,
    respelled,
    retimed,
    same_keys,
    same_values,
    take_types,
    twins_in,
)
from ..core.keys.splicing import Previous
from ..scene.animation.fcurves import clear_keys, keys_of, read_curve, write_keys
from ..scene.animation.modifiers import set_cycle
from ..scene.items import Item, Part, part_of
from ..scene.journal import Journal
from ..scene.solving.joins import Replaced

# The first and last of a motion's keys, in the action's own time.
KeySpan = tuple[float, float]


def text_from_keys(keys: Keys) -> str:
    return base64.b64encode(keys.astype(keys.dtype.newbyteorder("<")).tobytes()).decode()


def keys_from_text(text: str, kind: np.dtype[np.void] = KEY) -> Keys:
    return np.frombuffer(base64.b64decode(text), kind.newbyteorder("<")).astype(kind)


def _checksum(keys: Keys) -> int:
    return zlib.crc32(keys["co"].tobytes())


def _also_in(keys: Keys, others: Keys, *, exactly: bool = False) -> Mask:
    """Which keys are among the others too: `exactly`, or but for rounding."""
    found, twins = twins_in(keys, others)
    if not len(twins):
        return found
    same = same_keys(keys[found], twins)
    for name in ("handle_left_type", "handle_right_type"):
        same &= keys[name][found] == twins[name]
    for name in POINTS if exactly else ():
        same &= (keys[name][found] == twins[name]).all(axis=1)
    found[found] = same
    return found


def _stand_in(keys: Keys, others: Keys) -> Mask:
    """Which keys have the frame and value of one of the others."""
    found, twins = twins_in(keys, others)
    found[found] = same_values(keys["co"][found, 1], twins["co"][:, 1])
    return found


def _only_retimed(keys: Keys, twins: Keys, scale: float) -> Mask:
    """Which twins have the same handles: taken along, stretched, or set anew by Blender."""
    same = keys["interpolation"] == twins["interpolation"]
    for name in ("handle_left", "handle_right"):
        kind = keys[f"{name}_type"]
        old, new = (floats(each[name]) - each["co"] for each in (keys, twins))
        along, stretched = (
            np.isclose(new, reach, rtol=1e-4, atol=1e-4).all(axis=1)
            for reach in (old, old * (scale, 1))
        )
        is_automatic = (kind != FREE) & (kind != ALIGNED)
        same &= (kind == twins[f"{name}_type"]) & (is_automatic | along | stretched)
    return np.asarray(same)


@dataclass(frozen=True)
class KeyChange:
    """One channel's change. Inside the motion's span, all keys are the motion's."""

    part: Part
    # What the channel had on the first frame, and what it got on the last.
    value: float
    last_value: float
    # The keys that were replaced or reshaped, and those outside the span that took their place.
    removed: Keys
    added: Keys
    # Of all the channel's keys just after the change.
    checksum: int = 0
    # Whether the motion set the channel's Cycles modifier, and the cycle that it had before.
    was_looped: bool = False
    old_cycle: Cycle | None = None
    # How far above `value` its first key is. In a layer, a channel's value is not its F-curve's.
    first_rise: float = 0.0

    @classmethod
    def of(cls, was: Replaced, span: KeySpan) -> Self:
        now, outside = was.new_keys, was.new_keys[~inside(was.new_keys, span)]
        first, last = now["co"][inside(now, span)][[0, -1], 1].tolist()
        return cls(
            part_of(was.channel),
            was.value,
            last,
            was.keys[~_also_in(was.keys, outside, exactly=True)],
            outside[~_also_in(outside, was.keys, exactly=True)],
            _checksum(now),
            was.was_looped,
            was.old_cycle,
            first - was.value,
        )

    def taken_back(self, keys: Keys, span: KeySpan) -> Keys:
        """Keys outside the span that have since been edited or deleted are left so."""
        ours = inside(keys, span) | _also_in(keys, self.added)
        edited = self.added[~_also_in(self.added, keys)]
        is_blocked = twins_in(self.removed, edited)[0] | twins_in(self.removed, keys[~ours])[0]
        merged = np.concatenate([keys[~ours], self.removed[~is_blocked]])
        merged = merged[np.argsort(frames_of(merged))]
        take_types(merged, keys)
        return merged

    def under(self, was: Replaced, span: KeySpan) -> Replaced:
        """What later keys would have replaced, had this change never been made."""
        keys = self.taken_back(was.keys, span)
        value = was.value if len(keys) else self.value
        was = replace(was, keys=keys, value=value)
        return replace(was, was_looped=True, old_cycle=self.old_cycle) if self.was_looped else was

    def take_back(
        self, item: Item, span: KeySpan, journal: Journal, *, joins_keys: bool, leads_in: bool
    ) -> Previous:
        """A motion that `joins_keys` leaves its end keys be if the animator has posed them anew.

        One that `leads_in` has itself changed the way from the key before it.
        """
        channel = item.channel(self.part)
        present = read_curve(item, channel)
        keys, is_untouched = self.taken_back(present.keys, span), False
        earlier = frames_of(keys)[frames_of(keys) < span[0] - SAME_FRAME]
        approach = [(frame, present.value_at(frame)) for frame in (earlier[-1:] + span[0]) / 2]
        if len(keys):
            is_untouched = _checksum(present.keys) == self.checksum
            write_keys(item, channel, keys, journal, verbatim=is_untouched)
        else:
            clear_keys(item, channel, self.value, journal)
        if self.was_looped:
            set_cycle(item, channel, self.old_cycle, journal)

        first, last = (present.keys[inside(present.keys, (frame, frame))] for frame in span)
        # Keys made since then may lead up to the first one, which has become part of their motion.
        restored = read_curve(item, channel)
        is_led_into = approach and not all(
            restored.is_at(*point)
            for point in (*(() if leads_in else approach), (span[0], self.value))
        )
        kept = [first] if is_led_into and not is_untouched else []
        ends = (first, self.value + self.first_rise), (last, self.last_value)
        for end, value in ends if joins_keys else ():
            if not same_values(end["co"][:, 1], value).all():
                kept.append(end)
        # Later keys may have reshaped the curve under an end that was taken from between two.
        is_between = not inside(keys, (span[1], span[1])).any()
        if joins_keys and is_between and not is_untouched and len(keys):
            kept += [] if restored.is_at(span[1], self.last_value) else [last]
        if any(map(len, kept)):
            merged = np.concatenate([*kept, keys])
            keys = merged[np.unique(frames_of(merged), return_index=True)[1]]
            write_keys(item, channel, keys, journal)
        return Previous(present.keys, keys, span)

    def moved(
        self, item: Item, span: KeySpan, scale: float, shift: float, lift: float, later: list[Self]
    ) -> Self:
        """The change once the motion's keys have been moved. What they replaced goes along.

        The changes of `later` motions may have been moved already, or not yet.
        """

        def along(keys: Keys) -> Keys:
            return respelled(retimed(keys, scale, shift), 1, lift)

        present = keys_of(item, item.channel(self.part))
        added = along(self.added)
        found = _stand_in(added, present)
        twins = twins_in(added[found], present)[1]
        is_own = _only_retimed(self.added[found], twins, scale)
        # One that a later motion has reshaped comes back as this one made it.
        for taken in (change.removed for change in later if change.part == self.part):
            is_own &= ~(_stand_in(self.added, taken) | _stand_in(added, taken))[found]
        added[np.flatnonzero(found)[is_own]] = twins[is_own]
        # A key outside the span that did not move with the motion's is left where it is. One that
        # is in neither place may lie under a later motion, which has taken it along.
        has_stayed = ~found & _stand_in(self.added, present)
        stayed = self.added[has_stayed]
        goes = inside(self.removed, span) | ~twins_in(self.removed, stayed)[0]
        return replace(
            self,
            value=self.value + lift,
            last_value=self.last_value + lift,
            removed=along(self.removed[goes]),
            added=added[~has_stayed],
        )

    def to_json(self) -> list[Any]:
        tables = text_from_keys(self.removed), text_from_keys(self.added)
        looping = self.was_looped, astuple(self.old_cycle) if self.old_cycle else None
        since_format_2 = self.checksum, *looping, self.first_rise
        return [*self.part, self.value, self.last_value, *tables, *since_format_2]

    @classmethod
    def from_json(cls, stored: list[Any]) -> Self:
        name, index, value, last_value, removed, added, *since_format_2 = stored
        tables = keys_from_text(removed), keys_from_text(added)
        checksum, was_looped, modes, *rise = since_format_2 or (0, False, None)
        cycle = Cycle(*modes) if modes else None
        return cls((name, index), value, last_value, *tables, checksum, was_looped, cycle, *rise)
