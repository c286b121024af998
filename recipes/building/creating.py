"""Running a job, and leaving a recipe on each item that it keys."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from bpy.types import Context

from ...core.arrays import Array
from ...core.keys.curve import Curve
from ...core.keys.evaluation import values_on
from ...core.keys.keyframes import Keys, inside, same_values, twins_in
from ...core.stack.composing import Stack
from ...core.stack.output import Decisions, Output
from ...scene.animation.actions import action_of, own_action
from ...scene.animation.modifiers import without_noise
from ...scene.animation.nla import make_room
from ...scene.items import Item, Span, ancestors, outermost
from ...scene.journal import Report
from ...scene.planning.companions import kept_children
from ...scene.sampling.samples import sample_items
from ...scene.sampling.setup import Setup
from ...scene.sampling.start_poses import unkeyed_channels
from ...scene.sampling.transaction import Transaction, transact
from ...scene.solving.apply import apply_motions, require_room
from ...scene.solving.spans import moving_frames
from ...scene.words import message
from ..inputs.digests import note_inputs
from ..jobs.arguments import arguments_of, assign_arguments
from ..jobs.job import Job
from ..jobs.planning import companions, plan
from ..stored.recipe import Recipe, add_recipe, new_batch
from ..stored.record import Record
from .export_range import widen_export_ranges
from .jumps import note_jumps
from .keying import BatchKeying
from .placing import note_places
from .stacks import Stacks
from .timing import give_timing_curve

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


def staggered(job: Job, items: list[Item]) -> dict[Span, list[Item]]:
    """The items by their ranges."""
    if not job.stagger:
        return {job.span: items}
    moving = [item for item in items if item not in job.inputs(item)] or items
    order = sorted(
        moving, key=lambda item: (len(ancestors(item) & set(moving)), item.obj.name, item.bone)
    )
    shifts = range(0, abs(job.stagger) * len(order), abs(job.stagger))
    return {
        (job.frame_start + shift, job.frame_end + shift): [item]
        for shift, item in zip(shifts, order[:: 1 if job.stagger > 0 else -1], strict=True)
    }


def key_anew(job: Job, context: Context, parts: dict[Span, list[Item]]) -> list[Report]:
    """Keys the job over each range, on that range's items. All or nothing."""
    return transact(context, partial(_key_parts, job, parts))


def key_ride(job: Job, item: Item, timing: Keys, transaction: Transaction) -> None:
    """With a timing curve from the outset. Its keys are on the scene's frames."""

    def progress(frames: Array) -> Array:
        values = values_on(timing, frames)
        return Curve(timing).values_on(frames) if values is None else values

    for recipe in _key_parts(job, {job.span: [item]}, transaction, progress):
        if not recipe.record.role:
            give_timing_curve(recipe, transaction, timing)


def _key_parts(
    job: Job,
    parts: dict[Span, list[Item]],
    transaction: Transaction,
    progress: Callable[[Array], Array] | None = None,
) -> list[Recipe]:
    stacks = Stacks(transaction)
    items = list(dict.fromkeys(item for items in parts.values() for item in items))
    setup = Setup(transaction, job.keying((min(parts)[0], max(end for _, end in parts))))
    require_room(setup, items)
    # The pose that is showing must be read before anything evaluates the animation.
    unkeyed = {} if job.adds or job.joins_poses else unkeyed_channels(setup, items)
    job.prepare(setup, items)
    _make_room(setup, job, items)
    keyed: dict[tuple[Span, str], dict[Item, Record]] = {}
    for span in sorted(parts):
        batch = new_batch(items, after=[batch for _, batch in keyed])
        keying = job.keying(span)
        setup_here = Setup(transaction, keying and replace(keying, timing_curve=progress))
        decisions = {
            item: _decide(stacks, setup_here, job, item, batch, unkeyed.get(item, {}))
            for item in parts[span]
        }
        room = partial(_make_room, setup, job)
        records = BatchKeying(
            stacks, setup_here, batch, {job: parts[span]}, decisions, {}, room
        ).run()
        keyed[span, batch] = _needed(
            stacks, batch, records, keeps_leaders=job.moves_as_one or bool(progress)
        )
    _tell_of_replaced(stacks, [] if job.adds else items, {batch for _, batch in keyed}, transaction)
    stacks.write()
    for item in {item for records in keyed.values() for item in records}:
        own_action(item.obj, transaction)
    # Recipes are added only once nothing can be refused any more.
    made = []
    for (span, batch), records in keyed.items():
        arguments = arguments_of(job) | {"frame_start": span[0], "frame_end": span[1]}
        for place, (item, record) in enumerate(records.items()):
            made.append(new_recipe(item, job, record.role, batch, place, arguments))
            made[-1].keep(record, transaction.scene)
    for recipe in made:
        recipe.rebind()
        recipe.note_shortfall(transaction)
    note_places(made, transaction.dependencies)
    note_inputs(made)
    stacks.store()
    if job.stagger:
        for recipe in made:
            recipe.stored.series = made[0].batch
            recipe.stored.rank = (recipe.span[0] - made[0].span[0]) // abs(job.stagger)
    note_jumps({recipe.item for recipe in made}, made, transaction)
    widen_export_ranges({recipe.item for recipe in made}, transaction)
    return made


