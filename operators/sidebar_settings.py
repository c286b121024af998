"""What the sidebar remembers, in `Scene.trunnion`."""

from bpy.types import PropertyGroup

from ..recipes.auto_update import schedule_update
from ..recipes.properties import flag, pointer
from ..recipes.stored_jobs import sidebar_group
from ..scene.shapes.picked_points import TRUNNION_PG_picked_points
from .catalogue import OPERATORS
from .measure import TRUNNION_PG_measure

JOB_SETTINGS = {job.key: sidebar_group(job) for job in OPERATORS}


class TRUNNION_PG_sidebar(PropertyGroup):
    show_hinge: flag("Gizmo", "Show a ring for turning about the active hinge", default=True)
    auto_update: flag(
        "Auto Update",
        "Key motions again as their settings, curves or targets change",
        update=schedule_update,
    )
    measure: pointer(TRUNNION_PG_measure)
    axis: pointer(TRUNNION_PG_picked_points)
    source: pointer(TRUNNION_PG_picked_points)
    target: pointer(TRUNNION_PG_picked_points)


TRUNNION_PG_sidebar.__annotations__.update(
    {key: pointer(group) for key, group in JOB_SETTINGS.items()}
)
