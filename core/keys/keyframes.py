"""Tables of Bézier keys, and the curves that they play."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..arrays import Array, Mask, floats

# The fields and codes are those of Blender's Keyframe.
KEY = np.dtype(
    [(name, np.float32, 2) for name in ("co", "handle_left", "handle_right")]
    + [(name, np.int32) for name in ("handle_left_type", "handle_right_type")]
    + [(name, np.int32) for name in ("interpolation", "easing", "type")]
    + [(name, np.float32) for name in ("back", "amplitude", "period")]
    + [(f"select_{part}", np.bool_) for part in ("control_point", "left_handle", "right_handle")]
)
POINTS = ("co", "handle_left", "handle_right")
FREE, VECTOR, ALIGNED = 0, 2, 3
CONSTANT, LINEAR, BEZIER, BACK, BOUNCE, ELASTIC = 0, 1, 2, 3, 4, 7

Keys: TypeAlias = NDArray[np.void]

# Blender merges keys that are a hundredth of a frame apart.
SAME_FRAME = 0.011
# The shortest step that keys can take: a few times that, and exact in float32.
INSTANT = 1 / 32
# What a value may change by on its way through a pose and back into a float32 key.
_ROUNDING = 1e-5
_AUTOMATIC_EASING, _EASE_IN, _EASE_OUT = range(3)
_USUALLY_EASE_OUT = (BACK, BOUNCE, ELASTIC)
# What a key says about the way to the next one.
SEGMENT_FIELDS = ("interpolation", "easing", "back", "amplitude", "period")
# Back, amplitude and period, as a new key has them.
_EASING_DEFAULTS = 1.70158, 0.8, 4.1


def frames_of(keys: Keys) -> Array:
    return floats(keys["co"][:, 0])


def inside(keys: Keys, span: tuple[float, float]) -> Mask:
    """Which keys lie from the span's first frame to its last."""
    frames = frames_of(keys)
    return (frames > span[0] - SAME_FRAME) & (frames < span[1] + SAME_FRAME)


def same_values(first: ArrayLike, second: ArrayLike) -> Mask:
    """Which frames or values of keys are equal but for rounding."""
    return np.asarray(np.isclose(first, second, rtol=_ROUNDING, atol=_ROUNDING))


def same_keys(first: Keys, second: Keys) -> Mask:
    """For two tables of one length, which keys give the same curve but for rounding."""
    same = first["interpolation"] == second["interpolation"]
    for name in POINTS:
        same &= (np.abs(first[name] - second[name]) <= 2e-6 * (1 + np.abs(second[name]))).all(
            axis=1
        )
    return np.asarray(same)


def twins_in(keys: Keys, others: Keys) -> tuple[Mask, Keys]:
    """Which keys have one of the others on their frame, and those others."""
    if not len(others):
        return np.zeros(len(keys), dtype=bool), others
    place = np.searchsorted(frames_of(others), frames_of(keys) - SAME_FRAME)
    nearest = others[np.minimum(place, len(others) - 1)]
    found = np.abs(frames_of(nearest) - frames_of(keys)) < SAME_FRAME
    return found, nearest[found]


def take_types(keys: Keys, others: Keys) -> None:
    """A key stays a breakdown or an extreme if one of the others was that on its frame."""
    if others["type"].any() or keys["type"].any():
        found, twins = twins_in(keys, others)
        keys["type"][found] = twins["type"]


def retimed(keys: Keys, scale: float, shift: float) -> Keys:
    """With a positive `scale`."""
    changed = keys.copy()
    for point in POINTS:
        changed[point][:, 0] = floats(keys[point][:, 0]) * scale + shift
    return changed


def mirrored(keys: Keys) -> Keys:
    """Backwards in time, about frame zero. Only stepped and elastic keys then play otherwise."""
    changed = keys[::-1].copy()
    for suffix in ("", "_type"):
        left, right = f"handle_left{suffix}", f"handle_right{suffix}"
        changed[left], changed[right] = keys[right][::-1], keys[left][::-1]
    for point in POINTS:
        changed[point][:, 0] *= -1
    for field in SEGMENT_FIELDS:
        changed[field] = np.roll(changed[field], -1)
    kinds, easing = changed["interpolation"], changed["easing"]
    usual = np.where(np.isin(kinds, _USUALLY_EASE_OUT), _EASE_OUT, _EASE_IN)
    way = np.where(easing == _AUTOMATIC_EASING, usual, easing)
    easing[(kinds > BEZIER) & (way == _EASE_IN)] = _EASE_OUT
    easing[(kinds > BEZIER) & (way == _EASE_OUT)] = _EASE_IN
    return changed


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


def set_handle(key: Keys, handle: str, position: Array) -> None:
    """Moves one handle of a one-key table, and frees the pair unless they are still in line."""
    key[handle] = position
    left, right = (floats(key[side][0]) - key["co"][0] for side in ("handle_left", "handle_right"))
    in_line = abs(left[0] * right[1] - left[1] * right[0]) <= 1e-7 * abs(left[0] * right[0])
    key["handle_left_type"] = key["handle_right_type"] = ALIGNED if in_line else FREE


def respelled(keys: Keys, factor: float, offset: float) -> Keys:
    changed = keys.copy()
    for point in POINTS:
        changed[point][:, 1] = floats(keys[point][:, 1]) * factor + offset
    return changed


@dataclass(frozen=True)
class Curve:
    """A channel as it plays now. It has no keys if it is not animated."""

    keys: Keys
    value_at: Callable[[float], float]
    extrapolates: bool = False

    @classmethod
    def constant(cls, value: float) -> "Curve":
        return cls(np.zeros(0, KEY), lambda frame: value)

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
            set_handle(keys[index - 1 : index], "handle_right", traced["handle_right"][0])
            set_handle(keys[index : index + 1], "handle_left", traced["handle_left"][-1])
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
        set_handle(end, "handle_right" if index else "handle_left", inward)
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
            rough &= gaps > 2 * INSTANT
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
