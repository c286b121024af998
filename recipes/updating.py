"""Updating a recipe: its keys, and those of motions built on it, are taken back and made anew."""

from collections.abc import Callable, Collection
from dataclasses import replace
from functools import cache, partial

import numpy as np
from bpy.types import Context

from ..core.arrays import Array
from ..core.keys.channels import LOCATION
from ..core.keys.keyframes import SAME_FRAME, frames_of, twins_in
from ..core.keys.splicing import Previous
from ..core.motions.offset import OffsetsAt
from ..scene.animation.actions import own_action
from ..scene.animation.fcurves import keyed_frames, keys_of
from ..scene.animation.keyability import require_keyable
from ..scene.animation.modifiers import without_noise
from ..scene.animation.nla import tweaked_strip
from ..scene.errors import HandEditError, SceneError
from ..scene.items import Channel, Item, Span, selected_items
from ..scene.journal import Report
from ..scene.planning.companions import kept_children
from ..scene.sampling.samples import sample_items
from ..scene.sampling.setup import Setup
from ..scene.sampling.start_poses import starts_of
from ..scene.sampling.transaction import Transaction, transact
from ..scene.solving.apply import require_room
from ..scene.solving.limbs import limb_above
from .arguments import arguments_of, assign_arguments
from .batches import Batches
from .creating import new_recipe
from .dependents import Dependents
from .inputs import InputDigests, note_inputs
from .keying import key_jobs
from .recipe import Recipe, all_recipes, recipes_of, seal_of
from .record import Record
from .restarting import (
    applied_start,
    begins_the_animation,
    carry_points,
    convert_rotation,
    start_values,
)
from .retiming import follow_keys


def update(context: Context, recipe: Recipe, *, overwrite: bool = False) -> list[Report]:
    """All or nothing."""
    return transact(context, lambda each: _Update(each, recipe, overwrite).run(removes=False))


def remove(context: Context, recipe: Recipe, *, overwrite: bool = False) -> list[Report]:
    """Takes the motion's keys away, and brings back what they replaced. All or nothing."""
    return transact(context, lambda each: _Update(each, recipe, overwrite).run(removes=True))


def forget(context: Context, recipe: Recipe) -> list[Report]:
    """Its keys become the animator's, also to any earlier motion whose frames they lie in."""
    with Transaction(context) as transaction:
        transaction.guard_unkeyed()
        own_action(recipe.item.obj, transaction)
        recipe.rebind()
        start, end = recipe.span
        for other in recipes_of(recipe.item):
            if (
                other.is_readable
                and other.batch < recipe.batch
                and other.overlaps((start + 1, end - 1))
            ):
                other.store(replace(other.record, seal=other.record.seal.broken()))
        recipe.remove()
    return transaction.reports


