"""What a keyed motion leaves on its item. docs/limits.md gives the stored format."""

import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from bpy.props import IntProperty, StringProperty
from bpy.types import Bone, Object

from ..core.arrays import Array
from ..core.keys.keyframes import SAME_FRAME, frames_of
from ..scene.animation.fcurves import keys_of
from ..scene.errors import SceneError
from ..scene.items import OVERRIDABLE, POSE, Item, Span, bones_of, item_of
from ..scene.lists import RECIPES
from .arguments import arguments_digest, arguments_of, assign_arguments
from .hand_edits import BROKEN, Seal
from .record import Record
from .replaced_keys import KeyChange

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


@dataclass(unsafe_hash=True)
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

    @cached_property
    def record(self) -> Record:
        return Record.from_json(self.stored.record)

    def store(self, record: Record) -> None:
        self.record, self.stored.record = record, record.to_json()

    def keep(self, span: Span, record: Record) -> None:
        """Notes that the job's present arguments have made this record."""
        (self.stored.keyed_start, self.stored.keyed_end), self.stored.problem = span, ""
        self.stored.made_with = arguments_digest(self.job)
        self.store(record)

    def guard(self, undo: ExitStack) -> None:
        """Has `undo` put the recipe back as it is now."""
        for name in ("keyed_start", "keyed_end", "record", "made_with", "problem"):
            undo.callback(setattr, self.stored, name, getattr(self.stored, name))
        undo.callback(setattr, self, "record", self.record)
        undo.callback(assign_arguments, self.job, arguments_of(self.job))

    def _present_seal(self) -> Seal:
        return seal_of(self.item, self.span, self.record.changes)

    def reseal(self) -> None:
        self.store(replace(self.record, seal=self._present_seal()))

    @property
    def is_intact(self) -> bool:
        """Whether its keys are still as it made them."""
        return self.record.seal.matches(self._present_seal())

    @property
    def is_out_of_date(self) -> bool:
        """Whether its settings have changed since its keys were made."""
        return bool(self.stored.made_with != arguments_digest(self.job))

    def take_back(self, undo: ExitStack) -> None:
        for change in self.record.changes:
            change.take_back(self.item, self.span, undo, joins_keys=self.job.builds_on_keys)

    def start_values(self, keyed: Array, frame: int) -> Array:
        """Where to start again: as first made, but where keys up to `frame` now say otherwise."""
        if self.record.mode != self.item.mode:
            return keyed
        values = keyed.copy()
        for index, channel in enumerate(self.item.channels[POSE]):
            frames = frames_of(keys_of(self.item, channel))
            has_only_later_keys = len(frames) and frames[0] > frame + SAME_FRAME
            if has_only_later_keys or self.record.was_unkeyed:
                values[index] = self.record.start_values[index]
        return values

    def find_renamed_bones(self) -> None:
        for name, bones in self.job.named_bones():
            alike = [bone for bone in bones if rest_of(bone) == self.record.bones.get(name)]
            if getattr(self.job, name) not in bones and len(alike) == 1:
                setattr(self.job, name, alike[0].name)

    def overlaps(self, span: Span) -> bool:
        return self.span[0] <= span[1] and span[0] <= self.span[1]


def rest_of(bone: Bone) -> list[float]:
    """A bone can be named but not pointed at, so it is known by its rest position."""
    return [*bone.head_local[:], *bone.tail_local[:]]


def seal_of(item: Item, span: Span, changes: list[KeyChange]) -> Seal:
    return Seal.of(item, span, with_scale=any(change.name == "scale" for change in changes))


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
            other.store(replace(other.record, seal=BROKEN))
    RECIPES.remove(item, recipes_of(item).index(recipe))
