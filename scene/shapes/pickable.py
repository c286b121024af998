"""The geometry that a viewport shows, gathered for picking."""

from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np
from bpy.types import Context
from mathutils.bvhtree import BVHTree

from ...core.arrays import Array, floats
from ...core.errors import TrunnionError
from ...core.geometry.transforms import transform_points
from ...core.meshes.topology import Topology
from ..items import Item
from .spline_data import PATH_TYPES, column, is_tessellated, shown_splines

_CURVE_STEPS = 12
_SUBDIVISIONS = ("SUBSURF", "MULTIRES")


@dataclass(frozen=True)
class PickableMesh:
    """A mesh in its own space. `wires` are the edges that show without a face to hit."""

    topology: Topology
    tree: BVHTree | None
    # The face of each of the tree's entries, where they are not the faces themselves.
    faces: Any
    wires: Array


@dataclass(frozen=True)
class MeshInstance:
    """One appearance of a mesh. An instance belongs to the object that makes it appear."""

    item: Item
    matrix: Array
    corners: Array
    place: int
    mesh_id: int
    has_cage: bool


@dataclass(frozen=True)
class Bone:
    item: Item
    matrix: Array
    points: Array


@dataclass(frozen=True)
class Line:
    """One spline of an object, as world points."""

    item: Item
    index: int
    points: Array


def _has_cage(obj: Any) -> bool:
    return obj.type == "MESH" and any(
        modifier.type in _SUBDIVISIONS and modifier.show_viewport for modifier in obj.modifiers
    )


class Pickables:
    """Valid until the scene changes. Meshes are read only when the pointer first comes near."""

    def __init__(self, context: Context) -> None:
        space: Any = context.space_data
        self._viewport = space if space and space.type == "VIEW_3D" else None
        self._context = context
        self._shapes: dict[int, PickableMesh] = {}

    @property
    def _graph(self) -> Any:
        return self._context.evaluated_depsgraph_get()

    def _shows(self, obj: Any) -> bool:
        return bool(obj.visible_get(viewport=self._viewport))

    def _shown(self, *types: str) -> list[Any]:
        objects = self._context.view_layer.objects  # type: ignore[union-attr]
        return [obj for obj in objects if obj.type in types and self._shows(obj)]

    @cached_property
    def bodies(self) -> list[MeshInstance]:
        found = []
        for place, instance in enumerate(self._graph.object_instances):
            obj = instance.object
            owner = (instance.parent if instance.is_instance else obj).original
            if obj.type not in ("MESH", "CURVE") or not self._shows(owner):
                continue
            if not (instance.is_instance or instance.show_self):
                continue
            matrix, corners = floats(instance.matrix_world), floats(obj.bound_box)
            if np.linalg.det(matrix):
                # A cage stands outside the bounds of what it is subdivided into.
                caged = not instance.is_instance and _has_cage(obj)
                corners += (corners - corners.mean(axis=0)) * caged
                key = obj.data.as_pointer() if instance.is_instance else obj.as_pointer()
                found.append(MeshInstance(Item(owner), matrix, corners, place, key, caged))
        return found

    def shape(self, body: MeshInstance) -> PickableMesh:
        if body.mesh_id not in self._shapes:
            graph = self._graph
            # An instance is valid only while the iteration stands on it.
            for instance in islice(graph.object_instances, body.place, body.place + 1):
                shape = _read_shape(instance, graph)
            if body.has_cage:
                cage = _cage(body.item.obj, self._context)
                shape = replace(shape, wires=np.vstack([shape.wires, cage]))
            self._shapes[body.mesh_id] = shape
        return self._shapes[body.mesh_id]

    @cached_property
    def bones(self) -> list[Bone]:
        found = []
        for obj in self._shown("ARMATURE"):
            editing = obj.mode == "EDIT"
            for bone in obj.data.edit_bones if editing else obj.pose.bones:
                data = bone if editing else bone.bone
                groups = data.collections
                hidden = getattr(bone, "hide", data.hide)
                if not hidden and (not groups or any(g.is_visible_effectively for g in groups)):
                    item = Item(obj, bone.name)
                    matrix = floats(item.world())
                    ends = transform_points(matrix, [(0, 0, 0), (0, data.length, 0)])
                    found.append(Bone(item, matrix, ends))
        return found

    @cached_property
    def lines(self) -> list[Line]:
        found, graph = [], self._graph
        for obj in self._shown(*PATH_TYPES):
            evaluated = obj.evaluated_get(graph)
            if obj.type == "MESH" and len(obj.data.polygons):
                continue
            try:
                with shown_splines(evaluated, graph, is_tessellated(obj), smooth=False) as shown:
                    for index, build in enumerate(shown.builders):
                        points = _traced(build)
                        world = transform_points(floats(evaluated.matrix_world), points)
                        found += [Line(Item(obj), index, world)] * bool(len(world))
            except TrunnionError:
                continue  # Edges that branch are no path to offer.
        return found


