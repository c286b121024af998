"""Where the channels cannot hold a pose: the nearest one, and a warning."""

import math

import bpy
import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.spatial.transform import Rotation

from support import (
    add,
    armature,
    assert_pose,
    cube,
    degrees_apart,
    fcurves,
    hinge,
    new_file,
    ops,
    refused,
    select,
    world,
)

OFF_CENTRE = {"axis_start": (1, 0, 0), "axis_end": (1, 0, 1), "angle": math.pi / 2}
SKEW = {"axis_start": (0, 0, 0), "axis_end": (1, 2, 3), "angle": 1.0}
KEYINGS = [{}, {"animate": True, "frame_end": 10}]


@pytest.mark.parametrize("keying", KEYINGS)
def test_locked_location_stays(keying, reported):
    select(obj := cube(lock_location=(True, True, True)))
    ops.rotate_about_axis(**OFF_CENTRE, **keying)
    assert_pose(world(obj, 10), hinge(np.zeros(3), (0, 0, 1), math.pi / 2))
    (warning,) = reported()
    assert "misses by 1.41 m" in warning
    assert "location locks" in warning


def test_ignore_locks(reported):
    select(obj := cube(lock_location=(True,) * 3, lock_rotation=(True,) * 3))
    ops.rotate_about_axis(**OFF_CENTRE, ignore_locks=True)
    assert_pose(world(obj), hinge(np.array([1, 0, 0]), (1, 0, 1), math.pi / 2))
    assert not reported()


@pytest.mark.parametrize("locks", [(1, 1, 0), (0, 1, 0), (1, 0, 0), (1, 0, 1)])
def test_locked_euler_takes_the_nearest_rotation(locks, reported):
    start = np.array([0.3, 0.2, -0.5])
    select(obj := cube(rotation_euler=start, lock_rotation=list(map(bool, locks))))
    wanted = hinge(np.zeros(3), (1, 2, 3), 1) @ world(obj)
    ops.rotate_about_axis(**SKEW)

    def miss(angles):
        turn = Rotation.from_euler("xyz", np.where(locks, start, angles))
        return (turn * Rotation.from_matrix(wanted[:3, :3]).inv()).magnitude()

    assert degrees_apart(world(obj), wanted) < math.degrees(minimize(miss, start).fun) + 0.01
    assert np.compress(locks, obj.rotation_euler) == pytest.approx(np.compress(locks, start))
    assert "rotation locks" in reported()[0]


@pytest.mark.parametrize("by_component", [True, False])
@pytest.mark.parametrize("mode", ["QUATERNION", "AXIS_ANGLE"])
def test_a_hinge_that_the_locks_allow_is_exact(mode, by_component, reported):
    select(
        obj := cube(
            rotation_mode=mode, lock_rotation=(True, True, False), lock_rotations_4d=by_component
        )
    )
    obj.rotation_axis_angle = (0, 0, 0, 1)
    ops.rotate_about_axis(angle=2)
    assert_pose(world(obj), hinge(np.zeros(3), (0, 0, 1), 2))
    assert not reported()


def test_a_connected_bone_turns_but_stays(reported):
    rig = armature({"a": ((0, 0, 0), (0, 1, 0), None), "b": ((0, 1, 0), (0, 2, 0), "a")})
    bpy.ops.object.mode_set(mode="EDIT")
    rig.data.edit_bones["b"].use_connect = True
    bpy.ops.object.mode_set(mode="OBJECT")
    select(bone := rig.pose.bones["b"])
    expected = hinge(np.array([0, 1, 0]), (0, 1, 1), math.pi / 2) @ world(bone)
    ops.rotate_about_axis(**OFF_CENTRE)
    assert_pose(world(bone), expected)
    assert "connected" in reported()[0]


@pytest.mark.parametrize("keying", KEYINGS)
def test_a_driven_channel_is_left_to_its_driver(keying, reported):
    select(obj := cube())
    obj.driver_add("location", 0).driver.expression = "0"
    ops.rotate_about_axis(**OFF_CENTRE, **keying)
    assert world(obj, 10)[:3, 3] == pytest.approx((0, -1, 0), abs=1e-5)
    assert ("location", 0) not in [(c.data_path, c.array_index) for c in fcurves(obj)]
    assert "misses by 1 m and 0°: a driver controls its location" in reported()[0]


@pytest.mark.parametrize("keying", KEYINGS)
def test_an_overriding_constraint_is_named(keying, reported):
    select(obj := cube())
    obj.constraints.new("TRACK_TO").target = add("Target", location=(0, 9, 0))
    ops.rotate_about_axis(**OFF_CENTRE, **keying)
    assert world(obj, 10)[:3, 3] == pytest.approx((1, -1, 0), abs=1e-5)
    assert 'constraint "Track To"' in reported()[0]


@pytest.mark.parametrize("stretch", [(3, 1, 1), (1, 3, 0.5)])
def test_under_a_stretched_parent_no_rotation_comes_nearer(stretch, reported):
    select(obj := cube(parent=add("Parent", scale=stretch), scale=(1, 2, 1)))
    wanted = (hinge(np.zeros(3), (1, 2, 3), 1) @ world(obj))[:3, :3]
    ops.rotate_about_axis(**SKEW)

    def cost(vector):
        linear = np.diag(stretch) @ Rotation.from_rotvec(vector).as_matrix() @ np.diag((1, 2, 1))
        return np.square(linear - wanted).sum()

    assert np.square(world(obj)[:3, :3] - wanted).sum() < minimize(cost, np.zeros(3)).fun + 1e-4
    assert "shear" in reported()[0]


@pytest.mark.parametrize("keying", KEYINGS)
def test_one_child_of_a_flat_parent_stops_all(keying):
    select(cube(), cube("Stuck", parent=add("Flat", scale=(1, 0, 1))))
    with refused('"Stuck": it or a parent is scaled to zero'):
        ops.rotate_about_axis(**OFF_CENTRE, **keying)


def test_one_linked_object_stops_all(tmp_path):
    bpy.data.libraries.write(str(tmp_path / "library.blend"), {cube("Linked")})
    new_file()
    with bpy.data.libraries.load(str(tmp_path / "library.blend"), link=True) as (_, loaded):
        loaded.objects = ["Linked"]
    bpy.context.scene.collection.objects.link(loaded.objects[0])
    select(cube(), loaded.objects[0])
    with refused('"Linked" is linked from a library'):
        ops.rotate_about_axis(**OFF_CENTRE)


def test_a_nan_transform_is_named():
    select(cube(location=(math.nan, 0, 0)))
    with refused('"Cube" has a transform that is NaN'):
        ops.rotate_about_axis(**OFF_CENTRE)


def test_too_many_keys():
    select(*(add(f"Item {index}") for index in range(9)))
    with refused("the most is 5,000,000"):
        ops.rotate_about_axis(animate=True, frame_end=100_000)
