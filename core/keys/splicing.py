"""Putting new keys among old ones without disturbing their motion."""

from dataclasses import dataclass

import numpy as np

from ..arrays import floats
from .curve import Curve
from .keyframes import (
    BEZIER,
    CONSTANT,
    FREE,
    INSTANT,
    KEY,
    LINEAR,
    SAME_FRAME,
    SEGMENT_FIELDS,
    VECTOR,
    Keys,
    frames_of,
    set_handle,
)

# In frames: far enough to read an extrapolation's slope in float32.
_FAR = 10
# A handle this high bends a hold by under half of that, which is within any usual tolerance.
_UNSEEN_HEIGHT = 2e-4
# In frames. Blender could not keep a shorter handle in line with the other.
_SHORTEST_HANDLE = 0.02
# A handle that is so many float32 steps high has its slope to a twentieth of a percent.
_STEPS_OF_A_SLOPE = 1000


@dataclass(frozen=True)
class Join:
    """How new keys meet the old curve on one side, if they do not end on it."""

    # The frame from which the old curve plays again. Without one, the new keys' end holds.
    frame: float | None = None
    # Whether to jump there, so that nothing in between changes. Otherwise the keys ease there.
    jumps: bool = False


def spliced(old: Curve, new: Keys, before: Join, after: Join, later: Curve) -> Keys:
    """`new` in place of the `old` keys on its frames. After them, it plays as `later` does."""
    new = new.copy()
    head, tail = _before(old, new, before), _after(later, new, after)
    if later.extrapolates and len(tail) == 1 and tail["interpolation"][0] == LINEAR:
        # A last linear key takes its slope from the key before it, which has changed.
        _extrapolate_as(tail, later)
    return np.concatenate([head, new, tail], dtype=KEY)


def _extrapolate_as(last: Keys, curve: Curve) -> None:
    """Gives a last key the slope that the curve goes on with."""
    beyond = float(last["co"][0, 0]) + _FAR
    set_handle(last, "handle_right", floats([beyond, curve.value_at(beyond)]))
    last["interpolation"] = BEZIER


def _let_hold(key: Keys, neighbour: Keys, outer: str, inner: str) -> None:
    """Sets the outer handle of a curve's end key so that a hold keyed beyond it will hold."""
    reach = floats(key[outer][0]) - key["co"][0]
    if abs(reach[1]) <= _UNSEEN_HEIGHT:
        return
    short = reach * _UNSEEN_HEIGHT / abs(reach[1])
    if abs(short[0]) >= _SHORTEST_HANDLE:
        key[outer] = key["co"] + short
        return
    chord = floats(key["co"][0]) - neighbour["co"][0]
    if np.isclose(chord[1] / chord[0], reach[1] / reach[0], rtol=1 / _STEPS_OF_A_SLOPE, atol=0):
        # It will point at that key. Until there is one it goes straight on, and so does a spin.
        key[outer] = key["co"] + chord / 3
        key[f"{outer}_type"], key[f"{inner}_type"] = VECTOR, FREE
        return
    # Float32 must still hold its slope, at which the curve goes on if it is made to extrapolate.
    frame, value = key["co"][0]
    height = max(_UNSEEN_HEIGHT, _STEPS_OF_A_SLOPE * float(np.spacing(abs(value))))
    run = max(abs(reach[0]) * height / abs(reach[1]), float(np.spacing(abs(frame))))
    run = float(np.float32(frame + np.copysign(min(run, abs(reach[0])), reach[0]))) - float(frame)
    key[outer] = floats(key["co"]) + reach * run / reach[0]
    key[f"{outer}_type"] = key[f"{inner}_type"] = FREE


def _before(old: Curve, new: Keys, join: Join) -> Keys:
    first = new[:1]
    frame, value = floats(first["co"][0])
    has_earlier = bool(len(_earlier(old.keys, frame)))
    if old.is_at(frame, value) and (has_earlier or old.extrapolates):
        keys, index = old.with_key_at(frame)
        # With nothing before it, the first key's handle alone gives the extrapolation its slope.
        beyond = floats([frame - _FAR, old.value_at(frame - _FAR)])
        set_handle(first, "handle_left", keys["handle_left"][index] if index else beyond)
        return keys[:index]
    if join.frame is None or old.is_at(frame, value):
        _let_hold(first, new[1:2], "handle_left", "handle_right")
        return old.keys[:0]
    if not join.jumps:
        keys, index = old.with_key_at(join.frame)
        set_handle(first, "handle_left", floats([frame - (frame - join.frame) / 3, value]))
        return keys[: index + 1]
    # A stepped key holds its value, so on a curve that is moving it goes at the last instant.
    halfway, held = (join.frame + frame) / 2, old.value_at(join.frame)
    is_still = old.is_at(halfway, held) and old.is_at(frame - INSTANT, held)
    keys, index = old.with_key_at(join.frame if is_still else frame - INSTANT)
    keys["interpolation"][index] = CONSTANT
    return keys[: index + 1]


def _after(old: Curve, new: Keys, join: Join) -> Keys:
    last = new[-1:]
    frame, value = floats(last["co"][0])
    has_later = bool(len(_later(old.keys, frame)))
    if has_later and old.is_at(frame, value):
        keys, index = old.with_key_at(frame)
        set_handle(last, "handle_right", keys["handle_right"][index])
        for field in SEGMENT_FIELDS:
            last[field] = keys[field][index]
        return keys[index + 1 :]
    if old.extrapolates and old.is_at(frame, value):
        _extrapolate_as(last, old)
        return old.keys[:0]
    if join.frame is None:
        if old.extrapolates:
            set_handle(last, "handle_right", floats([frame + 1, value]))
        else:
            _let_hold(last, new[-2:-1], "handle_right", "handle_left")
        return old.keys[:0]
    keys, index = old.with_key_at(join.frame)
    set_handle(last, "handle_right", floats([frame + (join.frame - frame) / 3, value]))
    if join.jumps or (index and keys["interpolation"][index - 1] == CONSTANT):
        last["interpolation"] = CONSTANT
    return keys[index:]


def _earlier(keys: Keys, frame: float) -> Keys:
    return keys[frames_of(keys) < frame - SAME_FRAME]


def _later(keys: Keys, frame: float) -> Keys:
    return keys[frames_of(keys) > frame + SAME_FRAME]
