"""Keeping up with the animator, a moment after each change.

Recipes then follow their keys, are marked as out of date, and are updated if their own settings
have changed or Auto Update is on.
"""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import bpy
from bpy.types import Action, Context, Depsgraph, Scene

from ...core.errors import TrunnionError
from ...scene.animation.actions import action_of
from ...scene.items import OVERRIDABLE, ItemName
from ...scene.sampling.transaction import Transaction
from ...scene.stored.lists import RECIPES, keep_up_with_bones
from ..building.out_of_date import out_of_date, update_all, update_each
from ..building.updating import draft, follow_keys
from ..inputs.digests import InputDigests, note_inputs
from ..jobs.arguments import is_repointed, plain_arguments
from ..stored.recipe import Recipe, all_recipes, file_has_recipes
from ..stored.stack_store import was_touched
from .sharing import share_changes

# Seconds of quiet to wait for, so that dragging a value or a curve point stays smooth.
_QUIET = 0.15
# Seconds until a changed setting is keyed: long enough for its field to be drawn first.
_SOON = 0.02
# A setting that changes again within so many seconds is being dragged, and gets drafts.
_DRAGGING = 1.5
# The exact keys follow after this long, or after two of the drag's steps if those are slower.
_SETTLED = 0.35

# Names a recipe safely, whatever undo or deletion does in the meantime.
RecipeName = tuple[ItemName, str]


@dataclass
class Watch:
    is_in_gesture: Callable[[], bool] = lambda: False
    is_alt_held: Callable[[Context], bool] = lambda context: False
    is_rendering: bool = False
    # Whether a band is being dragged.
    is_held: bool = False
    # Whether what was changed is to go to the like motions of all selected items.
    is_for_all: bool = False
    # What an update does itself must not call for another.
    is_updating: bool = False
    # When the timer was set. Infinite while it is not to be put off.
    scheduled_at: float = -math.inf
    # The `session_uid` of each action that has changed.
    actions: set[int] = field(default_factory=set)
    # The same, of each in which a motion's settings were changed since the file was opened.
    edited: set[int] = field(default_factory=set)
    # Whether a setting has changed, when the last was keyed, and whether this came hard on that.
    was_edited: bool = False
    edited_at: float = -math.inf
    is_dragging: bool = False
    # Whether the timer is set to replace drafts.
    is_settling: bool = False
    # What the interface has worked out to show, to be brought up to date last.
    at_rest: list[Callable[[Context], None]] = field(default_factory=list)
    # The settings and inputs that were last tried, so that a failure is not tried again and again.
    tried: dict[RecipeName, str] = field(default_factory=dict)
    # None until a panel asks again.
    marked: set[RecipeName] | None = None


watch = Watch()


def name_of(recipe: Recipe) -> RecipeName:
    return ItemName.of(recipe.item), recipe.batch


def marked_recipes(scene: Scene) -> set[RecipeName]:
    """Those that were out of date when the scene last came to rest."""
    if watch.marked is None:
        watch.marked = set(map(name_of, out_of_date(scene)))
    return watch.marked


def is_marked(recipe: Recipe, scene: Scene) -> bool:
    """Quick enough to ask on every redraw."""
    return name_of(recipe) in marked_recipes(scene)


def schedule_update(owner: object = None, context: Context | None = None) -> None:
    # Setting the timer anew for each of a drag's changes would cost more than they do.
    if (
        not (watch.is_updating or watch.is_settling)
        and time.monotonic() > watch.scheduled_at + _QUIET / 2
    ):
        stop_timer()
        bpy.app.timers.register(run_updates, first_interval=_QUIET)
        watch.scheduled_at = time.monotonic()


def note_new_settings(job: Any, context: Context) -> None:
    """The keys follow a field as it is dragged, so this does not wait for quiet."""
    if isinstance(job.id_data, Action):
        if not (watch.is_updating or Transaction.is_any_open() or watch.scheduled_at == math.inf):
            is_again = time.monotonic() < watch.edited_at + _DRAGGING
            watch.was_edited, watch.is_dragging = True, is_again and not bpy.app.background
        watch.edited.add(job.id_data.session_uid)
        watch.is_for_all |= (
            watch.was_edited and not watch.is_updating and watch.is_alt_held(context)
        )
        update_soon()


# The settings of a field in one of a job's lists, such as a timing mark.
ENTRY: dict[str, Any] = {"override": OVERRIDABLE, "update": note_new_settings}


