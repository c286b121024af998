"""Any rig with any cycle goes along the curve, and its feet stay where they land."""

import re

import bpy
import numpy as np
import pytest
from performances import places
from walkers import (
    FOUR,
    PERIOD,
    STRIDE,
    TWO,
    character,
    pitches,
    slide,
    soles,
    street,
    terrain,
    walk,
)

from everyday import add_strip, as_library, job, loop, play, push_down, reopen, update
from support import (
    add,
    along,
    armature,
    bezier,
    bezier_samples,
    cube,
    fcurves,
    go,
    key,
    keys_in,
    load,
    mesh,
    new_file,
    ops,
    refused,
    select,
    unit,
    world,
    worlds,
)


def assert_walks(rig, path, start=1, end=73, legs=TWO, period=PERIOD, size=1):
    assert slide(rig, start, end, legs, period) < 2e-3 * size
    frames = np.arange(start, end + 1, 6)
    expected = along(bezier_samples(path), (frames - start) / period * STRIDE * size)
    hips = places(rig.pose.bones["hips"], frames)
    assert np.abs(hips - expected)[:, :2].max() < 5e-3 * size


@pytest.mark.parametrize(
    ("kind", "legs", "travels"),
    [("ik", TWO, False), ("ik", FOUR, True), ("mocap", TWO, True), ("mocap", FOUR, False)],
    ids=["ik on two, on the spot", "ik on four", "mocap on two", "mocap on four, on the spot"],
)
def test_walks(kind, legs, travels, reported):
    rig, path = character(kind, legs, travels=travels), street()
    clip = rig.animation_data.action
    keys, before = keys_in(clip), soles(rig, range(1, 25))
    walk(rig)
    assert reported() == []
    assert keys_in(clip) == keys
    assert sorted(step.bone for step in job(rig).steps) == [f"end.{name}" for name in legs]
    assert job(rig).stride == pytest.approx(STRIDE, abs=1e-3)
    assert_walks(rig, path, legs=legs)
    for name, points in soles(rig, range(1, 73)).items():
        # The roll from heel to toe and the height of each step are the clip's.
        assert np.abs(pitches(points) - np.tile(pitches(before[name]), 3)).max() < 0.2
        assert np.abs(points[..., 2] - np.tile(before[name][..., 2], (3, 1))).max() < 2e-3
        # Nothing pops: no foot changes speed much more suddenly than in the clip.
        jolts = [np.linalg.norm(np.diff(p, 2, axis=0), axis=-1) for p in (points, before[name])]
        assert jolts[0].max() < 1.5 * jolts[1].max()


@pytest.mark.parametrize("kind", ["ik", "mocap"])
def test_legs_stay_joined_and_knees_point_ahead(kind):
    rig, _ = character(kind), street()
    walk(rig)
    for name in TWO:
        thigh, shin, foot = (rig.pose.bones[f"{part}.{name}"] for part in ("thigh", "shin", "end"))
        frames = range(1, 74, 2)
        hips, knees, ankles = (places(bone, frames) for bone in (thigh, shin, foot))
        ends = worlds(shin, frames) @ (0, shin.bone.length, 0, 1)
        assert np.linalg.norm(ends[:, :3] - ankles, axis=1).max() < 1e-3
        rights = unit(np.cross(knees - hips, ankles - knees))
        assert np.sum(rights * unit(worlds(rig, frames)[:, :3, 0]), axis=1).min() > 0.9


@pytest.mark.parametrize(("kind", "size"), [("ik", 100), ("mocap", 0.01)])
def test_any_scale(kind, size):
    rig, path = character(kind, size=size), street(size)
    walk(rig)
    assert_walks(rig, path, size=size)


def test_a_rig_that_stands_elsewhere_and_is_turned():
    rig, path = character(), street()
    rig.location, rig.rotation_euler = (5, 3, 1), (0, 0, 2)
    walk(rig, 11, 59)
    assert_walks(rig, path, 11, 59)


def test_a_cycle_whose_travel_is_on_the_object():
    rig, path = character(), street()
    key(rig, 1, location=(0, 0, 0))
    key(rig, 25, location=(0, -STRIDE, 0))
    walk(rig)
    assert_walks(rig, path)


@pytest.mark.parametrize(
    ("held", "kind"), [("modifier", "mocap"), ("repeating strip", "ik"), ("scaled strip", "ik")]
)
def test_however_the_cycle_is_held(held, kind):
    rig, path = character(kind, travels=True), street()
    clip = rig.animation_data.action
    if held == "modifier":
        loop(rig, "REPEAT_OFFSET")
    else:
        push_down(rig, repeat=2, scale=1.5 if held == "scaled strip" else 1)
    keys = keys_in(clip)
    walk(rig)
    assert keys_in(clip) == keys
    assert_walks(rig, path, period=36 if held == "scaled strip" else PERIOD)


def nod(rig, first, last):
    key(rig.pose.bones["head"], first, rotation_quaternion=(1, 0, 0, 0))
    key(rig.pose.bones["head"], last, rotation_quaternion=(0.9, 0.4, 0, 0))


