"""Updating recipes by themselves, a moment after their settings or their inputs change."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from typing import Any

import bpy
from bpy.app.handlers import persistent
from bpy.types import ID, Collection, Context, Depsgraph, Scene

from ..core.errors import TrunnionError
from ..scene.items import Item
from ..scene.sampling.dependencies import Dependencies, shape_sources
from .arguments import arguments_digest
from .recipe import Recipe, all_recipes
from .updating import update

# Seconds of quiet to wait for, so that dragging a value or a curve point stays smooth.
_QUIET = 0.15


class _Watch:
    def __init__(self) -> None:
        self.is_in_gesture: Callable[[], bool] = lambda: False
        self.changed: set[int] = set()
        # What an update does itself must not call for another.
        self.is_updating = False
        # By batch, the arguments that failed, which are not tried again until something changes.
        self.failed: dict[str, str] = {}


_watch = _Watch()


def _is_on() -> bool:
    scene: Any = bpy.context.scene
    return bool(scene and scene.trunnion.auto_update and not _watch.is_updating)


def schedule_update(owner: object = None, context: Context | None = None) -> None:
    if _is_on():
        _stop_timer()
        bpy.app.timers.register(run_updates, first_interval=_QUIET)


def _stop_timer() -> None:
    if bpy.app.timers.is_registered(run_updates):
        bpy.app.timers.unregister(run_updates)


@persistent  # type: ignore[untyped-decorator]
def _note_changes(scene: Scene, depsgraph: Depsgraph) -> None:
    if _is_on() and scene == bpy.context.scene:
        for change in depsgraph.updates:
            moved = change.is_updated_geometry or change.is_updated_transform
            if change.id and (moved or change.id.id_type == "ACTION"):
                _watch.changed.add(change.id.original.session_uid)  # type: ignore[union-attr]
        schedule_update()


def _inputs(recipe: Recipe, dependencies: Dependencies) -> Iterator[ID]:
    """The objects that the recipe names, all that moves or shapes those, and their actions."""
    named = filter(None, (getattr(recipe.job, name) for name in recipe.job.references))
    objects = [o for n in named for o in (n.all_objects if isinstance(n, Collection) else [n])]
    shaping = [item for obj in objects for item in shape_sources(obj)]
    for obj in {item.obj for item in dependencies.closure([*map(Item, objects), *shaping])}:
        # A target in the item's own armature changes whenever the item is posed.
        if obj != recipe.item.obj:
            yield obj
            if obj.animation_data and obj.animation_data.action:
                yield obj.animation_data.action


def _is_due(recipe: Recipe, changed_inputs: set[int]) -> bool:
    tried = recipe.stored.made_with, _watch.failed.get(recipe.stored.batch)
    return bool(changed_inputs) or arguments_digest(recipe.job) not in tried


def run_updates() -> float | None:
    if _watch.is_in_gesture():
        return _QUIET
    if bpy.context.mode == "EDIT_ARMATURE":
        return None
    changed, _watch.changed = _watch.changed, set()
    if not _is_on():
        return None
    context: Any = bpy.context
    dependencies = Dependencies()
    _watch.is_updating = True
    try:
        inputs = {
            recipe: {block.session_uid for block in _inputs(recipe, dependencies)}
            for recipe in all_recipes(context.scene.objects)
        }
        records = {recipe: recipe.stored.record for recipe in inputs}
        # One update may call for another, but none is made twice, so there can be no loop.
        while recipe := next((r for r in inputs if _is_due(r, inputs[r] & changed)), None):
            _update(context, recipe)
            remade = {recipe} | {r for r in inputs if r.stored.record != records[r]}
            changed |= {each.item.obj.session_uid for each in remade}
            inputs = {each: blocks for each, blocks in inputs.items() if each not in remade}
        context.view_layer.update()
    finally:
        _watch.is_updating = False
    return None


def _update(context: Context, recipe: Recipe) -> None:
    try:
        problems = update(context, recipe)
    except TrunnionError as error:
        problems = [str(error)]
        _watch.failed[recipe.stored.batch] = arguments_digest(recipe.job)
    recipe.stored.problem = problems[0] if problems else ""
    for window in context.window_manager.windows if context.window_manager else ():
        for area in window.screen.areas:
            area.tag_redraw()


def start_watching(removal: ExitStack, is_in_gesture: Callable[[], bool]) -> None:
    _watch.is_in_gesture = is_in_gesture
    handlers: Any = bpy.app.handlers.depsgraph_update_post
    handlers.append(_note_changes)
    removal.callback(handlers.remove, _note_changes)
    removal.callback(_stop_timer)
