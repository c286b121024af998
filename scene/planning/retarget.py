"""Matching one rig to another: pairs found by shape, and poses taken from the rest poses."""

from dataclasses import dataclass

from bpy.types import Object

from ...core.arrays import Array, floats
from ...core.motions.motion import MatricesAt
from ...core.motions.retarget import Retarget
from ...core.skeleton.anatomy import Anatomy, Skeleton, anatomy_of, paired
from ..errors import SceneError
from ..items import Item, bones_of, find_item, require_size
from ..sampling.setup import Setup
from ..shapes.skin import skeleton_of, skin_of
from ..solving.limbs import joints_above
from .companions import ik_solver_of
from .controls import controls_of


@dataclass(frozen=True)
class Pair:
    # A joint of our skeleton, the bone that is keyed to turn it if any, and the target's bone.
    joint: str
    bone: str
    target: str


@dataclass(frozen=True)
class Goal:
    matrices: MatricesAt
    # Whether it has to be put in its place, as the hips and an IK control do.
    travels: bool


def _world(setup: Setup, rig: Object) -> Array:
    world = floats(setup.sampler.matrices_of(Item(rig))(setup.first_frame)[0])
    require_size(Item(rig).label, world)
    return world


def _anatomy(setup: Setup, rig: Object) -> Anatomy:
    if not (anatomy := anatomy_of(skeleton_of(rig, _world(setup, rig), skin_of(rig)))):
        raise SceneError(
            '"{}" has no left and right limb to know it by. Pair by name or by order', rig.name
        )
    return anatomy


def _cut_down(skeleton: Skeleton, names: set[str]) -> Skeleton:
    joints = {name: joint for name, joint in skeleton.joints.items() if name in names}
    above = {name: [each for each in skeleton.above(name)[:-1] if each in names] for name in joints}
    return Skeleton(joints, {name: chain[-1] if chain else None for name, chain in above.items()})


def pairs_by_shape(setup: Setup, bones: list[Item], target: Object) -> list[Pair]:
    rig = bones[0].obj
    if rig == target:
        raise SceneError("Pairing by shape takes two armatures. Target another, or pair by name")
    ours = _anatomy(setup, rig)
    pairs = paired(ours, _anatomy(setup, target))
    controls = controls_of(
        setup, _cut_down(ours.skeleton, set(pairs)), bones, {limb.main[-1] for limb in ours.limbs}
    )
    if not controls:
        raise SceneError(
            'No selected bone has a counterpart in "{}". Select the whole rig', target.name
        )
    # IK bends a shoulder and an elbow. Any other joint with no control goes with its parent.
    kept = {
        *controls,
        *(name for limb in ours.limbs if limb.main[-1] in controls for name in limb.main),
    }
    return [
        Pair(joint, controls[joint].bone if joint in controls else "", other)
        for joint, other in pairs.items()
        if joint in kept
    ]


def _paired_skeleton(rig: Object, world: Array, names: set[str]) -> Skeleton:
    skeleton = skeleton_of(rig, world, skin_of(rig))
    if not names <= skeleton.joints.keys():
        bones = sorted(
            (each.bone for each in bones_of(rig)), key=lambda bone: len(bone.parent_recursive)
        )
        joints = {bone.name: floats(world @ floats(bone.matrix_local))[:3, 3] for bone in bones}
        skeleton = Skeleton(joints, {bone.name: bone.parent and bone.parent.name for bone in bones})
    return _cut_down(skeleton, names)


def _steering(control: Item) -> Item | None:
    """What chooses the plane of the IK limb that reaches for this: its pole, or its first bone."""
    if not (found := ik_solver_of(control)):
        return None
    last, solver = found
    if solver.pole_target == control.obj:
        return Item(control.obj, solver.pole_subtarget)
    return Item(control.obj, last.parent.name) if last.parent else None


def plan_retarget(
    setup: Setup, bones: list[Item], target: Object, pairs: list[Pair]
) -> dict[Item, Goal]:
    """For those of the `bones` that have a part in it."""
    rig = bones[0].obj
    own, other = _world(setup, rig), _world(setup, target)
    theirs = {
        find_item(rig, pair.joint, "armature").bone: find_item(target, pair.target, "target")
        for pair in pairs
    }
    skeleton, played = (
        _paired_skeleton(rig, own, set(theirs)),
        setup.sampler.matrices_of_all(list(set(theirs.values()))),
    )
    retarget = Retarget(
        skeleton,
        {joint: other @ floats(bone.holder.bone.matrix_local) for joint, bone in theirs.items()},
        {joint: played[bone] for joint, bone in theirs.items()},
        (own[2, 3], other[2, 3]),
    )

    def rest(bone: Item) -> Array:
        return own @ floats(bone.holder.bone.matrix_local)

    goals = {}
    for pair in (pair for pair in pairs if pair.bone):
        control, limb = find_item(rig, pair.bone, "armature"), skeleton.above(pair.joint)[-3:]
        steering = _steering(control) if len(limb) == 3 else None
        # An arm that is matched alone stays on its shoulder.
        is_top = len(limb) == 1 and not control.holder.bone.use_connect
        is_top &= pair.bone != pair.joint or len(joints_above(control)) < 2
        goals[control] = Goal(retarget.carried(pair.joint, rest(control)), is_top or bool(steering))
        if steering:
            is_pole = not setup.dependencies.is_in_chain(steering)
            goals[steering] = Goal(retarget.in_bend(limb, rest(steering)), is_pole)
    return {bone: goal for bone, goal in goals.items() if bone in bones}
