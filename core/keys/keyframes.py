"""Tables of Bézier keys, and putting new keys among old ones without disturbing their motion."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..arrays import Array, Mask, floats

# The fields and codes are those of Blender's Keyframe.
KEY = np.dtype(
    [(name, np.float32, 2) for name in ("co", "handle_left", "handle_right")]
    + [(name, np.int32) for name in ("handle_left_type", "handle_right_type")]
    + [(name, np.int32) for name in ("interpolation", "easing", "type")]
    + [(name, np.float32) for name in ("back", "amplitude", "period")]
    + [(f"select_{part}", np.bool_) for part in ("control_point", "left_handle", "right_handle")]
)
FREE, ALIGNED = 0, 3
CONSTANT, LINEAR, BEZIER = 0, 1, 2

Keys: TypeAlias = NDArray[np.void]

# Blender merges keys that are a hundredth of a frame apart.
SAME_FRAME = 0.011
_INSTANT = 1 / 32
_EASING_DEFAULTS = 1.70158, 0.8, 4.1


def frames_of(keys: Keys) -> Array:
    return floats(keys["co"][:, 0])


def inside(keys: Keys, span: tuple[float, float]) -> Mask:
    """Which keys lie from the span's first frame to its last."""
    frames = frames_of(keys)
    return (frames > span[0] - SAME_FRAME) & (frames < span[1] + SAME_FRAME)


def bezier_keys(frames: Array, values: Array, arriving: Array, leaving: Array) -> Keys:
    """Keys with the given slopes on either side, their handles a third of the way along."""
    keys = np.zeros(len(frames), KEY)
    gaps = np.diff(frames) / 3 if len(frames) > 1 else np.ones(1)
    keys["co"] = np.column_stack([frames, values])
    _aim(keys, "handle_left", -np.concatenate([gaps[:1], gaps])[: len(keys)], arriving)
    _aim(keys, "handle_right", np.concatenate([gaps, gaps[-1:]])[: len(keys)], leaving)
    keys["handle_left_type"] = keys["handle_right_type"] = (arriving == leaving) * ALIGNED
    keys["interpolation"] = BEZIER
    keys["back"], keys["amplitude"], keys["period"] = _EASING_DEFAULTS
    return keys


def _aim(keys: Keys, handle: str, reach: Array | float, slope: Array | float) -> None:
    keys[handle][:, 0] = keys["co"][:, 0] + reach
    rounded = floats(keys[handle][:, 0]) - keys["co"][:, 0]
    keys[handle][:, 1] = keys["co"][:, 1] + rounded * slope


def _set_handle(key: Keys, handle: str, position: Array) -> None:
    """Moves one handle of a one-key table, and frees the pair unless they are still in line."""
    key[handle] = position
    left, right = (floats(key[side][0]) - key["co"][0] for side in ("handle_left", "handle_right"))
    in_line = abs(left[0] * right[1] - left[1] * right[0]) <= 1e-7 * abs(left[0] * right[0])
    key["handle_left_type"] = key["handle_right_type"] = ALIGNED if in_line else FREE


def respelled(keys: Keys, factor: float, offset: float) -> Keys:
    changed = keys.copy()
    for point in ("co", "handle_left", "handle_right"):
        changed[point][:, 1] = floats(keys[point][:, 1]) * factor + offset
    return changed


