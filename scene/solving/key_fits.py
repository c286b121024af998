"""Choosing the frames to key: the fewest, all of them, or those that have keys already."""

from dataclasses import dataclass

import numpy as np
from bpy.types import Scene

from ...core.arrays import Array, Indices, floats
from ...core.keys.channels import LOCATION, ROTATION, SCALE
from ...core.keys.fitting import Strain, fit_every_frame, fit_sparse
from ...core.keys.hermite import Fit
from ...core.keys.keyframes import SAME_FRAME, Keys, bezier_keys, frames_of, inside, set_handle
from ...core.keys.refitting import WAVER, Run, refit
from ...core.motions.motion import Clock
from ..animation.key_frames import animated_span, played_keys
from ..items import Channel, Item


@dataclass(frozen=True)
class Fitted:
    # For each column, on the scene's frames.
    keys: list[Keys]
    # Where the keys were judged, and how far each column is off there.
    rows: Indices
    errors: Array

    def then(self, later: "Fitted") -> "Fitted":
        """`later` begins with a key on the frame of this one's last."""
        joined = []
        for first, second in zip(self.keys, later.keys, strict=True):
            set_handle(second[:1], "handle_left", floats(first["handle_left"][-1]))
            joined.append(np.concatenate([first[:-1], second]))
        rows, errors = np.append(self.rows, later.rows), np.vstack([self.errors, later.errors])
        return Fitted(joined, rows, errors)


@dataclass(frozen=True)
class KeyFits:
    item: Item
    scene: Scene
    clock: Clock
    # The places of the channels to key, and a column of samples for each.
    places: Indices
    samples: Array
    strain: Strain

    def every_frame(self) -> Fitted:
        grid = self.clock.grid_rows
        fit = fit_every_frame(self.samples[grid], self.clock.per_frame)
        return Fitted(self._keys(fit), grid[:0], self.samples[:0])

    def sparse(self, last: int, stops: list[int]) -> Fitted:
        """Up to the frame `last`, with exact keys on the frames `stops` too."""
        first, grid = self.clock.span[0], self.clock.grid_rows
        grid = grid[: (last - first) * self.clock.per_frame + 1]
        trial = fit_sparse(
            self.samples[grid],
            self.clock.per_frame,
            lambda errors, rows: self.strain(errors, grid[rows]),
            [stop - first for stop in stops],
        )
        return Fitted(self._keys(trial.fit), grid[trial.rows], trial.errors)

    def on_existing(self, keyed: tuple[Item, ...], stops: list[int]) -> Fitted:
        """On the frames that any of the `keyed` items has keys on, and the frames `stops`."""
        tables = [self._old_keys(item, item.channels, in_strips=True) for item in keyed]
        run = self._run(np.arange(len(self.places)), np.concatenate(tables), floats(stops))
        return Fitted(
            refit(self.samples, self.clock.frames, [run], None).keys, run.rows[:0], self.samples[:0]
        )

    def groups(self) -> list[Indices]:
        """The columns of location, of rotation and of scale, where they have any."""
        channels = np.arange(len(self.item.channels))
        groups = (np.isin(self.places, channels[part]) for part in (LOCATION, ROTATION, SCALE))
        return [np.flatnonzero(group) for group in groups if group.any()]

    def own_keys(self, columns: Indices) -> Keys:
        """Those that these columns' channels have in the active action, up to the clock's end."""
        channels = [self.item.channels[place] for place in self.places[columns]]
        return self._old_keys(self.item, channels, in_strips=False)

    def on_own_keys(self, spans: list[tuple[float, float]]) -> Fitted:
        """Each of the `groups` over its span, on its own old frames and whatever more it needs."""
        runs = [
            self._run(columns, self.own_keys(columns), floats(span))
            for columns, span in zip(self.groups(), spans, strict=True)
        ]
        fit = refit(self.samples, self.clock.frames, runs, self.strain)
        return Fitted(fit.keys, np.arange(len(self.samples)), fit.errors)

    def _old_keys(self, item: Item, channels: list[Channel], *, in_strips: bool) -> Keys:
        span = min(animated_span(item, self.scene)[0], self.clock.span[0]), self.clock.span[1]
        return played_keys(item, self.scene, span, channels, in_strips=in_strips)

    def _run(self, columns: Indices, old: Keys, stops: Array) -> Run:
        """A stop that has no key takes after the key before it."""
        old = old[np.unique(frames_of(old), return_index=True)[1]]
        added = bezier_keys(stops, *np.zeros((3, len(stops))))
        if len(old):
            earlier = np.searchsorted(frames_of(old), stops + SAME_FRAME) - 1
            added = old[np.maximum(earlier, 0)]
            added["type"] *= np.abs(frames_of(added) - stops) < SAME_FRAME
            added["co"][:, 0] = stops
        models = np.concatenate([added, old[inside(old, (stops.min(), stops.max()))]])
        rows, firsts = np.unique(self.clock.rows_on(frames_of(models)), return_index=True)
        return Run(columns, rows, models[firsts])

    def _keys(self, fit: Fit) -> list[Keys]:
        columns = zip(fit.values.T, fit.arriving.T, fit.leaving.T, strict=True)
        return [bezier_keys(self.clock.span[0] + fit.knots, *column) for column in columns]


def varying_rows(samples: Array) -> tuple[int, int] | None:
    """The last sample that is still as the first, and the first that is as the last."""
    waver = WAVER * (1 + np.abs(samples).max(axis=0))
    since, until = (
        np.flatnonzero((np.abs(samples - samples[end]) > waver).any(axis=1)) for end in (0, -1)
    )
    return (int(since[0]) - 1, int(until[-1]) + 1) if len(since) and len(until) else None
