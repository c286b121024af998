"""Measuring fitted channels in the world, against the tolerance that the user gave."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Indices, Mask, blocks, floats
from ..geometry.axes import axes_from_matrix
from ..geometry.rotations import angle_between
from .blending import Blend
from .channels import LOCATION, ROTATION, SCALE, Space
from .deviation import Deviation
from .rotation_modes import matrix_from_channels

# Samples at a time, so that a long range's temporaries stay small.
_BLOCK = 4096


@dataclass(frozen=True)
class Allowance:
    """How far each bounding point may stray, and the axes."""

    distances: Array
    angle: float


def _by_entry(matrices: Array) -> Array:
    """(3, 3, n). NumPy works through a few long rows much faster than through many short ones."""
    return np.ascontiguousarray(matrices.transpose(1, 2, 0))


class FitError:
    """Compares the `exact` channels with ones that have errors in their `fitted` columns."""

    def __init__(
        self,
        space: Space,
        mode: str,
        exact: Array,
        fitted: Mask,
        bounds: Array,
        blend: Blend | None = None,
    ) -> None:
        """With a `blend`, `exact` and the errors are an NLA layer's values."""
        self._space, self._mode, self._bounds = space, mode, bounds
        self._exact, self._fitted, self._blend = exact, fitted, blend
        channels = blend.to_channels(exact, np.arange(len(exact))) if blend else exact
        self._rotations = matrix_from_channels(mode, channels[:, ROTATION])
        self._stretched = space.is_stretched()

    def _errors(self, errors: Array, rows: Indices) -> tuple[Array, Array]:
        """The squared distance of each bounding point, and the angle."""
        exact, exact_turn = self._exact.take(rows, axis=0), self._rotations.take(rows, axis=0)
        values, space = exact.copy(order="F"), self._space.at(rows)
        values[:, self._fitted] += errors
        if self._blend:
            exact, values = (self._blend.to_channels(each, rows) for each in (exact, values))
        turn = exact_turn
        if self._fitted[ROTATION].any():
            turn = matrix_from_channels(self._mode, values[:, ROTATION])

        # Only the difference is taken to the world, so distance from the origin costs no digits.
        sized = _by_entry(turn - exact_turn) * values[:, SCALE].T
        if self._fitted[SCALE].any():
            sized += _by_entry(exact_turn) * (values - exact)[:, SCALE].T
        sized *= space.stretch.T
        shift = (values[:, LOCATION] - exact[:, LOCATION]).T
        difference = np.empty((3, 4, len(rows)))
        np.einsum("ij...,jk...->ik...", _by_entry(space.axes), sized, out=difference[:, :3])
        np.einsum("ij...,j...->i...", _by_entry(space.travel), shift, out=difference[:, 3])
        offsets = self._bounds @ difference
        if self._stretched:
            turn, exact_turn = (axes_from_matrix(space.axes @ part) for part in (turn, exact_turn))
        return np.einsum("ipn,ipn->pn", offsets, offsets), angle_between(turn, exact_turn)

    def _blocks(self, errors: Array, rows: Indices) -> Iterator[tuple[Array, Array]]:
        for block in blocks(len(rows), _BLOCK):
            yield self._errors(errors[block], rows[block])

    def strain(self, errors: Array, rows: Indices, allowance: Allowance) -> Array:
        """For each of the samples `rows`, the largest share of its allowance that anything uses."""
        limits = allowance.distances[:, None] ** 2
        return np.concatenate(
            [
                np.maximum(np.sqrt((squares / limits).max(axis=0)), angles / allowance.angle)
                for squares, angles in self._blocks(errors, rows)
            ]
        )

    def deviation(self, errors: Array, rows: Indices) -> Deviation:
        parts = self._blocks(errors, rows)
        square, angle = floats([(part.max(), angles.max()) for part, angles in parts]).max(axis=0)
        return Deviation(float(np.sqrt(square)), float(angle))
