import math

import bpy
import numpy as np
import pytest

from support import (
    CORNERS,
    EASINGS,
    WINDING,
    add,
    along,
    armature,
    assert_pose,
    bezier,
    bezier_samples,
    cube,
    curve_data,
    degrees_apart,
    distance_apart,
    fcurves,
    hinge,
    key,
    keyed_frames,
    load,
    new_file,
    ops,
    polyline,
    select,
    unit,
    world,
    worlds,
)

DOOR = np.array([(1, 1, 0), (1, 1, 1)])
SKEW = np.array([(1, -2, 0.5), (2, 1, 3)])


def turn(holder, ends, degrees, duration, easing="LINEAR", corners=CORNERS, **extra):
    """Keys a turn, checks it between frames too, and returns how many frames are keyed."""
    select(holder)
    frames = np.linspace(1, 1 + duration, 5 * duration + 1)
    carried = worlds(holder, frames) @ np.linalg.inv(start := world(holder, 1))
    ops.rotate_about_axis(
        axis_start=ends[0], axis_end=ends[1], angle=math.radians(degrees),
        animate=True, frame_start=1, frame_end=1 + duration, easing=easing, **extra,
    )  # fmt: skip
    shares = EASINGS[easing]((frames - 1) / duration)
    expected = carried @ np.array([hinge(*ends, math.radians(degrees) * u) for u in shares]) @ start
    got = worlds(holder, frames)
    assert distance_apart(got, expected, corners) <= extra.get("tolerance", 1e-3)
    assert degrees_apart(got, expected).max() <= 0.1
    assert_pose(got[[0, -1]], expected[[0, -1]])
    columns = {tuple(point.co.x for point in curve.keyframe_points) for curve in fcurves(holder)}
    (column,) = columns
    assert all(frame == round(frame) for frame in column)
    return len(column)


def test_a_door():
    door = cube()
    assert turn(door, DOOR, 90, 47, "EASE_IN_OUT") <= 5
    assert sorted(curve_data(door)) == [("location", 0), ("location", 1), ("rotation_euler", 2)]
    for point in (point for curve in fcurves(door) for point in curve.keyframe_points):
        assert (point.interpolation, point.handle_left_type) == ("BEZIER", "ALIGNED")


def test_a_bone_as_a_door():
    bone = armature({"b": ((0, 0, 0), (0, 1, 0), None)}).pose.bones["b"]
    ends = np.array([(0, 0, 0, 1), (0, 1, 0, 1)])
    assert turn(bone, DOOR, 90, 47, "EASE_IN_OUT", ends) <= 5


def test_ten_even_turns():
    assert turn(cube(), np.array([(0, 0, 0), (0, 0, 1)]), 3600, 239) == 2


def test_through_gimbal_lock():
    assert turn(cube(), np.array([(1, 0, -1), (1, 1, -1)]), 360, 119) <= 10


@pytest.mark.parametrize("parent_scale", [None, (-2, 2, 2), (0.01, 0.01, 0.01)])
@pytest.mark.parametrize(
    "mode", ["XYZ", "XZY", "YXZ", "YZX", "ZXY", "ZYX", "QUATERNION", "AXIS_ANGLE"]
)
def test_two_turns_about_a_skew_line(mode, parent_scale):
    obj = cube(rotation_mode=mode)
    if parent_scale:
        obj.parent = add("Parent", rotation_euler=(0.3, 1, 2), scale=parent_scale)
        obj.scale = 1 / np.abs(parent_scale)
        key(obj.parent, 1, location=(0, 0, 0))
        key(obj.parent, 240, location=(9, 0, 0))
    assert turn(obj, SKEW, 720, 239) <= 40


def test_a_tighter_tolerance_takes_more_keys():
    assert turn(cube(), DOOR, 90, 47, tolerance=1e-5) > turn(cube(), DOOR, 90, 47, tolerance=1e-2)


