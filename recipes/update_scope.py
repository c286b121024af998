"""Where an Update begins, and which of the motions built on it may be redone."""

from collections.abc import Callable
from functools import cache, partial

from ..scene.items import selected_items
from ..scene.planning.companions import kept_children
from ..scene.sampling.transaction import Transaction
from ..scene.solving.limbs import limb_above
from .batches import Batches
from .dependents import Dependents
from .recipe import Recipe, all_recipes
from .restarting import applied_start
from .retiming import follow_keys


class UpdateScope:
    def __init__(
        self, transaction: Transaction, recipe: Recipe, *, overwrite: bool, removes: bool
    ) -> None:
        self._transaction, self._recipe = transaction, recipe
        self._overwrite, self._removes = overwrite, removes
        job = recipe.job  # Refuses one from a newer Trunnion.
        found = all_recipes({*transaction.scene.objects, recipe.item.obj})
        self.everything = [recipe if each == recipe else each for each in found]
        self.is_intact = cache(partial(follow_keys, transaction=transaction))
        self._mates = mates = Batches(self.everything).mates(recipe)
        has_companions = any(mate.record.role for mate in mates)
        as_one = has_companions or (not removes and job.moves_as_one)
        selected = set(selected_items(transaction.context))
        # Those that take the recipe's settings: all of a train or chain, or the selected ones.
        self.chosen = [m for m in mates if as_one or m == recipe or m.item in selected]

    def dependents(self) -> Dependents:
        recipe, mates, chosen, removes = self._recipe, self._mates, self.chosen, self._removes
        # Ranges must be known as they now are before any can be compared.
        items = {mate.item for mate in mates}
        for each in self.everything:
            if each.item in items:
                self.is_intact(each)
        spans = {mate: mate.span if removes else recipe.job.span for mate in chosen}
        if not removes:
            recipe.job.keying()  # Refuses a range that makes no sense.
            if recipe.job.span != recipe.span:
                spans |= {mate: recipe.job.span for mate in mates if mate.span == recipe.span}
            elif ride := self._slid_ride():
                spans = dict.fromkeys(chosen, ride.span)
        # After Apply Transform or Set Origin, an item's earlier motions are as stale as this one.
        for each in self.everything:
            is_under = each.item in items and each.batch < recipe.batch
            if is_under and applied_start(each, self._transaction.frame) is not None:
                spans[each] = each.job.span
        on_top = [] if removes else self._above_newcomers()
        removed = chosen if removes else []

        def planned(may_redo: Callable[[Recipe], bool]) -> Dependents:
            def is_wanted(user: Recipe) -> bool:
                # Remove is no request to key new settings, which might be refused.
                return not (removes and user.has_new_settings) and may_redo(user)

            return Dependents(spans, self.everything, is_wanted, on_top, removed)

        plan = planned(self._may_redo)
        if self._overwrite or all(map(self.is_intact, plan.spans)):
            return plan
        return planned(self._may_redo_stack)

    def _slid_ride(self) -> Recipe | None:
        """The motion that carries this wheel, if its keys have left the range that they shared."""
        recipe = self._recipe
        if not recipe.job.follows_parent:
            return None
        carriers = self._transaction.dependencies.movers(recipe.item)
        rides = (each for each in self.everything if each.item in carriers and self.is_intact(each))
        return next((each for each in rides if recipe.span in each.record.slid_from), None)

    def _above_newcomers(self) -> list[Recipe]:
        """The later motions of items that are about to be companions, whose keys go under those."""
        job, mates, batches = self._recipe.job, self._mates, Batches(self.everything)
        items = [mate.item for mate in mates if not mate.record.role]
        joining = {bone for item in items for bone in limb_above(item, getattr(job, "reach", 0))}
        if job.keep_children:
            joining.update(kept_children(items, {t for item in items for t in job.inputs(item)}))
        joining -= {mate.item for mate in mates}
        later = (r for r in self.everything if r.item in joining and r.batch > self._recipe.batch)
        return [mate for each in later for mate in batches.mates(each)]

    def _may_redo(self, recipe: Recipe) -> bool:
        if self.is_intact(recipe) or self._overwrite:
            return True
        self._transaction.warn(f"{recipe.label} was not updated: its keys were changed by hand")
        return False

    def _may_redo_stack(self, recipe: Recipe) -> bool:
        """It takes along the motions on top of it, and their companions. This is slow to find."""
        stack = Dependents({recipe: recipe.job.span}, self.everything, lambda _: False).spans
        edited = next((each for each in stack if not self.is_intact(each)), None)
        if edited and edited != recipe:
            self._transaction.warn(
                f"{recipe.label} was not updated: the keys of {edited.label} were changed by hand"
            )
            return False
        return self._may_redo(recipe)
