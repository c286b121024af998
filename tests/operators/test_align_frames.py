import math

import bpy
import numpy as np
import pytest
from scipy.linalg import expm, logm
from scipy.spatial.transform import Rotation, Slerp

from support import (
    add,
    armature,
    assert_frame,
    assert_pose,
    cube,
    frame_of,
    go,
    hinge,
    key,
    ops,
    refused,
    select,
    world,
    worlds,
)

RANGE = {"animate": True, "frame_start": 1, "frame_end": 11, "keys": "EVERY_FRAME"}
FRAMES = range(1, 12)
NONE = (False, False, False)
TRIANGLE = [(1, 2, 3), (1, 5, 3), (-4, 3, 3)]
TRIANGLE_FRAME = np.array([[0, -1, 0, 1], [1, 0, 0, 2], [0, 0, 1, 3], [0, 0, 0, 1.0]])


@pytest.fixture
def target():
    return add("Target", location=(5, -1, 2), rotation_euler=(1, 0.5, -2), scale=(2, 3, 4))


@pytest.fixture
def box(target):
    select(obj := cube(location=(0, 1, 0), rotation_euler=(0.2, 0, 0.4), scale=(-1, 0.5, 2)))
    return obj


def set_moving(obj):
    key(obj, 1, location=obj.location, rotation_euler=obj.rotation_euler)
    key(obj, 11, location=(2, 4, 6), rotation_euler=(0, 1, -1))


def test_to_an_object_keeps_scale(box, target):
    select(box, target)
    ops.align_frames(target_object="Target")
    assert_frame(world(box), world(target))
    assert tuple(box.scale) == (-1, 0.5, 2)


def test_to_three_points(box):
    ops.align_frames(target_points=TRIANGLE)
    assert_frame(world(box), TRIANGLE_FRAME)


def test_source_points_carry_the_whole_selection(box, target):
    select(box, other := cube("Other", location=(4, 4, 4)))
    carry = frame_of(world(target)) @ np.linalg.inv(TRIANGLE_FRAME)
    expected = carry @ np.array([world(box), world(other)])
    ops.align_frames(target_object="Target", source_points=TRIANGLE)
    assert_pose(np.array([world(box), world(other)]), expected)


def test_screw_is_the_matrix_exponential(box, target):
    set_moving(target)
    start = world(box, 1)
    twist = logm(frame_of(world(target, 11)) @ np.linalg.inv(frame_of(start))).real
    ops.align_frames(target_object="Target", **RANGE)
    assert_pose(worlds(box, FRAMES), [expm(u * twist) @ start for u in np.linspace(0, 1, 11)])


def test_straight_is_slerp_and_a_line(box, target):
    ends = frame_of(np.array([world(box), world(target)]))
    ops.align_frames(target_object="Target", motion="STRAIGHT", **RANGE)
    expected = np.linspace(*ends, 11)
    turn = Slerp([1, 11], Rotation.from_matrix(ends[:, :3, :3]))
    expected[:, :3, :3] = turn(list(FRAMES)).as_matrix()
    assert_frame(worlds(box, FRAMES), expected)


@pytest.mark.parametrize("hidden", [False, True])
@pytest.mark.parametrize("keep_offset", [False, True])
def test_track(box, target, keep_offset, hidden):
    set_moving(target)
    path = frame_of(worlds(target, FRAMES))
    offset = np.linalg.inv(path[0]) @ frame_of(world(box)) if keep_offset else np.eye(4)
    target.hide_viewport = hidden
    ops.align_frames(target_object="Target", motion="TRACK", keep_offset=keep_offset, **RANGE)
    assert_frame(worlds(box, FRAMES), path @ offset)
    assert len(bpy.data.objects) == 2


