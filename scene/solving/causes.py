"""Finding why an item missed. Each possible cause is taken away in turn, to see if it matters."""

from dataclasses import replace

import numpy as np

from ...core.arrays import Array, Mask
from ...core.keys.channels import LOCATION, ROTATION, SCALE, Freedom, world_from_channels
from ...core.keys.deviation import Deviation
from ..animation.offsets import CARRYING_CONSTRAINTS
from ..animation.switches import switch_off
from ..journal import Journal
from ..sampling.samples import Samples
from ..sampling.setup import Setup
from ..words import message
from .desired_poses import DesiredPoses

_PARTS = {"location": LOCATION, "rotation": ROTATION, "scale": SCALE}


def causes_in_channels(desired: DesiredPoses, samples: Samples, shown: slice) -> list[str]:
    """Why the channels cannot hold the poses on the `shown` samples, worded for a warning."""
    locks = desired.locks
    may_scale = locks.freedom.scale | (locks.locked | locks.driven)[SCALE]

    def reached(held: Mask) -> Array:
        freedom = Freedom(~held[LOCATION], ~held[ROTATION], may_scale & ~held[SCALE])
        values = replace(desired, locks=replace(locks, freedom=freedom)).channels(
            samples, desired.poses
        )
        return world_from_channels(samples.space.at(shown), desired.item.mode, values[shown])

    def differ(first: Array, second: Array) -> bool:
        return Deviation.between(first, second, desired.bounds).share_of(desired.exactness) > 1

    none = np.zeros_like(locks.locked)
    best = reached(none)

    def binding(held: Mask) -> str:
        names = []
        for name, part in _PARTS.items():
            only = none.copy()
            only[part] = held[part]
            if only.any() and differ(reached(only), best):
                names.append(message(name))
        return message(" and ").join(names)

    causes = []
    if names := binding(locks.locked):
        causes.append(message("it has {} locks (unlock them, or use Ignore Locks)", names))
    if names := binding(locks.driven):
        causes.append(message("a driver controls its {}", names))
    if differ(best, desired.poses[shown]):
        causes.append(message("its parent is scaled unevenly, so the pose would need shear"))
    if locks.is_connected and binding(np.arange(len(none)) < LOCATION.stop):
        causes.append(message("it is connected to its parent"))
    return causes


def overriding_constraints(setup: Setup, desired: DesiredPoses, frames: Array) -> list[str]:
    """The names of those that change the item's pose on these frames."""
    item, names = desired.item, []
    present = setup.sampler.worlds([item], frames)[0]
    for constraint in setup.dependencies.constraints(item):
        is_partial = constraint.influence < 1
        if constraint.type in CARRYING_CONSTRAINTS and not is_partial:
            continue
        trial = Journal()
        with trial.undo:
            switch_off(constraint, trial)
            without = setup.sampler.worlds([item], frames)[0]
        if Deviation.between(without, present, desired.bounds).share_of(desired.exactness) > 1:
            names.append(constraint.name)
    return names
