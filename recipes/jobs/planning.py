"""From a job to a motion for each item that it keys, its companions included."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...core.keys.time_map import TimeMap
from ...core.motions.added import Moved
from ...core.motions.motion import Clock, Motion
from ...core.stack.output import Cover
from ...scene.items import Item, outermost, require_editable, require_size
from ...scene.planning.companions import kept_children, limb_motions
from ...scene.sampling.setup import Setup
from ...scene.sampling.start_poses import starts_of
from ...scene.solving.limbs import joints_above
from .job import Job


def plan(setup: Setup, job: Job, items: list[Item]) -> dict[Item, Motion]:
    if not (job.is_whole and setup.keying):
        return job.motions(setup, items)
    motions = job.motions(setup, outermost(items))
    if all(motion.adds for motion in motions.values()):
        return motions
    moves = {}
    clock = Clock.at_once(setup.first_frame[0], 0)
    for item, start in starts_of(setup, list(motions)).items():
        require_size(item.label, start.world)
        moved = motions[item].poses(np.stack([start.world] * len(clock.frames)), clock)[-1]
        moves[item] = Moved(moved @ np.linalg.inv(start.world), motions[item].rescales)
    return dict(moves)


def companions(setup: Setup, job: Job, motions: dict[Item, Motion]) -> dict[Item, Motion]:
    """The limbs that reach for the items, and the children that they leave behind."""
    found = limb_motions(motions)
    if job.keep_children:
        targets = {target for item in motions for target in job.inputs(item)}
        found = kept_children(list(motions), targets) | found
    for item in found:
        require_editable(item)
    return found


def likely_companions(job: Job, items: list[Item]) -> set[Item]:
    """As far as can be told without planning it."""
    found = {
        Item(item.obj, bone.name)
        for item in items
        if item.bone
        for bone in joints_above(item)[: job.limb_length]
    }
    if job.keep_children:
        found.update(
            kept_children(items, {target for item in items for target in job.inputs(item)})
        )
    return found


def cover_for(job: Job, role: str, time_map: TimeMap, arguments: Mapping[str, Any] = {}) -> Cover:
    """The frames that it takes on an item with that role, or took with those `arguments`."""
    names = ("frame_start", "frame_end", "blend_in", "blend_out")
    start, end, blend_in, blend_out = (arguments.get(name, getattr(job, name)) for name in names)
    if job.is_whole:
        return Cover((-np.inf, -np.inf), reads=True, stays=True)
    stays = (role == "CHILD" or (job.adds and not role)) and not blend_out
    return Cover(
        time_map.key_span((start - blend_in, end + blend_out)), bool(job.stacks or role), stays
    )