def test_track_a_target_whose_driver_reads_the_scene(box, target):
    driver = target.driver_add("location", 0).driver
    variable = driver.variables.new()
    variable.targets[0].id_type = "SCENE"
    variable.targets[0].id, variable.targets[0].data_path = bpy.context.scene, "frame_current"
    driver.expression = "var / 2"
    ops.align_frames(target_object="Target", motion="TRACK", **RANGE)
    assert bpy.context.scene.frame_current == 1
    assert worlds(box, FRAMES)[:, 0, 3] == pytest.approx(np.array(FRAMES) / 2)


def test_target_points_go_with_the_target_object(box, target):
    set_moving(target)
    path = worlds(target, FRAMES)
    ops.align_frames(target_object="Target", target_points=TRIANGLE, motion="TRACK", **RANGE)
    assert_frame(worlds(box, FRAMES), path @ np.linalg.inv(path[0]) @ TRIANGLE_FRAME)


def test_position_on_some_axes_only(box, target):
    expected = world(box)
    expected[[0, 2], 3] = 5, 2
    ops.align_frames(target_object="Target", position_axes=(True, False, True), rotation_axes=NONE)
    assert_pose(world(box), expected)


def test_rotation_on_one_axis_only(box, target):
    ops.align_frames(target_object="Target", position_axes=NONE, rotation_axes=(False, False, True))
    assert (*box.location, *box.rotation_euler) == pytest.approx((0, 1, 0, 0.2, 0, -2), abs=1e-5)


@pytest.mark.parametrize("flip", [False, True])
@pytest.mark.parametrize(("source", "goal"), [("X", "Z"), ("-Y", "X"), ("Z", "Z"), ("Y", "-Y")])
def test_which_axis_goes_to_which(box, target, source, goal, flip):
    def axis(obj, name):
        return frame_of(world(obj))[:3, "XYZ".index(name[-1])] * (-1 if "-" in name else 1)

    ops.align_frames(target_object="Target", source_axis=source, target_axis=goal, flip=flip)
    assert axis(box, source) == pytest.approx(axis(target, goal) * (-1 if flip else 1), abs=1e-5)


def test_offset_and_spin(box, target):
    ops.align_frames(target_object="Target", offset=(1, 2, 3), spin=0.5)
    seat = hinge(np.zeros(3), (0, 0, 1), 0.5)
    seat[:3, 3] = 1, 2, 3
    assert_frame(world(box), frame_of(world(target)) @ seat)


def test_least_twist_is_the_shortest_turn(box, target):
    before, goal = frame_of(world(box)), frame_of(world(target))
    ops.align_frames(target_object="Target", least_twist=True, flip=True)
    turn = Rotation.align_vectors(-goal[None, :3, 2], before[None, :3, 2])[0]
    assert frame_of(world(box))[:3, :3] == pytest.approx(
        turn.as_matrix() @ before[:3, :3], abs=1e-5
    )


@pytest.mark.parametrize("keying", [{}, RANGE])
def test_match_scale_keeps_signs(box, keying):
    ops.align_frames(target_object="Target", match_scale=True, **keying)
    world(box, 11)
    assert tuple(box.scale) == pytest.approx((-2, 3, 4), abs=1e-5)


def test_pin_holds_in_the_world(box, target):
    set_moving(target)
    box.parent = target
    target.scale = (2, 2, 2)
    start = world(box, 3)
    ops.pin(frame_start=3, frame_end=9)
    assert_pose(worlds(box, np.arange(3, 9.1, 0.2)), start, 1e-3, 0.1)


def arm(prefix, suffix=""):
    names = [f"{prefix}{part}{suffix}" for part in ("upper", "lower", "hand")]
    return {
        name: ((0, index, 0), (0, index + 1, 0), names[index - 1] if index else None)
        for index, name in enumerate(names)
    }


