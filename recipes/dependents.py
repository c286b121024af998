"""Which motions an Update must key again, over which frames, and in what order."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection
from functools import cache, partial

from ..core.keys.keyframes import SAME_FRAME, frames_of
from ..scene.animation.fcurves import keyed_frames
from ..scene.items import Item, Span
from .batches import Batches
from .inputs import InputDigests, inputs_of
from .recipe import Recipe


class Dependents:
    """Starts from the recipes in `spans`, and adds all that are built on them."""

    def __init__(
        self,
        spans: dict[Recipe, Span],
        everything: list[Recipe],
        may_redo: Callable[[Recipe], bool],
        on_top: Collection[Recipe] = (),
        removed: Collection[Recipe] = (),
    ) -> None:
        """`may_redo` is asked before a motion is added that only uses a changed one as input.

        Those `on_top` are redone too, and after all older ones, even any that they move.
        Those `removed` are only taken back.
        """
        spans, self._on_top = {each: each.job.span for each in on_top} | spans, on_top
        # The range that each is to have.
        self.spans = dict(spans)
        self._given, self._may_redo = set(spans), cache(may_redo)
        self._removed = set(removed)
        self._batches, self._digests = Batches(everything), InputDigests()
        self._inputs = cache(lambda recipe: inputs_of(recipe, self._digests.dependencies))
        self._keyed_frames = cache(partial(keyed_frames, span=(-math.inf, math.inf)))
        self._extent = cache(_extent)
        self._on: dict[Item, list[Recipe]] = defaultdict(list)
        in_order = sorted(everything, key=lambda recipe: recipe.batch)
        for recipe in in_order:
            self._on[recipe.item].append(recipe)
        count = 0
        while count != len(self.spans):
            count = len(self.spans)
            for recipe in in_order:
                self._consider(recipe)

    def _consider(self, recipe: Recipe) -> None:
        if recipe in self._given:
            return
        if span := self._span_as_follower(recipe):
            if self.spans.get(recipe) != span and self._may_redo(recipe):
                self._add(recipe, span)
        elif self._shift_limits(recipe):
            self._add_after_earlier(recipe)
        elif recipe not in self.spans:
            span = self._span_as_user(recipe) or self._span_as_lead_in(recipe)
            if span and self._may_redo(recipe):
                self._add(recipe, span)

    def _add(self, recipe: Recipe, span: Span) -> None:
        """Items keyed in one step move in time together."""
        is_retimed, dependencies = span != recipe.job.span, self._digests.dependencies
        for mate in self._batches.mates(recipe):
            is_needed = (
                recipe.job.moves_as_one
                or mate.record.role
                or mate.item in dependencies.closure([recipe.item])
            )
            if mate not in self._given and mate.span == recipe.span and is_retimed:
                self.spans[mate] = span
            elif is_needed:
                self.spans.setdefault(mate, span)

    def _shift_limits(self, later: Recipe) -> list[tuple[int, bool]]:
        """For each earlier motion that it builds on: the least shift, and whether it is joined."""
        limits = []
        for earlier in self._on[later.item]:
            if earlier.batch >= later.batch or earlier not in self.spans:
                continue
            new, old_end, start = self.spans[earlier], earlier.span[1], later.span[0]
            is_entangled = self._are_entangled(earlier, later)
            if start < old_end:
                if is_entangled or later.overlaps(new):
                    limits.append((0, True))
            elif start == old_end or new[1] > start:
                limits.append((new[1] - old_end, True))
            elif is_entangled or not self._has_keys_between(later, old_end + 1, start - 2):
                limits.append((new[1] - start, False))
        return limits

    def _add_after_earlier(self, recipe: Recipe) -> None:
        limits = [each for mate in self._batches.mates(recipe) for each in self._shift_limits(mate)]
        is_joined = any(joined for _, joined in limits)
        shift = max(least for least, _ in limits) if is_joined else 0
        start, end = recipe.job.span
        if shift or recipe not in self.spans:
            self._add(recipe, (start + shift, end + shift))

    def _sources(self, user: Recipe) -> list[Recipe]:
        """The motions being redone that move its parent, curve or target before it ends."""
        return [
            source
            for item in self._inputs(user)
            for source in self._on.get(item, ())
            if source in self.spans
            and source.batch != user.batch
            and not self._lies_on(source, user)
            and min(source.span[0], self.spans[source][0]) <= user.span[1]
        ]

    def _span_as_follower(self, user: Recipe) -> Span | None:
        """Wheels roll and steer for as long as the ride lasts, their parent's or their own."""
        if not user.job.follows_parent:
            return None
        under = (each for each in self._on[user.item] if each.batch < user.batch)
        rides = (each for each in (*self._sources(user), *under) if each in self.spans)
        spans = (self.spans[r] for r in rides if user.span in (r.span, *r.record.slid_from))
        return next((span for span in spans if span != user.span), None)

    def _lies_on(self, upper: Recipe, lower: Recipe) -> bool:
        """Whether it would be taken back before `lower` is keyed, and so cannot be its source."""
        if upper.batch < lower.batch:
            return False
        if upper in self._on_top:
            return True
        # Companions are keyed with their leader, so one shared item stacks the two batches.
        under, over = self._batches.mates(lower), self._batches.mates(upper)
        has_companions = upper.record.role or lower.record.role
        return bool(has_companions and {each.item for each in under} & {each.item for each in over})

    def _span_as_user(self, user: Recipe) -> Span | None:
        return user.job.span if self._sources(user) else None

    def _span_as_lead_in(self, earlier: Recipe) -> Span | None:
        """A pick-up must end where the carry now begins."""
        is_joined = any(
            later in self.spans and later not in self._removed and later.span[0] == earlier.span[1]
            for later in self._on[earlier.item]
        )
        return earlier.job.span if is_joined and self._digests.has_changed(earlier) else None

    def in_order(self) -> list[list[Recipe]]:
        """In groups that are keyed together, each after all that it is built on."""
        groups: dict[tuple[str, str, Span], list[Recipe]] = defaultdict(list)
        for recipe in sorted(self.spans, key=lambda each: (each.batch, each.stored.place)):
            groups[recipe.batch, recipe.stored.copy, self.spans[recipe]].append(recipe)
        waiting, done, order = list(groups.values()), set[Recipe](), []

        def is_ready(recipe: Recipe) -> bool:
            under = (each for each in self._on[recipe.item] if each.batch < recipe.batch)
            return all(
                each in done or each not in self.spans for each in (*under, *self._sources(recipe))
            )

        while waiting:
            # Where two motions use each other, the older goes first, as it did when it was made.
            group = next((each for each in waiting if all(map(is_ready, each))), waiting[0])
            waiting.remove(group)
            done.update(group)
            order.append(group)
        return order

    def _has_keys_between(self, recipe: Recipe, first: int, last: int) -> bool:
        start, end = recipe.record.time_map.key_span((first, last))
        before, after = self._keyed_frames(recipe.item).searchsorted(
            (start - SAME_FRAME, end + SAME_FRAME)
        )
        return first <= last and bool(after > before)

    def _are_entangled(self, earlier: Recipe, later: Recipe) -> bool:
        """Whether the keys that the two have changed reach into each other."""
        first, second = self._extent(earlier), self._extent(later)
        return first[0] <= second[1] and second[0] <= first[1]


def _extent(recipe: Recipe) -> tuple[float, float]:
    frames = list(recipe.record.seal.span)
    for change in recipe.record.changes:
        frames += frames_of(change.added).tolist()
    return min(frames), max(frames)
