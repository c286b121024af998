from bpy.types import Operator

from ..core.motions.motion import Motion
from ..core.motions.pin import Pin
from ..recipes.jobs.job import Reaches
from ..recipes.jobs.look import Look
from ..recipes.jobs.properties import flag
from ..scene.items import Item
from ..scene.planning.companions import shared_reach
from ..scene.planning.feet import plan_plantings
from ..scene.planning.shot import natural_blends
from ..scene.sampling.setup import Setup
from .base import JobOperator
from .fields import (
    plain,
)


class PinJob(Reaches):
    key = "pin"
    title = "Pin"
    look = Look(
        "ALIGN",
        "Pin in Place",
        "Hold still in the world",
        "characters#hold-a-foot-still",
        main=plain("contacts"),
    )

    contacts: flag("Only While Down", "Find when the item is down, and hold it only then")

    @property
    def eases(self) -> bool:
        return False

    @property
    def stacks(self) -> bool:
        return bool(self.contacts) or super().stacks

    def fitted_to(self, setup: Setup, items: list[Item]) -> dict[str, object]:
        blends = natural_blends(setup, [] if self.contacts else items, setup.span)
        return {"reach": shared_reach(items), **blends}

    def motions(self, setup: Setup, items: list[Item]) -> dict[Item, Motion]:
        if self.contacts:
            return plan_plantings(setup, items, self.reach)
        return dict.fromkeys(items, Pin(self.reach))


class TRUNNION_OT_pin(JobOperator, PinJob, Operator):
    """Hold the selection still in the world over a range, as for a planted foot"""

    bl_idname = "trunnion.pin"
    bl_label = PinJob.look.label
