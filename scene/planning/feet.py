"""A foot's sole and its leg, and planting it in any shot."""

import textwrap
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...core.arrays import Array, Indices, floats, length, normalized
from ...core.geometry.axes import across
from ...core.geometry.transforms import transform_points
from ...core.motions.contacts import is_down, joined, runs_of, with_roll
from ...core.motions.motion import Motion
from ...core.motions.planting import Planting
from ...core.motions.sole import between_rows, sole_points
from ..errors import SceneError
from ..items import Item, ancestors, bones_of
from ..sampling.setup import Setup
from ..shapes.skin import deforming_bones
from ..solving.limbs import joints_above, limb_above
from ..units import frame_rate_of
from ..words import message
from .companions import ik_solver_of, natural_reach

# As a multiple of the way from the ankle to the furthest toe joint.
_LONGEST_TOE = 2
# As a share of a shin's length: an ankle that moves less on it is its end.
_ON_SHIN = 0.03
# As a share of the way from hip to ankle: how near to that line a pole is that must go along.
_NEAR_POLE = 0.25


def sole_of(item: Item, poses: Array, run: tuple[int, int]) -> Array:
    """The heel, ball and toes, in its own space. It is down over that `run` of `poses`."""
    if not item.bone:
        return np.zeros((1, 3))
    foot = item.holder.bone
    # The tail of a control may be a mere handle. If it is a joint, a toe begins there.
    bones = foot.children_recursive
    # An importer may have given the last bone any length.
    size = max(((bone.head_local - foot.head_local).length for bone in bones), default=0)
    tails = [bone.tail_local for bone in bones if bone.length < _LONGEST_TOE * size]
    ends = floats(
        [*(bone.head_local for bone in bones), *tails] or [foot.head_local, foot.tail_local]
    )
    joints = transform_points(np.linalg.inv(floats(foot.matrix_local)), ends)
    # The ankle may come to rest only after the heel has landed.
    first, middle = max(run[0] - 1, 0), sum(run) // 2
    return sole_points(joints, poses[middle], poses[first:middle])


def toes_of(item: Item) -> list[Item]:
    bones = item.holder.children_recursive if item.bone else ()
    return [Item(item.obj, bone.name) for bone in bones]


def flexed_sole(item: Item, sole: Array, poses: Mapping[Item, Array]) -> Array:
    """The sole in each of the `poses` of the foot and its toes, still in the foot's space."""
    flexed = np.tile(sole, (len(poses[item]), 1, 1))
    for toe in toes_of(item):
        rest = floats(item.holder.bone.matrix_local.inverted() @ toe.holder.bone.matrix_local)
        ends = transform_points(rest, floats([(0, 0, 0), (0, toe.holder.bone.length, 0)]))
        is_end = length(sole[:, None] - ends).min(axis=1) < 1e-3 * toe.holder.bone.length
        bend = np.linalg.pinv(poses[item]) @ poses[toe] @ np.linalg.inv(rest)
        flexed[:, is_end] = sole_paths(sole[is_end], bend)
    return flexed


def skin_bearers(setup: Setup, foot: Item, skin: Mapping[str, Array]) -> list[Item]:
    """The bones with skin that go with the foot. Of an IK control, the whole leg does."""
    bones = (Item(foot.obj, name) for name in skin)
    return [bone for bone in bones if foot in setup.dependencies.closure([bone])]


def lowest_skin(
    bones: list[Item], skin: Mapping[str, Array], poses: Mapping[Item, Array], rows: Indices
) -> Array:
    """In each of the `poses`, the vertices that are the lowest in any of those `rows`."""
    moves = [poses[bone] @ np.linalg.inv(floats(bone.holder.bone.matrix_local)) for bone in bones]
    heights = [
        move[rows, 2, :3] @ skin[bone.bone].T + move[rows, 2, 3:]
        for bone, move in zip(bones, moves, strict=True)
    ]
    lowest = np.argmin([each.min(axis=1) for each in heights], axis=0)
    points = (
        skin[bone.bone][np.unique(each.argmin(axis=1)[lowest == at])]
        for at, (bone, each) in enumerate(zip(bones, heights, strict=True))
    )
    return np.concatenate(
        [sole_paths(each, move) for each, move in zip(points, moves, strict=True) if len(each)],
        axis=1,
    )


def _on_frames(first: float, table: Array, frames: Array) -> Array:
    return between_rows(table, frames - first)


def sole_paths(sole: Array, poses: Array) -> Array:
    """Where each of its points is in each pose."""
    return transform_points(poses[:, None], sole)


@dataclass(frozen=True)
class LegBones:
    # The top one. None if nothing is known to hold the foot.
    hip: Item | None
    # How many of them are to be bent. None are, if an IK solver does that.
    reach: int
    # The point that the leg goes to, in the foot's space, and the leg's length in the rig's.
    ankle: Array
    length: float
    # The thigh and the shin, if the foot is at their end but nothing keeps it there.
    loose: tuple[Item, ...] = ()


