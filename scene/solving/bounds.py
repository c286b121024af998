"""The points on which an item's errors are measured: the corners of all that it carries."""

from dataclasses import dataclass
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


@dataclass(frozen=True)
class Box:
    """Around an item and all that it carries, in its own space."""

    low: tuple[float, ...]
    high: tuple[float, ...]
    # How many points it was put around.
    count: int

    @property
    def points(self) -> Array:
        """Homogeneous, the item's origin first."""
        corners = np.where(_CORNERS, self.high, self.low)
        return np.column_stack([np.vstack([np.zeros(3), corners]), np.ones(9)])


def bounding_points(setup: Setup, items: list[Item]) -> dict[Item, Array]:
    return {item: box.points for item, box in boxes_of(setup, items).items()}


def boxes_of(setup: Setup, items: list[Item]) -> dict[Item, Box]:
    """In the pose that is showing."""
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

    boxes = {}
    for item in items:
        world = np.nan_to_num(floats(item.world()))
        cloud = np.nan_to_num(np.vstack(points(item))) - world[:3, 3]
        local = cloud @ np.linalg.pinv(world[:3, :3]).T
        low, high = local.min(axis=0).tolist(), local.max(axis=0).tolist()
        boxes[item] = Box(tuple(low), tuple(high), len(local))
    return boxes
