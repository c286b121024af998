"""The active item's keyed motions."""

from typing import Any

from bpy.types import Context, Panel, UILayout, UIList

from ..operators.base import sidebar_of
from ..recipes.recipe import active_recipe
from ..scene.items import active_item
from ..scene.lists import RECIPES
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
        row = layout.row()
        row.prop(item, "name", text="", emboss=False, icon="ERROR" if item.problem else "KEYFRAME")
        row.label(text=f"{item.keyed_start} to {item.keyed_end}", translate=False)


class TRUNNION_PT_motions(SidebarPanel, Panel):
    bl_label = "Keyed Motions"

    @classmethod
    def poll(cls, context: Context) -> bool:
        return active_recipe(active_item(context)) is not None

    def draw(self, context: Context) -> None:
        layout, recipe = self.layout, active_recipe(active_item(context))
        assert recipe
        item_list(layout, TRUNNION_UL_recipes.__name__, recipe.item, RECIPES)
        row = layout.row(align=True)
        button = row.row(align=True)
        button.alert = recipe.is_readable and recipe.is_out_of_date
        button.operator("trunnion.update_motion", text="Update", icon="FILE_REFRESH")
        row.operator("trunnion.forget_motion", text="Forget", icon="X")
        layout.prop(sidebar_of(context), "auto_update")
        if not recipe.is_readable:
            paragraph(layout, context, "This motion was made by a newer Trunnion")
            return
        paragraph(layout, context, recipe.stored.problem)
        draw_job(recipe.job, layout)
        draw_job_options(recipe.job, layout)