def untwisted_poses(samples, distances):
    """Poses at these distances along a densely sampled curve, with Y ahead and no twist.

    Z starts nearest world Z, and is projected square to the tangent at each sample in turn.
    """
    points, lengths = samples
    tangents = unit(np.gradient(points, lengths, axis=0, edge_order=2))
    up, ups = np.array([0.0, 0.0, 1.0]), []
    for tangent in tangents:
        up = unit(up - (up @ tangent) * tangent)
        ups.append(up)
    y = unit(along((tangents, lengths), distances))
    x = unit(np.cross(y, along((np.array(ups), lengths), distances)))
    poses = np.tile(np.eye(4), (len(distances), 1, 1))
    poses[:, :3] = np.stack([x, y, np.cross(x, y), along(samples, distances)], axis=-1)
    return poses


GENTLE = [(0, 0, 0), (5, 2, 0), (9, -1, 1), (14, 2, 2), (19, 0, 0)]
HAIRPIN = [(0, 0, 0), (8, 0, 0), (9, 1, 0.5), (8, 2, 1), (0, 2, 1)]
SPIRAL = [(3 * math.cos(turn), 3 * math.sin(turn), turn / 2) for turn in range(13)]


def ride(points, frames):
    """Keys 22 metres in 500 frames. Returns the rider, and where it should be on `frames`."""
    curve = bezier(points)
    curve.scale = [22 / bezier_samples(curve)[1][-1]] * 3
    select(rider := cube(rotation_mode="QUATERNION"))
    ops.interpolate_along_curve(curve="Curve", frame_start=1, frame_end=500, easing="EASE_IN_OUT")
    samples = bezier_samples(curve, count=20_000)
    distances = samples[1][-1] * EASINGS["EASE_IN_OUT"]((frames - 1) / 499)
    return rider, untwisted_poses(samples, distances)


@pytest.mark.parametrize(
    ("points", "most_keys"),
    [(GENTLE, 25), (WINDING, 26), (HAIRPIN, 21), (SPIRAL, 50)],
    ids=["gentle", "winding", "hairpin", "spiral"],
)
def test_a_winding_ride(points, most_keys):
    frames = np.arange(1, 501)
    rider, expected = ride(points, frames)
    assert_pose(worlds(rider, frames), expected, 1e-3, 0.1)
    assert len(keyed_frames(rider)) <= most_keys


@pytest.mark.parametrize(
    "points", [GENTLE, WINDING, HAIRPIN, SPIRAL], ids=["gentle", "winding", "hairpin", "spiral"]
)
def test_a_winding_ride_holds_between_frames(points):
    frames = np.linspace(1, 500, 7 * 499 + 1)
    rider, expected = ride(points, frames)
    played = worlds(rider, frames)
    gaps = np.array([distance_apart(*pair) for pair in zip(played, expected, strict=True)])
    # The curvature jumps at the control points of this one, between two of the fit's samples.
    assert set(frames[gaps >= 1e-3].astype(int)) <= ({157, 247} if points is WINDING else set())
    assert_pose(played, expected, 1.5e-3, 0.1)


def test_a_small_motion_gets_a_small_tolerance():
    polyline([(0, 0, 0), (0.01, 0, 0)])
    select(obj := cube())
    ops.interpolate_along_curve(curve="Curve", frame_end=61, easing="SWING", keys="EVERY_FRAME")
    exact = worlds(obj, range(1, 62))
    select(obj := cube())
    ops.interpolate_along_curve(curve="Curve", frame_end=61, easing="SWING")
    assert distance_apart(worlds(obj, range(1, 62)), exact) < 1.6e-5


def test_what_whole_frames_cannot_hold_is_warned_of_with_its_figure(reported):
    select(obj := cube())
    ops.rotate_about_axis(
        axis_start=DOOR[0], axis_end=DOOR[1], angle=math.radians(720), animate=True, frame_end=5
    )
    frames = np.linspace(1, 5, 201)
    expected = np.array([hinge(*DOOR, math.pi * (frame - 1)) for frame in frames])
    centimetres = float(reported()[0].split("strays up to ")[1].split(" cm")[0])
    ratio = centimetres / (100 * distance_apart(worlds(obj, frames), expected))
    assert ratio == pytest.approx(1, abs=0.01)


