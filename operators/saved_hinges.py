"""Adding to and removing from an item's list of hinges."""

from typing import Any

from bpy.types import Context, Operator, PropertyGroup

from ..core.arrays import floats
from ..recipes.jobs.properties import collection, flag, list_index, text, vector
from ..scene.items import Item, find_item
from ..scene.planning.saved_hinges import TRUNNION_PG_hinge, remove_active_hinge, save_hinge
from ..scene.sampling.setup import Setup
from ..scene.sampling.transaction import Transaction
from ..scene.stored.lists import HINGES, ListOwner
from .base import OnActiveItem, sidebar_of


class TRUNNION_PG_bone_hinges(ListOwner, PropertyGroup):
    trunnion_hinges: collection(TRUNNION_PG_hinge)
    trunnion_hinge_index: list_index("Active Hinge")


class TRUNNION_OT_save_hinge(OnActiveItem, Operator):
    """Save the rotation axis on the active item, to turn about it again later"""

    bl_idname = "trunnion.save_hinge"
    bl_label = "Save Hinge"

    name: text("Name", "What to call it", default="Hinge")
    axis_start: vector("Axis Start", "Without it, the sidebar's axis", options={"HIDDEN"})
    axis_end: vector("Axis End", "A second point on the axis", options={"HIDDEN"})
    to_object: text(
        "To", "The part that it joins the item to. Without one, the parent or the world"
    )
    to_bone: text("Bone", "Bone of that part")
    slides: flag("Slides", "In a linkage, move along the line and do not turn")

    def run_on(self, context: Context, item: Item) -> None:
        is_joined = self.to_object or self.to_bone
        to = find_item(self.to_object, self.to_bone, "joined part") if is_joined else None
        with Transaction(context) as transaction:
            setup = Setup(transaction)
            if not any(map(self.properties.is_property_set, ("axis_start", "axis_end"))):
                self.axis_start, self.axis_end = sidebar_of(context).axis.axis_ends(setup)
            ends = floats([self.axis_start, self.axis_end])
            save_hinge(item, self.properties.name, ends, transaction, to=to, slides=self.slides)


class TRUNNION_OT_remove_hinge(OnActiveItem, Operator):
    """Remove the active hinge. Keys stay"""

    bl_idname = "trunnion.remove_hinge"
    bl_label = "Remove Hinge"
    bl_options: Any = {"UNDO"}

    @classmethod
    def fault(cls, item: Item) -> str:
        return "" if HINGES.of(item) else "The active item has no hinge"

    def run_on(self, context: Context, item: Item) -> None:
        remove_active_hinge(item)
