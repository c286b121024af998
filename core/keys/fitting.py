"""Choosing a few whole frames, and slopes on them, so that Bézier keys follow a motion."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Indices, Mask, floats, running_total
from .corners import Corners
from .hermite import Fit, fit_on_knots

# From errors at some samples, and which those are, to each one's share of what is allowed.
Strain = Callable[[Array, Indices], Array]

# How often the knots are moved to even out the error, for one count of keys.
_RESPACINGS = 3
# Each round tries this share of the keys that the errors so far call for.
_SLACKS = (1.03, 0.96)
# A count below this share of what the errors call for is not worth trying.
_LEAST_SLACK = 0.9
# Two segments whose needs add up to less than this are worth trying as one.
_MERGEABLE = 1.3
# A corner this near a whole frame, in frames, is on it.
_ON_FRAME = 0.02
# Until the last pass, a segment is judged by at most this many samples, to save time.
_SAMPLES_A_SEGMENT = 20
# Only the last few trials are kept, as each holds an error for every sample.
_REMEMBERED = 4
# The worst error of a segment may be this much over the worst of its few samples.
_UNSEEN_PEAK = 1.03
# As a share of the frames.
_NEARLY_ALL = 0.98
# A floor on strain, so that even an exact segment has some weight when knots are respaced.
_LEAST_STRAIN = 1e-4
# A failing segment is cut into at most this many parts before the fit is judged again.
_MOST_PARTS = 8
# Below 1, knots go only part of the way, which keeps them from swinging to and fro.
_RESPACING_POWER = 0.75


def fit_every_frame(samples: Array, per_frame: int) -> Fit:
    slopes = np.gradient(samples, 1 / per_frame, axis=0, edge_order=min(len(samples) - 1, 2))  # type: ignore[call-overload]
    values, slopes = samples[::per_frame], slopes[::per_frame]
    held = np.diff(values, axis=0) == 0
    slopes[:-1][held] = slopes[1:][held] = 0
    return Fit(floats(np.arange(len(values))), values, slopes, slopes)


def fit_sparse(
    samples: Array, per_frame: int, strain: Strain, stops: Sequence[int] = ()
) -> "Trial":
    """Fits few keys that keep every sample within its allowance, where whole frames can.

    The two ends get exact keys, and so do the frames `stops`, counted from the start.
    """
    fitter = _Fitter(samples, per_frame, strain, stops)
    best = fitter.repaired(fitter.trial(fitter.fixed_knots))
    # A take that needs all its frames has none to spare, and trying costs most of the time.
    is_dense = len(best.knots) > _NEARLY_ALL * len(fitter.fixed)
    knots = best.knots if is_dense else _thinned(fitter, best)
    fitter.is_thorough = True
    return fitter.repaired(fitter.trial(knots))


def _thinned(fitter: "_Fitter", best: "Trial") -> Indices:
    trial, knots = best, best.knots
    for slack in _SLACKS:
        count = np.minimum(fitter.needed(trial, slack), fitter.counts(knots) - 1)
        hopeless = (count < fitter.needed(trial, _LEAST_SLACK)) | (count < 1)
        if hopeless.all():
            break
        count[hopeless] += 1
        for _ in range(_RESPACINGS):
            trial = fitter.trial(fitter.respaced(trial, count))
            if not trial.splittable.any():
                break
        knots = fitter.fewer(knots, fitter.repaired(trial).knots)
    if knots is not best.knots:
        best = fitter.repaired(fitter.trial(knots))
    return fitter.pruned(best).knots


@dataclass(frozen=True)
class Trial:
    """A fit, its errors at the samples `rows`, and the worst strain of each segment."""

    fit: Fit
    knots: Indices
    errors: Array
    rows: Indices
    # As a share of what is allowed: over 1, the segment fails.
    worst: Array

    @property
    def splittable(self) -> Mask:
        return (self.worst > 1) & (np.diff(self.knots) > 1)

    @property
    def need(self) -> Array:
        """How many parts each segment needs. A cubic's error grows as its length to the fourth."""
        return floats(
            np.minimum(np.maximum(self.worst, _LEAST_STRAIN) ** 0.25, np.diff(self.knots))
        )


