"""The coordinate frames of faces and of round holes."""

import numpy as np

from ..arrays import Array, cross, dot, floats, length, normalized
from ..errors import CollinearError
from ..geometry.axes import across, axes_from_vectors
from ..geometry.transforms import affine

# How far points may scatter about a circle, as a share of its radius.
_ROUND = 0.03
# Every triangle and rectangle lies on a circle too, but is not meant as one.
_FEWEST_SIDES = 6
# Faces whose signed areas sum to less than this share of their area cancel out.
_NO_AREA = 1e-6


def _fan(outline: Array) -> Array:
    """A polygon as triangles that share its first corner: (triangles, 3, 3)."""
    hubs = np.tile(outline[0], (len(outline) - 2, 1))
    return np.stack([hubs, outline[1:-1], outline[2:]], axis=1)


def polygon_frame(
    outlines: list[Array] | Array, *, mirrored: bool = False, sides: Array | None = None
) -> tuple[Array, float]:
    """The frame and rough size of some faces: at their centre of area, with Z along the normal.

    X runs along the longest of the `sides`, or the first face's. A mirror reverses the outlines.
    """
    is_fans = isinstance(outlines, np.ndarray) and outlines.shape[1] == 3
    fans = floats(outlines) if is_fans else np.vstack([_fan(outline) for outline in outlines])
    normals = cross(fans[:, 1] - fans[:, 0], fans[:, 2] - fans[:, 0])
    normal = normalized(normals.sum(axis=0))
    areas = dot(normals, normal)
    if areas.sum() <= _NO_AREA * length(normals).sum():
        raise CollinearError("The faces have no area, or face opposite ways. Pick one flat face")
    sides = across(
        np.roll(outlines[0], -1, axis=0) - outlines[0] if sides is None else sides, normal
    )
    x = sides[length(sides).argmax()]
    axes = axes_from_vectors(x, cross(-normal if mirrored else normal, x))
    return affine(axes, areas @ fans.mean(axis=1) / areas.sum()), float(np.sqrt(areas.sum() / 2))


def circle_through(points: Array) -> tuple[Array, Array, float] | None:
    """The centre, normal and radius of the circle that the points lie on, if they do."""
    if len(points) < _FEWEST_SIDES:
        return None
    mean = points.mean(axis=0)
    axes = np.linalg.svd(points - mean, full_matrices=False)[2]
    local = (points - mean) @ axes.T
    flat = np.column_stack([2 * local[:, :2], np.ones(len(points))])
    middle = np.linalg.lstsq(flat, dot(local[:, :2], local[:, :2]), rcond=None)[0][:2]
    radii = length(floats(local[:, :2] - middle))
    radius = float(radii.mean())
    if max(np.ptp(radii), np.ptp(local[:, 2])) >= _ROUND * radius:
        return None
    return mean + middle @ axes[:2], axes[2], radius
