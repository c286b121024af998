"""Running a job, and leaving a recipe on each item that it keys."""

import hashlib
from typing import Any

import numpy as np
from bpy.types import Context

from ..core.arrays import Array, floats
from ..core.channels import world_from_channels
from ..core.motion import Motion
from ..scene.apply import Options, apply_motions, require_room, unkeyed_starts
from ..scene.errors import SceneError
from ..scene.items import Item, find_item
from ..scene.keyer import Replaced
from ..scene.patches import Span
from ..scene.readings import read_items
from ..scene.recipes import Recipe, add_recipe, forget, new_batch, recipes_of, without
from ..scene.stage import Stage
from .job import Job, copy_arguments, declarations


def perform(job: Job, context: Context, items: list[Item]) -> list[str]:
    """Moves the items as the job says, all or nothing, and returns the warnings."""
    if job.is_keyed:
        return perform_in_parts(job, context, {(job.frame_start, job.frame_end): items})
    with Stage(context) as stage:
        require_room(stage, items)
        apply_motions(stage, job.motions(stage, items), Options(job.ignore_locks))
    return stage.warnings


def perform_in_parts(job: Job, context: Context, parts: dict[Span, list[Item]]) -> list[str]:
    """Keys the job over each range, on that range's items."""
    with Stage(context) as stage:
        planned = {}
        for span in sorted(parts):
            job.frame_start, job.frame_end = span
            stage.keying = job.keying()
            require_room(stage, parts[span])
            planned[span] = stage.keying, job.motions(stage, parts[span])
        for span, (keying, motions) in planned.items():
            (job.frame_start, job.frame_end), stage.keying = span, keying
            _key(stage, job, motions)
    return stage.warnings


def _key(stage: Stage, job: Job, motions: dict[Item, Motion]) -> None:
    unkeyed = {} if job.builds_on_keys else unkeyed_starts(stage, list(motions))
    starts = starting_poses(stage, list(motions), unkeyed)
    anchors = {item: anchors_of(stage, job, world) for item, (_, world) in starts.items()}
    intact = {
        (item, recipe.stored.batch)
        for item in motions
        for recipe in recipes_of(item)
        if recipe.is_readable and recipe.is_intact
    }
    replaced = apply_motions(stage, motions, Options(job.ignore_locks, start_values=unkeyed))
    batch = new_batch(motions)
    for place, item in enumerate(motions):
        if item in replaced or job.moves_as_one:
            _record(stage, job, item, batch, replaced.get(item, []), intact).note(
                place=place,
                mode=item.mode,
                start_values=starts[item][0].tolist(),
                was_unkeyed=item in unkeyed,
                anchors=anchors[item],
            )


def _record(
    stage: Stage,
    job: Job,
    item: Item,
    batch: str,
    replaced: list[Replaced],
    intact: set[tuple[Item, str]],
) -> Recipe:
    span = job.frame_start, job.frame_end
    channels = {was.channel for was in replaced}
    for index in reversed(range(len(item.holder.trunnion_recipes))):
        old = recipes_of(item)[index]
        was_intact = (item, old.stored.batch) in intact
        covered = old.is_readable and span[0] <= old.span[0] and old.span[1] <= span[1]
        if covered and channels >= {patch.channel(item) for patch in old.patches}:
            if was_intact and not job.builds_on_keys:
                replaced = without(old, replaced)
            forget(item, old.stored.batch)
        elif was_intact:
            old.reseal()
    recipe = add_recipe(item, job.key, job.title, batch)
    stage.undo.callback(forget, item, batch)
    copy_arguments(job, recipe.job)
    recipe.keep(span, replaced)
    note_arguments(recipe)
    return recipe


def starting_poses(
    stage: Stage, items: list[Item], values: dict[Item, Array]
) -> dict[Item, tuple[Array, Array]]:
    """Each item's channels and world matrix on the first frame; `values` overrides the channels."""
    poses = {}
    for item, reading in read_items(stage, items, stage.first_frame).items():
        poses[item] = reading.values[0], reading.world[0]
        if item in values and not np.array_equal(values[item], reading.values[0]):
            world = world_from_channels(reading.space, item.mode, values[item][None])
            poses[item] = values[item], world[0]
    return poses


def anchors_of(stage: Stage, job: Job, own: Array) -> dict[str, Any]:
    """For each argument that is points on something, that thing's matrix on the first frame."""
    anchors = {}
    for name, (owner, bone) in job.carried.items():
        if job.is_given(name) and not owner:
            anchors[name] = own.tolist()
        elif job.is_given(name) and getattr(job, owner):
            item = find_item(getattr(job, owner), getattr(job, bone), "target")
            anchors[name] = stage.worlds([item], stage.first_frame)[0, 0].tolist()
    return anchors


def arguments_digest(job: Job) -> str:
    """Changes with any argument, but not when something that one points at is renamed."""

    def plain(value: Any) -> Any:
        if hasattr(value, "session_uid"):
            return value.type if hasattr(value, "type") else "collection"
        if hasattr(value, "bl_rna"):
            return [getattr(value, part.identifier) for part in value.bl_rna.properties[2:]]
        return (
            value
            if isinstance(value, str) or not hasattr(value, "__len__")
            else [*map(plain, value)]
        )

    values = [plain(getattr(job, name)) for name in declarations(type(job))]
    return hashlib.sha256(repr(values).encode()).hexdigest()


def _rest(obj: Any, bone: str) -> Array:
    return floats([obj.data.bones[bone].head_local, obj.data.bones[bone].tail_local])


def note_arguments(recipe: Recipe) -> None:
    """A bone can be named but not pointed at, so its rest position is kept to know it by."""
    job = recipe.job
    bones = {
        name: _rest(getattr(job, owner), getattr(job, name)).tolist()
        for name, owner in job.bone_references.items()
        if getattr(job, owner) and getattr(job, name)
    }
    recipe.note(bones=bones)
    recipe.stored.made_with = arguments_digest(job)


def find_renamed_bones(recipe: Recipe) -> None:
    job = recipe.job
    for name, rest in recipe.record["bones"].items():
        obj = getattr(job, job.bone_references[name])
        if obj and obj.pose and getattr(job, name) and getattr(job, name) not in obj.data.bones:
            alike = [b.name for b in obj.data.bones if np.array_equal(_rest(obj, b.name), rest)]
            if len(alike) != 1:
                raise SceneError(
                    f'"{obj.name}" has lost the bone "{getattr(job, name)}". Pick another'
                )
            setattr(job, name, alike[0])
