"""Grabs that meet, as when a prop is passed from one hand to another."""

from typing import Any

from ...scene.items import Item
from ..stored.recipe import Recipe, recipes_of


def _is_hold(job: Any) -> bool:
    return bool(job.key == "align" and job.motion == "TRACK" and job.keep_offset)


def _holds(item: Item) -> list[Recipe]:
    playing = (each for each in recipes_of(item) if each.is_readable and each.is_heard)
    return [each for each in playing if _is_hold(each.job) and not each.record.role]


def hold_before(item: Item, job: Any) -> Recipe | None:
    """The one that hands the item over to this job, if that is a hold too."""
    ending = (each for each in _holds(item) if each.job.frame_end == job.frame_start)
    return next(ending, None) if _is_hold(job) else None


def pass_at(item: Item, frame: float) -> list[Recipe]:
    """The two that meet on the frame, or none."""
    for recipe in _holds(item):
        if recipe.job.frame_start == frame and (before := hold_before(item, recipe.job)):
            return [before, recipe]
    return []
