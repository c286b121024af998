"""Following keys to another slot. Merge Animation and its like move them without our properties."""

from typing import Any

import bpy
from bpy.types import Action, Depsgraph, Object

from ...scene.animation.actions import HAS_SLOTS, action_of, curves_at, slot_of
from ...scene.stored.lists import RECIPES
from ..stored.stack_store import checksum_of


def _copy(source: Any, target: Any) -> None:
    for each in source.bl_rna.properties:
        name = each.identifier
        if name == "rna_type" or not source.is_property_set(name):
            continue
        if each.type == "COLLECTION":
            for entry in getattr(source, name):
                _copy(entry, getattr(target, name).add())
        elif isinstance(getattr(source, name), bpy.types.PropertyGroup):
            _copy(getattr(source, name), getattr(target, name))
        else:
            setattr(target, name, getattr(source, name))


def _has_keys_of(owner: Any, obj: Object) -> bool:
    """The very keys, or any if those of its own slot are gone."""
    recipes, item = getattr(owner, RECIPES.name), owner.item_on(obj)
    if not (item and recipes):
        return False
    action = owner.id_data
    is_left = not curves_at(action, owner.slot or (action.slots[0].handle if action.slots else 0))
    return bool(owner.checksum == checksum_of(item) or (is_left and recipes[0].owner == obj.name))


def _adopt(obj: Object, action: Action, slot: int) -> None:
    owners = (owner for each in bpy.data.actions for owner in getattr(each, RECIPES.owners_name))
    found = [(owner.id_data, owner.slot) for owner in owners if _has_keys_of(owner, obj)]
    if not found:
        return
    source, old_slot = min(found, key=lambda each: each[0] != action)
    count = len(getattr(source, RECIPES.owners_name))
    for index in range(count):
        if getattr(source, RECIPES.owners_name)[index].slot == old_slot:
            # Adding an entry may move the others.
            new = getattr(action, RECIPES.owners_name).add()
            _copy(getattr(source, RECIPES.owners_name)[index], new)
            new.slot = slot


class SlotWatch:
    def __init__(self) -> None:
        # Each slot that has been looked at, by its action's `session_uid` and its handle.
        self._seen: set[tuple[int, int]] = set()

    def keep_up(self, depsgraph: Depsgraph) -> None:
        if not (HAS_SLOTS and depsgraph.id_type_updated("ACTION")):
            return
        changed = (update.id.original for update in depsgraph.updates if update.id)
        for obj in (each for each in changed if isinstance(each, Object) and each.animation_data):
            action, slot = action_of(obj), slot_of(obj.animation_data)  # type: ignore[arg-type]
            if action and not action.library and (action.session_uid, slot) not in self._seen:
                self._seen.add((action.session_uid, slot))
                if curves_at(action, slot) and not RECIPES.playing(obj):
                    _adopt(obj, action, slot)
