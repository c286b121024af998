"""Running a job, and leaving a recipe on each item that it keys."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from bpy.types import Context

from ..core.keys.keyframes import SAME_FRAME, inside, same_values, twins_in
from ..scene.animation.actions import own_action
from ..scene.animation.fcurves import read_curve, write_keys
from ..scene.animation.modifiers import without_noise
from ..scene.animation.nla import make_room
from ..scene.items import Item, Span, outermost, part_of
from ..scene.journal import Journal, Report
from ..scene.planning.companions import kept_children
from ..scene.sampling.setup import Setup
from ..scene.sampling.start_poses import start_values_with, unkeyed_channels
from ..scene.sampling.transaction import Transaction, transact
from ..scene.solving.apply import apply_motions, require_room
from ..scene.solving.joins import Replaced
from ..scene.solving.spans import moving_frames
from .arguments import arguments_of, assign_arguments
from .inputs import note_inputs
from .job import Job
from .keying import Keyed, key_jobs
from .planning import companions, plan
from .recipe import Recipe, add_recipe, new_batch, recipes_of
from .record import Record
from .replaced_keys import KeyChange, KeySpan
from .retiming import follow_keys

# What a motion is called on an item that was keyed beside the selected ones.
_ROLE_NAMES = {"": "{}", "FOOT": "Steps of {}", "LIMB": "Reach for {}", "CHILD": "Kept During {}"}


def move_at_once(job: Job, context: Context, items: list[Item]) -> list[Report]:
    """All or nothing."""
    with Transaction(context) as transaction:
        _move(job, items, transaction)
    return transaction.reports


def _move(job: Job, items: list[Item], transaction: Transaction) -> None:
    setup = Setup(transaction)
    require_room(setup, items)
    motions = plan(setup, job, items)
    apply_motions(setup, motions | companions(setup, job, motions), ignore_locks=job.ignore_locks)


def move_whole(job: Job, context: Context, items: list[Item]) -> list[Report]:
    """What has no animation to take along is just moved. All or nothing."""

    def work(transaction: Transaction) -> None:
        setup, frame = Setup(transaction), transaction.scene.frame_current
        chosen = [item for item in outermost(items) if item not in job.inputs(item)] or items
        still = [item for item in chosen if not moving_frames(setup, item)]
        if job.keep_children and any(moving_frames(setup, c) for c in kept_children(still, set())):
            still = []
        if still:
            _move(job, still, transaction)
        if animated := [item for item in chosen if item not in still]:
            _key_parts(job, {(frame, frame): animated}, transaction)

    return transact(context, work)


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
    if job.adds or job.builds_on_keys:
        unkeyed = {}
    job.prepare(Setup(transaction, job.keying_over(whole)), items)
    intact: set[Recipe] = set()
    prepare = partial(_prepare, transaction, job, job.keying_over(whole).blended_span, intact)
    prepare(items)
    results = {}
    for span in sorted(parts):
        setup = Setup(transaction, job.keying_over(span))
        results[span] = _key(setup, job, parts[span], unkeyed, prepare)
    # Recipes are added and dropped only once nothing can be refused any more.
    made, tally = [], Counter[str]()
    for span, keyed in results.items():
        batch = new_batch(keyed)
        arguments = arguments_of(job) | {"frame_start": span[0], "frame_end": span[1]}
        arguments |= job.settled_arguments(parts[span])
        for place, (item, result) in enumerate(keyed.items()):
            record = _make_way(item, span, result, intact, job, tally)
            recipe = new_recipe(item, job, record.role, batch, place, arguments)
            recipe.keep(record, transaction.scene)
            intact.add(recipe)
            made.append(recipe)
    for recipe in made:
        recipe.rebind()
        recipe.note_shortfall(transaction)
    note_inputs(made)
    if counts := [f"{n:,} {word}{'s' if n > 1 else ''}" for word, n in tally.items() if n]:
        transaction.inform(f"Replaced {' and '.join(counts)}")


def new_recipe(
    item: Item, job: Job, role: str, batch: str, place: int, arguments: dict[str, Any]
) -> Recipe:
    title = f"{job.title} Whole Animation" if job.is_whole else job.title
    recipe = add_recipe(item, job.key, _ROLE_NAMES[role].format(title), batch, place)
    assign_arguments(recipe.job, arguments)
    return recipe


def _prepare(
    transaction: Transaction, job: Job, span: Span, intact: set[Recipe], items: list[Item]
) -> None:
    """Call before keying the items. It notes which of their recipes still have their own keys."""
    scene = transaction.scene
    if job.adds or job.keep_children:
        span = (
            min(span[0], scene.frame_start) if job.is_whole else span[0],
            max(span[1], scene.frame_end),
        )
    make_room(items, scene, span, transaction)
    present = (recipe for item in items for recipe in recipes_of(item) if recipe.is_readable)
    intact.update(recipe for recipe in present if follow_keys(recipe, transaction))


def _key(
    setup: Setup,
    job: Job,
    items: list[Item],
    unkeyed: dict[Item, dict[int, float]],
    prepare: Callable[[list[Item]], None],
) -> dict[Item, Keyed]:
    """For each item that is to have a recipe."""
    with without_noise(items, setup.transaction):
        setup = replace(setup, start_values=start_values_with(setup, unkeyed))
        keyed = key_jobs(setup, {job: items}, prepare)
    keyed = {
        item: each
        for item, each in keyed.items()
        if each.replaced or (job.moves_as_one and not each.record.role)
    }
    for item in keyed:
        own_action(item.obj, setup.transaction)
    return keyed


def _make_way(
    item: Item, span: Span, keyed: Keyed, intact: set[Recipe], job: Job, tally: Counter[str]
) -> Record:
    """Drops the recipes that new keys have wholly replaced, and has the others accept those keys.

    The new motion is then recorded as replacing what the dropped ones had replaced.
    """
    record, replaced = keyed.record, keyed.replaced
    parts = {part_of(was.channel) for was in replaced}
    if not (job.adds or record.role):
        tally["key"] += sum(_lost_keys(was, record.time_map.key_span(span)) for was in replaced)
    # The keys of the motions that stay and are stacked on older ones, which those must outlast.
    stacked: list[KeySpan] = []
    for old in reversed(recipes_of(item)):
        old.rebind()
        is_rival = not job.stacks or (job.always_adds and old.stored.kind == job.key)
        is_covered = is_rival and not record.role and _is_covered(old, record, stacked)
        if is_covered and parts >= {change.part for change in old.record.changes}:
            if old in intact and not job.builds_on_keys:
                replaced = _without(old, replaced)
                changes = [KeyChange.of(was, record.seal.span) for was in replaced]
                has_own_start = (
                    record.was_unkeyed
                    or _gave_the_start(old, record, span)
                    or not _lead_to_start(item, replaced, record.seal.span[0])
                )
                record = replace(record, changes=changes, was_unkeyed=has_own_start)
            old.remove()
            tally["motion"] += 1
            continue
        if old in intact:
            old.reseal()
        if old.is_readable and (old.job.stacks or old.record.role):
            stacked.append(old.record.seal.span)
    return record


def _lost_keys(was: Replaced, span: KeySpan) -> int:
    """A key that still has its frame and value, as where one motion follows another, is not."""
    old = was.keys[inside(was.keys, span)]
    found, twins = twins_in(old, was.new_keys)
    return len(old) - int(same_values(old["co"][found, 1], twins["co"][:, 1]).sum())


def _is_covered(old: Recipe, record: Record, stacked: list[KeySpan]) -> bool:
    """The item of a limb's end keeps its recipe, which the rest of the limb goes by."""
    if not old.is_readable or old.job.keep_children or getattr(old.job, "reach", 0):
        return False
    (first, last), (start, end) = record.seal.span, old.record.seal.span
    is_built_on = any(since < end and start < until for since, until in stacked)
    return not is_built_on and first - SAME_FRAME < start and end < last + SAME_FRAME


def _gave_the_start(covered: Recipe, record: Record, span: Span) -> bool:
    """Whether the new motion starts in a pose that the keys under the covered one do not give."""
    old = covered.record
    if covered.span[0] != span[0] or old.mode != record.mode:
        return False
    return old.was_unkeyed or not np.allclose(old.start_values, record.start_values, atol=1e-5)


def _lead_to_start(item: Item, replaced: list[Replaced], frame: float) -> bool:
    """Whether the keys that would come back play, on `frame`, what the new motion started from."""
    keyed, trial = [was for was in replaced if len(was.keys)], Journal()
    with trial.undo, without_noise([item], trial):
        for was in keyed:
            write_keys(item, was.channel, was.keys, trial, verbatim=True)
        return all(read_curve(item, was.channel).is_at(frame, was.value) for was in keyed)


def _without(covered: Recipe, replaced: list[Replaced]) -> list[Replaced]:
    """What new keys would have replaced if the `covered` motion had never been keyed."""
    changes = {covered.item.channel(change.part): change for change in covered.record.changes}
    return [
        changes[was.channel].under(was, covered.record.seal.span) if was.channel in changes else was
        for was in replaced
    ]
