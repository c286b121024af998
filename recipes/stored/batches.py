"""The recipes that were keyed in one step, and telling them from their duplicates."""

import uuid
from collections import defaultdict
from collections.abc import Iterable

from .recipe import Recipe


class Batches:
    def __init__(self, recipes: Iterable[Recipe]) -> None:
        # Duplicating an item copies or shares its recipes, so several may claim one place.
        self._claims: dict[tuple[str, str], dict[int, list[Recipe]]] = defaultdict(dict)
        for recipe in sorted(recipes, key=_seniority):
            places = self._claims[recipe.batch, recipe.stored.copy]
            places.setdefault(recipe.stored.place, []).append(recipe)

    def mates(self, recipe: Recipe) -> list[Recipe]:
        """The recipe and those keyed with it, in their order: originals, or copies of one age."""
        places = self._claims[recipe.batch, recipe.stored.copy]
        age = places[recipe.stored.place].index(recipe)
        return [claims[age] for _, claims in sorted(places.items()) if age < len(claims)]

    def copies(self) -> list[list[Recipe]]:
        """Each set of duplicates that has recipes of its own, but is still in the old batch."""
        found: dict[tuple[tuple[str, str], int], list[Recipe]] = defaultdict(list)
        for batch, places in self._claims.items():
            for claims in places.values():
                for age, recipe in enumerate(claims):
                    if age and sum(other.stored == recipe.stored for other in claims) == 1:
                        found[batch, age].append(recipe)
        return list(found.values())


def _seniority(recipe: Recipe) -> tuple[bool, int]:
    return recipe.item.obj.name != recipe.stored.owner, recipe.item.obj.session_uid


def set_apart(copies: list[Recipe]) -> None:
    """Makes them a batch of their own, whatever later becomes of the originals."""
    mark = uuid.uuid4().hex
    for recipe in copies:
        recipe.stored.copy, recipe.stored.owner = mark, recipe.item.obj.name
