"""The jobs on other people's files."""

import math

import bpy
import numpy as np
import pytest
from mathutils import Vector

from support import (
    assert_frame,
    assert_pose,
    bezier_samples,
    camera,
    cube,
    distance_apart,
    evenly,
    frame_of,
    hinge,
    load,
    ops,
    select,
    unit,
    world,
    worlds,
)

FILES = [
    "00_parented_to_bone_and_animated.blend",
    "Fox.glb",
    "NegativeScaleTest.glb",
    "chest.fbx",
    "dab.bvh",
    "ddcontroller.fbx",
    "door.blend",
    "infinity.svg",
    "wind.svg",
]


def swing(obj, ends, degrees, riders=()):
    holders = [obj, *riders]
    starts = [world(holder, 1) for holder in holders]
    select(obj)
    ops.rotate_about_axis(
        axis_start=ends[0], axis_end=ends[1], angle=math.radians(degrees),
        animate=True, frame_start=1, frame_end=25, keys="EVERY_FRAME",
    )  # fmt: skip
    turns = np.array([hinge(*ends, angle) for angle in np.linspace(0, math.radians(degrees), 25)])
    for holder, start in zip(holders, starts, strict=True):
        assert_pose(worlds(holder, range(1, 26)), turns @ start)


def box_edge(obj, first, second):
    return np.array([obj.matrix_world @ Vector(obj.bound_box[i]) for i in (first, second)])


def test_the_door_swings_with_its_handles(scenes, reported):
    load(scenes / "door.blend")
    door = bpy.data.objects["Door.001"]
    swing(door, box_edge(door, 4, 5), 100, door.children)
    assert len(door.children) == 2
    assert not reported()


def test_the_lid_opens_on_its_back_edge(scenes):
    load(scenes / "chest.fbx")
    lid = bpy.data.objects["chest_lid"]
    swing(lid, box_edge(lid, 0, 4), -110)


def test_a_prop_aligns_to_the_foxs_head(scenes):
    load(scenes / "Fox.glb")
    select(prop := cube("Prop"))
    ops.align_frames(target_object="root", target_bone="b_Head_05")
    assert_frame(world(prop), world(bpy.data.objects["root"].pose.bones["b_Head_05"]))


def test_a_camera_rides_the_wind(scenes):
    load(scenes / "wind.svg")
    select(lens := camera())
    ops.interpolate_along_curve(curve="Curve", spline_index=1, frame_end=101, keys="EVERY_FRAME")
    samples = bezier_samples(bpy.data.objects["Curve"], 1)
    poses, close = worlds(lens, range(1, 102)), evenly(samples, 100_001)
    assert np.abs(poses[:, :3, 3] - close[::1000]).max() < 1e-7
    assert np.abs(unit(close[1::1000] - close[:-1:1000]) + poses[:-1, :3, 2]).max() < 2e-3


@pytest.mark.parametrize("keys", ["EVERY_FRAME", "SPARSE"])
def test_a_prop_tracks_a_hand_through_the_whole_take(scenes, keys):
    load(scenes / "dab.bvh")
    hand = bpy.data.objects["dab"].pose.bones["RightHand"]
    select(prop := cube("Prop", size=(0.1, 0.1, 0.1)))
    ops.align_frames(
        target_object="dab", target_bone="RightHand", animate=True, motion="TRACK",
        frame_start=1, frame_end=339, keys=keys,
    )  # fmt: skip
    limits = (1e-3, 0.1) if keys == "SPARSE" else ()
    assert_frame(worlds(prop, range(1, 340)), worlds(hand, range(1, 340)), *limits)


@pytest.mark.parametrize("name", FILES)
def test_everything_in_every_file_turns(scenes, name):
    load(scenes / name)
    objects = list(bpy.context.view_layer.objects)
    bones = [bone for obj in objects if obj.pose for bone in obj.pose.bones]
    ends = np.array([(0.1, 0.2, 0), (1, 1, 2)])
    for holder in [obj for obj in objects if obj.visible_get() and not obj.hide_select] + bones[
        ::3
    ]:
        select(holder)
        start = world(holder, 3)
        if getattr(getattr(holder, "bone", None), "use_connect", False):
            ends = ends - ends[0] + start[:3, 3]
        line = {"axis_start": ends[0], "axis_end": ends[1], "angle": 0.7, "ignore_locks": True}
        ops.rotate_about_axis(**line)
        assert distance_apart(world(holder), hinge(*ends, 0.7) @ start) < 1e-4
        ops.align_frames(
            target_points=[(1, 0, 0), (1, 1, 0), (0, 0, 0)], ignore_locks=True,
            animate=True, frame_start=3, frame_end=9,
        )  # fmt: skip
        assert frame_of(world(holder, 9))[:3, 0] == pytest.approx((0, 1, 0), abs=1e-4)
