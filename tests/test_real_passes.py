"""Shots that build on other people's animation."""

import re

import bpy
import numpy as np
import pytest
from performances import over, places, speed_jump

from everyday import job, update
from support import (
    add,
    assert_frame,
    assert_pose,
    cube,
    fcurves,
    frame_of,
    go,
    hinge,
    keyed_frames,
    load,
    ops,
    select,
    world,
    worlds,
)

# The take's hips are 25 units above the floor, and up is -Y. This is a millimetre of a person.
DAB_MILLIMETRE = 0.025


def pin_a_step(scenes, side, start, end):
    load(scenes / "dab.bvh")
    bones = bpy.data.objects["dab"].pose.bones
    chain = [bones[side + name] for name in ("UpLeg", "Leg", "Foot")]
    select(chain[-1])
    return chain, lambda: ops.pin(from_sidebar=True, **over(start, end))


# The left foot stands on a leg that is dead straight. The right one slides under a bent knee.
@pytest.mark.parametrize(("side", "start", "end"), [("Left", 66, 106), ("Right", 108, 126)])
def test_a_mocap_foot_is_pinned_through_a_step(scenes, reported, side, start, end):
    chain, pin = pin_a_step(scenes, side, start, end)
    foot, frames = chain[-1], np.arange(start - 10, end + 11)
    old = np.array([worlds(bone, frames) for bone in chain])
    corner = speed_jump(foot, start)
    pin()
    assert (job(foot).reach, job(foot).blend_in, job(foot).blend_out) == (2, 6, 6)
    new = np.array([worlds(bone, frames) for bone in chain])
    held, outside = (frames >= start) & (frames <= end), (frames <= start - 6) | (frames >= end + 6)
    assert np.ptp(old[2, held, :3, 3], axis=0).max() > 10 * DAB_MILLIMETRE
    short = re.findall(r"out of reach: it stops ([\d.]+) cm", "".join(reported()))
    miss = float(short[0]) / 100 if short else 0
    assert miss < (DAB_MILLIMETRE if side == "Left" else 1e-9)
    assert_frame(new[2, held], old[2, held][:1], miss + 1e-3, 0.1)
    assert_frame(new[:, outside].reshape(-1, 4, 4), old[:, outside].reshape(-1, 4, 4))
    # Each joint is where it was on the bone above it.
    old_joints, joints = (np.linalg.inv(each[:2]) @ each[1:] for each in (old, new))
    assert np.abs(joints - old_joints)[..., :3, 3].max() < 1e-4
    old_steps, steps = (
        np.linalg.norm(np.diff(each[..., :3, 3], axis=1), axis=-1) for each in (old, new)
    )
    assert (steps.max(axis=1) <= 2 * old_steps.max(axis=1)).all()
    # The take's linear keys have a corner on each frame, which a straight leg cannot take up.
    assert speed_jump(foot, start) < (corner if side == "Left" else DAB_MILLIMETRE)
    assert speed_jump(foot, end) < DAB_MILLIMETRE


def land_a_backflip(scenes):
    if bpy.app.version < (4, 5):
        pytest.skip("The file was saved by Blender 5.0")
    load(scenes / "mesh2motion/human/animation-human-backflip.blend")
    rig = bpy.data.objects["Armature"]
    root = rig.pose.bones["DRV_root"]
    mark = add("Mark", location=(1.5, 1, 0), rotation_euler=(0, 0, 2))
    select(*(bone for bone in root.children if bone.custom_shape))
    # On the floor under the left foot, as it lands.
    landing = np.eye(4)
    landing[:2, 3] = world(rig.pose.bones["CTRL_ILLEG_L"], 60)[:2, 3]
    turn = hinge((0, 0, 0), (0, 0, 1), 0.5)
    points = [(turn @ landing @ (*point, 1))[:3] for point in ((0, 0, 0), (1, 0, 0), (0, 1, 0))]

    def land():
        go(60)
        ops.rotate_about_axis(angle=0.5, whole_animation=True)
        ops.align_frames(target_object="Mark", source_points=points, whole_animation=True)

    return rig, land, world(mark) @ np.linalg.inv(landing)


