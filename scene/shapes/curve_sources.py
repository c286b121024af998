"""The curve as the user sees it, on any frame."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
from bpy.types import Depsgraph, Object

from ...core.arrays import Array, floats, length
from ...core.curves.arc_length import Path
from ...core.curves.moving_curve import MovingCurve
from ...core.curves.repairs import calmed, joined, rough_length
from ...core.curves.splines import Spline, smooth_spline
from ...core.errors import PathError
from ..columns import column
from ..errors import SceneError
from ..items import Item
from ..sampling.dependencies import shape_sources
from ..sampling.setup import Setup
from ..units import length_text
from .spline_data import PATH_TYPES, Builder, curve_splines, is_tessellated, shown_splines

# Less than this share of a curve is not most of it.
_MOST = 0.45


class CurveSource(ABC):
    """Called with frames, it gives the curve on them. All riders share one reading."""

    def __init__(self, setup: Setup, objects: list[Object], *, reverse: bool) -> None:
        self.setup, self.objects, self._reverse = setup, objects, reverse
        # The length over which the path is smoothed.
        self.calm = 0.0
        self._curves: dict[bytes, MovingCurve] = {}

    @property
    def inputs(self) -> set[Item]:
        """Everything that shapes or moves the curve."""
        shaping = (item for obj in self.objects for item in shape_sources(obj))
        return self.setup.dependencies.closure([*map(Item, self.objects), *shaping])

    def __call__(self, frames: Array) -> MovingCurve:
        key = frames.tobytes()
        if key not in self._curves:
            splines: list[Spline] = []
            matrices = []
            for spline, matrix in self._samples(frames):
                same = splines and np.array_equal(spline.coefficients, splines[-1].coefficients)
                splines.append(splines[-1] if same else spline)
                matrices.append(matrix)
            if splines[0] is splines[-1]:
                del splines[1:]
            moves = any(matrix != matrices[0] for matrix in matrices)
            if self.calm:
                into_world = floats(matrices[0])
                world = (calmed(each.transformed(into_world), self.calm) for each in splines)
                splines = [each.transformed(np.linalg.pinv(into_world)) for each in world]
            is_still = len(matrices) == 1 < len(frames)
            # What never changes is as it was on the first frame, whose path is measured already.
            known = self._curves.get(frames[:1].tobytes()) if is_still else None
            self._curves[key] = known or MovingCurve(
                [spline.reversed() if self._reverse else spline for spline in splines],
                floats(matrices if moves else matrices[:1]),
            )
        return self._curves[key]

    @abstractmethod
    def _samples(self, frames: Array) -> Iterator[tuple[Spline, Any]]:
        """The spline and its world matrix on each frame, or once if they never change."""


class ThroughObjects(CurveSource):
    """A smooth path through a collection's objects, in the order of their names."""

    def __init__(self, setup: Setup, collection: Any, *, cyclic: bool, reverse: bool) -> None:
        if len(collection.all_objects) < 2:
            raise SceneError(
                'A path through "{}" needs two objects. Add some to it', collection.name
            )
        super().__init__(setup, sorted(collection.all_objects, key=_natural_order), reverse=reverse)
        self._cyclic = cyclic

    def _samples(self, frames: Array) -> Iterator[tuple[Spline, Any]]:
        for graph in self.setup.sampler.visit([Item(obj) for obj in self.objects], frames):
            points = [obj.evaluated_get(graph).matrix_world.translation[:] for obj in self.objects]
            yield smooth_spline(points, self._cyclic), np.eye(4).tolist()


def _natural_order(obj: Object) -> list[Any]:
    return [int(part) if i % 2 else part for i, part in enumerate(re.split(r"(\d+)", obj.name))]


def _usable(builders: list[Builder]) -> list[Spline]:
    """Imported curves often have stray points."""
    splines = []
    for build in builders:
        with suppress(PathError):
            splines.append(build())
    return splines


class ObjectSpline(CurveSource):
    """One spline, stroke or run of edges of an object, or with no `index` all of them."""

    def __init__(
        self, setup: Setup, obj: Object, index: int | None, *, smooth: bool, reverse: bool
    ) -> None:
        if obj.type not in PATH_TYPES:
            raise SceneError(
                '"{}" is not a curve. Pick a curve, a drawn stroke or a run of edges', obj.name
            )
        super().__init__(setup, [obj], reverse=reverse)
        self._name, self._index, self._smooth = obj.name, index, smooth
        self._has_measured = False
        if obj.mode == "EDIT":
            obj.update_from_editmode()

    def _samples(self, frames: Array) -> Iterator[tuple[Spline, Any]]:
        obj: Any = self.objects[0]
        tessellated = is_tessellated(obj) or (obj.type == "CURVE" and self._has_strange_knots(obj))
        subject = self._bare_copy(obj) if tessellated else obj
        blocks = obj.data, getattr(obj.data, "shape_keys", None)
        deforms = bool(obj.modifiers) or any(block and block.animation_data for block in blocks)
        spline = None
        for graph in self.setup.sampler.visit([Item(subject)], frames, varies=deforms):
            evaluated = subject.evaluated_get(graph)
            if deforms or not spline:
                spline = self._spline(evaluated, graph, tessellated)
            yield spline, evaluated.matrix_world.copy()

    def _spline(self, evaluated: Any, graph: Depsgraph, tessellated: bool) -> Spline:
        try:
            with shown_splines(evaluated, graph, tessellated, smooth=self._smooth) as shown:
                spline = self._chosen(shown.builders, floats(evaluated.matrix_world))
        except PathError as error:
            raise SceneError('"{}" is not a curve to follow. {}', self._name, error) from None
        if not shown.is_final:
            self.setup.warn(
                'The modifiers of "{}" leave no curve, and are ignored. Apply those that should '
                "bend it",
                self._name,
            )
        return spline

    def _chosen(self, builders: list[Builder], world: Array) -> Spline:
        if not builders:
            raise SceneError('"{}" is empty: the curve has no length. Draw one in it', self._name)
        if self._index is None:
            return joined(_usable(builders) or [builders[0]()])
        if not 0 <= self._index < len(builders):
            raise SceneError(
                '"{}" has no spline {}. Choose a spline index from 0 to {}',
                self._name,
                self._index,
                len(builders) - 1,
            )
        chosen = builders[self._index]()
        if len(builders) > 1 and self._index == 0 and not self._has_measured:
            self._has_measured, own = True, rough_length(chosen.transformed(world))
            whole = sum(rough_length(each.transformed(world)) for each in _usable(builders))
            if own < _MOST * whole:
                ridden, there = (length_text(self.setup.scene, each) for each in (own, whole))
                self.setup.warn(
                    'Only {} of the {} of "{}" are followed. Use All Splines',
                    ridden,
                    there,
                    self._name,
                )
        return chosen

    def _bare_copy(self, obj: Any) -> Any:
        """A stand-in without bevel or fill, whose mesh is then just the line."""
        copy = obj.copy()
        copy.data = curve = obj.data.copy()
        self.setup.transaction.discard_later(copy, curve)
        curve.dimensions, curve.bevel_object = "3D", None
        curve.bevel_depth = curve.extrude = curve.offset = 0
        return copy

    def _has_strange_knots(self, obj: Any) -> bool:
        """Custom knots, and some Bézier ones, cannot be read: the drawn curve gives them away."""
        splines = obj.data.splines
        if (
            self._index is None
            or not 0 <= self._index < len(splines)
            or splines[self._index].type != "NURBS"
        ):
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