def local_poses(bone, frames):
    return np.linalg.inv(worlds(bone.parent, frames)) @ worlds(bone, frames)


@pytest.mark.parametrize("other", ["strip", "layer"])
def test_other_animation_still_plays(other):
    rig, path = character(), street()
    push_down(rig, repeat=3)
    if other == "strip":
        nod(rig, 80, 95)
        push_down(rig, extrapolation="HOLD_FORWARD")
    else:
        rig.animation_data.action_blend_type = "COMBINE"
        nod(rig, 10, 95)
    head, frames = rig.pose.bones["head"], range(1, 100, 7)
    before = local_poses(head, frames)
    walk(rig)
    assert_walks(rig, path)
    assert np.allclose(local_poses(head, frames), before, atol=1e-3)
    update(rig, speed=1.6)
    assert_walks(rig, path, period=18)
    ops.remove_motion(index=0)
    assert np.allclose(local_poses(head, frames), before, atol=1e-3)
    assert not [track for track in rig.animation_data.nla_tracks if "Along" in track.name]


def test_a_library_override(tmp_path):
    character()
    linked = as_library(tmp_path, "Rig")[0]
    rig = linked.override_hierarchy_create(
        bpy.context.scene, bpy.context.view_layer, do_fully_editable=True
    )
    street()
    walk(rig)
    reopen(tmp_path)
    rig, path = bpy.data.objects["Rig", None], bpy.data.objects["Street"]
    assert_walks(rig, path)
    update(rig, speed=0.9)
    assert_walks(rig, path, period=32)


@pytest.mark.parametrize("kind", ["ik", "mocap"])
@pytest.mark.parametrize("speed", [0.7, 1.9])
def test_the_cycle_is_retimed_to_the_speed(speed, kind):
    rig, path = character(kind), street()
    walk(rig, speed=speed)
    assert_walks(rig, path, period=24 * STRIDE / speed)


def test_reverse_and_every_frame():
    rig, path = character(), street()
    walk(rig, reverse=True, keys="EVERY_FRAME")
    assert slide(rig) < 2e-3
    assert np.allclose(world(rig, 1)[:2, 3], path.data.splines[0].bezier_points[-1].co[:2])


def test_the_curve_runs_out(reported):
    rig = character()
    bezier([(0, 0, 0), (0, -2.02, 0)], name="Street")
    walk(rig)
    [warning] = reported()
    assert re.search("runs out .* on frame 42", warning)
    assert np.allclose(places(rig, (42, 73))[:, :2], (0, -2.02), atol=1e-3)
    assert slide(rig, 1, 41) < 2e-3


def test_in_pose_mode_the_selected_bones_are_the_feet():
    rig, _ = character(legs=FOUR), street()
    select(rig.pose.bones["end.a"], rig.pose.bones["end.d"])
    ops.walk_along_curve(curve="Street", frame_start=1, frame_end=73)
    assert [step.bone for step in job(rig).steps] == ["end.a", "end.d"]
    assert [b.name for b in rig.pose.bones if len(b.trunnion_recipes)] == ["end.a", "end.d"]
    assert bpy.context.mode == "POSE"


def test_what_was_found_can_be_corrected():
    rig, path = character(), street()
    walk(rig)
    assert job(rig).forward[:] == (0, -1, 0)
    assert [(step.down, step.up) for step in job(rig).steps] == [(1, 15), (13, 3)]
    update(rig, stride=1.0)
    assert np.allclose(world(rig, 49)[:2, 3], along(bezier_samples(path), 2.0)[:2], atol=2e-3)
    assert slide(rig) < 2e-3

    job(rig).steps[0].up = 7
    update(rig)
    balls = soles(rig, range(27, 36))["a"][:, 1]
    assert np.ptp(balls[:5], axis=0).max() < 2e-3 < np.ptp(balls[5:], axis=0).max()

    job(rig).steps.remove(1)
    update(rig, forward=(0, 1, 0))
    assert len(rig.pose.bones["end.b"].trunnion_recipes) == 0
    onward = unit(np.diff(places(rig, (30, 32)), axis=0)[0] * (1, 1, 0))
    assert world(rig, 31)[:3, 1] @ onward > 0.999


@pytest.mark.parametrize("kind", ["ik", "mocap"])
def test_it_exports_to_gltf_as_one_clip(kind, tmp_path):
    rig, _ = character(kind), street()
    skin = cube(parent=rig)
    skin.vertex_groups.new(name="hips").add(range(8), 1, "REPLACE")
    skin.modifiers.new("Skin", "ARMATURE").object = rig
    walk(rig)
    names, frames = ("head", "shin.a", "end.a", "tip.b"), range(1, 74, 3)
    expected = [places(rig.pose.bones[name], frames) for name in names]
    bpy.ops.export_scene.gltf(filepath=str(tmp_path / "walk.glb"))
    new_file()
    load(tmp_path / "walk.glb")
    rig = next(obj for obj in bpy.data.objects if obj.pose)
    [clip] = [action for action in bpy.data.actions if "Along Curve" in action.name]
    play(rig, clip)
    assert clip.frame_range[:] == pytest.approx((1, 73))
    got = [places(rig.pose.bones[name], frames) for name in names]
    assert np.abs(np.subtract(got, expected)).max() < 1e-3


