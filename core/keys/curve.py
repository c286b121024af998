"""What one channel plays, without Blender, and cutting it without changing that."""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import FLOAT32_STEP, Array, floats
from .keyframes import (
    BEZIER,
    CONSTANT,
    INSTANT,
    KEY,
    LINEAR,
    SAME_FRAME,
    SELECTION,
    Keys,
    KeySpan,
    aim,
    bezier_keys,
    frames_of,
    inside,
    set_handle,
)
from .presets import eased_rise

# Blender takes a frame this near a key to be on it.
ON_KEY = 1e-4
# As a share of a value's size: how far Blender's float32 may play it from this float64.
_ROUNDING = 4e-6

Points = list[tuple[float, float]]


@dataclass(frozen=True)
class Cycle:
    """Each side is one of Blender's NONE, REPEAT, REPEAT_OFFSET and MIRROR."""

    before: str
    after: str

    @property
    def must_close(self) -> bool:
        """Whether the last key has to equal the first for the loop to be seamless."""
        return "REPEAT" in (self.before, self.after)


@dataclass(frozen=True, eq=False)
class Curve:
    """A channel's keys, and all else that says what it plays. The keys are never changed."""

    keys: Keys
    # What it stands at if it has no keys.
    value: float = 0.0
    extrapolates: bool = False
    cycle: Cycle | None = None

    @classmethod
    def constant(cls, value: float) -> "Curve":
        return cls(np.zeros(0, KEY), value)

    @cached_property
    def frames(self) -> list[float]:
        return list(frames_of(self.keys).tolist())

    def is_copy_of(self, other: "Curve") -> bool:
        """To the last digit, whichever keys are selected."""
        if (self.extrapolates, self.cycle, len(self.keys)) != (
            other.extrapolates,
            other.cycle,
            len(other.keys),
        ):
            return False
        if not len(self.keys):
            return self.value == other.value
        names = (name for name in KEY.names or () if name not in SELECTION)
        return self is other or all((self.keys[name] == other.keys[name]).all() for name in names)

    def with_keys(self, keys: Keys) -> "Curve":
        return replace(self, keys=keys)

    def values_on(self, frames: Iterable[float]) -> Array:
        return floats([self.value_at(frame) for frame in frames])

    def value_at(self, frame: float) -> float:
        if not len(self.keys):
            return self.value
        frame, rise = self._in_first_repeat(frame)
        frames, keys = self.frames, self.keys
        index = bisect_right(frames, frame + ON_KEY) - 1
        if index < 0 or frame > frames[-1] + ON_KEY:
            return self._beyond(frame, 0 if index < 0 else -1)
        key = keys[index]
        value = float(key["co"][1]) + rise
        if frame < frames[index] + ON_KEY or key["interpolation"] == CONSTANT:
            return value
        if key["interpolation"] == BEZIER:
            points = _control_points(keys, index)
            return _cubic([y for _, y in points], _parameter(points, frame)) + rise
        duration = frames[index + 1] - frames[index]
        u, step = (frame - frames[index]) / duration, float(keys[index + 1]["co"][1]) + rise - value
        is_linear = key["interpolation"] == LINEAR
        return value + (u * step if is_linear else eased_rise(key, u, step, duration))

    def _in_first_repeat(self, frame: float) -> tuple[float, float]:
        """The frame that plays there, and how far the repeats have risen."""
        first, last = self.frames[0], self.frames[-1]
        if not self.cycle or first == last or first <= frame <= last:
            return frame, 0.0
        mode, repeats = self.cycle.after, math.ceil((frame - last) / (last - first))
        if frame < first:
            mode, repeats = self.cycle.before, math.floor((frame - first) / (last - first))
        if mode == "NONE":
            return frame, 0.0
        frame -= repeats * (last - first)
        if mode == "MIRROR":
            return first + last - frame if repeats % 2 else frame, 0.0
        rise = float(self.keys["co"][-1, 1]) - float(self.keys["co"][0, 1])
        return frame, repeats * rise if mode == "REPEAT_OFFSET" else 0.0

    def _beyond(self, frame: float, end: int) -> float:
        key = self.keys[end]
        end_frame, value = key["co"].tolist()
        if not self.extrapolates or key["interpolation"] == CONSTANT:
            return float(value)
        other = key["handle_right" if end else "handle_left"]
        if key["interpolation"] == LINEAR:
            other = self.keys[(-2 if end else 1) % len(self.keys)]["co"]
        x, y = other.tolist()
        return float(value + (frame - end_frame) * (y - value) / (x - end_frame or math.inf))

    def is_at(self, frame: float, value: float) -> bool:
        """Whether it plays that value, but for Blender's rounding of values and of frames."""
        allowed = _ROUNDING * max(1, abs(value))
        if (miss := abs(self.value_at(frame) - value)) <= allowed:
            return True
        index = bisect_right(self.frames, frame + ON_KEY) - 1
        if not len(self.keys) or frame < self.frames[max(index, 0)] + ON_KEY < frame + 2 * ON_KEY:
            return False
        blur = 4 * FLOAT32_STEP * abs(frame)
        allowed += _ROUNDING * np.abs(self.keys["co"][max(index, 0) : index + 2, 1]).max(initial=0)
        return bool(miss <= allowed + abs(self.value_at(frame + blur) - self.value_at(frame)))

    def cut(self, frames: Iterable[float]) -> "Curve":
        """The same curve with a key on each of these frames."""
        curve = self
        for frame in frames:
            index = bisect_right(curve.frames, frame + SAME_FRAME) - 1
            if index < 0 or curve.frames[index] < frame - SAME_FRAME:
                curve = curve.with_keys(curve.with_key_at(frame)[0])
        return curve

    def piece(self, span: KeySpan) -> Keys:
        """Keys that play the span, from one on its first frame to one on its last."""
        keys = self.cut(span).keys
        return keys[inside(keys, span)]

    def with_key_at(self, frame: float) -> tuple[Keys, int]:
        """Keys that play the same but have one on `frame`, and that key's index."""
        keys, frames = self.keys.copy(), self.frames
        index = bisect_right(frames, frame - SAME_FRAME)
        if index < len(keys) and frames[index] < frame + SAME_FRAME:
            return keys, index
        if not 0 < index < len(keys):
            return self._extended(keys, frame, index), index
        interpolation = keys["interpolation"][index - 1]
        if interpolation > BEZIER:
            between = traced(self.value_at, frames[index - 1], frame, frames[index])
            set_handle(keys[index - 1 : index], "handle_right", between["handle_right"][0])
            set_handle(keys[index : index + 1], "handle_left", between["handle_left"][-1])
            keys["interpolation"][index - 1] = BEZIER
            keys = np.insert(keys, index, between[1:-1])
            return keys, int(np.abs(frames_of(keys) - frame).argmin())
        if interpolation != BEZIER:
            keys = np.insert(keys, index, self._key(frame, 0.0))
            keys["interpolation"][index] = interpolation
            return keys, index
        points = _control_points(keys, index - 1)
        stops = [frame, *_steepest(points, frame)]
        for stop in sorted(stops, reverse=True):
            keys = np.insert(keys, index, self._key(stop, 0.0))
            halves = _halves(points, _parameter(points, stop))
            keys["handle_right"][index - 1], keys["handle_left"][index] = halves[0][1:3]
            keys["handle_right"][index], keys["handle_left"][index + 1] = halves[1][1:3]
            points = halves[0]
        return keys, index + (min(stops) < frame)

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
        aim(added, "handle_left" if index else "handle_right", -reach, slope)
        if index and end["interpolation"][0] > BEZIER:
            end["interpolation"] = BEZIER
        return np.insert(keys, index, added)


