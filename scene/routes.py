"""The curve as the user sees it, on any frame."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any

import numpy as np
from bpy.types import Depsgraph, Object

from ..core.arrays import Array, floats, length
from ..core.errors import PathError
from ..core.path import Path
from ..core.route import Route
from ..core.splines import Spline, smooth_spline
from .dependencies import shape_sources
from .errors import SceneError
from .items import Item
from .spline_data import (
    Builder,
    column,
    curve_splines,
    curves_splines,
    edge_splines,
    stroke_splines,
)
from .stage import Stage

PATH_TYPES = ("CURVE", "CURVES", "MESH", "GPENCIL", "GREASEPENCIL")
# These always act on a curve's control points. Others act on its tessellation unless told not to.
_ON_POINTS = ("HOOK", "SOFT_BODY", "MESH_DEFORM")


class RouteSource(ABC):
    """Called with frames, it gives the route on them. All riders share one reading."""

    def __init__(self, stage: Stage, objects: list[Object], *, reverse: bool) -> None:
        self.stage, self.objects, self._reverse = stage, objects, reverse
        self._routes: dict[bytes, Route] = {}

    @property
    def inputs(self) -> set[Item]:
        """Everything that shapes or moves the route."""
        shaping = (item for obj in self.objects for item in shape_sources(obj))
        return self.stage.dependencies.closure([*map(Item, self.objects), *shaping])

    def __call__(self, frames: Array) -> Route:
        key = frames.tobytes()
        if key not in self._routes:
            splines: list[Spline] = []
            matrices = []
            for spline, matrix in self._samples(frames):
                same = splines and np.array_equal(spline.coefficients, splines[-1].coefficients)
                splines.append(splines[-1] if same else spline)
                matrices.append(matrix)
            if splines[0] is splines[-1]:
                del splines[1:]
            moves = any(matrix != matrices[0] for matrix in matrices)
            self._routes[key] = Route(
                [spline.reversed() if self._reverse else spline for spline in splines],
                floats(matrices if moves else matrices[:1]),
            )
        return self._routes[key]

    @abstractmethod
    def _samples(self, frames: Array) -> Iterator[tuple[Spline, Any]]:
        """The spline and its world matrix on each frame, or once if they never change."""


class ObjectsRoute(RouteSource):
    """A smooth path through a collection's objects, in the order of their names."""

    def __init__(self, stage: Stage, collection: Any, *, cyclic: bool, reverse: bool) -> None:
        if len(collection.all_objects) < 2:
            raise SceneError(
                f'A path through "{collection.name}" needs two objects. Add some to it'
            )
        super().__init__(stage, sorted(collection.all_objects, key=_natural_order), reverse=reverse)
        self._cyclic = cyclic

    def _samples(self, frames: Array) -> Iterator[tuple[Spline, Any]]:
        for graph in self.stage.visit([Item(obj) for obj in self.objects], frames):
            points = [obj.evaluated_get(graph).matrix_world.translation[:] for obj in self.objects]
            yield smooth_spline(points, self._cyclic), np.eye(4).tolist()


def _natural_order(obj: Object) -> list[Any]:
    return [int(part) if i % 2 else part for i, part in enumerate(re.split(r"(\d+)", obj.name))]