def keep_only(rig, is_kept):
    for curve in fcurves(rig):
        for point in () if is_kept(curve) else curve.keyframe_points:
            point.co.y = point.handle_left.y = point.handle_right.y = curve.evaluate(1)


def test_no_animation_is_refused():
    rig, _ = armature({"bone": ((0, 0, 0), (0, 0, 1), None)}), street()
    with refused("has no animation on its bones. Give it a walk cycle"):
        walk(rig)
    key(rig.pose.bones["bone"], 1, location=(0, 0, 0))
    key(rig.pose.bones["bone"], 9, location=(0, 0, 1))
    add_strip(rig, rig.animation_data.action, mute=True)
    rig.animation_data.action = None
    with refused("in a strip that is not muted"):
        walk(rig)


def test_a_cycle_with_no_steps_is_refused():
    rig, _ = character(), street()
    keep_only(rig, lambda _: False)
    nod(rig, 1, 25)
    go(1)
    with refused("is no cycle.* Give .* a walk cycle"):
        walk(rig)
    nod(rig, 25, 13)
    with refused("no foot that steps and ever rests .* select its feet"):
        walk(rig)


def test_a_bone_that_is_no_foot_is_refused():
    rig, _ = character(), street()
    select(rig.pose.bones["end.a"], rig.pose.bones["head"])
    with refused('"head".* never rests .* Select only the feet'):
        ops.walk_along_curve(curve="Street")


def test_marching_on_the_spot_is_refused():
    rig, _ = character(), street()
    rig.animation_data.action = None
    for name, first in (("end.a", 13), ("end.b", 1)):
        bone = rig.pose.bones[name]
        for frame in range(1, 26):
            lift = 0.2 * np.sin(np.pi * np.clip(frame - first, 0, 12) / 12)
            key(bone, frame, location=np.array(bone.bone.matrix_local)[2, :3] * lift)
    go(1)
    with refused("goes nowhere.* Use a cycle that walks"):
        walk(rig)


@pytest.mark.parametrize("held", ["action", "strips"])
def test_bad_settings_are_refused(held):
    rig, path = character(), street()
    if held == "strips":
        add_strip(rig, rig.animation_data.action.copy())
        push_down(rig)
    mesh("Wire", [(0, 0, 0), (1, 0, 0)], [(0, 1)])
    add("Empty")
    terrain(lambda x, y: 0, count=2, parent=rig)
    go(1)
    for cause, arguments in {
        "Nowhere": {"curve": "Nowhere"},
        "has no faces. Fill it": {"ground": "Wire"},
        "is no mesh": {"ground": "Empty"},
        "depends on what follows it.* Clear that parent": {"ground": "Ground"},
        "too few to step in. Lower Speed": {"speed": 20},
        "Forward points up": {"forward": (0, 0, 1)},
        "tail": {"steps": [{"name": "", "bone": "tail", "down": 1, "up": 9}]},
    }.items():
        with refused(cause):
            walk(rig, **arguments)
    select(path)
    with refused("0 armatures are selected"):
        ops.walk_along_curve(curve="Street")


def test_feet_stay_on_the_floor_when_the_body_is_lowered(scenes, reported):
    load(scenes / "Fox.glb")
    fox = bpy.data.objects["root"]
    play(fox, next(each for each in bpy.data.actions if each.name.startswith("Walk")))
    paw = fox.pose.bones["b_RightHand_08"]
    down = places(paw, range(9, 18))[:, 2]
    bezier([(0, 0, 0), (150, -100, 0), (300, 30, 0), (480, -60, 0)], name="Street")
    walk(fox, 0, 99)
    # It is 79 units tall, and may be lowered by 2% of that.
    assert -1.6 < places(fox, range(100))[:, 2].min() < -1
    heights = places(paw, range(13, 100, 17))[:, 2]
    assert down.min() <= heights.min() <= heights.max() <= down.max()
    # The front leg strays between frames even with nothing planted.
    assert all(text.startswith("Between frames") for text in reported())


def test_a_rig_in_rest_position_or_without_size_is_refused():
    rig, _ = character(), street()
    rig.data.pose_position = "REST"
    with refused("Switch it to Pose Position"):
        walk(rig)
    rig.data.pose_position, rig.scale = "POSE", (0, 0, 0)
    with refused("scaled to zero"):
        walk(rig)


def test_a_ground_that_the_path_never_meets_changes_nothing(reported):
    rig, _ = character(), street()
    walk(rig)
    level = places(rig.pose.bones["end.a"], range(1, 74))
    ground = terrain(lambda x, y: 0, reach=1, count=2, location=(50, 50, 0))
    update(rig, ground=ground)
    assert "off the ground" in reported()[0]
    assert np.abs(places(rig.pose.bones["end.a"], range(1, 74)) - level).max() < 2e-3
