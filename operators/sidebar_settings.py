"""What the sidebar remembers, in `Scene.trunnion`."""

from typing import Any

from bpy.types import PropertyGroup

from ..recipes.auto_update import schedule_update
from ..recipes.properties import choice, flag, pointer
from ..recipes.stored_jobs import sidebar_group
from ..scene.shapes.picked_points import TRUNNION_PG_picked_points
from .catalogue import OPERATORS
from .measure import TRUNNION_PG_measure
from .shared_settings import TRUNNION_PG_shared

JOB_SETTINGS = {job.key: sidebar_group(job) for job in OPERATORS}


class TRUNNION_PG_sidebar(PropertyGroup):
    tab: choice(
        "Job",
        "Which job to show",
        ("ROTATE", "Rotate", "Turn about an edge or an axis"),
        ("ALIGN", "Align", "Put one thing on another, or hold it there"),
        ("FOLLOW", "Follow", "Go along a curve"),
    )
    rotate_kind: choice(
        "Kind",
        "Which way to rotate",
        ("rotate", "Turn About an Axis", "Turn about any edge or line"),
        ("swing", "Swing on a Saved Hinge", "Turn to an angle on a hinge that the item keeps"),
        ("arc", "Arc Between Keys", "Join two keyed poses by a true arc"),
        ("tumble", "Tumble", "Roll a solid edge over edge"),
    )
    align_kind: choice(
        "Kind",
        "Which way to align",
        ("align", "Align to a Target", "Go to an object, a bone or a face, or go with it"),
        ("pin", "Pin in Place", "Hold still in the world"),
    )
    follow_kind: choice(
        "Kind",
        "Which way to follow",
        ("follow", "Ride", "Go along a curve, turning on the way"),
        ("walk", "Walk", "Walk a character along a curve"),
        ("wheels", "Roll", "Turn wheels and balls by the way that they cover"),
        ("steer", "Steer", "Turn wheels and trailers so that they do not slide sideways"),
    )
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
