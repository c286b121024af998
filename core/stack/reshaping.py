"""Finding where keys were reshaped, and giving keys a new shape on their own frames."""

from collections.abc import Callable, Iterable

import numpy as np

from ..arrays import Array, floats
from ..keys.curve import Curve
from ..keys.keyframes import (
    BEZIER,
    CONSTANT,
    HANDLES,
    KEY,
    SAME_FRAME,
    SEGMENT_FIELDS,
    Keys,
    KeySpan,
    aim,
    frames_of,
    reach_of,
    same_reach,
    twins_in,
    unmoved,
)

# In a channel's units, or as a share of all that a smaller motion changes it by.
_TOLERANCE = 2e-4
_ROUNDING = 2e-6
# In frames: a slope is measured this far, twice and three times as far from its key.
_STEP = 2e-3
_PROBES = 0.25, 0.5, 0.75

Target = Callable[[float], float]


def merged(spans: Iterable[KeySpan]) -> list[KeySpan]:
    """Those that touch become one."""
    found: list[KeySpan] = []
    for first, last in sorted(spans):
        if found and first < found[-1][1] + SAME_FRAME:
            first, last = found[-1][0], max(last, found.pop()[1])
        found.append((first, last))
    return found


def changed_stretches(was: Keys, now: Keys) -> list[KeySpan]:
    """The runs of segments that differ, in two tables that share their first and last frame."""
    found, new = twins_in(was, now)
    old, frames = was[found], frames_of(was[found])
    same_value = unmoved(new["co"][:, 1], old["co"][:, 1])
    same = same_value[:-1] & same_value[1:] & (np.diff(np.flatnonzero(found)) == 1)
    same &= np.diff(np.searchsorted(frames_of(now), frames - SAME_FRAME)) == 1
    kinds = old["interpolation"][:-1]
    for name in SEGMENT_FIELDS:
        same &= (old[name] == new[name])[:-1] | ((kinds <= BEZIER) & (name != "interpolation"))
    handles = same_reach(old, new, "handle_right")[:-1] & same_reach(old, new, "handle_left")[1:]
    same &= handles | (kinds != BEZIER)
    return merged(zip(frames[:-1][~same].tolist(), frames[1:][~same].tolist(), strict=True))


def pasted(curve: Curve, piece: Keys) -> Curve:
    """With the piece in place of the keys on its frames. Those at its ends go on as they did."""
    span, piece = frames_of(piece)[[0, -1]], piece.copy()
    keys = curve.cut(span.tolist()).keys
    first, last = np.searchsorted(frames_of(keys), span - SAME_FRAME).tolist()
    for handle, end, row in zip(HANDLES, (0, -1), (first, last), strict=True):
        piece[handle][end] = piece["co"][end] + reach_of(keys[[row]], handle)[0]
        piece[f"{handle}_type"][end] = keys[f"{handle}_type"][row]
    for name in SEGMENT_FIELDS:
        piece[name][-1] = keys[name][last]
    return curve.with_keys(np.concatenate([keys[:first], piece, keys[last + 1 :]], dtype=KEY))


def _slopes(target: Target, frames: Array, step: float) -> Array:
    """On one side, so that a corner or a jump on the key itself does not show."""
    values = floats([[target(frame + count * step) for count in (1, 2, 3)] for frame in frames])
    return floats(values @ (-5, 8, -3) / (2 * step))


def _aimed(model: Keys, target: Target) -> Keys:
    keys, frames = model.copy(), frames_of(model)
    keys["co"][:, 1] = [target(frame) for frame in frames]
    arriving, leaving = _slopes(target, frames, -_STEP), _slopes(target, frames, _STEP)
    arriving[0], leaving[-1] = leaving[0], arriving[-1]
    is_smooth = np.isclose(arriving, leaving, rtol=1e-3, atol=1e-6)
    arriving[is_smooth] = leaving[is_smooth] = (arriving + leaving)[is_smooth] / 2
    for handle, slopes in zip(HANDLES, (arriving, leaving), strict=True):
        aim(keys, handle, reach_of(model, handle)[:, 0], slopes)
    return keys


def refitted(model: Keys, target: Target, corners: Iterable[float], size: float = 0) -> Keys:
    """Keys like the `model` that play the target. Where they cannot, they become more Béziers.

    Those go on the frames `corners` first. `size` is that of the motion that they are part of.
    """
    curve, corners = Curve(model), floats(sorted(corners))
    while True:
        keys, more, bent = _aimed(curve.keys, target), list[float](), list[int]()
        values, played = keys["co"][:, 1], Curve(keys)
        allowed = _TOLERANCE * min(max(np.ptp(values), size), 1) + _ROUNDING * (
            1 + np.abs(values).max()
        )
        for index in np.flatnonzero(keys["interpolation"][:-1] != CONSTANT).tolist():
            first, last = curve.frames[index : index + 2]
            probes = (first + share * (last - first) for share in _PROBES)
            if all(abs(played.value_at(frame) - target(frame)) <= allowed for frame in probes):
                continue
            if keys["interpolation"][index] != BEZIER:
                bent.append(index)
                continue
            for frames in (corners, floats([round((first + last) / 2)])):
                if between := frames[(frames > first + 0.02) & (frames < last - 0.02)].tolist():
                    more += between
                    break
        if not (more or bent):
            return keys
        model = curve.keys.copy()
        model["interpolation"][bent] = BEZIER
        curve = Curve(model).cut(more)
