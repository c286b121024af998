"""The buttons of a keyed motion, and the property groups that recipes are stored in."""

from typing import Any

import bpy
from bpy.types import Context, Event, FCurve, Operator, PropertyGroup

from ..core.errors import TrunnionError
from ..recipes.building.out_of_date import out_of_date, update_all
from ..recipes.building.updating import (
    clear_timing,
    clear_tweak,
    edit_timing,
    forget,
    mute,
    remove,
    update,
)
from ..recipes.inputs.digests import InputDigests
from ..recipes.jobs.groups import recipe_group
from ..recipes.jobs.properties import collection, flag, list_index, pointer, whole
from ..recipes.stored.recipe import Recipe, RecipeFields, active_recipe, all_recipes, recipes_of
from ..recipes.stored.stack_store import StackFields
from ..recipes.watching.auto_update import note_new_settings
from ..scene.animation.actions import curves_played_by
from ..scene.animation.timing_curves import timing_curve
from ..scene.errors import HandEditError, SceneError
from ..scene.items import Item, require_editable, selected_items
from ..scene.journal import Report
from ..scene.stored.lists import ListOwner
from ..scene.words import message
from ..viewport.trail import shown_item
from .base import OnActiveItem, Outcome, Reporting, why_not
from .catalogue import OPERATORS

RECIPE_JOBS = {job.key: recipe_group(job, note_new_settings) for job in OPERATORS}


class TRUNNION_PG_recipe(RecipeFields, PropertyGroup):
    __annotations__ = {key: pointer(group) for key, group in RECIPE_JOBS.items()}

    @property
    def timing_curve(self) -> FCurve | None:
        """For scripts: the F-curve of its progress, once Edit Timing has given it one."""
        recipe = next((each for each in all_recipes(bpy.data.objects) if each.stored == self), None)
        return timing_curve(recipe.item, self.timing - 1) if recipe and self.timing else None

    @property
    def is_out_of_date(self) -> bool:
        """For scripts: whether its settings, curve, target or parent changed after it was keyed."""
        recipes = (recipe for recipe in all_recipes(bpy.data.objects) if recipe.stored == self)
        return any(map(InputDigests().is_out_of_date, recipes))


class TRUNNION_PG_item_recipes(ListOwner, StackFields, PropertyGroup):
    trunnion_recipes: collection(TRUNNION_PG_recipe)
    trunnion_recipe_index: list_index("Active Motion")


class RecipeOperator(OnActiveItem):
    bl_options: Any = {"UNDO"}

    index: whole(
        "Index", "Which of the active item's motions. At −1, the highlighted one", default=-1
    )

    @classmethod
    def item(cls, context: Context) -> Item | None:
        return shown_item(context)

    @classmethod
    def fault(cls, item: Item) -> str:
        return "" if active_recipe(item) else "The active item has no keyed motion"

    def recipe(self, item: Item) -> Recipe:
        require_editable(item)
        recipes = [each for each in recipes_of(item) if not each.stored.is_covered]
        recipe = active_recipe(item) if self.index < 0 else next(iter(recipes[self.index :]), None)
        if not recipe:
            raise SceneError(
                "{} has no motion {}. Use 0 to {}", item.label, self.index, len(recipes) - 1
            )
        return recipe


class ChangesKeys(RecipeOperator):
    """Asks before anything that was done by hand is lost."""

    overwrite: flag(
        "Overwrite", "Drop what was changed by hand inside the motion", options={"HIDDEN"}
    )

    def invoke(self, context: Context, event: Event) -> Outcome:
        try:
            reports = self.run(context)
        except HandEditError as error:
            self.overwrite = True
            manager: Any = context.window_manager
            answer = manager.invoke_confirm(
                self, event, title="Lose These Changes?", message=error.cause,
                confirm_text="Overwrite", icon="WARNING",
            )  # fmt: skip
            return set(answer)
        except TrunnionError as error:
            return self.refuse(error)
        return self.conclude(reports or [])


