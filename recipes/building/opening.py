"""Reading an item's stack, and bringing it and its recipes up to what the animator has done."""

from dataclasses import dataclass, replace

import numpy as np

from ...core.keys.channels import POSE
from ...core.keys.keyframes import SAME_FRAME
from ...core.stack.absorbing import Absorbed, absorb
from ...core.stack.composing import Level, Stack
from ...core.stack.moves import Move
from ...core.stack.output import Curves
from ...core.stack.packing import Excerpt
from ...scene.animation.actions import is_animated
from ...scene.animation.curves import read_curves
from ...scene.animation.key_frames import curves_of
from ...scene.animation.nla import time_map_of
from ...scene.errors import SceneError
from ...scene.items import Item
from ...scene.sampling.dependencies import drivers_of
from ...scene.sampling.transaction import Transaction
from ..formats.format_2 import stack_from_format_2
from ..inputs.digests import inputs_of
from ..stored.recipe import FORMAT_VERSION, Recipe
from ..stored.stack_store import load_stack
from .starts import respelled_start, restarted


@dataclass(frozen=True)
class Opened:
    stack: Stack
    # The batches whose keys are wrong until they are made again, as after scaling them.
    unsettled: set[str]


def _stored(
    item: Item, recipes: list[Recipe], transaction: Transaction
) -> tuple[Excerpt, dict[str, Move]]:
    try:
        if excerpt := load_stack(item):
            return excerpt, {}
        if old := [r for r in recipes if r.stored.version < FORMAT_VERSION and r.is_readable]:
            stack, moves = stack_from_format_2(old)
            return Excerpt(stack, {}), moves
    except (ValueError, LookupError, TypeError):
        if newer := next((each for each in recipes if each.is_newer), None):
            raise SceneError(newer.fault) from None
        transaction.warn(
            "What was stored under the motions of {} is damaged. Forget them", item.label
        )
    return Excerpt(Stack(Level({}), (), {}), {}), {}


def _present(item: Item, stack: Stack) -> Curves:
    """Where a strip or a driver sets a channel, its value is no edit."""
    curves = read_curves(item, sorted({*stack.built, *item.parts[POSE]}))
    driven = {(curve.data_path, curve.array_index) for curve in drivers_of(item.obj)}
    for part, built in stack.built.items():
        channel, curve = item.channel(part), curves[part]
        is_changed = not len(curve.keys) and curve.value != built.value
        if is_changed and (channel in driven or is_animated(item, channel)):
            curves[part] = replace(curve, value=built.value)
    return curves


def with_channels(stack: Stack, curves: Curves) -> Stack:
    """Return it with those of the curves that it does not have yet, as the animator's."""
    if curves.keys() <= stack.built.keys():
        return stack
    return replace(
        stack, base=Level({**curves, **stack.base.curves}), built={**curves, **stack.built}
    )


def open_stack(
    item: Item, recipes: list[Recipe], transaction: Transaction, *, have_followed: bool
) -> Opened:
    """The recipes follow their keys, unless they `have_followed`. No key changes."""
    excerpt, old_moves = _stored(item, recipes, transaction)
    present = _present(item, excerpt.stack)
    stack, batches = with_channels(excerpt.stack, present), {each.batch for each in recipes}
    for output in (each for each in stack.outputs if each.batch not in batches):
        stack = stack.with_output(replace(output, is_forgotten=True))
    recipes = [each for each in recipes if each.is_readable]
    found = {each.batch: respelled_start(each, present, transaction.frame) for each in recipes}
    starts = {batch: values for batch, values in found.items() if values is not None}
    if starts:
        stack = restarted(stack, item, starts, present)
    result = absorb(stack, excerpt.middles(present)) if stack.layers else Absorbed(stack)
    moves = {**old_moves, **result.moves}
    for recipe in () if have_followed else recipes:
        _follow(recipe, moves.get(recipe.batch, Move()), transaction, has_company=bool(moves))
    scaled = (batch for batch, move in old_moves.items() if move.is_scaled)
    unsettled = {*starts, *scaled, *result.spoilt}
    # A kept child makes up for what lies under its parent's motion, and an edit may go there.
    keeping = {each.batch for each in recipes if each.job.keep_children}
    stale = result.stale | (keeping & result.edited_under)
    for recipe in (each for each in recipes if each.batch in unsettled | stale):
        recipe.mark_out_of_date()
    return Opened(excerpt.widened(result.stack, present), unsettled)


def _follow(recipe: Recipe, move: Move, transaction: Transaction, *, has_company: bool) -> None:
    """Its keys may have been moved, or the strip that plays them."""
    record, job = recipe.record, recipe.job
    time_map = time_map_of(recipe.item.obj, transaction.scene, recipe.span)
    key_span = move.span(record.key_span)
    was, now = record.time_map.scene_span(record.key_span), time_map.scene_span(key_span)
    if time_map.scale * record.time_map.scale < 0:
        # Its strip was reversed, and no setting plays a motion backwards.
        recipe.store(replace(record, is_unsure=True))
        return
    is_retimed = not np.allclose(was, now, rtol=0, atol=SAME_FRAME)
    if is_retimed:
        scale = (now[1] - now[0]) / (was[1] - was[0])
        was_taken_at_start = record.grip and record.grip[0] == recipe.span[0]
        recipe.retime(scale, now[0] - scale * was[0])
        if record.grip and was_taken_at_start:
            record = replace(record, grip=(recipe.span[0], record.grip[1]))
    if is_retimed or has_company or recipe.stored.version < FORMAT_VERSION:
        placement = None if is_retimed or not job.is_tied else record.placement
        recipe.store(replace(record, time_map=time_map, key_span=key_span, placement=placement))
    # Moved in a parent that turns, a wheel covers another distance, and a pin slips.
    slips = any(move.lift) and not (job.moves_with_parent or recipe.holds_in_world)
    if (is_retimed or slips) and any(map(curves_of, inputs_of(recipe, transaction.dependencies))):
        recipe.mark_out_of_date()
    if any(move.lift) and (record.role or job.keep_children or job.limb_length):
        recipe.mark_out_of_date()  # Companions make up for where their leader is.
