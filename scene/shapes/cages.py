"""The cage of a subdivided mesh, read without outdating a simulation's cache."""

from contextlib import ExitStack

import bmesh
import numpy as np
from bpy.types import Context, Mesh, Object, Scene

from ...core.arrays import Array, floats
from ..columns import column

_SUBDIVISIONS = ("SUBSURF", "MULTIRES")
_SIMULATIONS = ("CLOTH", "DYNAMIC_PAINT", "FLUID", "PARTICLE_SYSTEM", "SOFT_BODY")


def has_cage(obj: Object) -> bool:
    return obj.type == "MESH" and any(
        modifier.type in _SUBDIVISIONS and modifier.show_viewport for modifier in obj.modifiers
    )


def cage_of(obj: Object, context: Context) -> Array:
    """The edges of the mesh as it goes into the subdivision; empty if they would cost a cache."""
    shown = [modifier for modifier in obj.modifiers if modifier.show_viewport]
    first = next(i for i, modifier in enumerate(shown) if modifier.type in _SUBDIVISIONS)
    assert isinstance(obj.data, Mesh)
    if first == 0 and not obj.data.shape_keys:
        return _own_edges(obj.data)
    assert context.scene
    if _simulates(context.scene):
        return np.empty((0, 2, 3))
    # Blender keeps no mesh from between two modifiers, so the rest of the stack is switched off.
    # `BMesh.from_object(cage=True)` is no way round that: it applies the deformers twice.
    with ExitStack() as restore:
        restore.callback(context.evaluated_depsgraph_get)
        for modifier in shown[first:]:
            restore.callback(setattr, modifier, "show_viewport", True)
            modifier.show_viewport = False
        evaluated = obj.evaluated_get(context.evaluated_depsgraph_get())
        mesh = evaluated.to_mesh()
        restore.callback(evaluated.to_mesh_clear)
        edges = column(mesh.edges, "vertices", 2, np.int32)
        if obj.mode == "EDIT":
            edges = edges[~column(mesh.edges, "hide", 1, bool)]
        return floats(column(mesh.vertices, "co", 3)[edges])


def _own_edges(mesh: Mesh) -> Array:
    if not mesh.is_editmode:
        return floats(column(mesh.vertices, "co", 3)[column(mesh.edges, "vertices", 2, np.int32)])
    edges = (edge for edge in bmesh.from_edit_mesh(mesh).edges if not edge.hide)
    return floats([[end.co[:] for end in edge.verts] for edge in edges]).reshape(-1, 2, 3)


def _simulates(scene: Scene) -> bool:
    """Any simulation counts, since it may collide with the mesh or be bound to it."""
    return bool(scene.rigidbody_world) or any(
        modifier.type in _SIMULATIONS or len(getattr(modifier, "bakes", ()))
        for obj in scene.objects
        for modifier in obj.modifiers
    )
