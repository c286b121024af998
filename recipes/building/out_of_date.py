"""Finding the motions whose keys no longer fit their settings or inputs, and updating them all."""

from collections.abc import Callable
from contextlib import suppress

from bpy.types import Context, Scene

from ...core.errors import TrunnionError
from ...scene.items import active_item
from ...scene.journal import Report
from ...scene.sampling.transaction import Transaction
from ...scene.words import message, told
from ..inputs.digests import InputDigests
from ..jobs.arguments import arguments_of, assign_arguments
from ..stored.recipe import Recipe, all_recipes, every_recipe, recipes_of
from .updating import update


def out_of_date(scene: Scene) -> list[Recipe]:
    """Oldest first."""
    digests = InputDigests()
    recipes = sorted(all_recipes(scene.objects), key=lambda recipe: recipe.batch)
    return [recipe for recipe in recipes if digests.is_out_of_date(recipe)]


def update_all(
    context: Context, is_due: Callable[[Recipe], bool] = lambda recipe: True
) -> list[Report]:
    """One that is refused is left as it was, with a warning, and does not stop the others."""
    assert context.scene
    damaged = (each for each in every_recipe(context.scene.objects) if each.fault)
    reports, tried = [Report("WARNING", each.fault) for each in damaged], set[Recipe]()
    # One update may call for another, but none is tried twice, so there can be no loop.
    while due := [r for r in out_of_date(context.scene) if r not in tried and is_due(r)]:
        reports += update_each(context, due, tried.add)
    return reports


def update_each(
    context: Context, recipes: list[Recipe], on_trying: Callable[[Recipe], None] = lambda _: None
) -> list[Report]:
    """But for those that an earlier one brings up to date."""
    reports, active = [], active_item(context)
    # Of two objects that share an action, the active one is the one that was meant.
    for recipe in sorted(recipes, key=lambda each: (each.batch, each.item != active)):
        if recipe in recipes_of(recipe.item):
            recipe.rebind()
            if InputDigests().is_out_of_date(recipe):
                on_trying(recipe)
                reports += _attempt(context, recipe)
    return reports


def _finish_draft(context: Context, recipe: Recipe) -> None:
    """A drag has ended on settings that are refused. The last that were not get exact keys."""
    recipe.rebind()
    if recipe.is_draft and recipe.has_new_settings:
        refused = arguments_of(recipe.job)
        assign_arguments(recipe.job, recipe.keyed_arguments)
        with suppress(TrunnionError):
            update(context, recipe)
        recipe.rebind()
        assign_arguments(recipe.job, refused)


def _attempt(context: Context, recipe: Recipe) -> list[Report]:
    try:
        reports = update(context, recipe)
        problem = next((report.text for report in reports if report.level == "WARNING"), "")
    except TrunnionError as error:
        problem = told(error)
        _finish_draft(context, recipe)
        reports = [Report("WARNING", message("{} was not updated. {}", recipe.item.label, error))]
    if problem:
        with Transaction(context) as transaction:
            transaction.guard_unkeyed()
            recipe.rebind()
            recipe.stored.problem = problem
    return reports
