from bpy.types import Operator

from ..core.motions.motion import Motion
from ..core.motions.wheels import Roll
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
        "Roll Wheels",
        "Turn wheels and balls by the way that they cover",
        "walk#wheels",
        main=plain("axle", "radius"),
    )
    sidebar_defaults = {"frame_end": 100}
    automatic = {**Job.automatic, "radius": 0.3}
    serves_ride, blends = True, False

    axle: axis_choice(
        "Axle",
        "The wheel's axis that it turns on",
        auto="Go by the wheel's shape",
        extra=("BALL", "Ball", "Roll in any direction"),
    )
    radius: distance("Radius", "From the axle to the ground", min=0)

    def found_values(self, setup: Setup, motion: Motion) -> dict[str, float]:
        return {"radius": motion.radius} if isinstance(motion, Roll) else {}

    def motions(self, setup: Setup, items: list[Item]) -> dict[Item, Motion]:
        return plan_rolls(setup, items, self.axle, self.radius)


class TRUNNION_OT_roll_wheels(JobOperator, WheelsJob, Operator):
    """Key the selected wheels or balls to roll by the distance that each of them covers"""

    bl_idname = "trunnion.roll_wheels"
    bl_label = WheelsJob.look.label
