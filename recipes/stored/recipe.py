"""What a keyed motion leaves with its keys. docs/stored-format.md gives the format."""

import json
import time
import zlib
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any

import bpy
from bpy.props import BoolProperty, IntProperty, StringProperty
from bpy.types import FCurve, Object, Scene

from ...core.keys.deviation import Deviation
from ...scene.animation.fcurves import read_shape
from ...scene.animation.timing_curves import remove_timing_curve, span_of, timing_curve
from ...scene.errors import SceneError
from ...scene.items import OVERRIDABLE, Item, Span
from ...scene.journal import Journal
from ...scene.stored.lists import RECIPES
from ...scene.stored.overrides import as_seen_by
from ...scene.units import deviation_text
from ...scene.words import message, words
from ..jobs.arguments import arguments_of, assign_arguments, changed_arguments, plain_arguments
from .record import Record

FORMAT_VERSION = 3
# In place of a digest of the inputs.
_STALE, _DRAFT = "stale", "draft"
_CHANGING_FIELDS = (
    "keyed_start",
    "keyed_end",
    "record",
    "made_with",
    "inputs",
    "problem",
    "remark",
    "version",
    "is_muted",
    "timing",
    "timed_with",
    "jumps",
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
    record: StringProperty(description="What it was keyed from, as JSON", override=OVERRIDABLE)
    made_with: StringProperty(
        description="The arguments that the keys were made with, as JSON", override=OVERRIDABLE
    )
    inputs: StringProperty(description="A digest of its curve, target and parents as they were")
    remark: StringProperty(description="What is worth knowing of its keys, but no warning")
    problem: StringProperty(description="Why it was last not updated, or what fell short")
    is_muted: BoolProperty(description="Whether the shot plays without it")
    is_covered: BoolProperty(description="Whether a later motion has wholly taken its place")
    timing: IntProperty(description="The index of its timing curve, plus one. Zero if it has none")
    timed_with: StringProperty(description="That curve's range and checksum when it was keyed")
    mark_shares: StringProperty(description="Where its marks are in its range, unrounded, as JSON")
    series: StringProperty(description="The first batch of those that were staggered with it")
    rank: IntProperty(description="Its place among them")
    jumps: StringProperty(description="The frames on which it makes the item jump, as JSON")
    has_tweak: BoolProperty(description="Whether its keys have been changed by hand")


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
        if self.is_newer:
            raise SceneError(self.fault)
        return getattr(self.stored, self.stored.kind)

    @property
    def is_newer(self) -> bool:
        return bool(
            self.stored.version > FORMAT_VERSION or not hasattr(self.stored, self.stored.kind)
        )

    @property
    def fault(self) -> str:
        """Why it cannot be keyed again, if it cannot."""
        if self.is_newer:
            return message("A motion of {} is from a newer Trunnion. Update it", self.item.label)
        try:
            _ = self.record, self.keyed_arguments
        except (ValueError, LookupError, TypeError, AttributeError):
            return message(
                "The recipe of {} is damaged. Remove or Forget it, and key it anew", self.label
            )
        return ""

    @cached_property
    def is_readable(self) -> bool:
        return not self.fault

    @property
    def is_heard(self) -> bool:
        """Whether any of it plays."""
        return not (self.stored.is_muted or self.stored.is_covered)

    @property
    def holds_in_world(self) -> bool:
        """Whether it is tied to something that does not go along when its keys are moved."""
        is_tied = None in self.job.bearers().values() or any(self.job.inputs(self.item))
        return is_tied and not self.record.role

    @property
    def span(self) -> Span:
        """The range that was keyed. The job's may have been changed since."""
        return self.stored.keyed_start, self.stored.keyed_end

    @property
    def label(self) -> str:
        return message(
            '"{}" on {}, frames {} to {}',
            self.stored.name,
            self.item.label,
            self.span[0],
            self.span[1],
        )

    @property
    def record(self) -> Record:
        if not self._parsed:
            self._parsed = self.stored.record, Record.from_json(self.stored.record)
        return self._parsed[1]

    def store(self, record: Record) -> None:
        self._parsed = record.to_json(), record
        self.stored.record, self.stored.version = self._parsed[0], FORMAT_VERSION

    def keep(self, record: Record, scene: Scene) -> None:
        """Notes that the job's present arguments have made this record."""
        (self.stored.keyed_start, self.stored.keyed_end), self.stored.problem = self.job.span, ""
        self.stored.made_with = json.dumps(plain_arguments(self.job))
        self.stored.remark, self.stored.timed_with = "", self.timing_state()
        if record.stray != Deviation():
            self.stored.remark = message(
                "Between frames it strays by {}", deviation_text(scene, record.stray)
            )
        self.store(record)

    def retime(self, scale: float, shift: float) -> None:
        """Its keys have gone there. Settings that await an Update are retimed too, and still do."""
        keyed, stored = self.keyed_arguments, self.stored
        pending = changed_arguments(self.job, keyed)
        self.job.retime(scale, shift)
        stored.keyed_start, stored.keyed_end = (round(scale * frame + shift) for frame in self.span)
        stored.made_with = json.dumps(
            plain_arguments(self.job) | {n: keyed.get(n) for n in pending}
        )

    def mark_out_of_date(self) -> None:
        self.stored.inputs = _STALE

    def mark_as_draft(self) -> None:
        self.stored.inputs = _DRAFT

    @property
    def is_draft(self) -> bool:
        """Whether its keys were only sketched during a drag, or have yet to follow one."""
        return bool(self.stored.inputs == _DRAFT)

    @property
    def is_marked(self) -> bool:
        return self.stored.inputs in (_STALE, _DRAFT)

    def note_shortfall(self, journal: Journal) -> None:
        """Keeps the first warning about its item, which the status bar shows only for a moment."""
        about = (text for text in journal.warnings if self.item.label.lower() in text.lower())
        self.stored.problem = next(about, "")

    def guard(self, journal: Journal) -> None:
        """Has the journal put the recipe back as it is now."""
        for name in _CHANGING_FIELDS:
            journal.undo.callback(setattr, self.stored, name, getattr(self.stored, name))
        journal.undo.callback(setattr, self, "_parsed", None)
        if not self.is_newer:
            journal.undo.callback(assign_arguments, self.job, arguments_of(self.job))

    @property
    def keyed_arguments(self) -> dict[str, Any]:
        return dict(json.loads(self.stored.made_with))

    @property
    def has_new_settings(self) -> bool:
        return bool(changed_arguments(self.job, self.keyed_arguments)) or self.has_new_timing

    @property
    def timing_curve(self) -> FCurve | None:
        """One with fewer than two keys counts as none."""
        curve = timing_curve(self.item, self.stored.timing - 1) if self.stored.timing else None
        return curve if curve and len(curve.keyframe_points) > 1 else None

    def timing_state(self) -> str:
        if not (curve := self.timing_curve):
            return ""
        keys, (first, last) = read_shape(curve), span_of(curve)
        return json.dumps([first, last, zlib.crc32(keys.tobytes()), len(curve.modifiers)])

    @property
    def has_new_timing(self) -> bool:
        return bool(self.stored.timed_with != self.timing_state())

    @property
    def jump_frames(self) -> list[int]:
        return list(json.loads(self.stored.jumps or "[]"))

    @property
    def caption(self) -> str:
        """What it does, as in "Follow: Road, added"."""
        job, name = self.job, self.stored.name
        named = (
            getattr(job, field)
            for field in (*job.bone_references, *job.references)
            if not self.record.role
        )
        if first := next(filter(None, named), None):
            name += f": {getattr(first, 'name', first)}"
        return words("{}, added", name) if getattr(job, "mix", "") == "ADD" else str(name)

    def find_what_it_names(self) -> None:
        """Follows renamed bones, and takes a library's objects for their overrides."""
        job = self.job
        for name in (name for name, kind in job.references.items() if kind is Object):
            if (named := getattr(job, name)) and (own := as_seen_by(self.item.obj, named)) != named:
                setattr(job, name, own)
        for holder, name, armature in job.bone_fields(self.item):
            setattr(holder, name, self.record.bone_called(getattr(holder, name), armature))

    def overlaps(self, span: tuple[float, float]) -> bool:
        return self.span[0] <= span[1] and span[0] <= self.span[1]

    def remove(self) -> None:
        if self.stored.timing:
            remove_timing_curve(self.item, self.stored.timing - 1)
        RECIPES.remove(self.item, recipes_of(self.item).index(self))


def recipes_of(item: Item) -> list[Recipe]:
    return [Recipe(item, stored) for stored in RECIPES.of(item)]


def active_recipe(item: Item | None) -> Recipe | None:
    return Recipe(item, stored) if item and (stored := RECIPES.active(item)) else None


def file_has_recipes() -> bool:
    owners = (
        owner for action in bpy.data.actions for owner in getattr(action, RECIPES.owners_name)
    )
    return any(getattr(owner, RECIPES.name) for owner in owners)


def every_recipe(objects: Iterable[Object]) -> Iterator[Recipe]:
    """Those in the active actions of objects that can be edited."""
    for obj in objects:
        for item, entries in RECIPES.on(obj) if obj.animation_data and not obj.library else ():
            yield from (Recipe(item, stored) for stored in entries)


def all_recipes(objects: Iterable[Object]) -> Iterator[Recipe]:
    """Those of them that can be keyed again."""
    return (recipe for recipe in every_recipe(objects) if recipe.is_readable)


def new_batch(items: Iterable[Item], after: Iterable[str] = ()) -> str:
    """Sorts after all that the items have, even if the clock has gone back."""
    earlier = [*after, *(recipe.batch for item in items for recipe in recipes_of(item))]
    return f"{max([time.time_ns(), *(int(batch) + 1 for batch in earlier)]):020}"


def add_recipe(item: Item, kind: str, name: str, batch: str, place: int) -> Recipe:
    stored = RECIPES.add(item)
    RECIPES.owner(item).belong_to(item)
    stored.version, stored.kind, stored.name, stored.batch = FORMAT_VERSION, kind, name, batch
    stored.place, stored.owner = place, item.obj.name
    return Recipe(item, stored)
