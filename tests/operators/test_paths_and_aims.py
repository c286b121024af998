"""Curves from keys, chains, paths as people bring them, and aiming."""

import bpy
import numpy as np
import pytest
from performances import performer
from scipy.ndimage import gaussian_filter1d
from scipy.spatial import cKDTree

from everyday import job, rest, update
from support import (
    WINDING,
    action_data,
    add,
    armature,
    assert_pose,
    bezier,
    bezier_samples,
    camera,
    cube,
    go,
    key,
    ops,
    polyline,
    refused,
    select,
    unit,
    world,
    worlds,
)
from trunnion.scene.items import item_of
from trunnion.viewport.gesture import Input
from trunnion.viewport.key_drag import KeyDrag
from trunnion.viewport.trail import shown
from viewing import pixel, view_from

FRAMES = range(1, 50)
SPAN = {"frame_start": 1, "frame_end": 49}


def places(holder, frames=FRAMES):
    return worlds(holder, frames)[:, :3, 3]


def point_count(holder):
    return len(job(holder).curve.data.splines[0].bezier_points)


@pytest.mark.parametrize("kind", ["object", "bone"])
@pytest.mark.parametrize("style", ["bezier", "linear", "repeat", "combine"])
def test_a_path_from_keys_plays_as_before_and_can_be_edited(kind, style):
    holder = performer(kind, style=style, carried=True)
    before = worlds(holder, FRAMES)
    ops.path_from_keys(**SPAN)
    assert np.linalg.norm(places(holder) - before[:, :3, 3], axis=1).max() < 1e-3
    assert_pose(worlds(holder, FRAMES), before, 3e-3, 0.1)
    job(holder).curve.location.z = 1
    update(holder)
    assert np.linalg.norm(places(holder) - before[:, :3, 3] - (0, 0, 1), axis=1).max() < 1e-3


def test_a_straight_move_with_holds_has_two_points_and_keeps_its_holds():
    select(obj := cube())
    for frame, x in ((5, 0), (12, 1), (20, 1), (24, 4), (45, 5)):
        key(obj, frame, location=(x, x, 0))
    ops.path_from_keys(**SPAN)
    assert point_count(obj) == 2
    assert np.ptp(places(obj, range(12, 21)), axis=0).max() < 1e-3


def test_a_higher_tolerance_smooths_a_shaky_arc():
    select(obj := cube())
    arc = np.c_[np.linspace(0, 4, 49), np.zeros(49), np.sin(np.linspace(0, np.pi, 49))]
    for frame, place in zip(
        FRAMES, arc + np.random.default_rng(3).normal(0, 0.004, arc.shape), strict=True
    ):
        key(obj, frame, location=place)
    before = places(obj)
    ops.path_from_keys(**SPAN, tolerance=0.05)
    assert point_count(obj) <= 4
    assert np.linalg.norm(places(obj) - before, axis=1).max() < 0.05


def test_what_stands_still_has_no_path():
    select(cube())
    with refused("stays in one place"):
        ops.path_from_keys(**SPAN)
    assert not bpy.data.curves


@pytest.mark.parametrize("connected", [True, False])
@pytest.mark.parametrize("forward", ["Y", "-Y"])
def test_a_chain_of_bones_lies_joint_to_joint_on_the_curve(connected, forward, reported):
    line = cKDTree(bezier_samples(bezier(WINDING), count=40_000)[0])
    lengths = np.array([0.3, 0.6, 0.4, 0.5, 0.7, 0.2])
    ends = np.outer(np.append(0, lengths.cumsum()), unit(np.array([1.0, 2, 1])))
    rig = armature({f"b{i}": (ends[i], ends[i + 1], f"b{i - 1}" if i else None) for i in range(6)})
    select(rig), bpy.ops.object.mode_set(mode="EDIT")
    for bone in rig.data.edit_bones[1:]:
        bone.use_connect = connected
    bpy.ops.object.mode_set(mode="OBJECT")
    select(*(bones := list(rig.pose.bones)))
    ops.interpolate_along_curve(curve="Curve", chain=True, forward_axis=forward, **SPAN)
    assert reported() == []
    for frame in FRAMES:
        go(frame)
        heads, tails = (np.array([getattr(b, end) for b in bones]) for end in ("head", "tail"))
        assert np.abs(heads[1:] - tails[:-1]).max() < 1e-3
        assert line.query([*heads, *tails])[0].max() < 1.5e-3
    assert (tails[-1] if forward == "Y" else heads[0]) == pytest.approx(WINDING[-1], abs=2e-3)


