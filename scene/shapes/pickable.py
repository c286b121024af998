"""The geometry that a viewport shows, gathered for picking."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np
from bpy.types import (
    Armature,
    Context,
    Depsgraph,
    DepsgraphObjectInstance,
    EditBone,
    Mesh,
    MeshEdges,
    MeshPolygons,
    Object,
    SpaceView3D,
)
from mathutils.bvhtree import BVHTree

from ...core.arrays import Array, Indices, Mask, floats
from ...core.errors import TrunnionError
from ...core.geometry.transforms import transform_points
from ...core.meshes.sides_and_holes import Topology
from ..columns import column
from ..items import Item, bones_of
from .cages import cage_of, has_cage
from .outlines import custom_shape_of
from .spline_data import PATH_TYPES, Builder, is_tessellated, shown_splines

# Straight pieces drawn for each curved segment: Blender's default curve resolution.
_CURVE_STEPS = 12


@dataclass(frozen=True)
class PickableMesh:
    """A mesh in its own space, ready for rays to be cast at it."""

    topology: Topology
    # None if the mesh shows no faces.
    tree: BVHTree | None
    # The face that each of the tree's triangles belongs to. None if the tree holds whole faces.
    faces: Indices | None
    # Edges that show without a face to hit, as pairs of points.
    wires: Array


@dataclass(frozen=True)
class MeshInstance:
    """One place where a mesh is shown: as an object, or as an instance."""

    # The object itself, or the one that instances it.
    item: Item
    # From the mesh's space to the world.
    matrix: Array
    # The eight corners of a box around the mesh and its cage, in the mesh's space.
    corners: Array
    # Its position in the depsgraph's `object_instances`.
    index: int
    # The same for all instances of one mesh, so that it is read once.
    mesh_id: int
    # Whether it is subdivided, so that the edges of its cage can be picked too.
    has_cage: bool


@dataclass(frozen=True)
class Bone:
    """A visible bone, in the world."""

    item: Item
    matrix: Array
    # Its head and its tail.
    points: Array
    # The segments that it is picked by: its custom shape, or else from head to tail.
    outline: Array


@dataclass(frozen=True)
class Line:
    """One spline of an object, as world points."""

    item: Item
    # Which of the object's splines, strokes or runs of edges it is.
    index: int
    points: Array

    @property
    def outline(self) -> Array:
        return np.stack([self.points[:-1], self.points[1:]], axis=1)


def _owner_of(instance: DepsgraphObjectInstance) -> Object:
    """The scene's object that a click on the instance stands for."""
    evaluated = instance.parent if instance.is_instance else instance.object
    assert evaluated
    assert evaluated.original
    return evaluated.original


