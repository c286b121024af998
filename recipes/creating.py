"""Running a job, and leaving a recipe on each item that it keys."""

from dataclasses import replace
from functools import partial

import numpy as np
from bpy.types import Context

from ..scene.animation.actions import own_action
from ..scene.animation.modifiers import without_noise
from ..scene.animation.nla import make_room
from ..scene.items import Item, Span, part_of
from ..scene.journal import Report
from ..scene.sampling.setup import Setup
from ..scene.sampling.start_poses import start_values_with, unkeyed_channels
from ..scene.sampling.transaction import Transaction, transact
from ..scene.solving.apply import apply_motions, require_room
from ..scene.solving.joins import Replaced
from .arguments import arguments_of, assign_arguments
from .inputs import note_inputs
from .job import Job
from .keying import Keyed, key_jobs
from .recipe import Recipe, add_recipe, new_batch, recipes_of
from .record import Record
from .replaced_keys import KeyChange
from .retiming import follow_keys


def move_at_once(job: Job, context: Context, items: list[Item]) -> list[Report]:
    """All or nothing."""
    with Transaction(context) as transaction:
        setup = Setup(transaction)
        require_room(setup, items)
        apply_motions(setup, job.motions(setup, items), ignore_locks=job.ignore_locks)
    return transaction.reports


def key_anew(job: Job, context: Context, parts: dict[Span, list[Item]]) -> list[Report]:
    """Keys the job over each range, on that range's items. All or nothing."""
    return transact(context, partial(_key_parts, job, parts))


def _key_parts(job: Job, parts: dict[Span, list[Item]], transaction: Transaction) -> None:
    transaction.guard_unkeyed()
    items = list(dict.fromkeys(item for items in parts.values() for item in items))
    whole = min(parts)[0], max(end for _, end in parts)
    require_room(Setup(transaction, job.keying_over(whole)), items)
    # The pose that is showing must be read before anything evaluates the animation.
    unkeyed = unkeyed_channels(Setup(transaction, job.keying_over(whole)), items)
    make_room(items, transaction.scene, whole, transaction)
    present = (recipe for item in items for recipe in recipes_of(item) if recipe.is_readable)
    intact = {recipe for recipe in present if follow_keys(recipe, transaction)}
    results = {}
    for span in sorted(parts):
        setup = Setup(transaction, job.keying_over(span))
        results[span] = _key(setup, job, parts[span], {} if job.builds_on_keys else unkeyed)
    # Recipes are added and dropped only once nothing can be refused any more.
    made = []
    for span, keyed in results.items():
        batch = new_batch(keyed)
        arguments = arguments_of(job) | {"frame_start": span[0], "frame_end": span[1]}
        arguments |= job.settled_arguments(parts[span])
        for place, (item, result) in enumerate(keyed.items()):
            record = _make_way(item, span, result, intact, job)
            recipe = add_recipe(item, job.key, job.title, batch, place)
            assign_arguments(recipe.job, arguments)
            recipe.keep(record, transaction.scene)
            intact.add(recipe)
            made.append(recipe)
    for recipe in made:
        recipe.rebind()
    note_inputs(made)


def _key(
    setup: Setup, job: Job, items: list[Item], unkeyed: dict[Item, dict[int, float]]
) -> dict[Item, Keyed]:
    """For each item that is to have a recipe."""
    with without_noise(items, setup.transaction):
        setup = replace(setup, start_values=start_values_with(setup, unkeyed))
        keyed = key_jobs(setup, {job: items})
    keyed = {item: each for item, each in keyed.items() if each.replaced or job.moves_as_one}
    for item in keyed:
        own_action(item.obj, setup.transaction)
    return keyed


def _make_way(item: Item, span: Span, keyed: Keyed, intact: set[Recipe], job: Job) -> Record:
    """Drops the recipes that new keys have wholly replaced, and has the others accept those keys.

    The new motion is then recorded as replacing what the dropped ones had replaced.
    """
    record, replaced = keyed.record, keyed.replaced
    parts = {part_of(was.channel) for was in replaced}
    for old in reversed(recipes_of(item)):
        old.rebind()
        is_covered = old.is_readable and span[0] <= old.span[0] and old.span[1] <= span[1]
        if is_covered and parts >= {change.part for change in old.record.changes}:
            if old in intact and not job.builds_on_keys:
                replaced = _without(old, replaced)
                changes = [KeyChange.of(was, record.seal.span) for was in replaced]
                has_own_start = record.was_unkeyed or _gave_the_start(old, record, span)
                record = replace(record, changes=changes, was_unkeyed=has_own_start)
            old.remove()
        elif old in intact:
            old.reseal()
    return record


def _gave_the_start(covered: Recipe, record: Record, span: Span) -> bool:
    """Whether the new motion starts in a pose that the keys under the covered one do not give."""
    old = covered.record
    if covered.span[0] != span[0] or old.mode != record.mode:
        return False
    return old.was_unkeyed or not np.allclose(old.start_values, record.start_values, atol=1e-5)


def _without(covered: Recipe, replaced: list[Replaced]) -> list[Replaced]:
    """What new keys would have replaced if the `covered` motion had never been keyed."""
    changes = {covered.item.channel(change.part): change for change in covered.record.changes}
    return [
        changes[was.channel].under(was, covered.record.seal.span) if was.channel in changes else was
        for was in replaced
    ]
