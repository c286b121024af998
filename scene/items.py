"""Objects and pose bones behind one interface."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import bpy
import numpy as np
from bpy.types import Bone, Collection, Context, Depsgraph, EditBone, Object, PoseBone
from mathutils import Matrix

from ..core.arrays import Array, floats
from ..core.keys.channels import ROTATION_PROPERTIES, Part, parts_in_mode
from .errors import SceneError
from .words import message

# A data path and an array index.
Channel = tuple[str, int]
# The first and last frame of a range.
Span = tuple[int, int]

# For what is stored on objects and bones, so that it can be edited on a library override.
OVERRIDABLE: Any = {"LIBRARY_OVERRIDABLE"}
OVERRIDABLE_LIST: Any = {"LIBRARY_OVERRIDABLE", "USE_INSERTION"}


@dataclass(frozen=True)
class Item:
    """An object, or one of its pose bones."""

    obj: Object
    bone: str = ""

    @property
    def holder(self) -> Any:
        """The Object or PoseBone that has the channels."""
        return bones_of(self.obj)[self.bone] if self.bone else self.obj

    @property
    def label(self) -> str:
        return message('bone "{}"', self.bone) if self.bone else f'"{self.obj.name}"'

    @property
    def mode(self) -> str:
        return str(self.holder.rotation_mode)

    @property
    def has_four_rotation_channels(self) -> bool:
        return self.mode in ROTATION_PROPERTIES

    @property
    def properties(self) -> tuple[str, str, str]:
        return "location", ROTATION_PROPERTIES.get(self.mode, "rotation_euler"), "scale"

    @property
    def channels(self) -> list[Channel]:
        paths = {name: self.holder.path_from_id(name) for name in self.properties}
        return [(paths[name], index) for name, index in parts_in_mode(self.mode)]

    @property
    def parts(self) -> list[Part]:
        return parts_in_mode(self.mode)

    def channel(self, part: Part) -> Channel:
        return self.holder.path_from_id(part[0]), part[1]

    def evaluated(self, depsgraph: Depsgraph) -> "Item":
        return Item(self.obj.evaluated_get(depsgraph), self.bone)

    def world(self) -> Matrix:
        if not self.bone:
            return self.obj.matrix_world.copy()
        original: Any = self.obj.original
        bone = original.data.edit_bones[self.bone] if original.mode == "EDIT" else self.holder
        return self.obj.matrix_world @ Matrix(bone.matrix)

    def values(self) -> Array:
        holder = self.holder
        return floats([value for name in self.properties for value in getattr(holder, name)])

    def set_values(self, values: Array) -> None:
        holder = self.holder
        for name, part in zip(
            self.properties, (values[:3], values[3:-3], values[-3:]), strict=True
        ):
            if tuple(getattr(holder, name)) != tuple(part):
                setattr(holder, name, part)


@dataclass(frozen=True)
class ItemName:
    """Finds an item again after undo or deletion, when a direct reference would be unsafe."""

    session_uid: int
    bone: str

    @classmethod
    def of(cls, item: Item) -> "ItemName":
        return cls(item.obj.session_uid, item.bone)

    @staticmethod
    def find(names: Iterable["ItemName"]) -> dict["ItemName", Item]:
        """Those that still exist."""
        objects = {obj.session_uid: obj for obj in bpy.data.objects}
        return {
            name: Item(obj, name.bone)
            for name in names
            if (obj := objects.get(name.session_uid))
            and (not name.bone or name.bone in bones_of(obj))
        }


def part_of(channel: Channel) -> Part:
    return channel[0].rpartition(".")[2], channel[1]


def bones_of(obj: Object) -> Any:
    """The pose bones by name; none unless it is an armature."""
    return obj.pose.bones if obj.pose else {}


def is_shown(bone: Bone | EditBone) -> bool:
    """Neither hidden itself nor only in hidden bone collections."""
    groups = bone.collections
    return not bone.hide and (not groups or any(group.is_visible_effectively for group in groups))


def item_of(holder: Object | PoseBone) -> Item:
    if isinstance(holder, PoseBone):
        assert isinstance(holder.id_data, Object)
        return Item(holder.id_data, holder.name)
    return Item(holder)


def selected_items(context: Context) -> list[Item]:
    """What is selected in Object or Pose Mode."""
    if context.mode == "POSE":
        return [item_of(bone) for bone in context.selected_pose_bones or ()]
    return [Item(obj) for obj in context.selected_objects or ()]


def ancestors(item: Item) -> set[Item]:
    if item.bone:
        return {Item(item.obj, bone.name) for bone in item.holder.parent_recursive}
    parent = item.obj.parent
    return {Item(parent), *ancestors(Item(parent))} if parent else set()


def outermost(items: list[Item]) -> list[Item]:
    """Without those that come along as children of the others."""
    chosen = set(items)
    return [item for item in items if not ancestors(item) & chosen]


def active_item(context: Context) -> Item | None:
    holder = context.active_pose_bone if context.mode == "POSE" else context.active_object
    return item_of(holder) if holder else None


def named_in(blocks: Any, name: str) -> Any:
    """A local data-block by its name, or a linked one by its `name_full`, which has its library."""
    local = blocks.get((name, None))
    return local or next((b for b in blocks if b.name_full == name), None) or blocks.get(name)


def find_object(reference: Object | str | None, role: str) -> Object:
    """The object that a script named or that a field points at."""
    if not reference:
        raise SceneError("No {} is given, or it was deleted. Pick one", role)
    obj: Object | None = (
        named_in(bpy.data.objects, reference) if isinstance(reference, str) else reference
    )
    if obj is None:
        raise SceneError(
            'The {} "{}" does not exist. Check the name, or pick another', role, reference
        )
    # A field that points at a deleted object keeps it in the file, but in no collection.
    if not isinstance(reference, str) and not (obj.library or obj.users_collection):
        raise SceneError('The {} "{}" was deleted. Pick another', role, obj.name)
    return obj


def find_collection(reference: Collection | str) -> Collection:
    found: Collection | None = (
        named_in(bpy.data.collections, reference) if isinstance(reference, str) else reference
    )
    if found is None:
        raise SceneError('The collection "{}" does not exist. Check the name', reference)
    return found


def find_item(reference: Object | str | None, bone: str, role: str) -> Item:
    obj = find_object(reference, role)
    editing = obj.type == "ARMATURE" and obj.mode == "EDIT"
    if bone and bone not in (obj.data.edit_bones if editing else bones_of(obj)):  # type: ignore[union-attr]
        cure = "Pick one of its bones" if obj.pose else "It is no armature: clear the bone name"
        raise SceneError('The {} "{}" has no bone "{}". {}', role, obj.name, bone, cure)
    return Item(obj, bone)


def require_size(label: str, world: Array) -> None:
    """Of one world matrix, or of each in a stack."""
    if not np.linalg.det(world).all():
        raise SceneError("{} is scaled to zero. Give it a size first", label)


def require_editable(item: Item) -> None:
    if item.obj.library:
        raise SceneError(
            "{} is linked from a library and cannot move. Make a library override, or deselect it",
            item.label,
        )
    if item.obj.override_library and item.obj.override_library.is_system_override:
        raise SceneError(
            "{} is a library override that is not editable. Use Library Override > Make, or "
            "deselect it",
            item.label,
        )
    if item.bone and getattr(item.obj.data, "pose_position", "") == "REST":
        raise SceneError('"{}" shows its Rest Position. Switch it to Pose Position', item.obj.name)


def props_beside_bone(context: Context) -> list[Item]:
    """The objects that are selected along with one pose bone, as for parenting them to it."""
    if context.mode != "POSE" or len(context.selected_pose_bones or ()) != 1:
        return []
    others = (obj for obj in context.selected_objects or () if not obj.pose)
    # A character's own skin is often still selected, and is no prop.
    return [Item(obj) for obj in others if not any(m.type == "ARMATURE" for m in obj.modifiers)]
