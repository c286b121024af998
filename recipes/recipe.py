"""The record that a keyed motion leaves on its item. docs/limits.md gives the stored format."""

import json
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from bpy.props import IntProperty, StringProperty
from bpy.types import Object

from ..core.arrays import Array, floats
from ..core.keys.keyframes import SAME_FRAME, frames_of
from ..scene.errors import SceneError
from ..scene.items import OVERRIDABLE, Item, bones_of, item_of
from ..scene.lists import RECIPES
from ..scene.solving.key_writer import Replaced
from .key_changes import KeyChange, Span, inside, keys_of, seal, seals_match

FORMAT_VERSION = 1


class RecipeFields:
    """The stored properties that every kind of recipe has, beside its job's arguments."""

    version: IntProperty()
    kind: StringProperty(description="Which job's arguments are in use")
    batch: StringProperty(description="When it was made. Items keyed in one step share it")
    keyed_start: IntProperty(override=OVERRIDABLE)
    keyed_end: IntProperty(override=OVERRIDABLE)
    record: StringProperty(description="What was done to the keys, as JSON", override=OVERRIDABLE)
    made_with: StringProperty(
        description="A digest of the arguments that the keys were made with", override=OVERRIDABLE
    )
    problem: StringProperty(description="Why Auto Update last failed")


@dataclass(frozen=True)
class Recipe:
    """Valid until the item's list of recipes is added to or removed from."""

    item: Item
    stored: Any

    @property
    def job(self) -> Any:
        if not self.is_readable:
            raise SceneError(f"A motion of {self.item.label} is from a newer Trunnion. Update it")
        return getattr(self.stored, self.stored.kind)

    @property
    def is_readable(self) -> bool:
        return bool(
            self.stored.version <= FORMAT_VERSION and hasattr(self.stored, self.stored.kind)
        )

    @property
    def span(self) -> Span:
        return self.stored.keyed_start, self.stored.keyed_end

    @property
    def label(self) -> str:
        return f'"{self.stored.name}" on {self.item.label}, frames {self.span[0]} to {self.span[1]}'

    @property
    def record(self) -> dict[str, Any]:
        return dict(json.loads(self.stored.record or "{}"))

    @property
    def patches(self) -> list[KeyChange]:
        return [KeyChange.from_json(stored) for stored in self.record.get("patches", ())]

    def guard(self, undo: ExitStack) -> None:
        """Has `undo` put the record back as it is now."""
        for name in ("keyed_start", "keyed_end", "record", "made_with", "problem"):
            undo.callback(setattr, self.stored, name, getattr(self.stored, name))

    def note(self, **entries: Any) -> None:
        self.stored.record = json.dumps(self.record | entries)

    def _seal(self) -> list[Any]:
        rescales = any(patch[0] == "scale" for patch in self.record.get("patches", ()))
        return seal(self.item, self.span, with_scale=rescales)

    def reseal(self) -> None:
        self.note(seal=self._seal())

    @property
    def is_intact(self) -> bool:
        """Whether its keys are still as it made them."""
        return seals_match(self.record["seal"], self._seal())

    def keep(self, span: Span, replaced: list[Replaced], **notes: Any) -> None:
        """Records the keys that were just written."""
        patches = [KeyChange.of(was, span).to_json() for was in replaced]
        (self.stored.keyed_start, self.stored.keyed_end), self.stored.problem = span, ""
        self.note(patches=patches, mode=self.item.mode, **notes)
        self.reseal()

    def take_back(self, undo: ExitStack) -> None:
        for patch in self.patches:
            patch.take_back(self.item, self.span, undo, joins_keys=self.job.builds_on_keys)

    def start_values(self, keyed: Array, frame: int) -> Array:
        """Where to start again: as first made, but where keys up to `frame` now say otherwise."""
        record = self.record
        if record["mode"] != self.item.mode:
            return keyed
        stranded = [
            len(frames := frames_of(keys_of(self.item, channel))) and frames[0] > frame + SAME_FRAME
            for channel in self.item.channels
        ]
        use_stored = np.array(stranded, dtype=bool) | record["was_unkeyed"]
        use_stored[-3:] = False
        return floats(np.where(use_stored, record["start_values"], keyed))

    def _named_bones(self) -> Iterator[tuple[str, Any]]:
        """Each argument that names a bone, with the bones of its armature."""
        for name, owner in self.job.bone_references.items():
            if (obj := getattr(self.job, owner)) and obj.pose and getattr(self.job, name):
                yield name, obj.data.bones

    def note_bones(self) -> None:
        """A bone can be named but not pointed at, so its rest position is kept to know it by."""
        self.note(
            bones={
                name: _rest(bones[getattr(self.job, name)]) for name, bones in self._named_bones()
            }
        )

    def find_renamed_bones(self) -> None:
        for name, bones in self._named_bones():
            alike = [bone for bone in bones if _rest(bone) == self.record["bones"].get(name)]
            if getattr(self.job, name) not in bones and len(alike) == 1:
                setattr(self.job, name, alike[0].name)

    def overlaps(self, span: Span) -> bool:
        return self.span[0] <= span[1] and span[0] <= self.span[1]


