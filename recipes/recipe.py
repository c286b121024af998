"""What a keyed motion leaves with its keys. docs/stored-format.md gives the format."""

import json
import time
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import bpy
from bpy.props import IntProperty, StringProperty
from bpy.types import Object, Scene

from ..core.keys.deviation import Deviation
from ..scene.errors import SceneError
from ..scene.items import OVERRIDABLE, POSE, Item, Span, part_of
from ..scene.journal import Journal
from ..scene.solving.joins import Replaced
from ..scene.stored.lists import RECIPES
from ..scene.units import deviation_text
from .arguments import arguments_of, assign_arguments, changed_arguments, plain_arguments
from .hand_edits import Seal
from .record import Record
from .replaced_keys import KeySpan

FORMAT_VERSION = 2
_CHANGING_FIELDS = (
    "keyed_start",
    "keyed_end",
    "record",
    "made_with",
    "inputs",
    "problem",
    "remark",
)


class RecipeFields:
    """The stored properties that every kind of recipe has, beside its job's arguments."""

    version: IntProperty()
    kind: StringProperty(description="Which job's arguments are in use")
    batch: StringProperty(description="When it was made. Items keyed in one step share it")
    place: IntProperty(description="The item's place in its batch")
    owner: StringProperty(description="The name of the object that it was made on")
    copy: StringProperty(description="Tells a duplicated batch from its original")
    keyed_start: IntProperty(override=OVERRIDABLE)
    keyed_end: IntProperty(override=OVERRIDABLE)
    record: StringProperty(description="What was done to the keys, as JSON", override=OVERRIDABLE)
    made_with: StringProperty(
        description="The arguments that the keys were made with, as JSON", override=OVERRIDABLE
    )
    inputs: StringProperty(description="A digest of its curve, target and parents as they were")
    remark: StringProperty(description="What is worth knowing of its keys, but no warning")
    problem: StringProperty(description="Why it was last not updated, or what fell short")


class Recipe:
    """One stored recipe of an item. Call `rebind` once its list or its action has changed."""

    def __init__(self, item: Item, stored: Any) -> None:
        self.item, self.stored, self.batch = item, stored, str(stored.batch)
        self._parsed: tuple[str, Record] | None = None

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Recipe) and (self.item, self.batch) == (other.item, other.batch)

    def __hash__(self) -> int:
        return hash((self.item, self.batch))

    def rebind(self) -> None:
        self.stored = next(each for each in RECIPES.of(self.item) if each.batch == self.batch)
        if self._parsed and self._parsed[0] != self.stored.record:
            self._parsed = None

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
        """The range that was keyed. The job's may have been changed since."""
        return self.stored.keyed_start, self.stored.keyed_end

    @property
    def label(self) -> str:
        return f'"{self.stored.name}" on {self.item.label}, frames {self.span[0]} to {self.span[1]}'

    @property
    def record(self) -> Record:
        if not self._parsed:
            self._parsed = self.stored.record, Record.from_json(self.stored.record)
        return self._parsed[1]

    def store(self, record: Record) -> None:
        self._parsed = record.to_json(), record
        self.stored.record = self._parsed[0]

    def keep(self, record: Record, scene: Scene) -> None:
        """Notes that the job's present arguments have made this record."""
        (self.stored.keyed_start, self.stored.keyed_end), self.stored.problem = self.job.span, ""
        self.stored.made_with = json.dumps(plain_arguments(self.job))
        self.stored.remark = _remark(record, scene)
        self.store(record)

    def note_shortfall(self, journal: Journal) -> None:
        """Keeps the first warning about its item, which the status bar shows only for a moment."""
        about = (text for text in journal.warnings if self.item.label.lower() in text.lower())
        self.stored.problem = next(about, "")

    def guard(self, journal: Journal) -> None:
        """Has the journal put the recipe back as it is now."""
        for name in _CHANGING_FIELDS:
            journal.undo.callback(setattr, self.stored, name, getattr(self.stored, name))
        journal.undo.callback(setattr, self, "_parsed", None)
        journal.undo.callback(assign_arguments, self.job, arguments_of(self.job))

    def reseal(self) -> None:
        seal = self.record.seal
        self.store(replace(self.record, seal=Seal.of(self.item, seal.span, list(seal.keys))))

    @property
    def keyed_arguments(self) -> dict[str, Any]:
        return dict(json.loads(self.stored.made_with))

    @property
    def reaches_all_keys(self) -> bool:
        """Whether it changes all of the item's later keys, and not only those near its range."""
        goes_on_top = self.job.adds or self.record.role == "CHILD"
        return goes_on_top and (self.job.is_whole or not self.job.blend_out)

    @property
    def has_new_settings(self) -> bool:
        return bool(changed_arguments(self.job, self.keyed_arguments))

    def find_renamed_bones(self) -> None:
        for name, owner in self.job.bone_references.items():
            bone, obj = self.record.bones.get(name), getattr(self.job, owner)
            if bone and obj and getattr(self.job, name) == bone.name:
                setattr(self.job, name, bone.name_in(obj) or bone.name)
        for entry in self.job.own_bone_entries():
            if bone := self.record.bones.get(entry.bone):
                entry.bone = bone.name_in(self.item.obj) or bone.name

    def overlaps(self, span: tuple[float, float]) -> bool:
        return self.span[0] <= span[1] and span[0] <= self.span[1]

    def remove(self) -> None:
        RECIPES.remove(self.item, recipes_of(self.item).index(self))


