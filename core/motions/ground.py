"""Dropping a motion straight down onto a surface."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from ..arrays import Array, cross, floats, normalized, transposed
from ..curves.headings import heading_axes
from ..geometry.axes import WORLD_UP, perpendicular

# From points, (n, k, 3), and the frame of each row, to the surface's height under each: (n, k).
Heights: TypeAlias = Callable[[Array, Array], Array]


def level_headings(forward: Array) -> Array:
    """Upright axes, as forward, up and side, that face the same way on the map."""
    flat = perpendicular(np.broadcast_to(WORLD_UP, forward.shape), forward)
    return heading_axes(flat, np.broadcast_to(WORLD_UP, forward.shape))


def slopes_under(
    points: Array,
    forward: Array,
    footprint: tuple[float | Array, float],
    heights: Heights,
    frames: Array,
) -> tuple[Array, Array]:
    """The heights at the middle, front, back, right and left of a footprint, and its normal."""
    ahead, _, side = np.moveaxis(level_headings(forward), -1, 0)
    ahead, side = ahead * footprint[0] / 2, side * footprint[1] / 2
    probes = points[:, None] + np.stack([0 * ahead, ahead, -ahead, side, -side], axis=1)
    probes[..., 2] = heights(probes, frames)
    normals = normalized(cross(probes[:, 3] - probes[:, 4], probes[:, 1] - probes[:, 2]))
    return probes[..., 2], normals


def tilted(axes: Array, normals: Array) -> Array:
    """Heading axes laid on a slope. They keep their way on the map, and any lean of their own."""
    forward, level = axes[..., 0], level_headings(axes[..., 0])
    unleaned = heading_axes(forward, cross(level[..., 2], forward))
    onward = normalized(cross(normals, level[..., 2]))
    return floats(heading_axes(onward, normals) @ transposed(unleaned) @ axes)
