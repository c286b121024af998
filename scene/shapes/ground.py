"""The height of a mesh, as it is evaluated, under any points."""

from collections.abc import Iterator
from itertools import repeat
from typing import Any

import numpy as np
from bpy.types import Depsgraph, Object
from mathutils.bvhtree import BVHTree

from ...core.arrays import Array, Indices, floats, nearest_true
from ...core.geometry.transforms import transform_points
from ..columns import column
from ..errors import SceneError
from ..items import Item
from ..sampling.dependencies import shape_sources
from ..sampling.setup import Setup

_SURFACES = ("MESH", "CURVE", "SURFACE", "FONT", "META")
# Modifiers that give one shape on this many frames of the range are taken not to change.
_LOOKS = 7
_DOWN = (0, 0, -1)
# As a share of the ground's size: a point this little under a face is on it.
_ON_FACE = 1e-5


class _Surface:
    def __init__(self, points: Array, triangles: Indices) -> None:
        self.points = points
        self._tree: Any = BVHTree.FromPolygons(
            points.tolist(), triangles.tolist(), all_triangles=True
        )
        self._margin = _ON_FACE * float(np.abs(points).max())
        self._top = float(points[:, 2].max()) + 1000 * self._margin

    def height(self, x: float, y: float, z: float) -> float:
        """Of the nearest face below, as under a bridge. From inside a hill, that of its top."""
        for start in (min(z + self._margin, self._top), self._top):
            # A ray along an edge may slip between its two faces.
            for nudge in (0, self._margin):
                place, normal, _, _ = self._tree.ray_cast((x + nudge, y + nudge / 2, start), _DOWN)
                if place and normal and (normal.z > 0 or start == self._top):
                    return float(place.z)
        return np.nan


class Ground:
    def __init__(
        self,
        setup: Setup,
        obj: Object,
        riders: list[Item],
        *,
        warns: bool = True,
        headroom: float = 0.0,
    ) -> None:
        """It is asked about points that are `headroom` above where they would be without it."""
        assert setup.keying
        self._headroom = headroom
        self._setup, self._item, self._has_warned = setup, Item(obj), not warns
        if obj.type not in _SURFACES:
            raise SceneError('The ground "{}" is no mesh and has no faces. Pick a mesh', obj.name)
        inputs = setup.dependencies.closure([self._item, *shape_sources(obj)])
        if rider := next((each for each in riders if each in inputs), None):
            raise SceneError(
                'The ground "{}" depends on what follows it, {}. Clear that parent, modifier, '
                "constraint or driver, or deselect the ground",
                obj.name,
                rider.label,
            )
        if obj.mode == "EDIT":
            obj.update_from_editmode()
        self._deforms = bool(obj.modifiers or getattr(obj.data, "shape_keys", None))
        looks = np.linspace(setup.keying.frame_start, setup.keying.frame_end, _LOOKS).round()
        shapes = [self._shape(graph) for graph in self._visit(np.unique(looks))]
        self._surface = _Surface(*shapes[0])
        changes = any(not np.array_equal(points, shapes[0][0]) for points, _ in shapes)
        self._moves = changes or self._moves_between_looks()

    def _moves_between_looks(self) -> bool:
        setup, obj = self._setup, self._item.obj
        assert setup.keying
        keys = getattr(obj.data, "shape_keys", None)
        frames = np.arange(setup.keying.frame_start, setup.keying.frame_end + 1.0)
        poses = setup.sampler.worlds([self._item, *shape_sources(obj)], frames)
        return bool((keys and keys.animation_data) or np.ptp(poses, axis=1).any())

    def _visit(self, frames: Array) -> Iterator[Depsgraph]:
        return self._setup.sampler.visit([self._item], frames, varies=self._deforms)

    def _shape(self, graph: Depsgraph) -> tuple[Array, Indices]:
        evaluated = self._item.evaluated(graph)
        mesh = evaluated.obj.to_mesh()
        try:
            if not (mesh and mesh.polygons):
                raise SceneError(
                    "The ground {} has no faces. Fill it, or pick another", self._item.label
                )
            world = floats(evaluated.world())
            points = transform_points(world, column(mesh.vertices, "co", 3))
            triangles = column(mesh.loop_triangles, "vertices", 3, np.int32)
            return points, triangles[:, ::-1] if np.linalg.det(world) < 0 else triangles
        finally:
            evaluated.obj.to_mesh_clear()

    def __call__(self, points: Array, frames: Array) -> Array:
        """Off the mesh, a point keeps the last height that it had."""
        surfaces = repeat(self._surface)
        moving = (_Surface(*self._shape(graph)) for graph in self._visit(frames))
        rows = zip(moving if self._moves else surfaces, points.tolist(), strict=self._moves)
        heights = floats([[surface.height(*point) for point in row] for surface, row in rows])
        is_off = np.isnan(heights)
        if is_off[:, 0].any() and not self._has_warned:
            self._has_warned = True
            self._setup.warn(
                "The path is off the ground {} on frame {:.0f}. Enlarge the ground",
                self._item.label,
                frames[is_off[:, 0].argmax()],
            )
        middle = heights[nearest_true(~is_off[:, 0]), 0]
        middle = np.where(np.isnan(middle), points[:, 0, 2] - self._headroom, middle)[:, None]
        # A wheel that hangs over the edge leaves the slope as it was.
        slopes = (heights - middle)[nearest_true(is_off.sum(axis=1) == 0)]
        return floats(middle + np.nan_to_num(slopes))
