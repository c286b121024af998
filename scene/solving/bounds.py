"""The points on which an item's errors are measured: the corners of all that it carries."""

from itertools import product

import numpy as np
from bpy.types import Object

from ...core.arrays import Array, floats
from ..items import Item
from ..sampling.setup import Setup

_CORNERS = np.array(list(product((0, 1), repeat=3)))


def own_points(item: Item) -> Array:
    """The corners of an object's own shape, in its own space."""
    return floats([corner[:] for corner in item.obj.bound_box])


def bounding_points(setup: Setup, items: list[Item]) -> dict[Item, Array]:
    """Homogeneous points in each item's own space, its origin first."""
    children: dict[Item, list[Object]] = {}
    for obj in setup.scene.objects:
        if obj.parent:
            bone = obj.parent_bone if obj.parent_type == "BONE" else ""
            children.setdefault(Item(obj.parent, bone), []).append(obj)

    def points(item: Item) -> list[Array]:
        if item.bone:
            bones = [item.holder, *item.holder.children_recursive]
            local = floats([end for bone in bones for end in (bone.head, bone.tail)])
            carriers = [Item(item.obj, bone.name) for bone in bones]
        else:
            local, carriers = own_points(item), [item]
        world = floats(item.obj.matrix_world)
        found: list[Array] = [local @ world[:3, :3].T + world[:3, 3]]
        for child in (child for carrier in carriers for child in children.get(carrier, ())):
            found += points(Item(child))
        return found

    bounds = {}
    for item in items:
        world = np.nan_to_num(floats(item.world()))
        cloud = np.nan_to_num(np.vstack(points(item))) - world[:3, 3]
        local = cloud @ np.linalg.pinv(world[:3, :3]).T
        box = np.where(_CORNERS, local.max(axis=0), local.min(axis=0))
        bounds[item] = np.column_stack([np.vstack([np.zeros(3), box]), np.ones(9)])
    return bounds