class TRUNNION_OT_update_motion(ChangesKeys, Operator):
    """Key the motion again with these settings, and all that is built on it"""

    bl_idname = "trunnion.update_motion"
    bl_label = "Update Motion"

    def run_on(self, context: Context, item: Item) -> list[Report]:
        return update(context, self.recipe(item), overwrite=self.overwrite)


class TRUNNION_OT_remove_motion(ChangesKeys, Operator):
    """Take the motion's keys away, and bring back what they replaced"""

    bl_idname = "trunnion.remove_motion"
    bl_label = "Remove Motion"

    def run_on(self, context: Context, item: Item) -> list[Report]:
        return remove(context, self.recipe(item), overwrite=self.overwrite)


class TRUNNION_OT_mute_motion(RecipeOperator, Operator):
    """Play the shot without the motion, or with it again"""

    bl_idname = "trunnion.mute_motion"
    bl_label = "Mute Motion"

    mute: flag("Mute", "Leave the motion out. Off brings it back", default=True)

    def run_on(self, context: Context, item: Item) -> list[Report]:
        return mute(context, self.recipe(item), is_muted=self.mute)


class TRUNNION_OT_clear_tweak(RecipeOperator, Operator):
    """Drop what was changed by hand inside the motion"""

    bl_idname = "trunnion.clear_tweak"
    bl_label = "Clear Tweak"

    def run_on(self, context: Context, item: Item) -> list[Report]:
        return clear_tweak(context, self.recipe(item))


class TRUNNION_OT_edit_timing(RecipeOperator, Operator):
    """Shape the motion's progress as one curve in the Graph Editor"""

    bl_idname = "trunnion.edit_timing"
    bl_label = "Edit Timing"

    def run_on(self, context: Context, item: Item) -> list[Report]:
        recipe = self.recipe(item)
        reports = edit_timing(context, recipe)
        timing = recipe.timing_curve
        assert timing
        for curve in curves_played_by(item.obj.animation_data):
            curve.select = curve == timing
        timing.hide, timing.group.show_expanded_graph = False, True  # type: ignore[union-attr]
        return [
            *reports,
            Report("INFO", message('Shape "{}" in the Graph Editor', recipe.stored.name)),
        ]


class TRUNNION_OT_clear_timing(RecipeOperator, Operator):
    """Remove the timing curve, and go by the easing again"""

    bl_idname = "trunnion.clear_timing"
    bl_label = "Clear Timing Curve"

    def run_on(self, context: Context, item: Item) -> list[Report]:
        return clear_timing(context, self.recipe(item))


class TRUNNION_OT_read_alt(Operator):
    """A property's callback is not told of the keys that are held, but an operator is"""

    bl_idname = "trunnion.read_alt"
    bl_label = "Read Alt"
    bl_options: Any = {"INTERNAL"}

    def invoke(self, context: Context, event: Event) -> Outcome:
        return {"FINISHED" if event.alt else "CANCELLED"}


def is_alt_held(context: Context) -> bool:
    if bpy.app.background or not context.window or len(selected_items(context)) < 2:
        return False
    return "FINISHED" in getattr(bpy.ops, "trunnion").read_alt("INVOKE_DEFAULT")  # noqa: B009


class TRUNNION_OT_forget_motion(RecipeOperator, Operator):
    """Take the motion off the list, and leave its keys as your own"""

    bl_idname = "trunnion.forget_motion"
    bl_label = "Forget Motion, Keep Keys"

    def run_on(self, context: Context, item: Item) -> list[Report]:
        return forget(context, self.recipe(item))


class TRUNNION_OT_update_all_motions(Reporting, Operator):
    """Update each motion of the scene whose settings, curve, target or parent have changed"""

    bl_idname = "trunnion.update_all_motions"
    bl_label = "Update All Motions"
    bl_options: Any = {"UNDO"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        return why_not(cls, "Leave Edit Mode first" if context.mode == "EDIT_ARMATURE" else "")

    def run(self, context: Context) -> list[Report]:
        assert context.scene
        is_current = not out_of_date(context.scene)
        nothing_to_do = [Report("INFO", message("All motions are up to date"))] * is_current
        return update_all(context) or nothing_to_do
