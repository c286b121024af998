from contextlib import ExitStack
from typing import Any

import bpy
from bpy.types import Context, Event, Operator

from ..recipes.stored.recipe import recipes_of
from ..recipes.watching.auto_update import name_of, watch
from ..scene.errors import SceneError
from ..scene.stored.lists import RECIPES
from ..viewport.band_drag import BandDrag
from ..viewport.bands import layout_in, selected_bands
from ..viewport.trail import shown
from .base import Outcome, Reporting, sidebar_of


def _frame_at(context: Any, event: Event) -> float:
    return float(context.region.view2d.region_to_view(event.mouse_x - context.region.x, 0)[0])


class TRUNNION_OT_drag_band(Reporting, Operator):
    """Drag a motion's band to slide it, an end to stretch it, or a blend to widen it"""

    bl_idname = "trunnion.drag_band"
    bl_label = "Retime Motion"
    bl_options: Any = {"UNDO", "INTERNAL", "BLOCKING"}
    _drag: BandDrag

    @classmethod
    def poll(cls, context: Any) -> bool:
        return bool(context.area and context.area.type == "DOPESHEET_EDITOR")

    def run(self, context: Context) -> None:
        raise SceneError("There is nothing to drag. Start this on a motion's band")

    def invoke(self, context: Any, event: Event) -> Outcome:
        layout = layout_in(context)
        if not (found := layout.part_at(event.mouse_region_x, event.mouse_region_y)):
            selected_bands.clear()
            return {"PASS_THROUGH"}
        band, part = found
        chosen, name = (
            {name_of(each.recipe) for each in layout.bands if each.is_chosen},
            name_of(band.recipe),
        )
        chosen = chosen ^ {name} if event.shift else chosen if name in chosen else {name}
        selected_bands.clear()
        selected_bands.update(chosen)
        RECIPES.set_active_index(band.recipe.item, recipes_of(band.recipe.item).index(band.recipe))
        sidebar_of(context).show_chosen_motion()
        self._redraw(context)
        if event.shift:
            return {"CANCELLED"}
        bands = (b for b in layout.bands if name_of(b.recipe) in chosen and not b.is_fixed)
        going = [recipe for each in bands for recipe in (each.recipe, *each.mates)]
        self._drag = BandDrag(band, part, _frame_at(context, event), going)
        watch.is_held = True
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def _redraw(self, context: Any) -> None:
        for area in context.screen.areas:
            area.tag_redraw()

    def modal(self, context: Any, event: Event) -> Outcome:
        if event.type == "MOUSEMOVE":
            self._drag.move_to(context, _frame_at(context, event))
            context.workspace.status_text_set(self._drag.text)
            shown.refresh(context)
            self._redraw(context)
        elif event.type in ("ESC", "RIGHTMOUSE") or (event.type, event.value) == (
            "LEFTMOUSE",
            "RELEASE",
        ):
            if event.type != "LEFTMOUSE" or not self._drag.has_keyed:
                self.cancel(context)
                return {"CANCELLED"}
            self._let_go(context)
            return self.attempt(lambda: self._drag.finish(context))
        return {"RUNNING_MODAL"}

    def _let_go(self, context: Any) -> None:
        watch.is_held = False
        context.workspace.status_text_set(None)
        self._redraw(context)

    def cancel(self, context: Context) -> None:
        self._let_go(context)
        self._drag.cancel(context)


def add_band_clicks(removal: ExitStack) -> None:
    """The operator passes on each click that is not on a band.

    In the Timeline as it opens, bands lie under the scroll bar, so they must be asked before that.
    """
    if keys := bpy.context.window_manager.keyconfigs.addon:  # type: ignore[union-attr]
        keymap = keys.keymaps.new("View2D")
        for shift in (False, True):
            entry = keymap.keymap_items.new(
                TRUNNION_OT_drag_band.bl_idname, "LEFTMOUSE", "PRESS", shift=shift
            )
            removal.callback(keymap.keymap_items.remove, entry)
