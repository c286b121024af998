"""Points remembered on the item that they were picked on, so that they go where it goes."""

import numpy as np
from bpy.props import FloatVectorProperty, IntProperty, PointerProperty, StringProperty
from bpy.types import PropertyGroup

from ...core.arrays import Array, floats
from ...core.geometry.transforms import transform_points
from ..errors import SceneError
from ..items import Item, bones_of, find_item, require_size
from ..sampling.setup import Setup
from ..stored.bone_ids import BoneId
from ..stored.weak_pointers import TRUNNION_PG_weak_pointer, weak_property
from .landmarks import Landmarks
from .selection import PickedPoints


class TRUNNION_PG_picked_points(PropertyGroup):
    label: StringProperty()
    count: IntProperty(description="How many of the points are in use; zero if none were picked")
    points: FloatVectorProperty(size=(3, 3))
    owner_pointer: PointerProperty(type=TRUNNION_PG_weak_pointer)
    owner = weak_property("owner")
    owner_name: StringProperty(description="Empty if the points are in the world")
    bone: StringProperty()
    bone_rest: FloatVectorProperty(size=6)
    bone_place: IntProperty()
    landmarks: StringProperty(description="Points of the owner's shape, as JSON")

    def remember(self, picked: PickedPoints) -> None:
        local = np.zeros((3, 3))
        world = floats(picked.item.world()) if picked.item else np.eye(4)
        require_size(picked.label, world)
        local[: len(picked.points)] = transform_points(np.linalg.inv(world), picked.points)
        self.label, self.count, self.points = picked.label, len(picked.points), local.tolist()
        self.owner, self.bone = (picked.item.obj, picked.item.bone) if picked.item else (None, "")
        if picked.item and picked.item.bone in bones_of(picked.item.obj):
            bone = BoneId.of(picked.item.obj, picked.item.bone)
            self.bone_rest, self.bone_place = bone.rest, bone.place
        else:
            self.bone_rest = (0,) * 6
        self.owner_name = picked.item.obj.name if picked.item else ""
        self.landmarks = Landmarks.of(picked.item).to_json() if picked.item else ""

    @property
    def caption(self) -> str:
        """Nothing, once what they were picked on is gone."""
        if not self.owner_name:
            return str(self.label)
        owner = self.owner
        return str(self.label.replace(self.owner_name, owner.name)) if owner else ""

    def forget(self) -> None:
        self.label, self.count, self.owner = "", 0, None

    def item(self) -> Item | None:
        if not self.owner_name:
            return None
        owner, bone = self.owner, BoneId(self.bone, self.bone_rest[:], self.bone_place)
        name = bone.name_in(owner) if owner and self.bone else None
        return find_item(owner, name or self.bone, "picked object")

    def axis_ends(self, setup: Setup) -> Array:
        if not self.count:
            raise SceneError("No axis is set. Pick one, or take it from the selection")
        return self.world_points(setup)

    def world_points(self, setup: Setup) -> Array:
        """As they stand on the first frame."""
        points, item = floats(self.points)[: self.count], self.item()
        if not item:
            return points
        change = Landmarks.from_json(self.landmarks).change(item)
        if change is None:
            raise SceneError("The shape of {} has changed since the pick. Pick again", item.label)
        return transform_points(setup.seen_at_start(item) @ change, points)