def new_recipe(
    item: Item, job: Job, role: str, batch: str, place: int, arguments: dict[str, Any]
) -> Recipe:
    title = f"{job.title} Whole Animation" if job.is_whole else job.title
    recipe = add_recipe(item, job.key, _ROLE_NAMES[role].format(title), batch, place)
    assign_arguments(recipe.job, arguments)
    return recipe


def _make_room(setup: Setup, job: Job, items: list[Item]) -> None:
    assert setup.keying
    scene, (first, last) = setup.scene, setup.keying.blended_span
    if job.adds or job.keep_children:
        first, last = (
            min(first, scene.frame_start) if job.is_whole else first,
            max(last, scene.frame_end),
        )
    make_room(items, scene, (first, last), setup.transaction)


def _is_done_again(job: Job, span: Span, old: Recipe, stack: Stack) -> bool:
    """Whether the job is the `old` motion done again, which is then of no more use."""
    if not (old.stored.kind == job.key and old.is_readable and old.is_heard) or old.record.role:
        return False
    if job.serves_ride:
        return span[0] <= old.span[0] and old.span[1] <= span[1]
    above = (each for each in stack.motions if each.batch > old.batch)
    is_plain = not (job.stacks or old.job.stacks or old.job.keep_children)
    return old.span == span and is_plain and not any(each.cover.reads for each in above)


def _decide(
    stacks: Stacks, setup: Setup, job: Job, item: Item, batch: str, unkeyed: dict[int, float]
) -> Decisions:
    """Where it starts from, and which motions it takes the place of."""
    assert setup.keying
    stack, span = stacks[item], (setup.keying.frame_start, setup.keying.frame_end)
    start = {item.parts[place]: value for place, value in unkeyed.items()}
    replaces = tuple(
        old.batch for old in stacks.recipes(item) if _is_done_again(job, span, old, stack)
    )
    if not replaces:
        return Decisions(start)
    # It starts as the animator sees it, where the motion that it replaces has put the item.
    with without_noise([item], setup.transaction):
        seen = sample_items(setup, [item], setup.first_frame)[item].values[0]
    old = stack.output(replaces[-1])
    assert old
    under = stack.under(old.batch, old.cover)
    for part, value in zip(item.parts, seen.tolist(), strict=True):
        if part in under and not under[part].is_at(
            old.key_span[0], stack.built[part].value_at(old.key_span[0])
        ):
            start.setdefault(part, value)
    decided = Decisions({} if job.adds else start, replaces=replaces)
    stacks[item] = stack.with_output(replace(old, batch=batch, keys={}, decisions=decided))
    return decided


def _needed(
    stacks: Stacks, batch: str, records: dict[Item, Record], *, keeps_leaders: bool
) -> dict[Item, Record]:
    """An item that needs no keys gets no motion, unless the others go by it."""
    needed = {}
    for item in list(stacks.opened):
        output, record = stacks[item].output(batch), records.get(item)
        if output and record and (output.keys or (keeps_leaders and not record.role)):
            needed[item] = record
        elif output:
            stacks[item] = stacks[item].without(batch)
    return {item: needed[item] for item in records if item in needed}


def _lost_keys(stack: Stack, output: Output) -> int:
    """A key that still has its frame and value, as where one motion follows another, is not."""
    count = 0
    for part, keys in output.keys.items():
        old = stack.built[part].keys[inside(stack.built[part].keys, output.range)]
        found, twins = twins_in(old, keys)
        count += len(old) - int(same_values(old["co"][found, 1], twins["co"][:, 1]).sum())
    return count


def _tell_of_replaced(
    stacks: Stacks, chosen: list[Item], batches: set[str], transaction: Transaction
) -> None:
    tally = Counter[str]()
    for item, before in stacks.opened.items():
        stack = stacks[item]
        new = (each for each in stack.outputs if each.batch in batches and item in chosen)
        tally["key"] += sum(_lost_keys(stack, each) for each in new)
        tally["motion"] += len(stack.covered() - before.covered())
    if counts := [message("{:,} " + word + "s" * (n > 1), n) for word, n in tally.items() if n]:
        actions = (action_of(item.obj) for item in chosen)
        names = ", ".join(sorted({f'"{each.name}"' for each in actions if each}))
        transaction.inform("Replaced {} in {}", message(" and ").join(counts), names)