def test_the_panels_of_a_door_keep_their_edges_together():
    polyline([(0, 0, 0), (0, 0, 3), (0, 4, 3)])
    panels = [cube(f"Panel {n}", (1, 0.02, 0.25), location=(0, 0, 0.25 + n / 2)) for n in range(4)]
    select(*panels)
    ops.interpolate_along_curve(curve="Curve", chain=True, **SPAN)
    poses, half = (
        np.array([worlds(each, FRAMES) for each in panels]),
        max(v.co.z for v in panels[0].data.vertices),
    )
    assert half == pytest.approx(0.25)
    assert np.abs(poses[:-1] @ (1, 0, half, 1) - poses[1:] @ (1, 0, -half, 1)).max() < 2e-3
    assert poses[-1, -1] @ (0, 0, half, 1) == pytest.approx((0, 4, 3, 1), abs=1e-3)


def in_pieces():
    curve = polyline([(0, 0, 0), (1, 0, 0)])
    for ends in ([(1, 5, 0), (1, 8, 0)], [(1, 3, 0), (1, 0, 0)]):
        points = curve.data.splines.new("POLY").points
        points.add(1)
        points.foreach_set("co", np.c_[ends, np.ones(2)].ravel())
    select(obj := cube())
    return obj


def test_pieces_are_joined_turned_round_and_bridged():
    obj = in_pieces()
    ops.interpolate_along_curve(curve="Curve", all_splines=True, frame_start=1, frame_end=10)
    assert places(obj, range(2, 11)) == pytest.approx(
        np.array([(1, y, 0) for y in range(9)]), abs=1e-3
    )


def test_a_curve_that_is_mostly_left_out_is_reported(reported):
    in_pieces()
    ops.interpolate_along_curve(curve="Curve", **SPAN)
    assert any("1 m of the 7 m" in line for line in reported())


def test_calm_is_a_gaussian_along_the_length():
    polyline([(0, 0, 0), (5, 0, 0), (5, 5, 0)]).scale = 2, 2, 2
    select(obj := cube())
    ops.interpolate_along_curve(curve="Curve", calm=1.5, **SPAN)
    along = np.linspace(-20, 40, 60_001)
    smooth = gaussian_filter1d(
        np.c_[np.minimum(along, 10), np.maximum(along - 10, 0), 0 * along], 1500, axis=0
    )
    assert cKDTree(smooth).query(places(obj))[0].max() < 5e-3


@pytest.mark.parametrize("arguments", [{"corner_rounding": 1.5}, {"wheelbase": 1.5}])
def test_level_never_rolls_on_stairs_and_hairpins(arguments):
    polyline([(0, 0, 0), (9, 0, 4), (0, 1.5, 6), (0, 8, 2)])
    select(car := cube())
    ops.interpolate_along_curve(curve="Curve", orientation="LEVEL", frame_end=120, **arguments)
    assert np.abs(worlds(car, range(1, 121))[:, 2, 0]).max() < 2e-3


def test_from_the_sidebar_a_camera_is_level_and_a_lap_loops():
    bezier(WINDING, name="Open"), bezier(WINDING, cyclic=True)
    bpy.context.scene.frame_end = 49
    select(eye := camera())
    ops.interpolate_along_curve(curve="Open", from_sidebar=True, **SPAN)
    assert (job(eye).orientation, job(eye).easing) == ("LEVEL", "EASE_IN_OUT")
    select(car := cube())
    ops.interpolate_along_curve(curve="Curve", from_sidebar=True, **SPAN)
    steps = np.linalg.norm(np.diff(places(car, [48, 49, 1, 2]), axis=0), axis=1)
    assert steps[1] > steps[0] / 2


def moving_target():
    key(target := add("Target"), 1, location=(6, 5, 4))
    key(target, 49, location=(-6, 3, -1))
    return target


