"""`item.trunnion_recipes` and `item.trunnion_hinges`, for lists that are stored elsewhere."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

from bpy.types import Object, PoseBone

from ...scene.items import item_of
from ...scene.stored.lists import HINGES, RECIPES, StoredList
from ..jobs.properties import collection, list_index

# An object's own hinges are where they always were.
MOVED_LISTS: tuple[tuple[type, StoredList], ...] = (
    (Object, RECIPES),
    (PoseBone, RECIPES),
    (PoseBone, HINGES),
)


class Format1Lists:
    """Format 1 stored the lists under these very names, so each name is one or the other."""

    def __init__(self, entry_types: dict[StoredList, type]) -> None:
        self._entry_types = entry_types
        self._is_shown = False

    def show(self) -> None:
        """Makes the names the stored properties of format 1."""
        self._is_shown = True
        self.remove()
        for owner, kind in MOVED_LISTS:
            setattr(owner, kind.name, collection(self._entry_types[kind]))
            setattr(owner, kind.index_name, list_index("Active"))

    def hide(self) -> None:
        """Makes the names views of where the lists are now."""
        self._is_shown = False
        self.remove()
        for owner, kind in MOVED_LISTS:
            setattr(owner, kind.name, _list_view(kind))
            setattr(owner, kind.index_name, _index_view(kind))

    def remove(self) -> None:
        for owner, kind in MOVED_LISTS:
            for name in (kind.name, kind.index_name):
                with suppress(AttributeError):
                    delattr(owner, name)

    @contextmanager
    def shown(self) -> Iterator[None]:
        if self._is_shown:
            yield
            return
        self.show()
        try:
            yield
        finally:
            self.hide()


def _list_view(kind: StoredList) -> property:
    return property(lambda holder: kind.listed(item_of(holder)))


def _index_view(kind: StoredList) -> property:
    def get(holder: Object | PoseBone) -> int:
        listed, active = list(kind.listed(item_of(holder))), kind.active(item_of(holder))
        return listed.index(active) if active in listed else 0

    def put(holder: Object | PoseBone, index: int) -> None:
        item = item_of(holder)
        for entry in kind.listed(item)[index : index + 1]:
            kind.set_active_index(item, list(kind.of(item)).index(entry))

    return property(get, put)
