"""Plan, solve, write and record: the one way from a job to keys, the first time and on Update."""

from collections.abc import Mapping
from dataclasses import dataclass

from ..core.arrays import Array
from ..core.motions.motion import Motion
from ..core.motions.offset import Offset
from ..scene.items import Item, find_item
from ..scene.sampling.setup import Setup
from ..scene.sampling.start_poses import starts_of
from ..scene.shapes.landmarks import Landmarks
from ..scene.solving.apply import apply_motions
from ..scene.solving.joins import Replaced
from .job import Job
from .recipe import seal_of
from .record import Record
from .replaced_keys import KeyChange


@dataclass(frozen=True)
class Keyed:
    """What keying did to one item."""

    record: Record
    replaced: list[Replaced]


def key_jobs(
    setup: Setup, jobs: Mapping[Job, list[Item]], offsets: Mapping[Item, Array] = {}
) -> dict[Item, Keyed]:
    """Keys each job on its items, all in one pass. `offsets` move a whole motion in the world."""
    assert setup.keying
    span = setup.keying.frame_start, setup.keying.frame_end
    motions: dict[Item, Motion] = {}
    job_of: dict[Item, Job] = {}
    for job, items in jobs.items():
        planned = job.motions(setup, items)
        motions |= planned
        job_of |= dict.fromkeys(planned, job)
    for item in motions.keys() & offsets.keys():
        motions[item] = Offset(motions[item], offsets[item])
    starts = starts_of(setup, list(motions))
    anchors = {item: anchors_of(setup, job, starts[item].world) for item, job in job_of.items()}

    written = apply_motions(setup, motions, ignore_locks=next(iter(jobs)).ignore_locks)

    keyed = {}
    for item, job in job_of.items():
        replaced, time_map = written[item].replaced, written[item].time_map
        changes = [KeyChange.of(was, time_map.key_span(span)) for was in replaced]
        record = Record(
            item.mode,
            starts[item].values,
            item in setup.start_values,
            anchors[item],
            landmarks_of(job, item),
            job.named_bones(),
            changes,
            seal_of(item, time_map.key_span(span), changes),
            time_map,
            stray=written[item].stray,
        )
        keyed[item] = Keyed(record, replaced)
    return keyed


def bearers_of(job: Job) -> dict[str, Item]:
    """The other items that the job has points on, by the argument that names each."""
    return {
        owner: find_item(getattr(job, owner), getattr(job, bone), "target")
        for name, (owner, bone) in job.carried.items()
        if owner and job.is_given(name) and getattr(job, owner)
    }


def landmarks_of(job: Job, item: Item) -> dict[str, Landmarks]:
    return {name: Landmarks.of(each) for name, each in {"": item, **bearers_of(job)}.items()}


def anchors_of(setup: Setup, job: Job, own: Array) -> dict[str, Array]:
    """For each argument that is points on something, that thing's matrix on the first frame."""
    matrices = {"": own}
    for owner, item in bearers_of(job).items():
        matrices[owner] = setup.sampler.worlds([item], setup.first_frame)[0, 0]
    carried = job.carried.items()
    return {
        name: matrices[on] for name, (on, _) in carried if job.is_given(name) and on in matrices
    }