def update_soon() -> None:
    if not (watch.is_updating or Transaction.is_any_open() or watch.scheduled_at == math.inf):
        stop_timer()
        bpy.app.timers.register(run_updates, first_interval=_SOON)
        watch.scheduled_at = math.inf


def stop_timer() -> None:
    watch.scheduled_at, watch.is_settling = -math.inf, False
    if bpy.app.timers.is_registered(run_updates):
        bpy.app.timers.unregister(run_updates)


def note_changes(depsgraph: Depsgraph) -> None:
    if watch.is_updating:
        return
    if depsgraph.id_type_updated("ACTION"):
        changed = (change.id.original for change in depsgraph.updates if change.id)
        watch.actions |= {each.session_uid for each in changed if each and each.id_type == "ACTION"}
    schedule_update()


def _must_wait(context: Any) -> bool:
    """A render reads the keys from another thread, and a grab may yet be cancelled."""
    windows = context.window_manager.windows
    running = (operator.bl_idname for window in windows for operator in window.modal_operators)
    return (
        watch.is_in_gesture()
        or watch.is_held
        or watch.is_rendering
        or bpy.app.is_job_running("RENDER")  # type: ignore[func-returns-value]
        or any(name.startswith("TRANSFORM_OT") for name in running)
    )


def _is_untried(recipe: Recipe) -> bool:
    state = repr(
        (
            plain_arguments(recipe.job),
            InputDigests().of(recipe),
            hash(recipe.stored.record),
            recipe.timing_state(),
        )
    )
    if watch.tried.get(name_of(recipe)) == state and not (
        recipe.is_draft and not recipe.stored.problem
    ):
        return False
    watch.tried[name_of(recipe)] = state
    return True


def _follow_changed_keys(context: Context, actions: set[int]) -> None:
    assert context.scene
    objects = [o for o in context.scene.objects if (a := action_of(o)) and a.session_uid in actions]
    if items := [item for obj in objects for item, _ in RECIPES.on(obj) if was_touched(item)]:
        with suppress(TrunnionError):  # Update will say why.
            follow_keys(context, items)


def _lacks_inputs(recipe: Recipe) -> bool:
    """As one does that came from format 1 while its action was not playing."""
    return not (recipe.stored.inputs or recipe.stored.id_data.library)


def _has_new_settings(recipe: Recipe) -> bool:
    if recipe.stored.id_data.session_uid not in watch.edited:
        return recipe.has_new_timing and not recipe.stored.id_data.library
    return recipe.has_new_settings or is_repointed(recipe.job, recipe.keyed_arguments)


def _draft_edited(context: Any) -> None:
    for recipe in filter(_has_new_settings, all_recipes(context.selected_objects)):
        with suppress(TrunnionError):  # The update that follows will say why.
            draft(context, recipe)


def _keep_up(context: Any, actions: set[int]) -> None:
    _follow_changed_keys(context, actions)
    recipes = list(all_recipes(context.scene.objects))
    note_inputs(filter(_lacks_inputs, recipes))
    edited = (each for each in recipes if each.is_draft or _has_new_settings(each))
    update_each(context, list(filter(_is_untried, edited)))
    if context.scene.trunnion.auto_update:
        update_all(context, _is_untried)


def run_updates() -> float | None:
    context: Any = bpy.context
    watch.scheduled_at = -math.inf
    if _must_wait(context):
        return _QUIET
    if context.mode == "EDIT_ARMATURE":
        return None
    is_drafting, watch.is_dragging, watch.is_updating = watch.is_dragging, False, True
    was_edited, watch.was_edited, watch.is_settling = watch.was_edited, False, is_drafting
    wait = max(_SETTLED, 2 * (time.monotonic() - watch.edited_at))
    is_for_all, watch.is_for_all = watch.is_for_all, False
    try:
        if is_for_all:
            watch.edited.update(share_changes(context))
        if is_drafting:
            _draft_edited(context)
        else:
            actions, watch.actions, watch.marked = watch.actions, set(), None
            keep_up_with_bones(context.scene.objects)
            if file_has_recipes():
                _keep_up(context, actions)
        for refresh in watch.at_rest:
            refresh(context)
        context.view_layer.update()
    finally:
        watch.is_updating = False
        watch.edited_at = time.monotonic() if was_edited else watch.edited_at
    for window in context.window_manager.windows:
        for area in window.screen.areas:
            area.tag_redraw()
    return wait if is_drafting else None
