"""What holds an item, and where it is passed from one hand to another."""

from ...scene.items import Item
from ..stored.recipe import Recipe, recipes_of


def _tracks(item: Item) -> list[Recipe]:
    """Those that play, Grabs among them."""
    aligns = (each for each in recipes_of(item) if each.stored.kind == "align" and each.is_readable)
    return [e for e in aligns if e.is_heard and e.job.motion == "TRACK" and not e.record.role]


def _holds(item: Item) -> list[Recipe]:
    return [each for each in _tracks(item) if each.job.keep_offset]


def holding(item: Item, frame: int) -> Recipe | None:
    """The latest Grab or Track that has the item on this frame."""
    running = (each for each in reversed(_tracks(item)) if each.span[0] < frame <= each.span[1])
    return next((each for each in running if each.job.animate), None)


def hold_before(item: Item, frame: float) -> Recipe | None:
    """The one that lets go on this frame."""
    return next((each for each in _holds(item) if each.job.frame_end == frame), None)


def pass_at(item: Item, frame: float) -> list[Recipe]:
    """The two that meet on the frame, or none."""
    for recipe in _holds(item):
        if recipe.job.frame_start == frame and (before := hold_before(item, frame)):
            return [before, recipe]
    return []