class Pickables:
    """The visible meshes, bones and curves. Make a new one when the scene is edited."""

    def __init__(self, context: Context) -> None:
        space = context.space_data
        self._viewport = space if isinstance(space, SpaceView3D) else None
        self._context = context
        self._meshes: dict[int, PickableMesh] = {}
        self._state: tuple[float, bool] | None = None

    def refresh(self) -> object:
        """Forgets what was read on another frame, or before Local View was entered or left.

        What it returns is equal from call to call as long as nothing was forgotten.
        """
        scene: Any = self._context.scene
        state = scene.frame_float, bool(self._viewport and self._viewport.local_view)
        if state != self._state:
            self._state, self._meshes = state, {}
            for name in ("instances", "bones", "lines"):
                vars(self).pop(name, None)
        return state

    @property
    def _graph(self) -> Depsgraph:
        return self._context.evaluated_depsgraph_get()

    def _shows(self, obj: Object) -> bool:
        return obj.visible_get(viewport=self._viewport)

    def _shown(self, *types: str) -> list[Object]:
        objects = self._context.view_layer.objects  # type: ignore[union-attr]
        return [obj for obj in objects if obj.type in types and self._shows(obj)]

    @cached_property
    def instances(self) -> list[MeshInstance]:
        found = []
        for index, instance in enumerate(self._graph.object_instances):
            obj, owner = instance.object, _owner_of(instance)
            assert obj
            if obj.type not in ("MESH", "CURVE") or not self._shows(owner):
                continue
            if not (instance.is_instance or instance.show_self):
                continue
            matrix, corners = floats(instance.matrix_world), floats(obj.bound_box)
            if np.linalg.det(matrix) == 0:
                continue
            is_caged = not instance.is_instance and has_cage(obj)
            if is_caged:
                # A cage stands outside the subdivided mesh, so double the box.
                corners += corners - corners.mean(axis=0)
            mesh_id = (obj.data if instance.is_instance and obj.data else obj).as_pointer()
            found.append(MeshInstance(Item(owner), matrix, corners, index, mesh_id, is_caged))
        return found

    def mesh_of(self, instance: MeshInstance) -> PickableMesh:
        """Reads the mesh on first use, so that those the pointer never comes near cost nothing."""
        if instance.mesh_id not in self._meshes:
            graph = self._graph
            # Blender's instance is valid only while the iteration stands on it.
            for shown in islice(graph.object_instances, instance.index, instance.index + 1):
                mesh = _read_mesh(shown, graph)
            if instance.has_cage:
                cage = cage_of(instance.item.obj, self._context)
                mesh = replace(mesh, wires=np.vstack([mesh.wires, cage]))
            self._meshes[instance.mesh_id] = mesh
        return self._meshes[instance.mesh_id]

    @cached_property
    def bones(self) -> list[Bone]:
        found, graph = [], self._graph
        for obj in self._shown("ARMATURE"):
            editing = obj.mode == "EDIT"
            assert isinstance(obj.data, Armature)
            has_shapes = obj.data.show_bone_custom_shapes and not editing
            for bone in obj.data.edit_bones if editing else bones_of(obj):
                data = bone if isinstance(bone, EditBone) else bone.bone
                # In older versions of Blender a pose bone has no `hide` of its own.
                is_hidden = getattr(bone, "hide", data.hide)
                groups = data.collections
                if not is_hidden and (not groups or any(g.is_visible_effectively for g in groups)):
                    item = Item(obj, bone.name)
                    matrix = floats(item.world())
                    ends = transform_points(matrix, [(0, 0, 0), (0, data.length, 0)])
                    outline = ends[None]
                    if has_shapes and item.holder.custom_shape:
                        shape = custom_shape_of(item.holder, graph)
                        outline = transform_points(floats(obj.matrix_world), shape)
                    found.append(Bone(item, matrix, ends, outline))
        return found

    @cached_property
    def lines(self) -> list[Line]:
        found, graph = [], self._graph
        for obj in self._shown(*PATH_TYPES):
            evaluated = obj.evaluated_get(graph)
            if isinstance(obj.data, Mesh) and len(obj.data.polygons):
                continue
            try:
                with shown_splines(evaluated, graph, is_tessellated(obj), smooth=False) as shown:
                    for index, build in enumerate(shown.builders):
                        points = _points_along(build)
                        if len(points):
                            world = transform_points(floats(evaluated.matrix_world), points)
                            found.append(Line(Item(obj), index, world))
            except TrunnionError:
                continue  # Edges that branch cannot be followed.
        return found


def _points_along(build: Builder) -> Array:
    """A polyline that stands for the spline; empty if the spline cannot be built."""
    try:
        spline = build()
    except TrunnionError:
        return np.empty((0, 3))
    count, order, _ = spline.coefficients.shape
    u = np.linspace(0, 1, 2 if order == 2 else _CURVE_STEPS + 1)
    return floats(spline.evaluate(np.repeat(np.arange(count), len(u)), np.tile(u, count))[0][:, :3])


def _read_mesh(instance: DepsgraphObjectInstance, graph: Depsgraph) -> PickableMesh:
    obj, owner = instance.object, _owner_of(instance)
    assert obj
    editing = owner.mode == "EDIT" and not instance.is_instance
    mesh = obj.to_mesh()
    try:
        if not mesh:
            none = np.empty((0, 3))
            nothing = Topology(
                none, np.empty(0, int), np.zeros(1, int), none, np.empty((0, 2), int)
            )
            return PickableMesh(nothing, None, None, np.empty((0, 2, 3)))
        points, edges = column(mesh.vertices, "co", 3), column(mesh.edges, "vertices", 2, np.int32)
        is_solid = obj.display_type not in ("WIRE", "BOUNDS") and len(mesh.polygons) > 0
        is_wire = np.ones(len(edges), dtype=bool)
        if is_solid:
            is_wire[column(mesh.loops, "edge_index", 1, np.int32)] = False
        is_wire &= _unhidden(mesh.edges, editing)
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
            tree = BVHTree.FromObject(owner, graph)
    finally:
        obj.to_mesh_clear()
    return PickableMesh(topology, tree, faces, floats(points[edges[is_wire]]))


def _unhidden(elements: MeshEdges | MeshPolygons, editing: bool) -> Mask:
    """Which edges or faces show. Hiding them has an effect only in Edit Mode."""
    if editing:
        return ~column(elements, "hide", 1, bool)
    return np.ones(len(elements), dtype=bool)


def _tree_of(mesh: Mesh, points: Array, editing: bool) -> tuple[BVHTree, Indices]:
    """A tree of the visible triangles, and the face that each belongs to."""
    triangles = column(mesh.loop_triangles, "vertices", 3, np.int32)
    faces = column(mesh.loop_triangle_polygons, "value", 1, np.int32)
    shown = _unhidden(mesh.polygons, editing)[faces]
    # The stubs say that this returns None.
    tree: Any = BVHTree.FromPolygons(points.tolist(), triangles[shown].tolist(), all_triangles=True)
    return tree, faces[shown]
