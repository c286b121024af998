"""Wheels, trailers and balls that do not slide."""

import bpy
import numpy as np
import pytest
from performances import over, places, set_interpolation
from scipy.spatial.transform import Rotation
from walkers import terrain

from everyday import move_keys, spans, turn, update
from support import (
    add,
    armature,
    bezier,
    frame_of,
    key,
    keyed_frames,
    mesh,
    ops,
    polyline,
    refused,
    select,
    unit,
    world,
    worlds,
)

UP = np.array([(0, 0, 0), (0, 0, 1)])
FRAMES = np.arange(1, 81, 0.5)


def skid(item, radius, frames=FRAMES, up=(0, 0, 1)):
    """How far its lowest point slides, as a share of the way that it goes."""
    poses = frame_of(worlds(item, frames))
    spins = Rotation.from_matrix(poses[1:, :3, :3] @ poses[:-1, :3, :3].swapaxes(1, 2)).as_rotvec()
    steps = np.diff(poses[:, :3, 3], axis=0)
    slips = steps - np.cross(spins, radius * np.array(up))
    return np.linalg.norm(slips, axis=1).sum() / np.linalg.norm(steps, axis=1).sum()


def side_slip(item, trail, frames=FRAMES):
    poses = worlds(item, frames)
    steps = np.diff((poses @ (0, -trail, 0, 1))[:, :3], axis=0)
    sides = unit(poses[1:, :3, 0] + poses[:-1, :3, 0])
    return np.abs(np.sum(steps * sides, axis=1)).sum() / np.linalg.norm(steps, axis=1).sum()


def car(**arguments):
    bezier([(0, 0, 0), (0, 5, 0), (3, 9, 0), (9, 9, 0)], name="Road")
    select(body := add("Car"))
    ops.interpolate_along_curve(
        curve="Road", orientation="LEVEL", wheelbase=2.6, **over(1, 81), **arguments
    )
    return body


def front_wheel(body, mode="XYZ"):
    bpy.ops.mesh.primitive_cylinder_add(radius=0.35, depth=0.2, rotation=(0, np.pi / 2, 0))
    wheel = bpy.context.object
    wheel.parent, wheel.location, wheel.rotation_mode = body, (0.8, 1.3, 0.35), mode
    select(wheel)
    return wheel


def circling(radius=10, laps=2):
    select(truck := add("Truck", location=(radius, 0, 0)))
    turn(2 * np.pi * laps, 1, 161, UP)
    return truck


def test_a_front_wheel_takes_the_ackermann_angle():
    truck = circling(laps=0.5)
    select(wheel := add("Wheel", parent=truck, location=(-0.8, 2.6, 0)))
    ops.steer(**over(1, 161))
    for frame in (1, 60, 161):
        world(wheel, frame)
        assert wheel.rotation_euler[:] == pytest.approx((0, 0, np.arctan2(2.6, 9.2)), abs=3e-3)


def test_a_trailer_follows_the_tractrix():
    """Pulled straight from an angle, the tangent of half that angle decays exponentially."""
    polyline([(0, 0, 0), (0, 16, 0)])
    select(truck := add("Truck"))
    ops.interpolate_along_curve(curve="Curve", **over(1, 81))
    select(trailer := add("Trailer", parent=truck, rotation_euler=(0, 0, 0.6)))
    ops.steer(trail=4, **over(1, 81))
    poses = worlds(trailer, range(1, 82, 8))
    expected = 2 * np.arctan(np.tan(0.3) * np.exp(-poses[:, 1, 3] / 4))
    assert np.allclose(np.arctan2(poses[:, 1, 0], poses[:, 0, 0]), expected, atol=3e-3)


def test_two_trailers_settle_on_their_circles():
    first = add("First", parent=circling())
    second = add("Second", parent=first, location=(0, -4, 0))
    select(second, first)
    ops.steer(trail=4, **over(1, 161))
    for trailer, radius in ((first, np.sqrt(100 - 16)), (second, np.sqrt(100 - 32))):
        axle = (world(trailer, 161) @ (0, -4, 0, 1))[:3]
        assert np.linalg.norm(axle) == pytest.approx(radius, abs=0.01)
    update(first, trail=5)
    assert np.linalg.norm(world(first, 161) @ (0, -5, 0, 1) - (0, 0, 0, 1)) == pytest.approx(
        np.sqrt(75), abs=0.01
    )
    assert side_slip(second, 5) < 5e-3


def test_stopping_and_reversing_do_not_swing_the_wheel():
    truck = add("Truck", location=(10, 0, 0))
    select(truck)
    turn(0.5, 1, 21, UP, easing="EASE_IN_OUT")
    turn(-0.8, 41, 81, UP, easing="EASE_IN_OUT", keys="EVERY_FRAME")
    select(wheel := add("Wheel", parent=truck, location=(0, 2.6, 0)))
    ops.steer(**over(1, 81))
    turned = np.linalg.inv(worlds(truck, FRAMES)) @ worlds(wheel, FRAMES)
    angles = np.arctan2(turned[:, 1, 0], turned[:, 0, 0])
    assert np.allclose(angles, np.arctan2(2.6, 10), atol=0.02)


def test_a_trailer_that_is_backed_up_folds_without_sliding():
    truck = add("Truck")
    for frame, y in ((1, 0), (31, 3), (41, 3), (81, -1)):
        key(truck, frame, location=(0, y, 0))
    select(trailer := add("Trailer", parent=truck, rotation_euler=(0, 0, 0.3)))
    ops.steer(trail=4, **over(1, 81))
    world(trailer, 81)
    assert trailer.rotation_euler.z == pytest.approx(
        2 * np.arctan(np.tan(0.15) * np.exp(1 / 4)), abs=3e-3
    )


