"""Applying motions to objects and pose bones, at once or as keys, and checking the result."""

import math
from contextlib import ExitStack
from dataclasses import dataclass

import numpy as np

from ...core.arrays import Array, Indices, transposed
from ...core.geometry.axes import axes_from_matrix
from ...core.geometry.transforms import affine
from ...core.keys.channels import world_from_channels
from ...core.keys.deviation import Deviation
from ...core.motions.motion import Clock, Motion
from ..errors import SceneError
from ..items import Item, require_editable
from ..sampling.samples import Samples, sample_items
from ..sampling.transaction import Stage
from .desired_poses import DesiredPoses, desired_poses
from .key_writer import KeyWriter, Replaced
from .pose_writer import PoseWriter
from .writer import Writer

MOST_KEYS = 5_000_000
_MOST_CORRECTIONS = 60
_SPOT_CHECKS = 7
_MANY_SAMPLES = 40_000


def require_room(stage: Stage, items: list[Item]) -> None:
    """The refusals that need no sampling."""
    for item in items:
        require_editable(item)
    if stage.keying:
        count = sum(len(item.channels) - 3 for item in items) * (stage.keying.duration + 1)
        if count > MOST_KEYS:
            raise SceneError(
                f"That could take {count:,} keys, and the most is {MOST_KEYS:,}. "
                "Select fewer items, or shorten the frame range"
            )


def apply_motions(
    stage: Stage, motions: dict[Item, Motion], *, ignore_locks: bool, auto_key: bool = True
) -> dict[Item, list[Replaced]]:
    """Moves each item by its motion. Returns what any new keys took the place of."""
    items = list(motions)
    clock = stage.clock(max(motion.turning for motion in motions.values()))
    writer: Writer = PoseWriter(stage, auto_key=auto_key)
    if stage.keying:
        writer = KeyWriter(stage, stage.keying, clock)
        stage.guard_unkeyed(item.obj for item in items)

    stage.show_progress(0, is_long=len(items) * len(clock.frames) > _MANY_SAMPLES)
    all_samples = sample_items(stage, items, clock.frames)
    all_desired = desired_poses(stage, motions, all_samples, clock, ignore_locks=ignore_locks)
    results: list[_Result] = []
    for level, wave in enumerate(stage.dependencies.waves(items)):
        if level:
            all_samples = sample_items(stage, wave, clock.frames)
        for item in wave:
            stage.show_progress((len(results) + 1) / (len(items) + 1))
            samples = all_samples.pop(item)
            results.append(
                _land(stage, writer, all_desired[item].in_space(samples.space), samples, clock)
            )
    _check(stage, results, clock)
    writer.finish()
    return writer.replaced if isinstance(writer, KeyWriter) else {}


@dataclass(frozen=True)
class _Result:
    desired: DesiredPoses
    # How near the channels can come, and how far the keys may be from those.
    shortfall: Deviation
    slack: Deviation
    is_stretched: bool


def _shown(stage: Stage) -> slice:
    """The samples that the user will see: at once, only the last."""
    return slice(None) if stage.keying else slice(-1, None)


def _land(
    stage: Stage, writer: Writer, desired: DesiredPoses, samples: Samples, clock: Clock
) -> _Result:
    values = desired.channels(samples, desired.poses)
    shortfall = Deviation()
    if stage.dependencies.constraints(desired.item):
        values = _corrected(stage, writer, desired, samples, values, clock)
    elif desired.locks.reasons or desired.locks.is_connected or samples.space.is_stretched():
        shown = _shown(stage)
        reached = world_from_channels(samples.space.at(shown), desired.item.mode, values[shown])
        shortfall = Deviation.between(reached, desired.poses[shown], desired.bounds)
    slack = writer.write(desired, samples, values)
    return _Result(desired, shortfall, slack, samples.space.is_stretched())


def _corrected(
    stage: Stage,
    writer: Writer,
    desired: DesiredPoses,
    samples: Samples,
    values: Array,
    clock: Clock,
) -> Array:
    """Aims off to allow for constraints, if that turns out to put the item where it is asked."""
    aim, trial, last_miss, shown = desired.poses, values, math.inf, _shown(stage)
    for _ in range(_MOST_CORRECTIONS):
        with ExitStack() as undo:
            writer.sketch(desired.item, trial, undo)
            reached = stage.worlds([desired.item], clock.frames[shown])[0]
        wanted = desired.poses[shown]
        miss = Deviation.between(reached, wanted, desired.bounds).share_of(desired.exactness)
        if miss < 0.3:
            return trial
        if miss > 0.95 * last_miss:
            return trial if miss < 1 else values
        turn = axes_from_matrix(wanted) @ transposed(axes_from_matrix(reached))
        aim = affine(turn @ aim[:, :3, :3], aim[:, :3, 3] + wanted[:, :3, 3] - reached[:, :3, 3])
        trial, last_miss = desired.channels(samples, aim), miss
    return values


def _checked_rows(stage: Stage, results: list[_Result], clock: Clock) -> Indices:
    last = len(clock.frames) - 1
    if not stage.keying:
        return np.array([last])
    whole = np.arange(0, last + 1, clock.per_frame)
    if any(stage.dependencies.constraints(result.desired.item) for result in results):
        return whole
    return np.unique(whole[np.linspace(0, len(whole) - 1, _SPOT_CHECKS).astype(int)])


def _check(stage: Stage, results: list[_Result], clock: Clock) -> None:
    """Compares with what Blender evaluates, so that a miss is never silent."""
    rows = _checked_rows(stage, results, clock)
    items = [result.desired.item for result in results]
    for result, worlds in zip(results, stage.worlds(items, clock.frames[rows]), strict=True):
        desired = result.desired
        seen = Deviation.between(worlds, desired.poses[rows], desired.bounds)
        short = result.shortfall
        # An item that cannot move apart from its leader shares that one's tolerance.
        inherited = result.slack if desired.is_led else Deviation()
        if (
            short.share_of(desired.exactness + inherited) > 1
            or seen.share_of(desired.exactness + result.slack) > 1
        ):
            miss = Deviation(max(seen.distance, short.distance), max(seen.angle, short.angle))
            origin = Deviation.between(worlds, desired.poses[rows], desired.bounds[:1])
            is_displaced = origin.distance > (desired.exactness + result.slack).distance
            stage.warn(_miss_text(stage, result, miss, is_displaced))


def _miss_text(stage: Stage, result: _Result, miss: Deviation, is_displaced: bool) -> str:
    item = result.desired.item
    reasons = list(result.desired.locks.reasons)
    if names := [f'"{part.name}"' for part in stage.dependencies.constraints(item)]:
        reasons.append(f"the constraint {' or '.join(names)} overrides it")
    if result.is_stretched:
        reasons.append("its parent is scaled unevenly, so the pose would need shear")
    if result.desired.locks.is_connected and (is_displaced or not reasons):
        reasons.append("it is connected to its parent")
    cause = "; ".join(reasons) or "a driver, a simulation or float32 rounding changes the result"
    return (
        f"{item.label[0].upper()}{item.label[1:]} misses by {stage.deviation_text(miss)}: {cause}"
    )
