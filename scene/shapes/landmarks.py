"""A few points of an item's shape, by which a hinge or an axis keeps to its edge."""

import json
from dataclasses import dataclass, field
from typing import Any, Self

import bmesh
import numpy as np
from bpy.types import Armature, Curve, Mesh, Object

from ...core.arrays import Array, floats
from ...core.geometry.transforms import transform_points
from ...core.meshes.landmarks import applied_between, is_unmoved
from ..columns import column
from ..items import Item
from ..words import message

# Four points settle a transform. The rest tell it from an edit of the shape.
_MOST_POINTS = 12
# Steps of this share of the list fall into no pattern, as even ones would on a grid.
_GOLDEN = (5**0.5 - 1) / 2


def _some(count: int) -> list[int]:
    if count <= _MOST_POINTS:
        return list(range(count))
    return [int(step * _GOLDEN % 1 * count) for step in range(_MOST_POINTS)]


def _own_points(obj: Object) -> Any:
    """A sequence of things that have a `co`."""
    if isinstance(obj.data, Mesh) and obj.data.is_editmode:
        vertices = bmesh.from_edit_mesh(obj.data).verts
        vertices.ensure_lookup_table()
        return vertices
    if isinstance(obj.data, Mesh):
        return obj.data.vertices
    splines = obj.data.splines if isinstance(obj.data, Curve) else ()
    return [point for spline in splines for point in (*spline.points, *spline.bezier_points)]


def _shape_of(item: Item) -> tuple[Any, Array]:
    """The points of an object, and the matrix to its space. An empty has a fixed child's."""
    obj = item.obj
    children = obj.children if obj.type == "EMPTY" else ()
    for child in children:
        if not child.animation_data and (points := _own_points(child)):
            return points, floats(child.matrix_parent_inverse @ child.matrix_basis)
    return _own_points(obj), np.eye(4)


@dataclass(frozen=True, eq=False)
class Landmarks:
    # How many vertices, control points or bones the shape has.
    count: int
    # In the item's own space.
    points: Array
    # The object's, which Apply Transform hands to the points.
    scale: Array = field(default_factory=lambda: np.ones(3))

    @classmethod
    def of(cls, item: Item) -> Self:
        if isinstance(item.obj.data, Armature):
            bones = item.obj.data.bones
            chosen = [bones[index] for index in _some(len(bones))[: _MOST_POINTS // 2]]
            ends = floats([end[:] for bone in chosen for end in (bone.head_local, bone.tail_local)])
            rest = floats(bones[item.bone].matrix_local) if item.bone in bones else np.eye(4)
            return cls(len(bones), transform_points(np.linalg.inv(rest), ends.reshape(-1, 3)))
        points, matrix = _shape_of(item)
        places = floats([points[index].co[:3] for index in _some(len(points))])
        return cls(
            len(points), transform_points(matrix, places.reshape(-1, 3)), floats(item.obj.scale)
        )

    def fits(self, item: Item) -> bool:
        """Whether the shape is as it was."""
        now = Landmarks.of(item)
        return self.count == now.count and np.array_equal(self.points, now.points)

    def change(self, item: Item) -> Array | None:
        """How the shape has moved in the item's space since. None if there is no telling."""
        now = Landmarks.of(item)
        if not (self.count and now.count) or np.array_equal(self.points, now.points):
            return np.eye(4)
        transform = applied_between(self.points, now.points, self.scale, now.scale)
        if transform is not None and now.count == self.count:
            return transform
        if isinstance(item.obj.data, Armature):
            return np.eye(4)  # Other bones were edited, and this one's space is still its own.
        points, matrix = _shape_of(item)
        in_bulk = hasattr(points, "foreach_get")
        places = column(points, "co", 3) if in_bulk else [point.co[:3] for point in points]
        unmoved = is_unmoved(self.points, transform_points(matrix, floats(places)))
        return np.eye(4) if unmoved.mean() >= 0.5 else None

    def to_json(self) -> str:
        return json.dumps([self.count, self.points.tolist(), self.scale.tolist()])

    @classmethod
    def from_json(cls, text: str) -> Self:
        count, points, scale = json.loads(text or "[0, [], [1, 1, 1]]")
        return cls(count, floats(points).reshape(-1, 3), floats(scale))


def lost_edge_text(what: str, item: Item) -> str:
    return message(
        "The shape of {} has changed, so {} may no longer be on its edge. Check it",
        item.label,
        what,
    )
