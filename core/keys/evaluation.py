"""What a table of keys plays, on many frames at once."""

import numpy as np

from ..arrays import FLOAT32_STEP, Array, floats
from .curve import ON_KEY
from .keyframes import BEZIER, CONSTANT, LINEAR, Keys


def values_on(keys: Keys, frames: Array) -> Array | None:
    """With constant extrapolation. None unless each segment is a plain polynomial of time."""
    times, values = floats(keys["co"]).T
    kinds, gaps = keys["interpolation"][:-1], np.diff(times)
    if len(keys) < 2 or kinds.max() > BEZIER or gaps.min() <= 2 * ON_KEY:
        return None
    if (kinds == LINEAR).all():
        return floats(np.interp(frames, times, values))
    out, back = floats(keys["handle_right"][:-1]), floats(keys["handle_left"][1:])
    # Time runs evenly along a Bézier only if its handles reach a third of the way.
    lags = np.maximum(
        np.abs(out[:, 0] - times[:-1] - gaps / 3), np.abs(times[1:] - back[:, 0] - gaps / 3)
    )
    rises, is_bezier = np.diff(values), kinds == BEZIER
    if (lags[is_bezier] > 2 * FLOAT32_STEP * np.abs(times).max()).any():
        return None
    leaving = np.where(is_bezier, 3 * (out[:, 1] - values[:-1]), rises)
    arriving = np.where(is_bezier, 3 * (values[1:] - back[:, 1]), rises)
    terms = floats([leaving, 3 * rises - 2 * leaving - arriving, leaving + arriving - 2 * rises])
    terms[:, kinds == CONSTANT] = 0
    index = np.clip(np.searchsorted(times, frames + ON_KEY) - 1, 0, len(gaps) - 1)
    u = np.clip((frames - times[index]) / gaps[index], 0, 1)
    played = values[index] + u * (terms[0, index] + u * (terms[1, index] + u * terms[2, index]))
    return floats(np.where(frames + ON_KEY > times[-1], values[-1], played))