class _Update:
    def __init__(self, transaction: Transaction, recipe: Recipe, overwrite: bool) -> None:
        self._transaction, self._recipe, self._overwrite = transaction, recipe, overwrite
        require_room(Setup(transaction), [recipe.item])
        recipe.rebind()
        self._job = recipe.job
        found = all_recipes({*transaction.scene.objects, recipe.item.obj})
        self._everything = [recipe if each == recipe else each for each in found]
        self._is_intact = cache(partial(follow_keys, transaction=transaction))
        self._previous: dict[Recipe, dict[tuple[Item, Channel], Previous]] = {}
        # The starts of items whose shape was just moved inside them.
        self._applied: dict[Recipe, Array | None] = {}
        # Companions that now need a recipe, each with that of its leader; and those that do not.
        self._joined: list[tuple[Recipe, Item, Record]] = []
        self._left: list[Recipe] = []
        self._disturbed: set[Recipe] = set()

    def run(self, *, removes: bool) -> None:
        transaction, recipe = self._transaction, self._recipe
        transaction.guard_unkeyed()
        mates = Batches(self._everything).mates(recipe)
        has_companions = any(mate.record.role for mate in mates)
        as_one = has_companions or (not removes and self._job.moves_as_one)
        chosen = self._chosen(mates, as_one=as_one)
        plan = self._plan(mates, chosen, removes=removes)
        groups = plan.in_order()
        redone = [each for group in groups for each in group]
        items = {each.item for each in redone}
        if not self._overwrite and (edited := [r.label for r in redone if not self._is_intact(r)]):
            raise HandEditError(f"The keys of {'; '.join(edited)} were changed by hand")
        bystanders = [
            each
            for each in self._everything
            if each.item in items and each not in plan.spans and self._is_intact(each)
        ]
        require_room(Setup(transaction), list(items))
        self._prepare(redone, bystanders)
        removed = chosen if removes else []
        for each in reversed(redone):
            if not (self._overwrite or each in removed):
                _require_no_newer_keys(each)
            self._take_back(each)
        for mate in () if removes else set(chosen) - {recipe}:
            assign_arguments(mate.job, arguments_of(recipe.job, but=recipe.job.carried))
        kept = [each for each in redone if each not in removed]
        for each in () if self._overwrite else kept:
            if not (each.job.adds or each.record.role):
                _require_clear(each, plan.spans[each])
        for group in groups:
            if group := [each for each in group if each not in removed]:
                self._key_again(group, plan.spans[group[0]])
        # The last motion of each item has sealed its keys as they now are.
        last = {each.item: each for each in kept}
        for each in ({*kept, *bystanders} - set(last.values())) | self._disturbed:
            each.rebind()
            each.reseal()
        note_inputs(kept)
        for place, (leader, item, record) in enumerate(self._joined, start=len(self._everything)):
            leader.rebind()
            job = leader.job
            added = new_recipe(item, job, record.role, leader.batch, place, arguments_of(job))
            added.stored.copy = leader.stored.copy
            leader.rebind()
            added.keep(record, transaction.scene)
            added.reseal()
            note_inputs([added])
        leaders = [each for each in removed if not each.record.role]
        clean_ups = [each.job.clean_up(each.item) for each in leaders]
        for each in (*removed, *self._left):
            each.remove()
        for clean_up in filter(None, clean_ups):
            clean_up(transaction)

    def _chosen(self, mates: list[Recipe], *, as_one: bool) -> list[Recipe]:
        """Those that take the recipe's settings: all of a train or chain, or the selected ones."""
        selected = set(selected_items(self._transaction.context))
        return [m for m in mates if as_one or m == self._recipe or m.item in selected]

    def _plan(self, mates: list[Recipe], chosen: list[Recipe], *, removes: bool) -> Dependents:
        recipe = self._recipe
        # Ranges must be known as they now are before any can be compared.
        items = {mate.item for mate in mates}
        for each in self._everything:
            if each.item in items:
                self._is_intact(each)
        spans = {mate: mate.span if removes else recipe.job.span for mate in chosen}
        if not removes:
            recipe.job.keying()  # Refuses a range that makes no sense.
            if recipe.job.span != recipe.span:
                spans |= {mate: recipe.job.span for mate in mates if mate.span == recipe.span}
        # After Apply Transform or Set Origin, an item's earlier motions are as stale as this one.
        for each in self._everything:
            is_under = each.item in items and each.batch < recipe.batch
            if is_under and applied_start(each, self._transaction.frame) is not None:
                spans[each] = each.job.span
        on_top = [] if removes else self._above_newcomers(mates)
        removed = chosen if removes else []

        def planned(may_redo: Callable[[Recipe], bool]) -> Dependents:
            def is_wanted(user: Recipe) -> bool:
                # Remove is no request to key new settings, which might be refused.
                return not (removes and user.has_new_settings) and may_redo(user)

            return Dependents(spans, self._everything, is_wanted, on_top, removed)

        plan = planned(self._may_redo)
        if self._overwrite or all(map(self._is_intact, plan.spans)):
            return plan
        return planned(self._may_redo_stack)

    def _above_newcomers(self, mates: list[Recipe]) -> list[Recipe]:
        """The later motions of items that are about to be companions, whose keys go under those."""
        job, batches = self._recipe.job, Batches(self._everything)
        items = [mate.item for mate in mates if not mate.record.role]
        joining = {bone for item in items for bone in limb_above(item, getattr(job, "reach", 0))}
        if job.keep_children:
            joining.update(kept_children(items, {t for item in items for t in job.inputs(item)}))
        joining -= {mate.item for mate in mates}
        later = (r for r in self._everything if r.item in joining and r.batch > self._recipe.batch)
        return [mate for each in later for mate in batches.mates(each)]

    def _may_redo(self, recipe: Recipe) -> bool:
        if self._is_intact(recipe) or self._overwrite:
            return True
        self._transaction.warn(f"{recipe.label} was not updated: its keys were changed by hand")
        return False

    def _may_redo_stack(self, recipe: Recipe) -> bool:
        """It takes along the motions on top of it, and their companions. This is slow to find."""
        stack = Dependents({recipe: recipe.job.span}, self._everything, lambda _: False).spans
        edited = next((each for each in stack if not self._is_intact(each)), None)
        if edited and edited != recipe:
            self._transaction.warn(
                f"{recipe.label} was not updated: the keys of {edited.label} were changed by hand"
            )
            return False
        return self._may_redo(recipe)

    def _prepare(self, redone: list[Recipe], bystanders: Collection[Recipe]) -> None:
        transaction, digests = self._transaction, InputDigests()
        for recipe in redone:
            self._applied[recipe] = applied_start(recipe, transaction.frame)
        back_on_track = [r for r in redone if r.record.lift.any() and digests.has_changed(r)]
        for recipe in (*redone, *bystanders):
            own_action(recipe.item.obj, transaction)
            shared = Recipe(recipe.item, recipe.stored)
            recipe.rebind()
            recipe.guard(transaction)
            if shared.stored != recipe.stored:
                # The action was copied. Whatever still plays the original keeps its old settings.
                transaction.commit.callback(assign_arguments, shared.job, shared.keyed_arguments)
        for recipe in back_on_track:
            recipe.store(replace(recipe.record, lift=np.zeros(3)))
            transaction.inform(f"{recipe.label} is back on its curve or target, which has changed")

    def _take_back(self, recipe: Recipe) -> None:
        item, record, transaction = recipe.item, recipe.record, self._transaction
        channels = [item.channel(change.part) for change in record.changes]
        require_keyable(item, channels)
        with without_noise([item], transaction):
            self._previous[recipe] = {
                (item, channel): change.take_back(
                    item,
                    record.seal.span,
                    transaction,
                    joins_keys=recipe.job.builds_on_keys,
                    leads_in=recipe.keyed_arguments.get("keys") == "EXISTING",
                )
                for channel, change in zip(channels, record.changes, strict=True)
            }
        transaction.show_keys(item, channels)

    def _key_again(self, group: list[Recipe], span: Span) -> None:
        for recipe in group:
            recipe.job.retime(1, span[0] - recipe.job.frame_start)
            recipe.job.frame_end = span[1]
            recipe.find_renamed_bones()
        leaders = [recipe for recipe in group if not recipe.record.role]
        if not leaders:
            # What they were keyed for is gone, or was forgotten.
            raise SceneError(
                f"{group[0].label} has lost the motion that it served. Remove or Forget it"
            )
        job, items = leaders[0].job, [recipe.item for recipe in leaders]
        previous = {key: each for r in group for key, each in self._previous[r].items()}
        setup = Setup(self._transaction, job.keying(), previous=previous)
        require_room(setup, items)
        jobs = {job: items} if job.moves_as_one else {r.job: [r.item] for r in leaders}
        with without_noise(items, self._transaction):
            setup, offsets = self._started(setup, leaders)
            keyed = key_jobs(setup, jobs, self._prepare_companions, offsets)
        for item in keyed.keys() - {recipe.item for recipe in group}:
            if keyed[item].replaced:
                self._joined.append((leaders[0], item, keyed[item].record))
        for recipe in group:
            old = recipe.record
            if old.role and recipe.item not in keyed:
                self._left.append(recipe)
            if recipe.item not in keyed:
                seal = seal_of(recipe.item, old.seal.span, [])
                recipe.keep(replace(old, changes=[], seal=seal), setup.scene)
                continue
            new = keyed[recipe.item].record
            values = new.start_values.copy()
            values[LOCATION] += old.lift
            new = replace(new, start_values=values, was_unkeyed=old.was_unkeyed, lift=old.lift)
            recipe.keep(new, setup.scene)

    def _prepare_companions(self, items: list[Item]) -> None:
        """An item that is a companion for the first time may have motions of its own."""
        known = {recipe.item for recipe in self._previous}
        for recipe in self._everything:
            if recipe.item in items and recipe.item not in known and self._is_intact(recipe):
                self._disturbed.add(recipe)

    def _started(self, setup: Setup, group: list[Recipe]) -> tuple[Setup, dict[Item, OffsetsAt]]:
        """The setup with the items' start poses, and how far each motion is off its inputs."""
        for recipe in group:
            convert_rotation(recipe, setup)
        items = [recipe.item for recipe in group]
        under = sample_items(setup, items, setup.first_frame)
        values, offsets = {}, dict[Item, OffsetsAt]()
        for recipe in group:
            item, applied = recipe.item, self._applied[recipe]
            values[item] = start_values(recipe, under[item].values[0])
            if applied is not None and begins_the_animation(recipe):
                values[item] = applied
                recipe.store(replace(recipe.record, was_unkeyed=True))
            if recipe.record.lift.any():
                values[item][LOCATION] -= recipe.record.lift
                offsets[item] = partial(_in_world, setup, item, recipe.record.lift)
        setup = replace(setup, start_values=values)
        starts = starts_of(setup, items)
        for recipe in group:
            carry_points(recipe, setup, starts[recipe.item].world)
        return setup, offsets


