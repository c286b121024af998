"""Tables of keys, as Blender holds them."""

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
HANDLES = ("handle_left", "handle_right")
POINTS = ("co", *HANDLES)
SELECTION = ("select_control_point", "select_left_handle", "select_right_handle")
FREE, VECTOR, ALIGNED = 0, 2, 3
CONSTANT, LINEAR, BEZIER, BACK, BOUNCE, ELASTIC = 0, 1, 2, 3, 4, 7

Keys: TypeAlias = NDArray[np.void]
# A first and a last frame, in the action's own time.
KeySpan: TypeAlias = tuple[float, float]

# Blender merges keys that are a hundredth of a frame apart.
SAME_FRAME = 0.011
# The shortest step that keys can take: a few times that, and exact in float32.
INSTANT = 1 / 32
# What a value may change by on its way through a pose and back into a float32 key.
_ROUNDING = 1e-5
AUTOMATIC_EASING, EASE_IN, EASE_OUT = range(3)
USUALLY_EASE_OUT = (BACK, BOUNCE, ELASTIC)
# As a share of a number's size: what a few operations in float32 may change it by.
_NOISE = 4e-6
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


def reach_of(keys: Keys, handle: str) -> Array:
    """From each key to that handle."""
    return floats(keys[handle]) - floats(keys["co"])


def unmoved(first: ArrayLike, second: ArrayLike) -> Mask:
    """Which values nobody has touched. Stricter than `same_values`."""
    return np.asarray(np.abs(floats(first) - floats(second)) <= _NOISE * (1 + np.abs(second)))


def same_reach(old: Keys, new: Keys, handle: str) -> Mask:
    """Which keys have that handle as they had, wherever the keys themselves have gone."""
    was, now = reach_of(old, handle), reach_of(new, handle)
    noise = _NOISE * (1 + np.maximum(np.abs(old["co"]), np.abs(new["co"])))
    # Blender sets an aligned handle anew from the other one, whose frame is rounded to float32.
    other = np.abs(reach_of(old, HANDLES[handle == HANDLES[0]])[:, 0])
    shorter = np.maximum(np.minimum(other, np.abs(was[:, 0])), SAME_FRAME)
    noise[:, 1] += (np.abs(was[:, 1]) * noise[:, 0] + np.abs(was[:, 0]) * noise[:, 1]) / shorter / 8
    return np.asarray((np.abs(now - was) <= noise).all(axis=1))


def in_order(*tables: Keys) -> Keys:
    """The keys of all the tables. Of those on one frame, the first table's."""
    keys = np.concatenate(tables, dtype=KEY)
    return keys[np.unique(frames_of(keys).round(2), return_index=True)[1]]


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
    usual = np.where(np.isin(kinds, USUALLY_EASE_OUT), EASE_OUT, EASE_IN)
    way = np.where(easing == AUTOMATIC_EASING, usual, easing)
    easing[(kinds > BEZIER) & (way == EASE_IN)] = EASE_OUT
    easing[(kinds > BEZIER) & (way == EASE_OUT)] = EASE_IN
    return changed


def bezier_keys(frames: Array, values: Array, arriving: Array, leaving: Array) -> Keys:
    """Keys with the given slopes on either side, their handles a third of the way along."""
    keys = np.zeros(len(frames), KEY)
    gaps = np.diff(frames) / 3 if len(frames) > 1 else np.ones(1)
    keys["co"] = np.column_stack([frames, values])
    aim(keys, "handle_left", -np.concatenate([gaps[:1], gaps])[: len(keys)], arriving)
    aim(keys, "handle_right", np.concatenate([gaps, gaps[-1:]])[: len(keys)], leaving)
    keys["handle_left_type"] = keys["handle_right_type"] = (arriving == leaving) * ALIGNED
    keys["interpolation"] = BEZIER
    keys["back"], keys["amplitude"], keys["period"] = _EASING_DEFAULTS
    return keys


def aim(keys: Keys, handle: str, reach: Array | float, slope: Array | float) -> None:
    keys[handle][:, 0] = keys["co"][:, 0] + reach
    rounded = floats(keys[handle][:, 0]) - keys["co"][:, 0]
    keys[handle][:, 1] = keys["co"][:, 1] + rounded * slope


def set_handle(key: Keys, handle: str, position: Array) -> None:
    """Moves one handle of a one-key table, and frees the pair unless they are still in line."""
    key[handle] = position
    left, right = (floats(key[side][0]) - key["co"][0] for side in ("handle_left", "handle_right"))
    in_line = abs(left[0] * right[1] - left[1] * right[0]) <= 1e-7 * abs(left[0] * right[0])
    key["handle_left_type"] = key["handle_right_type"] = ALIGNED if in_line else FREE


def move_values(keys: Keys, rises: ArrayLike) -> None:
    """Handles go along."""
    for point in POINTS:
        keys[point][:, 1] = floats(keys[point][:, 1]) + floats(rises)


def moved_to(keys: Keys, frames: Array) -> Keys:
    """The keys on other frames, in the same order. Handles stretch with their segments."""
    changed, old = keys.copy(), frames_of(keys)
    ratios = np.diff(frames) / np.diff(old) if len(keys) > 1 else np.ones(1)
    stretches = np.append(ratios[:1], ratios), np.append(ratios, ratios[-1:])
    changed["co"][:, 0] = frames
    for handle, stretch in zip(HANDLES, stretches, strict=True):
        changed[handle][:, 0] = frames + reach_of(keys, handle)[:, 0] * stretch[: len(keys)]
    return changed


def respelled(keys: Keys, factor: float, offset: float) -> Keys:
    changed = keys.copy()
    for point in POINTS:
        changed[point][:, 1] = floats(keys[point][:, 1]) * factor + offset
    return changed
