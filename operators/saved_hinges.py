"""Adding to and removing from an item's list of hinges."""

from typing import Any

from bpy.types import Context, Operator

from ..core.arrays import floats
from ..scene.hinges import active_hinge, save_hinge
from ..scene.items import active_item, require_editable
from ..scene.stage import Stage
from .base import NO_ACTIVE_ITEM, Reporting, sidebar_of, why_not
from .properties import text, vector


class TRUNNION_OT_save_hinge(Reporting, Operator):
    """Save the rotation axis on the active item, to turn about it again later"""

    bl_idname = "trunnion.save_hinge"
    bl_label = "Save Hinge"

    name: text("Name", "What to call it", default="Hinge")
    axis_start: vector("Axis Start", "Without it, the sidebar's axis", options={"HIDDEN"})
    axis_end: vector("Axis End", "A second point on the axis", options={"HIDDEN"})

    @classmethod
    def poll(cls, context: Context) -> bool:
        return why_not(cls, "" if active_item(context) else NO_ACTIVE_ITEM)

    def run(self, context: Context) -> None:
        item = active_item(context)
        assert item
        with Stage(context) as stage:
            if not any(map(self.properties.is_property_set, ("axis_start", "axis_end"))):
                self.axis_start, self.axis_end = sidebar_of(context).axis.axis_ends(stage)
            save_hinge(item, self.properties.name, floats([self.axis_start, self.axis_end]))


class TRUNNION_OT_remove_hinge(Reporting, Operator):
    """Remove the active hinge. Keys stay"""

    bl_idname = "trunnion.remove_hinge"
    bl_label = "Remove Hinge"
    bl_options: Any = {"UNDO"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        item = active_item(context)
        return why_not(cls, "" if item and active_hinge(item) else "The active item has no hinge")

    def run(self, context: Context) -> None:
        item = active_item(context)
        assert item
        require_editable(item)
        hinges = item.holder.trunnion_hinges
        hinges.remove(list(hinges).index(active_hinge(item)))
        item.holder.trunnion_hinge_index = min(item.holder.trunnion_hinge_index, len(hinges) - 1)
