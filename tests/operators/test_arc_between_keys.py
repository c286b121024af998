import math

import bpy
import numpy as np
import pytest
from mathutils import Matrix

from support import (
    add,
    armature,
    assert_pose,
    cube,
    fcurves,
    go,
    hinge,
    key,
    ops,
    refused,
    select,
    world,
    worlds,
)

ENDS = np.array([(0, 1, 1), (3, 1.5, 1)])


def key_pose(holder, frame, move, start):
    holder.matrix_basis = Matrix(move @ start)
    rotation = "rotation_quaternion" if holder.rotation_mode == "QUATERNION" else "rotation_euler"
    for name in ("location", rotation):
        holder.keyframe_insert(name, frame=frame)


def lid(degrees, slide=0.0, **settings):
    select(obj := cube(location=(0.5, 0, 0), rotation_euler=(0.2, 0.1, 0.3), **settings))
    start = np.array(obj.matrix_basis)
    key_pose(obj, 10, np.eye(4), start)
    key_pose(obj, 70, hinge(*ENDS, math.radians(degrees), slide), start)
    go(30)
    return obj, start


@pytest.mark.parametrize("mode", ["XYZ", "QUATERNION"])
@pytest.mark.parametrize(
    ("degrees", "slide", "turns"),
    [(100, 0, 0), (0.01, 0, 0), (179.9, 0, 0), (0, 2, 0), (60, 1, 0), (100, 0, -1), (100, 1, 2)],
)
def test_the_screw_between_the_keys_around_the_current_frame(degrees, slide, turns, mode):
    obj, start = lid(degrees, slide, rotation_mode=mode)
    key_pose(obj, 90, hinge(*ENDS, math.radians(degrees + 20)), start)
    kept = [*range(0, 11), *np.arange(70, 92, 0.5)]
    before = worlds(obj, kept)
    go(30)
    ops.arc_between_keys(turns=turns)
    total, shares = math.radians(degrees + 360 * turns), np.linspace(0, 1, 121)
    expected = [hinge(*ENDS, total * u, slide * u) @ start for u in shares]
    assert_pose(worlds(obj, 10 + 60 * shares), expected, 1e-3, 0.1)
    assert_pose(worlds(obj, kept), before, 1e-5, 1e-3)


@pytest.mark.parametrize("scale", [(1, 1, 1), (3, 1, 0.5)])
def test_it_rides_with_the_parent(scale, reported):
    obj, start = lid(100, parent=(chest := add("Chest", scale=scale)))
    key(chest, 10, location=(0, 0, 0), rotation_euler=(0, 0, 0))
    key(chest, 70, location=(5, 0, 0), rotation_euler=(0, 0, 1))
    ops.arc_between_keys(keys="EVERY_FRAME")
    for frame in (10, 25, 70):
        turn = hinge(*ENDS, math.radians(100 * (frame - 10) / 60))
        assert_pose(world(obj, frame), world(chest) @ turn @ start)
    assert not reported()


def test_a_bone_and_its_child_between_each_pair_of_selected_keys():
    rig = armature({"a": ((0, 0, 0), (0, 1, 0), None), "b": ((0, 1, 0), (0, 2, 0), "a")})
    select(*rig.pose.bones)
    for bone in rig.pose.bones:
        for frame, angle in ((1, 0), (21, 2), (41, 1), (61, 3)):
            key_pose(bone, frame, hinge(*ENDS, angle), np.eye(4))
    for point in (point for curve in fcurves(rig) for point in curve.keyframe_points):
        point.select_control_point = point.co.x < 50
    late = world(rig.pose.bones["b"], 50)
    ops.arc_between_keys(between="SELECTED", keys="EVERY_FRAME")
    for frame, angle in ((6, 0.5), (21, 2), (31, 1.5)):
        go(frame)
        for bone in rig.pose.bones:
            assert_pose(np.array(bone.matrix_basis), hinge(*ENDS, angle))
    assert_pose(world(rig.pose.bones["b"], 50), late)


def test_update_goes_the_long_way():
    obj, start = lid(100)
    bpy.context.scene.trunnion.arc.easing = "LINEAR"
    ops.arc_between_keys(from_sidebar=True)
    obj.trunnion_recipes[0].arc.turns = -1
    ops.update_motion()
    assert_pose(world(obj, 40), hinge(*ENDS, math.radians(-130)) @ start, 1e-3, 0.1)


def test_bad_input():
    lid(0)
    with refused("two poses are the same"):
        ops.arc_between_keys(turns=1)
    go(80)
    with refused("no pair of keys to join. Move to a frame between"):
        ops.arc_between_keys()


def test_update_joins_a_pose_that_was_keyed_anew():
    obj, start = lid(100)
    ops.arc_between_keys()
    key_pose(obj, 70, hinge(*ENDS, math.radians(140)), start)
    ops.update_motion(overwrite=True)
    assert_pose(world(obj, 40), hinge(*ENDS, math.radians(70)) @ start, 1e-3, 0.1)
