"""Updating a recipe: its keys, and those of motions built on it, are taken back and made anew."""

from dataclasses import replace
from itertools import groupby

import numpy as np
from bpy.types import Context

from ..core.arrays import Array, floats
from ..core.geometry.transforms import transform_points
from ..scene.animation.fcurves import keyed_frames
from ..scene.errors import HandEditError
from ..scene.items import Item, Span, selected_items
from ..scene.sampling.dependencies import Dependencies
from ..scene.sampling.samples import sample_items
from ..scene.sampling.setup import Setup
from ..scene.sampling.start_poses import starts_of
from ..scene.sampling.transaction import Transaction
from ..scene.solving.apply import require_room
from .arguments import arguments_of, assign_arguments
from .keying import anchors_of, key_jobs
from .recipe import Recipe, all_recipes


def update(context: Context, recipe: Recipe, *, overwrite: bool = False) -> list[str]:
    """All or nothing. Returns the warnings."""
    with Transaction(context) as transaction:
        setup = Setup(transaction, recipe.job.keying())
        everything = [recipe if r == recipe else r for r in all_recipes(transaction.scene.objects)]
        mates = _mates(recipe, everything, set(selected_items(context)))
        wanted = dict.fromkeys(mates, recipe.job.span)
        _add_dependents(transaction.dependencies, wanted, everything)
        if not overwrite and (edited := next((r for r in wanted if not r.is_intact), None)):
            raise HandEditError(f"The keys of {edited.label} were changed by hand")

        items = {each.item for each in wanted}
        require_room(setup, list(items))
        transaction.guard_unkeyed(item.obj for item in items)
        others = (other for other in everything if other.item in items and other not in wanted)
        bystanders = [other for other in others if other.is_intact]
        order = sorted(wanted, key=lambda each: (each.stored.batch, each.record.place))
        for each in reversed(order):
            each.guard(transaction.undo)
            each.take_back(transaction.undo)
            transaction.show_keys(each.item, [c.channel(each.item) for c in each.record.changes])
        if not overwrite:
            for each in order:
                _require_clear(each, wanted[each])
        for mate in set(mates) - {recipe}:
            assign_arguments(mate.job, arguments_of(recipe.job, but=recipe.job.carried))
        for (_, span), group in groupby(order, key=lambda each: (each.stored.batch, wanted[each])):
            _key_again(transaction, list(group), span)
        # The last motion of each item has sealed its keys as they now are.
        last = {each.item: each for each in order}
        for each in {*order, *bystanders} - set(last.values()):
            each.reseal()
    return transaction.warnings


def _mates(recipe: Recipe, everything: list[Recipe], selected: set[Item]) -> list[Recipe]:
    """The recipe and those keyed with it: all of a train or chain, or else the selected ones."""

    def kinship(other: Recipe) -> tuple[bool, bool, bool]:
        return other == recipe, other.item.obj == recipe.item.obj, other.item in selected

    together = [other for other in everything if other.stored.batch == recipe.stored.batch]
    if not recipe.job.moves_as_one:
        together = [other for other in together if other.item in selected]
    # Duplicating an item copies its recipes, so several may claim one place.
    return list({o.record.place: o for o in sorted([*together, recipe], key=kinship)}.values())


def _add_dependents(
    dependencies: Dependencies, wanted: dict[Recipe, Span], everything: list[Recipe]
) -> None:
    """Adds later recipes that build on the wanted ones, each with the frames it is to have."""
    for later in sorted(everything, key=lambda each: each.stored.batch):
        for earlier, span in reversed(list(wanted.items())):
            if later in wanted or later.stored.batch <= earlier.stored.batch:
                continue
            if new_span := _span_after(dependencies, earlier, span, later):
                group = _mates(later, everything, set())
                wanted.update(dict.fromkeys(group, new_span))


def _span_after(
    dependencies: Dependencies, earlier: Recipe, span: Span, later: Recipe
) -> Span | None:
    """None if `later` has nothing to do with `earlier`, which is moving to `span`."""
    start, own = later.span[0], later.job.span
    if later.item != earlier.item:
        carried = later.job.follows_parent and earlier.item in dependencies.movers(later.item)
        if carried and later.overlaps(earlier.span):
            return span if later.span == earlier.span else own
        return None
    old_end = earlier.span[1]
    if start < old_end:
        return own if later.overlaps(earlier.span) or later.overlaps(span) else None
    was_joined, is_overrun = start == old_end, span[1] > start
    shift = span[1] - old_end if was_joined or is_overrun else 0
    between = keyed_frames(later.item, (old_end + 1, start - 2))
    return None if len(between) and not shift else (own[0] + shift, own[1] + shift)


def _require_clear(recipe: Recipe, span: Span) -> None:
    frames = keyed_frames(recipe.item, (span[0] + 1, span[1]))
    newly = frames[(frames < recipe.span[0]) | (frames > recipe.span[1])]
    if len(newly):
        raise HandEditError(
            f"The new range of {recipe.label} covers other keys, from frame {newly[0]:g}"
        )


def _key_again(transaction: Transaction, group: list[Recipe], span: Span) -> None:
    for recipe in group:
        recipe.job.shift_times(span[0] - recipe.job.frame_start)
        recipe.job.frame_start, recipe.job.frame_end = span
        recipe.find_renamed_bones()
    job, items = group[0].job, [recipe.item for recipe in group]
    setup = Setup(transaction, job.keying())
    under = sample_items(setup, items, setup.first_frame)
    values = {r.item: r.start_values(under[r.item].values[0], span[0]) for r in group}
    setup = replace(setup, start_values=values)
    starts = starts_of(setup, items)
    for recipe in group:
        _carry_points(setup, recipe, starts[recipe.item].world)

    keyed = key_jobs(setup, {job: items} if job.moves_as_one else {r.job: [r.item] for r in group})
    for recipe in group:
        old = recipe.record
        new = keyed[recipe.item].record if recipe.item in keyed else replace(old, changes=[])
        recipe.keep(span, replace(new, place=old.place, was_unkeyed=old.was_unkeyed))


def _carry_points(setup: Setup, recipe: Recipe, own: Array) -> None:
    """An axis or a face stays on the thing that it was picked on."""
    old_anchors, anchors = recipe.record.anchors, anchors_of(setup, recipe.job, own)
    for name in anchors.keys() & old_anchors.keys():
        old, new = old_anchors[name], anchors[name]
        if np.linalg.det(old) and not np.allclose(old, new, rtol=1e-7, atol=1e-7):
            points = transform_points(new @ np.linalg.inv(old), floats(getattr(recipe.job, name)))
            setattr(recipe.job, name, points.tolist())
