"""Plan, solve, write and record: the one way from a job to keys, the first time and on Update."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from ..core.arrays import Array
from ..core.motions.added import AsBefore
from ..core.motions.motion import Motion
from ..core.motions.offset import Offset, OffsetsAt
from ..scene.animation.modifiers import without_noise
from ..scene.items import Item, find_item
from ..scene.sampling.setup import Setup
from ..scene.sampling.start_poses import starts_of
from ..scene.shapes.landmarks import Landmarks
from ..scene.solving.apply import apply_motions
from ..scene.solving.joins import Replaced
from .job import Job
from .planning import companions, plan
from .recipe import seal_of
from .record import Record
from .replaced_keys import KeyChange


@dataclass(frozen=True)
class Keyed:
    """What keying did to one item."""

    record: Record
    replaced: list[Replaced]


def key_jobs(
    setup: Setup,
    jobs: Mapping[Job, list[Item]],
    prepare: Callable[[list[Item]], None],
    offsets: Mapping[Item, OffsetsAt] = {},
) -> dict[Item, Keyed]:
    """Keys each job on its items, all in one pass. `offsets` move a whole motion in the world.

    `prepare` is told of the other items that turn out to need keys, before they get any.
    """
    first = {job: plan(setup, job, items) for job, items in jobs.items()}
    chosen = {item for items in jobs.values() for item in items}
    keyed = _key_stage(setup, first, chosen, prepare, offsets)
    for job, items in jobs.items():
        for motions in job.later_motions(setup, items, first[job]):
            keyed |= _key_stage(
                replace(setup, informs=False), {job: motions}, chosen, prepare, offsets
            )
    return keyed


def _key_stage(
    setup: Setup,
    plans: Mapping[Job, dict[Item, Motion]],
    chosen: set[Item],
    prepare: Callable[[list[Item]], None],
    offsets: Mapping[Item, OffsetsAt],
) -> dict[Item, Keyed]:
    motions: dict[Item, Motion] = {}
    job_of: dict[Item, Job] = {}
    for job, planned in plans.items():
        planned = planned | companions(setup, job, planned)
        motions |= planned
        job_of |= dict.fromkeys(planned, job)
    roles = {item: _role(motion) for item, motion in motions.items() if item not in chosen}
    for item in (motions.keys() & offsets.keys()) - roles.keys():
        motions[item] = Offset(motions[item], offsets[item])
    starts = starts_of(setup, list(motions))
    anchors = {item: anchors_of(setup, job, starts[item].world) for item, job in job_of.items()}

    prepare(list(roles))
    with without_noise(list(roles), setup.transaction):
        written = apply_motions(setup, motions, ignore_locks=next(iter(plans)).ignore_locks)

    keyed = {}
    for item, job in job_of.items():
        replaced, span = written[item].replaced, written[item].key_span
        changes = [KeyChange.of(was, span) for was in replaced]
        record = Record(
            item.mode,
            starts[item].values,
            item in setup.start_values,
            anchors[item],
            landmarks_of(job, item),
            job.named_bones(item),
            changes,
            seal_of(item, span, replaced),
            written[item].time_map,
            stray=written[item].stray,
            role=roles.get(item, ""),
        )
        keyed[item] = Keyed(record, replaced)
    return keyed


def _role(companion: Motion) -> str:
    if companion.adds:
        return "CHILD"
    return "LIMB" if isinstance(companion, AsBefore) else "FOOT"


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
    bearers = {name: job.bearer_of(name) for name in job.carried if job.is_given(name)}
    return {name: matrices[on] for name, on in bearers.items() if on in matrices}
