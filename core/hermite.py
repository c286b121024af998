"""The Bézier keys on given frames that come nearest some samples, by least squares."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Array, Indices, Mask, checked, floats
from .errors import ShapeError
from .tridiagonal import solve_tridiagonal

_SWEEPS = 2


@dataclass(frozen=True)
class Fit:
    """Keys on `knots`, in frames from the start, with a column for each channel."""

    knots: Indices
    values: Array
    arriving: Array
    leaving: Array


def hermite_values(frames: ArrayLike, values: ArrayLike, slopes: ArrayLike, at: ArrayLike) -> Array:
    """One channel of Bézier keys whose handles reach a third of the way, on the frames `at`."""
    times, heights, rates, now = (checked(part, (), "key") for part in (frames, values, slopes, at))
    if times.ndim != 1 or len(times) < 2 or not times.shape == heights.shape == rates.shape:
        raise ShapeError("The keys do not match. Give two or more frames, values and slopes alike")
    i = np.clip(np.searchsorted(times, now, "right") - 1, 0, len(times) - 2)
    span = times[i + 1] - times[i]
    u = (now - times[i]) / span
    bulge = span * u * (1 - u) * (rates[i] * (1 - u) - rates[i + 1] * u)
    return floats(heights[i] + (heights[i + 1] - heights[i]) * u * u * (3 - 2 * u) + bulge)


class _Basis:
    """What one unknown at each end of every segment adds to each of its samples."""

    def __init__(self, counts: Indices, terms: tuple[Array, Array], slots: tuple[Indices, Indices]):
        self._counts, self._terms, self._slots = counts, terms, slots
        self._starts = np.cumsum(counts) - counts
        self._diagonal, self._coupling = np.zeros((2, slots[1][-1] + 2))
        for term, slot in zip(terms, slots, strict=True):
            self._diagonal[slot] += self._means(term * term)
        self._coupling[slots[0]] = self._means(terms[0] * terms[1])

    def _means(self, values: Array) -> Array:
        # Short and long segments count alike, which evens out their errors.
        return floats(np.add.reduceat(values, self._starts, axis=-1) / self._counts)

    def take_from(self, rest: Array, held: Indices | None = None) -> Array:
        """Solves for the unknowns that are not `held` at zero, and takes their part from `rest`."""
        pull = np.zeros((len(self._diagonal), len(rest)))
        for term, slot in zip(self._terms, self._slots, strict=True):
            pull[slot] += self._means(rest * term).T
        diagonal, coupling = np.where(self._diagonal > 0, self._diagonal, 1), self._coupling.copy()
        if held is not None:
            pull[held] = coupling[held] = coupling[held - 1] = 0
        unknowns = solve_tridiagonal(diagonal, coupling[:-1], pull)
        self.subtract(rest, unknowns)
        return unknowns

    def subtract(self, rest: Array, unknowns: Array) -> None:
        for term, slot in zip(self._terms, self._slots, strict=True):
            part = np.repeat(unknowns[slot].T, self._counts, axis=1)
            part *= term
            rest -= part


def fit_on_knots(
    samples: Array, frames: Array, starts: Indices, broken: Mask, exact: Mask
) -> tuple[Fit, Array]:
    """The fit with knots on the samples `starts`, and its error at each sample.

    A `broken` knot has a slope on each side. An `exact` one lies on the samples; the others may
    stand a little off them, which halves the worst error.
    """
    knots = np.round(frames[starts]).astype(int)
    counts = np.diff(starts)
    counts[-1] += 1
    span = floats(np.repeat(np.diff(knots), counts))
    u = (frames - np.repeat(knots[:-1], counts)) / span
    rise, bulge = u * u * (3 - 2 * u), span * u * (1 - u)
    places = np.arange(len(knots))
    leaving = places + np.cumsum(broken)
    arriving = leaving - broken
    heights = _Basis(counts, (1 - rise, rise), (places[:-1], places[1:]))
    tilts = _Basis(counts, (bulge * (1 - u), -bulge * u), (leaving[:-1], arriving[1:]))

    values, rest = samples[starts], samples.T.copy()
    heights.subtract(rest, values)
    slopes = tilts.take_from(rest)
    for _ in range(0 if exact.all() else _SWEEPS):
        values = values + heights.take_from(rest, np.flatnonzero(exact))[:-1]
        slopes += tilts.take_from(rest)
    return Fit(knots, values, slopes[arriving], slopes[leaving]), np.negative(rest, out=rest).T
