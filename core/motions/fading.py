"""Easing from an item's old motion into a new one, and back."""

import numpy as np

from ..arrays import Array, floats, length, normalized, transposed
from ..easing import smoothstep
from ..geometry.axes import axes_from_matrix
from ..geometry.rotations import (
    matrix_from_rotation_vector,
    quaternion_from_matrix,
    rotation_vector_from_matrix,
)
from ..geometry.screw import screwed
from ..geometry.transforms import affine
from ..keys.rotation_modes import without_flips

# The samples at a motion's end that give its speed there.
END_SAMPLES = 3
_NEARLY_HALF_A_TURN = np.radians(179)


def coasting(poses: Array, frames: Array, onward: Array) -> Array:
    """Going on from the last of the poses at its speed, and slowing to rest by the last frame.

    Time may run either way.
    """
    axes = axes_from_matrix(poses)
    moves = np.hstack([poses[:, :3, 3], rotation_vector_from_matrix(axes @ axes[-1].T)])
    speed = np.gradient(moves, frames, axis=0, edge_order=min(len(frames) - 1, 2))[-1]  # type: ignore[call-overload]
    gone = onward - frames[-1]
    way = speed * (gone * (1 - gone / gone[-1] / 2))[:, None]
    turns = matrix_from_rotation_vector(way[:, 3:])
    return affine(turns @ poses[-1, :3, :3], poses[-1, :3, 3] + way[:, :3])


def fading_weights(frames: Array, full: float, none: float) -> Array:
    """1 on the frame `full` and 0 on the frame `none`, with no speed at either."""
    return smoothstep(np.clip((frames - none) / (full - none), 0, 1))


def last_with_short_way(old: Array, new: Array) -> int:
    """The last sample on which they are not half a turn apart, where both ways are as short.

    A blend that is begun there takes a lid that was opened flat back the way that it came.
    """
    traces = (axes_from_matrix(old) * axes_from_matrix(new)).sum(axis=(-2, -1))
    clear = np.flatnonzero(traces > 1 + 2 * np.cos(_NEARLY_HALF_A_TURN))
    return int(clear[-1]) if len(clear) else len(traces) - 1


def faded(old: Array, new: Array, weights: Array, *, on_arcs: bool = False) -> Array:
    """Poses between the two series. The turn between them is the short way at the first sample.

    `on_arcs` goes by a screw and not in a straight line, which keeps a door on its hinge.
    """
    first, last = axes_from_matrix(old), axes_from_matrix(new)
    turns = without_flips(quaternion_from_matrix(last @ transposed(first)), floats([1, 0, 0, 0]))
    sines = length(turns[:, 1:])
    axis = np.where(sines[:, None] > 0, normalized(turns[:, 1:]), (0, 0, 1))
    angle, shift = 2 * np.arctan2(sines, turns[:, 0]), new[:, :3, 3] - old[:, :3, 3]
    frames = screwed(affine(first, old[:, :3, 3]), axis, angle, shift, weights)
    if not on_arcs:
        frames[:, :3, 3] = old[:, :3, 3] + weights[:, None] * shift
    old_shape, new_shape = transposed(first) @ old[:, :3, :3], transposed(last) @ new[:, :3, :3]
    shape = old_shape + weights[:, None, None] * (new_shape - old_shape)
    return affine(frames[:, :3, :3] @ shape, frames[:, :3, 3])
