"""Finding the edge, face, hole, point, bone or curve under the pointer."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ..core.arrays import Array, floats, length, normalized
from ..core.errors import TrunnionError
from ..core.geometry.axes import axes_from_vector, frame_from_matrix
from ..core.geometry.transforms import affine, transform_points
from ..core.meshes.faces import polygon_frame
from ..scene.items import Item
from ..scene.shapes.pickable import MeshInstance, Pickables
from ..scene.shapes.selection import PickedPoints
from .ray_casting import RayCaster
from .view import ProjectedSegments, View, distances_to, segments_of

KINDS = ("EDGE", "FACE", "HOLE", "POINT", "BONE")
REACH = 12.0
_HOLE_REACH = 150.0
_TURNS = np.arange(16) * np.pi / 4 + np.repeat([0, np.pi / 8], 8)
# The pointer and two rings about it, which find what it is just outside of.
_RINGS = np.vstack(
    [[0, 0], np.column_stack([np.cos(_TURNS), np.sin(_TURNS)]) * np.repeat([0.3, 0.9], 8)[:, None]]
)


@dataclass(frozen=True)
class Feature:
    """All in the world. `frame` has Z along the axis `ends`, but for a bone, whose own it is."""

    kind: str
    item: Item
    frame: Array
    ends: Array
    outline: Array
    # Which spline, for a curve.
    index: int = 0

    def spot(self, points: Array) -> PickedPoints:
        name = self.item.bone or self.item.obj.name
        return PickedPoints(
            points,
            self.item,
            f"Bone {name}" if self.item.bone else f"{self.kind.title()} of {name}",
        )


def _along(kind: str, item: Item, centre: Array, way: Array, outline: Array) -> Feature:
    ends = floats([centre, centre + way])
    return Feature(kind, item, affine(axes_from_vector(way), centre), ends, outline)


def _anything(item: Item) -> bool:
    return True


class Picker:
    def __init__(self, pickables: Pickables, accept: Callable[[Item], bool] = _anything) -> None:
        self._pickables, self._accept = pickables, accept
        self._sight: RayCaster | None = None
        self._known: dict[Any, Any] = {}

    def pick(self, kind: str, view: View, pixel: Array) -> Feature | None:
        if not self._sight or not view.is_like(self._sight.view):
            self._sight, self._known = RayCaster(self._pickables, view, self._accept), {}
        finders = {
            "EDGE": self._edge,
            "FACE": self._face,
            "HOLE": self._hole,
            "POINT": self._point,
            "BONE": self._bone,
            "CURVE": self._curve,
        }
        try:
            return finders[kind](self._sight, pixel, REACH * view.scale)
        except TrunnionError:
            return None  # An edge of no length or a face of no area is nothing to pick.

    def _once(self, key: Any, make: Callable[[], Any]) -> Any:
        """Remembered for as long as the view stays."""
        if key not in self._known:
            self._known[key] = make()
        return self._known[key]

    def _side(self, body: MeshInstance, face: int) -> tuple[list[int], Array]:
        if ("side", body.place, face) not in self._known:
            faces, border = self._pickables.shape(body).topology.flat_side(face)
            side = faces, border @ body.matrix[:3, :3].T + body.matrix[:3, 3]
            self._known.update({("side", body.place, part): side for part in faces})
        found: tuple[list[int], Array] = self._known["side", body.place, face]
        return found

    def _wires(self, view: View, body: MeshInstance) -> ProjectedSegments:
        return ProjectedSegments(
            view, transform_points(body.matrix, self._pickables.shape(body).wires)
        )

    def _segments(
        self, sight: RayCaster, pixel: Array, reach: float
    ) -> list[tuple[float, MeshInstance, Array]]:
        """Edges near the pointer, nearest first. Wires and cages come before a surface's edges."""
        found = []
        for body in sight.bodies_near(pixel, reach):
            wires = self._once(
                ("wires", body.place),
                partial(self._wires, sight.view, body),
            )
            found += [
                (gap - reach / 2, body, wires.segments[i]) for gap, i in wires.near(pixel, reach)
            ]
        hits = sight.cast(pixel + reach * _RINGS)
        faces = {(hit.body.place, hit.face): hit.body for hit in hits if hit}
        if faces:
            borders = [self._side(body, face)[1] for (_, face), body in faces.items()]
            bodies = [
                body for body, border in zip(faces.values(), borders, strict=True) for _ in border
            ]
            segments = np.vstack(borders)
            gaps = distances_to(sight.view.project_segments(segments), pixel)
            found += [(float(gaps[i]), bodies[i], segments[i]) for i in np.argsort(gaps)[:8]]
        return sorted(found, key=lambda entry: entry[0])

    def _edge(self, sight: RayCaster, pixel: Array, reach: float) -> Feature | None:
        for _, body, segment in self._segments(sight, pixel, reach):
            if sight.shows(sight.view.nearest_on(segment, pixel)):
                way = segment[1] - segment[0]
                # Like the world's axes, so that the sign of a typed angle can be foreseen.
                ends = segment if way[np.abs(way).argmax()] > 0 else segment[::-1]
                frame = affine(axes_from_vector(ends[1] - ends[0]), ends.mean(axis=0))
                return Feature("EDGE", body.item, frame, ends, ends[None])
        return None

    def _point(self, sight: RayCaster, pixel: Array, reach: float) -> Feature | None:
        ends = [
            (end, body) for _, body, pair in self._segments(sight, pixel, reach) for end in pair
        ]
        gaps = length(sight.view.project(floats([end for end, _ in ends]).reshape(-1, 3)) - pixel)
        for point, body in (ends[index] for index in np.argsort(gaps)):
            if sight.shows(point):
                twice = floats([point, point])
                return Feature("POINT", body.item, affine(np.eye(3), point), twice, twice[None])
        return None

    def _face(self, sight: RayCaster, pixel: Array, reach: float) -> Feature | None:
        hit = next(filter(None, sight.cast(pixel + reach * _RINGS)), None)
        if not hit:
            return None
        body, topology = hit.body, self._pickables.shape(hit.body).topology
        faces, border = self._side(body, hit.face)
        frame, size = self._once(
            ("frame", body.place, faces[0]),
            lambda: polygon_frame(
                [transform_points(body.matrix, topology.outline(face)) for face in faces],
                mirrored=np.linalg.det(body.matrix) < 0,
            ),
        )
        ends = transform_points(frame, [(0, 0, 0), (0, 0, size)])
        return Feature("FACE", body.item, frame, ends, border)

    def _rims(self, view: View, body: MeshInstance) -> tuple[ProjectedSegments, Any]:
        rims = self._pickables.shape(body).topology.rims
        loops = [
            segments_of(transform_points(body.matrix, rim.points), closed=True) for rim in rims
        ]
        owners = np.array([index for index, loop in enumerate(loops) for _ in loop])
        return ProjectedSegments(view, np.vstack([np.empty((0, 2, 3)), *loops])), owners

    def _hole(self, sight: RayCaster, pixel: Array, reach: float) -> Feature | None:
        view, found = sight.view, []
        for body in sight.bodies_near(pixel, reach):
            shown, owners = self._once(("rims", body.place), partial(self._rims, view, body))
            nearest = shown.near(pixel, _HOLE_REACH * view.scale, most=256)
            for owner, (gap, index) in {owners[i]: (gap, i) for gap, i in nearest[::-1]}.items():
                rim = self._pickables.shape(body).topology.rims[owner]
                centre = transform_points(body.matrix, rim.centre)
                radius = float(length(shown.segments[index, 0] - centre))
                if gap < max(reach, radius / view.pixel_size(centre)):
                    way = radius * normalized(rim.normal @ np.linalg.inv(body.matrix[:3, :3]))
                    hole = _along("HOLE", body.item, centre, way, shown.segments[owners == owner])
                    # Through a hole one also sees its far rim, which is seldom the one meant.
                    faces_away = way @ view.rays(pixel)[1] > 0
                    found.append(((faces_away, gap), hole, shown.segments[index]))
        for _, hole, segment in sorted(found, key=lambda entry: entry[0]):
            if sight.shows(view.nearest_on(segment, pixel)):
                return hole
        return None

    def _nearest(
        self, name: str, sight: RayCaster, pixel: Array, reach: float, among: Sequence[Any]
    ) -> Any:
        """Which of some bones or lines is nearest. They show through solids, as in X-ray."""
        if name not in self._known:
            parts = [part for part in among if self._accept(part.item)]
            runs = [segments_of(part.points) for part in parts]
            owners = [part for part, run in zip(parts, runs, strict=True) for _ in run]
            shown = ProjectedSegments(sight.view, np.vstack([np.empty((0, 2, 3)), *runs]))
            self._known[name] = shown, owners
        shown, owners = self._known[name]
        return next((owners[index] for _, index in shown.near(pixel, 2 * reach)), None)

    def _bone(self, sight: RayCaster, pixel: Array, reach: float) -> Feature | None:
        if bone := self._nearest("bones", sight, pixel, reach, self._pickables.bones):
            frame = frame_from_matrix(bone.matrix)
            return Feature("BONE", bone.item, frame, bone.points, bone.points[None])
        return None

    def _curve(self, sight: RayCaster, pixel: Array, reach: float) -> Feature | None:
        if line := self._nearest("lines", sight, pixel, reach, self._pickables.lines):
            ends, outline = line.points[[0, -1]], segments_of(line.points)
            return Feature("CURVE", line.item, np.eye(4), ends, outline, line.index)
        return None
