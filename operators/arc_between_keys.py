from bpy.types import Context, Operator

from ..core.geometry.screw import screw_line
from ..core.motions.motion import Motion
from ..recipes.building.creating import key_anew
from ..recipes.jobs.job import Job
from ..recipes.jobs.look import Look
from ..recipes.jobs.properties import choice, whole
from ..scene.items import Item, Span, selected_items
from ..scene.journal import Report
from ..scene.planning.arc import key_pairs, plan_arcs
from ..scene.sampling.setup import Setup
from .base import JobOperator
from .fields import (
    plain,
)


class ArcJob(Job):
    key = "arc"
    title = "Hinge"
    look = Look(
        "ROTATE",
        "Hinge Between Poses",
        "Find the hinge that joins two keyed poses, and swing on it",
        "rotate#find-the-hinge-between-two-poses",
        main=plain("turns"),
        axis=lambda job, item, start, end: screw_line(start, end),
    )
    sidebar_defaults = {"easing": "EASE_IN_OUT"}
    joins_poses = True

    between: choice(
        "Between",
        "Which keys to join, unless a range is given",
        ("CURRENT", "Nearest Keys", "Join the keys on either side of the current frame"),
        ("SELECTED", "Selected Keys", "Join each selected key to the next"),
    )
    turns: whole("Turns", "Extra whole turns. −1 goes the long way round", min=-1000, max=1000)

    @property
    def moves_with_parent(self) -> bool:
        return True

    def motions(self, setup: Setup, items: list[Item]) -> dict[Item, Motion]:
        return plan_arcs(setup, items, self.turns)


class TRUNNION_OT_arc_between_keys(JobOperator, ArcJob, Operator):
    """Replace the motion between two keys by the one hinge or screw that joins their poses"""

    bl_idname = "trunnion.arc_between_keys"
    bl_label = ArcJob.look.label

    def run(self, context: Context) -> list[Report]:
        if self.is_given("frame_start") or self.is_given("frame_end"):
            return super().run(context)
        self.take_sidebar(context)
        assert context.scene
        parts: dict[Span, list[Item]] = {}
        for item in selected_items(context):
            for span in key_pairs(item, context.scene, selected=self.between == "SELECTED"):
                parts.setdefault(span, []).append(item)
        return key_anew(self, context, parts)
