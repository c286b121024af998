"""Applying motions to objects and pose bones, at once or as keys, and checking the result."""

import math
from contextlib import suppress
from functools import partial

from ...core.arrays import Array, transposed
from ...core.geometry.axes import axes_from_matrix
from ...core.geometry.transforms import affine
from ...core.keys.channels import POSE, world_from_channels
from ...core.keys.deviation import Deviation
from ...core.motions.motion import Motion
from ..errors import SceneError
from ..items import Item, require_editable
from ..journal import Journal
from ..sampling.guard import check_result, check_used_samples
from ..sampling.samples import Samples, sample_items
from ..sampling.setup import Setup
from .causes import causes_in_channels
from .check import Result, check
from .desired_poses import DesiredPoses, desired_poses
from .key_writer import KeyWriter, Written
from .limbs import bent_limb, limb_above
from .pose_writer import PoseWriter
from .spans import clock_for
from .strays import TooFewSamples
from .writer_base import Writer

# More than this is likelier a slip than a wish, and would take gigabytes.
MOST_KEYS = 5_000_000
# Aiming off stops when the miss is this share of what counts as exact, or shrinks by too little.
_MOST_CORRECTIONS, _WELL_WITHIN, _STALLED = 60, 0.3, 0.95
# Enough samples to take a noticeable time, so that progress is shown from the start.
_MANY_SAMPLES = 40_000


def require_room(setup: Setup, items: list[Item]) -> None:
    """The refusals that need no sampling."""
    for item in items:
        require_editable(item)
    if setup.keying:
        count = sum(len(item.channels[POSE]) for item in items) * (setup.keying.duration + 1)
        if count > MOST_KEYS:
            raise SceneError(
                "That could take {:,} keys, and the most is {:,}. Select fewer items, or shorten "
                "the frame range",
                count,
                MOST_KEYS,
            )


def apply_motions(
    setup: Setup, motions: dict[Item, Motion], *, ignore_locks: bool, auto_key: bool = True
) -> dict[Item, Written]:
    """Moves each item by its motion. Returns what was keyed."""
    transaction = setup.transaction
    apply = partial(_apply, setup, motions, ignore_locks=ignore_locks, auto_key=auto_key)
    with suppress(TooFewSamples), transaction.attempt():
        return apply()
    # Only for these motions: the keys of others must not depend on what was keyed with them.
    transaction.samples_densely = True
    try:
        return apply()
    finally:
        transaction.samples_densely = False


def _apply(
    setup: Setup, motions: dict[Item, Motion], *, ignore_locks: bool, auto_key: bool
) -> dict[Item, Written]:
    items = list(motions)
    clock, rows = clock_for(setup, motions)
    writer: Writer = PoseWriter(setup, auto_key=auto_key)
    if setup.keying:
        writer = KeyWriter(setup, setup.keying)
        is_draft = setup.transaction.care.is_draft
        setup.transaction.guard_unkeyed([item.obj for item in items] if is_draft else None)
    setup.transaction.show_progress(0, is_long=len(items) * len(clock.frames) > _MANY_SAMPLES)
    all_samples = sample_items(setup, items, clock.frames)
    all_desired = desired_poses(setup, motions, all_samples, clock, rows, ignore_locks=ignore_locks)
    for item, motion in motions.items():
        if above := limb_above(item, motion.reach):
            limb = [all_desired[bone] for bone in (*above, item)]
            all_desired |= bent_limb(setup, limb, all_samples[item])
    for item, samples in all_samples.items():
        setup.sampler.note_use(item, clock.frames, samples.world)
    check_used_samples(setup.transaction, clock.frames[clock.whole_rows])
    results: list[Result] = []
    for level, wave in enumerate(setup.dependencies.waves(items)):
        if level:
            all_samples = sample_items(setup, wave, clock.frames)
        for item in wave:
            setup.transaction.show_progress((len(results) + 1) / (len(items) + 1))
            samples = all_samples.pop(item).at(rows[item])
            desired = all_desired[item].under(setup, samples)
            results.append(_solve_and_write(setup, writer, desired, samples))
    if not setup.transaction.care.is_draft:
        check(setup, results)
        writer.finish()
    if setup.keying:
        check_result(setup.transaction, clock.frames[clock.whole_rows])
    setup.transaction.used.clear()
    return writer.written if isinstance(writer, KeyWriter) else {}


def _shown(setup: Setup) -> slice:
    """The samples that the user will see: at once, only the last."""
    return slice(None) if setup.keying else slice(-1, None)


def _solve_and_write(
    setup: Setup, writer: Writer, desired: DesiredPoses, samples: Samples
) -> Result:
    values = desired.channels(samples, desired.poses)
    shortfall, causes, shown = Deviation(), [], _shown(setup)
    locks = desired.locks
    if (
        locks.is_connected
        or locks.locked.any()
        or locks.driven.any()
        or samples.space.is_stretched()
    ):
        reached = world_from_channels(samples.space.at(shown), desired.item.mode, values[shown])
        if desired.limb:
            # Its joint is wherever the keys of the bone above put it, and those were judged.
            reached[:, :3, 3] = desired.poses[shown][:, :3, 3]
        shortfall = Deviation.between(reached, desired.poses[shown], desired.bounds)
    if shortfall.share_of(desired.exactness) > 1:
        causes = causes_in_channels(desired, samples, shown)
    if setup.dependencies.constraints(desired.item):
        values, shortfall = _corrected(setup, writer, desired, samples, values), Deviation()
    return Result(desired, shortfall, writer.write(desired, samples, values), causes)


def _corrected(
    setup: Setup,
    writer: Writer,
    desired: DesiredPoses,
    samples: Samples,
    values: Array,
) -> Array:
    """Aims off to allow for constraints, if that turns out to put the item where it is asked."""
    aim, trial, last_miss, shown = desired.poses, values, math.inf, _shown(setup)
    for _ in range(_MOST_CORRECTIONS):
        sketch = Journal()
        with sketch.undo:
            writer.sketch(desired, trial, sketch)
            reached = setup.sampler.worlds([desired.item], desired.clock.frames[shown])[0]
        wanted = desired.poses[shown]
        miss = Deviation.between(reached, wanted, desired.bounds).share_of(desired.exactness)
        if miss < _WELL_WITHIN:
            return trial
        if miss > _STALLED * last_miss:
            return trial if miss < 1 else values
        turn = axes_from_matrix(wanted) @ transposed(axes_from_matrix(reached))
        aim = affine(turn @ aim[:, :3, :3], aim[:, :3, 3] + wanted[:, :3, 3] - reached[:, :3, 3])
        trial, last_miss = desired.channels(samples, aim), miss
    return values
