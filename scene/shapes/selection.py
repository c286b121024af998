"""Taking an axis, or three points, from what is selected."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import bmesh
import numpy as np
from bpy.types import Context, Curve, Mesh, Object
from mathutils import Vector

from ...core.arrays import Array, floats, length
from ...core.geometry.axes import frame_from_matrix, points_from_frame
from ...core.geometry.transforms import transform_points
from ...core.meshes.faces import circle_through, polygon_frame
from ..errors import SceneError
from ..items import Item, active_item
from ..words import words

# Points count as one line if none is further off it than this share of its length.
_STRAIGHTNESS = 1e-4


@dataclass(frozen=True)
class PickedPoints:
    """The two ends of an axis, or three points that make a frame."""

    # In the world.
    points: Array
    # What they move with. None if they are fixed in the world.
    item: Item | None
    # What the sidebar calls them, such as "Edge of Door".
    label: str


def _active(context: Context) -> Item:
    if context.mode == "EDIT_ARMATURE" and context.active_object and context.active_bone:
        return Item(context.active_object, context.active_bone.name)
    if item := active_item(context):
        return item
    raise SceneError("Nothing is active. Click an object or a bone first")


def _name(item: Item) -> str:
    return item.bone or item.obj.name


def _mesh_selection(data: Mesh, editing: bool) -> tuple[list[Vector], list[list[Vector]]]:
    """Selected vertices in the order of clicking, and selected faces with the active one first."""
    mesh = bmesh.from_edit_mesh(data) if editing else bmesh.new()
    if not editing:
        mesh.from_mesh(data)
    history: Any = mesh.select_history  # The stubs do not know that it can be iterated.
    clicked = [part for part in history if isinstance(part, bmesh.types.BMVert)]
    vertices = clicked + [part for part in mesh.verts if part.select and part not in clicked]
    faces = sorted((f for f in mesh.faces if f.select), key=lambda f: f != mesh.faces.active)
    return [v.co.copy() for v in vertices], [[v.co.copy() for v in f.verts] for f in faces]


def _selection(obj: Object) -> tuple[list[Vector], list[list[Vector]]]:
    """The selected points, and the outlines of the selected faces, in the object's space."""
    if isinstance(obj.data, Mesh):
        return _mesh_selection(obj.data, editing=obj.mode == "EDIT")
    if not isinstance(obj.data, Curve) or obj.type == "FONT":
        return [], []
    splines = obj.data.splines
    points = [p.co.xyz for spline in splines for p in spline.points if p.select]
    points += [
        p.co.xyz for spline in splines for p in spline.bezier_points if p.select_control_point
    ]
    return points, []


def _in_world(item: Item, points: Sequence[Vector | tuple[float, float, float]]) -> Array:
    return transform_points(floats(item.world()), floats(points))


def _edge_axis(item: Item) -> PickedPoints:
    points = _selection(item.obj)[0]
    if len(points) > 2:
        # A subdivided edge is still one line.
        far = max(points, key=lambda point: (point - points[0]).length)
        start = max(points, key=lambda point: (point - far).length)
        line = far - start
        areas = floats([(point - start).cross(line) for point in points])
        if length(areas).max() <= _STRAIGHTNESS * line.length_squared:
            points = [start, far]
        elif ring := circle_through(_in_world(item, points)):
            centre, axis, radius = ring
            axis = axis * np.sign(axis[np.abs(axis).argmax()])
            return PickedPoints(
                floats([centre, centre + radius * axis]), item, words("Ring of {}", _name(item))
            )
    if len(points) != 2:
        raise SceneError(
            "{} has {} vertices selected. In Edit Mode, select one edge, two vertices or a ring",
            item.label,
            len(points),
        )
    return PickedPoints(_in_world(item, points), item, words("Edge of {}", _name(item)))


def _face_frame(item: Item) -> tuple[Array, float]:
    faces = _selection(item.obj)[1]
    if not faces:
        raise SceneError("{} has no face selected. In Edit Mode, select one", item.label)
    outlines = [_in_world(item, face) for face in faces]
    return polygon_frame(outlines, mirrored=item.world().is_negative)


def _bone_axis(obj: Object) -> PickedPoints:
    bones = getattr(obj.data, "edit_bones" if obj.mode == "EDIT" else "bones", None)
    if not (bones and bones.active):
        raise SceneError("No bone is active. Click one in Pose Mode")
    item, size = Item(obj, bones.active.name), bones.active.length
    return PickedPoints(
        _in_world(item, [(0, 0, 0), (0, size, 0)]), item, words("Bone {}", item.bone)
    )


def axis_from_selection(context: Context, source: str) -> PickedPoints:
    """`source` is EDGE, FACE, BONE, X, Y, Z or CURSOR."""
    if source == "CURSOR":
        cursor = floats(context.scene.cursor.matrix)  # type: ignore[union-attr]
        return PickedPoints(transform_points(cursor, [(0, 0, 0), (0, 0, 1)]), None, "3D Cursor")
    item = _active(context)
    if source == "EDGE":
        return _edge_axis(Item(item.obj))
    if source == "FACE":
        frame, size = _face_frame(Item(item.obj))
        ends = transform_points(frame, [(0, 0, 0), (0, 0, size)])
        return PickedPoints(ends, Item(item.obj), words("Face of {}", item.obj.name))
    if source == "BONE":
        return _bone_axis(item.obj)
    frame = frame_from_matrix(floats(item.world()))
    ends = floats([frame[:3, 3], frame[:3, 3] + frame[:3, "XYZ".index(source)]])
    return PickedPoints(ends, item, words("{} of {}", source, _name(item)))


def points_from_selection(context: Context) -> PickedPoints:
    """Three vertices in the order of clicking; or a face, by its centre with Z along its normal."""
    item = Item(_active(context).obj)
    points, faces = _selection(item.obj)
    if len(points) == 3:
        return PickedPoints(_in_world(item, points), item, words("Points of {}", _name(item)))
    if faces:
        return PickedPoints(
            points_from_frame(_face_frame(item)[0]), item, words("Face of {}", _name(item))
        )
    raise SceneError(
        "{} has {} vertices selected. In Edit Mode, select three vertices or a face",
        item.label,
        len(points),
    )
