"""Running a job, and leaving a recipe on each item that it keys."""

from dataclasses import replace

from bpy.types import Context

from ..scene.items import Item, Span
from ..scene.lists import RECIPES
from ..scene.sampling.setup import Setup
from ..scene.sampling.start_poses import unkeyed_start_values
from ..scene.sampling.transaction import Transaction
from ..scene.solving.apply import apply_motions, require_room
from ..scene.solving.key_writer import Replaced
from .arguments import arguments_of, assign_arguments
from .job import Job
from .keying import Keyed, key_jobs
from .recipe import Recipe, add_recipe, new_batch, recipes_of
from .replaced_keys import KeyChange


def move_at_once(job: Job, context: Context, items: list[Item]) -> list[str]:
    """All or nothing. Returns the warnings."""
    with Transaction(context) as transaction:
        setup = Setup(transaction)
        require_room(setup, items)
        apply_motions(setup, job.motions(setup, items), ignore_locks=job.ignore_locks)
    return transaction.warnings


def key_anew(job: Job, context: Context, parts: dict[Span, list[Item]]) -> list[str]:
    """Keys the job over each range, on that range's items. All or nothing."""
    with Transaction(context) as transaction:
        everything = (r for items in parts.values() for item in items for r in recipes_of(item))
        intact = {(r.item, r.stored.batch) for r in everything if r.is_readable and r.is_intact}
        results = {span: _key(transaction, job, span, parts[span]) for span in sorted(parts)}
        # Recipes change only once nothing can be refused any more.
        for span, keyed in results.items():
            batch = new_batch(keyed)
            arguments = arguments_of(job) | {"frame_start": span[0], "frame_end": span[1]}
            arguments |= job.settled_arguments(parts[span])
            for item, result in keyed.items():
                replaced = _make_way(item, span, result.replaced, intact, job)
                recipe = add_recipe(item, job.key, job.title, batch)
                assign_arguments(recipe.job, arguments)
                changes = [KeyChange.of(was, span) for was in replaced]
                recipe.keep(span, replace(result.record, changes=changes))
                intact.add((item, batch))
    return transaction.warnings


def _key(transaction: Transaction, job: Job, span: Span, items: list[Item]) -> dict[Item, Keyed]:
    """For each item that is to have a recipe."""
    setup = Setup(transaction, job.keying_over(span))
    require_room(setup, items)
    if not job.builds_on_keys:
        setup = replace(setup, start_values=unkeyed_start_values(setup, items))
    keyed = key_jobs(setup, {job: items})
    return {item: each for item, each in keyed.items() if each.replaced or job.moves_as_one}


def _make_way(
    item: Item, span: Span, replaced: list[Replaced], intact: set[tuple[Item, str]], job: Job
) -> list[Replaced]:
    """Drops the recipes that new keys have wholly replaced, and has the others accept those keys.

    The new motion is then recorded as replacing what the dropped ones had replaced.
    """
    channels = {was.channel for was in replaced}
    for index in reversed(range(len(RECIPES.of(item)))):
        old = recipes_of(item)[index]
        was_intact = (item, old.stored.batch) in intact
        is_covered = old.is_readable and span[0] <= old.span[0] and old.span[1] <= span[1]
        if is_covered and channels >= {change.channel(item) for change in old.record.changes}:
            if was_intact and not job.builds_on_keys:
                replaced = _without(old, replaced)
            RECIPES.remove(item, index)
        elif was_intact:
            old.reseal()
    return replaced


def _without(covered: Recipe, replaced: list[Replaced]) -> list[Replaced]:
    """What new keys would have replaced if the `covered` motion had never been keyed."""
    changes = {change.channel(covered.item): change for change in covered.record.changes}
    return [
        replace(was, keys=changes[was.channel].taken_back(was.keys, covered.span))
        if was.channel in changes
        else was
        for was in replaced
    ]