def traced(value_at: Callable[[float], float], *stops: float) -> Keys:
    """Bézier keys that follow one of Blender's easing presets, which cannot be cut."""
    frames = floats(stops)
    while True:
        gaps = np.diff(frames)
        grid = frames[:-1, None] + gaps[:, None] * floats([0, 1 / 3, 1 / 2, 2 / 3, 1])
        a, b, middle, c, d = np.vectorize(value_at)(grid).T
        rough = np.abs((9 * (b + c) - a - d) / 16 - middle) > 1e-5 * (1 + np.abs(middle))
        rough &= gaps > 2 * INSTANT
        if not rough.any():
            break
        frames = np.sort(np.concatenate([frames, grid[rough, 2]]))
    leaving = (18 * b - 11 * a - 9 * c + 2 * d) / (2 * gaps)
    arriving = (11 * d - 18 * c + 9 * b - 2 * a) / (2 * gaps)
    return bezier_keys(frames, np.append(a, d[-1]), np.append(0, arriving), np.append(leaving, 0))


def _control_points(keys: Keys, index: int) -> Points:
    """Of the segment that begins there. Blender shortens a handle that passes the other key."""
    ends = keys["co"][index : index + 2].tolist()
    handles = keys["handle_right"][index].tolist(), keys["handle_left"][index + 1].tolist()
    gap, inner = ends[1][0] - ends[0][0], []
    for (x, y), (to_x, to_y) in zip(ends, handles, strict=True):
        share = gap / max(gap, abs(to_x - x))
        inner.append((x + share * (to_x - x), y + share * (to_y - y)))
    return [tuple(ends[0]), *inner, tuple(ends[1])]


def _cubic(controls: list[float], t: float) -> float:
    a, b, c, d = controls
    return a + t * (3 * (b - a) + t * (3 * (a - 2 * b + c) + t * (d - a + 3 * (b - c))))


def _parameter(points: Points, frame: float) -> float:
    """Where a Bézier is on that frame, by Newton's method inside a bracket."""
    times = a, b, c, d = [x - frame for x, _ in points]
    low, high, t = 0.0, 1.0, a / (a - d)
    for _ in range(60):
        if abs(miss := _cubic(times, t)) < 1e-11:
            break
        low, high = (t, high) if miss < 0 else (low, t)
        rate = 3 * ((b - a) * (1 - t) ** 2 + 2 * (c - b) * t * (1 - t) + (d - c) * t * t)
        t -= miss / (rate or 1)
        t = t if low < t < high else (low + high) / 2
    return t


def _halves(points: Points, t: float) -> tuple[Points, Points]:
    """The same Bézier in two pieces (de Casteljau)."""
    rows = [points]
    while len(rows[-1]) > 1:
        pairs = zip(rows[-1], rows[-1][1:], strict=False)
        rows.append([(x + t * (u - x), y + t * (v - y)) for (x, y), (u, v) in pairs])
    return [row[0] for row in rows], [row[-1] for row in reversed(rows)]


def _steepest(points: Points, frame: float) -> list[float]:
    """A frame to cut on too, if a piece would get a handle so long that Blender shortens it."""
    pieces = _halves(points, _parameter(points, frame))
    if all(a <= c + ON_KEY and b <= d + ON_KEY for (a, _), (b, _), (c, _), (d, _) in pieces):
        return []
    out, middle, back = np.diff([x for x, _ in points]).tolist()
    stop = _cubic([x for x, _ in points], (out - middle) / (out - 2 * middle + back))
    others = points[0][0], frame, points[3][0]
    return [stop] if min(abs(stop - other) for other in others) > INSTANT else []