def test_a_backflip_is_turned_and_lands_on_its_mark(scenes, reported):
    rig, land, move = land_a_backflip(scenes)

    def skeleton():
        names = [bone.name for bone in rig.data.bones if bone.use_deform and bone.parent]
        return np.array(
            [go(f) or [world(rig.pose.bones[n]) for n in names] for f in range(1, 61, 4)]
        )

    old, frames = skeleton(), keyed_frames(rig)
    reported()  # What Blender says on opening the file.
    land()
    assert not reported()
    assert set(frames) <= set(keyed_frames(rig))
    assert np.linalg.norm((skeleton() - move @ old)[..., :3, 3], axis=-1).max() < 2e-3
    assert world(rig.pose.bones["CTRL_ILLEG_L"], 60)[:2, 3] == pytest.approx((1.5, 1), abs=2e-3)


def give_a_root(scenes):
    load(scenes / "dab.bvh")
    bpy.context.scene.frame_end = 339
    select(rig := bpy.data.objects["dab"])
    bpy.ops.object.mode_set(mode="EDIT")
    root = rig.data.edit_bones.new("Root")
    root.tail, rig.data.edit_bones["Hips"].parent = (0, 0, 5), root
    bpy.ops.object.mode_set(mode="OBJECT")
    select(rig.pose.bones["Root"])
    return rig, lambda: ops.align_frames(
        target_object="dab", target_bone="Hips", animate=True, motion="TRACK", keep_children=True,
        position_axes=(True, False, True), rotation_axes=(False,) * 3, **over(1, 339),
    )  # fmt: skip


def test_a_takes_travel_moves_to_a_root_and_plays_the_same_from_gltf(scenes, tmp_path):
    def joints():
        bones = next(obj for obj in bpy.data.objects if obj.pose).pose.bones
        return np.array([places(bones[name], range(1, 340, 7)) for name in names])

    _, track = give_a_root(scenes)
    names = ["Root", "Hips", "Head", "LeftHand", "RightFoot"]
    expected = joints()
    expected[0] = expected[1] * (1, 0, 1)
    track()
    assert np.linalg.norm(joints() - expected, axis=-1).max() < 2e-3
    bpy.ops.object.mode_set(mode="OBJECT")
    bpy.ops.export_scene.gltf(filepath=str(tmp_path / "dab.glb"))
    bpy.ops.wm.read_homefile(use_empty=True)
    load(tmp_path / "dab.glb")
    assert np.linalg.norm(joints() - expected, axis=-1).max() < 2e-3


def handle_a_prop(scenes):
    """Picked up by frame 30, spun once in the hand, and put down from frame 70."""
    load(scenes / "dab.bvh")
    hand = bpy.data.objects["dab"].pose.bones["RightHand"]
    table = add("Table", location=(4, -20, 8))
    select(prop := cube("Prop", size=(0.6, 0.6, 2), location=(10, -20, 6)))
    grip = {"target_object": "dab", "target_bone": "RightHand", "animate": True}
    ops.align_frames(**grip, easing="EASE_IN_OUT", **over(10, 30))
    ops.align_frames(**grip, motion="TRACK", **over(30, 70))
    at = world(prop, 40)
    ops.rotate_about_axis(
        axis_start=at[:3, 3], axis_end=at[:3, 3] + at[:3, 1], angle=2 * np.pi, animate=True,
        mix="ADD", **over(40, 60),
    )  # fmt: skip
    ops.align_frames(target_object="Table", animate=True, easing="EASE_IN_OUT", **over(70, 90))
    return prop, hand, table


def raise_the_arm(hand):
    for curve in (c for c in fcurves(hand) if '"RightArm"].rotation' in c.data_path):
        for point in curve.keyframe_points:
            point.co_ui.y += 0.4
        curve.update()
    hand.id_data.animation_data.action.update_tag()


def test_one_update_mends_a_prop_that_is_picked_up_spun_and_put_down(scenes):
    def assert_handled():
        frames = np.arange(30, 71)
        spins = [
            hinge((0, 0, 0), (0, 1, 0), a) for a in 2 * np.pi * np.clip((frames - 40) / 20, 0, 1)
        ]
        assert_frame(worlds(prop, frames), frame_of(worlds(hand, frames)) @ spins, 2e-3, 0.2)
        assert world(prop, 10)[:3, 3] == pytest.approx((10, -20, 6))
        assert_pose(world(prop, 90), world(table))
        steps = np.linalg.norm(np.diff(places(prop, (29, 30, 70, 71)), axis=0), axis=1)
        assert steps[[0, 2]].max() < 0.3

    prop, hand, table = handle_a_prop(scenes)
    assert_handled()
    old = world(hand, 50)
    raise_the_arm(hand)
    assert np.linalg.norm(world(hand, 50) - old) > 2
    update(prop, 1)
    assert_handled()
    assert [recipe.is_out_of_date for recipe in prop.trunnion_recipes] == [False] * 4
