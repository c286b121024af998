"""What a mesh's faces add up to: flat sides made of triangles, and the rims of round holes."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Array, Indices, Mask, cross, dot, floats, normalized
from .faces import circle_through

# Triangles whose normals are this near each other make one flat side.
_FLAT = np.cos(np.radians(0.1))
# An edge whose faces bend by more than this may belong to a rim.
_SHARP = np.cos(np.radians(25))
# A rim of six sides turns by 60° at each corner.
_ROUND = np.cos(np.radians(61))
# As a share of the mesh's size: a sliver has no reliable normal, but lies this near a plane.
_IN_PLANE = 2e-6
# A flat area this many times that of its neighbour ends there, however gently, as at a fillet.
_BROADER = 8
# Faces whose normals have less than this along a rim's axis are the wall of a tube.
_TUBE_WALL = 0.1


@dataclass(frozen=True)
class Rim:
    """A round loop of edges."""

    points: Array
    centre: Array
    # Out of the surface, where the faces around the rim tell.
    normal: Array
    radius: float


class Topology:
    """Face `i` has the corners from `starts[i]` up to `starts[i + 1]`."""

    def __init__(
        self, points: Array, corners: Indices, starts: Indices, normals: Array, wires: Indices
    ) -> None:
        self.points, self.wires = points, wires
        self._corners, self._starts, self._normals = corners, starts, normals

    def outline(self, face: int) -> Array:
        return floats(self.points[self._corners[self._starts[face] : self._starts[face + 1]]])

    @cached_property
    def _faces(self) -> Indices:
        return np.repeat(np.arange(len(self._starts) - 1), np.diff(self._starts))

    @cached_property
    def _sides(self) -> Indices:
        """The two vertices of the side that starts at each corner."""
        following = np.arange(1, len(self._corners) + 1)
        following[self._starts[1:] - 1] = self._starts[:-1]
        return np.column_stack([self._corners, self._corners[following]])

    @cached_property
    def _welded(self) -> Indices:
        """One vertex for all that coincide, since imported meshes are split along sharp edges."""
        # Positions are compared as bytes. Adding zero turns −0 into +0.
        positions = np.ascontiguousarray(self.points + 0).view(f"V{3 * self.points.itemsize}")
        _, first, which = np.unique(positions.ravel(), return_index=True, return_inverse=True)
        return np.asarray(first[which])

    @cached_property
    def _beyond(self) -> Indices:
        """The face on the other side of each side, or −1."""
        ends = np.sort(self._welded[self._sides], axis=1).astype(np.int64)
        codes = ends[:, 0] * len(self.points) + ends[:, 1]
        order = np.argsort(codes, kind="stable")
        pairs = np.flatnonzero(np.diff(codes[order]) == 0)
        beyond = np.full(len(codes), -1)
        beyond[order[pairs]] = self._faces[order[pairs + 1]]
        beyond[order[pairs + 1]] = self._faces[order[pairs]]
        return beyond

    @cached_property
    def _is_flat(self) -> Mask:
        """For each side, whether the face beyond it goes on in the same plane."""
        own, beyond = self._normals[self._faces], self._normals[self._beyond]
        far = self.points[self._corners[self._starts[:-1][self._beyond][:, None] + np.arange(3)]]
        heights = np.abs(dot(far - self.points[self._corners][:, None], own[:, None])).max(axis=1)
        is_sliver = heights < _IN_PLANE * np.abs(self.points).max()
        bend = dot(own, beyond)
        return np.asarray((self._beyond >= 0) & ((bend > _FLAT) | (is_sliver & (bend > _SHARP))))

    def _regions(self, joins: Mask) -> Indices:
        """For each face, the first of all that it is connected with across those sides."""
        first, second = self._faces[joins], self._beyond[joins]
        regions = np.arange(len(self._starts) - 1)
        while (apart := regions[first] != regions[second]).any():
            first, second = first[apart], second[apart]
            ends = regions[first], regions[second]
            regions[np.maximum(*ends)] = np.minimum(*ends)
            while not np.array_equal(further := regions[regions], regions):
                regions = further
        return regions

    @cached_property
    def _sides_of_triangles(self) -> Indices:
        is_triangle = np.diff(self._starts) == 3
        return self._regions(self._is_flat & is_triangle[self._faces] & is_triangle[self._beyond])

    def side_of(self, face: int) -> int:
        """The first face of its flat side.

        A triangle is joined by the connected triangles in its plane. Any other face stands alone.
        """
        is_triangle = self._starts[face + 1] - self._starts[face] == 3
        return int(self._sides_of_triangles[face]) if is_triangle else face

    def outlines(self, faces: Indices) -> Array:
        """Of faces that have equally many corners."""
        count = self._starts[faces[0] + 1] - self._starts[faces[0]]
        return floats(self.points[self._corners[self._starts[faces][:, None] + np.arange(count)]])

    def flat_side(self, face: int) -> tuple[Indices, Array]:
        """The faces of the flat side that `face` is in, and the segments of its border."""
        if len(outline := self.outline(face)) != 3:
            return np.array([face]), np.stack([outline, np.roll(outline, -1, axis=0)], axis=1)
        is_in = np.append(self._sides_of_triangles == self.side_of(face), False)
        border = is_in[self._faces] & ~is_in[self._beyond]
        return np.flatnonzero(is_in), floats(self.points[self._sides[border]])

    @cached_property
    def _ends_broad_area(self) -> Mask:
        regions, (start, end) = (
            self._regions(self._is_flat),
            floats(self.points[self._sides]).swapaxes(0, 1),
        )
        areas = np.bincount(
            regions[self._faces], dot(cross(start, end), self._normals[self._faces])
        )
        own, beyond = (np.abs(areas[regions[faces]]) for faces in (self._faces, self._beyond))
        return np.asarray(np.maximum(own, beyond) > _BROADER * np.minimum(own, beyond))

    @cached_property
    def rims(self) -> list[Rim]:
        """Closed round loops of sharp, open or loose edges, or of those where a fillet begins."""
        bend = dot(self._normals[self._faces], self._normals[self._beyond])
        sharp = np.flatnonzero((self._beyond < 0) | (bend < _SHARP) | self._ends_broad_area)
        around: dict[int, dict[int, list[int]]] = defaultdict(dict)
        ends = self._welded[np.vstack([self._sides[sharp], self.wires])].tolist()
        faces = [[face] for face in self._faces[sharp].tolist()] + [[]] * len(self.wires)
        for (a, b), beside in zip(ends, faces, strict=True):
            around[a][b] = around[b][a] = around[a].get(b, []) + beside
        rims, walked = [], set[tuple[int, int]]()
        for a, b in ends:
            loop = [] if (a, b) in walked else self._walk(a, b, around, walked)
            if circle := circle_through(floats(self.points[loop])):
                centre, axis, radius = circle
                normal = axis * self._outward(around[a][b], centre, axis)
                rims.append(Rim(floats(self.points[loop]), centre, normal, radius))
        return rims

    def _walk(
        self, a: int, b: int, around: dict[int, dict[int, list[int]]], walked: set[tuple[int, int]]
    ) -> list[int]:
        """The loop found by always going as straight on as possible, if it closes."""
        loop = [a]
        while (a, b) not in walked:
            walked.update([(a, b), (b, a)])
            if b == loop[0]:
                return loop
            loop.append(b)
            ahead = list(around[b])
            ways = normalized(floats(self.points[ahead] - self.points[b]))
            straightness = ways @ -ways[ahead.index(a)]
            if straightness.max() < _ROUND:
                break
            a, b = b, ahead[straightness.argmax()]
        return []

    def _outward(self, faces: list[int], centre: Array, axis: Array) -> float:
        facing = max((float(self._normals[face] @ axis) for face in faces), key=abs, default=1.0)
        if abs(facing) < _TUBE_WALL:
            # The open end of a tube points away from its wall.
            facing = float((centre - self.outline(faces[0]).mean(axis=0)) @ axis)
        return 1.0 if facing >= 0 else -1.0