class _Fitter:
    def __init__(
        self, samples: Array, per_frame: int, strain: Strain, stops: Sequence[int]
    ) -> None:
        self.per_frame, self.strain = per_frame, strain
        corners = Corners.of(samples)
        self.is_thorough = False
        self._trials: dict[object, Trial] = {}
        # The worst errors are at corners, so each is added as a sample, twice for weight.
        before, places, values = (np.repeat(part, 2, axis=0) for part in corners.tips(samples))
        self.samples = np.insert(samples, before + 1, values, axis=0)
        self.rows = np.insert(np.arange(len(samples)), before + 1, before)
        self.frames = np.insert(floats(np.arange(len(samples))), before + 1, places) / per_frame
        self.places = np.searchsorted(self.rows, np.arange(0, len(samples), per_frame))
        # By frame: where handles are free, where a key must be, and where it must be exact.
        self.broken, self.fixed, self.exact = np.zeros((3, len(samples[::per_frame])), dtype=bool)
        if len(corners.sample):
            self._key_corners(corners)
        self.broken[[0, -1]] = False
        self.fixed[[0, *stops, -1]] = self.exact[[0, *stops, -1]] = True
        self.fixed_knots = np.flatnonzero(self.fixed)

    def _key_corners(self, corners: Corners) -> None:
        """Keys the frame nearest each sharp corner, and its other neighbour too if need be."""
        frame = (corners.sample + corners.share) / self.per_frame
        nearest = np.round(frame).astype(int)
        offset = np.abs(frame - nearest)
        sharpness = self.strain(corners.jump * self.per_frame, corners.sample)
        on_frame, shows = offset < _ON_FRAME, sharpness > 1
        self.broken[nearest[on_frame | shows]] = self.fixed[nearest[shows]] = True
        self.exact[nearest[on_frame]] = True
        other_neighbour = np.where(nearest > frame, nearest - 1, nearest + 1)
        across = other_neighbour[~on_frame & (sharpness * offset > 1)]
        self.broken[across] = self.fixed[across] = True

    def _chosen(self, knots: Indices) -> tuple[Indices, Indices]:
        """The samples to judge a fit by, thinned unless thorough, and the knots among them."""
        places = self.places[knots]
        if self.is_thorough:
            return np.arange(len(self.samples)), places
        starts = np.append(0, np.cumsum(np.minimum(np.diff(places), _SAMPLES_A_SEGMENT)))
        return np.round(np.interp(np.arange(starts[-1] + 1), starts, places)).astype(int), starts

    def trial(self, knots: Indices) -> Trial:
        chosen, starts = self._chosen(knots)
        # The search often comes back to keys that it has tried.
        key = (
            len(chosen),
            knots.tobytes(),
            self.broken[knots].tobytes(),
            self.exact[knots].tobytes(),
        )
        if key not in self._trials:
            self._trials[key] = self._judged(knots, chosen, starts)
            if len(self._trials) > _REMEMBERED:
                del self._trials[next(iter(self._trials))]
        return self._trials[key]

    def _judged(self, knots: Indices, chosen: Indices, starts: Indices) -> Trial:
        fit, errors = fit_on_knots(
            self.samples[chosen], self.frames[chosen], starts, self.broken[knots], self.exact[knots]
        )
        rows = self.rows[chosen]
        worst = np.maximum.reduceat(self.strain(errors, rows), starts[:-1])
        worst[np.diff(starts) < np.diff(self.places[knots])] *= _UNSEEN_PEAK
        return Trial(fit, knots, errors, rows, worst)

    def repaired(self, trial: Trial) -> Trial:
        """Splits segments until all hold or are one frame long."""
        while True:
            knots = trial.knots
            stuck = (trial.worst > 1) & ~trial.splittable
            ends = np.concatenate([knots[:-1][stuck], knots[1:][stuck]])
            ends = ends[~(self.broken & self.exact)[ends] & (ends > 0) & (ends < knots[-1])]
            if trial.splittable.any():
                parts = np.where(trial.splittable, np.clip(np.round(trial.need), 2, _MOST_PARTS), 1)
                trial = self.trial(_spread(knots, parts))
            elif len(ends):
                # Too much happens between two frames. The frames themselves can still be exact.
                self.broken[ends] = self.exact[ends] = True
                trial = self.trial(knots)
            else:
                return trial

    def _stretches(self, trial: Trial) -> Indices:
        return np.searchsorted(trial.knots, self.fixed_knots[:-1])

    def counts(self, knots: Indices) -> Indices:
        return np.diff(np.searchsorted(knots, self.fixed_knots))

    def fewer(self, first: Indices, second: Indices) -> Indices:
        """For each stretch between fixed knots, the knots of whichever set has fewer there."""
        better = np.append(self.counts(second) < self.counts(first), False)
        if not better.any():
            return first
        uses_second = [
            better[np.searchsorted(self.fixed_knots, k, "right") - 1] for k in (first, second)
        ]
        return np.union1d(first[~uses_second[0]], second[uses_second[1]])

    def needed(self, trial: Trial, slack: float) -> Array:
        """How many segments each stretch between fixed knots is likely to need."""
        return floats(np.ceil(np.add.reduceat(trial.need, self._stretches(trial)) * slack))

    def respaced(self, trial: Trial, count: Array) -> Indices:
        """Knots that share the error evenly, `count` segments to each stretch."""
        stretches = self._stretches(trial)
        spans = np.diff(trial.knots)
        weight = trial.need**_RESPACING_POWER
        share = count / np.add.reduceat(weight, stretches)
        lengths = np.diff(np.append(stretches, len(spans)))
        return _spread(trial.knots, weight * np.repeat(share, lengths))

    def pruned(self, trial: Trial) -> Trial:
        """Drops the knots that turn out not to be needed, many at a time."""
        for phase in (0, 1, 0, 1):
            knots = trial.knots
            spare = (trial.need[:-1] + trial.need[1:] < _MERGEABLE) & ~self.fixed[knots[1:-1]]
            spare &= np.arange(len(spare)) % 2 == phase
            while spare.any():
                dropped = knots[1:-1][spare]
                thinner = self.trial(np.setdiff1d(knots, dropped))
                failed = np.convolve(thinner.splittable, np.ones(3))[1:-1] > 0
                if not thinner.splittable.any():
                    trial = thinner
                    break
                place = np.searchsorted(thinner.knots, dropped) - 1
                blamed = thinner.splittable[place]
                blamed = blamed if blamed.any() else failed[place]
                spare[spare] = ~blamed if blamed.any() else False
        return trial


def _spread(knots: Indices, parts: Array) -> Indices:
    """Whole frames that cut each segment into its number of `parts`, which may be a fraction."""
    total = running_total(parts)
    places = np.interp(np.arange(round(total[-1]) + 1), total, knots)
    return np.unique(np.round(places).astype(int))