def leg_of(foot: Item) -> LegBones:
    own, reach = foot.holder.bone, natural_reach(foot)
    if found := ik_solver_of(foot):
        last, solver = found
        chain = [last.bone, *last.bone.parent_recursive][0 if solver.use_tail else 1 :]
        chain = chain[: solver.chain_count or None]
        joints = [chain[0].tail_local, *(bone.head_local for bone in chain)]
        target = bones_of(foot.obj)[solver.subtarget].bone.head_local
        hip, ankle = Item(foot.obj, chain[-1].name), floats(own.matrix_local.inverted() @ target)
    elif reach:
        limb = limb_above(foot, reach)
        joints = [each.holder.bone.head_local for each in (*limb, foot)]
        hip, ankle = limb[0], np.zeros(3)
    else:
        return LegBones(None, 0, np.zeros(3), 0.0)
    return LegBones(hip, reach, ankle, float(length(np.diff(floats(joints), axis=0)).sum()))


def loose_leg_of(
    setup: Setup, foot: Item, frames: Array, skin: dict[str, Array]
) -> LegBones | None:
    """By the bone on which the ankle stays put over those frames."""
    bones = [Item(foot.obj, bone.name) for bone in deforming_bones(foot.obj, skin)]
    bones = [
        b
        for b in bones
        if joints_above(b)
        and foot not in setup.dependencies.closure([b])
        and b not in ancestors(foot)
    ]
    feet, *poses = setup.sampler.worlds([foot, *bones], frames)
    ankles = {
        bone: (np.linalg.pinv(each) @ feet)[:, :3, 3]
        for bone, each in zip(bones, poses, strict=True)
    }
    sizes = {bone: float(length(each).mean()) for bone, each in ankles.items()}
    shins = [bone for bone in bones if np.ptp(ankles[bone], axis=0).max() < _ON_SHIN * sizes[bone]]
    if not shins:
        return None
    shin = max(shins, key=sizes.__getitem__)
    [thigh] = limb_above(shin, 1)
    size = sizes[shin] + (shin.holder.bone.head_local - thigh.holder.bone.head_local).length
    return LegBones(thigh, 0, np.zeros(3), size, (thigh, shin))


def near_pole_of(setup: Setup, foot: Item, hip: Item, frames: Array) -> Item | None:
    """The leg's pole, if it is so near that moving the foot alone would swing the knee aside."""
    _, solver = ik_solver_of(foot) or (None, None)
    if not (solver and solver.pole_target == foot.obj and solver.pole_subtarget):
        return None
    pole = Item(foot.obj, solver.pole_subtarget)
    if foot in setup.dependencies.closure([pole]) or setup.dependencies.constraints(pole):
        return None
    top, ankle, point = setup.sampler.worlds([hip, foot, pole], frames)[..., :3, 3]
    gaps = length(across(point - top, normalized(ankle - top))) / length(ankle - top)
    return pole if gaps.min() < _NEAR_POLE else None


def plan_plantings(setup: Setup, items: list[Item], reach: int) -> dict[Item, Motion]:
    assert setup.keying
    frames = np.arange(setup.keying.frame_start, setup.keying.frame_end + 1.0)
    rate, motions = frame_rate_of(setup.scene), dict[Item, Motion]()
    seen = [*items, *(toe for item in items for toe in toes_of(item))]
    poses = dict(zip(seen, setup.sampler.worlds(seen, frames), strict=True))
    for item in items:
        worlds = poses[item]
        runs = runs_of(is_down(worlds[:, :3, 3], rate))
        if not runs:
            raise SceneError(
                "{} never rests in this range. Turn Only While Down off to pin it anyway",
                item.label,
            )
        first, last = max(runs, key=lambda run: run[1] - run[0])
        sole = sole_of(item, worlds, (first, last))
        paths, end = sole_paths(sole, worlds), len(frames) - 1
        # The range may begin on the toes, or end on the heel.
        cut = with_roll((0, 0), paths, runs[0]), with_roll((end, end), paths, runs[-1])
        runs = joined([*(with_roll(run, paths) for run in runs), *(c for c in cut if c[1] > c[0])])
        spans = [(round(frames[first]), round(frames[last])) for first, last in runs]
        flexed = partial(_on_frames, frames[0], flexed_sole(item, sole, poses))
        motions[item] = Planting(flexed, spans, reach, keeps_ends=True)
        listed = ", ".join(message("{} to {}", first, last) for first, last in spans)
        setup.inform(
            "{} is held on frames {}", item.label, textwrap.shorten(listed, 80, placeholder=" …")
        )
    return motions
