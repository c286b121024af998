import math

import bpy
import numpy as np
import pytest
from scipy.interpolate import PchipInterpolator

from support import (
    WINDING,
    add,
    bezier,
    camera,
    cube,
    degrees_apart,
    key,
    ops,
    polyline,
    refused,
    select,
    traced,
    unit,
    world,
    worlds,
)

RANGE = {"frame_start": 0, "frame_end": 120}
FRAMES = range(121)
TURN = 2 * math.pi


def ride(*riders, **arguments):
    riders = riders or (cube(),)
    select(*riders)
    ops.interpolate_along_curve(**{"curve": "Curve", "keys": "EVERY_FRAME", **RANGE, **arguments})
    return worlds(riders[0], FRAMES)


def circle(radius=5, **settings):
    return traced(
        lambda t: (radius * math.cos(t), radius * math.sin(t), 0),
        0,
        TURN,
        65,
        cyclic=True,
        **settings,
    )


def steps(poses):
    return degrees_apart(poses[1:], poses[:-1])


def test_follow_on_a_helix_lags_frenet_by_the_torsion():
    traced(lambda t: (3 * math.cos(t), 3 * math.sin(t), 4 * t), 0, TURN, 200)
    poses = ride()
    roll = np.unwrap(np.arctan2(-poses[:, 2, 0], poses[:, 2, 2]))
    assert np.degrees(roll) == pytest.approx(np.linspace(0, -360 * 4 / 5, 121), abs=0.01)


@pytest.mark.parametrize(
    "shape",
    [
        lambda t: (math.cos(t), math.sin(t), 0.3 * t),
        lambda t: (math.cos(t), math.sin(t), 3 * t),
        lambda t: (t, math.sin(t), 1.5 * math.sin(2 * t)),
    ],
)
def test_level_has_no_roll(shape):
    traced(shape, 0, 2 * TURN, 60)
    poses = ride(orientation="LEVEL")
    assert np.abs(poses[:, 2, 0]).max() < 1e-5
    assert poses[:, 2, 2].min() > 0


def loop(drift):
    def shape(t):
        turn = min(max(t, 0), TURN)
        return 3 * (math.sin(turn) + t - turn), drift * t, 3 - 3 * math.cos(turn)

    return traced(shape, -TURN / 4, TURN * 1.25, 61)


@pytest.mark.parametrize("drift", [0, 0.05, 0.5, 1.2])
def test_level_goes_through_a_loop(drift):
    loop(drift)
    poses = ride(orientation="LEVEL")
    swings = np.degrees(np.linalg.norm(np.diff(poses[:, :3, 1], axis=0), axis=1))
    assert steps(poses).max() < 2 * swings.max()
    assert poses[[0, 60, 120], 2, 2] == pytest.approx([1, -1, 1], abs=1e-4)


def test_level_on_an_upright_ring_is_upright_at_the_bottom():
    circle(rotation_euler=(math.pi / 2, 0, 0))
    poses = ride(orientation="LEVEL")
    assert poses[:, :3, 2] == pytest.approx(-poses[:, :3, 3] / 5, abs=1e-3)


def test_a_camera_orbits_a_moving_target_twice():
    circle()
    key(target := add("Target"), 0, location=(0, 0, -2))
    key(target, 120, location=(1, 1, 1))
    poses = ride(camera(), orientation="LOOK_AT", look_at="Target", laps=2)
    sights = unit(worlds(target, FRAMES)[:, :3, 3] - poses[:, :3, 3])
    assert -poses[:, :3, 2] == pytest.approx(sights, abs=1e-5)
    assert np.abs(poses[:, 2, 0]).max() < 1e-5
    assert poses[:, 2, 1].min() > 0


@pytest.mark.parametrize("aside", [0, 0.02])
def test_passing_over_the_target_gives_no_spin(aside):
    polyline([(-6, aside, 3), (6, aside, 3)]), add("Target")
    assert steps(ride(camera(), orientation="LOOK_AT", look_at="Target")).max() < 2.1


def test_blend_with_extra_turns_and_keep():
    bezier(WINDING), add("End", rotation_euler=(0, 0, 1))
    ride(obj := cube(), orientation="BLEND", end_object="End", turns=2)
    assert obj.rotation_euler.z == pytest.approx(1 + 2 * TURN, abs=1e-5)
    poses = ride(obj := cube(rotation_euler=(1, 2, 3)), orientation="KEEP")
    assert obj.rotation_euler[:] == (1, 2, 3)
    assert poses[-1, :3, 3] == pytest.approx(WINDING[-1], abs=1e-5)


@pytest.mark.parametrize(("strength", "limit"), [(1, 1), (0.5, 1), (1, 0.2)])
def test_bank_balances_the_turn(strength, limit):
    circle()
    poses = ride(orientation="LEVEL", speed=6, bank=strength, bank_limit=limit)
    lean = np.arcsin(np.einsum("ni,ni->n", poses[:, :3, 2], -poses[:, :3, 3] / 5))
    assert lean == pytest.approx(min(strength * math.atan(36 / 5 / 9.81), limit), abs=1e-3)


