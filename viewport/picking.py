"""Finding the edge, face, hole, point, bone or curve under the pointer."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ..core.arrays import Array, Indices, floats, length, normalized
from ..core.errors import TrunnionError
from ..core.geometry.axes import axes_from_vector
from ..core.geometry.transforms import affine, transform_points
from ..core.meshes.faces import polygon_frame
from ..scene.items import Item
from ..scene.shapes.pickable import MeshInstance, Pickables
from .features import Feature, point_feature
from .line_picking import LineFinder
from .ray_casting import RayCaster
from .view import NEAREST_FEW, ProjectedSegments, View, distances_to, segments_of

# How near the pointer must come to a feature, in interface pixels.
REACH = 12.0
# A hole is picked from anywhere inside it, so its rim is looked for much further away.
_HOLE_REACH = 150.0
# How many rim segments to look at. One rim has many, and they must not crowd out the next rim.
_MOST_RIM_SEGMENTS = 256
# Bones and curves have no surface to point at, so they get this many times the reach.
_LINE_REACH_FACTOR = 2
# Wires and cages count as nearer by this share of the reach, to win over the surface behind them.
_WIRE_PREFERENCE = 0.5
# Distances on screen are compared to this many decimals, so that in X-ray the front one of two
# edges in line wins, and not the one that rounding favours.
_PIXEL_DECIMALS = 1
# Points whose distances from the pointer differ by less than this, in pixels, cannot be told apart.
_SAME_PLACE = 0.1


def _ring(radius: float, first_angle: float) -> Array:
    angles = first_angle + np.linspace(0, 2 * np.pi, 8, endpoint=False)
    return floats(radius * np.column_stack([np.cos(angles), np.sin(angles)]))


# Where rays are cast, as shares of the reach: at the pointer, and on two staggered rings about it.
# The rings find a mesh when the pointer is just outside its silhouette.
_RAY_OFFSETS = np.vstack([[0, 0], _ring(0.3, 0), _ring(0.9, np.pi / 8)])


def _along(kind: str, item: Item, centre: Array, way: Array, outline: Array) -> Feature:
    ends = floats([centre, centre + way])
    return Feature(kind, item, affine(axes_from_vector(way), centre), ends, outline)


def _nearest_first(gaps: Array) -> Indices:
    return np.argsort(np.round(gaps, _PIXEL_DECIMALS), kind="stable")


def _anything(item: Item) -> bool:
    return True


class Picker:
    """Picks among the items that `accept` allows, and looks through the others.

    Of several points in one place, it takes one on an item that `prefer` allows.
    """

    def __init__(
        self,
        pickables: Pickables,
        accept: Callable[[Item], bool] = _anything,
        prefer: Callable[[Item], bool] = _anything,
    ) -> None:
        self._pickables, self._accept, self._prefer = pickables, accept, prefer
        self._finder: _Finder | None = None
        self._state: object = None

    def pick(self, kind: str, view: View, pixel: Array) -> Feature | None:
        state = self._pickables.refresh()
        if not self._finder or state != self._state or not view.is_like(self._finder.view):
            self._finder, self._state = _Finder(self._pickables, view, self._accept), state
        finders: dict[str, Callable[[Array, float], Feature | None]] = {
            "EDGE": self._finder.edge,
            "FACE": self._finder.face,
            "HOLE": self._finder.hole,
            "POINT": partial(self._finder.point, prefer=self._prefer),
            "BONE": self._finder.bone,
            "BONE_OR_EDGE": self._finder.bone_or_edge,
            "BONE_OR_FACE": self._finder.bone_or_face,
            "HOLE_OR_EDGE": self._finder.hole_or_edge,
            "CURVE": self._finder.curve,
        }
        try:
            return finders[kind](pixel, REACH * view.scale)
        except TrunnionError:
            return None  # An edge of no length or a face of no area cannot be picked.


class _Finder:
    """Finds features in one view, and caches what it works out for the next move of the pointer."""

    def __init__(self, pickables: Pickables, view: View, accept: Callable[[Item], bool]) -> None:
        self.view, self._pickables = view, pickables
        self._caster = RayCaster(pickables, view, accept)
        self._lines = LineFinder(self._caster, accept)
        # By the instance's index.
        self._wires: dict[int, ProjectedSegments] = {}
        self._rims: dict[int, tuple[ProjectedSegments, Indices]] = {}
        # By the instance's index and a face's.
        self._sides: dict[tuple[int, int], tuple[Indices, Array]] = {}
        self._side_axes: dict[tuple[int, int], tuple[Array, float]] = {}

    def edge(self, pixel: Array, reach: float) -> Feature | None:
        for _, instance, segment in self._edges_near(pixel, reach):
            if self._caster.shows(self.view.nearest_on(segment, pixel)):
                way = segment[1] - segment[0]
                # Point it like the nearest world axis, so that a typed angle's sign is predictable.
                ends = segment if way[np.abs(way).argmax()] > 0 else segment[::-1]
                frame = affine(axes_from_vector(ends[1] - ends[0]), ends.mean(axis=0))
                return Feature("EDGE", instance.item, frame, ends, ends[None])
        return None

    def point(self, pixel: Array, reach: float, prefer: Callable[[Item], bool]) -> Feature | None:
        edges = self._edges_near(pixel, reach)
        ends = [(end, instance) for _, instance, segment in edges for end in segment]
        gaps = length(self.view.project(floats([end for end, _ in ends]).reshape(-1, 3)) - pixel)
        found = list(self._lines.points(pixel, reach))
        for index in _nearest_first(gaps):
            point, instance = ends[index]
            if self._caster.shows(point):
                found.append((float(gaps[index]), point_feature(instance.item, point)))
                break
        least = min((gap for gap, _ in found), default=0.0)
        nearest = [point for gap, point in found if gap <= least + _SAME_PLACE]
        return min(nearest, key=lambda point: not prefer(point.item), default=None)

    def face(self, pixel: Array, reach: float) -> Feature | None:
        hit = next(filter(None, self._caster.cast(pixel + reach * _RAY_OFFSETS)), None)
        if not hit:
            return None
        instance = hit.instance
        faces, border = self._side(instance, hit.face)
        key = instance.index, int(faces[0])
        if key not in self._side_axes:
            outlines = transform_points(
                instance.matrix, self._pickables.mesh_of(instance).topology.outlines(faces)
            )
            is_mirrored, sides = np.linalg.det(instance.matrix) < 0, border[:, 1] - border[:, 0]
            self._side_axes[key] = polygon_frame(outlines, mirrored=is_mirrored, sides=sides)
        frame, size = self._side_axes[key]
        ends = transform_points(frame, [(0, 0, 0), (0, 0, size)])
        return Feature("FACE", instance.item, frame, ends, border)

    def hole(self, pixel: Array, reach: float) -> Feature | None:
        view, found = self.view, []
        for instance in self._caster.instances_near(pixel, reach):
            shown, owners = self._rims_of(instance)
            near = shown.near(pixel, _HOLE_REACH * view.scale, most=_MOST_RIM_SEGMENTS)
            # Furthest first, so that each rim is left with its nearest segment.
            nearest_by_rim = {owners[index]: (gap, index) for gap, index in reversed(near)}
            for owner, (gap, index) in nearest_by_rim.items():
                rim = self._pickables.mesh_of(instance).topology.rims[owner]
                centre = transform_points(instance.matrix, rim.centre)
                radius = float(length(shown.segments[index, 0] - centre))
                if gap < max(reach, radius / view.pixel_size(centre)):
                    way = radius * normalized(rim.normal @ np.linalg.inv(instance.matrix[:3, :3]))
                    outline = shown.segments[owners == owner]
                    hole = _along("HOLE", instance.item, centre, way, outline)
                    # Through a hole one also sees its far rim, which is seldom the one meant.
                    faces_away = way @ view.rays(pixel)[1] > 0
                    found.append(((faces_away, gap), hole, shown.segments[index]))
        for _, hole, segment in sorted(found, key=lambda entry: entry[0]):
            if self._caster.shows(view.nearest_on(segment, pixel)):
                return hole
        return None

    def hole_or_edge(self, pixel: Array, reach: float) -> Feature | None:
        return self.hole(pixel, reach) or self.edge(pixel, reach)

    def bone(self, pixel: Array, reach: float) -> Feature | None:
        return self._lines.bone(pixel, _LINE_REACH_FACTOR * reach)

    def bone_or_edge(self, pixel: Array, reach: float) -> Feature | None:
        """A bone within reach wins, since on a skin some edge is always nearer."""
        if bone := self._lines.shown_bone(pixel, reach):
            return bone
        edge = self.edge(pixel, reach)
        if edge and distances_to(self.view.project_segments(edge.outline), pixel)[0] <= reach:
            return edge
        # A floor offers its edges from anywhere on it, and must not outbid a control nearby.
        bone = self._lines.shown_bone(pixel, _LINE_REACH_FACTOR * reach)
        return bone or edge or self.bone(pixel, reach)

    def bone_or_face(self, pixel: Array, reach: float) -> Feature | None:
        bone = self._lines.shown_bone(pixel, reach)
        return bone or self.face(pixel, reach) or self.bone(pixel, reach)

    def curve(self, pixel: Array, reach: float) -> Feature | None:
        return self._lines.curve(pixel, _LINE_REACH_FACTOR * reach)

    def _side(self, instance: MeshInstance, face: int) -> tuple[Indices, Array]:
        """The faces that make one flat side with `face`, and that side's border in the world."""
        topology = self._pickables.mesh_of(instance).topology
        if (key := (instance.index, topology.side_of(face))) not in self._sides:
            faces, border = topology.flat_side(face)
            self._sides[key] = faces, border @ instance.matrix[:3, :3].T + instance.matrix[:3, 3]
        return self._sides[key]

    def _wires_of(self, instance: MeshInstance) -> ProjectedSegments:
        if instance.index not in self._wires:
            wires = transform_points(instance.matrix, self._pickables.mesh_of(instance).wires)
            self._wires[instance.index] = ProjectedSegments(self.view, wires)
        return self._wires[instance.index]

    def _rims_of(self, instance: MeshInstance) -> tuple[ProjectedSegments, Indices]:
        """The segments of all its holes' rims, and which rim each belongs to."""
        if instance.index not in self._rims:
            loops = [
                segments_of(transform_points(instance.matrix, rim.points), closed=True)
                for rim in self._pickables.mesh_of(instance).topology.rims
            ]
            owners = np.array([index for index, loop in enumerate(loops) for _ in loop])
            segments = np.vstack([np.empty((0, 2, 3)), *loops])
            self._rims[instance.index] = ProjectedSegments(self.view, segments), owners
        return self._rims[instance.index]

    def _edges_near(self, pixel: Array, reach: float) -> list[tuple[float, MeshInstance, Array]]:
        """The distance, instance and segment of each edge near the pointer, nearest first."""
        found = []
        for instance in self._caster.instances_near(pixel, reach):
            wires = self._wires_of(instance)
            for gap, index in wires.near(pixel, reach):
                found.append((gap - _WIRE_PREFERENCE * reach, instance, wires.segments[index]))
        hits = self._caster.cast_through(pixel + reach * _RAY_OFFSETS)
        faces = {(hit.instance.index, hit.face): hit.instance for hit in hits}
        if faces:
            borders, owners = [], []
            for (_, face), instance in faces.items():
                _, border = self._side(instance, face)
                borders.append(border)
                owners += [instance] * len(border)
            segments = np.vstack(borders)
            gaps = distances_to(self.view.project_segments(segments), pixel)
            nearest = _nearest_first(gaps)[:NEAREST_FEW]
            found += [(float(gaps[i]), owners[i], segments[i]) for i in nearest]
        return sorted(found, key=lambda entry: round(entry[0], _PIXEL_DECIMALS))
