"""New values for keys that stay on their frames, with neighbours only where they are needed."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Indices, Mask, floats
from .fitting import Strain
from .hermite import fit_on_knots
from .keyframes import BEZIER, CONSTANT, FREE, LINEAR, VECTOR, Keys, bezier_keys

# As a share of a value's size: what solving in float32 may make a held value waver by.
WAVER = 4e-6


@dataclass(frozen=True)
class Run:
    """Channels that are keyed on the same frames, such as the three of a location."""

    columns: Indices
    # The samples to key, the first and last included.
    rows: Indices
    # For each of those, the old key to take after.
    models: Keys


@dataclass(frozen=True)
class Refit:
    # For each column.
    keys: list[Keys]
    errors: Array


def refit(samples: Array, frames: Array, runs: list[Run], strain: Strain | None) -> Refit:
    """Without a `strain` to hold, no key is added, and each keeps its interpolation."""
    fits = [_RunFit(samples, frames, run) for run in runs]
    rows = np.arange(len(samples))
    while strain:
        failing = strain(sum(fit.errors for fit in fits), rows) > 1  # type: ignore[arg-type]
        # Where the runs fail together, at least one has more than its share of the error.
        shares = [strain(fit.errors, rows) * failing * len(fits) for fit in fits]
        refined = [fit.refine(share) for fit, share in zip(fits, shares, strict=True)]
        if not any(refined):
            break
    keys: dict[int, Keys] = {}
    for fit in fits:
        keys |= fit.keys(keeps_interpolation=not strain)
    return Refit([keys[column] for column in sorted(keys)], floats(sum(fit.errors for fit in fits)))


def _is_corner(keys: Keys) -> Mask:
    is_bezier = keys["interpolation"] == BEZIER
    is_loose = np.isin([keys["handle_left_type"], keys["handle_right_type"]], (FREE, VECTOR))
    return np.asarray(~is_bezier | ~np.append(True, is_bezier[:-1]) | is_loose.any(axis=0))


class _RunFit:
    def __init__(self, samples: Array, frames: Array, run: Run) -> None:
        self._run, self._rows = run, slice(run.rows[0], run.rows[-1] + 1)
        self._samples, self._frames = samples[self._rows, run.columns], frames[self._rows]
        self._old_starts = run.rows - run.rows[0]
        # By sample: where keys are, which have a slope on each side, and which go on straight.
        self._is_key, self._broken, self._straight = np.zeros((3, len(self._frames)), dtype=bool)
        self._is_key[self._old_starts] = True
        self._broken[self._old_starts] = _is_corner(run.models)
        self._straight[self._old_starts] = run.models["interpolation"] == LINEAR
        self.errors = np.zeros_like(samples)
        self._solve()

    def _solve(self) -> None:
        samples, starts = self._samples, np.flatnonzero(self._is_key)
        self._starts, self._segment = (
            starts,
            np.minimum(np.cumsum(self._is_key), len(starts) - 1) - 1,
        )
        waver = WAVER * (1 + np.abs(samples).max(axis=0))
        drift = np.abs(samples - samples[starts[self._segment]])[:-1]
        self._holds = np.maximum.reduceat(drift, starts[:-1]) <= waver
        rises = np.diff(samples[starts], axis=0)
        may_step = (
            self._broken[starts[1:]] & self._broken[starts[:-1]] & ~self._straight[starts[:-1]]
        )
        self._steps = self._holds & (np.abs(rises) > 10 * waver) & may_step[:, None]
        # With its steps taken out, a channel is continuous and can be fitted.
        jumps = np.zeros_like(samples)
        jumps[starts[1:]] = rises * self._steps
        smooth = samples - np.cumsum(jumps, axis=0)
        broken, exact = np.append(False, self._broken[starts[1:]]), np.full(len(starts), True)
        self._fit, errors = fit_on_knots(smooth, self._frames, starts, broken, exact)
        chords = floats(
            [np.interp(self._frames, self._frames[starts], c[starts]) for c in smooth.T]
        )
        is_straight = self._straight[starts[self._segment], None]
        self.errors[self._rows, self._run.columns] = np.where(
            is_straight, chords.T - smooth, errors
        )

    def refine(self, strain: Array) -> bool:
        """Mends each segment whose strain is over 1 by one step. Whether any could be."""
        strain, starts, is_changed = strain[self._rows], self._starts, False
        for index in np.unique(self._segment[strain > 1]).tolist():
            first, last = starts[index], starts[index + 1]
            frames = self._frames[first + 1 : last]
            whole = first + 1 + np.flatnonzero(frames == frames.round())
            if self._straight[first]:
                self._straight[first] = False
            elif len(whole):
                middle = (self._frames[first] + self._frames[last]) / 2
                self._is_key[whole[np.abs(self._frames[whole] - middle).argmin()]] = True
            elif not self._broken[[first, last]].all():
                self._broken[[first, last]] = True
            else:
                continue
            is_changed = True
        if is_changed:
            self._solve()
        return is_changed

    def keys(self, *, keeps_interpolation: bool) -> dict[int, Keys]:
        starts, fit, found = self._starts, self._fit, {}
        models = self._run.models[np.searchsorted(self._old_starts, starts, "right") - 1]
        is_old = np.isin(starts, self._old_starts)
        for place, column in enumerate(self._run.columns.tolist()):
            arriving, leaving = fit.arriving[:, place].copy(), fit.leaving[:, place].copy()
            arriving[0], leaving[-1] = leaving[0], arriving[-1]
            keys = bezier_keys(fit.knots, self._samples[starts, place], arriving, leaving)
            keys["type"][is_old] = models["type"][is_old]
            kept = np.full(len(keys), True)
            if not keeps_interpolation:
                is_stepped = (models["interpolation"][:-1] == CONSTANT) & self._holds[:, place]
                kept[:-1] = self._straight[starts[:-1]] | is_stepped
                keys["interpolation"][:-1][self._steps[:, place]] = CONSTANT
            for name in ("interpolation", "easing", "back", "amplitude", "period"):
                keys[name][kept] = models[name][kept]
            found[column] = keys
        return found
