"""The points on which an item's errors are measured: the corners of all that it carries."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple, Self

import numpy as np
from bpy.types import Object

from ...core.arrays import Array, Mask, floats
from ..items import Item
from ..sampling.setup import Setup

_CORNERS = np.array(list(product((0, 1), repeat=3)))
# As a share of its size: how far a point may be outside a box that still suits it.
_SLACK = 0.01


def own_points(item: Item) -> Array:
    """The corners of an object's own shape, in its own space."""
    return floats([corner[:] for corner in item.obj.bound_box])


@dataclass(frozen=True, eq=False)
class Box:
    """Around an item and all that it carries, in its own space."""

    # The lowest corner and the highest.
    ends: Array
    # How many points it was put around.
    count: int

    @classmethod
    def around(cls, points: Array) -> Self:
        return cls(floats([points.min(axis=0), points.max(axis=0)]), len(points))

    @property
    def points(self) -> Array:
        """Homogeneous, the item's origin first."""
        corners = np.where(_CORNERS, self.ends[1], self.ends[0])
        return np.column_stack([np.vstack([np.zeros(3), corners]), np.ones(9)])

    def suits(self, load: "Load") -> bool:
        """Whether that differs only in what changes from frame to frame."""
        slack = _SLACK * np.abs(self.ends).max()
        fixed = load.points[load.is_fixed]
        is_inside = (self.ends[0] - slack <= fixed) & (fixed <= self.ends[1] + slack)
        return self.count == len(load.points) and bool(is_inside.all())


class Load(NamedTuple):
    """The points of all that an item carries, in its own space, and which stay there."""

    points: Array
    is_fixed: Mask


def bounding_points(setup: Setup, items: list[Item]) -> dict[Item, Array]:
    return {item: Box.around(load.points).points for item, load in loads_of(setup, items).items()}


def _keeps_shape(obj: Object) -> bool:
    return not (obj.pose or obj.find_armature() or getattr(obj.data, "shape_keys", None))


def loads_of(setup: Setup, items: list[Item]) -> dict[Item, Load]:
    """In the pose that is showing."""
    children: dict[Item, list[Object]] = {}
    for obj in setup.scene.objects:
        if obj.parent:
            bone = obj.parent_bone if obj.parent_type == "BONE" else ""
            children.setdefault(Item(obj.parent, bone), []).append(obj)

    def parts(item: Item, is_fixed: bool) -> Iterator[Load]:
        """In the world."""
        if item.bone:
            bones = [item.holder, *item.holder.children_recursive]
            local = floats([end for bone in bones for end in (bone.head, bone.tail)])
            carriers = [Item(item.obj, bone.name) for bone in bones]
        else:
            local, carriers = own_points(item), [item]
        world, is_rigid = floats(item.obj.matrix_world), is_fixed and _keeps_shape(item.obj)
        yield Load(local @ world[:3, :3].T + world[:3, 3], np.full(len(local), is_rigid))
        for carrier in carriers:
            for child in children.get(carrier, ()):
                is_still = not (child.animation_data or child.constraints)
                yield from parts(Item(child), is_fixed and is_still and carrier == item)

    loads = {}
    for item in items:
        world, found = np.nan_to_num(floats(item.world())), list(parts(item, True))
        cloud = np.nan_to_num(np.vstack([each.points for each in found])) - world[:3, 3]
        is_fixed = np.concatenate([each.is_fixed for each in found])
        loads[item] = Load(cloud @ np.linalg.pinv(world[:3, :3]).T, is_fixed)
    return loads
