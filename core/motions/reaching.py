"""How far the leg of a walk lets its foot be planted, and what that asks of the body."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import TINY, Array, Mask, dot, floats, length
from ..geometry.axes import WORLD_UP
from ..geometry.transforms import transform_points
from .motion import Clock, MatricesAt
from .planting import Planting, leaning

# As shares of a leg's length: how far it is let stretch, and how far the body may sink for it.
_STRAIGHTEST, _DEEPEST_SINK = 0.985, 0.35
# As a share of a leg's length: a foot that is moved further no longer steps as in its clip.
_FURTHEST_MOVE = 0.35
# The places for a footprint that are tried, best first.
_LEANS = floats([0, 0.33, -0.33, 0.67, -0.67, 1, -1])


@dataclass(frozen=True)
class Leg:
    planting: Planting
    # In the character's own space: the foot's matrices, and those of the leg's top bone.
    foot: MatricesAt
    hip: MatricesAt | None
    # The point of the foot that the leg goes to, in the foot's space, and the leg's full length.
    ankle: Array
    length: float


class Reach:
    """One leg through a walk. A span goes from its ankle to its hip, before the body sinks."""

    def __init__(self, leg: Leg, body: Array, pitches: Array, leads: Array, clock: Clock) -> None:
        """The `body` is level. `pitches` then move the hip, and `leads` the foot."""
        assert leg.hip
        self.leg, self._clock = leg, clock
        self._planting = replace(leg.planting, body=lambda _: body, placing=lambda _: leads)
        self._foot, hip = body @ leg.foot(clock.frames), body @ leg.hip(clock.frames)
        self._hips = (pitches @ hip)[:, :3, 3]
        as_animated = length(hip[:, :3, 3] - transform_points(self._foot, leg.ankle))
        self.longest = np.maximum(as_animated, _STRAIGHTEST * leg.length)
        self.is_down: Mask = leg.planting.binding_rows(clock)
        self.stances = [*map(clock.rows_in, leg.planting.contacts)]

    def _spans(self, planting: Planting) -> Array:
        poses = planting.poses(self._foot, self._clock)
        return floats(self._hips - transform_points(poses, self.leg.ankle))

    @cached_property
    def free(self) -> Array:
        """The spans with the foot as in its clip, but on the ground."""
        return self._spans(replace(self._planting, share=0))

    def planted(self, leans: Array | float) -> Array:
        return self._spans(replace(self._planting, leans=leans))

    def need(self, spans: Array) -> Array:
        """How far the body must sink for these, while the foot is down."""
        aside = dot(spans[:, :2], spans[:, :2])
        excess = spans[:, 2] - np.sqrt(np.maximum(self.longest**2 - aside, 0))
        return floats(np.minimum(excess, _DEEPEST_SINK * self.leg.length) * self.is_down)

    def held(self, planted: Array, deepest: Array, rows: slice = slice(None)) -> Array:
        """From the free spans towards the planted, as far as the leg goes at the `deepest` sink."""
        free, drops = self.free[rows], np.minimum(deepest[rows], _DEEPEST_SINK * self.leg.length)
        start, way = free - drops[:, None] * WORLD_UP, planted - free
        along, size = dot(start, way), np.maximum(dot(way, way), TINY)
        room = np.maximum(self.longest[rows] ** 2 - dot(start, start), 0)
        reached = (np.sqrt(along**2 + size * room) - along) / size
        shares = np.minimum(reached, _FURTHEST_MOVE * self.leg.length / np.sqrt(size))
        return floats(free + np.minimum(shares, 1)[..., None] * way)

    def best_leans(self, deepest: Array) -> Array:
        """For each contact, the place for its footprint from which it slides least."""
        shifts, leans = self.planted(0) - self.free, np.zeros(len(self.stances))
        for number, rows in enumerate(self.stances):
            if rows.stop > rows.start:
                placed = leaning(shifts[rows], _LEANS[:, None, None], np.arange(3) < 2)
                slips = (
                    self.free[rows] + placed - self.held(self.free[rows] + placed, deepest, rows)
                )
                slides = length(np.diff(slips, axis=1)).sum(axis=1)
                leans[number] = _LEANS[(slides <= slides.min() + self._planting.tolerance).argmax()]
        return leans
