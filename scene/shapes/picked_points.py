"""Points remembered on the item that they were picked on, so that they go where it goes."""

import numpy as np
from bpy.props import FloatVectorProperty, IntProperty, PointerProperty, StringProperty
from bpy.types import Object, PropertyGroup

from ...core.arrays import Array, floats
from ...core.geometry.transforms import transform_points
from ..errors import SceneError
from ..items import Item, find_item, require_size
from ..sampling.transaction import Stage
from .selection import PickedPoints


class TRUNNION_PG_spot(PropertyGroup):
    label: StringProperty()
    count: IntProperty(description="How many of the points are in use; zero if none were picked")
    points: FloatVectorProperty(size=(3, 3))
    owner: PointerProperty(type=Object)
    owner_name: StringProperty(description="Empty if the points are in the world")
    bone: StringProperty()

    def remember(self, spot: PickedPoints) -> None:
        local = np.zeros((3, 3))
        world = floats(spot.item.world()) if spot.item else np.eye(4)
        require_size(spot.label, world)
        local[: len(spot.points)] = transform_points(np.linalg.inv(world), spot.points)
        self.label, self.count, self.points = spot.label, len(spot.points), local.tolist()
        self.owner, self.bone = (spot.item.obj, spot.item.bone) if spot.item else (None, "")
        self.owner_name = spot.item.obj.name if spot.item else ""

    def forget(self) -> None:
        self.label, self.count, self.owner = "", 0, None

    def item(self) -> Item | None:
        return find_item(self.owner, self.bone, "picked object") if self.owner_name else None

    def axis_ends(self, stage: Stage) -> Array:
        if not self.count:
            raise SceneError("No axis is set. Pick one, or take it from the selection")
        return self.world_points(stage)

    def world_points(self, stage: Stage) -> Array:
        """As they stand when the stage's work starts."""
        item = self.item()
        world = stage.seen_at_start(item) if item else np.eye(4)
        return transform_points(world, floats(self.points)[: self.count])
