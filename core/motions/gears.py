"""How far something has turned, for a gear to turn by."""

import numpy as np

from ..arrays import Array, running_total, transposed
from ..geometry.axes import axes_from_matrix
from ..geometry.rotations import rotation_vector_from_matrix

# Axes with a smaller cosine between them are square to each other, as in a worm gear.
_SQUARE = 1e-3


def turns_of(matrices: Array, carrier: Array) -> Array:
    """From each instant to the next, as seen from the `carrier`, which stays as it first stood."""
    outer = axes_from_matrix(carrier)
    axes = outer[0] @ transposed(outer) @ axes_from_matrix(matrices)
    return rotation_vector_from_matrix(axes[1:] @ transposed(axes[:-1]))


def turning_axis(turns: Array, along: Array) -> Array:
    """That of the turns, pointing the same way as `along` or else as its nearest world axis."""
    axis: Array = np.linalg.eigh(turns.T @ turns)[1][:, -1]
    return axis * np.sign(
        axis @ along if abs(axis @ along) > _SQUARE else axis[np.abs(axis).argmax()]
    )


def angles_about(turns: Array, axis: Array) -> Array:
    return running_total(turns @ axis)
