from bpy.types import Operator

from ..core.motions.motion import Motion
from ..core.motions.pin import Pin
from ..recipes.job import Job, reach_count
from ..scene.items import Item
from ..scene.planning.companions import shared_reach
from ..scene.planning.shot import natural_blends
from ..scene.sampling.setup import Setup
from .base import JobOperator


class PinJob(Job):
    key = "pin"
    title = "Pin"
    eases = False
    fitted_arguments = ("blend_in", "blend_out", "reach")

    reach: reach_count()

    def fitted_to(self, setup: Setup, items: list[Item]) -> dict[str, object]:
        return {"reach": shared_reach(items), **natural_blends(setup, items, self.span)}

    def motions(self, setup: Setup, items: list[Item]) -> dict[Item, Motion]:
        return dict.fromkeys(items, Pin(self.reach))


class TRUNNION_OT_pin(JobOperator, PinJob, Operator):
    """Hold the selection still in the world over a range, as for a planted foot"""

    bl_idname = "trunnion.pin"
    bl_label = "Pin in Place"