def _in_world(setup: Setup, item: Item, lift: Array, frames: Array) -> Array:
    distinct, rows = np.unique(frames, return_inverse=True)
    shifts = sample_items(setup, [item], distinct)[item].space.travel @ lift
    return np.broadcast_to(shifts, (len(distinct), 3))[rows]


def _require_no_newer_keys(recipe: Recipe) -> None:
    """A key that was posed on top of an added motion would have that added once more."""
    record, item = recipe.record, recipe.item
    had_blend = recipe.keyed_arguments.get("blend_out") and not recipe.job.is_whole
    if not recipe.reaches_all_keys or had_blend or tweaked_strip(item.obj):
        return
    first, last = record.seal.span
    for change in record.changes:
        keys = keys_of(item, item.channel(change.part))
        frames = frames_of(keys[~twins_in(keys, change.added)[0]])
        is_early = (frames < first - SAME_FRAME) & recipe.job.is_whole
        if len(newer := frames[is_early | (frames > last + SAME_FRAME)]):
            raise HandEditError(
                f"{recipe.label} would also move the keys made since, from frame {newer[0]:g}"
            )


def _require_clear(recipe: Recipe, span: Span) -> None:
    time_map = recipe.record.time_map
    frames = keyed_frames(recipe.item, time_map.key_span((span[0] + 1, span[1])))
    frames = time_map.scene_frames(frames).round(2)
    newly = frames[(frames < recipe.span[0]) | (frames > recipe.span[1])]
    if len(newly):
        raise HandEditError(
            f"The new range of {recipe.label} covers other keys, from frame {newly[0]:g}"
        )
