"""From a job to a motion for each item that it keys, its companions included."""

import numpy as np

from ..core.motions.added import Moved
from ..core.motions.motion import Clock, Motion
from ..scene.items import Item, outermost, require_editable, require_size
from ..scene.planning.companions import kept_children, limb_motions
from ..scene.sampling.setup import Setup
from ..scene.sampling.start_poses import starts_of
from .job import Job


def plan(setup: Setup, job: Job, items: list[Item]) -> dict[Item, Motion]:
    if not (job.is_whole and setup.keying):
        return job.motions(setup, items)
    motions, moves = job.motions(setup, outermost(items)), {}
    clock = Clock.at_once(setup.first_frame[0], 0)
    for item, start in starts_of(setup, list(motions)).items():
        require_size(item.label, start.world)
        moved = motions[item].poses(np.stack([start.world] * len(clock.frames)), clock)[-1]
        moves[item] = Moved(moved @ np.linalg.inv(start.world), motions[item].rescales)
    return dict(moves)


def companions(setup: Setup, job: Job, motions: dict[Item, Motion]) -> dict[Item, Motion]:
    """The limbs that reach for the items, and the children that they leave behind."""
    found = limb_motions(motions)
    targets = {item: set(job.inputs(item)) for item in motions}
    if job.keep_children:
        found = kept_children(list(motions), set().union(*targets.values())) | found
    elif job.chases_target:
        for item, inputs in targets.items():
            _warn_of_own_target(setup, item, inputs)
    for item in found:
        require_editable(item)
    return found


def _warn_of_own_target(setup: Setup, item: Item, targets: set[Item]) -> None:
    if target := next((t for t in targets if item in setup.dependencies.movers(t)), None):
        setup.warn(
            f"The target, {target.label}, moves with {item.label}, so it is carried as far "
            "again. Turn on Keep Children to leave it where it was"
        )
