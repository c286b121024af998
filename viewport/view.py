"""A viewport's camera, as plain numbers."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..core.arrays import Array, Mask, dot, floats, length, normalized

# How many edges a search returns. More than one, since the nearest may turn out to be covered.
NEAREST_FEW = 8
# A point whose clip-space W is no more than this is at or behind the eye.
_LEAST_W = 1e-9
# A pixel coordinate that no pointer comes near.
_OFF_SCREEN = -1e9
# The clip-space depths of two points on a ray. The second stops short of the far plane, where
# unprojecting is least precise.
_RAY_DEPTHS = (-1, 0.9)
# Floors under squared lengths, in the world and in pixels, for segments that are a single point.
_TINY_WORLD, _TINY_PIXELS = 1e-300, 1e-12


@dataclass(frozen=True, eq=False)
class View:
    """Converts between the world and a viewport's pixels."""

    # From the world to clip space.
    matrix: Array
    # Width and height in pixels.
    size: Array
    # Blender's interface scale: how many of those pixels make one interface pixel.
    scale: float = 1.0
    # Whether what is behind a surface shows through it.
    is_xray: bool = False
    # The sides of the clipping region, as rows (a, b, c, d). Inside, ax + by + cz + d is positive.
    clipping: Array = field(default_factory=lambda: np.empty((0, 4)))

    def is_like(self, other: "View | None") -> bool:
        return other is not None and (
            np.array_equal(self.matrix, other.matrix)
            and np.array_equal(self.size, other.size)
            and np.array_equal(self.clipping, other.clipping)
            and self.is_xray == other.is_xray
        )

    @cached_property
    def _bounds(self) -> Array:
        """The near plane, the far plane and the sides of the clipping region."""
        depth, w = self.matrix[2:]
        return np.vstack([w + depth, w - depth, self.clipping])

    @property
    def toward_eye(self) -> Array:
        """The unit direction out of the screen."""
        return -normalized(self._bounds[0, :3])

    def contains(self, point: Array) -> bool:
        """Whether the point is not clipped away."""
        return bool((self._bounds[:, :3] @ point + self._bounds[:, 3] >= 0).all())

    def unclipped(self, origins: Array, directions: Array) -> tuple[Array, Array]:
        """How far along each ray the part that is not clipped away begins and ends."""
        heights = origins @ self._bounds[:, :3].T + self._bounds[:, 3]
        rates = directions @ self._bounds[:, :3].T
        crossings = -heights / np.where(rates == 0, 1, rates)
        begins = np.where(rates > 0, crossings, 0).max(axis=-1)
        ends = np.where(rates < 0, crossings, np.inf).min(axis=-1)
        runs_outside = ((rates == 0) & (heights < 0)).any(axis=-1)
        return floats(begins), floats(np.where(runs_outside, 0, ends))

    @cached_property
    def _inverse(self) -> Array:
        return floats(np.linalg.inv(self.matrix))

    def _clip(self, points: Array) -> Array:
        return floats(points @ self.matrix[:, :3].T + self.matrix[:, 3])

    def _pixels(self, clip: Array) -> Array:
        return floats((clip[..., :2] / np.maximum(clip[..., 3:], _LEAST_W) + 1) * self.size / 2)

    def project(self, points: Array) -> Array:
        """Points behind the eye land far outside the view."""
        return self._pixels(self._clip(points))

    def is_behind(self, points: Array) -> Mask:
        return np.asarray(self._clip(points)[..., 3] <= _LEAST_W)

    def project_segments(self, segments: Array) -> Array:
        """Projects segments, cut at the near plane. Those wholly behind it land off screen."""
        clip = self._clip(segments)
        depth = clip[..., 2:3] + clip[..., 3:]
        other, other_depth = clip[:, ::-1], depth[:, ::-1]
        cut = (depth < 0) & (other_depth > 0)
        share = np.where(cut, depth / np.where(cut, depth - other_depth, 1), 0)
        pixels = self._pixels(clip + share * (other - clip))
        pixels[(depth <= 0).all(axis=(1, 2))] = _OFF_SCREEN
        return pixels

    def rays(self, pixels: Array) -> tuple[Array, Array]:
        """Origins on the near plane, and unit directions."""
        flat = 2 * pixels / self.size - 1
        ends = []
        for depth in _RAY_DEPTHS:
            point = (
                flat @ self._inverse[:, :2].T + depth * self._inverse[:, 2] + self._inverse[:, 3]
            )
            ends.append(point[..., :3] / point[..., 3:])
        return ends[0], normalized(ends[1] - ends[0])

    def pixel_size(self, point: Array) -> float:
        """How much of the world one pixel covers at the point."""
        return float(2 * abs(self._clip(point)[3]) / (self.size[0] * length(self.matrix[0, :3])))

    def nearest_on(self, segment: Array, pixel: Array) -> Array:
        """The point of a world segment that lies nearest the ray through the pixel."""
        origin, direction = self.rays(pixel)
        offsets = segment - origin
        start, end = offsets - dot(offsets, direction)[:, None] * direction
        share = np.clip(
            -start @ (end - start) / max((end - start) @ (end - start), _TINY_WORLD), 0, 1
        )
        return floats(segment[0] + share * (segment[1] - segment[0]))


def distances_to(segments: Array, pixel: Array) -> Array:
    """The distance from a pixel to each projected segment."""
    along, offset = segments[:, 1] - segments[:, 0], pixel - segments[:, 0]
    share = np.clip(dot(offset, along) / np.maximum(dot(along, along), _TINY_PIXELS), 0, 1)
    return length(offset - share[:, None] * along)


def segments_of(points: Array, *, closed: bool = False) -> Array:
    pairs = np.stack([points, np.roll(points, -1, axis=0)], axis=1)
    return pairs if closed else pairs[:-1]


class ProjectedSegments:
    """Many segments as one view shows them, for finding those near a pixel."""

    # Each run of this many segments has a bounding box, so that a search can skip whole runs.
    _RUN = 128

    def __init__(self, view: View, segments: Array) -> None:
        self.segments = segments
        self._pixels = view.project_segments(segments)
        flat, firsts = self._pixels.reshape(-1, 2), np.arange(0, 2 * len(segments), 2 * self._RUN)
        self._low = np.minimum.reduceat(flat, firsts) if len(flat) else flat
        self._high = np.maximum.reduceat(flat, firsts) if len(flat) else flat

    def near(self, pixel: Array, reach: float, most: int = NEAREST_FEW) -> list[tuple[float, int]]:
        """The distance and index of the nearest few within reach."""
        runs = np.flatnonzero(
            ((self._low < pixel + reach) & (self._high > pixel - reach)).all(axis=1)
        )
        indices = (runs[:, None] * self._RUN + np.arange(self._RUN)).ravel()
        indices = indices[indices < len(self.segments)]
        distances = distances_to(self._pixels[indices], pixel)
        best = np.argsort(distances, kind="stable")[:most]
        return [(float(distances[i]), int(indices[i])) for i in best if distances[i] <= reach]
