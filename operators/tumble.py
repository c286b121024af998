from bpy.types import Operator

from ..core.motions.motion import Motion
from ..core.motions.tumble import Tumble
from ..recipes.jobs.job import Job
from ..recipes.jobs.look import Look
from ..recipes.jobs.properties import choice, vector, whole
from ..scene.items import Item, outermost
from ..scene.sampling.setup import Setup
from ..scene.shapes.mesh_points import solid_points
from .base import JobOperator
from .fields import (
    plain,
)


class TumbleJob(Job):
    key = "tumble"
    title = "Tumble"
    look = Look(
        "ROTATE",
        "Tumble",
        "Roll a solid edge over edge",
        "rotate#tumble-a-crate",
        main=plain("steps", "timing", "direction"),
    )
    sidebar_defaults = {"frame_end": 49, "timing": "FALL"}

    direction: vector(
        "Direction", "Which way to go, in the world", default=(1, 0, 0), subtype="XYZ"
    )
    steps: whole(
        "Steps", "How many times it lands on a new face", default=4, soft_min=1, soft_max=100
    )
    timing: choice(
        "Timing",
        "How each step is paced",
        ("EVEN", "Even", "Turn at one speed"),
        ("FALL", "Tip and Fall", "Tip slowly and fall fast"),
    )

    def motions(self, setup: Setup, items: list[Item]) -> dict[Item, Motion]:
        assert setup.keying
        way = self.direction, self.steps, setup.keying, self.timing == "FALL"
        return {item: Tumble.of(solid_points(setup, item), *way) for item in outermost(items)}


class TRUNNION_OT_tumble(JobOperator, TumbleJob, Operator):
    """Key the selected solids to roll edge over edge on the level plane under them"""

    bl_idname = "trunnion.tumble"
    bl_label = TumbleJob.look.label