@pytest.mark.parametrize("keying", [{}, {**RANGE, "motion": "TRACK"}])
@pytest.mark.parametrize(
    "pairing", [{"pairing": "NAME"}, {"pairing": "ORDER", "target_bone": "rig:upper_IK"}]
)
def test_chains(pairing, keying, reported):
    goal = armature(arm("rig:", "_IK"), "Goal", location=(3, 0, 0))
    for index, bone in enumerate(goal.pose.bones):
        key(bone, 1, rotation_quaternion=(1, 0.2 * index, 0.3, 0))
        key(bone, 11, rotation_quaternion=(1, -0.5, 0.1, 0.4 * index))
    rig = armature(arm("", ".fk"))
    go(1)
    select(*reversed(rig.pose.bones))
    ops.align_frames(target_object="Goal", **pairing, **keying)
    frames = FRAMES if keying else [1]
    for bone, other in zip(rig.pose.bones, goal.pose.bones, strict=True):
        assert_frame(worlds(bone, frames), worlds(other, frames))
    assert not reported()


def test_chains_that_do_not_pair():
    armature(arm("other "), "Goal")
    select(*armature(arm("")).pose.bones)
    with refused("has no bone named like"):
        ops.align_frames(target_object="Goal", pairing="NAME")
    with refused("has 2 bones, but 3 are selected"):
        ops.align_frames(target_object="Goal", target_bone="other lower", pairing="ORDER")


def test_edit_bone_to_edit_bone():
    rig = armature({"a": ((0, 0, 0), (0, 1, 0), None), "b": ((1, 2, 3), (2, 2, 5), None)})
    bpy.ops.object.mode_set(mode="EDIT")
    a, b = rig.data.edit_bones
    b.roll = 1.0
    for bone in (a, b):
        bone.select = bone.select_head = bone.select_tail = bone == a
    ops.align_frames(target_object="Rig", target_bone="b")
    assert_pose(np.array(a.matrix), np.array(b.matrix))
    assert a.length == pytest.approx(1)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({}, "No target is given"),
        ({"target_object": "Nobody"}, '"Nobody" does not exist. Check the name'),
        ({"target_object": "Target", "target_bone": "b"}, 'has no bone "b". It is no armature'),
        ({"target_object": "Cube"}, "Only the target"),
        ({"target_points": [(0, 0, 0), (1, 1, 1), (3, 3, 3)]}, "target points lie in one line"),
        ({"target_points": [(0, 0, 0)] * 3}, "target points lie in one line"),
        ({"target_points": TRIANGLE, "source_points": [(1, 0, 0)] * 3}, "source points lie in"),
        ({"target_points": [(math.nan, 0, 0), *TRIANGLE[1:]]}, "not a finite number"),
        ({"target_object": "Target", "spin": math.nan}, "spin is not a finite number"),
        ({"target_object": "Target", "pairing": "NAME"}, "Pairing takes bones to bones"),
    ],
)
def test_bad_input(box, arguments, cause):
    with refused(cause):
        ops.align_frames(**arguments)


def test_a_flattened_target_is_named(box, target):
    target.scale = (0, 0, 0)
    with refused('"Target" is scaled to zero'):
        ops.align_frames(target_object="Target")


def test_track_a_target_that_a_handler_moves(box, target):
    def move(scene, graph):
        target.location.x = bpy.context.scene.frame_current / 2

    bpy.app.handlers.frame_change_pre.append(move)
    try:
        ops.align_frames(target_object="Target", motion="TRACK", **RANGE)
    finally:
        bpy.app.handlers.frame_change_pre.remove(move)
    assert worlds(box, FRAMES)[:, 0, 3] == pytest.approx(np.array(FRAMES) / 2)


def test_a_child_of_that_has_yet_to_note_its_inverse(box, target):
    constraint = box.constraints.new("CHILD_OF")
    constraint.target = add("Hand", location=(2, 2, 2))
    key(constraint, 1, influence=1)
    key(constraint, 5, influence=0)
    ops.align_frames(target_object="Target", motion="TRACK", **RANGE)
    assert_frame(worlds(box, [1, 11]), world(target))
