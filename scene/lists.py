"""The lists that objects and pose bones hold, each with an active entry."""

from dataclasses import dataclass
from typing import Any

from .items import Item


@dataclass(frozen=True)
class StoredList:
    """The names of a collection property and of its index."""

    name: str
    index_name: str

    def of(self, item: Item) -> Any:
        return getattr(item.holder, self.name)

    def active_index(self, item: Item) -> int:
        return int(min(getattr(item.holder, self.index_name), len(self.of(item)) - 1))

    def active(self, item: Item) -> Any:
        return self.of(item)[self.active_index(item)] if self.of(item) else None

    def add(self, item: Item) -> Any:
        """The new entry is the active one. Blender may move the others, so hold none of them."""
        entry = self.of(item).add()
        setattr(item.holder, self.index_name, len(self.of(item)) - 1)
        return entry

    def remove(self, item: Item, index: int) -> None:
        self.of(item).remove(index)
        setattr(item.holder, self.index_name, self.active_index(item))


HINGES = StoredList("trunnion_hinges", "trunnion_hinge_index")
RECIPES = StoredList("trunnion_recipes", "trunnion_recipe_index")
