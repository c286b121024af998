"""Doing a job again over an earlier motion of its kind, which others may since be built on."""

from collections.abc import Mapping
from contextlib import ExitStack, suppress
from typing import Any

from bpy.types import Context

from ...scene.errors import HandEditError
from ...scene.items import Item
from ...scene.journal import Report
from ..jobs.arguments import arguments_of, assign_arguments
from ..jobs.job import Job
from ..stored.batches import Batches
from ..stored.recipe import Recipe, all_recipes, recipes_of
from .creating import key_anew
from .updating import update


def update_with(context: Context, recipe: Recipe, arguments: Mapping[str, Any]) -> list[Report]:
    """If the Update is refused, the motion keeps its old settings."""
    with ExitStack() as undo:
        undo.callback(assign_arguments, recipe.job, arguments_of(recipe.job))
        assign_arguments(recipe.job, dict(arguments))
        reports = update(context, recipe)
        undo.pop_all()
    return reports


def key_or_update(job: Job, context: Context, items: list[Item]) -> list[Report]:
    """An Update, if just these items were given such a motion within the range. All or nothing."""
    assert context.scene
    for old in reversed(recipes_of(items[0])):
        if old.stored.kind != job.key or not (old.is_readable and old.is_heard):
            continue
        mates = Batches(all_recipes(set(context.scene.objects))).mates(old)
        is_covered = job.frame_start <= old.span[0] and old.span[1] <= job.frame_end
        if is_covered and {mate.item for mate in mates} == set(items):
            with suppress(HandEditError):
                return update_with(context, old, arguments_of(job))
    return key_anew(job, context, {job.span: items})
