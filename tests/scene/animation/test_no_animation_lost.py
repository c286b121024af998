import math

import bpy
import numpy as np
import pytest
from mathutils import Euler, Matrix

from support import (
    WINDING,
    armature,
    assert_pose,
    bezier,
    cube,
    curve_data,
    fcurves,
    go,
    hinge,
    key,
    keyed_frames,
    ops,
    refused,
    select,
    world,
    worlds,
)

ENDS = np.array([(1, -2, 0.5), (2, 1, 3)])
LINE = {"axis_start": ENDS[0], "axis_end": ENDS[1], "angle": 1.5}
SWING = {**LINE, "animate": True, "frame_start": 25, "frame_end": 45}


def animated(frames=(1, 10, 20, 30, 40, 55, 62, 80), **key_settings):
    obj, random = cube(), np.random.default_rng(3)
    for frame in frames:
        key(obj, frame, location=random.uniform(-3, 3, 3), rotation_euler=random.uniform(-1, 1, 3))
    for curve in fcurves(obj):
        for point in curve.keyframe_points:
            for name, value in key_settings.items():
                setattr(point, name, value)
        curve.update()
    select(obj)
    return obj


@pytest.mark.parametrize("job", ["rotate", "follow"])
@pytest.mark.parametrize(
    "style",
    [
        {},
        {"handle_left_type": "AUTO", "handle_right_type": "AUTO"},
        {"handle_left_type": "VECTOR", "handle_right_type": "VECTOR"},
        *({"interpolation": kind} for kind in ("LINEAR", "CONSTANT", "SINE", "BACK")),
    ],
    ids=str,
)
def test_motion_outside_the_range_is_unchanged(style, job):
    obj = animated(**style)
    outside = [*np.arange(-2, 25, 0.25), *np.arange(55, 85, 0.25)]
    before = worlds(obj, outside)
    if job == "rotate":
        ops.rotate_about_axis(**SWING)
    else:
        ops.interpolate_along_curve(curve=bezier(WINDING).name, frame_start=25, frame_end=45)
    assert_pose(worlds(obj, outside), before, 2e-4, 0.005)


@pytest.mark.parametrize("extrapolation", ["CONSTANT", "LINEAR"])
@pytest.mark.parametrize("frames", [(1, 10), (60, 70), (25, 45), (1, 25), (30, 70)])
def test_beyond_the_old_keys(frames, extrapolation):
    obj = animated(frames, interpolation="LINEAR")
    for curve in fcurves(obj):
        curve.extrapolation = extrapolation
    resumes = min((frame for frame in frames if frame > 45), default=90)
    outside = [*np.arange(-5, 25.1, 0.5), *np.arange(resumes, 90, 0.5)]
    before, start = worlds(obj, outside), world(obj, 25)
    ops.rotate_about_axis(**SWING)
    assert_pose(worlds(obj, outside), before)
    assert_pose(world(obj, 45), hinge(*ENDS, 1.5) @ start)


def test_channels_that_had_no_keys_return_for_the_later_motion():
    select(obj := cube())
    key(obj, 60, rotation_euler=(0, 0, 0))
    key(obj, 70, rotation_euler=(0, 1, 0))
    before = worlds(obj, range(60, 72))
    ops.rotate_about_axis(**SWING)
    assert_pose(worlds(obj, range(60, 72)), before)


def test_other_channels_are_untouched():
    obj = animated()
    key(obj, 28, scale=(1, 1, 1), color=(1, 0, 0, 1))
    key(obj, 38, scale=(2, 2, 2), color=(0, 0, 0, 1))
    before = curve_data(obj)
    ops.rotate_about_axis(**SWING)
    after = curve_data(obj)
    assert all(
        after[name] == keys for name, keys in before.items() if name[0] in ("scale", "color")
    )


def test_a_shared_action_is_not_changed():
    obj, twin = animated(), cube("Twin")
    twin.animation_data_create().action = obj.animation_data.action
    if hasattr(twin.animation_data, "action_slot"):
        twin.animation_data.action_slot = obj.animation_data.action_slot
    before, start = curve_data(twin), world(obj, 25)
    ops.rotate_about_axis(**SWING)
    assert curve_data(twin) == before
    assert_pose(world(obj, 45), hinge(*ENDS, 1.5) @ start)


