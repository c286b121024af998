"""Axes along a path, as columns: forward, up, and the right-hand side."""

import numpy as np

from ..arrays import (
    TINY,
    Array,
    Indices,
    Mask,
    cross,
    dot,
    floats,
    length,
    nearest_true,
    normalized,
    transposed,
    wrapped,
)
from ..easing import smoothstep
from ..errors import PathError
from ..geometry.axes import WORLD_UP, perpendicular
from ..geometry.rotations import matrix_from_rotation_vector, rotation_vector_from_matrix
from .arc_length import Path, PathPoints
from .normals import level_twist, transported, twist_between, twisted, untwisted_normals

# Steeper than this, a path that carries on over is a loop. A camera holds its horizon for longer.
_LOOP_PITCH = np.radians(60)
_OVERHEAD_PITCH = np.radians(80)
# Unit tangents further apart than this, on the two sides of a joint, make a corner.
_CORNER = 1e-3
# Neighbouring unit tangents this far apart (2 is opposite) have a cusp between them.
_CUSP = 1.9
# Points nearer than this share of the path's length are the same place.
_SAME_PLACE = 1e-6
# A chord shorter than this share of the length has only rounding error for a direction.
_NO_CHORD = 1e-9
# Less twist than this after a lap, in radians, is noise and is not spread.
_NO_TWIST = 1e-6
# As a share of the length, added to every depth so that a flat path's points still count.
_LEAST_DEPTH = 1e-3
# Relative to its position, an eye this near its target is on it as far as float32 can tell.
_NO_SIGHT = 1e-7


def heading_axes(forward: Array, up: Array) -> Array:
    return np.stack([forward, up, cross(forward, up)], axis=-1)


def roll_of(axes: Array) -> Array:
    """About the forward axis, from level."""
    return twist_between(perpendicular(axes[..., 0]), axes[..., 1], axes[..., 0])


def with_roll(axes: Array, roll: Array) -> Array:
    """Near straight up or down, where roll means nothing, the axes stay as they are."""
    forward = axes[..., 0]
    pitch = np.arcsin(np.abs(forward[:, 2]).clip(0, 1))
    say = smoothstep(np.clip((np.pi / 2 - pitch) / (np.pi / 2 - _OVERHEAD_PITCH), 0, 1))
    return heading_axes(
        forward, twisted(axes[..., 1], forward, say * wrapped(roll - roll_of(axes), np.pi))
    )


