from collections.abc import Iterator

from bpy.types import Operator

from ..core.motions.motion import Motion
from ..recipes.jobs.job import Job
from ..recipes.jobs.look import Look
from ..recipes.jobs.properties import distance
from ..scene.items import Item
from ..scene.planning.wheels import plan_steering
from ..scene.sampling.setup import Setup
from .base import JobOperator
from .fields import (
    plain,
)


class SteerJob(Job):
    key = "steer"
    title = "Steer"
    look = Look(
        "FOLLOW",
        "Steer",
        "Turn wheels and trailers so that they do not slide sideways",
        "walk#wheels",
        main=plain("trail"),
    )
    sidebar_defaults = {"frame_end": 100}
    serves_ride, blends = True, False

    trail: distance("Trail", "How far the axle is behind the origin, as on a trailer", min=0)

    @property
    def moves_as_one(self) -> bool:
        return True

    def motions(self, setup: Setup, items: list[Item]) -> dict[Item, Motion]:
        return plan_steering(setup, setup.dependencies.waves(items)[0], self.trail)

    def later_motions(
        self, setup: Setup, items: list[Item], first: dict[Item, Motion]
    ) -> Iterator[dict[Item, Motion]]:
        # A second trailer goes by the way that the first has been given.
        for wave in setup.dependencies.waves(items)[1:]:
            yield plan_steering(setup, wave, self.trail)


class TRUNNION_OT_steer(JobOperator, SteerJob, Operator):
    """Key the selected wheels or trailers to turn so that they never slide sideways"""

    bl_idname = "trunnion.steer"
    bl_label = SteerJob.look.label
