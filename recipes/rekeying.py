"""Taking the keys of recipes back, and keying them again."""

from collections.abc import Collection
from dataclasses import replace
from functools import partial

import numpy as np

from ..core.arrays import Array
from ..core.keys.channels import LOCATION
from ..core.keys.splicing import Previous
from ..core.motions.offset import OffsetsAt
from ..scene.animation.actions import own_action
from ..scene.animation.keyability import require_keyable
from ..scene.animation.modifiers import without_noise
from ..scene.errors import SceneError
from ..scene.items import Channel, Item, Span
from ..scene.sampling.samples import sample_items
from ..scene.sampling.setup import Setup
from ..scene.sampling.start_poses import starts_of
from ..scene.sampling.transaction import Transaction
from ..scene.solving.apply import require_room
from .arguments import arguments_of, assign_arguments, deleted_objects
from .creating import new_recipe
from .inputs import InputDigests, note_inputs
from .keying import key_jobs
from .recipe import Recipe, seal_of
from .record import Record
from .restarting import (
    applied_start,
    begins_the_animation,
    carry_points,
    convert_rotation,
    start_values,
)
from .update_scope import UpdateScope


class Rekeying:
    """Call its methods in the order in which they stand."""

    def __init__(self, transaction: Transaction, scope: UpdateScope) -> None:
        self._transaction, self._scope = transaction, scope
        # The recipes of companions that their leader no longer keys.
        self.needless: list[Recipe] = []
        self._previous: dict[Recipe, dict[tuple[Item, Channel], Previous]] = {}
        # The starts of items whose shape was just moved inside them.
        self._applied: dict[Recipe, Array | None] = {}
        # Companions that now need a recipe, each with that of its leader.
        self._joined: list[tuple[Recipe, Item, Record]] = []
        self._disturbed: set[Recipe] = set()

    def prepare(self, redone: list[Recipe], bystanders: Collection[Recipe]) -> None:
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

    def take_back(self, recipe: Recipe) -> None:
        item, record, transaction = recipe.item, recipe.record, self._transaction
        channels = [item.channel(change.part) for change in record.changes]
        require_keyable(item, channels)
        led_in = recipe.keyed_arguments.get("keys") == "EXISTING"
        has_same_lead_in = led_in == (recipe.job.keys == "EXISTING")
        applied = self._applied[recipe] if recipe.job.adds else None
        self._previous[recipe] = {}
        with without_noise([item], transaction):
            for channel, change in zip(channels, record.changes, strict=True):
                value = change.value if applied is None else applied[item.channels.index(channel)]
                previous = replace(change, value=float(value)).take_back(
                    item,
                    record.seal.span,
                    transaction,
                    joins_keys=recipe.job.builds_on_keys,
                    leads_in=led_in,
                )
                previous = replace(previous, has_same_lead_in=has_same_lead_in)
                self._previous[recipe][item, channel] = previous
        transaction.show_keys(item, channels)

    def key_again(self, group: list[Recipe], span: Span) -> None:
        for recipe in group:
            recipe.job.retime(1, span[0] - recipe.job.frame_start)
            recipe.job.frame_end = span[1]
            recipe.find_renamed_bones()
            for name in deleted_objects(recipe.job, recipe.keyed_arguments):
                self._transaction.warn(
                    f'{recipe.label} was keyed without "{name}", which was deleted or renamed'
                )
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
                self.needless.append(recipe)
            if recipe.item not in keyed:
                seal = seal_of(recipe.item, old.seal.span, [])
                recipe.keep(replace(old, changes=[], seal=seal), setup.scene)
                continue
            new = keyed[recipe.item].record
            values = new.start_values.copy()
            values[LOCATION] += old.lift
            new = replace(new, start_values=values, was_unkeyed=old.was_unkeyed, lift=old.lift)
            recipe.keep(new, setup.scene)

    def finish(self, kept: list[Recipe], bystanders: Collection[Recipe]) -> None:
        """Seals the keys as they now are, and gives new companions their recipes."""
        # The last motion of each item has already sealed its own.
        last = {each.item: each for each in kept}
        for each in ({*kept, *bystanders} - set(last.values())) | self._disturbed:
            each.rebind()
            each.reseal()
        for each in kept:
            each.note_shortfall(self._transaction)
        note_inputs(kept)
        first_free = len(self._scope.everything)
        for place, (leader, item, record) in enumerate(self._joined, start=first_free):
            leader.rebind()
            job = leader.job
            added = new_recipe(item, job, record.role, leader.batch, place, arguments_of(job))
            added.stored.copy = leader.stored.copy
            leader.rebind()
            added.keep(record, self._transaction.scene)
            added.reseal()
            note_inputs([added])

    def _prepare_companions(self, items: list[Item]) -> None:
        """An item that is a companion for the first time may have motions of its own."""
        known = {recipe.item for recipe in self._previous}
        for recipe in self._scope.everything:
            if recipe.item in items and recipe.item not in known and self._scope.is_intact(recipe):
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
                if recipe.job.adds:  # It goes on top of the channels themselves.
                    self._transaction.undo.callback(item.set_values, item.values())
                    item.set_values(applied)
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
