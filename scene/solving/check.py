"""Comparing the result with what Blender evaluates, so that a miss is never silent."""

from dataclasses import dataclass

import numpy as np

from ...core.arrays import Indices
from ...core.keys.deviation import Deviation
from ...core.motions.motion import Clock
from ..sampling.setup import Setup
from ..units import deviation_text
from .desired_poses import DesiredPoses

# Without a constraint, a miss shows on nearly every frame, so a few are enough to look at.
_SPOT_CHECKS = 7


@dataclass(frozen=True)
class Result:
    desired: DesiredPoses
    # How near the channels can come, and how far the keys may be from those.
    shortfall: Deviation
    slack: Deviation
    is_stretched: bool


def _checked_rows(setup: Setup, results: list[Result], clock: Clock) -> Indices:
    last = len(clock.frames) - 1
    if not setup.keying:
        return np.array([last])
    whole = np.arange(0, last + 1, clock.per_frame)
    if any(setup.dependencies.constraints(result.desired.item) for result in results):
        return whole
    return np.unique(whole[np.linspace(0, len(whole) - 1, _SPOT_CHECKS).astype(int)])


def check(setup: Setup, results: list[Result], clock: Clock) -> None:
    rows = _checked_rows(setup, results, clock)
    items = [result.desired.item for result in results]
    for result, worlds in zip(
        results, setup.sampler.worlds(items, clock.frames[rows]), strict=True
    ):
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
            setup.warn(_miss_text(setup, result, miss, is_displaced))


def _miss_text(setup: Setup, result: Result, miss: Deviation, is_displaced: bool) -> str:
    item = result.desired.item
    reasons = list(result.desired.locks.reasons)
    if names := [f'"{part.name}"' for part in setup.dependencies.constraints(item)]:
        reasons.append(f"the constraint {' or '.join(names)} overrides it")
    if result.is_stretched:
        reasons.append("its parent is scaled unevenly, so the pose would need shear")
    if result.desired.locks.is_connected and (is_displaced or not reasons):
        reasons.append("it is connected to its parent")
    cause = "; ".join(reasons) or "a driver, a simulation or float32 rounding changes the result"
    figure = deviation_text(setup.scene, miss)
    return f"{item.label[0].upper()}{item.label[1:]} misses by {figure}: {cause}"
