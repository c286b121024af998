"""Bringing what a file stored in format 1 into format 2, from where `format_2` takes it."""

import json
from collections.abc import Iterator
from typing import Any

import bpy
from bpy.types import Action, Object

from ...core.keys.channels import Part, parts_in_mode
from ...scene.animation.actions import (
    action_of,
    find_curve_at,
    own_action,
    slot_of,
    slots_in,
    strips_of,
)
from ...scene.items import Item, bones_of, item_of
from ...scene.journal import Journal
from ...scene.planning import saved_hinges
from ...scene.shapes.landmarks import Landmarks
from ...scene.stored.lists import HINGES, RECIPES
from ...scene.stored.weak_pointers import sidebar_pointers
from ..inputs.digests import note_inputs
from ..jobs.arguments import arguments_of, assign_arguments, plain_arguments
from ..stored.recipe import Recipe
from ..stored.script_views import Format1Lists
from .format_1 import digest_of, seal_matches
from .format_2 import seal_of

# An action, and a slot of it.
Place = tuple[Action, int]

_HINGE_FIELDS = ("name", "version", "start", "end", "rest", "limited", "lowest", "highest")


def _has_stored(holder: Any, name: str) -> bool:
    # From Blender 5.0, what add-ons store is apart from custom properties.
    system: Any = getattr(holder, "bl_system_properties_get", dict)()
    return name in holder or name in (system or ())


def _old_holders(obj: Object) -> Iterator[Any]:
    if _has_stored(obj, RECIPES.name):
        yield obj
    for bone in bones_of(obj):
        if _has_stored(bone, RECIPES.name) or _has_stored(bone, HINGES.name):
            yield bone


def migrate(old_lists: Format1Lists) -> None:
    """Linked objects are left as they are: each override of one gets its own lists."""
    for group, name, pointer in sidebar_pointers():
        if isinstance(group.get(name), Object):
            pointer.remember(group.pop(name))
    objects = [obj for obj in bpy.data.objects if not obj.library]
    holders = [holder for obj in objects for holder in _old_holders(obj)]
    moved: list[Recipe] = []
    if holders:
        in_use = {action for action in bpy.data.actions if getattr(action, RECIPES.owners_name)}
        with old_lists.shown():
            for holder in holders:
                moved += _move_recipes(item_of(holder), in_use)
                _clear(holder, RECIPES.name, RECIPES.index_name)
                if not isinstance(holder, Object):
                    _move_hinges(item_of(holder))
                    _clear(holder, HINGES.name, HINGES.index_name)
    for recipe in moved:
        recipe.rebind()
    note_inputs(moved)
    for obj in objects:
        for stored in getattr(obj, HINGES.name):
            _upgrade_hinge(Item(obj), stored)
    _drop_ghosts()


def _drop_ghosts() -> None:
    """Blender 5 also leaves what an older file stored as custom properties, pointers and all."""
    places: tuple[tuple[Any, tuple[str, ...]], ...] = (
        (bpy.data.scenes, ("trunnion",)),
        (bpy.data.actions, (RECIPES.owners_name,)),
        (bpy.data.objects, (HINGES.name, HINGES.index_name, HINGES.owners_name)),
    )
    for blocks, names in places if bpy.app.version >= (5, 0) else ():
        for block in (block for block in blocks if not block.library):
            for name in (name for name in names if name in block):
                del block[name]


def _clear(holder: Any, *names: str) -> None:
    for name in names:
        holder.property_unset(name)
        if name in holder:
            del holder[name]


def _upgrade_hinge(item: Item, stored: Any) -> None:
    if stored.version < saved_hinges.FORMAT_VERSION:
        stored.version = saved_hinges.FORMAT_VERSION
        stored.landmarks = stored.landmarks or Landmarks.of(item).to_json()


def _move_hinges(item: Item) -> None:
    # An override gets its library's old hinges again each time that the file is opened.
    if HINGES.owner(item):
        return
    for old in getattr(item.holder, HINGES.name):
        new = HINGES.add(item)
        for name in _HINGE_FIELDS:
            setattr(new, name, getattr(old, name))
        _upgrade_hinge(item, new)
    HINGES.set_active_index(item, getattr(item.holder, HINGES.index_name))