def test_both_axles_stay_on_the_curve():
    traced(lambda t: (t, math.sin(t), 0), 0, 12, 200)
    poses = ride(wheelbase=2)
    for side in (-1, 1):
        axles = poses[:, :3, 3] + side * poses[:, :3, 1]
        assert axles[:, 1] == pytest.approx(np.sin(axles[:, 0]), abs=1e-4)
        assert axles[0 if side < 0 else -1, 0] == pytest.approx(6 + 6 * side, abs=1e-4)


def test_speed_at_29_97_frames_a_second():
    render = bpy.context.scene.render
    render.fps, render.fps_base = 30, 1.001
    polyline([(0, 0, 0), (500, 0, 0)])
    ride(obj := cube(), speed=10, frame_end=300)
    assert world(obj, 300)[0, 3] == pytest.approx(100.1, abs=1e-4)


def test_a_curve_that_runs_out(reported):
    polyline([(0, 0, 0), (8, 0, 0)])
    assert ride(speed=2)[:, 0, 3] == pytest.approx(np.minimum(np.arange(121) / 12, 8), abs=1e-5)
    assert "runs out 2 m early" in reported()[0]


def mark(frame, point=None, distance=0):
    kind = "DISTANCE" if point is None else "POINT"
    return {"name": "", "frame": frame, "at": kind, "point": point or 0, "distance": distance}


def test_timing_marks_are_met_smoothly_and_can_hold():
    polyline([(0, 0, 0), (1, 0, 0), (9, 0, 0), (10, 0, 0)])
    marks = [mark(30, 1), mark(50, distance=8), mark(70, distance=8), mark(80, 2)]
    way = ride(marks=marks)[:, 0, 3]
    expected = PchipInterpolator([0, 30, 50, 70, 80, 120], [0, 1, 8, 8, 9, 10])(range(30, 81))
    assert way[30:81] == pytest.approx(expected, abs=1e-5)
    assert way[[0, -1]] == pytest.approx((0, 10), abs=1e-5)
    assert np.diff(way).min() >= 0


@pytest.mark.parametrize(
    ("marks", "cause"),
    [
        ([mark(50, 1), mark(30, 2)], "frame 30 is out of order"),
        ([mark(30, 2), mark(50, 1)], "frame 50 is out of order"),
        ([mark(300, 2)], "outside the frame range"),
        ([mark(30, 9)], "points are 0 to 4"),
        ([mark(30, distance=99)], "past the end"),
    ],
)
def test_bad_marks(marks, cause):
    bezier(WINDING)
    select(cube())
    with refused(cause):
        ops.interpolate_along_curve(curve="Curve", **RANGE, marks=marks)


@pytest.mark.parametrize(("spacing", "gaps"), [(0, [3, 4]), (2, [2, 2])])
def test_a_train_keeps_its_spacing_along_the_curve(spacing, gaps):
    circle()
    cars = [cube(location=(20, y, 0)) for y in (7, 4, 0)]
    ride(*reversed(cars), train=True, spacing=spacing)
    turns = np.array([np.arctan2(*worlds(car, FRAMES)[:, 1::-1, 3].T) for car in cars])
    assert pytest.approx(np.tile(gaps, (121, 1)), abs=1e-3) == -np.diff(turns, axis=0).T % TURN * 5


def test_a_train_stays_on_an_open_track_and_updates_as_one():
    polyline([(0, 0, 0), (20, 0, 0)])
    lead, last = cube(location=(5, 0, 0)), cube(location=(2, 0, 0))
    assert ride(lead, last, train=True)[[0, -1], 0, 3] == pytest.approx((3, 20), abs=1e-4)
    select(last)
    last.trunnion_recipes[0].follow.frame_end = 60
    ops.update_motion()
    assert (world(lead, 60)[0, 3], world(last)[0, 3]) == pytest.approx((20, 17), abs=1e-4)


def wheel(car, side):
    bpy.ops.mesh.primitive_cylinder_add(radius=0.4, depth=0.2, rotation=(0, math.pi / 2, 0))
    obj = bpy.context.object
    obj.parent, obj.location = car, (side, 0, 0.4)
    return obj


def test_each_wheel_rolls_its_own_distance_and_follows_an_update():
    circle()
    ride(car := cube())
    select(inner := wheel(car, -1), outer := wheel(car, 1))
    ops.roll_wheels(**RANGE)

    def turned(obj):
        poses = np.linalg.inv(worlds(car, FRAMES)) @ worlds(obj, FRAMES)
        return np.unwrap(np.arctan2(poses[:, 2, 1], poses[:, 1, 1]))[-1]

    assert (turned(inner), turned(outer)) == pytest.approx((-TURN * 10, -TURN * 15), rel=1e-4)
    select(car)
    car.trunnion_recipes[0].follow.laps = 0.5
    ops.update_motion()
    assert turned(inner) == pytest.approx(-TURN * 5, rel=1e-4)


def test_a_wheel_does_not_slip_round_a_loop():
    loop(0)
    ride(car := cube(), orientation="LEVEL")
    select(obj := wheel(car, 1))
    ops.roll_wheels(**RANGE)
    for frame in (5, 40, 60, 90):
        ground = world(car, frame) @ (1, 0, 0, 1)
        on_tyre = np.linalg.inv(world(obj)) @ ground
        slip = (world(obj, frame + 0.05) - world(obj, frame - 0.05)) @ on_tyre
        travel = (world(car, frame + 0.05) - world(car, frame - 0.05))[:, 3]
        assert np.linalg.norm(slip) < 0.01 * np.linalg.norm(travel)
