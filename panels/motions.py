"""The active item's keyed motions."""

from typing import Any

from bpy.types import Context, Panel, UILayout, UIList

from ..operators.base import sidebar_of
from ..recipes.stored.recipe import Recipe, active_recipe
from ..recipes.watching.auto_update import is_marked, marked_recipes, name_of
from ..scene.items import active_item
from ..scene.stored.lists import RECIPES
from ..scene.words import words
from ..viewport.trail import shown_item
from .arguments import draw_job
from .options import draw_popovers
from .parts import SidebarPanel, help_button, paragraph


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
        shown = shown_item(context)
        is_stale = shown and context.scene and is_marked(Recipe(shown, item), context.scene)
        symbol: Any = "ERROR" if item.problem else "FILE_REFRESH" if is_stale else "KEYFRAME"
        row = layout.row(align=True)
        line = row.row()
        line.active = not (item.is_muted or item.is_covered)
        name, frames = item.name, f"{item.keyed_start}–{item.keyed_end}"
        if shown and (recipe := Recipe(shown, item)).is_readable:
            name, frames = recipe.caption, "All" if recipe.job.is_whole else frames
        line.label(text=name, icon=symbol, translate=False)
        line = line.row()
        line.alignment = "RIGHT"
        line.label(text="Covered" if item.is_covered else frames)
        if shown and not item.is_covered:
            eye: Any = "HIDE_ON" if item.is_muted else "HIDE_OFF"
            button = row.operator("trunnion.mute_motion", text="", icon=eye, emboss=False)
            button.index, button.mute = list(RECIPES.listed(shown)).index(item), not item.is_muted


class TRUNNION_PT_motions(SidebarPanel, Panel):
    bl_label = "Motions"

    @classmethod
    def poll(cls, context: Context) -> bool:
        has_motions = active_recipe(shown_item(context)) is not None
        return has_motions or bool(context.scene and marked_recipes(context.scene))

    def draw_header_preset(self, context: Context) -> None:
        row, sidebar = self.layout.row(align=True), sidebar_of(context)
        row.prop(sidebar, "auto_update", text="", icon="FILE_REFRESH")
        row.prop(sidebar, "show_motion", text="", icon="OVERLAY")
        help_button(row, "polish")

    def draw(self, context: Context) -> None:
        assert context.scene
        layout, recipe = self.layout, active_recipe(shown_item(context))
        if count := len(marked_recipes(context.scene) - {recipe and name_of(recipe)}):
            count += bool(recipe and is_marked(recipe, context.scene))
            text = words("Update All ({} Out of Date)", count)
            layout.operator("trunnion.update_all_motions", text=text, icon="FILE_REFRESH")
        if not recipe:
            return
        if recipe.item != active_item(context):
            layout.label(text=recipe.item.obj.name, icon="OBJECT_DATA", translate=False)
        sidebar = sidebar_of(context)
        layout.template_list(
            TRUNNION_UL_recipes.__name__, "", RECIPES.owner(recipe.item), RECIPES.name,
            sidebar, "chosen_motion", rows=2, maxrows=5,
        )  # fmt: skip
        if not sidebar.is_preparing:
            _draw_motion(recipe, layout, context)


def _draw_motion(recipe: Recipe, layout: UILayout, context: Any) -> None:
    row = layout.row(align=True)
    button = row.row(align=True)
    button.alert = is_marked(recipe, context.scene)
    button.operator("trunnion.update_motion", text="Update")
    row.operator("trunnion.remove_motion", text="Remove")
    if not recipe.is_readable:
        paragraph(layout, context, recipe.fault)
        layout.operator("trunnion.forget_motion")
        return
    if recipe.stored.has_tweak:
        row = layout.row(align=True)
        row.label(text="Tweaked by Hand", icon="GREASEPENCIL")
        row.operator("trunnion.clear_tweak", text="", icon="X")
    if recipe.stored.id_data.library:
        paragraph(layout, context, words("Linked. Press Update for a copy to edit"))
    draw_job(recipe.job, layout.column(), context, is_timed=bool(recipe.timing_curve))
    if recipe.job.takes_timing and not (recipe.job.is_whole or recipe.record.role):
        row = layout.row(align=True)
        row.operator("trunnion.edit_timing", icon="GRAPH", depress=bool(recipe.timing_curve))
        if recipe.timing_curve:
            row.operator("trunnion.clear_timing", text="", icon="X")
    is_tied = recipe.record.placement and recipe.record.placement.tie
    if (
        getattr(recipe.job, "keep_offset", False)
        and hasattr(recipe.job, "tied")
        and (is_tied or not recipe.job.tied)
    ):
        layout.prop(recipe.job, "tied", icon="LINKED")
    draw_popovers(recipe.job, layout)
    paragraph(layout, context, recipe.stored.problem)
