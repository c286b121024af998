"""A curve through time: still, moving as a whole, or changing shape."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Array, blocks, transposed
from ..geometry.axes import axes_from_matrix
from .arc_length import Path
from .splines import Spline

# The most samples in one state, so that temporaries stay small.
_BLOCK = 32768
# How far matrices may be from upright and from orthonormal: several float32 steps.
_UPRIGHT, _RIGID = 1e-6, 2e-6


@dataclass(frozen=True)
class CurveState:
    """A run of samples over which the curve keeps one shape."""

    samples: slice
    path: Path
    # The rigid move that takes `path` to where the curve is: one 4×4, or one for each sample.
    carry: Array
    # The 3×3 rotation of the curve's object since the first sample that `path` already includes.
    turn: Array


@dataclass(frozen=True)
class MovingCurve:
    """A curve at each sample. A field has one entry for each, or just one if it never changes."""

    # In the space of the curve's object.
    splines: list[Spline]
    # That object's world matrices.
    matrices: Array

    @cached_property
    def first_path(self) -> Path:
        return Path(self.splines[0].transformed(self.matrices[0]))

    def states(self, count: int, *, keeps_level: bool) -> Iterator[CurveState]:
        """The curve over `count` samples, measured only once if it moves rigidly.

        If the rider `keeps_level`, a curve that tips over is measured again at every sample.
        """
        matrices = np.broadcast_to(self.matrices, (count, 4, 4))
        carry = self.matrices @ np.linalg.pinv(self.matrices[0]) if len(self.matrices) > 1 else None
        if len(self.splines) == 1 and (carry is None or _is_rigid(carry, keeps_level)):
            for rows in blocks(count, _BLOCK):
                yield CurveState(
                    rows, self.first_path, np.eye(4) if carry is None else carry[rows], np.eye(3)
                )
            return
        turns = axes_from_matrix(matrices) @ axes_from_matrix(matrices[0]).T
        for index in range(count):
            spline = self.splines[min(index, len(self.splines) - 1)].transformed(matrices[index])
            yield CurveState(slice(index, index + 1), Path(spline), np.eye(4), turns[index])


def _is_rigid(carry: Array, keeps_level: bool) -> bool:
    linear = carry[:, :3, :3]
    upright = not keeps_level or np.abs(linear[:, :2, 2]).max() < _UPRIGHT
    return bool(upright and np.abs(transposed(linear) @ linear - np.eye(3)).max() < _RIGID)