def _remark(record: Record, scene: Scene) -> str:
    remarks = []
    if record.stray != Deviation():
        remarks.append(f"Between frames it strays by about {deviation_text(scene, record.stray)}")
    if record.lift.any():
        remarks.append("It was moved off its curve or target, and stays so until that changes")
    return ". ".join(remarks)


def seal_of(item: Item, span: KeySpan, replaced: list[Replaced]) -> Seal:
    """Scale keys are the animator's to edit, unless the motion made them."""
    known = {part_of(was.channel): was.new_keys for was in replaced}
    rescales = any(name == "scale" for name, _ in known)
    parts = list(map(part_of, item.channels[slice(None) if rescales else POSE]))
    return Seal.of(item, span, parts, known)


def recipes_of(item: Item) -> list[Recipe]:
    return [Recipe(item, stored) for stored in RECIPES.of(item)]


def active_recipe(item: Item | None) -> Recipe | None:
    return Recipe(item, stored) if item and (stored := RECIPES.active(item)) else None


def file_has_recipes() -> bool:
    owners = (
        owner for action in bpy.data.actions for owner in getattr(action, RECIPES.owners_name)
    )
    return any(getattr(owner, RECIPES.name) for owner in owners)


def all_recipes(objects: Iterable[Object]) -> Iterator[Recipe]:
    """Those that this version can read, in the active actions of objects that can be edited."""
    for obj in objects:
        for item, entries in RECIPES.on(obj) if obj.animation_data and not obj.library else ():
            recipes = (Recipe(item, stored) for stored in entries)
            yield from (recipe for recipe in recipes if recipe.is_readable)


def new_batch(items: Iterable[Item]) -> str:
    """Sorts after all that the items have, even if the clock has gone back."""
    earlier = [int(recipe.batch) + 1 for item in items for recipe in recipes_of(item)]
    return f"{max([time.time_ns(), *earlier]):020}"


def add_recipe(item: Item, kind: str, name: str, batch: str, place: int) -> Recipe:
    stored = RECIPES.add(item)
    RECIPES.owner(item).belong_to(item)
    stored.version, stored.kind, stored.name, stored.batch = FORMAT_VERSION, kind, name, batch
    stored.place, stored.owner = place, item.obj.name
    return Recipe(item, stored)
