"""Choosing a few whole frames, and slopes on them, so that Bézier keys follow a motion."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .arrays import Array, Indices, Mask, floats, running_total

# From fitted samples to how far each strays, as a share of what is allowed.
Strain = Callable[[Array], Array]

_RESPACINGS = 4


@dataclass(frozen=True)
class Fit:
    """Keys on `knots`, in frames from the start, with a column for each channel."""

    knots: Indices
    values: Array
    arriving: Array
    leaving: Array


def fit_every_frame(samples: Array, per_frame: int) -> Fit:
    slopes = np.gradient(samples, 1 / per_frame, axis=0, edge_order=min(len(samples) - 1, 2))  # type: ignore[call-overload]
    values, slopes = samples[::per_frame], slopes[::per_frame]
    held = np.diff(values, axis=0) == 0
    slopes[:-1][held] = slopes[1:][held] = 0
    return Fit(np.arange(len(values)), values, slopes, slopes)


def fit_sparse(samples: Array, per_frame: int, strain: Strain) -> tuple[Fit, Array]:
    """Few keys whose strain is at most one wherever whole frames allow, and their samples."""
    fitter = _Fitter(samples, per_frame, strain)
    best = fitter.repaired(fitter.trial(np.flatnonzero(fitter.fixed)))
    trial = best
    for slack in (0.93, 1.0, 1.08):
        count = fitter.needed(trial, slack)
        if count.sum() + 1 >= len(best.fit.knots):
            break
        for _ in range(_RESPACINGS):
            trial = fitter.trial(fitter.respaced(trial, count))
            if not trial.splittable.any():
                break
        best = min(best, fitter.repaired(trial), key=lambda option: len(option.fit.knots))
    fit = fitter.pruned(best).fit
    return fit, fitter.sampled(fit)


@dataclass(frozen=True)
class _Trial:
    fit: Fit
    worst: Array

    @property
    def splittable(self) -> Mask:
        return (self.worst > 1) & (np.diff(self.fit.knots) > 1)

    @property
    def need(self) -> Array:
        """How many segments each should be: a cubic's error grows as its length to the fourth."""
        return floats(np.minimum(np.maximum(self.worst, 1e-4) ** 0.25, np.diff(self.fit.knots)))


