"""Lining several riders up behind a leader."""

import numpy as np

from ..arrays import Array, Indices, checked, floats, length, running_total
from ..curves.arc_length import Path


def train_lags(path: Path, origins: Array, forwards: Array, spacing: float) -> Array:
    """How far each car is behind the leader: `spacing` apart, or at zero as they stand."""
    checked(spacing, (), "spacing")
    size = float(length(floats(np.ptp(origins, axis=0))))
    along = floats([path.nearest(origin) for origin in origins])
    if size and length(path.at(along).points - origins).max() < 0.05 * size / len(origins):
        order, gaps = _as_on_path(path, along)
    else:
        order = np.argsort(-origins @ _line_of(origins, forwards.mean(axis=0)), kind="stable")
        gaps = length(np.diff(origins[order], axis=0))
    lags = np.empty(len(origins))
    lags[order] = running_total(np.full(len(gaps), spacing) if spacing else gaps)
    return lags


def _as_on_path(path: Path, along: Array) -> tuple[Indices, Array]:
    order = np.argsort(-along, kind="stable")
    if path.cyclic:
        # The leader is the car with the most empty track ahead of it.
        clear = (np.roll(along[order], 1) - along[order]) % path.length
        order = np.roll(order, -int(clear.argmax()))
    return order, -np.diff(along[order]) % path.length if path.cyclic else -np.diff(along[order])


def _line_of(origins: Array, forward: Array) -> Array:
    """The direction in which the cars are strung out, toward where they face or else the first."""
    centred = origins - origins.mean(axis=0)
    line = np.linalg.svd(centred, full_matrices=False)[2][0]
    facing = line @ forward if abs(line @ forward) > 0.1 else line @ centred[0]
    return floats(line if facing >= 0 else -line)
