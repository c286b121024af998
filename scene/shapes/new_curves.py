"""Making a curve object that the animator can edit."""

from typing import Any

import bpy
import numpy as np
from bpy.types import Object

from ...core.arrays import Array, dot, normalized
from ..items import Item
from ..journal import Journal

# Handles whose directions have this cosine are in line, as far as float32 can tell.
_IN_LINE = -1 + 1e-9


def add_bezier(beside: Item, points: Array, left: Array, right: Array, journal: Journal) -> Object:
    """In the world, and in the item's collection if that can take it."""
    name = f"{beside.bone or beside.obj.name} Path"
    curve: Any = bpy.data.curves.new(name, "CURVE")
    obj, curve.dimensions = bpy.data.objects.new(name, curve), "3D"
    journal.undo.callback(bpy.data.batch_remove, [obj, curve])
    made = curve.splines.new("BEZIER").bezier_points
    made.add(len(points) - 1)
    is_smooth = dot(normalized(left - points), normalized(right - points)) < _IN_LINE
    for point in (made[index] for index in np.flatnonzero(is_smooth).tolist()):
        point.handle_left_type = point.handle_right_type = "ALIGNED"
    for field, values in (("co", points), ("handle_left", left), ("handle_right", right)):
        made.foreach_set(field, values.astype(np.float32).ravel())
    top: Any = getattr(bpy.context.scene, "collection")  # noqa: B009
    editable = [c for c in top.children_recursive if not (c.library or c.override_library)]
    next((c for c in beside.obj.users_collection if c in editable), top).objects.link(obj)
    return obj