@pytest.mark.parametrize("kind", ["object", "bone"])
def test_an_aim_faces_its_target_over_whatever_moves_the_item(kind):
    target, holder = moving_target(), performer(kind, carried=True)
    before = places(holder)
    ops.aim(target_object="Target", animate=True, forward_axis="-X", **SPAN)
    assert places(holder) == pytest.approx(before, abs=1e-5)
    assert -unit(worlds(holder, FRAMES)[:, :3, 0]) == pytest.approx(
        unit(places(target) - before), abs=2e-3
    )


def test_a_hand_over_keeps_the_horizon_level_and_follows_a_new_ride():
    target, _, curve = moving_target(), add("High", location=(0, 9, 9)), bezier(WINDING)
    select(eye := camera())
    ops.interpolate_along_curve(curve="Curve", **SPAN)
    ops.aim(target_object="High", animate=True, **SPAN)
    ops.aim(target_object="Target", animate=True, frame_start=30, frame_end=49, blend_in=15)
    curve.location.y = -4
    ops.update_all_motions()
    poses = worlds(eye, FRAMES)
    assert np.abs(poses[:, 2, 0]).max() < 2e-3
    assert -poses[29:, :3, 2] == pytest.approx(unit(places(target) - places(eye))[29:], abs=2e-3)


def test_an_aim_on_a_hinge_stops_at_its_limits():
    x, y, _ = places(moving_target()).T
    select(turret := cube())
    ops.save_hinge(name="Ring", axis_start=(0, 0, 0), axis_end=(0, 0, 1))
    ring = turret.trunnion_hinges[0]
    ring.limited, ring.lowest, ring.highest = True, -0.5, 0.8
    ops.aim(target_object="Target", hinge="Ring", animate=True, **SPAN)
    poses = worlds(turret, FRAMES)
    assert np.arctan2(poses[:, 1, 0], poses[:, 0, 0]) == pytest.approx(
        np.clip(np.arctan2(-x, y), -0.5, 0.8), abs=2e-3
    )


def drag(holder, frame, way, ending=("LEFTMOUSE", "RELEASE")):
    shown.refresh(bpy.context)
    trail, view = shown.trail(bpy.context), view_from((0, -15, 0), (0, 0, 0))
    row = int(np.searchsorted(trail.frames, frame))
    gesture, goal = KeyDrag(bpy.context, item_of(holder), trail, row), trail.points[row] + way
    gesture.handle(Input("MOUSEMOVE", "NOTHING", pixel(view, goal)), view)
    gesture.handle(Input(*ending, pixel(view, goal)), view)
    gesture.restore()
    return goal


@pytest.mark.parametrize("style", ["bezier", "combine", "tweak"])
@pytest.mark.parametrize("frame", [12, 18])
def test_dragging_the_trail_of_hand_keys_puts_the_item_there(style, frame):
    holder = performer(style=style, carried=True)
    before = action_data()
    drag(holder, frame, (0.3, 0, 0.5), ("ESC", "PRESS"))
    assert action_data() == before
    goal = drag(holder, frame, (0.3, 0, 0.5))
    assert bpy.context.scene.frame_current == 1
    assert world(holder, frame)[:3, 3] == pytest.approx(goal, abs=1e-3)


def test_dragging_the_tip_of_an_fk_bone_turns_it():
    select(bone := armature({"arm": ((0, 0, 0), (2, 0, 0), None)}).pose.bones[0])
    (
        key(bone, 1, rotation_quaternion=(1, 0, 0, 0)),
        key(bone, 20, rotation_quaternion=(1, 0.5, 0, 0)),
    )
    goal = drag(bone, 10, (0, 0, -1.5))
    assert world(bone, 10)[:3, 1] == pytest.approx(unit(goal), abs=1e-3)


def test_dragging_the_trail_of_a_motion_makes_a_tweak():
    bezier(WINDING)
    select(car := cube())
    ops.interpolate_along_curve(curve="Curve", **SPAN)
    goal = drag(car, 20, (0, 0, 0.2))
    rest(), update(car)
    assert car.trunnion_recipes[0].has_tweak
    assert world(car, 20)[:3, 3] == pytest.approx(goal, abs=1e-3)
