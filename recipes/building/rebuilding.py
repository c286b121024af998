"""Keying the motions that have changed, and all that are built on them, in order."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

from ...core.errors import TrunnionError
from ...core.stack.absorbing import plays_alike
from ...scene.errors import HandEditError, SceneError
from ...scene.items import Item, Span
from ...scene.sampling.setup import Setup
from ...scene.sampling.transaction import Transaction
from ...scene.solving.apply import require_room
from ...scene.words import message, told
from ..inputs.digests import inputs_of, note_inputs
from ..jobs.arguments import arguments_of, deleted_objects
from ..stored.recipe import Recipe, all_recipes
from ..stored.record import Placement, Record
from ..stored.stack_store import was_touched
from .creating import new_recipe
from .export_range import widen_export_ranges
from .jumps import note_jumps
from .keying import BatchKeying
from .order import Batch, in_order
from .placing import placement_of, wanted_span
from .stacks import Stacks
from .timing import fit_curve_to_range, keying_of, stretch_marks, take_range_from_curve


class Rebuild:
    """Change the `stacks` or the recipes' settings, say what is `due`, and `run`."""

    def __init__(self, transaction: Transaction, chosen: Iterable[Recipe] = ()) -> None:
        self.transaction, given = transaction, {each: each for each in chosen}
        self._is_draft = transaction.care.is_draft
        # In a draft, the motions of other objects wait.
        is_local = self._is_draft and not any(each.job.moves_as_one for each in given)
        objects = transaction.context.selected_objects if is_local else transaction.scene.objects
        found = all_recipes({*(objects or ()), *(each.item.obj for each in given)})
        self.recipes = [given.get(each, each) for each in found]
        self.stacks = Stacks(transaction, [*self.recipes, *given])
        # A refusal of one that is `required` refuses all. Any other is named and left as it was.
        self.required: set[Recipe] = set()
        self.due: set[Recipe] = set()
        self._removed: list[Recipe] = []
        self._keyed: list[Recipe] = []
        # Companions that now need a recipe, each with that of its leader.
        self._joined: list[tuple[Recipe, Item, Record]] = []
        # Items that have become, or are no longer, companions in a batch.
        self._regrouped: list[tuple[Item, Batch]] = []
        # From which frame on each item may move otherwise than it did.
        self._changed: dict[Item, float] = {}
        self._on: dict[Item, list[Recipe]] = defaultdict(list)

    def open(self, recipes: list[Recipe]) -> None:
        """Makes them ready to be changed. They and their inputs first catch up with their keys."""
        for recipe in recipes:
            self.stacks[recipe.item] = self.stacks[recipe.item]
        readable = (each for each in recipes if each.is_readable)
        for item in {
            i for each in readable for i in inputs_of(each, self.transaction.dependencies)
        }:
            if was_touched(item):
                self.stacks.open(item)

    def note_change(self, recipe: Recipe) -> None:
        start = -math.inf if recipe.span[0] == recipe.span[1] else recipe.span[0]
        start = -math.inf if recipe.is_draft else start
        start -= 0 if recipe.is_newer else recipe.job.blend_in
        self._changed[recipe.item] = min(self._changed.get(recipe.item, math.inf), start)

    def remove(self, recipe: Recipe) -> None:
        self.stacks[recipe.item] = self.stacks[recipe.item].without(recipe.batch)
        self._removed.append(recipe)
        self.note_change(recipe)

    def run(self) -> None:
        present = [each for each in self.recipes if each not in self._removed]
        if self.required or self.due or self._changed or self.stacks.unsettled:
            batches = in_order(present, self.transaction.dependencies)
            for recipe in present:
                self._on[recipe.item].append(recipe)
            for recipe in self.required | self.due:
                take_range_from_curve(recipe, self.transaction)
            # Places are decided before anything moves, but for ranges that were just given.
            placed = {
                recipe: self._placement(recipe, batch)
                for batch in batches
                for recipe in batch.recipes
                if recipe.job.span == recipe.span
            }
            for batch in batches:
                groups: dict[Span, list[Recipe]] = defaultdict(list)
                for recipe in batch.recipes:
                    groups[batch.recipes[0].span if batch.moves_as_one else recipe.span].append(
                        recipe
                    )
                for group in groups.values():
                    self._consider(batch, group, placed)
        self._finish()

    def _sources(self, recipe: Recipe, batch: Batch) -> list[Recipe]:
        return [each for item in batch.inputs[recipe] for each in self._on.get(item, ())]

    def _older(self, recipe: Recipe) -> list[Recipe]:
        return [each for each in self._on[recipe.item] if each.batch < recipe.batch]

    def _placement(self, recipe: Recipe, batch: Batch) -> Placement:
        sources = self._sources(recipe, batch) if recipe.job.is_tied else []
        return placement_of(recipe, self._older(recipe), sources)

    def _is_due(self, recipe: Recipe, batch: Batch) -> bool:
        item = recipe.item
        if recipe in self.required or recipe in self.due:
            return True
        if recipe.stored.is_muted:
            return False
        if recipe.is_draft and not self._is_draft:
            return True
        ignored = batch.items.union(*(each.items for each in batch.ignores))
        inputs = batch.inputs[recipe] - batch.items
        starts = (self._changed.get(each, math.inf) for each in inputs)
        if min(starts, default=math.inf) <= recipe.span[1] + recipe.job.blend_out or (
            recipe.job.adds and any(each in self._changed for each in inputs - ignored)
        ):
            return True
        if (item, recipe.batch) in self.stacks.unsettled:
            return True
        if not (self.stacks.has_changed(item) and (own := self.stacks[item].output(recipe.batch))):
            return False
        was, now = (
            s.under(own.batch, own.cover) for s in (self.stacks.opened[item], self.stacks[item])
        )
        # Kept children make up even for the way back to the next key.
        if recipe.job.keep_children and len(batch.items) > 1:
            return not all(was[part].is_copy_of(now[part]) for part in was)
        last = max((f for curve in now.values() for f in curve.frames[-1:]), default=-math.inf)
        span = (
            own.key_span[0] - recipe.job.looks_back,
            max(own.key_span[1], last if own.cover.stays else -math.inf),
        )
        return not all(plays_alike(was[part], now[part], span) for part in was)

    def _consider(self, batch: Batch, group: list[Recipe], placed: dict[Recipe, Placement]) -> None:
        due = [each for each in group if self._is_due(each, batch)]
        if not (due or any(each.item in self._changed for each in group)):
            return
        for recipe in (
            each for each in group if each.item not in self.stacks.opened and was_touched(each.item)
        ):
            self.stacks.open(recipe.item)
        placements = {
            each: placed[each]
            if each in placed and placed[each].placed == each.job.span
            else self._placement(each, batch)
            for each in group
        }
        others = [each for r in group for each in (*self._older(r), *self._sources(r, batch))]
        # A range that was just given to one of them is given to all.
        put = [each for each in group if each in self.required and each.job.span != each.span]
        leading = min(put or due or group, key=lambda each: bool(each.record.role))
        alike = (each for each in group if each.job.span == leading.job.span)
        placements = {each: placements[each] for each in put or alike}
        span = wanted_span(list(placements.values()), others)
        if any(each.span != span for each in put or [leading]) or (due and batch.moves_as_one):
            due = group
        # What moves an item, and was keyed with it, takes its share of the motion.
        movers = self.transaction.dependencies.closure(each.item for each in due)
        due = [each for each in group if each.item in movers]
        if self._is_draft and not self.required.intersection(due) and leading.job.serves_ride:
            self._put_off(due)
            return
        try:
            if due:
                with self.stacks.attempt():
                    self._key(batch, due, span, placements)
        except TrunnionError as error:
            if self.required.intersection(due):
                raise
            self._skip(due, error)

    def _put_off(self, recipes: list[Recipe]) -> None:
        for recipe in recipes:
            recipe.guard(self.transaction)
            recipe.mark_as_draft()

    def _skip(self, recipes: list[Recipe], error: TrunnionError) -> None:
        for recipe in (each for each in recipes if not each.stored.id_data.library):
            recipe.guard(self.transaction)
            recipe.mark_out_of_date()
            recipe.stored.problem = told(error)
        if any(each.is_heard for each in recipes):
            self.transaction.warn("{} was not updated. {}", recipes[0].label, error)

    def _key(
        self, batch: Batch, group: list[Recipe], span: Span, placements: dict[Recipe, Placement]
    ) -> None:
        transaction, stacks = self.transaction, self.stacks
        for recipe in group:
            self._require_usable(recipe)
            recipe.guard(transaction)
            recipe.job.frame_start, recipe.job.frame_end = span
            stretch_marks(recipe)
            fit_curve_to_range(recipe, transaction)
            recipe.find_what_it_names()
            for name in deleted_objects(recipe.job, recipe.keyed_arguments):
                transaction.warn(
                    '{} was keyed without "{}", which was deleted or renamed', recipe.label, name
                )
        leaders = [recipe for recipe in group if not recipe.record.role]
        if not leaders:
            raise SceneError(
                "{} has lost the motion that it served. Remove or Forget it", group[0].label
            )
        job, items = leaders[0].job, [recipe.item for recipe in leaders]
        timed = (each for each in batch.recipes if each.timing_curve and each.job.span == span)
        keying = keying_of(leaders[0], transaction, next(timed, None))
        setup = Setup(transaction, replace(keying, sparse=False) if self._is_draft else keying)
        require_room(setup, items)
        self._show_others(batch, {each.item for each in group})
        jobs = {job: items} if job.moves_as_one else {r.job: [r.item] for r in leaders}
        outputs = {each.item: stacks[each.item].output(batch.name) for each in group}
        decisions = {item: output.decisions for item, output in outputs.items() if output}
        records = BatchKeying(
            stacks, setup, batch.name, jobs, decisions, {r.item: r for r in group}
        ).run()

        for recipe in group:
            self.note_change(recipe)
            record = records.pop(recipe.item, None)
            if recipe.record.role and not (record or self._is_draft):
                self.remove(recipe)
                self._regrouped.append((recipe.item, batch))
                continue
            # One that has only taken the range of a mate is now at home there.
            placement = placements.get(recipe) or self._placement(recipe, batch)
            placement = replace(placement, placed=recipe.job.span)
            recipe.keep(replace(record or recipe.record, placement=placement), setup.scene)
            self.note_change(recipe)
            self._keyed.append(recipe)
        for item, record in records.items():
            output = stacks[item].output(batch.name)
            if output and output.keys:
                self._joined.append((leaders[0], item, record))
                self._regrouped.append((item, batch))
                self._changed[item] = -math.inf
            else:
                stacks[item] = stacks[item].without(batch.name)

    def _require_usable(self, recipe: Recipe) -> None:
        if not self.stacks[recipe.item].output(recipe.batch):
            raise SceneError(
                "What was stored with {} is damaged. Forget it, and key it anew", recipe.label
            )
        if recipe.record.is_unsure:
            raise HandEditError(
                message(
                    "The keys of {} were changed by hand, or their strip was reversed", recipe.label
                )
            )

    def _show_others(self, batch: Batch, own: set[Item]) -> None:
        """All as it now is, but for the later motions that this one is to ignore."""
        ignored: dict[Item, str] = {}
        for later in sorted(batch.ignores, key=lambda each: each.name, reverse=True):
            ignored |= {each.item: later.name for each in later.recipes if each.item not in own}
        self.stacks.show_all(but={*own, *ignored})
        for item, name in ignored.items():
            if output := self.stacks[item].output(name):
                self.stacks.show_under(item, name, output.cover)

    def _finish(self) -> None:
        transaction = self.transaction
        self.stacks.write()
        for recipe in self._keyed:
            recipe.note_shortfall(transaction)
        if self._is_draft:
            self._put_off(self._keyed)
        else:
            note_inputs(self._keyed)
        for item, batch in self._regrouped:
            # A companion's earlier motions are keyed without the batch, and any others with it.
            for earlier in (each for each in self._on[item] if each.batch < batch.name):
                if inputs_of(earlier, transaction.dependencies) & batch.items:
                    earlier.rebind()
                    earlier.mark_out_of_date()
        for place, (leader, item, record) in enumerate(self._joined, start=len(self.recipes)):
            leader.rebind()
            added = new_recipe(
                item, leader.job, record.role, leader.batch, place, arguments_of(leader.job)
            )
            leader.rebind()
            added.stored.copy = leader.stored.copy
            added.keep(record, transaction.scene)
            note_inputs([added])
        for recipe in self._removed:
            recipe.rebind()
        served = (each for each in self._removed if each.is_readable and not each.record.role)
        clean_ups = [each.job.clean_up(each.item) for each in served]
        for recipe in self._removed:
            recipe.remove()
        self.stacks.store()
        if not self._is_draft:
            note_jumps(self._changed, self._keyed, transaction)
            widen_export_ranges(self._changed, transaction)
        for clean_up in filter(None, clean_ups):
            clean_up(transaction)