def push_down(obj):
    animation = obj.animation_data
    track = animation.nla_tracks.new()
    track.strips.new("Strip", 1, animation.action)
    animation.action = None
    return track


def test_nla_on_other_channels_plays_on():
    select(obj := cube())
    key(obj, 1, scale=(1, 1, 1))
    key(obj, 45, scale=(2, 2, 2))
    push_down(obj)
    ops.rotate_about_axis(**SWING)
    assert_pose(world(obj, 45), hinge(*ENDS, 1.5) @ np.diag((2, 2, 2, 1)))


def silence(obj):
    """Without any track, Blender ignores the action's influence."""
    obj.animation_data.nla_tracks.new().strips.new("Strip", 1, obj.animation_data.action.copy())
    obj.animation_data.action_influence = 0


def solo(obj):
    track = obj.animation_data.nla_tracks.new()
    track.strips.new("Strip", 1, obj.animation_data.action.copy())
    track.is_solo = True


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (solo, "solo NLA track"),
        (silence, "no influence"),
        (lambda obj: fcurves(obj)[0].modifiers.new("GENERATOR"), "replaces its keys"),
        (lambda obj: setattr(fcurves(obj)[0], "lock", True), "is locked"),
        (lambda obj: setattr(fcurves(obj)[0], "mute", True), "is muted"),
    ],
)
def test_keys_that_would_not_play_stop_all(change, cause):
    plain, obj = cube("A plain one"), animated()
    change(obj)
    select(plain, obj)
    with refused(f'Cannot key "Cube".*{cause}'):
        ops.rotate_about_axis(**SWING)


def test_the_frame_the_selection_and_unkeyed_poses_stay():
    bystander = animated()
    rig = armature({"a": ((0, 0, 0), (0, 1, 0), None), "b": ((1, 0, 0), (1, 1, 0), None)})
    a, b = rig.pose.bones
    key(b, 1, location=(0, 0, 0))
    select(a)
    go(7)
    bystander.location = b.location = (9, 9, 9)
    ops.rotate_about_axis(**SWING)
    bpy.context.view_layer.update()
    assert tuple(bystander.location) == tuple(b.location) == (9, 9, 9)
    assert bpy.context.scene.frame_current == 7
    assert bpy.context.selected_pose_bones == [a]
    assert len(bpy.data.scenes) == 1


def test_an_unkeyed_pose_on_the_first_frame_is_the_start():
    obj = animated()
    go(25)
    obj.location = (9, 9, 9)
    start = world(obj)
    ops.rotate_about_axis(**SWING)
    assert_pose(worlds(obj, [25, 45]), [start, hinge(*ENDS, 1.5) @ start])


@pytest.mark.parametrize("mode", ["XYZ", "QUATERNION", "AXIS_ANGLE"])
def test_four_hinges_roll_a_cube_without_a_jump(mode):
    select(obj := cube(location=(0, 0, 1), rotation_mode=mode))
    for step in range(4):
        edge = (1 + 2 * step, 0, 0), (1 + 2 * step, 1, 0)
        ops.rotate_about_axis(
            axis_start=edge[0], axis_end=edge[1], angle=math.pi / 2,
            animate=True, frame_start=1 + 12 * step, frame_end=13 + 12 * step,
        )  # fmt: skip
    expected = np.eye(4)
    expected[:3, 3] = 8, 0, 1
    assert_pose(world(obj, 49), expected)
    for curve in fcurves(obj):
        assert np.abs(np.diff([curve.evaluate(f) for f in np.arange(0, 50, 0.25)])).max() < 0.05


