"""Letting a recipe follow its keys when they are slid, scaled or moved as a whole."""

import json
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..core.keys.channels import LOCATION
from ..core.keys.keyframes import SAME_FRAME
from ..scene.animation.key_frames import curves_of
from ..scene.animation.nla import time_map_of
from ..scene.sampling.transaction import Transaction
from .arguments import changed_arguments, plain_arguments
from .hand_edits import Move, Seal
from .inputs import inputs_of
from .recipe import Recipe, recipes_of
from .record import Record
from .replaced_keys import KeySpan

# No digest of inputs is equal to this.
_STALE = "retimed"


def follow_keys(recipe: Recipe, transaction: Transaction) -> bool:
    """Whether the keys are still the motion's own, wherever they have gone."""
    record = recipe.record
    move = _move_with_cover(recipe) or record.seal.move_in(recipe.item)
    if not move:
        return False
    time_map = time_map_of(recipe.item.obj, transaction.scene, recipe.span)
    was, now = record.time_map.scene_span(record.seal.span), time_map.scene_span(move.span)
    if time_map.scale * record.time_map.scale < 0:
        return False  # Its strip was reversed, and no setting plays a motion backwards.
    is_retimed = not np.allclose(was, now, rtol=0, atol=SAME_FRAME)
    if is_retimed or move.lift.any() or move.span != record.seal.span:
        transaction.guard_unkeyed()
        recipe.guard(transaction)
        slid_from = (*record.slid_from, recipe.span) if is_retimed else record.slid_from
        recipe.store(replace(_moved_record(recipe, move), time_map=time_map, slid_from=slid_from))
        _retime_settings(recipe, *_scale_and_shift(was, now))
    # Moved in a parent that turns, a wheel covers another distance, and a pin slips.
    job = recipe.job
    minds_lift = not (job.moves_with_parent or job.holds_in_world(recipe.item))
    is_off = is_retimed or (move.lift.any() and (job.follows_parent or minds_lift))
    if is_off and any(map(curves_of, inputs_of(recipe, transaction.dependencies))):
        # A target that moves is somewhere else on the new frames, even between the same keys.
        recipe.stored.inputs = _STALE
    return True


def _move_with_cover(recipe: Recipe) -> Move | None:
    """A motion with no keys left to show where it went goes with the one that replaced them."""
    seal = recipe.record.seal
    if not (seal.keys and recipe.record.changes) or any(map(len, seal.keys.values())):
        return None
    for cover in (each.record.seal for each in _above(recipe)):
        covers = (
            cover.span[0] - SAME_FRAME < seal.span[0] < seal.span[1] < cover.span[1] + SAME_FRAME
        )
        if covers and any(map(len, cover.keys.values())) and (move := cover.move_in(recipe.item)):
            if move.span == cover.span:
                return Move(seal.span, move.lift) if move.lift.any() else None
            scale, shift = _scale_and_shift(cover.span, move.span)
            return Move((scale * seal.span[0] + shift, scale * seal.span[1] + shift), move.lift)
    return None


def _above(recipe: Recipe) -> Iterator[Recipe]:
    return (r for r in recipes_of(recipe.item) if r.is_readable and r.batch > recipe.batch)


def _scale_and_shift(was: KeySpan, now: KeySpan) -> tuple[float, float]:
    scale = (now[1] - now[0]) / (was[1] - was[0])
    return scale, now[0] - scale * was[0]


def _moved_record(recipe: Recipe, move: Move) -> Record:
    record, span = recipe.record, recipe.record.seal.span
    reaches_out = any(len(change.added) for change in record.changes)
    later = [c for each in _above(recipe) for c in each.record.changes] if reaches_out else []
    changes, retiming = [], _scale_and_shift(span, move.span)
    for change in record.changes:
        name, index = change.part
        lift = float(move.lift[index]) if name == "location" else 0.0
        changes.append(change.moved(recipe.item, span, *retiming, lift, later))
    start_values = record.start_values.copy()
    start_values[LOCATION] += move.lift
    return replace(
        record,
        changes=changes,
        start_values=start_values,
        lift=record.lift + move.lift if recipe.job.holds_in_world(recipe.item) else record.lift,
        seal=Seal.of(recipe.item, move.span, list(record.seal.keys)),
    )


def _retime_settings(recipe: Recipe, scale: float, shift: float) -> None:
    """Settings that were changed but not yet keyed are retimed too, and stay so."""
    keyed, stored = recipe.keyed_arguments, recipe.stored
    pending = changed_arguments(recipe.job, keyed)
    recipe.job.retime(scale, shift)
    stored.keyed_start, stored.keyed_end = (round(scale * frame + shift) for frame in recipe.span)
    stored.made_with = json.dumps(plain_arguments(recipe.job) | {n: keyed.get(n) for n in pending})
