"""What a Cycles modifier plays, as plain keys."""

import math
from collections.abc import Callable

import numpy as np

from ..arrays import Array, Indices, Mask, floats
from .curve import Curve, Cycle
from .keyframes import (
    CONSTANT,
    ELASTIC,
    INSTANT,
    KEY,
    POINTS,
    SAME_FRAME,
    Keys,
    KeySpan,
    bezier_keys,
    frames_of,
    mirrored,
    respelled,
    retimed,
    set_handle,
)

# As a share of a value's size: a few float32 roundings.
_SAME_VALUE = 1e-5
# The same, after a pose has been evaluated and solved back into channels.
_SAME_PLAY = 5e-5


def _backwards(keys: Keys) -> Keys:
    """Played backwards, a stepped key gives way to the next at once, which takes one more key."""
    keys = mirrored(keys)
    is_step = (keys["interpolation"][:-1] == CONSTANT) & (np.diff(keys["co"][:, 1]) != 0)
    steps = np.flatnonzero(is_step & (np.diff(frames_of(keys)) > 2 * INSTANT))
    early = keys[steps]
    for point in POINTS:
        early[point][:, 0] += INSTANT
        early[point][:, 1] = keys["co"][steps + 1, 1]
    return np.insert(keys, steps + 1, early)


def _repeat(keys: Keys, mode: str, number: int) -> Keys:
    (first, first_value), (last, last_value) = floats(keys["co"][[0, -1]])
    if mode == "MIRROR" and number % 2:
        return retimed(_backwards(keys), 1, first + last + number * (last - first))
    rise = last_value - first_value if mode == "REPEAT_OFFSET" else 0.0
    return respelled(retimed(keys, 1, number * (last - first)), 1, number * rise)


def _joined(earlier: Keys, later: Keys, *, is_after: bool) -> tuple[Keys, Keys]:
    """Two repeats, without a second key on the frame that they share."""
    frame, value = floats(later["co"][0])
    if abs(earlier["co"][-1, 1] - value) <= _SAME_VALUE * max(1, abs(value)):
        set_handle(later[:1], "handle_left", floats(earlier["handle_left"][-1]))
        return earlier[:-1], later
    # A loop that does not close jumps just beyond the shared frame, seen from the real keys.
    if is_after:
        later, index = Curve(later).with_key_at(frame + INSTANT)
        later = later[index:]
    else:
        earlier, index = Curve(earlier).with_key_at(frame - INSTANT)
        earlier = earlier[: index + 1]
    earlier["interpolation"][-1] = CONSTANT
    return earlier, later


def _tiled(keys: Keys, numbers: Indices) -> Keys:
    """A closed loop's repeats, all at once."""
    period, count = float(np.ptp(frames_of(keys))), len(keys) - 1
    loop = keys[:-1].copy()
    set_handle(loop[:1], "handle_left", floats(keys["handle_left"][-1]) - (period, 0))
    tiled = np.concatenate([keys[:-1], np.tile(loop, len(numbers) - 1), keys[-1:]], dtype=KEY)
    shifts = period * np.append(np.repeat(numbers, count), numbers[-1])
    for point in POINTS:
        tiled[point][:, 0] = floats(tiled[point][:, 0]) + shifts
    return tiled


def _repeated(curve: Curve, cycle: Cycle, span: KeySpan) -> Keys:
    first, last = frames_of(curve.keys)[[0, -1]]
    before = 0 if cycle.before == "NONE" else max(math.ceil((first - span[0]) / (last - first)), 0)
    after = 0 if cycle.after == "NONE" else max(math.ceil((span[1] - last) / (last - first)), 0)
    if {cycle.before, cycle.after} == {"REPEAT"} and np.ptp(curve.keys["co"][[0, -1], 1]) == 0:
        return _tiled(curve.keys, np.arange(-before, after + 1))
    repeats: list[Keys] = []
    for number in range(-before, after + 1):
        keys = _repeat(curve.keys, cycle.after if number > 0 else cycle.before, number)
        if repeats:
            repeats[-1], keys = _joined(repeats[-1], keys, is_after=number > 0)
        repeats.append(keys)
    return np.concatenate(repeats, dtype=KEY)


def on_every_frame(value_at: Callable[[float], float], span: KeySpan) -> Keys:
    """For repeats that follow no plain rule."""
    frames = floats(np.arange(math.floor(span[0]), math.ceil(span[1]) + 1))
    values = floats([value_at(frame) for frame in frames])
    return bezier_keys(frames, values, np.gradient(values), np.gradient(values))


def unrolled(curve: Curve, span: KeySpan) -> Curve:
    """The curve with a key for each one that repeats over `span`."""
    if len(curve.keys) < 2 or not (cycle := curve.cycle):
        return curve.cut(span)
    # Blender's elastic easing in is not its easing out played backwards.
    is_elastic = (curve.keys["interpolation"][:-1] == ELASTIC).any()
    if is_elastic and "MIRROR" in (cycle.before, cycle.after):
        return curve.with_keys(on_every_frame(curve.value_at, span))
    return curve.with_keys(_repeated(curve, cycle, span))


def closed(keys: Keys, old: Keys, *, at_start: bool) -> Keys:
    """The `keys` of a loop, with one end moved by as much as the other has been since `old`."""
    first, last = floats(keys["co"][[0, -1], 1]) - old["co"][[0, -1], 1]
    end, lag = (slice(1), last - first) if at_start else (slice(-1, None), first - last)
    keys = keys.copy()
    keys[end] = respelled(keys[end], 1, lag)
    return keys


def _plays(mode: str, frames: Array, values: Array, rows: slice, side: Mask) -> bool:
    own, (first, last) = values[rows], frames[rows][[0, -1]]
    count, phase = np.divmod(frames[side] - first, last - first)
    # On the seam, a loop that does not close has two values.
    is_clear = np.minimum(phase, last - first - phase) > SAME_FRAME
    if mode == "MIRROR":
        phase = np.where(count % 2, last - first - phase, phase)
    played = np.interp(frames[side] if mode == "NONE" else first + phase, frames[rows], own)
    if mode == "REPEAT_OFFSET":
        played += count * (own[-1] - own[0])
    gaps = np.abs(played - values[side])[is_clear]
    return bool(np.all(gaps <= _SAME_PLAY * (1 + np.abs(values).max())))


def cycle_that_plays(frames: Array, values: Array, rows: slice, usual: Cycle) -> Cycle | None:
    """The one that gives all of a channel's samples from those in `rows`, if any does."""
    found = []
    for mode, side in (
        (usual.before, frames < frames[rows][0]),
        (usual.after, frames > frames[rows][-1]),
    ):
        modes = (mode, "REPEAT", "REPEAT_OFFSET")
        found.append(next((m for m in modes if _plays(m, frames, values, rows, side)), ""))
    return Cycle(*found) if all(found) else None
