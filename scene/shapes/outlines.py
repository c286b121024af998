"""The few lines that stand for an item in a ghost of it, and the shape that a control shows."""

from itertools import product

import numpy as np
from bpy.types import Depsgraph, Object, PoseBone
from mathutils import Matrix

from ...core.arrays import Array, floats
from ...core.geometry.transforms import transform_points
from ..columns import column
from ..items import Item, bones_of

# A mesh with more edges than this is shown as its box. A ghost is drawn on every redraw.
_MOST_EDGES = 1500
_SHAPED = ("MESH", "CURVE", "SURFACE", "FONT")
_BOX_EDGES = [
    (a, b) for a, b in product(range(8), repeat=2) if b - a in (1, 2, 4) and not a & b - a
]
_UNIT_BOX = floats(list(product((0, 1), repeat=3)))
_CROSS = floats([(-axis, axis) for axis in np.eye(3)])


def _pyramid(tip: tuple[float, ...], corners: Array) -> Array:
    return floats(
        [
            (c, end)
            for c, nxt in zip(corners, np.roll(corners, 1, axis=0), strict=True)
            for end in (tip, nxt)
        ]
    )


_SQUARE = floats([(1, 1), (1, -1), (-1, -1), (-1, 1)])
_WAIST = np.insert(_SQUARE / 10, 1, 0.1, axis=1)
_BONE = np.vstack([_pyramid((0, 0, 0), _WAIST), _pyramid((0, 1, 0), _WAIST)])
_CAMERA = _pyramid((0, 0, 0), np.insert(_SQUARE * (0.5, 0.3), 2, -1.2, axis=1))


def _box(points: Array) -> Array:
    return floats((points.min(axis=0) + _UNIT_BOX * np.ptp(points, axis=0))[_BOX_EDGES, :])


def _skeleton(bones: list[PoseBone]) -> Array:
    """From joint to joint where it can, since an importer may have pointed the tails anywhere."""
    names = {bone.name for bone in bones}
    joints = [(b.parent.head, b.head) for b in bones if b.parent and b.parent.name in names]
    return floats(joints or [(bone.head, bone.tail) for bone in bones]).reshape(-1, 2, 3)


def _own_edges(obj: Object, graph: Depsgraph) -> Array:
    if obj.type == "EMPTY":
        return _CROSS * obj.empty_display_size
    if obj.type in ("CAMERA", "LIGHT", "SPEAKER"):
        return _CAMERA
    evaluated = obj.evaluated_get(graph)
    if obj.pose:
        return _skeleton([bone for bone in bones_of(evaluated) if bone.bone.use_deform])
    if obj.type not in _SHAPED or len(getattr(evaluated.data, "edges", ())) > _MOST_EDGES:
        return _box(floats(evaluated.bound_box))
    mesh = evaluated.to_mesh()
    try:
        if not mesh or not 0 < len(mesh.edges) <= _MOST_EDGES:
            return _box(floats(evaluated.bound_box))
        return floats(column(mesh.vertices, "co", 3)[column(mesh.edges, "vertices", 2, np.int32)])
    finally:
        evaluated.to_mesh_clear()


def custom_shape_of(bone: PoseBone, graph: Depsgraph) -> Array:
    """Its segments in the armature's space, as Blender draws them."""
    assert bone.custom_shape
    size = bone.custom_shape_scale_xyz * (
        bone.bone.length if bone.use_custom_shape_bone_size else 1
    )
    offset = Matrix.LocRotScale(
        bone.custom_shape_translation, bone.custom_shape_rotation_euler, size
    )
    matrix = (bone.custom_shape_transform or bone).matrix @ offset
    return transform_points(floats(matrix), _own_edges(bone.custom_shape, graph))


def outline_of(item: Item, graph: Depsgraph) -> Array:
    """Segments in the item's own space: (n, 2, 3). An empty has those of its children."""
    if item.bone:
        bone = item.holder
        if not (bone.custom_shape and getattr(item.obj.data, "show_bone_custom_shapes", False)):
            return floats(_BONE * bone.bone.length)
        return transform_points(np.linalg.pinv(floats(bone.matrix)), custom_shape_of(bone, graph))
    obj = item.obj
    parts = [c for c in obj.children_recursive if c.type in _SHAPED] if obj.type == "EMPTY" else []
    if not parts:
        edges = _own_edges(obj, graph)
        return edges if len(edges) else _CROSS
    inward = np.linalg.pinv(floats(obj.matrix_world))
    edges = np.vstack(
        [transform_points(inward @ floats(c.matrix_world), _own_edges(c, graph)) for c in parts]
    )
    return edges if len(edges) <= _MOST_EDGES else _box(edges.reshape(-1, 3))
