"""Giving a rig the copy of its cycle that a walk keys on, and taking that away again."""

from dataclasses import replace

import numpy as np
from bpy.types import Action, Context

from ...scene.animation.actions import action_of, assign_action, slot_of, strips_of
from ...scene.animation.loops import Clip, Loop, make_loop, play_clip
from ...scene.errors import SceneError
from ...scene.items import Item, find_object
from ...scene.journal import Journal, Report
from ...scene.sampling.setup import Setup
from ...scene.stored.lists import RECIPES
from ..jobs.arguments import arguments_of, assign_arguments
from ..jobs.job import Job
from ..stored.recipe import Recipe, all_recipes, recipes_of
from .creating import key_anew
from .repeating import update_with

# What a walk knows of its cycle, which keying it anew on another curve leaves as it is.
_FOUND = ("clip", "strip_action", "clip_frames", "centre", "height", "checksum")
_FOUND_UNLESS_GIVEN = ("steps", "forward", "stride")


def _walks_of(rig: Item) -> list[Recipe]:
    return [each for each in recipes_of(rig) if each.stored.kind == "walk" and each.is_readable]


def _not_given(job: Job) -> list[str]:
    arguments = arguments_of(job)
    return [name for name in _FOUND_UNLESS_GIVEN if not np.any(arguments.get(name, 0))]


def take_earlier_gait(job: Job, rig: Item) -> bool:
    """A further walk has the same clip, and so the same steps, with any corrections."""
    if walks := [each for each in _walks_of(rig) if each.job.clip]:
        found = arguments_of(walks[-1].job)
        assign_arguments(
            job,
            {name: found[name] for name in (*_not_given(job), "centre", "height") if name in found},
        )
    return bool(walks)


def key_walk(job: Job, context: Context, rig: Item) -> list[Report]:
    """A walk over the frames of an earlier one is an Update of that. All or nothing."""
    inner = job.frame_start + 1, job.frame_end - 1
    walks = _walks_of(rig)
    named = arguments_of(job).get("clip")
    if named and any(each.job.clip and each.job.clip.name_full != named for each in walks):
        raise SceneError(
            "{} walks with another clip already. Remove that walk, or clear Clip", rig.label
        )
    if not (old := next((each for each in walks if each.overlaps(inner)), None)):
        return key_anew(job, context, {job.span: [rig]})
    for name in job.references:
        if name not in _FOUND and (named := getattr(job, name)):
            find_object(named, name)
    reports = update_with(context, old, arguments_of(job, but=(*_FOUND, *_not_given(job))))
    assign_arguments(job, arguments_of(old.job))
    return reports


def start_loop(setup: Setup, rig: Item, chosen: Action | None) -> tuple[Clip, Loop]:
    assert setup.keying
    span = setup.keying.frame_start, setup.keying.frame_end
    walks = [each.job for each in _walks_of(rig)]
    if chosen and not walks:
        play_clip(rig.obj, chosen, setup.transaction)
    clip = Clip.of(rig.obj, setup.scene, span[0])
    if not walks:
        clip = clip.looping(setup.transaction)
    for earlier in walks:
        if earlier.clip:
            first, last, period = earlier.clip_frames
            clip = replace(
                clip, action=earlier.clip, frames=(first, last), period=period, follows_a_walk=True
            )
    action = make_loop(rig.obj, clip, span, setup.scene, setup.transaction)
    is_active = action_of(rig.obj) == action
    # The clip's own motions are part of the cycle now, and stay with the clip.
    owners = getattr(action, RECIPES.owners_name)
    for index in reversed(range(len(owners))):
        if owners[index].bone or not is_active:
            owners.remove(index)
    loop = Loop.of(rig.obj, None if is_active else action)
    if not loop.moves:
        raise SceneError(
            '"{}" is no cycle: its bones only go from one pose to another. Give {} a walk cycle',
            clip.action.name,
            rig.label,
        )
    return clip, loop


def drop_loop(
    rig: Item, clip: Action | None, in_strip: Action | None, checksum: int, journal: Journal
) -> None:
    """The rig plays its clip again, unless there is work in the copy that would then be lost."""
    animation, loop = rig.obj.animation_data, Loop.of(rig.obj, in_strip)
    assert animation
    copied = {
        str(stored.batch)
        for owner in getattr(clip, RECIPES.owners_name, ())
        for stored in getattr(owner, RECIPES.name)
    }
    has_motions = not in_strip and any(each.batch not in copied for each in all_recipes([rig.obj]))
    if (
        not clip
        or has_motions
        or loop.checksum != checksum
        or (not in_strip and loop.has_more_than(clip))
    ):
        journal.inform("{} keeps the walk's copy of its cycle, which has been worked on", rig.label)
    elif loop.strip:
        track = next(each for each in animation.nla_tracks if loop.strip in each.strips.values())
        track.strips.remove(loop.strip)
        if not track.strips:
            animation.nla_tracks.remove(track)
    elif not in_strip:
        is_in_strip = any(strip.action == clip for strip in strips_of(animation, playing=True))
        assign_action(animation, None if is_in_strip else clip, slot_of(animation))