def eased_angles(easing):
    select(obj := cube())
    ops.rotate_about_axis(angle=1, animate=True, frame_start=0, frame_end=48, easing=easing)
    (curve,) = fcurves(obj)
    angles = np.array([curve.evaluate(frame) for frame in np.linspace(0, 48, 481)])
    assert angles[[0, -1]] == pytest.approx((0, 1), abs=1e-6)
    return curve, angles


def test_overshoot_goes_a_tenth_past():
    assert eased_angles("OVERSHOOT")[1].max() == pytest.approx(1.1, abs=2e-3)


def test_a_bounce_never_passes_shut_and_has_corners_only_at_its_impacts(reported):
    curve, angles = eased_angles("BOUNCE")
    assert angles.max() < 1 + 1e-6
    assert [point.co.y for point in curve.keyframe_points] == pytest.approx([0, 1, 1, 1, 1])
    assert {point.handle_left_type for point in curve.keyframe_points[1:-1]} == {"FREE"}
    assert not reported()


def test_a_swing_dies_away():
    angles = eased_angles("SWING")[1] - 1
    turning = np.flatnonzero(np.diff(np.sign(np.diff(angles)))) + 1
    peaks = np.abs(angles[turning])
    peaks = peaks[(peaks > 0.003) & (peaks < 0.99)]
    assert len(peaks) >= 3
    assert np.all(np.diff(peaks) < 0)


@pytest.mark.parametrize("mode", ["XYZ", "QUATERNION"])
@pytest.mark.parametrize("suffix", [".glb", ".fbx"])
def test_export_and_import(suffix, mode, tmp_path):
    turn(cube("Part", rotation_mode=mode), SKEW, 400, 60, "EASE_IN_OUT")
    bpy.context.scene.frame_end, path = 61, tmp_path / f"shot{suffix}"
    if suffix == ".glb":
        bpy.ops.export_scene.gltf(filepath=str(path))
    else:
        bpy.ops.export_scene.fbx(filepath=str(path), bake_anim_simplify_factor=0)
    new_file()
    load(path)
    part = bpy.data.objects["Part"]
    got = worlds(part, keyed_frames(part)[0] + np.arange(61))
    shares = EASINGS["EASE_IN_OUT"](np.linspace(0, 1, 61))
    assert_pose(got, [hinge(*SKEW, math.radians(400) * u) for u in shares], 1e-3, 0.1)


def test_whole_frames_hold_beside_a_jump():
    key(target := add("Target"), 1, location=(0, 0, 0))
    key(target, 10, location=(3, 0, 0))
    fcurves(target)[0].keyframe_points[0].interpolation = "CONSTANT"
    select(obj := cube())
    ops.align_frames(target_object="Target", animate=True, motion="TRACK", frame_end=20)
    assert_pose(worlds(obj, range(1, 21)), worlds(target, range(1, 21)), 1e-3)


@pytest.mark.parametrize("led_in", [False, True])
def test_a_wheel_that_starts_in_gimbal_lock(led_in, reported):
    wheel = cube(rotation_euler=(0, math.pi / 2, 0))
    if led_in:
        key(wheel, -10, rotation_euler=wheel.rotation_euler)
    select(wheel)
    start = world(wheel)
    ops.rotate_about_axis(axis_end=(1, 0, 0), angle=20, animate=True, frame_end=101)
    frames = np.arange(-12, 101, 0.25)
    turns = [hinge(np.zeros(3), (1, 0, 0), max(frame - 1, 0) / 5) @ start for frame in frames]
    assert_pose(worlds(wheel, frames), turns, 1e-3, 0.1)
    assert len([frame for frame in keyed_frames(wheel) if frame > 0]) == 2
    assert not reported()
