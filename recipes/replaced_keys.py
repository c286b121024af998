"""What a motion did to an item's keys: enough to take it back."""

import base64
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ..core.arrays import Mask
from ..core.keys.keyframes import KEY, SAME_FRAME, Keys, frames_of, inside
from ..scene.animation.fcurves import read_curve, write_keys
from ..scene.items import Channel, Item, Span
from ..scene.solving.key_writer import Replaced

_STORED_KEY = KEY.newbyteorder("<")
_SHAPE = ("co", "handle_left", "handle_right")


def _also_in(keys: Keys, others: Keys) -> Mask:
    """Which keys have a twin among the others, but for rounding."""
    if not (len(keys) and len(others)):
        return np.zeros(len(keys), dtype=bool)
    place = np.searchsorted(frames_of(others), frames_of(keys) - SAME_FRAME)
    twins = others[np.minimum(place, len(others) - 1)]
    same = keys["interpolation"] == twins["interpolation"]
    same &= keys["handle_left_type"] == twins["handle_left_type"]
    for name in _SHAPE:
        same &= np.isclose(keys[name], twins[name], rtol=2e-6, atol=2e-6).all(axis=1)
    return np.asarray(same)


@dataclass(frozen=True)
class KeyChange:
    """One channel's change. Inside the span all keys are the motion's; `added` are its others.

    `value` is what the channel had on the first frame, and `last_value` what it got on the last.
    """

    name: str
    index: int
    value: float
    last_value: float
    removed: Keys
    added: Keys

    @classmethod
    def of(cls, was: Replaced, span: Span) -> Self:
        now = was.new_keys
        return cls(
            was.channel[0].rpartition(".")[2],
            was.channel[1],
            was.value,
            float(now["co"][inside(now, span)][-1, 1]),
            was.keys[inside(was.keys, span) | ~_also_in(was.keys, now)],
            now[~inside(now, span) & ~_also_in(now, was.keys)],
        )

    def channel(self, item: Item) -> Channel:
        return item.holder.path_from_id(self.name), self.index

    def taken_back(self, keys: Keys, span: Span) -> Keys:
        """Keys outside the span that have since been edited or deleted are left so."""
        ours = inside(keys, span) | _also_in(keys, self.added)
        edited = np.setdiff1d(frames_of(self.added), frames_of(keys[ours]))
        back = self.removed[~np.isin(frames_of(self.removed), [*edited, *frames_of(keys[~ours])])]
        merged = np.concatenate([keys[~ours], back])
        return merged[np.argsort(frames_of(merged))]

    def take_back(self, item: Item, span: Span, undo: ExitStack, *, joins_keys: bool) -> None:
        """A motion that `joins_keys` leaves its end keys be if the animator has posed them anew."""
        channel = self.channel(item)
        present = read_curve(item, channel)
        keys = self.taken_back(present.keys, span)
        earlier = frames_of(keys)[frames_of(keys) < span[0] - SAME_FRAME]
        approach = [(frame, present.value_at(frame)) for frame in (earlier[-1:] + span[0]) / 2]
        write_keys(item, channel, keys if len(keys) else None, undo, value=self.value)

        first, last = (present.keys[inside(present.keys, (frame, frame))] for frame in span)
        # Keys made since then may lead up to the first one, which has become part of their motion.
        restored = read_curve(item, channel)
        is_led_into = approach and not all(
            restored.is_at(*point) for point in (*approach, (span[0], self.value))
        )
        kept = [first] if is_led_into else []
        for end, value in ((first, self.value), (last, self.last_value)) if joins_keys else ():
            if not np.allclose(end["co"][:, 1], value, rtol=1e-5, atol=1e-5):
                kept.append(end)
        if any(map(len, kept)):
            merged = np.concatenate([*kept, keys])
            write_keys(
                item, channel, merged[np.unique(frames_of(merged), return_index=True)[1]], undo
            )

    def to_json(self) -> list[Any]:
        tables = (keys.astype(_STORED_KEY).tobytes() for keys in (self.removed, self.added))
        return [
            self.name,
            self.index,
            self.value,
            self.last_value,
            *(base64.b64encode(t).decode() for t in tables),
        ]

    @classmethod
    def from_json(cls, stored: list[Any]) -> Self:
        name, index, value, last_value, *tables = stored
        removed, added = (
            np.frombuffer(base64.b64decode(t), _STORED_KEY).astype(KEY) for t in tables
        )
        return cls(name, index, value, last_value, removed, added)
