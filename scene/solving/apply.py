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
from ..sampling.samples import Reading, read_items
from ..sampling.transaction import Stage
from .desired_poses import Goal, set_goals
from .key_writer import Keyer, Replaced
from .pose_writer import Poser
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
    writer: Writer = Poser(stage, auto_key=auto_key)
    if stage.keying:
        writer = Keyer(stage, stage.keying, clock)
        stage.guard_unkeyed(item.obj for item in items)

    stage.show_progress(0, is_long=len(items) * len(clock.frames) > _MANY_SAMPLES)
    readings = read_items(stage, items, clock.frames)
    goals = set_goals(stage, motions, readings, clock, ignore_locks=ignore_locks)
    results: list[_Result] = []
    for level, wave in enumerate(stage.dependencies.waves(items)):
        if level:
            readings = read_items(stage, wave, clock.frames)
        for item in wave:
            stage.show_progress((len(results) + 1) / (len(items) + 1))
            reading = readings.pop(item)
            results.append(
                _land(stage, writer, goals[item].in_space(reading.space), reading, clock)
            )
    _check(stage, results, clock)
    writer.finish()
    return writer.replaced if isinstance(writer, Keyer) else {}


@dataclass(frozen=True)
class _Result:
    goal: Goal
    # How near the channels can come, and how far the keys may be from those.
    shortfall: Deviation
    slack: Deviation
    is_stretched: bool


def _shown(stage: Stage) -> slice:
    """The samples that the user will see: at once, only the last."""
    return slice(None) if stage.keying else slice(-1, None)


def _land(stage: Stage, writer: Writer, goal: Goal, reading: Reading, clock: Clock) -> _Result:
    values = goal.channels(reading, goal.poses)
    shortfall = Deviation()
    if stage.dependencies.constraints(goal.item):
        values = _corrected(stage, writer, goal, reading, values, clock)
    elif goal.limits.reasons or goal.limits.is_connected or reading.space.is_stretched():
        shown = _shown(stage)
        reached = world_from_channels(reading.space.at(shown), goal.item.mode, values[shown])
        shortfall = Deviation.between(reached, goal.poses[shown], goal.probes)
    slack = writer.write(goal, reading, values)
    return _Result(goal, shortfall, slack, reading.space.is_stretched())


def _corrected(
    stage: Stage, writer: Writer, goal: Goal, reading: Reading, values: Array, clock: Clock
) -> Array:
    """Aims off to allow for constraints, if that turns out to put the item where it is asked."""
    aim, trial, last_miss, shown = goal.poses, values, math.inf, _shown(stage)
    for _ in range(_MOST_CORRECTIONS):
        with ExitStack() as undo:
            writer.sketch(goal.item, trial, undo)
            reached = stage.worlds([goal.item], clock.frames[shown])[0]
        wanted = goal.poses[shown]
        miss = Deviation.between(reached, wanted, goal.probes).share_of(goal.exactness)
        if miss < 0.3:
            return trial
        if miss > 0.95 * last_miss:
            return trial if miss < 1 else values
        turn = axes_from_matrix(wanted) @ transposed(axes_from_matrix(reached))
        aim = affine(turn @ aim[:, :3, :3], aim[:, :3, 3] + wanted[:, :3, 3] - reached[:, :3, 3])
        trial, last_miss = goal.channels(reading, aim), miss
    return values


def _checked_samples(stage: Stage, results: list[_Result], clock: Clock) -> Indices:
    last = len(clock.frames) - 1
    if not stage.keying:
        return np.array([last])
    whole = np.arange(0, last + 1, clock.per_frame)
    if any(stage.dependencies.constraints(result.goal.item) for result in results):
        return whole
    return np.unique(whole[np.linspace(0, len(whole) - 1, _SPOT_CHECKS).astype(int)])


def _check(stage: Stage, results: list[_Result], clock: Clock) -> None:
    """Compares with what Blender evaluates, so that a miss is never silent."""
    samples = _checked_samples(stage, results, clock)
    items = [result.goal.item for result in results]
    for result, worlds in zip(results, stage.worlds(items, clock.frames[samples]), strict=True):
        goal = result.goal
        seen = Deviation.between(worlds, goal.poses[samples], goal.probes)
        short = result.shortfall
        # An item that cannot move apart from its leader shares that one's tolerance.
        inherited = result.slack if goal.is_led else Deviation()
        if (
            short.share_of(goal.exactness + inherited) > 1
            or seen.share_of(goal.exactness + result.slack) > 1
        ):
            miss = Deviation(max(seen.distance, short.distance), max(seen.angle, short.angle))
            origin = Deviation.between(worlds, goal.poses[samples], goal.probes[:1])
            is_displaced = origin.distance > (goal.exactness + result.slack).distance
            stage.warn(_miss_text(stage, result, miss, is_displaced))


def _miss_text(stage: Stage, result: _Result, miss: Deviation, is_displaced: bool) -> str:
    item = result.goal.item
    reasons = list(result.goal.limits.reasons)
    if names := [f'"{part.name}"' for part in stage.dependencies.constraints(item)]:
        reasons.append(f"the constraint {' or '.join(names)} overrides it")
    if result.is_stretched:
        reasons.append("its parent is scaled unevenly, so the pose would need shear")
    if result.goal.limits.is_connected and (is_displaced or not reasons):
        reasons.append("it is connected to its parent")
    cause = "; ".join(reasons) or "a driver, a simulation or float32 rounding changes the result"
    return (
        f"{item.label[0].upper()}{item.label[1:]} misses by {stage.deviation_text(miss)}: {cause}"
    )
