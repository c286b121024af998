from bpy.types import Operator

from ..core.motions.motion import Motion
from ..core.motions.pin import Pin
from ..recipes.job import Job, reach_count
from ..recipes.properties import flag
from ..scene.items import Item
from ..scene.planning.companions import shared_reach
from ..scene.planning.feet import plan_plantings
from ..scene.planning.shot import natural_blends
from ..scene.sampling.setup import Setup
from .base import JobOperator


class PinJob(Job):
    key = "pin"
    title = "Pin"
    eases = False
    fitted_arguments = ("blend_in", "blend_out", "reach")

    reach: reach_count()
    contacts: flag("Only While Down", "Find when the item is down, and hold it only then")

    @property
    def stacks(self) -> bool:
        return bool(self.contacts) or super().stacks

    def fitted_to(self, setup: Setup, items: list[Item]) -> dict[str, object]:
        blends = natural_blends(setup, [] if self.contacts else items, self.span)
        return {"reach": shared_reach(items), **blends}

    def motions(self, setup: Setup, items: list[Item]) -> dict[Item, Motion]:
        if self.contacts:
            return plan_plantings(setup, items, self.reach)
        return dict.fromkeys(items, Pin(self.reach))


class TRUNNION_OT_pin(JobOperator, PinJob, Operator):
    """Hold the selection still in the world over a range, as for a planted foot"""

    bl_idname = "trunnion.pin"
    bl_label = "Pin in Place"
