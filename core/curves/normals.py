"""Which way is up along a series of directions: without twisting, or level."""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import (
    Array,
    Mask,
    checked,
    cross,
    dot,
    floats,
    length,
    normalized,
    running_total,
    unit_axis,
    wrapped,
)
from ..errors import ShapeError
from ..geometry.axes import WORLD_UP, perpendicular
from ..geometry.transforms import affine
from ..keys.hermite import hermite_values

# A direction that swings further than this between neighbours has turned back on itself.
_CUSP = -0.9
# Within 2° of straight up or down, a direction counts as vertical.
_VERTICAL = np.sin(np.radians(88))
# A bridge over the top starts this much before the pitch that calls for it.
_RUN_UP = np.radians(20)
# A chord whose cosine with the tangent is below this is no guide, and the tangent stands in.
_CHORD_ALONG_TANGENT = 0.9
# Directions go straight across the top if their net change is this share of their whole travel.
_STRAIGHT = 0.85
# Caps a bridge's end slopes, in radians over its length, so that the cubic cannot swing far.
_STEEPEST_BRIDGE = 2


def _mirrored(vectors: Array, normal: Array) -> Array:
    return vectors - 2 * dot(vectors, normal)[..., None] * normal


def transported(normals: Array, start: Array, end: Array, chords: Array) -> Array:
    """`normals` taken without twist from unit tangents `start` to `end`, `chords` further on.

    This is the double reflection of Wang, Jüttler, Zheng and Liu. At a corner it is the least
    turn, and at a cusp a half turn about the most upright axis.
    """
    first = normalized(chords)
    cusp = (dot(start, end) < _CUSP)[:, None]
    first = np.where((dot(first, start) < _CHORD_ALONG_TANGENT)[:, None] | cusp, start, first)
    if cusp.any():
        side = cross(start, perpendicular(start))
        normals = np.where(cusp, _mirrored(_mirrored(normals, start), side), normals)
        start = np.where(cusp, -start, start)
    second = normalized(end - _mirrored(start, first))
    return _mirrored(_mirrored(normals, first), second)


def twist_between(normals: Array, others: Array, tangents: Array) -> Array:
    """The right-handed angle about `tangents` from `normals` toward `others`."""
    return floats(np.arctan2(dot(cross(normals, others), tangents), dot(normals, others)))


def twisted(normals: Array, tangents: Array, angles: Array) -> Array:
    return floats(
        normals * np.cos(angles)[:, None] + cross(tangents, normals) * np.sin(angles)[:, None]
    )


def untwisted_normals(tangents: Array, chords: Array) -> Array:
    """Rotation-minimising normals, the first as near world Z as it can be."""
    guesses = perpendicular(tangents)
    carried = transported(guesses[:-1], tangents[:-1], tangents[1:], chords)
    return twisted(
        guesses, tangents, running_total(twist_between(guesses[1:], carried, tangents[1:]))
    )


def rotation_minimising_frames(points: ArrayLike, tangents: ArrayLike) -> Array:
    """Coordinate frames that follow a curve without twisting, by double reflection.

    `points`: (..., n, 3), in order along the curve.
    `tangents`: the same shape, of any length but zero.

    Returns a frame at each point, (..., n, 4, 4). Y is along the tangent, and the first Z is as
    near world Z as it can be.
    Raises ZeroAxisError if a tangent is zero; ShapeError or NotFiniteError for malformed input.
    """
    way, forward = checked(points, (3,), "curve's points"), unit_axis(tangents, "tangent")
    if way.ndim < 2 or way.shape != forward.shape:
        raise ShapeError("Points and tangents do not match. Give a row of each for every sample")
    if way.ndim > 2:
        return floats(
            [rotation_minimising_frames(*pair) for pair in zip(way, forward, strict=True)]
        )
    up = untwisted_normals(forward, np.diff(way, axis=0))
    return affine(np.stack([cross(forward, up), forward, up], axis=-1), way)


def level_twist(tangents: Array, normals: Array, along: Array, over: float) -> tuple[Array, Mask]:
    """The twist from the untwisted `normals` that keeps level, and where it is exactly level.

    Level has no meaning straight up or down, and spins quickly near there. So where the direction
    goes across the top or bottom, steeper than `over`, the twist is bridged and comes out inverted.
    """
    twist = np.unwrap(twist_between(normals, WORLD_UP, tangents))
    height = np.abs(tangents[:, 2])
    level = np.ones(len(twist), dtype=bool)
    steep = np.concatenate([[False], height > np.sin(over - _RUN_UP), [False]])
    for first, after in np.flatnonzero(np.diff(steep)).reshape(-1, 2):
        peak = height[first:after].max()
        if peak < np.sin(over):
            continue
        if first == 0 or after == len(twist):
            if peak > _VERTICAL:
                _hold_to_end(twist, level, height, first, after)
            continue
        way = tangents[first - 1 : after + 1]
        straight = length(way[-1] - way[0]) > _STRAIGHT * length(np.diff(way, axis=0)).sum()
        change = twist[after] - twist[first - 1]
        if peak > _VERTICAL or (straight and abs(wrapped(change)) > np.pi / 2):
            twist[after:] += wrapped(change, np.pi) - change
            _bridge(twist, along, first - 1, after)
            level[first:after] = False
    return twist, level


def _hold_to_end(twist: Array, level: Mask, height: Array, first: int, after: int) -> None:
    """A steep stretch at an end of the series has only one level side to take its twist from."""
    if first > 0:
        twist[first:] = twist[first - 1]
    elif after < len(twist):
        twist[:after] = twist[after]
    else:
        twist[:] = twist[height.argmin()] if height.min() < _VERTICAL else 0
    level[first:after] = False


def _bridge(twist: Array, along: Array, first: int, last: int) -> None:
    """A cubic from `first` to `last` that joins the twist outside without a kink."""
    span = along[last] - along[first]
    if span <= 0:
        twist[first:last] = twist[first]
        return

    def rate(inner: int, outer: int) -> float:
        gap = along[outer] - along[inner] if 0 <= outer < len(twist) else 0
        if not gap:
            return 0.0
        steepest = _STEEPEST_BRIDGE / span
        return float(np.clip((twist[outer] - twist[inner]) / gap, -steepest, steepest))

    rates = rate(first, first - 1), rate(last, last + 1)
    ends = [first, last]
    twist[first:last] = hermite_values(along[ends], twist[ends], rates, along[first:last])
