"""What the sidebar remembers, in `Scene.trunnion`."""

from bpy.types import PropertyGroup

from ..recipes.properties import flag, pointer
from ..recipes.stored_jobs import stored_job
from ..scene.shapes.picked_points import TRUNNION_PG_picked_points
from .catalogue import OPERATORS
from .measure import TRUNNION_PG_measure

JOB_SETTINGS = {
    job.key: stored_job(job, f"TRUNNION_PG_{job.key}_settings", job.sidebar_defaults)
    for job in OPERATORS
}


class TRUNNION_PG_sidebar(PropertyGroup):
    show_hinge: flag("Gizmo", "Show a ring for turning about the active hinge", default=True)
    auto_update: flag(
        "Auto Update", "Key motions again as their settings, curves or targets change"
    )
    measure: pointer(TRUNNION_PG_measure)
    axis: pointer(TRUNNION_PG_picked_points)
    source: pointer(TRUNNION_PG_picked_points)
    target: pointer(TRUNNION_PG_picked_points)


TRUNNION_PG_sidebar.__annotations__.update(
    {key: pointer(group) for key, group in JOB_SETTINGS.items()}
)
