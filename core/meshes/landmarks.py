"""Telling how a shape has moved in its own space, as after Apply Transform or Set Origin."""

import numpy as np

from ..arrays import Array, cross, floats, length
from ..geometry.transforms import affine

# As a share of the shape's size: well over float32 rounding, and well under any edit that is meant.
_SAME_PLACE = 1e-4


def is_unmoved(old: Array, new: Array) -> Array:
    """For each of the `old` points, whether one of the `new` ones is in its place."""
    reach = _SAME_PLACE * _size(old)
    return np.array([len(new) and length(new - point).min() <= reach for point in old])


def _size(points: Array) -> float:
    return float(length(floats(np.ptp(points, axis=0))))


def _with_height(old: Array, new: Array) -> tuple[Array, Array]:
    """Flat shapes get one more point, off their plane, which turns and grows with them."""
    first = length(old - old[0]).argmax()
    second = length(cross(old - old[0], old[first] - old[0])).argmax()
    lifted = []
    for points in (old, new):
        normal = cross(points[first] - points[0], points[second] - points[0])
        lifted.append(np.vstack([points, points[0] + normal / np.sqrt(length(normal) or 1)]))
    return lifted[0], lifted[1]


def applied_between(old: Array, new: Array, old_scale: Array, new_scale: Array) -> Array | None:
    """As `transform_between`, for an object that had and has these scales.

    A flat shape does not show how it was stretched across its plane. If it is as large in the world
    as it was, its scale was applied, and that tells.
    """
    if old_scale.all() and new_scale.all():
        rigid = transform_between(old * old_scale, new * new_scale)
        if rigid is not None and np.allclose(
            rigid[:3, :3].T @ rigid[:3, :3], np.eye(3), atol=_SAME_PLACE
        ):
            return floats(np.diag([*1 / new_scale, 1]) @ rigid @ np.diag([*old_scale, 1]))
    return transform_between(old, new)


def transform_between(old: Array, new: Array) -> Array | None:
    """The affine transform that takes each `old` point to its `new` one, if there is one."""
    if old.shape != new.shape or not len(old):
        return None
    if np.linalg.matrix_rank(old - old[0], tol=_SAME_PLACE * _size(old)) == 2:
        old, new = _with_height(old, new)
    centre, moves = old.mean(axis=0), new - old
    # Solving for the change leaves alone any direction that the points say nothing about.
    change = np.linalg.lstsq(old - centre, moves - moves.mean(axis=0), rcond=_SAME_PLACE)[0].T
    linear, offset = np.eye(3) + change, moves.mean(axis=0) - change @ centre
    fits = length(old @ linear.T + offset - new).max() <= _SAME_PLACE * _size(new)
    return affine(linear, offset) if fits and np.linalg.det(linear) else None
