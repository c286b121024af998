"""What the interface will choose for the next job, so that the sidebar can show it."""

from contextlib import suppress
from typing import Any

from bpy.types import Context

from ..core.errors import TrunnionError
from ..recipes.jobs.arguments import plain_arguments
from ..recipes.watching.auto_update import schedule_update
from ..scene.items import Item, ItemName, active_item, props_beside_bone, selected_items
from ..scene.sampling.setup import Setup
from ..scene.sampling.transaction import Transaction
from .base import range_of, sidebar_of


def _question(job: Any, context: Context) -> object:
    names = list(map(ItemName.of, selected_items(context)))
    return job.key, names, range_of(job, context), plain_arguments(job)


def _moving(job: Any, context: Context) -> list[Item]:
    """Of several, the active one is the target, unless another is named."""
    items, active = selected_items(context), active_item(context)
    if active and "target_object" in job.references and job.target_object in (None, active.obj):
        return props_beside_bone(context) or [item for item in items if item != active] or items
    return items


class _Foreseen:
    """Other frames cannot be played while Blender draws, so this waits until all is at rest."""

    def __init__(self) -> None:
        self._is_shown = False
        # By viewport, as each may see another selection.
        self._asked: dict[object, object] = {}
        self._fitted: dict[str, object] = {}

    def ask(self, job: Any, context: Context) -> None:
        """Call while its fields are drawn."""
        self._is_shown = True
        is_playing = context.screen and context.screen.is_animation_playing
        if job.fitted_arguments and not is_playing:
            question, view = _question(job, context), context.area and context.area.as_pointer()
            if question != self._asked.get(view):
                self._asked[view] = question
                schedule_update()

    def value(self, job: Any, name: str, context: Context) -> Any:
        if name in job.fitted_arguments and job.fits_shot:
            return self._fitted.get(name, getattr(job, name))
        usual = {} if job.is_given(name) else job.usual_for(selected_items(context))
        return usual.get(name, getattr(job, name))

    def refresh(self, context: Context) -> None:
        job, was_shown = sidebar_of(context).chosen_job, self._is_shown
        self._is_shown, self._fitted = False, {}
        if not (was_shown and job.fitted_arguments):
            self._asked.clear()
            return
        items = _moving(job, context)
        if items and job.fits_shot and context.mode in ("OBJECT", "POSE"):
            with suppress(TrunnionError), Transaction(context) as transaction:
                transaction.guard_unkeyed()
                setup = Setup(transaction, job.keying(range_of(job, context).span))
                self._fitted = job.fitted_to(setup, items)


foreseen = _Foreseen()
