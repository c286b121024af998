"""The lists of hinges and recipes that an item has, and where they are stored.

Neither is on a pose bone, where Paste Pose would overwrite it. A bone's hinges are on its object.
Recipes are on the action, so that they go wherever their keys go.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from typing import Any, ClassVar

from bpy.props import FloatVectorProperty, IntProperty, StringProperty
from bpy.types import Action, Object

from ..animation.actions import action_of, slot_of, slots_in
from ..items import Item, bones_of
from .bone_ids import BoneId


class ListOwner:
    """The stored properties of a group that holds one item's list."""

    bone: StringProperty(description="Empty for the object itself")
    rest: FloatVectorProperty(size=6)
    place: IntProperty()
    bone_count: IntProperty()
    slot: IntProperty(description="Of the action. Zero if it was made before Blender had slots")

    @property
    def _bone_id(self) -> BoneId:
        return BoneId(self.bone, self.rest[:], self.place)

    def item_on(self, obj: Object) -> Item | None:
        if not self.bone:
            return Item(obj)
        name = self._bone_id.name_in(obj) or self._bone_id.reshaped_in(obj, self.bone_count)
        return Item(obj, name) if name else None

    def belong_to(self, item: Item) -> None:
        if item.bone:
            found = BoneId.of(item.obj, item.bone)
            self.bone, self.rest, self.place = found.name, found.rest, found.place
            self.bone_count = len(bones_of(item.obj))

    def keep_up(self, obj: Object) -> None:
        """A bone is known by its name or its rest, so each is noted when it changes."""
        item = self.item_on(obj) if self.bone else None
        known = self._bone_id, self.bone_count
        if item and known != (BoneId.of(obj, item.bone), len(bones_of(obj))):
            self.belong_to(item)


def _owner_among(owners: list[Any], item: Item) -> Any:
    namesakes_first = sorted(owners, key=lambda owner: owner.bone != item.bone)
    return next((owner for owner in namesakes_first if owner.item_on(item.obj) == item), None)


def _add_owner(owners: Any, item: Item) -> Any:
    # A library override matches entries by name, so no two may share one.
    name = item.bone if item.bone not in owners else f"{item.bone} {len(owners)}"
    owner = owners.add()
    owner.name = name
    owner.belong_to(item)
    return owner


class StoredList(ABC):
    # The names of the collection property and of its active index, on whatever owns them.
    name: ClassVar[str]
    index_name: ClassVar[str]

    @abstractmethod
    def owner(self, item: Item) -> Any:
        """None until something has been stored for the item."""

    @abstractmethod
    def new_owner(self, item: Item) -> Any: ...

    def of(self, item: Item) -> Any:
        owner = self.owner(item)
        return getattr(owner, self.name) if owner else NoEntries(self, item)

    def listed(self, item: Item) -> Any:
        return self.of(item)

    def active_index(self, item: Item) -> int:
        return int(min(getattr(self.owner(item), self.index_name, 0), len(self.of(item)) - 1))

    def set_active_index(self, item: Item, index: int) -> None:
        if owner := self.owner(item):
            setattr(owner, self.index_name, index)

    def active(self, item: Item) -> Any:
        return self.of(item)[self.active_index(item)] if self.of(item) else None

    def add(self, item: Item) -> Any:
        """The new entry is the active one. Blender may move the others, so hold none of them."""
        owner = self.owner(item) or self.new_owner(item)
        setattr(owner, self.index_name, len(getattr(owner, self.name)))
        return getattr(owner, self.name).add()

    def remove(self, item: Item, index: int) -> None:
        self.of(item).remove(index)
        self.set_active_index(item, self.active_index(item))


class SomeEntries(list[Any]):
    """Stands in for a collection, for reading."""

    def keys(self) -> list[str]:
        return [entry.name for entry in self]

    def values(self) -> list[Any]:
        return list(self)

    def items(self) -> list[tuple[str, Any]]:
        return [(entry.name, entry) for entry in self]

    def find(self, name: str) -> int:
        return self.keys().index(name) if name in self.keys() else -1

    def get(self, name: str, default: object = None) -> Any:
        return self[self.find(name)] if name in self.keys() else default

    def __getitem__(self, key: Any) -> Any:
        return (
            dict(reversed(self.items()))[key] if isinstance(key, str) else super().__getitem__(key)
        )


class NoEntries(SomeEntries):
    """Stands in for the collection of an item that has never had one."""

    def __init__(self, kind: StoredList, item: Item) -> None:
        self._kind, self._item = kind, item

    def add(self) -> Any:
        return self._kind.add(self._item)


class _Hinges(StoredList):
    name, index_name = "trunnion_hinges", "trunnion_hinge_index"
    owners_name = "trunnion_bones"

    def owner(self, item: Item) -> Any:
        if not item.bone:
            return item.obj
        return _owner_among(list(getattr(item.obj, self.owners_name)), item)

    def new_owner(self, item: Item) -> Any:
        return _add_owner(getattr(item.obj, self.owners_name), item)


class _Recipes(StoredList):
    name, index_name = "trunnion_recipes", "trunnion_recipe_index"
    owners_name = "trunnion_items"

    def owners_in(self, action: Action, slot: int) -> list[Any]:
        owners = getattr(action, self.owners_name)
        return [owner for owner in owners if (owner.slot or slots_in(action)[0]) == slot]

    def playing(self, obj: Object) -> list[Any]:
        action = action_of(obj)
        if not (action and obj.animation_data):
            return []
        return self.owners_in(action, slot_of(obj.animation_data))

    def owner(self, item: Item) -> Any:
        return _owner_among(self.playing(item.obj), item)

    def owner_in(self, action: Action, slot: int, item: Item) -> Any:
        """Made if need be."""
        owner = _owner_among(self.owners_in(action, slot), item)
        if not owner:
            owner = _add_owner(getattr(action, self.owners_name), item)
            owner.slot = slot
        return owner

    def new_owner(self, item: Item) -> Any:
        action, animation = action_of(item.obj), item.obj.animation_data
        assert action
        assert animation
        return self.owner_in(action, slot_of(animation), item)

    def listed(self, item: Item) -> Any:
        """As scripts see them: without those that are covered."""
        entries = self.of(item)
        shown = [entry for entry in entries if not entry.is_covered]
        return entries if len(shown) == len(entries) else SomeEntries(shown)

    def on(self, obj: Object) -> Iterator[tuple[Item, Any]]:
        """The object and each of its bones that has a list, with that list."""
        for owner in self.playing(obj):
            if item := owner.item_on(obj):
                yield item, getattr(owner, self.name)


HINGES, RECIPES = _Hinges(), _Recipes()


def keep_up_with_bones(objects: Iterable[Object]) -> None:
    for obj in (obj for obj in objects if obj.pose and obj.mode != "EDIT"):
        for owner in (*getattr(obj, HINGES.owners_name), *RECIPES.playing(obj)):
            if not (owner.id_data.library or owner.id_data.override_library):
                owner.keep_up(obj)
