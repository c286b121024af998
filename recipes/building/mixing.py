"""Whether the interface adds a job to what the items do, or replaces that."""

from ...scene.items import Item
from ...scene.planning.shot import moves_in
from ...scene.sampling.setup import Setup
from ..jobs.job import Job
from ..stored.recipe import recipes_of


def natural_mix(job: Job, setup: Setup, items: list[Item], *, is_absolute: bool) -> str:
    """An absolute job, such as a ride, takes the place of one of its own kind."""
    if not (job.is_keyed and setup.keying):
        return "REPLACE"
    start, end = setup.span
    rivals = (
        recipe for item in items for recipe in recipes_of(item) if is_absolute and recipe.is_heard
    )
    if any(each.stored.kind == job.key and each.overlaps((start + 1, end - 1)) for each in rivals):
        return "REPLACE"
    return "ADD" if moves_in(setup, items, setup.span) else "REPLACE"
