from bpy.types import Operator

from ..core.motions.motion import Motion
from ..recipes.job import Job
from ..recipes.properties import axis_choice, distance
from ..scene.items import Item
from ..scene.planning.wheels import plan_rolls
from ..scene.sampling.setup import Setup
from .base import JobOperator


class WheelsJob(Job):
    key = "wheels"
    title = "Roll"
    sidebar_defaults = {"frame_end": 100}
    eases = False
    follows_parent = True
    always_adds = True

    axle: axis_choice(
        "Axle",
        "The wheel's axis that it turns on",
        auto="Go by the wheel's shape",
        extra=("BALL", "Ball", "Roll in any direction"),
    )
    radius: distance("Radius", "From the axle to the ground. At zero it is measured", min=0)

    def motions(self, setup: Setup, items: list[Item]) -> dict[Item, Motion]:
        return plan_rolls(setup, items, self.axle, self.radius)


class TRUNNION_OT_roll_wheels(JobOperator, WheelsJob, Operator):
    """Key the selected wheels or balls to roll by the distance that each of them covers"""

    bl_idname = "trunnion.roll_wheels"
    bl_label = "Roll Wheels"
