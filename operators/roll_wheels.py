from bpy.types import Operator

from ..core.motions.motion import Motion
from ..recipes.jobs.job import Job
from ..recipes.jobs.look import Look
from ..recipes.jobs.properties import axis_choice, distance
from ..scene.items import Item
from ..scene.planning.wheels import plan_rolls
from ..scene.sampling.setup import Setup
from .base import JobOperator
from .fields import (
    plain,
)


class WheelsJob(Job):
    key = "wheels"
    title = "Roll"
    look = Look(
        "FOLLOW",
        ("Roll", "Turn wheels and balls by the way that they cover"),
        "Roll Selected",
        main=plain("axle", "radius"),
    )
    sidebar_defaults = {"frame_end": 100}
    serves_ride = True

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