def _library_batches(item: Item) -> set[str]:
    """Those of the item's recipes that came with the object that it overrides."""
    reference = item.obj.override_library.reference if item.obj.override_library else None
    if not isinstance(reference, Object) or (item.bone and item.bone not in bones_of(reference)):
        return set()
    return {old.batch for old in getattr(Item(reference, item.bone).holder, RECIPES.name)}


def _sealed_parts(record: dict[str, Any]) -> list[Part]:
    rescales = any(change[0] == "scale" for change in record["patches"])
    return [part for part in parts_in_mode(record["mode"]) if rescales or part[0] != "scale"]


def _places_of(obj: Object) -> list[Place]:
    """The active action, and then those of its strips."""
    players = (obj.animation_data, *strips_of(obj.animation_data))
    return [(player.action, slot_of(player)) for player in players if player and player.action]


def _likely_places(obj: Object) -> Iterator[Place]:
    """Its own, then those of no object. Another's may well have the same keys, as a copy does."""
    yield from _places_of(obj)
    taken = {place for other in bpy.data.objects for place in _places_of(other)}
    places = ((action, slot) for action in bpy.data.actions for slot in slots_in(action))
    yield from (place for place in places if place not in taken)


def _place_with_keys(item: Item, old: Any, record: dict[str, Any]) -> Place | None:
    """Format 1 kept a recipe on its item, whichever action had its keys."""
    for action, slot in _likely_places(item.obj):
        curves = [find_curve_at(action, slot, item.channel(part)) for part in _sealed_parts(record)]
        if seal_matches(record["seal"], curves, (old.keyed_start, old.keyed_end)):
            return action, slot
    return None


def _move_recipes(item: Item, in_use: set[Action]) -> list[Recipe]:
    """Returns those that are now in the active action. `in_use` are the actions of format 2."""
    inherited, moved = _library_batches(item), []
    for old in getattr(item.holder, RECIPES.name):
        if old.batch in inherited and action_of(item.obj) in in_use:
            continue
        record = json.loads(old.record)
        sealed = _place_with_keys(item, old, record)
        if not (sealed or action_of(item.obj)):
            own_action(item.obj, Journal())
        animation = item.obj.animation_data
        action, slot = sealed or (animation.action, slot_of(animation))  # type: ignore[union-attr,arg-type]
        assert action
        owner = RECIPES.owner_in(action, slot, item)
        entries = getattr(owner, RECIPES.name)
        if any(entry.batch == old.batch for entry in entries):
            continue  # Another object shares the action, and has brought the recipe.
        recipe = _copied(item, old, entries.add())
        recipe.stored.record = _record(recipe, record, sealed)
        setattr(owner, RECIPES.index_name, getattr(item.holder, RECIPES.index_name))
        if owner == RECIPES.owner(item):
            moved.append(recipe)
    return moved


def _copied(item: Item, old: Any, new: Any) -> Recipe:
    for name in ("name", "kind", "batch", "keyed_start", "keyed_end", "problem"):
        setattr(new, name, getattr(old, name))
    new.version, new.owner = 2, item.obj.name
    new.place = json.loads(old.record)["place"]
    job = getattr(old, old.kind)
    assign_arguments(getattr(new, old.kind), arguments_of(job))
    # A digest does not say which settings had changed, so one that cannot be true stands for them.
    is_current = old.made_with == digest_of(job)
    new.made_with = json.dumps(plain_arguments(job) | ({} if is_current else {"easing": ""}))
    return Recipe(item, new)


def _record(recipe: Recipe, old: dict[str, Any], sealed: Place | None) -> str:
    item, parts = recipe.item, _sealed_parts(old) if sealed else []
    curves = {part: find_curve_at(*sealed, item.channel(part)) for part in parts if sealed}
    bones = {name: (getattr(recipe.job, name), rest, -1) for name, rest in old["bones"].items()}
    kept = {name: old[name] for name in ("mode", "start_values", "was_unkeyed", "anchors")}
    new = {
        "landmarks": {"": Landmarks.of(item).to_json()},
        "bones": bones,
        "changes": old["patches"],
    }
    usual = {"time_map": (1, 0), "lift": (0, 0, 0), "stray": (0, 0), "role": ""}
    return json.dumps(kept | new | usual | {"seal": seal_of(curves, recipe.span)})
