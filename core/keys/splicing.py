"""Putting new keys among old ones without disturbing their motion."""

from dataclasses import dataclass

import numpy as np

from ..arrays import floats
from .keyframes import (
    BEZIER,
    CONSTANT,
    INSTANT,
    KEY,
    LINEAR,
    SAME_FRAME,
    Curve,
    Keys,
    frames_of,
    inside,
    same_keys,
    set_handle,
)

# What a key says about the way to the next one.
_SEGMENT_FIELDS = ("interpolation", "easing", "back", "amplitude", "period")


def spliced(old: Curve, new: Keys, *, leads_in: bool, resumes: float | None, later: Curve) -> Keys:
    """`new` in place of the `old` keys on its frames.

    If the item `leads_in` with earlier keys, their motion is kept right up to the first new key.
    From the frame on which it `resumes`, it plays as `later` does.
    """
    new = new.copy()
    before, after = _before(old, new[:1], leads_in), _after(later, new[-1:], resumes)
    if later.extrapolates and len(after) == 1 and after["interpolation"][0] == LINEAR:
        # A last linear key takes its slope from the key before it, which has changed.
        beyond = float(after["co"][0, 0]) + 10
        set_handle(after, "handle_right", floats([beyond, later.value_at(beyond)]))
        after["interpolation"] = BEZIER
    return np.concatenate([before, new, after], dtype=KEY)


def _before(old: Curve, first: Keys, leads_in: bool) -> Keys:
    frame, value = floats(first["co"][0])
    has_earlier = bool(np.any(frames_of(old.keys) < frame - SAME_FRAME))
    if old.is_at(frame, value) and (has_earlier or old.extrapolates):
        keys, index = old.with_key_at(frame)
        # With nothing before it, the first key's handle alone gives the extrapolation its slope.
        beyond = floats([frame - 10, old.value_at(frame - 10)])
        set_handle(first, "handle_left", keys["handle_left"][index] if index else beyond)
        return keys[:index]
    if not leads_in or old.is_at(frame, value):
        return old.keys[:0]
    # The item jumps to the start of its motion. A step keeps that from reaching back in time.
    still = all(old.is_at(frame - back, old.value_at(frame - 1)) for back in (0.5, INSTANT))
    keys, index = old.with_key_at(frame - (1 if still else INSTANT))
    keys["interpolation"][index] = CONSTANT
    return keys[: index + 1]


def _after(old: Curve, last: Keys, resumes: float | None) -> Keys:
    frame, value = floats(last["co"][0])
    has_later = bool(np.any(frames_of(old.keys) > frame + SAME_FRAME))
    if has_later and old.is_at(frame, value):
        keys, index = old.with_key_at(frame)
        set_handle(last, "handle_right", keys["handle_right"][index])
        for field in _SEGMENT_FIELDS:
            last[field] = keys[field][index]
        return keys[index + 1 :]
    if resumes is None:
        if old.extrapolates:
            set_handle(last, "handle_right", floats([frame + 1, value]))
        return old.keys[:0]
    keys, index = old.with_key_at(resumes)
    reach = (resumes - frame) / 3
    set_handle(last, "handle_right", floats([frame + reach, value]))
    if index and keys["interpolation"][index - 1] == CONSTANT:
        last["interpolation"] = CONSTANT
    return keys[index:]


def _earlier(keys: Keys, frame: float) -> Keys:
    return keys[frames_of(keys) < frame - SAME_FRAME]


def _later(keys: Keys, frame: float) -> Keys:
    return keys[frames_of(keys) > frame + SAME_FRAME]


def _are_same(first: Keys, second: Keys) -> bool:
    return len(first) == len(second) and bool(same_keys(first, second).all())


@dataclass(frozen=True)
class Previous:
    """A channel before an Update: with the motion's old keys on `span`, and `under` them."""

    keys: Keys
    under: Keys
    span: tuple[float, float]

    def began_the_curve(self, under: Keys, frame: float) -> bool:
        """Whether nothing came before the motion then, nor comes before `frame` now."""
        return not len(_earlier(self.keys, self.span[0])) and not len(_earlier(under, frame))

    def ended_the_curve(self, under: Keys, frame: float) -> bool:
        return not len(_later(self.keys, self.span[1])) and not len(_later(under, frame))

    def rejoined(self, keys: Keys, under: Keys, span: tuple[float, float]) -> Keys:
        """The new `keys`, with what lay beyond each end of the motion that has not moved."""
        old, new = self.keys[inside(self.keys, self.span)], keys[inside(keys, span)]
        if not len(old):
            return keys
        ends = [0, -1]
        stays = np.isclose(old["co"][ends], new["co"][ends], rtol=1e-5, atol=1e-5).all(axis=1)
        before, after = _earlier(keys, span[0]), _later(keys, span[1])
        if stays[0] and _are_same(_earlier(under, span[0]), _earlier(self.under, span[0])):
            before = _earlier(self.keys, span[0])
            _take_handle(new[:1], old[:1], "handle_left")
        if stays[1] and _are_same(_later(under, span[1]), _later(self.under, span[1])):
            after = _later(self.keys, span[1])
            _take_handle(new[-1:], old[-1:], "handle_right")
            for field in _SEGMENT_FIELDS:
                new[field][-1] = old[field][-1]
        return np.concatenate([before, old if _are_same(old, new) else new, after], dtype=KEY)


def _take_handle(key: Keys, old: Keys, handle: str) -> None:
    if not np.allclose(key[handle], old[handle], rtol=2e-6, atol=2e-6):
        set_handle(key, handle, floats(old[handle][0]))
