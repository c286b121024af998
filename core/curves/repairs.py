"""Making one good path of what people bring: pieces, and shaky tracks."""

import numpy as np

from ..arrays import Array, checked, floats, length
from .arc_length import Path
from .splines import Spline, poly_spline, smooth_spline

# Ends meet if they are nearer than this share of the size of it all.
_MEETS = 1e-5
# Of a Gaussian: how many samples to a standard deviation, and how many of those it reaches.
_PER_SIGMA, _SIGMAS, _MOST_SAMPLES = 4, 4, 400_000


def rough_points(spline: Spline) -> Array:
    """Five on each segment, from its start to its end."""
    segments, u = np.meshgrid(
        np.arange(len(spline.coefficients)), np.linspace(0, 1, 5), indexing="ij"
    )
    return spline.evaluate(segments.ravel(), u.ravel())[0][:, :3]


def rough_length(spline: Spline) -> float:
    return float(length(np.diff(rough_points(spline), axis=0)).sum())


def joined(splines: list[Spline]) -> Spline:
    """From the first on, each time to the nearest end that is left. Gaps are crossed straight."""
    ends = floats([rough_points(each)[[0, -1]] for each in splines])
    near = _MEETS * max(np.ptp(ends.reshape(-1, 3), axis=0).max(), rough_length(splines[0]))
    gaps = length(ends[0, :, None, None] - ends[1:]).reshape(2, -1).min(axis=1, initial=np.inf)
    # The first piece is turned round only if nothing else joins it on.
    if gaps[0] < near < gaps[1]:
        splines, ends[0] = [splines[0].reversed(), *splines[1:]], ends[0, ::-1].copy()
    pieces, at, is_left = [splines[0]], ends[0, 1], np.arange(len(splines)) > 0
    while is_left.any():
        index, end = divmod(int(np.where(is_left[:, None], length(ends - at), np.inf).argmin()), 2)
        if length(ends[index, end] - at) > near:
            pieces.append(poly_spline([at, ends[index, end]]))
        pieces.append(splines[index].reversed() if end else splines[index])
        at, is_left[index] = ends[index, 1 - end], False
    order = max(each.coefficients.shape[1] for each in pieces)
    tables = [
        np.pad(each.coefficients, ((0, 0), (0, order - each.coefficients.shape[1]), (0, 0)))
        for each in pieces
    ]
    starts = np.cumsum([0, *map(len, tables)])
    anchors = np.unique(
        np.concatenate([p.anchors + s for p, s in zip(pieces, starts, strict=False)])
    )
    return Spline(np.concatenate(tables), anchors, bool(length(at - ends[0, 0]) <= near))


def calmed(spline: Spline, sigma: float) -> Spline:
    """Smoothed along its length by a Gaussian. The ends of an open one stay where they are."""
    path = Path(spline)
    sigma = min(float(checked(sigma, (), "calming length")), path.length / _SIGMAS)
    # Every wiggle is sampled, or a fine one would pass for a coarse one.
    wanted = max(_PER_SIGMA * path.length / sigma, _PER_SIGMA * len(spline.coefficients))
    count = int(min(wanted, _MOST_SAMPLES))
    places = path.at(np.linspace(0, path.length, count + 1)[: None if not path.cyclic else -1])
    steps = sigma * count / path.length
    reach = int(_SIGMAS * steps)
    weights = np.exp(-((np.arange(-reach, reach + 1) / steps) ** 2) / 2)
    table, margins = np.column_stack([places.points, places.tilts]), ((reach, reach), (0, 0))
    table = (
        np.pad(table, margins, "wrap")
        if path.cyclic
        else np.pad(table, margins, "reflect", reflect_type="odd")
    )
    rows = np.unique(np.linspace(0, count, int(2 * count / steps) + 3).round().astype(int))
    windows = np.lib.stride_tricks.sliding_window_view(table, len(weights), axis=0)
    smooth = floats([windows[row] @ weights for row in rows[rows < len(windows)]]) / weights.sum()
    calm = smooth_spline(smooth[:, :3], path.cyclic, smooth[:, 3])
    # Timing marks still go by the old control points.
    anchors = np.interp(
        path.distance_at(spline.anchors) * count / path.length, rows, np.arange(len(rows))
    )
    return Spline(calm.coefficients, anchors, path.cyclic)
