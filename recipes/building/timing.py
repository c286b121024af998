"""Giving a motion a timing curve, and keeping that curve and the motion's range as one."""

import json
from dataclasses import replace
from functools import cache

import numpy as np

from ...core.arrays import floats
from ...core.easing import settling_frames
from ...core.keys.keyframes import ALIGNED, FREE, HANDLES, SAME_FRAME, Keys, bezier_keys, reach_of
from ...core.motions.motion import Keying
from ...core.stack.reshaping import refitted
from ...scene.animation.nla import time_map_of
from ...scene.animation.timing_curves import (
    add_timing_curve,
    progress_of,
    span_of,
    stretched_to,
    write_timing,
)
from ...scene.errors import SceneError
from ...scene.sampling.setup import Setup
from ...scene.sampling.transaction import Transaction
from ..stored.recipe import Recipe

# Progress is sampled so many times a frame, and read off between those.
_PER_FRAME = 500
_MOST_SAMPLES = 200_000


def keying_of(recipe: Recipe, transaction: Transaction, timed: Recipe | None = None) -> Keying:
    """With its own timing curve, or that of the mate that is `timed`."""
    keying: Keying = recipe.job.keying()
    timed = timed or recipe
    if not (curve := timed.timing_curve):
        return keying
    time_map = time_map_of(timed.item.obj, transaction.scene, recipe.job.span)
    return replace(keying, timing_curve=progress_of(curve, time_map))


def take_range_from_curve(recipe: Recipe, transaction: Transaction) -> None:
    """If the curve's end keys were moved, and no range was typed."""
    if not (curve := recipe.timing_curve) or recipe.job.span != recipe.span:
        return
    if list(span_of(curve)) != json.loads(recipe.stored.timed_with or "[]")[:2]:
        recipe.guard(transaction)
        time_map = time_map_of(recipe.item.obj, transaction.scene, recipe.span)
        recipe.job.frame_start, recipe.job.frame_end = map(
            round, time_map.scene_span(span_of(curve))
        )


def fit_curve_to_range(recipe: Recipe, transaction: Transaction) -> None:
    if curve := recipe.timing_curve:
        span = time_map_of(recipe.item.obj, transaction.scene, recipe.job.span).key_span(
            recipe.job.span
        )
        if not np.allclose(span, span_of(curve), rtol=0, atol=SAME_FRAME):
            write_timing(
                recipe.item, recipe.stored.timing - 1, stretched_to(curve, span), transaction
            )


def stretch_marks(recipe: Recipe) -> None:
    """They keep their share of a new range, unless they were changed along with it."""
    job, (start, end) = recipe.job, recipe.span
    marks, keyed = getattr(job, "marks", ()), recipe.keyed_arguments.get("marks", ())
    frames = floats([mark.frame for mark in marks])
    if not marks or job.span == recipe.span or frames.tolist() != [each["frame"] for each in keyed]:
        return
    # Rounded anew on each step of a drag, they would never move.
    shares = floats(json.loads(recipe.stored.mark_shares or "[]"))
    if len(shares) != len(frames) or np.abs(start + shares * (end - start) - frames).max() > 0.51:
        shares = (frames - start) / (end - start)
    recipe.stored.mark_shares, earliest = json.dumps(shares.tolist()), job.frame_start
    for mark, share in zip(marks, shares.tolist(), strict=True):
        mark.frame = max(
            round(job.frame_start + share * (job.frame_end - job.frame_start)), earliest
        )
        earliest = mark.frame + 1


def _present_timing(recipe: Recipe, transaction: Transaction) -> Keys:
    """On as few keys as hold it, first on the frames where the timing itself changes."""
    job, (start, end) = recipe.job, recipe.job.span
    frames = np.linspace(start, end, min(_PER_FRAME * (end - start), _MOST_SAMPLES) + 1)
    progress = job.progress(Setup(transaction, job.keying()), recipe.item, frames)
    peak = end - settling_frames(end - start, job.overshoot) * bool(job.overshoot)
    corners = [
        start + job.ease_in,
        peak - job.ease_out,
        peak,
        *(m.frame for m in getattr(job, "marks", ())),
    ]
    keys = refitted(
        bezier_keys(floats([start, end]), *np.zeros((3, 2))),
        cache(lambda frame: float(np.interp(frame, frames, progress))),
        set(corners),
    )
    left, right = (reach_of(keys, handle) for handle in HANDLES)
    is_smooth = np.isclose(left[:, 1] / left[:, 0], right[:, 1] / right[:, 0], rtol=1e-3, atol=1e-6)
    keys["handle_left_type"] = keys["handle_right_type"] = np.where(is_smooth, ALIGNED, FREE)
    return keys


def give_timing_curve(recipe: Recipe, transaction: Transaction, keys: Keys | None = None) -> None:
    """Those `keys`, on the scene's frames, must be the timing that it was keyed with."""
    if not recipe.job.takes_timing or recipe.job.is_whole or recipe.record.role:
        raise SceneError(
            "{} has no timing of its own. Edit that of the motion that it goes with", recipe.label
        )
    time_map = time_map_of(recipe.item.obj, transaction.scene, recipe.job.span)
    keys = time_map.keys(_present_timing(recipe, transaction) if keys is None else keys)
    recipe.guard(transaction)
    recipe.stored.timing = 1 + add_timing_curve(recipe.item, recipe.stored.name, keys, transaction)
    recipe.stored.timed_with = recipe.timing_state()
