"""Updating a recipe: its keys, and those of motions built on it, are taken back and made anew."""

from dataclasses import replace

from bpy.types import Context

from ..core.keys.keyframes import SAME_FRAME, frames_of, twins_in
from ..scene.animation.actions import own_action
from ..scene.animation.fcurves import keyed_frames, keys_of
from ..scene.animation.nla import tweaked_strip
from ..scene.errors import HandEditError
from ..scene.items import Span
from ..scene.journal import Report
from ..scene.sampling.setup import Setup
from ..scene.sampling.transaction import Transaction, transact
from ..scene.solving.apply import require_room
from .arguments import arguments_of, assign_arguments, changed_arguments
from .recipe import Recipe, recipes_of
from .rekeying import Rekeying
from .update_scope import UpdateScope


def update(context: Context, recipe: Recipe, *, overwrite: bool = False) -> list[Report]:
    """All or nothing."""
    return transact(context, lambda each: _redo(each, recipe, overwrite, removes=False))


def remove(context: Context, recipe: Recipe, *, overwrite: bool = False) -> list[Report]:
    """Takes the motion's keys away, and brings back what they replaced. All or nothing."""
    return transact(context, lambda each: _redo(each, recipe, overwrite, removes=True))


def forget(context: Context, recipe: Recipe) -> list[Report]:
    """Its keys become the animator's, also to any earlier motion whose frames they lie in."""
    with Transaction(context) as transaction:
        transaction.guard_unkeyed()
        own_action(recipe.item.obj, transaction)
        recipe.rebind()
        start, end = recipe.span
        for other in recipes_of(recipe.item):
            if (
                other.is_readable
                and other.batch < recipe.batch
                and other.overlaps((start + 1, end - 1))
            ):
                other.store(replace(other.record, seal=other.record.seal.broken()))
        recipe.remove()
    return transaction.reports


def _redo(transaction: Transaction, recipe: Recipe, overwrite: bool, *, removes: bool) -> None:
    require_room(Setup(transaction), [recipe.item])
    recipe.rebind()
    transaction.guard_unkeyed()
    scope = UpdateScope(transaction, recipe, overwrite=overwrite, removes=removes)
    plan = scope.dependents()
    groups = plan.in_order()
    redone = [each for group in groups for each in group]
    items = {each.item for each in redone}
    if not overwrite and (edited := [each.label for each in redone if not scope.is_intact(each)]):
        raise HandEditError(f"The keys of {'; '.join(edited)} were changed by hand")
    bystanders = [
        each
        for each in scope.everything
        if each.item in items and each not in plan.spans and scope.is_intact(each)
    ]
    require_room(Setup(transaction), list(items))

    rekeying = Rekeying(transaction, scope)
    rekeying.prepare(redone, bystanders)
    removed = scope.chosen if removes else []
    for each in reversed(redone):
        if not (overwrite or each in removed):
            _require_no_newer_keys(each)
        rekeying.take_back(each)

    for mate in () if removes else set(scope.chosen) - {recipe}:
        assign_arguments(mate.job, arguments_of(recipe.job, but=recipe.job.carried))
    kept = [each for each in redone if each not in removed]
    for each in () if overwrite else kept:
        if not (each.job.adds or each.record.role):
            _require_clear(each, plan.spans[each])
    for group in groups:
        if group := [each for each in group if each not in removed]:
            rekeying.key_again(group, plan.spans[group[0]])
    rekeying.finish(kept, bystanders)

    clean_ups = [each.job.clean_up(each.item) for each in removed if not each.record.role]
    for each in (*removed, *rekeying.needless):
        each.remove()
    for clean_up in filter(None, clean_ups):
        clean_up(transaction)


def _require_no_newer_keys(recipe: Recipe) -> None:
    """A key that was posed on top of an added motion would have that added once more."""
    record, item = recipe.record, recipe.item
    if not recipe.reaches_all_keys or tweaked_strip(item.obj):
        return
    keyed = recipe.keyed_arguments
    had_blend = keyed.get("blend_out") and not recipe.job.is_whole
    if had_blend or "mix" in changed_arguments(recipe.job, keyed):
        return
    first, last = record.seal.span
    for change in record.changes:
        keys = keys_of(item, item.channel(change.part))
        frames = frames_of(keys[~twins_in(keys, change.added)[0]])
        is_early = (frames < first - SAME_FRAME) & recipe.job.is_whole
        if len(newer := frames[is_early | (frames > last + SAME_FRAME)]):
            raise HandEditError(
                f"{recipe.label} would also move the keys made since, from frame {newer[0]:g}"
            )


def _require_clear(recipe: Recipe, span: Span) -> None:
    time_map = recipe.record.time_map
    frames = keyed_frames(recipe.item, time_map.key_span((span[0] + 1, span[1])))
    frames = time_map.scene_frames(frames).round(2)
    newly = frames[(frames < recipe.span[0]) | (frames > recipe.span[1])]
    if len(newly):
        raise HandEditError(
            f'The new range of "{recipe.stored.name}" on {recipe.item.label}, {span[0]} to '
            f"{span[1]}, covers other keys, from frame {newly[0]:g}"
        )
