"""Remembering an object without counting as a user of it, so that it can still be deleted."""

import uuid
from collections.abc import Iterator
from typing import Any

import bpy
from bpy.props import IntProperty, PointerProperty, StringProperty
from bpy.types import Context, Object, PropertyGroup

from ..items import named_in

# A data-block's `session_uid` follows it through renaming and undo, but not into another file.
_opened_file = [uuid.uuid4().hex]


def _take_picked(pointer: "TRUNNION_PG_weak_pointer", context: Context) -> None:
    if picked := pointer.picker:
        pointer.property_unset("picker")
        pointer.point_at(picked)


def _shown_name(pointer: "TRUNNION_PG_weak_pointer") -> str:
    obj = pointer.find()
    return obj.name if obj else ""


def _point_at_name(pointer: "TRUNNION_PG_weak_pointer", name: str) -> None:
    # The field shows no library, so confirming it must not trade a linked object for a namesake.
    if not name or name != _shown_name(pointer):
        pointer.point_at(named_in(bpy.data.objects, name))


class TRUNNION_PG_weak_pointer(PropertyGroup):
    full_name: StringProperty()
    uid: IntProperty()
    uid_file: StringProperty(description="Which opening of a file the number belongs to")

    # The two halves of its field. Only a real pointer has an eyedropper, so one is briefly used.
    shown: StringProperty(
        name="Object", description="Choose an object by name", get=_shown_name, set=_point_at_name
    )
    picker: PointerProperty(
        name="Pick", description="Pick an object in the viewport", type=Object, update=_take_picked
    )

    def find(self) -> Object | None:
        if not self.full_name:
            return None
        obj: Object | None = bpy.data.objects.get(self.full_name)
        if self.uid_file != _opened_file[0]:
            obj = named_in(bpy.data.objects, self.full_name)
        elif not obj or obj.session_uid != self.uid:
            obj = next((each for each in bpy.data.objects if each.session_uid == self.uid), None)
        return obj

    def remember(self, obj: Object | None) -> None:
        self.full_name, self.uid = (obj.name_full, obj.session_uid) if obj else ("", 0)
        self.uid_file = _opened_file[0]

    def point_at(self, obj: Object | None) -> None:
        """As `remember`, but the settings that it is part of drop what went with the old object."""
        self.remember(obj)
        assert self.id_data
        settings = self.id_data.path_resolve(self.path_from_id().rpartition(".")[0])
        if hasattr(settings, "drop_stale_arguments"):
            settings.drop_stale_arguments()


def weak_name(name: str) -> str:
    """The stored property behind a `weak_property`."""
    return f"{name}_pointer"


def weak_property(name: str) -> property:
    """Lets scripts get and set the object as if `name` were a pointer property."""
    return property(
        lambda group: getattr(group, weak_name(name)).find(),
        lambda group, obj: getattr(group, weak_name(name)).point_at(obj),
    )


def sidebar_pointers() -> Iterator[tuple[Any, str, TRUNNION_PG_weak_pointer]]:
    """Each with the group that it is in, and the name that it stands for."""
    for scene in bpy.data.scenes:
        if scene.library or not scene.is_property_set("trunnion"):
            continue
        sidebar = getattr(scene, "trunnion")  # noqa: B009
        for group in (getattr(sidebar, name) for name in sidebar.bl_rna.properties.keys()):  # noqa: SIM118
            for name in group.bl_rna.properties.keys() if isinstance(group, PropertyGroup) else ():
                if name.endswith(weak_name("")):
                    yield group, name.removesuffix(weak_name("")), getattr(group, name)


def refresh_weak_pointers(*, is_new_file: bool) -> None:
    """Brings names up to date before saving, and numbers after opening."""
    if is_new_file:
        _opened_file[0] = uuid.uuid4().hex
    for _, _, pointer in sidebar_pointers():
        if pointer.full_name:
            pointer.remember(pointer.find())