def test_a_trailer_that_starts_by_backing_up_stays_behind():
    truck = add("Truck")
    key(truck, 1, location=(0, 0, 0))
    key(truck, 41, location=(0, -2, 0))
    select(trailer := add("Trailer", parent=truck))
    ops.steer(trail=4, **over(1, 41))
    assert np.allclose(world(trailer, 41)[:3, :3], np.eye(3), atol=1e-3)


@pytest.mark.parametrize("mode", ["XYZ", "QUATERNION"])
@pytest.mark.parametrize("order", ["steer roll_wheels", "roll_wheels steer"])
def test_steering_and_rolling_combine_and_follow_the_ride(order, mode):
    body = car()
    wheel = front_wheel(body, mode)
    for name in order.split():
        getattr(ops, name)(**over(1, 81))
    assert skid(wheel, 0.35) < 0.01
    bpy.data.objects["Road"].data.splines[0].bezier_points[2].co.x = 1.5
    update(body, frame_end=101)
    assert spans(wheel) == [(1, 101)] * 2
    assert skid(wheel, 0.35, np.arange(1, 101, 0.5)) < 0.01


@pytest.mark.parametrize("updated", ["ride", "wheel", "all"])
def test_wheels_follow_a_ride_whose_keys_were_slid(updated):
    wheel = front_wheel(body := car())
    ops.steer(**over(1, 81))
    ops.roll_wheels(**over(1, 81))
    for _ in range(2):
        move_keys(body, shift=5)
        if updated == "all":
            ops.update_all_motions()
        else:
            update(body if updated == "ride" else wheel)
    assert spans(wheel) == [(11, 91)] * 2
    assert skid(wheel, 0.35, np.arange(11, 91, 0.5)) < 0.01


def test_doing_it_again_replaces_its_own_kind():
    wheel = front_wheel(car())
    for name in ("steer", "roll_wheels", "steer", "roll_wheels"):
        getattr(ops, name)(**over(1, 81))
    assert sorted(recipe.kind for recipe in wheel.trunnion_recipes) == ["steer", "wheels"]
    assert skid(wheel, 0.35) < 0.01
    ops.remove_motion(index=1)
    ops.remove_motion(index=0)
    assert keyed_frames(wheel) == []


def test_removing_the_steering_leaves_the_roll():
    body = car()
    wheel = front_wheel(body)
    ops.steer(**over(1, 81))
    ops.roll_wheels(**over(1, 81))
    ops.remove_motion(index=0)
    assert np.allclose(worlds(wheel, FRAMES)[:, :3, 2], worlds(body, FRAMES)[:, :3, 0], atol=3e-3)
    assert [recipe.kind for recipe in wheel.trunnion_recipes] == ["wheels"]


def test_on_a_slope():
    terrain(lambda x, y: 0.2 * x + 0.15 * y, count=2)
    body = car(ground="Ground")
    wheel = front_wheel(body)
    ops.steer(**over(1, 81))
    ops.roll_wheels(**over(1, 81))
    assert skid(wheel, 0.35, up=unit(np.array([-0.2, -0.15, 1]))) < 0.01
    select(trailer := mesh("Trailer", [(0, 0, 0), (1, -3, 0), (-1, -3, 0)], parent=body))
    trailer.location.y = -1.5
    ops.steer(trail=3, **over(1, 81))
    assert side_slip(trailer, 3) < 5e-3


def test_a_bone_steers():
    rig = armature({"wheel": ((0.8, 1.3, 0.35), (1.1, 1.3, 0.35), None)}, parent=car())
    select(wheel := rig.pose.bones["wheel"])
    ops.steer(**over(1, 81))
    ops.roll_wheels(radius=0.35, **over(1, 81))
    assert skid(wheel, 0.35) < 0.01


def test_what_stands_still_is_warned_of(reported):
    select(add("Wheel"))
    ops.steer(**over(1, 20))
    assert ["Parent it to what moves" in warning for warning in reported()] == [True]
    with refused("trail"):
        ops.steer(trail=float("nan"))


@pytest.mark.parametrize("shape", ["uv_sphere", "ico_sphere"])
def test_a_ball_keeps_its_own_ride(shape):
    path = bezier([(0, 0, 0.5), (3, 1, 0.5), (4, 4, 0.5), (1, 5, 0.5)])
    getattr(bpy.ops.mesh, f"primitive_{shape}_add")(radius=0.5)
    ball = bpy.context.object
    ball.rotation_mode = "XYZ" if shape == "uv_sphere" else "QUATERNION"
    ops.interpolate_along_curve(curve="Curve", **over(1, 81))
    ridden = places(ball, FRAMES)
    ops.roll_wheels(**over(1, 81))
    assert np.allclose(places(ball, FRAMES), ridden, atol=1e-3)
    assert skid(ball, 0.5) < 0.01
    path.data.splines[0].bezier_points[1].co.y = -1
    update(ball)
    assert skid(ball, 0.5) < 0.01


def test_a_ball_turns_by_its_way_over_its_radius():
    ball = add("Ball", rotation_mode="QUATERNION")
    for frame, place in ((1, (0, 0, 0)), (21, (3, 0, 0)), (41, (3, 2, 0))):
        key(ball, frame, location=place)
    set_interpolation(ball, "LINEAR")
    select(ball)
    ops.roll_wheels(axle="BALL", radius=0.5, **over(1, 41))
    expected = Rotation.from_rotvec((-4, 0, 0)) * Rotation.from_rotvec((0, 6, 0))
    assert np.allclose(worlds(ball, (41, 50))[:, :3, :3], expected.as_matrix(), atol=3e-3)
