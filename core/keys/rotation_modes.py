"""Rotations as the channels of Blender's rotation modes, continuous and within their locks."""

from functools import reduce

import numpy as np

from ..arrays import Array, Mask, dot, floats, length, nearest_true, normalized, wrapped
from ..geometry.euler import euler_from_matrix, matrix_from_euler, nearest_euler
from ..geometry.quaternions import quaternion_product
from ..geometry.rotations import (
    angle_between,
    matrix_from_quaternion,
    matrix_from_rotation_vector,
    quaternion_from_axis_angle,
    quaternion_from_matrix,
    twist_angle,
)

# Rotations closer than this are the same to float32.
SAME_ROTATION = 1e-6


def matrix_from_channels(mode: str, values: Array) -> Array:
    """As Blender reads them: a zero quaternion or axis is no turn."""
    if mode == "QUATERNION":
        return matrix_from_quaternion(
            np.where(values.any(axis=-1, keepdims=True), values, np.eye(4)[0])
        )
    if mode == "AXIS_ANGLE":
        return matrix_from_rotation_vector(normalized(values[..., 1:]) * values[..., :1])
    return matrix_from_euler(values, mode)


def quaternion_from_channels(mode: str, values: Array) -> Array:
    """One set of channels. Its sign changes with each whole turn, so it can count up to two."""
    if mode == "QUATERNION":
        return normalized(values) if values.any() else floats(np.eye(4)[0])
    if mode == "AXIS_ANGLE":
        axis, angle = (values[1:], values[0]) if values[1:].any() else (np.ones(3), 0)
        return quaternion_from_axis_angle(axis, angle)
    turns = quaternion_from_axis_angle(np.eye(3), values)
    return floats(reduce(quaternion_product, (turns["XYZ".index(axis)] for axis in mode[::-1])))


def channels_from_matrices(mode: str, matrices: Array, old: Array, free: Mask) -> Array:
    """Channels for a sequence of rotations that carry on from `old[0]`.

    `free` has an entry for each channel; or three for a quaternion or axis-angle whose locks
    are meant as Euler XYZ. What is not free keeps its `old` values.
    """
    if not free.any() or _spells(mode, old, matrices):
        return np.broadcast_to(old, (len(matrices), old.shape[1]))
    if mode not in ("QUATERNION", "AXIS_ANGLE"):
        return nearest_euler(matrices, mode, old, free)
    if len(free) == 3:
        if not free.all():
            held = euler_from_matrix(matrix_from_channels(mode, old))
            matrices = matrix_from_euler(nearest_euler(matrices, "XYZ", held, free))
        free = np.ones(4, dtype=bool)
    if mode == "QUATERNION":
        return _quaternions(matrices, old, free)
    return _axis_angles(matrices, old, free)


def _spells(mode: str, values: Array, matrices: Array) -> bool:
    """Most often they differ, and the last pair is enough to show it."""
    return all(
        angle_between(matrix_from_channels(mode, values[rows]), matrices[rows]).max()
        < SAME_ROTATION
        for rows in (slice(-1, None), slice(None))
    )


def without_flips(vectors: Array, start: Array) -> Array:
    steps = dot(vectors, np.vstack([start, vectors[:-1]]))
    return floats(vectors * np.cumprod(np.where(steps < 0, -1, 1))[:, None])


def _quaternions(matrices: Array, old: Array, free: Mask) -> Array:
    exact = without_flips(quaternion_from_matrix(matrices), old[0])
    held = old * ~free
    if not held.any():
        # Keeping the length lets a curve that Blender has interpolated carry on without a jump.
        nearest = np.where(length(exact * free)[:, None] > SAME_ROTATION, exact * free, old)
        return floats(normalized(nearest) * (length(old[0]) or 1))
    # Blender normalises, so the free parts are scaled to stand in proportion to the held ones.
    overlap = dot(exact, held)
    scale = dot(held, held) / np.copysign(np.maximum(np.abs(overlap), 1e-6), overlap)
    return floats(np.where(free, exact * scale[:, None], old))


def _axis_angles(matrices: Array, old: Array, free: Mask) -> Array:
    quaternions = quaternion_from_matrix(matrices)
    parts = np.where(free[1:], normalized(quaternions[:, 1:]), normalized(old[:, 1:]))
    turned = length(quaternions[:, 1:]) > SAME_ROTATION
    axes = without_flips(parts[nearest_true(turned)], old[0, 1:]) if turned.any() else old[:, 1:]
    size = np.where(length(old[:1, 1:]) > 0, length(old[:1, 1:]), 1)
    axes = np.broadcast_to(np.where(free[1:], axes * size, old[:, 1:]), (len(matrices), 3))
    angles = np.unwrap(np.concatenate([old[:1, 0], twist_angle(matrices, normalized(axes))]))[1:]
    return np.column_stack([np.where(free[0], angles, old[:, 0]), axes])


def rewinding(mode: str, old: Array, new: Array) -> tuple[Array, Array] | None:
    """The factor and offset that respell any channels as `new` respells `old`, if it does.

    Such a change (whole turns, the other Euler branch, the other sign) alters no rotation.
    """
    if mode == "QUATERNION":
        ratio = dot(old, new) / max(float(dot(old, old)), 1e-30)
        spellings = [(np.full(4, ratio), np.zeros(4))]
    elif mode == "AXIS_ANGLE":
        spellings = [(np.ones(4), np.zeros(4)), (-np.ones(4), np.zeros(4))]
    else:
        mirrored = np.where(np.arange(3) == "XYZ".index(mode[1]), -1.0, 1.0)
        spellings = [(np.ones(3), np.zeros(3)), (mirrored, np.full(3, np.pi))]
    winds = {"QUATERNION": (0, 0, 0, 0), "AXIS_ANGLE": (1, 0, 0, 0)}.get(mode, (1, 1, 1))
    for factor, offset in spellings:
        rest = new - (factor * old + offset)
        offset = offset + (rest - wrapped(rest)) * winds
        if np.allclose(factor * old + offset, new, rtol=0, atol=1e-4):
            return factor, offset
    return None


def unwinding_guard(mode: str, old: Array, new: Array, ahead: Array) -> tuple[Array, Array]:
    """The factor and offset that give later keys the whole turns by which `new` is past `old`.

    `ahead` is the rotation of the next keys. Without this, the item would spin back to them.
    """
    if spelling := rewinding(mode, old, new):
        return spelling
    if mode == "QUATERNION":
        return np.full(4, -1.0 if dot(new, ahead) < 0 else 1.0), np.zeros(4)
    turns = np.trunc((new - old) / (2 * np.pi))
    if mode == "AXIS_ANGLE":
        turns[1:] = 0
    # Keys that are already a turn ahead need no more.
    helps = np.abs(ahead + 2 * np.pi * turns - new) < np.abs(ahead - new)
    return np.ones(len(new)), floats(2 * np.pi * turns * helps)
