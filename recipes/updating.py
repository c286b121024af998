"""Updating a recipe: its keys, and those of motions built on it, are taken back and made anew."""

from itertools import groupby

import numpy as np
from bpy.types import Context

from ..core.arrays import Array, floats
from ..core.geometry.transforms import transform_points
from ..core.motions.motion import Motion
from ..scene.errors import HandEditError
from ..scene.items import Item, selected_items
from ..scene.sampling.samples import sample_items
from ..scene.sampling.start_poses import starts_of
from ..scene.sampling.transaction import Stage
from ..scene.solving.apply import apply_motions, require_room
from .arguments import arguments_of, assign_arguments
from .key_changes import Span
from .making import anchors_of, note_arguments
from .recipe import Recipe, all_recipes, keyed_frames, recipes_of


def update(context: Context, recipe: Recipe, *, overwrite: bool = False) -> list[str]:
    """All or nothing. Returns the warnings."""
    with Stage(context, recipe.job.keying()) as stage:
        everything = list(all_recipes(stage.scene.objects))
        mates = _mates(recipe, everything, set(selected_items(context)))
        wanted = dict.fromkeys(mates, (recipe.job.frame_start, recipe.job.frame_end))
        _add_dependents(stage, wanted, everything)
        if not overwrite and (edited := next((r for r in wanted if not r.is_intact), None)):
            raise HandEditError(f"The keys of {edited.label} were changed by hand")

        items = list({each.item for each in wanted})
        require_room(stage, items)
        stage.guard_unkeyed(item.obj for item in items)
        others = (other for item in items for other in recipes_of(item) if other not in wanted)
        bystanders = [other for other in others if other.is_readable and other.is_intact]
        order = sorted(wanted, key=lambda each: (each.stored.batch, each.record["place"]))
        for each in reversed(order):
            each.guard(stage.undo)
            stage.undo.callback(assign_arguments, each.job, arguments_of(each.job))
            each.take_back(stage.undo)
            stage.show_keys(each.item, [patch.channel(each.item) for patch in each.patches])
        if not overwrite:
            for each in order:
                _require_clear(each, wanted[each])
        for mate in set(mates) - {recipe}:
            assign_arguments(mate.job, arguments_of(recipe.job, but=recipe.job.carried))
        for _, batch in groupby(order, key=lambda each: (each.stored.batch, wanted[each])):
            group = list(batch)
            _replay(stage, group, wanted[group[0]])
        for each in (*order, *bystanders):
            each.reseal()
    return stage.warnings


def _mates(recipe: Recipe, everything: list[Recipe], selected: set[Item]) -> list[Recipe]:
    """The recipe and those keyed with it: all of a train or chain, or else the selected ones."""

    def kinship(other: Recipe) -> tuple[bool, bool, bool]:
        return other == recipe, other.item.obj == recipe.item.obj, other.item in selected

    together = [other for other in everything if other.stored.batch == recipe.stored.batch]
    if not recipe.job.moves_as_one:
        together = [other for other in together if other.item in selected]
    # Duplicating an item copies its recipes, so several may claim one place.
    return list({o.record["place"]: o for o in sorted([*together, recipe], key=kinship)}.values())


def _add_dependents(stage: Stage, wanted: dict[Recipe, Span], everything: list[Recipe]) -> None:
    """Adds later recipes that build on the wanted ones, each with the frames it is to have."""
    for later in sorted(everything, key=lambda each: each.stored.batch):
        for earlier, span in reversed(list(wanted.items())):
            if later in wanted or later.stored.batch <= earlier.stored.batch:
                continue
            if new_span := _span_after(stage, earlier, span, later):
                group = _mates(later, everything, set())
                wanted.update(dict.fromkeys(group, new_span))


def _span_after(stage: Stage, earlier: Recipe, span: Span, later: Recipe) -> Span | None:
    """None if `later` has nothing to do with `earlier`, which is moving to `span`."""
    start, own = later.span[0], (later.job.frame_start, later.job.frame_end)
    if later.item != earlier.item:
        carried = later.job.follows_parent and earlier.item in stage.dependencies.movers(later.item)
        if carried and later.overlaps(earlier.span):
            return span if later.span == earlier.span else own
        return None
    old_end = earlier.span[1]
    if start < old_end:
        return own if later.overlaps(earlier.span) or later.overlaps(span) else None
    shift = span[1] - old_end if start == old_end or span[1] > start else 0
    between = keyed_frames(later.item, (old_end + 1, start - 2))
    return None if len(between) and not shift else (own[0] + shift, own[1] + shift)


def _require_clear(recipe: Recipe, span: Span) -> None:
    frames = keyed_frames(recipe.item, (span[0] + 1, span[1]))
    newly = frames[(frames < recipe.span[0]) | (frames > recipe.span[1])]
    if len(newly):
        raise HandEditError(
            f"The new range of {recipe.label} covers other keys, from frame {newly[0]:g}"
        )


def _replay(stage: Stage, group: list[Recipe], span: Span) -> None:
    for recipe in group:
        recipe.job.shift_times(span[0] - recipe.job.frame_start)
        recipe.job.frame_start, recipe.job.frame_end = span
        recipe.find_renamed_bones()
    job, items = group[0].job, [recipe.item for recipe in group]
    stage.keying = job.keying()
    keyed = sample_items(stage, items, stage.first_frame)
    stage.start_values = {r.item: r.start_values(keyed[r.item].values[0], span[0]) for r in group}
    starts = starts_of(stage, items)
    for recipe in group:
        _carry_points(stage, recipe, starts[recipe.item].world)

    motions: dict[Item, Motion] = job.motions(stage, items) if job.moves_as_one else {}
    for recipe in () if job.moves_as_one else group:
        motions |= recipe.job.motions(stage, [recipe.item])
    replaced = apply_motions(stage, motions, ignore_locks=job.ignore_locks)
    for recipe in group:
        values = starts[recipe.item].values.tolist()
        recipe.keep(span, replaced.get(recipe.item, []), start_values=values)
        note_arguments(recipe)


def _carry_points(stage: Stage, recipe: Recipe, own: Array) -> None:
    """An axis or a face stays on the thing that it was picked on."""
    old_anchors, anchors = recipe.record["anchors"], anchors_of(stage, recipe.job, own)
    for name in anchors.keys() & old_anchors.keys():
        old, new = floats(old_anchors[name]), floats(anchors[name])
        if np.linalg.det(old) and not np.allclose(old, new, rtol=1e-7, atol=1e-7):
            points = transform_points(new @ np.linalg.inv(old), floats(getattr(recipe.job, name)))
            setattr(recipe.job, name, points.tolist())
    recipe.note(anchors=anchors)
