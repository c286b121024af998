from bpy.types import Operator

from ..core.motions.motion import Motion
from ..core.motions.pin import Pin
from ..recipes.job import Job
from ..scene.items import Item
from ..scene.sampling.setup import Setup
from .base import JobOperator


class PinJob(Job):
    key = "pin"
    title = "Pin"
    eases = False

    def motions(self, setup: Setup, items: list[Item]) -> dict[Item, Motion]:
        return dict.fromkeys(items, Pin())


class TRUNNION_OT_pin(JobOperator, PinJob, Operator):
    """Hold the selection still in the world over a range, as for a planted foot"""

    bl_idname = "trunnion.pin"
    bl_label = "Pin in Place"
