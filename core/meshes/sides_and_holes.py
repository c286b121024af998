"""What a mesh's faces add up to: flat sides made of triangles, and the rims of round holes."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Array, Indices, dot, floats, normalized
from .faces import circle_through

# Triangles whose normals are this near each other make one flat side.
_FLAT = np.cos(np.radians(0.1))
# An edge whose faces bend by more than this may belong to a rim.
_SHARP = np.cos(np.radians(25))
# A rim of six sides turns by 60° at each corner.
_ROUND = np.cos(np.radians(61))
# The most triangles in one flat side, which bounds the search on a dense mesh.
_LARGEST_SIDE = 256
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

    def flat_side(self, face: int) -> tuple[list[int], Array]:
        """The faces of the flat side that `face` is in, and the segments of its border.

        A triangle is joined by the connected triangles in its plane. Any other face stands alone.
        """
        starts = self._starts
        found = [face]
        if starts[face + 1] - starts[face] != 3:
            outline = self.outline(face)
            return found, np.stack([outline, np.roll(outline, -1, axis=0)], axis=1)
        seen, border = {face}, []
        for current in found:
            for corner in range(starts[current], starts[current] + 3):
                other = int(self._beyond[corner])
                if other in seen:
                    continue
                is_triangle = other >= 0 and starts[other + 1] - starts[other] == 3
                in_plane = is_triangle and self._normals[other] @ self._normals[face] > _FLAT
                if in_plane and len(found) < _LARGEST_SIDE:
                    seen.add(other)
                    found.append(other)
                else:
                    border.append(corner)
        return found, floats(self.points[self._sides[border]])

    @cached_property
    def rims(self) -> list[Rim]:
        """Closed round loops of sharp, open or loose edges."""
        bend = dot(self._normals[self._faces], self._normals[self._beyond])
        sharp = np.flatnonzero((self._beyond < 0) | (bend < _SHARP))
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