@dataclass(frozen=True)
class Curve:
    """A channel as it plays now. It has no keys if it is not animated."""

    keys: Keys
    value_at: Callable[[float], float]
    extrapolates: bool = False

    def is_at(self, frame: float, value: float) -> bool:
        return abs(self.value_at(frame) - value) <= 2e-6 * max(1, abs(value))

    def with_key_at(self, frame: float) -> tuple[Keys, int]:
        """Keys that play the same but have one on `frame`, and that key's index."""
        keys, frames = self.keys.copy(), frames_of(self.keys)
        index = int(np.searchsorted(frames, frame - SAME_FRAME))
        if index < len(keys) and frames[index] < frame + SAME_FRAME:
            return keys, index
        if not 0 < index < len(keys):
            return self._extended(keys, frame, index), index
        interpolation = keys["interpolation"][index - 1]
        if interpolation > BEZIER:
            traced = self._traced(frames[index - 1], frame, frames[index])
            _set_handle(keys[index - 1 : index], "handle_right", traced["handle_right"][0])
            _set_handle(keys[index : index + 1], "handle_left", traced["handle_left"][-1])
            keys["interpolation"][index - 1] = BEZIER
            keys = np.insert(keys, index, traced[1:-1])
            return keys, int(np.abs(frames_of(keys) - frame).argmin())
        keys = np.insert(keys, index, self._key(frame, 0.0))
        keys["interpolation"][index] = interpolation
        if interpolation == BEZIER:
            _split(keys[index - 1 : index + 2])
        return keys, index

    def _key(self, frame: float, slope: float) -> Keys:
        slopes = floats([slope])
        return bezier_keys(floats([frame]), floats([self.value_at(frame)]), slopes, slopes)

    def _extended(self, keys: Keys, frame: float, index: int) -> Keys:
        """Adds a key beyond either end, where the curve is a straight line."""
        if not len(keys):
            return self._key(frame, 0.0)
        end = keys[-1:] if index else keys[:1]
        end_frame, end_value = floats(end["co"][0])
        slope = (self.value_at(frame) - end_value) / (frame - end_frame)
        added = self._key(frame, slope)
        reach = (frame - end_frame) / 3
        inward = floats([end_frame + reach, end_value + reach * slope])
        _set_handle(end, "handle_right" if index else "handle_left", inward)
        _aim(added, "handle_left" if index else "handle_right", -reach, slope)
        if index and end["interpolation"][0] > BEZIER:
            end["interpolation"] = BEZIER
        return np.insert(keys, index, added)

    def _traced(self, *stops: float) -> Keys:
        """Bézier keys that follow one of Blender's easing presets, which cannot be cut."""
        frames = floats(stops)
        while True:
            gaps = np.diff(frames)
            grid = frames[:-1, None] + gaps[:, None] * floats([0, 1 / 3, 1 / 2, 2 / 3, 1])
            a, b, middle, c, d = np.vectorize(self.value_at)(grid).T
            rough = np.abs((9 * (b + c) - a - d) / 16 - middle) > 1e-5 * (1 + np.abs(middle))
            rough &= gaps > 2 * _INSTANT
            if not rough.any():
                break
            frames = np.sort(np.concatenate([frames, grid[rough, 2]]))
        leaving = (18 * b - 11 * a - 9 * c + 2 * d) / (2 * gaps)
        arriving = (11 * d - 18 * c + 9 * b - 2 * a) / (2 * gaps)
        return bezier_keys(
            frames, np.append(a, d[-1]), np.append(0, arriving), np.append(leaving, 0)
        )


def _split(keys: Keys) -> None:
    """Gives three keys the handles of the one Bézier that joined the outer two (de Casteljau)."""
    first, last = floats(keys["co"][0]), floats(keys["co"][2])
    span = last[0] - first[0]
    out, back = keys["handle_right"][0] - first, keys["handle_left"][2] - last
    # Blender shortens a handle that reaches past the other key.
    out, back = (handle * span / max(span, abs(handle[0])) for handle in (out, back))
    points = np.array([first, first + out, last + back, last])
    low, high = 0.0, 1.0
    for _ in range(40):
        t = (low + high) / 2
        outer = points[:-1] + t * np.diff(points, axis=0)
        inner = outer[:-1] + t * np.diff(outer, axis=0)
        short = inner[0, 0] + t * (inner[1, 0] - inner[0, 0]) < keys["co"][1, 0]
        low, high = (t, high) if short else (low, t)
    keys["handle_right"][0], keys["handle_left"][2] = outer[0], outer[2]
    keys["handle_left"][1], keys["handle_right"][1] = inner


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
        _set_handle(after, "handle_right", floats([beyond, later.value_at(beyond)]))
        after["interpolation"] = BEZIER
    return np.concatenate([before, new, after], dtype=KEY)


def _before(old: Curve, first: Keys, leads_in: bool) -> Keys:
    frame, value = floats(first["co"][0])
    has_earlier = bool(np.any(frames_of(old.keys) < frame - SAME_FRAME))
    if old.is_at(frame, value) and (has_earlier or old.extrapolates):
        keys, index = old.with_key_at(frame)
        # With nothing before it, the first key's handle alone gives the extrapolation its slope.
        beyond = floats([frame - 10, old.value_at(frame - 10)])
        _set_handle(first, "handle_left", keys["handle_left"][index] if index else beyond)
        first["type"] = keys["type"][index]
        return keys[:index]
    if not leads_in or old.is_at(frame, value):
        return old.keys[:0]
    # The item jumps to the start of its motion. A step keeps that from reaching back in time.
    still = all(old.is_at(frame - back, old.value_at(frame - 1)) for back in (0.5, _INSTANT))
    keys, index = old.with_key_at(frame - (1 if still else _INSTANT))
    keys["interpolation"][index] = CONSTANT
    return keys[: index + 1]


def _after(old: Curve, last: Keys, resumes: float | None) -> Keys:
    frame, value = floats(last["co"][0])
    has_later = bool(np.any(frames_of(old.keys) > frame + SAME_FRAME))
    if has_later and old.is_at(frame, value):
        keys, index = old.with_key_at(frame)
        _set_handle(last, "handle_right", keys["handle_right"][index])
        for field in ("interpolation", "easing", "type", "back", "amplitude", "period"):
            last[field] = keys[field][index]
        return keys[index + 1 :]
    if resumes is None:
        if old.extrapolates:
            _set_handle(last, "handle_right", floats([frame + 1, value]))
        return old.keys[:0]
    keys, index = old.with_key_at(resumes)
    reach = (resumes - frame) / 3
    _set_handle(last, "handle_right", floats([frame + reach, value]))
    if index and keys["interpolation"][index - 1] == CONSTANT:
        last["interpolation"] = CONSTANT
    return keys[index:]
