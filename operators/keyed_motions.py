"""The Update and Forget buttons, and the property group that a recipe is stored in."""

from typing import Any

from bpy.types import Context, Event, Operator, PropertyGroup

from ..core.errors import TrunnionError
from ..recipes.auto_update import schedule_update
from ..recipes.properties import flag, pointer, whole
from ..recipes.recipe import Recipe, RecipeFields, active_recipe, forget, recipes_of
from ..recipes.stored_jobs import stored_job
from ..recipes.updating import update
from ..scene.errors import HandEditError, SceneError
from ..scene.items import Item, require_editable
from .base import OnActiveItem, Outcome
from .catalogue import OPERATORS

RECIPE_JOBS = {
    job.key: stored_job(job, f"TRUNNION_PG_{job.key}_recipe", {}, schedule_update)
    for job in OPERATORS
}


class TRUNNION_PG_recipe(RecipeFields, PropertyGroup):
    __annotations__ = {key: pointer(group) for key, group in RECIPE_JOBS.items()}


class RecipeOperator(OnActiveItem):
    bl_options: Any = {"UNDO"}

    index: whole(
        "Index", "Which of the active item's motions. At −1, the highlighted one", default=-1
    )

    @classmethod
    def fault(cls, item: Item) -> str:
        return "" if active_recipe(item) else "The active item has no keyed motion"

    def recipe(self, item: Item) -> Recipe:
        require_editable(item)
        recipes = recipes_of(item)
        recipe = active_recipe(item) if self.index < 0 else next(iter(recipes[self.index :]), None)
        if not recipe:
            raise SceneError(
                f"{item.label} has no motion {self.index}. Use 0 to {len(recipes) - 1}"
            )
        return recipe


class TRUNNION_OT_update_motion(RecipeOperator, Operator):
    """Key the motion again with these settings, and on other selected items keyed with it"""

    bl_idname = "trunnion.update_motion"
    bl_label = "Update Motion"

    overwrite: flag("Overwrite", "Replace keys that were changed by hand", options={"HIDDEN"})

    def invoke(self, context: Context, event: Event) -> Outcome:
        try:
            warnings = self.run(context)
        except HandEditError as error:
            self.overwrite = True
            manager: Any = context.window_manager
            answer = manager.invoke_confirm(
                self, event, title="Replace Keys Made by Hand?", message=error.cause,
                confirm_text="Overwrite", icon="WARNING",
            )  # fmt: skip
            return set(answer)
        except TrunnionError as error:
            return self.refuse(error)
        return self.conclude(warnings or [])

    def run_on(self, context: Context, item: Item) -> list[str]:
        return update(context, self.recipe(item), overwrite=self.overwrite)


class TRUNNION_OT_forget_motion(RecipeOperator, Operator):
    """Drop the motion's recipe and keep its keys"""

    bl_idname = "trunnion.forget_motion"
    bl_label = "Forget Motion"

    def run_on(self, context: Context, item: Item) -> None:
        forget(self.recipe(item))
