"""Plan, solve and lay: the one way from a job to keys, the first time and every later one."""

from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from ...core.arrays import Array, floats
from ...core.keys.channels import LOCATION, Part
from ...core.keys.time_map import TimeMap
from ...core.motions.added import AsBefore
from ...core.motions.motion import Motion
from ...core.motions.offset import Offset
from ...core.stack.laying import laid
from ...core.stack.looping import Note, cycle_ends_reached
from ...core.stack.output import Cover, Decisions, Output
from ...scene.animation.actions import find_curve
from ...scene.animation.modifiers import without_noise
from ...scene.animation.nla import time_map_of
from ...scene.animation.offsets import Offsets
from ...scene.items import Item, bones_of
from ...scene.sampling.samples import sample_items
from ...scene.sampling.setup import Setup
from ...scene.sampling.start_poses import starts_of
from ...scene.solving.apply import apply_motions
from ...scene.solving.bounds import Box, loads_of
from ...scene.solving.key_writer import Written
from ...scene.stored.bone_ids import BoneId
from ..jobs.job import Job
from ..jobs.planning import companions, cover_for, plan
from ..stored.recipe import Recipe
from ..stored.record import Record
from .stacks import Stacks
from .starts import anchors_of, carry_points, landmarks_of


@dataclass
class BatchKeying:
    """Keys one batch over one range. Each item's output goes into its stack."""

    stacks: Stacks
    setup: Setup
    batch: str
    jobs: Mapping[Job, list[Item]]
    # What has been decided already, and the recipes that the batch has so far.
    decisions: Mapping[Item, Decisions] = field(default_factory=dict)
    recipes: Mapping[Item, Recipe] = field(default_factory=dict)
    # Told of the other items that turn out to need keys, before they get any.
    make_room: Callable[[list[Item]], None] = lambda items: None

    def run(self) -> dict[Item, Record]:
        """Return a record for each item that was planned for, whether it needed keys or not."""
        job_of = {item: job for job, items in self.jobs.items() for item in items}
        for item, recipe in self.recipes.items():
            self._show_under(item, recipe.job, recipe.record.role)
        with ExitStack() as self._restore:
            for item in job_of.keys() - self.recipes.keys():
                self._show_under(item, job_of[item], "")
            self._take_off_extras(list(job_of))
            self._start(job_of)
            self._take_hold()
            first = {job: plan(self.setup, job, items) for job, items in self.jobs.items()}
            records = self._stage(first, set(job_of))
            for job, items in () if self.setup.transaction.care.is_draft else self.jobs.items():
                for motions in job.later_motions(self.setup, items, first[job]):
                    records |= self._stage({job: motions}, set(job_of))
        return records

    def _time_map(self, item: Item) -> TimeMap:
        assert self.setup.keying
        return time_map_of(item.obj, self.setup.scene, self.setup.keying.blended_span)

    def _cover(self, item: Item, job: Job, role: str) -> Cover:
        assert self.setup.keying
        span = {
            "frame_start": self.setup.keying.frame_start,
            "frame_end": self.setup.keying.frame_end,
        }
        return cover_for(job, role, self._time_map(item), span)

    def _show_under(self, item: Item, job: Job, role: str) -> None:
        self.stacks.take_base(item)
        self.stacks.show_under(item, self.batch, self._cover(item, job, role))

    def _take_off_extras(self, items: list[Item]) -> None:
        """Noise, and what was put on an item after the motion, stay on top of it."""
        self._restore.enter_context(without_noise(items, self.setup.transaction))
        for recipe in (self.recipes[item] for item in items if item in self.recipes):
            if recipe.record.offsets:
                self._restore.enter_context(recipe.record.offsets.restored(recipe.item))

    def _lift(self, item: Item) -> Array:
        """A motion that goes with its keys has no need of it."""
        recipe, decided = self.recipes.get(item), self.decisions.get(item, Decisions())
        return floats(decided.lift) * bool(recipe and recipe.holds_in_world)

    def _own_start(self, item: Item, job: Job) -> Mapping[Part, float]:
        """A whole animation is moved as far as it was, whatever has been polished in it since."""
        if job.is_whole:
            frame = self._time_map(item).key_span(self.setup.span)[0]
            return self.stacks[item].unedited_under(self.batch, frame)
        return {} if job.adds else self.decisions[item].start

    def _start(self, job_of: Mapping[Item, Job]) -> None:
        decided = (item for item in job_of if item in self.decisions)
        own = {item: self._own_start(item, job_of[item]) for item in decided}
        own = {item: start for item, start in own.items() if start or self._lift(item).any()}
        under = sample_items(self.setup, list(own), self.setup.first_frame) if own else {}
        values = {}
        for item, samples in under.items():
            values[item] = floats(
                [own[item].get(*each) for each in zip(item.parts, samples.values[0], strict=True)]
            )
            values[item][LOCATION] -= self._lift(item)
        self.setup = replace(self.setup, start_values=values)
        carrying = [
            item for item in job_of if item in self.recipes and self.recipes[item].record.anchors
        ]
        for item, start in starts_of(self.setup, carrying).items() if carrying else ():
            carry_points(self.recipes[item], self.setup, start.world)

    def _take_hold(self) -> None:
        """A grip that was taken on another frame is kept."""
        self._grips, kept = dict[Item, tuple[int, Array]](), dict[Item, Array]()
        for job, items in self.jobs.items():
            start = int(self.setup.first_frame[0])
            for item, grip in job.grips(self.setup, items).items():
                old = self.recipes[item].record.grip if item in self.recipes else None
                self._grips[item] = old if old and old[0] != start else (start, grip)
                kept |= {item: old[1]} if old and old[0] != start else {}
        self.setup = replace(self.setup, grips=kept)

    def _stage(
        self, plans: Mapping[Job, dict[Item, Motion]], chosen: set[Item]
    ) -> dict[Item, Record]:
        setup, motions, job_of = self.setup, dict[Item, Motion](), dict[Item, Job]()
        found = dict[Item, dict[str, float]]()
        for job, planned in plans.items():
            found |= {item: job.found_values(setup, each) for item, each in planned.items()}
            planned = planned | companions(setup, job, planned)
            motions |= planned
            job_of |= dict.fromkeys(planned, job)
        roles = {item: _role(motion) for item, motion in motions.items() if item not in chosen}
        self.make_room(list(roles))
        for item, role in roles.items():
            self._show_under(item, job_of[item], role)
        self._take_off_extras(list(roles))
        for item in (item for item in motions if self._lift(item).any()):
            motions[item] = Offset(motions[item], partial(_in_world, setup, item, self._lift(item)))
        starts = starts_of(setup, list(motions))
        anchors = {item: anchors_of(setup, job, starts[item].world) for item, job in job_of.items()}

        boxes = self._boxes(list(motions))
        setup = replace(setup, bounds={item: box.points for item, box in boxes.items()})
        written = apply_motions(setup, motions, ignore_locks=next(iter(plans)).ignore_locks)
        records = {}
        for item, job in job_of.items():
            role, old = roles.get(item, ""), self.recipes.get(item)
            output = self._lay(item, job, role, written[item])
            fields = ((getattr(holder, name), rig) for holder, name, rig in job.bone_fields(item))
            records[item] = Record(
                item.mode,
                starts[item].values,
                anchors[item],
                landmarks_of(job, item),
                [BoneId.of(rig, name) for name, rig in fields if name in bones_of(rig)],
                written[item].time_map,
                output.key_span,
                written[item].stray,
                role,
                (old and old.record.offsets) or Offsets.of(item),
                old.record.placement if old else None,
                grip=self._grips.get(item),
                found={"tolerance": written[item].tolerance, **found.get(item, {})},
                box=boxes[item],
            )
        return records

    def _boxes(self, items: list[Item]) -> dict[Item, Box]:
        """A box stays while it holds the same things, so that the playhead does not move keys."""
        boxes = {}
        for item, load in loads_of(self.setup, items).items():
            old = self.recipes[item].record if item in self.recipes else None
            if old and old.box and old.box.suits(load) and old.landmarks[""].fits(item):
                boxes[item] = old.box
            else:
                boxes[item] = Box.around(load.points)
        return boxes

    def _lay(self, item: Item, job: Job, role: str, written: Written) -> Output:
        cover, under = self._cover(item, job, role), written.under
        output = replace(
            written.output, batch=self.batch, cover=cover, joins_poses=job.joins_poses and not role
        )
        decided = replace(
            self.decisions.get(item, Decisions()), lift=tuple(self._lift(item).tolist())
        )
        if item not in self.recipes and output.keys:
            ends = cycle_ends_reached(under, output)
            decided = replace(
                decided, waits=not (output.joins.shows_before or job.wait), bounds_cycle=ends
            )
        output = replace(output, decisions=decided)
        self.stacks.lay(item, output, under, written.over)
        if output.keys and any(curve.cycle for curve in under.values()):
            self._tell_of_cycle(item, output, laid(under, output)[1], is_quiet=bool(role))
        return output

    def _tell_of_cycle(
        self, item: Item, output: Output, notes: list[Note], *, is_quiet: bool
    ) -> None:
        """The bones of a limb or a walk would each say the same."""
        setup, label = self.setup, item.label
        if Note.EDITS_CYCLE in notes and not is_quiet:
            setup.inform("The range is within the cycle of {}, so each repeat changes", label)
        if Note.WRITES_CYCLE_OUT in notes and not is_quiet:
            first, last = self._time_map(item).scene_span(output.joins.repeats_over)
            setup.inform(
                "The cycle of {} was written out over frames {:g} to {:g}, so only this repeat "
                "changes",
                label,
                first,
                last,
            )
            curves = (find_curve(item.obj, item.channel(part)) for part in output.keys)
            if any(len(curve.modifiers) > 1 for curve in filter(None, curves)):
                setup.inform(
                    "Noise or the like on {} no longer starts anew with each repeat", label
                )
        if Note.LOOP_JUMPS in notes:
            setup.warn(
                "The cycle of {} now ends elsewhere than it starts, and jumps. Use a Blend Out, "
                "or Repeat with Offset",
                label,
            )


def _role(companion: Motion) -> str:
    if companion.adds:
        return "CHILD"
    return "LIMB" if isinstance(companion, AsBefore) else "FOOT"


def _in_world(setup: Setup, item: Item, lift: Array, frames: Array) -> Array:
    distinct, rows = np.unique(frames, return_inverse=True)
    shifts = sample_items(setup, [item], distinct)[item].space.travel @ lift
    return np.broadcast_to(shifts, (len(distinct), 3))[rows]
