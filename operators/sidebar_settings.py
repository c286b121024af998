"""What the sidebar remembers, in `Scene.trunnion`."""

from typing import Any

from bpy.types import PropertyGroup

from ..recipes.jobs.groups import sidebar_group
from ..recipes.jobs.properties import Declared, choice, flag, pointer
from ..recipes.watching.auto_update import schedule_update
from ..scene.shapes.picked_points import TRUNNION_PG_picked_points
from .catalogue import OPERATORS
from .measure import TRUNNION_PG_measure
from .shared_settings import TRUNNION_PG_shared

JOB_SETTINGS = {job.key: sidebar_group(job) for job in OPERATORS}


def _kinds(tab: str) -> Declared:
    jobs = ((job.key, *job.look.kind) for job in OPERATORS if job.look.tab == tab)
    return choice("Kind", f"Which way to {tab.lower()}", *jobs)


class TRUNNION_PG_sidebar(PropertyGroup):
    tab: choice(
        "Job",
        "Which job to show",
        ("ROTATE", "Rotate", "Turn about an edge or an axis"),
        ("ALIGN", "Align", "Put one thing on another, or hold it there"),
        ("FOLLOW", "Follow", "Go along a curve"),
    )
    rotate_kind: _kinds("ROTATE")
    align_kind: _kinds("ALIGN")
    follow_kind: _kinds("FOLLOW")
    shared: pointer(TRUNNION_PG_shared)
    show_motion: flag("Show Motion", "Draw the chosen motion, with handles to drag", default=True)
    show_hinge: flag("Gizmo", "Show a ring for turning about the active hinge", default=True)
    auto_update: flag(
        "Auto Update",
        "Key motions again as their curves, targets or parents change",
        update=schedule_update,
    )
    measure: pointer(TRUNNION_PG_measure)
    axis: pointer(TRUNNION_PG_picked_points)
    source: pointer(TRUNNION_PG_picked_points)
    target: pointer(TRUNNION_PG_picked_points)

    @property
    def kind_name(self) -> str:
        return f"{self.tab.lower()}_kind"

    @property
    def chosen_job(self) -> Any:
        return getattr(self, getattr(self, self.kind_name))


TRUNNION_PG_sidebar.__annotations__.update(
    {key: pointer(group) for key, group in JOB_SETTINGS.items()}
)
