"""A spline measured by its length."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import (
    TINY,
    Array,
    Indices,
    Mask,
    blocks,
    dot,
    floats,
    length,
    normalized,
    running_total,
)
from ..errors import PathError
from .splines import Spline

_GAUSS_PLACES, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(4)
# Places are found this many at a time, so that temporaries stay small.
_BLOCK = 16384
# As a share of the length: well under what float32 can show.
_PRECISION = 1e-8
# The table aims at this many pieces in all, so a long spline gets fewer steps to a segment.
_TABLE_PIECES = 20_000
_FEWEST_STEPS, _MOST_STEPS = 8, 64
# A segment with less than this share of the length is below what float32 resolves.
_NO_LENGTH = 1e-7
# A relative allowance for float64 rounding.
_ROUNDING = 1e-12
# A place this share of the length short of a node is on it, so rounding picks no side of a corner.
_AT_NODE = 1e-11
# A derivative below this share of its segment's length gives no reliable tangent.
_STALLED = 1e-5
# The tangent is then read this much further inside the segment, in its parameter.
_NUDGE = 1e-4
# Enough to reach `_PRECISION` even if every step falls back on bisection.
_MOST_NEWTON_STEPS = 40
# Each round of the search for the nearest place narrows it by the zoom.
_SEARCH_ROUNDS, _SEARCH_ZOOM = 6, 8


@dataclass(frozen=True)
class PathPoints:
    """Places on a path, one to a row."""

    # Along the path from its start.
    distances: Array
    points: Array
    tangents: Array
    # The curve's own twist about each tangent, in radians.
    tilts: Array
    # The entry of the path's table that each place comes after.
    node: Indices


class Path:
    """A spline by arc length. Distances wrap on a closed path, and are clamped on an open one."""

    def __init__(self, spline: Spline) -> None:
        self.spline, self.cyclic = spline, spline.cyclic
        count, order, _ = spline.coefficients.shape
        is_even = order == 2 and not spline.coefficients[:, 1, 4].any()
        self._steps = (
            1 if is_even else int(np.clip(_TABLE_PIECES // count, _FEWEST_STEPS, _MOST_STEPS))
        )
        u = np.linspace(0, 1, self._steps + 1)
        pieces = self._arc(np.arange(count)[:, None], u[None, :-1], u[None, 1:])
        self._lengths = pieces.sum(axis=1)
        self.length = float(self._lengths.sum())
        reach = np.abs(spline.evaluate(np.arange(count), np.zeros(count))[0][:, :3]).max()
        # Doubled points leave segments that are only rounding noise, and have no direction.
        real = np.flatnonzero(self._lengths > _NO_LENGTH * self.length + _ROUNDING * reach)
        if not len(real):
            raise PathError("The curve has no length. Move its points apart, or give it a scale")
        self._starts = running_total(self._lengths)
        within = np.pad(np.cumsum(pieces[real], axis=1), ((0, 0), (1, 0)))
        self._distances = np.maximum.accumulate((self._starts[real, None] + within).ravel())
        self._segments = np.repeat(real, len(u))
        self._u = np.tile(u, len(real))
        self._speeds = length(spline.evaluate(self._segments, self._u)[1])

    def _arc(self, segment: Indices, first: Array, last: Array) -> Array:
        half = (last - first)[..., None] / 2
        u = first[..., None] + half * (_GAUSS_PLACES + 1)
        return floats(
            (length(self.spline.evaluate(segment[..., None], u)[1]) * half) @ _GAUSS_WEIGHTS
        )

    def _path_points(self, distances: Array, node: Indices, u: Array) -> PathPoints:
        segment = self._segments[node]
        value, slope = self.spline.evaluate(segment, u)
        # A handle drawn into its point makes the derivative vanish, but there is still a tangent.
        stalled = length(slope) < _STALLED * self._lengths[segment]
        if stalled.any():
            inward = u[stalled] + np.where(u[stalled] > 0.5, -_NUDGE, _NUDGE)
            slope[stalled] = self.spline.evaluate(segment[stalled], inward)[1]
        return PathPoints(distances, value[:, :3], normalized(slope), value[:, 3], node)

    @cached_property
    def table(self) -> PathPoints:
        """Closely spaced points along the path, with one on either side of every joint."""
        return self._path_points(self._distances, np.arange(len(self._u)), self._u)

    def _guess(self, node: Indices, wanted: Array) -> Array:
        """The parameter that lies `wanted` past a node, by a cubic with the piece's end speeds."""
        piece = np.maximum(self._distances[node + 1] - self._distances[node], TINY)
        share = np.clip(wanted / piece, 0, 1)
        speeds = (self._speeds[node + side] / self._steps for side in (0, 1))
        early, late = (piece / np.maximum(speed, piece / 2) - 1 for speed in speeds)
        share += share * (1 - share) * (early * (1 - share) - late * share)
        return floats(self._u[node] + share / self._steps)

    @cached_property
    def _needs_newton(self) -> Mask:
        """For each piece, whether the guess is too rough, as it is near a cusp."""
        node = np.flatnonzero(self._u < 1)[:, None]
        wanted = (self._distances[node + 1] - self._distances[node]) * (1 / 3, 2 / 3)
        reached = self._arc(self._segments[node], self._u[node], self._guess(node, wanted))
        rough = np.zeros(len(self._u), dtype=bool)
        rough[node[:, 0]] = np.abs(reached - wanted).max(axis=1) > _PRECISION * self.length
        return rough

    def _parameters(self, distances: Array, node: Indices) -> Array:
        segment, first = self._segments[node], self._u[node]
        wanted = distances - self._distances[node]
        low, high = first.copy(), self._u[node + 1]
        u = self._guess(node, wanted)
        # Trying the guess on every piece pays only when there are more places than pieces.
        is_many = len(node) > len(self._u)
        rows = np.flatnonzero(self._needs_newton[node]) if is_many else np.arange(len(u))
        for _ in range(_MOST_NEWTON_STEPS):
            over = self._arc(segment[rows], first[rows], u[rows]) - wanted[rows]
            unsettled = np.abs(over) > _PRECISION * self.length
            rows, over = rows[unsettled], over[unsettled]
            if not len(rows):
                break
            low[rows] = np.where(over < 0, u[rows], low[rows])
            high[rows] = np.where(over > 0, u[rows], high[rows])
            speed = length(self.spline.evaluate(segment[rows], u[rows])[1])
            newton = u[rows] - over / np.maximum(speed, TINY)
            inside = (newton > low[rows]) & (newton < high[rows])
            u[rows] = np.where(inside, newton, (low[rows] + high[rows]) / 2)
        return u

    def at(self, distances: Array) -> PathPoints:
        if self.cyclic:
            # A whole number of laps is the start again, even if rounding leaves it just short.
            distances = distances - self.length * np.floor(distances / self.length + _ROUNDING)
        distances = np.clip(distances, 0, self.length)
        node = np.searchsorted(self._distances, distances + _AT_NODE * self.length, "right") - 1
        node = np.maximum(node, 0)
        # A segment's last node starts no piece, so use the one before it.
        node = np.where(self._u[node] == 1, node - 1, node)
        parts = blocks(len(node), _BLOCK)
        u = np.concatenate([self._parameters(distances[rows], node[rows]) for rows in parts])
        return self._path_points(distances, node, u)

    def distance_at(self, parameters: Array) -> Array:
        """How far along lie these values of the spline's own parameter; whole laps count."""
        count = len(self._lengths)
        laps = np.floor(parameters / count) if self.cyclic else np.zeros_like(parameters)
        inside = np.clip(parameters - laps * count, 0, count)
        segment = np.minimum(inside.astype(int), count - 1)
        u = inside - segment
        step = np.floor(u * self._steps)
        node = np.searchsorted(self._segments, segment) + step.astype(int)
        node = np.minimum(node, len(self._u) - 1)
        beyond = self._distances[node] + self._arc(segment, step / self._steps, u)
        found = np.where(self._segments[node] == segment, beyond, self._starts[segment])
        return floats(found + laps * self.length)

    def parameter_at(self, distance: float) -> float:
        laps = np.floor(distance / self.length) if self.cyclic else 0
        place = self.at(floats([distance - laps * self.length]))
        u = self._parameters(place.distances, place.node)
        return float(self._segments[place.node[0]] + u[0] + laps * len(self._lengths))

    def nearest_control_point(self, point: Array) -> int:
        anchors = self.at(self.distance_at(self.spline.anchors)).points
        return int(length(anchors - point).argmin())

    def nearest(self, point: Array) -> float:
        """The distance along the path of its place nearest `point`."""
        table = self.table
        chords = np.diff(table.points, axis=0)
        share = dot(point - table.points[:-1], chords) / np.maximum(dot(chords, chords), TINY)
        share = np.clip(share, 0, 1)
        best = int(length(table.points[:-1] + share[:, None] * chords - point).argmin())
        distance = float(np.interp(best + share[best], np.arange(len(self._u)), table.distances))
        reach = float(length(chords[best])) if self._steps > 1 else 0.0
        for _ in range(_SEARCH_ROUNDS):
            offsets = np.linspace(-reach, reach, 2 * _SEARCH_ZOOM + 1)
            around = np.clip(distance + offsets, 0, self.length)
            distance = float(around[length(self.at(around).points - point).argmin()])
            reach /= _SEARCH_ZOOM
        return distance