def _traced(build: Any) -> Array:
    try:
        spline = build()
    except TrunnionError:
        return np.empty((0, 3))
    count, order, _ = spline.coefficients.shape
    u = np.linspace(0, 1, 2 if order == 2 else _CURVE_STEPS + 1)
    return floats(spline.evaluate(np.repeat(np.arange(count), len(u)), np.tile(u, count))[0][:, :3])


def _read_shape(instance: Any, graph: Any) -> PickableMesh:
    obj = instance.object
    editing = obj.original.mode == "EDIT" and not instance.is_instance
    mesh = obj.to_mesh()
    try:
        if not mesh:
            none = np.empty((0, 3))
            nothing = Topology(
                none, np.empty(0, int), np.zeros(1, int), none, np.empty((0, 2), int)
            )
            return PickableMesh(nothing, None, None, np.empty((0, 2, 3)))
        points, edges = column(mesh.vertices, "co", 3), column(mesh.edges, "vertices", 2, np.int32)
        is_solid = obj.display_type not in ("WIRE", "BOUNDS") and len(mesh.polygons)
        is_wire = np.ones(len(edges), dtype=bool)
        if is_solid:
            is_wire[column(mesh.loops, "edge_index", 1, np.int32)] = False
        if editing:
            is_wire &= ~column(mesh.edges, "hide", 1, bool)
        topology = Topology(
            points,
            column(mesh.loops, "vertex_index", 1, np.int32),
            np.append(column(mesh.polygons, "loop_start", 1, np.int32), len(mesh.loops)),
            column(mesh.polygon_normals, "vector", 3),
            edges[is_wire],
        )
        tree = faces = None
        if is_solid and (editing or instance.is_instance or obj.type != "MESH"):
            tree, faces = _tree_of(mesh, points, editing)
        elif is_solid:
            tree = BVHTree.FromObject(obj.original, graph)
    finally:
        obj.to_mesh_clear()
    return PickableMesh(topology, tree, faces, floats(points[edges[is_wire]]))


def _tree_of(mesh: Any, points: Array, editing: bool) -> tuple[Any, Any]:
    triangles = column(mesh.loop_triangles, "vertices", 3, np.int32)
    faces = column(mesh.loop_triangle_polygons, "value", 1, np.int32)
    shown = ~(column(mesh.polygons, "hide", 1, bool) & editing)[faces]
    tree: Any = BVHTree.FromPolygons(points.tolist(), triangles[shown].tolist(), all_triangles=True)
    return tree, faces[shown]


def _cage(obj: Any, context: Context) -> Array:
    """The edges of the mesh as it goes into the subdivision."""
    first = next(i for i, modifier in enumerate(obj.modifiers) if modifier.type in _SUBDIVISIONS)
    with ExitStack() as restore:
        restore.callback(context.evaluated_depsgraph_get)
        for modifier in obj.modifiers[first:]:
            restore.callback(setattr, modifier, "show_viewport", modifier.show_viewport)
            modifier.show_viewport = False
        evaluated = obj.evaluated_get(context.evaluated_depsgraph_get())
        mesh = evaluated.to_mesh()
        restore.callback(evaluated.to_mesh_clear)
        shown = ~(column(mesh.edges, "hide", 1, bool) & (obj.mode == "EDIT"))
        edges = column(mesh.edges, "vertices", 2, np.int32)[shown]
        return floats(column(mesh.vertices, "co", 3)[edges])
