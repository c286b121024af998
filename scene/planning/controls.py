"""Which control turns which joint of a rig, found by trying each."""

from functools import partial

import numpy as np
from mathutils import Euler

from ...core.arrays import Array, floats, length
from ...core.geometry.axes import axes_from_matrix
from ...core.geometry.rotations import rotation_vector_from_matrix
from ...core.skeleton.anatomy import Skeleton
from ..items import Item, bones_of
from ..sampling.setup import Setup

# A turn about no axis in particular, in the channels of a bone.
_TRIAL = floats([0.11, 0.13, 0.17])
# As a share of that turn: a joint that differs by less goes with the control, or stays.
_LIKE = 0.15
# As a share of a joint's bone: a control that starts this near turns about it.
_ON_JOINT = 0.1


def _poses(setup: Setup, bones: list[Item]) -> Array:
    depsgraph = setup.transaction.context.evaluated_depsgraph_get()
    return floats([bone.evaluated(depsgraph).holder.matrix for bone in bones])


def _turned_with(setup: Setup, control: Item, skeleton: Skeleton, joints: list[Item]) -> set[str]:
    """The joints that point on as the control turns them. A last one has only its own axes."""
    before, values = _poses(setup, [control, *joints]), control.values()
    basis = control.holder.matrix_basis.copy()
    try:
        control.holder.matrix_basis = basis @ Euler(_TRIAL.tolist()).to_matrix().to_4x4()
        after = _poses(setup, [control, *joints])
    finally:
        control.set_values(values)
    turns = axes_from_matrix(after) @ np.swapaxes(axes_from_matrix(before), 1, 2)
    vectors, places = (
        rotation_vector_from_matrix(turns),
        {each.bone: at for at, each in enumerate(joints, 1)},
    )

    def goes_along(name: str) -> bool:
        at, nexts = places[name], [places[child] for child in skeleton.children[name]]
        old, new = (poses[nexts, :3, 3] - poses[at, :3, 3] for poses in (before, after))
        slack = _LIKE * length(_TRIAL)
        if not length(old).any():
            return bool(length(vectors[at] - vectors[0]) < slack)
        return bool((length(old @ turns[0].T - new) <= slack * length(old) + 1e-6).all())

    return {name for name in places if goes_along(name)}


def controls_of(
    setup: Setup, skeleton: Skeleton, chosen: list[Item], ends: set[str]
) -> dict[str, Item]:
    """For each joint that has one among the `chosen`. An elbow that IK bends has none.

    A control turns about its joint, but for those of the hips and of the limbs' `ends`.
    """
    rig, dependencies = chosen[0].obj, setup.dependencies
    joints = [Item(rig, name) for name in skeleton.joints]
    movers = {each for each in dependencies.closure(joints) if each.bone}
    if not any(map(dependencies.constraints, movers)):
        return {joint.bone: joint for joint in joints if joint in chosen}
    free = [
        each
        for each in chosen
        if each in movers
        and not dependencies.constraints(each)
        and not all(each.holder.lock_rotation)
    ]
    turned = {control: _turned_with(setup, control, skeleton, joints) for control in free}

    def is_on(control: Item, name: str) -> bool:
        joint = bones_of(rig)[name].bone
        return bool(
            (control.holder.bone.head_local - joint.head_local).length < _ON_JOINT * joint.length
        )

    def rank(control: Item, name: str) -> tuple[int, ...]:
        # The hips go by what carries the most of the body, short of the root.
        bone, is_top = control.holder, not skeleton.parents[name]
        suits = bool(bone.parent) if is_top else is_on(control, name)
        return suits, -sum(bone.lock_rotation), len(turned[control]), -len(bone.parent_recursive)

    controls = dict[str, Item]()
    for name, parent in skeleton.parents.items():
        fitting = [
            each
            for each in free
            if name in turned[each]
            and parent not in turned[each]
            and each not in controls.values()
            and (not parent or name in ends or is_on(each, name))
        ]
        if fitting:
            controls[name] = max(fitting, key=partial(rank, name=name))
    return controls
