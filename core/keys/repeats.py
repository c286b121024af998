"""Finding a stretch of a take that loops."""

import numpy as np

from ..arrays import Array

# As shares of how far the channels swing. Ends that differ by less than the first were meant to
# loop, and a cycle goes at least the second from its first pose.
_OPEN, _SWING = 0.25, 0.25
_SHORTEST, _MOST_ROWS = 6, 600
# Of cycles that close as well as the best to within this, the first is taken.
_AS_GOOD = 0.005


def _unlike(table: Array, row: int, swing: float) -> Array:
    return np.asarray(np.abs(table - table[row]).sum(axis=1) / swing)


def is_open(table: Array) -> bool:
    """For the values of channels on each frame: whether they end far from where they began."""
    return bool(np.abs(table[-1] - table[0]).sum() > _OPEN * np.ptp(table, axis=0).sum())


def best_cycle(table: Array) -> tuple[int, int] | None:
    """The rows between which it goes round once and closes best, if it ever does."""
    table, found = table[:_MOST_ROWS], []
    swing, speeds = (
        np.ptp(table, axis=0).sum(),
        np.diff(table, axis=0, append=[2 * table[-1] - table[-2]]),
    )
    for first in range(len(table) - _SHORTEST):
        gaps = _unlike(table, first, swing)[first:]
        seams = gaps + _unlike(speeds, first, swing)[first:]
        has_swung = (np.maximum.accumulate(gaps) > _SWING) & (np.arange(len(gaps)) >= _SHORTEST)
        if has_swung.any():
            seams[~has_swung] = np.inf
            found.append(
                (seams.min(), first, first + int((seams <= seams.min() + _AS_GOOD).argmax()))
            )
    best = min(found, default=(np.inf,))[0]
    return next(
        ((first, last) for seam, first, last in found if seam <= min(best + _AS_GOOD, _OPEN / 2)),
        None,
    )
