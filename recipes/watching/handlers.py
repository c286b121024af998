"""What Blender tells the recipes of: opening and saving, undo, rendering, and each change."""

from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

import bpy
from bpy.app.handlers import persistent
from bpy.types import Depsgraph, Scene

from ...scene.sampling.kept import forget_samples
from ...scene.sampling.transaction import Transaction
from ...scene.stored.weak_pointers import refresh_weak_pointers
from ..formats.migration import migrate
from ..stored.batches import Batches, set_apart
from ..stored.recipe import all_recipes
from ..stored.script_views import Format1Lists
from .auto_update import note_changes, schedule_update, stop_timer, watch
from .slots import SlotWatch

_HOLDERS: Any = ("COLLECTION", "SCENE")


def _count_local_objects() -> int:
    objects = bpy.data.objects
    return sum(not obj.library for obj in objects) if bpy.data.libraries else len(objects)


class _Handlers:
    def __init__(self, old_lists: Format1Lists) -> None:
        self._old_lists = old_lists
        # A change in this shows that objects were appended, made local or duplicated.
        self._object_count = -1
        self._slots = SlotWatch()

    def before_opening(self, *_: object) -> None:
        # A library override finds its own recipes only through the property that they were in.
        self._old_lists.show()

    def after_opening(self, *_: object) -> None:
        refresh_weak_pointers(is_new_file=True)
        migrate(self._old_lists)
        self._old_lists.hide()
        self._object_count, watch.marked, watch.is_rendering = _count_local_objects(), None, False
        self._slots = SlotWatch()
        watch.tried.clear()
        watch.edited.clear()
        forget_samples()
        stop_timer()

    def before_saving(self, *_: object) -> None:
        refresh_weak_pointers(is_new_file=False)

    def after_undo(self, *_: object) -> None:
        # Undo may keep keys that an Auto Update has changed, while it takes back their cause.
        self._object_count = -1
        watch.tried.clear()
        schedule_update()

    def after_change(self, scene: Scene, depsgraph: Depsgraph) -> None:
        if scene != bpy.context.scene or Transaction.is_any_open():
            return
        # Counting takes a while in a large file, and an object comes only with its collection.
        may_have_more = self._object_count < 0 or any(map(depsgraph.id_type_updated, _HOLDERS))
        if may_have_more and self._object_count != (count := _count_local_objects()):
            self._object_count = count
            migrate(self._old_lists)
            for copies in Batches(all_recipes(bpy.data.objects)).copies():
                set_apart(copies)
        self._slots.keep_up(depsgraph)
        note_changes(depsgraph)


def _set_rendering(is_rendering: bool) -> Callable[..., None]:
    return lambda *_: setattr(watch, "is_rendering", is_rendering)


def _add(name: str, function: Callable[..., None], removal: ExitStack) -> None:
    # Blender can mark only a plain function as staying through the opening of a file.
    handler = persistent(lambda first=None, second=None: function(first, second))
    handlers: Any = getattr(bpy.app.handlers, name)
    handlers.append(handler)
    removal.callback(handlers.remove, handler)


def add_handlers(
    old_lists: Format1Lists, is_in_gesture: Callable[[], bool], removal: ExitStack
) -> None:
    watch.is_in_gesture, handlers = is_in_gesture, _Handlers(old_lists)
    for name, function in (
        ("load_pre", handlers.before_opening),
        ("load_post", handlers.after_opening),
        ("load_post_fail", handlers.after_opening),
        ("save_pre", handlers.before_saving),
        ("undo_post", handlers.after_undo),
        ("redo_post", handlers.after_undo),
        ("depsgraph_update_post", handlers.after_change),
        # A movie that fails to start calls `render_init`, and nothing after it.
        ("render_pre", _set_rendering(True)),
        ("render_complete", _set_rendering(False)),
        ("render_cancel", _set_rendering(False)),
    ):
        _add(name, function, removal)
    removal.callback(stop_timer)
