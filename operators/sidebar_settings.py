"""What the sidebar remembers, in `Scene.trunnion`."""

from typing import Any

import bpy
from bpy.types import Context, PropertyGroup

from ..recipes.jobs.groups import sidebar_group
from ..recipes.jobs.properties import Declared, choice, flag, pointer, whole
from ..recipes.stored.recipe import active_recipe
from ..recipes.watching.auto_update import schedule_update
from ..scene.shapes.picked_points import TRUNNION_PG_picked_points
from ..scene.stored.lists import RECIPES
from ..viewport.bands import selected_bands
from ..viewport.trail import shown_item
from .catalogue import OPERATORS
from .measure import TRUNNION_PG_measure
from .shared_settings import TRUNNION_PG_shared

JOB_SETTINGS = {job.key: sidebar_group(job) for job in OPERATORS}


def _show_job(sidebar: Any, context: Context) -> None:
    sidebar.is_new = True


def _chosen_motion(sidebar: Any) -> int:
    item = shown_item(bpy.context)
    return RECIPES.active_index(item) if item and not sidebar.is_preparing else -1


def _choose_motion(sidebar: Any, index: int) -> None:
    if item := shown_item(bpy.context):
        RECIPES.set_active_index(item, index)
        selected_bands.clear()
        sidebar.show_chosen_motion()


def _kinds(tab: str) -> Declared:
    jobs = (
        (job.key, job.look.label, job.look.description) for job in OPERATORS if job.look.tab == tab
    )
    return choice("Kind", f"Which way to {tab.lower()}", *jobs, update=_show_job)


class TRUNNION_PG_sidebar(PropertyGroup):
    tab: choice(
        "Job",
        "Which job to show",
        ("ROTATE", "Rotate", "Turn about an edge or an axis"),
        ("ALIGN", "Align", "Put one thing on another, or hold it there"),
        ("FOLLOW", "Follow", "Go along a curve"),
        update=_show_job,
    )
    rotate_kind: _kinds("ROTATE")
    align_kind: _kinds("ALIGN")
    follow_kind: _kinds("FOLLOW")
    is_new: flag(
        "New Motion", "Show the settings for the next motion, in place of the chosen one's"
    )
    chosen_motion: whole("Motion", "Whose settings to show", get=_chosen_motion, set=_choose_motion)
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

    @property
    def is_preparing(self) -> bool:
        """Whether the next job's fields show, or else those of the chosen motion."""
        return (
            self.is_new or self.chosen_job.is_set_up or not active_recipe(shown_item(bpy.context))
        )

    def show_chosen_motion(self) -> None:
        """What was set for the next job is dropped, since it would no longer be seen."""
        self.chosen_job.clear()
        self.is_new = False


TRUNNION_PG_sidebar.__annotations__.update(
    {key: pointer(group) for key, group in JOB_SETTINGS.items()}
)
