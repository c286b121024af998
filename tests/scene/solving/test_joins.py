"""What plays before and after a keyed range."""

import math

import bpy
import numpy as np
import pytest

from everyday import AXIS, turn
from support import (
    WINDING,
    add,
    armature,
    assert_pose,
    bezier,
    cube,
    fcurves,
    go,
    hinge,
    key,
    ops,
    select,
    world,
    worlds,
)

MODES = ("XYZ", "YZX", "QUATERNION", "AXIS_ANGLE")
UPRIGHT = np.array([(0, 0, 0), (0, 0, 1)])


def halves(first, last):
    return np.arange(first, last + 0.25, 0.5)


def key_pose(obj, frame):
    rotation = "euler" if len(obj.rotation_mode) == 3 else obj.rotation_mode.lower()
    for name in ("location", f"rotation_{rotation}"):
        obj.keyframe_insert(name, frame=frame)


@pytest.mark.parametrize("has_later_keys", [False, True])
@pytest.mark.parametrize("mode", MODES)
def test_an_item_waits_where_it_stood_until_its_track(mode, has_later_keys):
    key(target := add("Target"), 1, location=(0, 0, 0), rotation_euler=(1, 0, 0))
    key(target, 30, location=(3, 0, 0))
    select(prop := cube(location=(4, 1, 0), rotation_mode=mode))
    if has_later_keys:
        key_pose(prop, 40)
    stood = world(prop)
    ops.align_frames(
        target_object="Target", animate=True, motion="TRACK", frame_start=10, frame_end=20
    )
    assert_pose(worlds(prop, halves(-3, 9.5)), stood[None])
    assert_pose(world(prop, 10), world(target))


@pytest.mark.parametrize("name", ["upper", "lower"])
@pytest.mark.parametrize("is_keyed", [False, True])
def test_nothing_changes_earlier_in_an_ik_chain(name, is_keyed):
    bones = {
        "upper": ((0, 0, 0), (0, 0.3, 1), None),
        "lower": ((0, 0.3, 1), (0, 0, 2), "upper"),
    }
    chain = armature(bones).pose.bones
    key(goal := add("Goal"), 1, location=(0.2, 0, 1.8))
    key(goal, 25, location=(1, 0.6, 0.7))
    chain["lower"].constraints.new("IK").target = goal
    if is_keyed:
        key(chain[name], 1, rotation_quaternion=(1, 0, 0, 0))
        key(chain[name], 30, rotation_quaternion=(0.9, 0, 0.4, 0))
    before = [worlds(bone, halves(1, 11.5)) for bone in chain]
    select(chain[name])
    turn(0.6, 12, 28)
    for bone, poses in zip(chain, before, strict=True):
        assert_pose(worlds(bone, halves(1, 11.5)), poses)


@pytest.mark.parametrize("turns", [1, -1, 2])
@pytest.mark.parametrize("axis", [UPRIGHT, AXIS], ids=["upright", "skew"])
@pytest.mark.parametrize("mode", MODES)
def test_whole_turns_do_not_unwind(mode, axis, turns):
    select(obj := cube(location=(1, 0, 0), rotation_euler=(0.2, 0.1, 0.4)))
    obj.rotation_mode = mode
    key_pose(obj, 1)
    key_pose(obj, 60)
    stood = world(obj, 1)
    turn(turns * math.tau, 10, 50, axis)
    assert_pose(worlds(obj, halves(50, 65)), stood[None], 1e-3, 0.1)


@pytest.mark.parametrize("gap", [2, 40])
@pytest.mark.parametrize("mode", ["XYZ", "QUATERNION"])
@pytest.mark.parametrize("keys", ["SPARSE", "EVERY_FRAME"])
@pytest.mark.parametrize("easing", ["LINEAR", "EASE_IN_OUT"])
def test_a_hold_keyed_after_a_ride_holds(easing, keys, mode, gap):
    bezier(WINDING)
    select(obj := cube(rotation_mode=mode))
    ops.interpolate_along_curve(curve="Curve", frame_end=60, easing=easing, keys=keys)
    ride = worlds(obj, halves(1, 60))
    go(60 + gap)
    key_pose(obj, 60 + gap)
    assert_pose(worlds(obj, halves(60, 60 + gap)), ride[-1:], 1e-3, 0.1)
    assert_pose(worlds(obj, halves(1, 60)), ride)


@pytest.mark.parametrize("keys", ["SPARSE", "EVERY_FRAME"])
def test_a_spin_goes_on_under_linear_extrapolation(keys):
    select(obj := cube())
    turn(math.tau, 1, 21, UPRIGHT, keys=keys)
    for curve in fcurves(obj):
        curve.extrapolation = "LINEAR"
    bpy.context.view_layer.update()
    for frame in (-12, 28, 104):
        assert_pose(world(obj, frame), hinge(*UPRIGHT, math.tau * (frame - 1) / 20), 1e-3, 0.1)


@pytest.mark.parametrize("keys", ["SPARSE", "EVERY_FRAME"])
@pytest.mark.parametrize("frames", [(5, 8, 11), (1, 50, 100), (90, 99, 140), (120, 130, 140)])
def test_a_selected_child_gets_its_motion_whatever_keys_it_had(frames, keys):
    parent = cube("Parent")
    child = cube("Child", parent=parent)
    for frame, height in zip(frames, (2, 3, 2), strict=True):
        key(child, frame, location=(0, 0, height))
    start = world(child, 1)
    select(child, parent)
    turn(1, 1, 100, keys=keys)
    turns = np.array([hinge(*AXIS, angle) for angle in np.linspace(0, 1, 100)])
    assert_pose(worlds(child, range(1, 101)), turns @ start, 1e-3, 0.1)
