"""Telling from whole frames what lies between them, where the motion is smooth enough."""

import numpy as np

from ..arrays import Array, Mask, floats

# As a share of a value's size: what float32 rounding may seem to bend a smooth motion by.
_NOISE = 5e-7


def _through(table: Array, rows: Array, count: int) -> Array:
    """The polynomial through the `count` nearest rows of the table, at those fractional `rows`."""
    nodes = np.arange(count) - count // 2 + 1
    before = np.floor(rows).astype(int)
    values = np.zeros((len(rows), table.shape[1]))
    for node in nodes[nodes != 0]:
        others = nodes[nodes != node]
        weights = np.prod(((rows - before)[:, None] - others) / (node - others), axis=1)
        values += weights[:, None] * (
            table[np.clip(before + node, 0, len(table) - 1)] - table[before]
        )
    return floats(table[before] + values)


def interpolated(table: Array, rows: Array, slack: float) -> tuple[Array, Mask]:
    """Return the table at fractional `rows`, and which of those may be off by more than `slack`."""
    table = floats(table)
    values = _through(table, rows, 6)
    # At a corner, the error is a few times the difference between two degrees of polynomial.
    doubts = 4 * np.abs(values - _through(table, rows, 4))
    is_rough = (doubts > slack + _NOISE * np.abs(table).max(axis=0)).any(axis=1)
    return values, is_rough | (rows < 2) | (rows > len(table) - 3)