class PathAxes:
    """The axes at each place on a path.

    With `level`, they keep the horizon level. Otherwise they do not twist, but for the curve's own
    tilt, and before that tilt their up is nearest `up` at the distance `start`.
    """

    def __init__(
        self, path: Path, *, level: bool, start: float = 0.0, up: Array = WORLD_UP
    ) -> None:
        self.path, self._level = path, level
        table = path.table
        # A closed path ends on its first point again, so that the seam may be a corner.
        order = np.arange(len(table.points))
        if path.cyclic:
            order = np.append(order, 0)
        tangents, points = table.tangents[order], table.points[order]
        along = np.append(table.distances, path.length)[: len(order)]
        self._normals = untwisted_normals(tangents, np.diff(points, axis=0))
        self._twist: Array = np.zeros(len(order))
        self._is_level: Mask = np.zeros(len(order), dtype=bool)
        if level:
            self._twist, self._is_level = level_twist(tangents, self._normals, along, _LOOP_PITCH)
        if path.cyclic:
            self._close(tangents, points, along)
        if not level:
            place = path.at(floats([start]))
            wish = perpendicular(place.tangents, up)
            self._twist += twist_between(self._up(place), wish, place.tangents)

    def _close(self, tangents: Array, points: Array, along: Array) -> None:
        """Spreads by length the twist that is left after one lap."""
        ups = twisted(self._normals, tangents, self._twist)
        leftover = twist_between(ups[-1], ups[0], tangents[0])
        if abs(leftover) > _NO_TWIST:
            self._twist += leftover * along / along[-1]
            self._is_level[:] = False
        # A closed path may start even on top of a loop. Its low parts are the upright ones.
        depth = points[:-1, 2].max() - points[:-1, 2] + _LEAST_DEPTH * along[-1]
        if self._level and np.sum(ups[:-1, 2] * depth * np.diff(along)) < 0:
            self._twist += np.pi

    def _up(self, places: PathPoints) -> Array:
        table, node = self.path.table, places.node
        chords = places.points - table.points[node]
        chords[length(chords) < _NO_CHORD * self.path.length] = 0
        normals = transported(self._normals[node], table.tangents[node], places.tangents, chords)
        after = np.minimum(node + 1, len(table.points) - 1)
        gap = np.maximum(table.distances[after] - table.distances[node], TINY)
        share = np.clip((places.distances - table.distances[node]) / gap, 0, 1)
        twist = self._twist[node] + share * (self._twist[after] - self._twist[node])
        if self._level:
            rest = wrapped(twist_between(normals, WORLD_UP, places.tangents) - twist, np.pi)
            twist += np.where(self._is_level[node] & self._is_level[after], rest, 0)
        return twisted(normals, places.tangents, twist)

    def _axes(self, places: PathPoints) -> Array:
        up = self._up(places)
        if not self._level:
            up = twisted(up, places.tangents, places.tilts)
        return heading_axes(places.tangents, up)

    def axes(self, places: PathPoints, rounding: float = 0.0) -> Array:
        """With `rounding`, the turn at each corner is spread over that distance on either side."""
        axes = self._axes(places)
        return (
            self.kept_level(self._corner_turns(places, rounding) @ axes, axes) if rounding else axes
        )

    def kept_level(self, axes: Array, unturned: Array) -> Array:
        """Axes that were turned away from the path's own, with no more roll than those have."""
        return with_roll(axes, roll_of(unturned)) if self._level else axes

    def _corner_turns(self, places: PathPoints, rounding: float) -> Array:
        path, table = self.path, self.path.table
        before = np.arange(len(table.points) if path.cyclic else len(table.points) - 1)
        after = (before + 1) % len(table.points)
        joint = length(table.points[after] - table.points[before]) < _SAME_PLACE * path.length
        swing = length(table.tangents[after] - table.tangents[before])
        corners = np.flatnonzero((joint & (swing > _CORNER)) | (swing > _CUSP))
        if not len(corners):
            return np.eye(3)
        axes = self._axes(table)
        turns = rotation_vector_from_matrix(axes[after[corners]] @ transposed(axes[corners]))
        at = table.distances[corners]
        if path.cyclic:
            at = np.concatenate([at - path.length, at, at + path.length])
            turns, corners = np.tile(turns, (3, 1)), np.tile(corners, 3)
        room = np.diff(np.concatenate([[-at[0]], at, [2 * path.length - at[-1]]])) / 2
        if path.cyclic:
            room[[0, -1]] = np.inf
        reach = np.maximum(np.minimum(rounding, np.minimum(room[:-1], room[1:])), TINY)
        nearest = np.searchsorted((at[:-1] + at[1:]) / 2, places.distances)
        beyond = places.distances - at[nearest]
        done = smoothstep(np.clip(beyond / reach[nearest], -1, 1) / 2 + 0.5)
        leaving, arriving = (table.tangents[side[corners[nearest]]] for side in (after, before))
        on_corner = np.abs(beyond) < _SAME_PLACE * path.length + _step(table, corners[nearest])
        turned = np.where(on_corner, dot(places.tangents, leaving - arriving) > 0, beyond > 0)
        # Past a corner, the axes have made its whole turn already.
        share = np.where(turned, done - 1, done)
        return matrix_from_rotation_vector(turns[nearest] * share[:, None])


def _step(table: PathPoints, nodes: Indices) -> Array:
    """How far it is from each node to the next; a cusp lies somewhere in between."""
    return floats(np.diff(table.distances, append=table.distances[-1])[nodes])


def looking_axes(eyes: Array, targets: Array) -> Array:
    """Level axes that face the targets. Passing right over a target does not spin them."""
    sights = targets - eyes
    seen = length(sights) > _NO_SIGHT * (1 + length(eyes))
    if not seen.any():
        raise PathError("The item never leaves the point that it is to face. Pick another Look At")
    forward = normalized(sights)[nearest_true(seen)]
    normals = untwisted_normals(forward, np.zeros_like(forward[1:]))
    twist, _ = level_twist(forward, normals, floats(np.arange(len(eyes))), _OVERHEAD_PITCH)
    return heading_axes(forward, twisted(normals, forward, twist))
