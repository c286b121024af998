"""The active item's keyed motions."""

from typing import Any

from bpy.types import Context, Panel, Scene, UILayout, UIList

from ..operators.base import sidebar_of
from ..recipes.auto_update import marked_recipes, name_of
from ..recipes.recipe import Recipe, active_recipe
from ..scene.items import active_item
from ..scene.stored.lists import RECIPES
from .arguments import draw_job, draw_job_options
from .parts import SidebarPanel, item_list, paragraph


class TRUNNION_UL_recipes(UIList):
    def draw_item(
        self,
        context: Context,
        layout: UILayout,
        data: object,
        item: Any,
        icon: int | None,
        active_data: object,
        active_property: str | None,
        index: int | None = 0,
        flt_flag: int | None = 0,
    ) -> None:
        shown = active_item(context)
        is_stale = shown and context.scene and _is_out_of_date(Recipe(shown, item), context.scene)
        symbol: Any = "ERROR" if item.problem else "FILE_REFRESH" if is_stale else "KEYFRAME"
        row = layout.row()
        row.prop(item, "name", text="", emboss=False, icon=symbol)
        row.label(text=f"{item.keyed_start} to {item.keyed_end}", translate=False)


def _is_out_of_date(recipe: Recipe, scene: Scene) -> bool:
    return recipe.is_readable and (
        recipe.has_new_settings or name_of(recipe) in marked_recipes(scene)
    )


class TRUNNION_PT_motions(SidebarPanel, Panel):
    bl_label = "Keyed Motions"

    @classmethod
    def poll(cls, context: Context) -> bool:
        has_motions = active_recipe(active_item(context)) is not None
        return has_motions or bool(context.scene and marked_recipes(context.scene))

    def draw(self, context: Context) -> None:
        assert context.scene
        layout, recipe = self.layout, active_recipe(active_item(context))
        if count := len(marked_recipes(context.scene)):
            text = f"Update All ({count} Out of Date)"
            layout.operator("trunnion.update_all_motions", text=text, icon="FILE_REFRESH")
        if not recipe:
            return
        item_list(layout, TRUNNION_UL_recipes.__name__, recipe.item, RECIPES)
        row = layout.row(align=True)
        button = row.row(align=True)
        button.alert = _is_out_of_date(recipe, context.scene)
        button.operator("trunnion.update_motion", text="Update")
        row.operator("trunnion.remove_motion", text="Remove")
        row.operator("trunnion.forget_motion", text="Forget")
        layout.prop(sidebar_of(context), "auto_update")
        if not recipe.is_readable:
            paragraph(layout, context, "This motion was made by a newer Trunnion")
            return
        if recipe.stored.id_data.library:
            paragraph(layout, context, "Its action is linked. Press Update to get a copy to edit")
        paragraph(layout, context, recipe.stored.problem or recipe.stored.remark)
        draw_job(recipe.job, layout)
        draw_job_options(recipe.job, layout)
