"""What the animator can do to a keyed motion. Each is all or nothing."""

from collections.abc import Callable, Iterable
from dataclasses import replace

from bpy.types import Context

from ...core.stack.composing import Stack
from ...core.stack.output import Output
from ...core.stack.reshaping import merged
from ...scene.animation.actions import own_action
from ...scene.animation.timing_curves import remove_timing_curve
from ...scene.errors import HandEditError, SceneError
from ...scene.items import Item, require_editable, selected_items
from ...scene.journal import Report
from ...scene.sampling.kept import forget_samples
from ...scene.sampling.transaction import Transaction, transact
from ...scene.words import message
from ..inputs.digests import InputDigests
from ..jobs.arguments import arguments_of, assign_arguments
from ..stored.batches import Batches
from ..stored.recipe import Recipe
from .placing import gone_ahead, left_behind
from .rebuilding import Rebuild
from .stacks import Stacks
from .timing import give_timing_curve

# Is given the recipe's mates, and those of them that go with it.
Change = Callable[[Rebuild, list[Recipe], list[Recipe]], None]


def _change(
    context: Context,
    recipe: Recipe,
    change: Change,
    *,
    as_one: bool = False,
    is_draft: bool = False,
) -> list[Report]:
    """The selected mates go with it, or all if they have companions or are to go `as_one`."""

    def work(transaction: Transaction) -> None:
        require_editable(recipe.item)
        recipe.rebind()
        rebuild, selected = Rebuild(transaction, [recipe]), set(selected_items(context))
        mates = Batches(rebuild.recipes).mates(recipe) if recipe.is_readable else [recipe]
        is_whole = as_one or any(mate.is_readable and mate.record.role for mate in mates)
        chosen = [mate for mate in mates if is_whole or mate == recipe or mate.item in selected]
        rebuild.open(chosen)
        change(rebuild, mates, chosen)
        rebuild.run()

    return transact(context, work, is_draft=is_draft)


def _change_output(rebuild: Rebuild, recipe: Recipe, change: Callable[[Output], Output]) -> Stack:
    stack = rebuild.stacks[recipe.item]
    if output := stack.output(recipe.batch):
        stack = rebuild.stacks[recipe.item] = stack.with_output(change(output))
    return stack


def _drop_tweaks(rebuild: Rebuild, recipe: Recipe) -> None:
    rebuild.stacks[recipe.item] = rebuild.stacks[recipe.item].without_tweaks(recipe.batch)
    recipe.store(replace(recipe.record, is_unsure=False))


def _lead_ins(rebuild: Rebuild, recipe: Recipe, digests: InputDigests) -> Iterable[Recipe]:
    """A pick-up must end where the carry now begins."""
    for each in rebuild.recipes:
        is_joined = each.item == recipe.item and each.span[0] < each.span[1] == recipe.span[0]
        if is_joined and each.is_heard and digests.has_changed(each):
            yield from (each, *_lead_ins(rebuild, each, digests))


def draft(context: Context, recipe: Recipe) -> list[Report]:
    """Plain keys on whole frames, for one step of a drag. It stays out of date until updated."""
    return update(context, recipe, is_draft=True)


def update(
    context: Context, recipe: Recipe, *, overwrite: bool = False, is_draft: bool = False
) -> list[Report]:
    """Keys it again, and all that is built on it. To `overwrite` is to drop its tweak."""
    if recipe.fault:
        raise SceneError(recipe.fault)
    if not (is_draft or recipe.has_new_settings or recipe.is_draft):
        forget_samples()  # Something has changed that Trunnion may not have noticed.

    def change(rebuild: Rebuild, mates: list[Recipe], chosen: list[Recipe]) -> None:
        job, digests = recipe.job, InputDigests()
        job.keying()  # Refuses a range that makes no sense.
        for mate in chosen:
            if mate != recipe:
                assign_arguments(mate.job, arguments_of(job, but=job.bearers()))
            if overwrite:
                _drop_tweaks(rebuild, mate)
            _change_output(rebuild, mate, lambda output: replace(output, is_muted=False))
            rebuild.due.update(() if is_draft else _lead_ins(rebuild, mate, digests))
        rebuild.required.update(chosen)
        if recipe.stored.series and job.stagger != recipe.keyed_arguments["stagger"]:
            _stagger_anew(rebuild, recipe)

    is_local = is_draft and not recipe.stored.series
    as_one = recipe.job.moves_as_one or bool(recipe.timing_curve)
    return _change(context, recipe, change, as_one=as_one, is_draft=is_local)


def _stagger_anew(rebuild: Rebuild, recipe: Recipe) -> None:
    old, new = recipe.keyed_arguments["stagger"], recipe.job.stagger
    mates = (each for each in rebuild.recipes if each.stored.series == recipe.stored.series)
    series = [each for each in mates if each.stored.copy == recipe.stored.copy]
    rebuild.open(series)
    last = max(each.stored.rank for each in series)
    for each in series:
        each.guard(rebuild.transaction)
        rank = each.stored.rank if (old < 0) == (new < 0) else last - each.stored.rank
        shift = rank * abs(new) - each.stored.rank * abs(old)
        each.job.frame_start, each.job.frame_end = (frame + shift for frame in each.job.span)
        each.job.stagger = new
        rebuild.transaction.set(each.stored, "rank", rank)
    rebuild.required.update(series)