class CurveRoute(RouteSource):
    """One spline, stroke or run of edges of an object."""

    def __init__(
        self, stage: Stage, obj: Object, index: int, *, smooth: bool, reverse: bool
    ) -> None:
        if obj.type not in PATH_TYPES:
            raise SceneError(
                f'"{obj.name}" is not a curve. Pick a curve, a drawn stroke or a run of edges'
            )
        super().__init__(stage, [obj], reverse=reverse)
        self._name, self._index, self._smooth = obj.name, index, smooth
        self._modifiers = [modifier for modifier in obj.modifiers if modifier.show_viewport]
        self._tessellated = obj.type == "CURVE" and not all(
            modifier.type in _ON_POINTS or modifier.use_apply_on_spline
            for modifier in self._modifiers
        )
        if obj.mode == "EDIT":
            obj.update_from_editmode()

    def _samples(self, frames: Array) -> Iterator[tuple[Spline, Any]]:
        obj: Any = self.objects[0]
        tessellated = self._tessellated or (obj.type == "CURVE" and self._has_strange_knots(obj))
        subject = self._bare_copy(obj) if tessellated else obj
        blocks = obj.data, getattr(obj.data, "shape_keys", None)
        deforms = bool(self._modifiers) or any(block and block.animation_data for block in blocks)
        spline = None
        for graph in self.stage.visit([Item(subject)], frames, varies=deforms):
            evaluated = subject.evaluated_get(graph)
            if deforms or not spline:
                spline = self._spline(evaluated, graph, tessellated)
            yield spline, evaluated.matrix_world.copy()

    def _spline(self, evaluated: Any, graph: Depsgraph, tessellated: bool) -> Spline:
        smooth = self._smooth
        if evaluated.type == "CURVE" and not tessellated:
            return self._control_spline(evaluated, graph)
        if evaluated.type in ("GPENCIL", "GREASEPENCIL"):
            return self._chosen(stroke_splines(evaluated.data, smooth=smooth))
        if evaluated.type == "CURVES":
            return self._chosen(curves_splines(evaluated.data, smooth=smooth))
        geometry = (
            evaluated.evaluated_geometry() if hasattr(evaluated, "evaluated_geometry") else None
        )
        if geometry and geometry.curves and len(geometry.curves.curves):
            return self._chosen(curves_splines(geometry.curves, smooth=smooth))
        try:
            mesh = evaluated.to_mesh()
            if evaluated.type == "MESH":
                return self._mesh_spline(mesh)
            if mesh and mesh.edges and not mesh.polygons:
                # The tessellation of a smooth curve stands for that curve, not for a polygon.
                smooth |= any(spline.type != "POLY" for spline in evaluated.data.splines)
                return self._chosen(edge_splines(mesh, smooth=smooth))
        finally:
            evaluated.to_mesh_clear()
        warning = (
            f'The modifiers of "{self._name}" leave no curve, so the path is the curve as it is '
            "before them. Apply those that should bend it"
        )
        if warning not in self.stage.warnings:
            self.stage.warnings.append(warning)
        return self._control_spline(evaluated, graph)

    def _mesh_spline(self, mesh: Any) -> Spline:
        try:
            return self._chosen(edge_splines(mesh, smooth=self._smooth, selected=True))
        except PathError as error:
            raise SceneError(f'"{self._name}" is not a curve. {error}') from None

    def _control_spline(self, evaluated: Any, graph: Depsgraph) -> Spline:
        try:
            curve = evaluated.to_curve(graph, apply_modifiers=True)
            return self._chosen(curve_splines(curve, smooth=self._smooth))
        finally:
            evaluated.to_curve_clear()

    def _chosen(self, builders: list[Builder]) -> Spline:
        if not builders:
            raise SceneError(f'"{self._name}" is empty: the curve has no length. Draw one in it')
        if not 0 <= self._index < len(builders):
            raise SceneError(
                f'"{self._name}" has no spline {self._index}. '
                f"Choose a spline index from 0 to {len(builders) - 1}"
            )
        return builders[self._index]()

    def _bare_copy(self, obj: Any) -> Any:
        """A stand-in without bevel or fill, whose mesh is then just the line."""
        copy = obj.copy()
        copy.data = curve = obj.data.copy()
        self.stage.discard_later(copy, curve)
        curve.dimensions, curve.bevel_object = "3D", None
        curve.bevel_depth = curve.extrude = curve.offset = 0
        return copy

    def _has_strange_knots(self, obj: Any) -> bool:
        """Custom knots, and some Bézier ones, cannot be read: the drawn curve gives them away."""
        splines = obj.data.splines
        if not 0 <= self._index < len(splines) or splines[self._index].type != "NURBS":
            return False
        expected = Path(curve_splines(obj.data, smooth=False)[self._index]())
        plain = self._bare_copy(obj)
        plain.modifiers.clear()
        for spline in [part for i, part in enumerate(plain.data.splines) if i != self._index]:
            plain.data.splines.remove(spline)
        drawn = floats(column(plain.to_mesh().vertices, "co", 3))
        some = drawn[:: 1 + len(drawn) // 7]
        nearest = expected.at(floats([expected.nearest(point) for point in some])).points
        return bool(len(some) and length(nearest - some).max() > 1e-3 * expected.length)
