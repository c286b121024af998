"""Where a motion goes in time when those that it follows, or is tied to, have moved."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from ...scene.items import Item, Span
from ...scene.sampling.dependencies import Dependencies
from ..inputs.digests import inputs_of
from ..stored.batches import Batches
from ..stored.recipe import Recipe, recipes_of
from ..stored.record import Placement

# In frames: a motion that begins later than this after a Grab is not what that was for.
_LONGEST_WAIT = 48


def placement_of(recipe: Recipe, older: list[Recipe], sources: Iterable[Recipe]) -> Placement:
    """Return the stored one, unless the animator has since put the motion somewhere else.

    `older` are the item's own earlier motions, and `sources` those of its inputs.
    """
    span, stored, sources = recipe.job.span, recipe.record.placement, [*sources, *older]
    is_tied_anew = getattr(recipe.job, "tied", False) != recipe.keyed_arguments.get("tied", False)
    if stored and stored.placed == span:
        known = {*stored.follows, *(stored.tie or ())[:1]}
        if known <= {each.batch for each in sources} and not is_tied_anew:
            return stored
    placement = _anew(recipe, older, sources)
    if stored and stored.placed[0] == span[0]:
        # A new End alone does not part it from a motion that has just grown into it.
        pushed, batches = span[0] - stored.span[0], {each.batch for each in older}
        kept = {batch: end + pushed for batch, end in stored.follows.items() if batch in batches}
        placement = replace(placement, follows=kept | dict(placement.follows))
    return placement


def _anew(recipe: Recipe, older: list[Recipe], sources: list[Recipe]) -> Placement:
    span, foreign = recipe.job.span, [] if recipe.job.serves_ride else older
    before = [each for each in older if each.span[0] < each.span[1] <= span[0]]
    latest_start = max((each.span[0] for each in before), default=0)
    follows = {each.batch: each.span[1] for each in before if each.span[1] > latest_start}
    anchor = _anchor(recipe, [e for e in sources if e.batch != recipe.batch and e not in foreign])
    return Placement(span, follows, (anchor.batch, anchor.span) if anchor else None, span)


def _anchor(recipe: Recipe, others: list[Recipe]) -> Recipe | None:
    """The ride of the same range, or the motion of its target that a Grab takes hold for."""
    start, end = recipe.job.span
    if recipe.job.serves_ride:
        return next((each for each in others if each.span == (start, end)), None)
    near = (
        each
        for each in others
        if recipe.job.is_tied
        and each.span[0] < each.span[1]
        and start < each.span[1]
        and each.span[0] < min(end, start + _LONGEST_WAIT)
    )
    return min(near, key=lambda each: abs(each.span[0] - start), default=None)


def _carried(span: Span, old: Span, new: Span) -> Span:
    """Frames inside `old` keep their share of it, and others their distance from its ends."""
    start, end = (round(float(np.interp(f, old, new)) + f - np.clip(f, *old)) for f in span)
    return start, max(end, start + 1)


def wanted_span(placements: list[Placement], others: list[Recipe]) -> Span:
    """Return the range of motions that were keyed together, going by those of the `others`."""
    spans = {each.batch: each.span for each in others}
    for placement in placements:
        if placement.tie:
            return _carried(placement.span, placement.tie[1], spans[placement.tie[0]])
    (start, end), shifts, is_moved = placements[0].span, [], False
    for placement in placements:
        for batch, old_end in placement.follows.items():
            # One that is joined to it goes along. One that it would run into keeps its distance.
            pushes = old_end == placement.span[0] or spans[batch][1] > start
            shifts.append(spans[batch][1] - (old_end if pushes else start))
            is_moved |= pushes
    shift = max(shifts) if is_moved else 0
    return start + shift, end + shift


def left_behind(recipes: list[Recipe]) -> Iterator[Recipe]:
    """The Grabs that are tied to a motion whose keys have been moved."""
    batches = {each.batch for each in recipes}
    for recipe in (each for each in recipes if each.job.is_tied and not each.job.serves_ride):
        placement = recipe.record.placement
        is_tied = placement and placement.tie and placement.tie[0] in batches
        if placement and is_tied and wanted_span([placement], recipes) != recipe.span:
            yield recipe


def gone_ahead(recipes: list[Recipe], edited: set[Item]) -> Iterator[Recipe]:
    """Those whose keys were moved without those of their companions, or of their leader."""
    batches = Batches(recipes)
    for recipe in (each for each in recipes if each.item in edited and not each.record.placement):
        left = [each for each in batches.mates(recipe) if each.span != recipe.span]
        if any(each.record.role or recipe.record.role for each in left):
            yield recipe


def note_places(made: list[Recipe], dependencies: Dependencies) -> None:
    """Decides, for new motions, which others they follow."""
    for recipe in made:
        older = [each for each in recipes_of(recipe.item) if each.batch < recipe.batch]
        inputs = inputs_of(recipe, dependencies) if recipe.job.is_tied else ()
        placement = placement_of(
            recipe, older, (each for item in inputs for each in recipes_of(item))
        )
        recipe.store(replace(recipe.record, placement=placement))
