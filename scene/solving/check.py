"""Comparing the result with what Blender evaluates, so that a miss is never silent."""

from dataclasses import dataclass

import numpy as np

from ...core.arrays import Array, Indices
from ...core.keys.deviation import Deviation
from ..animation.nla import combines, is_blended
from ..sampling.setup import Setup
from ..units import deviation_text
from ..words import message
from .causes import overriding_constraints
from .desired_poses import DesiredPoses
from .writer_base import Promise

# Without a constraint, a miss shows on nearly every frame, so a few are enough to look at.
_SPOT_CHECKS = 7
# Each constraint is tried without on about this many frames, to see if it is to blame.
_FRAMES_TO_BLAME = 30
# Combine takes the arc cosine of a quaternion's W in float32. Four steps below 1 give this.
_COMBINE_ROUNDING = np.radians(0.08)


@dataclass(frozen=True)
class Result:
    desired: DesiredPoses
    # How near the channels can come, and how far the keys may be from those.
    shortfall: Deviation
    promise: Promise
    # Why the channels cannot come nearer.
    causes: list[str]


def _spots(rows: Indices) -> Indices:
    return np.unique(rows[np.linspace(0, len(rows) - 1, _SPOT_CHECKS).astype(int)])


def check(setup: Setup, results: list[Result]) -> None:
    is_steered = any(setup.dependencies.constraints(result.desired.item) for result in results)
    missed = [result for result, _ in _misses(setup, results, everywhere=is_steered)]
    # The figure is to be the worst, which may be on any frame.
    for result, miss in _misses(setup, missed, everywhere=True) if missed else ():
        rows = result.promise.rows
        some = result.desired.clock.frames[rows[:: 1 + len(rows) // _FRAMES_TO_BLAME]]
        label, causes = result.desired.item.label, list(result.causes)
        if names := [f'"{name}"' for name in overriding_constraints(setup, result.desired, some)]:
            causes.append(message("the constraint {} overrides it", " and ".join(names)))
        cause = "; ".join(causes) or message(_other_cause(result, miss))
        figure = deviation_text(setup.scene, miss)
        setup.warn("{}{} misses by {}: {}", label[0].upper(), label[1:], figure, cause)


def _other_cause(result: Result, miss: Deviation) -> str:
    item = result.desired.item
    is_combined = item.mode == "QUATERNION" and is_blended(item.obj) and combines(item.obj)
    if is_combined and 0 < miss.angle < _COMBINE_ROUNDING:
        return "Blender rounds a quaternion's small turns in a Combine layer"
    return "a driver, a simulation or another add-on changes the result"


def _misses(
    setup: Setup, results: list[Result], *, everywhere: bool
) -> list[tuple[Result, Deviation]]:
    all_rows = [each.promise.rows if everywhere else _spots(each.promise.rows) for each in results]
    own = [each.desired.clock.frames[rows] for each, rows in zip(results, all_rows, strict=True)]
    frames: Array = np.unique(np.concatenate(own))
    all_worlds = setup.sampler.worlds([result.desired.item for result in results], frames)
    misses = []
    for result, rows, played in zip(results, all_rows, all_worlds, strict=True):
        worlds = played[np.searchsorted(frames, result.desired.clock.frames[rows])]
        desired, short = result.desired, result.shortfall
        seen = Deviation.between(worlds, desired.poses[rows], desired.bounds)
        # An item that cannot move apart from its leader shares that one's tolerance.
        inherited = result.promise.slack if desired.is_led else Deviation()
        if (
            short.share_of(desired.exactness + inherited) > 1
            or seen.share_of(desired.exactness + result.promise.slack) > 1
        ):
            worst = Deviation(max(seen.distance, short.distance), max(seen.angle, short.angle))
            misses.append((result, worst))
    return misses
