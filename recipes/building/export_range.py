"""Keeping the range that an exporter takes of a walk's action wide enough for all its motions."""

from collections.abc import Iterable

from ...scene.animation.actions import action_of
from ...scene.animation.loops import set_range
from ...scene.animation.nla import time_stretch
from ...scene.items import Item
from ...scene.sampling.transaction import Transaction
from ..stored.recipe import all_recipes, recipes_of


def widen_export_ranges(items: Iterable[Item], transaction: Transaction) -> None:
    for obj in {item.obj for item in items}:
        action = action_of(obj)
        if (
            action
            and action.use_frame_range
            and any(each.stored.kind == "walk" for each in recipes_of(Item(obj)))
        ):
            spans = [
                each.span for each in all_recipes([obj]) if each.is_heard and not each.job.is_whole
            ]
            frames = [
                *action.frame_range[:],
                *(time_stretch(transaction.scene) * end for span in spans for end in span),
            ]
            set_range(action, (min(frames), max(frames)), transaction)
