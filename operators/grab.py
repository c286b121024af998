"""Picking a prop up on this frame, and letting go of it on another."""

from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

from bpy.types import Context, Operator

from ..recipes.building.holds import holding
from ..recipes.building.updating import update
from ..recipes.stored.recipe import Recipe, recipes_of
from ..scene.errors import SceneError
from ..scene.items import props_beside_bone, selected_items
from ..scene.journal import Journal, Report
from .align_frames import ToActive
from .base import JobOperator, Reporting, selection_fault, sidebar_of, why_not

# A grab near the scene's end still lasts this many frames, so that there is room to release it.
_SHORTEST_GRAB = 24


class TRUNNION_OT_grab(ToActive, Operator):
    """From this frame on, have the selection go with the active object or bone, as it now stands"""

    bl_idname = "trunnion.grab"
    bl_label = "Grab"
    title = "Grab"

    def settle_arguments(self, context: Context) -> None:
        scene: Any = context.scene
        self.animate, self.motion, self.keep_offset = True, "TRACK", True
        for name in ("keep_grip", "tied"):
            setattr(self, name, getattr(self, name) or not self.is_given(name))
        if not self.is_given("frame_start"):
            self.frame_start = scene.frame_current
        has_end = self.is_given("frame_end")
        super().settle_arguments(context)
        if not self.target_object:
            named = sidebar_of(context).align
            is_hidden = self.is_invoked and named != sidebar_of(context).chosen_job
            if is_hidden or not named.target_object:
                raise SceneError(
                    "Nothing is there to hold it. Select the prop, then the hand with Shift"
                )
            self.target_object, self.target_bone = named.target_object.name_full, named.target_bone
        if not has_end:
            # It stops short of the item's next motion, which it would otherwise replace.
            starts = (
                each.span[0]
                for item in self.moving_items(context)
                for each in recipes_of(item)
                if each.is_heard
            )
            later = [start - 1 for start in starts if start > self.frame_start + 1]
            self.frame_end = min(
                later, default=max(scene.frame_end, self.frame_start + _SHORTEST_GRAB)
            )

    def key_it(self, context: Context) -> list[Report]:
        return letting_go(context, self, super().key_it)


def letting_go(
    context: Context, job: JobOperator, key_it: Callable[[Context], list[Report]]
) -> list[Report]:
    """Ends whatever holds the job's items, and keys the job that takes over. All or nothing."""
    holds = filter(None, (holding(item, job.frame_start) for item in job.moving_items(context)))
    reports = []
    with ExitStack() as undo:
        for recipe in [each for each in holds if each.job.keep_offset]:
            end = recipe.span[1]
            reports += _end_on(context, recipe, job.frame_start)
            undo.callback(_end_on, context, recipe, end)
        reports += key_it(context)
        undo.pop_all()
    return reports


class TRUNNION_OT_release(Reporting, Operator):
    """End the selection's Grab or Track on this frame"""

    bl_idname = "trunnion.release"
    bl_label = "Release"
    bl_options: Any = {"UNDO"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        return why_not(cls, selection_fault(context, edits=False))

    def run(self, context: Context) -> list[Report]:
        assert context.scene
        frame, items = (
            context.scene.frame_current,
            selected_items(context) + props_beside_bone(context),
        )
        held = list(filter(None, (holding(item, frame) for item in items)))
        if not held:
            raise SceneError(
                "Nothing selected is held on frame {}. Go to a frame after its Grab", frame
            )
        return [report for recipe in held for report in _end_on(context, recipe, frame)]


def _end_on(context: Context, recipe: Recipe, frame: int) -> list[Report]:
    recipe.rebind()
    if recipe.span[1] == frame:  # One that was grabbed with another has ended with it.
        return []
    settings = Journal()
    with settings.undo:
        settings.set(recipe.job, "frame_end", frame)
        reports = update(context, recipe)
        settings.undo.pop_all()
    return reports
