"""Noticing that what a motion was made from has changed: its curve, its target or its parents.

The digest is of stored data, not of evaluated poses, so it needs no change of frame.
"""

import hashlib
from collections.abc import Iterable
from functools import cached_property

import bpy
import numpy as np

from ...scene.animation.nla import time_stretch
from ...scene.items import Item, bones_of
from ...scene.sampling.dependencies import Dependencies, shape_sources
from ...scene.sampling.item_digests import ItemDigests, shapes_that_move
from ...scene.stored.lists import RECIPES
from ...scene.stored.overrides import as_seen_by
from ...scene.units import frame_rate_of
from ..stored.recipe import Recipe
from .old_digests import OldDigests

# Digests that lack this are of format 2.
_SCHEME = "3:"


def _named_inputs(recipe: Recipe) -> list[Item]:
    """The job's curves and targets, with each bone under the name that it has now."""
    named = list(recipe.job.inputs(recipe.item))
    for holder, field, obj in recipe.job.bone_fields(recipe.item):
        old = getattr(holder, field)
        if holder == recipe.job:
            stale, new = (Item(obj), Item(obj, old)), recipe.record.bone_called(old, obj)
            named = [
                Item(obj, new) if item in stale and new in bones_of(obj) else item for item in named
            ]
    return [Item(as_seen_by(recipe.item.obj, item.obj), item.bone) for item in named]


def inputs_of(recipe: Recipe, dependencies: Dependencies) -> set[Item]:
    """The items whose pose or shape the motion's keys depend on."""
    named = _named_inputs(recipe)
    shaping = [source for item in named if not item.bone for source in shape_sources(item.obj)]
    found = dependencies.all_read([*named, *shaping])
    if not recipe.job.moves_with_parent:
        found |= dependencies.movers(recipe.item)
    # What the item itself moves is the motion's result.
    return found - dependencies.moved_by(recipe.item, among=found)


def _digest(recipe: Recipe, digests: ItemDigests, *, is_old: bool) -> str:
    job, scene = recipe.job, bpy.context.scene
    assert scene
    (first, last), stretch = recipe.span, time_stretch(scene)
    span = stretch * (first - job.blend_in), stretch * (last + job.blend_out)
    if job.adds and not (job.blend_out or is_old):
        span = -np.inf if job.is_whole else span[0], np.inf
    named, inputs = _named_inputs(recipe), inputs_of(recipe, digests.dependencies)
    if not is_old:
        # Those that were keyed with it are keyed again with it, whatever lies on them since.
        inputs -= {
            i for i in inputs - {*named} if any(e.batch == recipe.batch for e in RECIPES.of(i))
        }
    shaped = {item.obj for item in named if not item.bone and job.reads_shapes}
    shaped.update(obj for item in inputs for obj in shapes_that_move(item))
    each = {item: digests.of_item(item, span, item.obj in shaped) for item in inputs}
    # Names are left out, so that renaming changes nothing.
    parts = [*sorted(each.values()), *(each.get(item, b"") for item in named)]
    if job.uses_frame_rate:
        parts.append(repr(frame_rate_of(scene)).encode())
    if (facts := job.facts(recipe.item)) is not None:
        parts.append(repr(facts).encode())
    return hashlib.sha256(b"".join(parts)).hexdigest()


class InputDigests(ItemDigests):
    @cached_property
    def _old(self) -> list[OldDigests]:
        return [OldDigests(np.float32), OldDigests(np.float64)]

    def of(self, recipe: Recipe) -> str:
        return _SCHEME + _digest(recipe, self, is_old=False)

    def has_changed(self, recipe: Recipe) -> bool:
        """A recipe of format 1 has no digest until its action has played."""
        noted = recipe.stored.inputs
        if noted.startswith(_SCHEME):
            return bool(noted != self.of(recipe))
        old = (_digest(recipe, digests, is_old=True) for digests in self._old)
        return bool(noted) and (recipe.is_marked or noted not in old)

    def is_out_of_date(self, recipe: Recipe) -> bool:
        return recipe.has_new_settings or (recipe.is_heard and self.has_changed(recipe))


def note_inputs(recipes: Iterable[Recipe]) -> None:
    """Their keys are right for the scene as it is now."""
    digests = InputDigests()
    for recipe in recipes:
        recipe.stored.inputs = digests.of(recipe)
