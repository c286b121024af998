"""The order in which batches are keyed: each after all that it is built on."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

from ...scene.items import Item
from ...scene.sampling.dependencies import Dependencies
from ..inputs.digests import inputs_of
from ..jobs.planning import likely_companions
from ..stored.batches import Batches
from ..stored.recipe import Recipe


@dataclass(eq=False)
class Batch:
    recipes: list[Recipe]
    # Those that it keys, or is about to.
    items: set[Item]
    # For each recipe, the items whose motion it uses.
    inputs: dict[Recipe, set[Item]]
    needs: list["Batch"] = field(default_factory=list)
    # Later batches that move its inputs, but are built on it. It is keyed without them.
    ignores: list["Batch"] = field(default_factory=list)

    @property
    def name(self) -> str:
        return self.recipes[0].batch

    @cached_property
    def moves_as_one(self) -> bool:
        return any(each.record.role or each.job.moves_as_one for each in self.recipes)

    def reached(self, seen: set["Batch"]) -> Iterator["Batch"]:
        """Itself and all that it needs, those first. None that is among the `seen` comes again."""
        path = [] if self in seen else [(self, iter(self.needs))]
        seen.add(self)
        while path:
            if needed := next((each for each in path[-1][1] if each not in seen), None):
                seen.add(needed)
                path.append((needed, iter(needed.needs)))
            else:
                yield path.pop()[0]


def _batches(recipes: list[Recipe], dependencies: Dependencies) -> Iterator[Batch]:
    batches, seen = Batches(recipes), set[Recipe]()
    for recipe in sorted(recipes, key=lambda each: each.batch):
        if recipe not in seen:
            seen.update(mates := batches.mates(recipe))
            leaders = [each for each in mates if not each.record.role]
            joining = (likely_companions(each.job, [each.item]) for each in leaders)
            inputs = {each: inputs_of(each, dependencies) for each in mates}
            yield Batch(mates, {each.item for each in mates}.union(*joining), inputs)


def in_order(recipes: list[Recipe], dependencies: Dependencies) -> list[Batch]:
    batches, on = list(_batches(recipes, dependencies)), defaultdict[Item, list[Batch]](list)
    for batch in batches:
        for item in batch.items:
            batch.needs += on[item][-1:]
            on[item].append(batch)
    sources = {
        batch: list(
            dict.fromkeys(
                s for item in set().union(*batch.inputs.values()) for s in on.get(item, ())
            )
        )
        for batch in batches
    }
    for batch in batches:
        batch.needs += (source for source in sources[batch] if source.name < batch.name)
    for batch in batches:
        for source in (source for source in sources[batch] if source.name > batch.name):
            (batch.ignores if batch in source.reached(set()) else batch.needs).append(source)
    seen = set[Batch]()
    return [each for batch in batches for each in batch.reached(seen)]