def _rest(bone: Any) -> list[float]:
    return [*bone.head_local, *bone.tail_local]


def recipes_of(item: Item) -> list[Recipe]:
    return [Recipe(item, stored) for stored in RECIPES.of(item)]


def active_recipe(item: Item | None) -> Recipe | None:
    return Recipe(item, stored) if item and (stored := RECIPES.active(item)) else None


def all_recipes(objects: Iterable[Object]) -> Iterator[Recipe]:
    """Those that this version can read, on items that can be edited."""
    for obj in objects:
        holder: Any
        for holder in () if obj.library else (obj, *bones_of(obj)):
            if getattr(holder, RECIPES.name):
                yield from (recipe for recipe in recipes_of(item_of(holder)) if recipe.is_readable)


def new_batch(items: Iterable[Item]) -> str:
    """Sorts after all that the items have, even if the clock has gone back."""
    earlier = [int(recipe.stored.batch) + 1 for item in items for recipe in recipes_of(item)]
    return f"{max([time.time_ns(), *earlier]):020}"


def add_recipe(item: Item, kind: str, name: str, batch: str) -> Recipe:
    stored = RECIPES.add(item)
    stored.version, stored.kind, stored.name, stored.batch = FORMAT_VERSION, kind, name, batch
    return Recipe(item, stored)


def forget(recipe: Recipe) -> None:
    """Its keys become the animator's, also to any earlier motion whose frames they lie in."""
    item, batch, (start, end) = recipe.item, recipe.stored.batch, recipe.span
    for other in recipes_of(item):
        if (
            other.is_readable
            and other.stored.batch < batch
            and other.overlaps((start + 1, end - 1))
        ):
            other.note(seal=["", []])
    RECIPES.remove(item, recipes_of(item).index(recipe))


def intact_recipes(items: Iterable[Item]) -> set[tuple[Item, str]]:
    """By item and batch, which outlast changes to the lists."""
    recipes = (recipe for item in items for recipe in recipes_of(item) if recipe.is_readable)
    return {(recipe.item, recipe.stored.batch) for recipe in recipes if recipe.is_intact}


def make_way(
    item: Item,
    span: Span,
    replaced: list[Replaced],
    intact: set[tuple[Item, str]],
    *,
    absorbs: bool,
) -> list[Replaced]:
    """Drops the recipes that new keys have wholly replaced, and has the others accept those keys.

    If the new motion `absorbs` a dropped one, it is recorded as replacing what that one replaced.
    """
    channels = {was.channel for was in replaced}
    for index in reversed(range(len(RECIPES.of(item)))):
        old = recipes_of(item)[index]
        was_intact = (item, old.stored.batch) in intact
        covered = old.is_readable and span[0] <= old.span[0] and old.span[1] <= span[1]
        if covered and channels >= {patch.channel(item) for patch in old.patches}:
            replaced = _without(old, replaced) if was_intact and absorbs else replaced
            RECIPES.remove(item, index)
        elif was_intact:
            old.reseal()
    return replaced


def _without(covered: Recipe, replaced: list[Replaced]) -> list[Replaced]:
    """What new keys would have replaced if the `covered` motion had never been keyed."""
    patches = {patch.channel(covered.item): patch for patch in covered.patches}
    return [
        replace(was, keys=patches[was.channel].taken_back(was.keys, covered.span))
        if was.channel in patches
        else was
        for was in replaced
    ]


def keyed_frames(item: Item, span: Span) -> Array:
    """The frames in the span on which the item's place or rotation has keys."""
    tables = (keys_of(item, channel) for channel in item.channels[:-3])
    return np.unique(np.concatenate([frames_of(keys[inside(keys, span)]) for keys in tables]))
