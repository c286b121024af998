"""Noticing that a motion's keys were changed by hand."""

import hashlib
from dataclasses import dataclass
from typing import Self

import numpy as np

from ..core.arrays import floats
from ..core.keys.keyframes import SAME_FRAME, frames_of, inside
from ..scene.animation.actions import find_curve
from ..scene.animation.fcurves import read_keys
from ..scene.items import POSE, Item, Span

_FIELDS = ("co", "handle_left", "handle_right", "interpolation")


@dataclass(frozen=True)
class Seal:
    # Of the frames, values and interpolation of the keys in the range.
    digest: str
    # Blender may round handles anew, so each channel has their sums, and how far those may drift.
    sums: list[list[list[float]]]

    @classmethod
    def of(cls, item: Item, span: Span, *, with_scale: bool) -> Self:
        digest, sums = hashlib.sha256(), []
        for channel in item.channels if with_scale else item.channels[POSE]:
            keys = read_keys(find_curve(item.obj, channel), _FIELDS)
            keys = keys[inside(keys, span)]
            # A channel that only a neighbouring motion keys on the shared frame is not this one's.
            if len(keys) == 1 and np.abs(frames_of(keys)[0] - floats(span)).min() < SAME_FRAME:
                keys = keys[:0]
            digest.update(keys["co"].tobytes() + keys["interpolation"][:-1].tobytes() + b"|")
            handles = np.hstack([keys["handle_right"][:-1], keys["handle_left"][1:]])
            reach = floats(handles) - np.hstack([keys["co"][:-1], keys["co"][1:]])
            # Uneven weights keep two opposite edits from cancelling.
            weights = 1 + np.arange(len(reach)) % 7 / 7
            drift = 1e-6 * np.sqrt(len(reach)) * (1 + np.abs(handles).max(axis=0, initial=0))
            sums.append([(weights @ reach).tolist(), drift.tolist()])
        return cls(digest.hexdigest(), sums)

    def matches(self, present: "Seal") -> bool:
        if self.digest != present.digest:
            return False
        old, new = floats(self.sums), floats(present.sums)
        return bool(np.all(np.abs(old[:, 0] - new[:, 0]) <= old[:, 1]))


BROKEN = Seal("", [])