def update_together(
    context: Context, recipes: list[Recipe], *, is_draft: bool = False
) -> list[Report]:
    """Each with the settings that it has, as one step."""

    def work(transaction: Transaction) -> None:
        for recipe in recipes:
            recipe.rebind()
            recipe.job.keying()  # Refuses a range that makes no sense.
        rebuild = Rebuild(transaction, recipes)
        rebuild.open(recipes)
        rebuild.required.update(recipes)
        rebuild.run()

    return transact(context, work, is_draft=is_draft)


def edit_timing(context: Context, recipe: Recipe) -> list[Report]:
    """Gives it a timing curve with its present timing, unless it has one."""
    if recipe.fault:
        raise SceneError(recipe.fault)

    def change(rebuild: Rebuild, mates: list[Recipe], chosen: list[Recipe]) -> None:
        if not recipe.timing_curve:
            give_timing_curve(recipe, rebuild.transaction)

    return _change(context, recipe, change)


def clear_timing(context: Context, recipe: Recipe) -> list[Report]:
    """Its easing sets the timing again."""

    def change(rebuild: Rebuild, mates: list[Recipe], chosen: list[Recipe]) -> None:
        if index := recipe.stored.timing:
            rebuild.transaction.set(recipe.stored, "timing", 0)
            rebuild.transaction.commit.callback(remove_timing_curve, recipe.item, index - 1)
            rebuild.required.update(chosen)

    return _change(context, recipe, change, as_one=True)


def clear_tweak(context: Context, recipe: Recipe) -> list[Report]:
    """Also puts it back on its curve or target, if its keys were moved off that."""

    def unlifted(output: Output) -> Output:
        return replace(output, decisions=replace(output.decisions, lift=(0.0, 0.0, 0.0)))

    def change(rebuild: Rebuild, mates: list[Recipe], chosen: list[Recipe]) -> None:
        for mate in chosen:
            _drop_tweaks(rebuild, mate)
            output = rebuild.stacks[mate.item].output(mate.batch)
            if output and any(output.decisions.lift):
                rebuild.required.add(mate)
            _change_output(rebuild, mate, unlifted)
            rebuild.note_change(mate)

    return _change(context, recipe, change)


def mute(context: Context, recipe: Recipe, *, is_muted: bool) -> list[Report]:
    def change(rebuild: Rebuild, mates: list[Recipe], chosen: list[Recipe]) -> None:
        for mate in chosen:
            _change_output(rebuild, mate, lambda output: replace(output, is_muted=is_muted))
            mate.stored.is_muted = is_muted
            rebuild.note_change(mate)
        rebuild.due.update(() if is_muted else chosen)

    return _change(context, recipe, change)


def _tweak_text(stack: Stack, recipe: Recipe) -> str:
    """Empty if nothing of the animator's would go with the motion."""
    if not recipe.is_readable:
        return ""
    spans = merged(map(recipe.record.time_map.scene_span, stack.tweaked_spans(recipe.batch)))
    spans = spans or [recipe.span] * recipe.record.is_unsure
    where = " and ".join(message("{:.0f} to {:.0f}", first, last) for first, last in spans)
    return where and message('"{}" on {}, frames {}', recipe.stored.name, recipe.item.label, where)


def remove(context: Context, recipe: Recipe, *, overwrite: bool = False) -> list[Report]:
    """Takes the motion away, with its tweak if told to `overwrite`. What it covered comes back."""
    if recipe.is_newer:
        raise SceneError(recipe.fault)

    def change(rebuild: Rebuild, mates: list[Recipe], chosen: list[Recipe]) -> None:
        tweaked = filter(None, (_tweak_text(rebuild.stacks[each.item], each) for each in chosen))
        if not overwrite and (text := "; ".join(tweaked)):
            raise HandEditError(message("The keys of {} were changed by hand", text))
        for mate in chosen:
            rebuild.remove(mate)

    return _change(context, recipe, change)


def forget(context: Context, recipe: Recipe) -> list[Report]:
    """Its keys become the animator's."""
    with Transaction(context) as transaction:
        stacks = Stacks(transaction, [recipe])
        if recipe.is_newer:
            own_action(recipe.item.obj, transaction)
        elif output := stacks[recipe.item].output(recipe.batch):
            stack = stacks[recipe.item]
            stacks[recipe.item] = (
                stack.without(recipe.batch)
                if output.is_muted
                else stack.with_output(replace(output, is_forgotten=True))
            )
        recipe.remove()
        stacks.store()
    return transaction.reports


def follow_keys(context: Context, items: list[Item]) -> list[Report]:
    """Takes in what was done to the items' keys, and keys again those that were scaled."""

    def work(transaction: Transaction) -> None:
        rebuild = Rebuild(transaction)
        for item in items:
            rebuild.stacks.open(item)
        rebuild.due.update(left_behind(rebuild.recipes))
        for recipe in gone_ahead(rebuild.recipes, set(items)):
            recipe.mark_out_of_date()
        rebuild.run()

    return transact(context, work)
