"""Lining several riders up behind a leader."""

import numpy as np

from ..arrays import Array, Indices, checked, floats, length, running_total
from ..curves.arc_length import Path

# Cars stand on the path if none is further from it than this share of the room that each has.
_ON_PATH = 0.05
# Cars whose forward axis has less than this along their row stand side by side.
_FACES_ALONG = 0.1


def train_lags(path: Path, origins: Array, forwards: Array, spacing: float) -> Array:
    """How far each car is behind the leader: `spacing` apart, or as they stand if that is 0."""
    checked(spacing, (), "spacing")
    size = float(length(floats(np.ptp(origins, axis=0))))
    along = floats([path.nearest(origin) for origin in origins])
    farthest = length(path.at(along).points - origins).max()
    if farthest < _ON_PATH * size / len(origins):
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
    gaps = -np.diff(along[order])
    return order, (gaps % path.length if path.cyclic else gaps)


def _line_of(origins: Array, forward: Array) -> Array:
    """The direction of the row of cars: the way they face, or toward the first if side by side."""
    centred = origins - origins.mean(axis=0)
    line = np.linalg.svd(centred, full_matrices=False)[2][0]
    facing = line @ forward if abs(line @ forward) > _FACES_ALONG else line @ centred[0]
    return floats(line if facing >= 0 else -line)