class TestAutoKeying:
    @pytest.fixture(autouse=True)
    def auto_keying(self):
        preferences = bpy.context.preferences.edit
        preferences.use_auto_keyframe_insert_needed = True
        preferences.use_keyframe_insert_available = False
        bpy.context.scene.tool_settings.use_keyframe_insert_auto = True
        go(7)

    def channels(self, obj):
        return sorted(curve_data(obj))

    def test_only_needed(self):
        select(obj := cube())
        ops.rotate_about_axis(angle=1)
        assert self.channels(obj) == [("rotation_euler", 2)]
        assert keyed_frames(obj) == [7]
        assert_pose(world(obj, 1), hinge(np.zeros(3), (0, 0, 1), 1))

    def test_all_but_locked(self):
        bpy.context.preferences.edit.use_auto_keyframe_insert_needed = False
        select(obj := cube(lock_location=(True, True, False), lock_rotation=(True, False, False)))
        ops.rotate_about_axis(angle=1)
        assert self.channels(obj) == [("location", 2), ("rotation_euler", 1), ("rotation_euler", 2)]

    def test_only_available(self):
        bpy.context.preferences.edit.use_keyframe_insert_available = True
        select(obj := cube())
        key(obj, 1, location=(0, 0, 0))
        ops.rotate_about_axis(**LINE)
        assert {path for path, _ in self.channels(obj)} == {"location"}
        assert keyed_frames(obj) == [1, 7]

    def test_replace_adds_no_key(self):
        bpy.context.scene.tool_settings.auto_keying_mode = "REPLACE_KEYS"
        obj = animated((1, 10))
        ops.rotate_about_axis(**LINE)
        assert keyed_frames(obj) == [1, 10]

    def test_only_the_active_keying_set(self):
        scene = bpy.context.scene
        scene.tool_settings.use_keyframe_insert_keyingset = True
        scene.keying_sets_all.active = scene.keying_sets_all["Location"]
        select(obj := cube())
        ops.rotate_about_axis(**LINE)
        assert {path for path, _ in self.channels(obj)} == {"location"}

    def test_off_leaves_keys_alone(self):
        bpy.context.scene.tool_settings.use_keyframe_insert_auto = False
        obj = animated()
        before, expected = curve_data(obj), hinge(*ENDS, 1.5) @ world(obj)
        ops.rotate_about_axis(**LINE)
        assert_pose(world(obj), expected)
        assert curve_data(obj) == before


def posed_by_hand():
    select(obj := cube())
    key(obj, 1, location=(0, 0, 0), rotation_euler=(0, 0, 0))
    ops.save_hinge(axis_start=(0, 0, 0), axis_end=(0, 0, 1))
    go(1)
    obj.location, obj.rotation_euler = (5, 0, 5), (0, 0, 0.5)
    return obj


def test_every_job_is_planned_from_the_unkeyed_pose():
    door = posed_by_hand()
    ops.swing_hinge(angle=1.5, animate=True, frame_end=25)
    assert_pose(world(door, 25), np.array(Matrix.LocRotScale((5, 0, 5), Euler((0, 0, 1.5)), None)))

    knob = posed_by_hand()
    ops.set_axis(source="Z")
    ops.rotate_about_axis(from_sidebar=True, animate=True)
    assert world(knob, 25)[:3, 3] == pytest.approx((5, 0, 5), abs=1e-5)

    die = posed_by_hand()
    ops.tumble(steps=1, frame_end=25)
    assert world(die, 25)[2, 3] == pytest.approx(5, abs=1e-5)


def test_stepped_keys_do_not_start_to_extrapolate():
    obj = animated((25, 60), interpolation="CONSTANT")
    for curve in fcurves(obj):
        curve.extrapolation = "LINEAR"
    before = world(obj, 1)
    ops.rotate_about_axis(**SWING)
    assert_pose(world(obj, 1), before)


def test_empty_and_stray_curves_are_no_obstacle():
    obj = animated((1,))
    obj.constraints.new("LIMIT_SCALE")
    fcurves(obj)[0].keyframe_points.clear()
    fcurves(obj)[5].array_index = 7
    start = world(obj, 25)
    ops.rotate_about_axis(**SWING)
    assert_pose(world(obj, 45), hinge(*ENDS, 1.5) @ start)
