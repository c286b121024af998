"""Where a motion goes in time when those that it follows, or is tied to, have moved."""

from collections.abc import Iterable
from dataclasses import replace

from ...scene.items import Span
from ...scene.sampling.dependencies import Dependencies
from ..inputs.digests import inputs_of
from ..stored.recipe import Recipe, recipes_of
from ..stored.record import Placement


def placement_of(recipe: Recipe, older: list[Recipe], sources: Iterable[Recipe]) -> Placement:
    """Return the stored one, unless the animator has since put the motion somewhere else.

    `older` are the item's own earlier motions, and `sources` those of its inputs.
    """
    span, stored, sources = recipe.job.span, recipe.record.placement, [*sources, *older]
    if stored and stored.placed == span:
        known = {*stored.follows, *(stored.tie or ())[:1]}
        if known <= {each.batch for each in sources}:
            return stored
    before = [each for each in older if each.span[0] < each.span[1] <= span[0]]
    latest_start = max((each.span[0] for each in before), default=0)
    follows = {each.batch: each.span[1] for each in before if each.span[1] > latest_start}
    rides = (each for each in sources if recipe.job.serves_ride and each.span == span)
    ride = next((each for each in rides if each.batch != recipe.batch), None)
    return Placement(span, follows, (ride.batch, span) if ride else None, span)


def wanted_span(placements: list[Placement], others: list[Recipe]) -> Span:
    """Return the range of motions that were keyed together, going by those of the `others`."""
    spans = {each.batch: each.span for each in others}
    for placement in placements:
        if placement.tie:
            return spans[placement.tie[0]]
    (start, end), shifts, is_moved = placements[0].span, [], False
    for placement in placements:
        for batch, old_end in placement.follows.items():
            # One that is joined to it goes along. One that it would run into keeps its distance.
            pushes = old_end == placement.span[0] or spans[batch][1] > start
            shifts.append(spans[batch][1] - (old_end if pushes else start))
            is_moved |= pushes
    shift = max(shifts) if is_moved else 0
    return start + shift, end + shift


def note_places(made: list[Recipe], dependencies: Dependencies) -> None:
    """Decides, for new motions, which others they follow."""
    for recipe in made:
        older = [each for each in recipes_of(recipe.item) if each.batch < recipe.batch]
        inputs = inputs_of(recipe, dependencies) if recipe.job.serves_ride else ()
        placement = placement_of(
            recipe, older, (each for item in inputs for each in recipes_of(item))
        )
        recipe.store(replace(recipe.record, placement=placement))