class _Fitter:
    def __init__(self, samples: Array, per_frame: int, strain: Strain) -> None:
        self.samples, self.per_frame, self.strain = samples, per_frame, strain
        self.frames = np.arange(len(samples)) / per_frame
        self.corners, self.fixed = self._find_corners()
        self.fixed[[0, -1]] = True

    def _find_corners(self) -> tuple[Mask, Mask]:
        """The frames on which the slope breaks, and those where only a key can hold the break."""
        bend = np.zeros_like(self.samples)
        bend[1:-1] = np.diff(self.samples, 2, axis=0)
        size = np.abs(bend).sum(axis=1)
        around = np.roll(size, 1) + np.roll(size, -1)
        noise = 1e-6 * (1 + np.abs(self.samples).max())
        corners = (size > 2 * around + noise)[:: self.per_frame]
        if not corners.any():
            return corners, corners.copy()
        return corners, corners & (self.strain(self.samples + bend)[:: self.per_frame] > 1)

    def _locate(self, knots: Indices) -> tuple[Indices, Array, Array]:
        """How many samples each segment has; for each sample, its segment's span and its place."""
        spans = np.diff(knots)
        counts = spans * self.per_frame
        counts[-1] += 1
        span = floats(np.repeat(spans, counts))
        return counts, span, (self.frames - np.repeat(knots[:-1], counts)) / span

    def _terms(self, knots: Indices) -> tuple[Indices, Array, Array, Array]:
        """The curve with flat handles, and what a unit slope at either end of a segment adds."""
        counts, span, u = self._locate(knots)
        values = self.samples[knots * self.per_frame]
        flat = np.repeat(np.diff(values, axis=0), counts, axis=0)
        flat *= (u * u * (3 - 2 * u))[:, None]
        flat += np.repeat(values[:-1], counts, axis=0)
        return counts, flat, span * u * (1 - u) ** 2, span * u * u * (u - 1)

    @staticmethod
    def _sum(fit: Fit, counts: Indices, flat: Array, out: Array, back: Array) -> Array:
        flat += np.repeat(fit.leaving[:-1], counts, axis=0) * out[:, None]
        flat += np.repeat(fit.arriving[1:], counts, axis=0) * back[:, None]
        return flat

    def sampled(self, fit: Fit) -> Array:
        return self._sum(fit, *self._terms(fit.knots))

    def trial(self, knots: Indices) -> _Trial:
        """Least-squares slopes on these knots. A corner has one on each side."""
        counts, flat, out, back = self._terms(knots)
        starts = knots[:-1] * self.per_frame
        broken = self.corners[knots]
        leaving = np.arange(len(knots)) + np.cumsum(broken)
        arriving = leaving - broken
        first, second = leaving[:-1], arriving[1:]

        rest = self.samples - flat
        diagonal, coupling = np.zeros((2, leaving[-1] + 1))
        pull = np.zeros((len(diagonal), rest.shape[1]))
        for unknown, term in ((first, out), (second, back)):
            # Weighting by span evens out the errors of short and long segments.
            diagonal[unknown] += np.add.reduceat(term * term, starts) / counts
            pull[unknown] += np.add.reduceat(rest * term[:, None], starts) / counts[:, None]
        coupling[first] = np.add.reduceat(out * back, starts) / counts
        slopes = _solve_tridiagonal(np.where(diagonal > 0, diagonal, 1), coupling[:-1], pull)

        fit = Fit(knots, self.samples[knots * self.per_frame], slopes[arriving], slopes[leaving])
        strains = self.strain(self._sum(fit, counts, flat, out, back))
        return _Trial(fit, np.maximum.reduceat(strains, starts))

    def repaired(self, trial: _Trial) -> _Trial:
        """Splits segments until all hold or are one frame long."""
        while True:
            knots = trial.fit.knots
            stuck = (trial.worst > 1) & ~trial.splittable
            ends = np.concatenate([knots[:-1][stuck], knots[1:][stuck]])
            ends = ends[~self.corners[ends] & (ends > 0) & (ends < knots[-1])]
            if trial.splittable.any():
                parts = np.where(trial.splittable, np.clip(np.round(trial.need), 2, 8), 1)
                trial = self.trial(_spread(knots, parts))
            elif len(ends):
                # A corner falls between two frames. Freeing the handles there is all that helps.
                self.corners[ends] = self.fixed[ends] = True
                trial = self.trial(knots)
            else:
                return trial

    def _stretches(self, trial: _Trial) -> Indices:
        return np.flatnonzero(self.fixed[trial.fit.knots])[:-1]

    def needed(self, trial: _Trial, slack: float) -> Array:
        """How many segments each stretch between fixed knots is likely to need."""
        return floats(np.ceil(np.add.reduceat(trial.need, self._stretches(trial)) * slack))

    def respaced(self, trial: _Trial, count: Array) -> Indices:
        """Knots that share the error evenly, `count` segments to each stretch."""
        stretches = self._stretches(trial)
        if len(stretches) != len(count):
            count = self.needed(trial, 1)
        spans = np.diff(trial.fit.knots)
        # Going only part of the way keeps the knots from swinging to and fro.
        weight = trial.need**0.75 if count.sum() == len(spans) else trial.need
        share = count / np.add.reduceat(weight, stretches)
        lengths = np.diff(np.append(stretches, len(spans)))
        return _spread(trial.fit.knots, weight * np.repeat(share, lengths))

    def pruned(self, trial: _Trial) -> _Trial:
        """Drops the knots that turn out not to be needed, many at a time."""
        for phase in (0, 1, 0, 1):
            knots = trial.fit.knots
            spare = (trial.need[:-1] + trial.need[1:] < 1.3) & ~self.fixed[knots[1:-1]]
            spare &= np.arange(len(spare)) % 2 == phase
            while spare.any():
                dropped = knots[1:-1][spare]
                thinner = self.trial(np.setdiff1d(knots, dropped))
                failed = np.convolve(thinner.splittable, np.ones(3))[1:-1] > 0
                if not thinner.splittable.any():
                    trial = thinner
                    break
                place = np.searchsorted(thinner.fit.knots, dropped) - 1
                blamed = thinner.splittable[place]
                blamed = blamed if blamed.any() else failed[place]
                spare[spare] = ~blamed if blamed.any() else False
        return trial


def _spread(knots: Indices, parts: Array) -> Indices:
    """Whole frames that cut each segment into its number of `parts`, which may be a fraction."""
    total = running_total(parts)
    places = np.interp(np.arange(round(total[-1]) + 1), total, knots)
    return np.unique(np.round(places).astype(int))


def _solve_tridiagonal(diagonal: Array, coupling: Array, right: Array) -> Array:
    """Solves a symmetric tridiagonal system by halving it (cyclic reduction)."""
    if len(diagonal) <= 48:
        matrix = np.diag(diagonal) + np.diag(coupling, 1) + np.diag(coupling, -1)
        return floats(np.linalg.solve(matrix, right))
    if len(diagonal) % 2 == 0:
        padded = np.append(diagonal, 1), np.append(coupling, 0), np.pad(right, ((0, 1), (0, 0)))
        return _solve_tridiagonal(*padded)[:-1]
    before, after = coupling[0::2] / diagonal[1::2], coupling[1::2] / diagonal[1::2]
    even_diagonal, even_right = diagonal[0::2].copy(), right[0::2].copy()
    even_diagonal[:-1] -= before * coupling[0::2]
    even_diagonal[1:] -= after * coupling[1::2]
    even_right[:-1] -= before[:, None] * right[1::2]
    even_right[1:] -= after[:, None] * right[1::2]
    even = _solve_tridiagonal(even_diagonal, -before * coupling[1::2], even_right)
    solution = np.empty_like(right)
    solution[0::2] = even
    solution[1::2] = right[1::2] / diagonal[1::2, None]
    solution[1::2] -= before[:, None] * even[:-1] + after[:, None] * even[1:]
    return solution
