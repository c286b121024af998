"""Running a job, and leaving a recipe on each item that it keys."""

from typing import Any

from bpy.types import Context

from ..core.arrays import Array
from ..scene.items import Item, find_item
from ..scene.sampling.start_poses import start_from_unkeyed, starts_of
from ..scene.sampling.transaction import Stage
from ..scene.solving.apply import apply_motions, require_room
from .arguments import arguments_digest, arguments_of, assign_arguments
from .job import Job
from .key_changes import Span
from .recipe import Recipe, add_recipe, intact_recipes, make_way, new_batch


def perform(job: Job, context: Context, items: list[Item]) -> list[str]:
    """Moves the items as the job says, all or nothing, and returns the warnings."""
    if job.is_keyed:
        return perform_in_parts(job, context, {(job.frame_start, job.frame_end): items})
    with Stage(context) as stage:
        require_room(stage, items)
        apply_motions(stage, job.motions(stage, items), ignore_locks=job.ignore_locks)
    return stage.warnings


def perform_in_parts(job: Job, context: Context, parts: dict[Span, list[Item]]) -> list[str]:
    """Keys the job over each range, on that range's items."""
    with Stage(context) as stage:
        intact = intact_recipes({item for items in parts.values() for item in items})
        keyed = {span: _key(stage, job, span, parts[span]) for span in sorted(parts)}
        # Recipes change only once nothing can be refused any more.
        for span, results in keyed.items():
            job.frame_start, job.frame_end = span
            batch, arguments = new_batch(results), arguments_of(job)
            for item, (replaced, notes) in results.items():
                replaced = make_way(item, span, replaced, intact, absorbs=not job.builds_on_keys)
                recipe = add_recipe(item, job.key, job.title, batch)
                assign_arguments(recipe.job, arguments)
                recipe.keep(span, replaced, **notes)
                note_arguments(recipe)
                intact.add((item, batch))
    return stage.warnings


def _key(stage: Stage, job: Job, span: Span, items: list[Item]) -> dict[Item, tuple[Any, Any]]:
    """For each item that is to have a recipe: the keys replaced, and what else to record."""
    job.frame_start, job.frame_end = span
    stage.keying = job.keying()
    require_room(stage, items)
    if not job.builds_on_keys:
        start_from_unkeyed(stage, items)
    motions = job.motions(stage, items)
    notes = {
        item: {
            "place": place,
            "start_values": start.values.tolist(),
            "was_unkeyed": item in stage.start_values,
            "anchors": anchors_of(stage, job, start.world),
        }
        for place, (item, start) in enumerate(starts_of(stage, list(motions)).items())
    }
    replaced = apply_motions(stage, motions, ignore_locks=job.ignore_locks)
    recorded = motions if job.moves_as_one else replaced
    return {item: (replaced.get(item, []), notes[item]) for item in recorded}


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


def note_arguments(recipe: Recipe) -> None:
    recipe.note_bones()
    recipe.stored.made_with = arguments_digest(recipe.job)
