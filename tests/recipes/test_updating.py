import math

import bpy
import numpy as np
import pytest

from everyday import assert_near, turn, update
from support import (
    WINDING,
    add,
    armature,
    assert_frame,
    assert_pose,
    bezier,
    cube,
    curve_data,
    fcurves,
    hinge,
    key,
    keyed_frames,
    ops,
    refused,
    select,
    world,
    worlds,
)
from trunnion.recipes.watching import auto_update

EDGE = np.array([(1, 1, 0), (1, 1, 1)])


def swing(start, end, degrees, ends=EDGE):
    ops.rotate_about_axis(
        axis_start=ends[0], axis_end=ends[1], angle=math.radians(degrees),
        animate=True, frame_start=start, frame_end=end,
    )  # fmt: skip


def opened(degrees):
    return hinge(*EDGE, math.radians(degrees))


@pytest.fixture
def door():
    select(obj := cube("Door"))
    swing(1, 25, 90)
    return obj


def test_a_new_angle_range_and_easing(door):
    job = door.trunnion_recipes[0].rotate
    job.angle, job.frame_start, job.frame_end, job.easing = math.radians(40), 5, 15, "EASE_IN"
    ops.update_motion()
    expected = [opened(0), opened(0), opened(10), opened(40), opened(40)]
    assert_pose(worlds(door, [1, 5, 10, 15, 25]), expected, 1e-3, 0.1)
    assert (keyed_frames(door)[0], keyed_frames(door)[-1]) == (5, 15)


def test_updating_is_as_if_it_had_been_made_so():
    def animated():
        select(obj := cube())
        for frame in (1, 12, 30, 50, 70):
            key(obj, frame, location=(frame / 10, math.sin(frame), 0))
        world(obj, 1)
        return obj

    once = animated()
    swing(10, 25, 50)
    twice = animated()
    swing(10, 40, 90)
    job = twice.trunnion_recipes[0].rotate
    job.angle, job.frame_end = math.radians(50), 25
    ops.update_motion()
    frames = np.arange(0, 72, 0.5)
    assert_pose(worlds(twice, frames), worlds(once, frames))


def test_chained_motions_stay_joined(door):
    far_edge = np.array([(3, -1, 0), (3, -1, 1)])
    swing(25, 40, 30, far_edge)
    swing(60, 70, -30, far_edge)
    first = door.trunnion_recipes[0].rotate
    first.angle, first.frame_end = math.radians(45), 30
    ops.update_motion(index=0)
    own_edge = hinge(np.array((-1, -1, 0)), (-1, -1, 1), math.radians(30))
    expected = [opened(45), opened(45) @ own_edge, opened(45) @ own_edge, opened(45)]
    assert_pose(worlds(door, [30, 45, 55, 70]), expected)
    assert [(r.keyed_start, r.keyed_end) for r in door.trunnion_recipes] == [
        (1, 30),
        (30, 45),
        (60, 70),
    ]
    ops.update_motion(index=1)
    ops.update_motion(index=0)
    assert_pose(worlds(door, [30, 45, 55, 70]), expected)


def test_a_later_key_by_hand_stays_and_the_start_is_not_lost(door):
    key(door, 60, location=(7, 7, 7), rotation_euler=(0, 0, 3))
    door.trunnion_recipes[0].rotate.angle = math.radians(20)
    ops.update_motion()
    # Z has only the animator's key, so Blender plays that on every frame.
    raised = np.eye(4)
    raised[2, 3] = 7
    assert_pose(worlds(door, [1, 25]), raised @ np.array([opened(0), opened(20)]))
    assert world(door, 60)[:3, 3] == pytest.approx((7, 7, 7))
    update(door, frame_end=65)
    assert_pose(world(door, 65), raised @ opened(20))
    update(door, frame_end=25)
    assert world(door, 60)[:3, 3] == pytest.approx((7, 7, 7))


@pytest.mark.parametrize("edit", ["value", "handle", "added"])
def test_keys_changed_by_hand_are_not_overwritten_without_a_word(door, edit):
    point = fcurves(door)[0].keyframe_points[1]
    if edit == "value":
        point.co.y += 0.001
    elif edit == "handle":
        point.handle_left.y += 0.001
    else:
        fcurves(door)[0].keyframe_points.insert(9, 0.3)
    edited = [fcurves(door)[0].evaluate(frame) for frame in range(1, 26)]
    ops.update_motion()
    assert [fcurves(door)[0].evaluate(f) for f in range(1, 26)] == pytest.approx(edited, abs=1e-5)
    with refused("were changed by hand"):
        ops.remove_motion()
    ops.update_motion(overwrite=True)
    assert_pose(world(door, 13), opened(45), 1e-3, 0.1)


def test_keying_over_a_motion_replaces_its_recipe(door):
    swing(1, 25, 120)
    (recipe,) = door.trunnion_recipes
    recipe.rotate.frame_end = 10
    ops.update_motion()
    assert_pose(worlds(door, [1, 10, 25]), [opened(0), opened(120), opened(120)])


def test_forget_keeps_the_keys(door):
    before = curve_data(door)
    ops.forget_motion()
    assert not door.trunnion_recipes
    assert curve_data(door) == before


@pytest.mark.parametrize("linked", [False, True])
def test_a_duplicate_is_updated_alone(door, linked):
    before = curve_data(door)
    bpy.ops.object.duplicate(linked=linked)
    copy = bpy.context.object
    copy.trunnion_recipes[0].rotate.angle = math.radians(10)
    ops.update_motion()
    assert_pose(world(copy, 25), opened(10))
    assert curve_data(door) == before


def test_selected_items_that_were_keyed_together_update_together():
    select(first := cube(), second := cube(location=(5, 0, 0)))
    start = world(second)
    swing(1, 25, 90)
    first.trunnion_recipes[0].rotate.angle = math.radians(10)
    ops.update_motion()
    assert_pose(world(second, 25), opened(10) @ start)


def test_undo_and_redo(door):
    door.trunnion_recipes[0].rotate.angle = math.radians(10)
    bpy.ops.ed.undo_push()
    ops.update_motion("EXEC_DEFAULT", True)
    bpy.ops.ed.undo()
    assert_pose(world(bpy.data.objects["Door"], 25), opened(90))
    ops.update_motion()
    assert_pose(world(bpy.data.objects["Door"], 25), opened(10))


@pytest.fixture
def rider():
    curve = bezier(WINDING)
    select(obj := cube("Rider"))
    ops.interpolate_along_curve(curve=curve.name, frame_start=1, frame_end=100)
    return obj


def test_an_edited_and_renamed_curve_in_a_reopened_file(rider, tmp_path):
    rider.name, bpy.data.objects["Curve"].name = "Car", "Road"
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "shot.blend"))
    bpy.data.objects["Road"].data.splines[0].bezier_points[-1].co = (20, 0, 0)
    ops.update_motion()
    assert world(bpy.data.objects["Car"], 100)[:3, 3] == pytest.approx((20, 0, 0), abs=1e-5)


@pytest.mark.parametrize("from_file", [False, True])
def test_a_deleted_curve(rider, from_file):
    select(curve := bpy.data.objects["Curve"])
    bpy.data.objects.remove(curve) if from_file else bpy.ops.object.delete()
    select(rider)
    with refused("was deleted. Pick"):
        ops.update_motion()


def test_renamed_bones():
    goal = armature({"hand": ((1, 2, 3), (1, 3, 3), None)}, "Goal")
    select(bone := armature({"b": ((0, 0, 0), (0, 1, 0), None)}).pose.bones["b"])
    ops.align_frames(target_object="Goal", target_bone="hand", animate=True, frame_end=10)
    goal.data.bones["hand"].name, bone.name = "paw", 'new "name"'
    goal.location = (4, 4, 4)
    ops.update_motion()
    assert_frame(world(bone, 10), world(goal.pose.bones["paw"]))


def test_target_points_stay_on_their_object():
    shelf = add("Shelf", location=(5, 0, 0))
    select(box := cube())
    points = [(5, 0, 1), (6, 0, 1), (5, 1, 1)]
    ops.align_frames(target_object="Shelf", target_points=points, animate=True, frame_end=10)
    shelf.location.y = 3
    ops.update_motion()
    assert world(box, 10)[:3, 3] == pytest.approx((5, 3, 1), abs=1e-5)


def test_a_newer_format_is_left_alone(door):
    door.trunnion_recipes[0].version = 4
    with refused("newer Trunnion"):
        ops.update_motion()


def test_auto_update_follows_edits_and_then_rests(rider):
    def settle():
        """Timers do not run without a window, so this stands in for the wait."""
        bpy.context.view_layer.update()
        if pending := bpy.app.timers.is_registered(auto_update.run_updates):
            bpy.app.timers.unregister(auto_update.run_updates)
            auto_update.run_updates()
        return pending

    bpy.context.scene.trunnion.auto_update = True
    bpy.data.objects["Curve"].location.z = 5
    assert settle()
    assert not settle()
    assert world(rider, 1)[2, 3] == pytest.approx(5)
    rider.trunnion_recipes[0].follow.frame_end = 50
    assert settle()
    assert keyed_frames(rider)[-1] == 50
    fcurves(rider)[0].keyframe_points[1].co.y += 1
    rider.trunnion_recipes[0].follow.frame_end = 60
    settle()
    assert keyed_frames(rider)[-1] == 60
    assert rider.trunnion_recipes[0].has_tweak


def test_auto_update_passes_a_change_down_and_notices_another_curve(rider):
    select(tracker := add("Tracker"))
    ops.align_frames(target_object="Rider", animate=True, motion="TRACK", frame_end=100)
    bpy.context.scene.trunnion.auto_update = True
    rider.trunnion_recipes[0].follow.curve = bezier(WINDING, name="Other", location=(0, 0, 10))
    auto_update.run_updates()
    assert world(tracker, 1)[2, 3] == pytest.approx(10)


@pytest.mark.parametrize("after_another", [False, True])
def test_an_approach_keyed_later_by_hand_is_kept(after_another):
    select(obj := cube())
    if after_another:
        swing(-30, -10, 360)
    swing(20, 40, 180)
    key(obj, 1, location=(-5, 0, 0))
    frames = np.arange(-30, 41, 0.5)
    before = worlds(obj, frames)
    ops.update_motion()
    assert_pose(worlds(obj, frames), before)


def test_the_keys_of_a_forgotten_motion_are_the_animators(door):
    swing(10, 15, -40)
    forgotten = worlds(door, range(10, 16))
    ops.forget_motion()
    ops.update_motion()
    assert_pose(worlds(door, range(10, 16)), forgotten)
    ops.remove_motion()
    assert_pose(worlds(door, range(10, 16)), forgotten)


def test_a_pushed_motion_takes_its_marks_and_its_edits_along(door):
    bezier(WINDING)
    marks = [{"name": "", "frame": 30, "at": "POINT", "point": 1, "distance": 0}]
    ops.interpolate_along_curve(curve="Curve", frame_start=25, frame_end=60, marks=marks)
    door.trunnion_recipes[0].rotate.frame_end = 45
    door.trunnion_recipes[1].follow.frame_end = 70
    ops.update_motion(index=0)
    # The longer ride stretches the mark to frame 31, and the door pushes both by 20.
    assert world(door, 51)[:3, 3] == pytest.approx(WINDING[1], abs=1e-3)
    assert keyed_frames(door)[-1] == 90


def test_a_refused_update_leaves_settings_and_unkeyed_poses():
    select(first := cube(), second := cube())
    swing(1, 25, 90)
    first.location.x = 7
    first.trunnion_recipes[0].rotate.angle = math.nan
    with refused("angle is not a finite number"):
        ops.update_motion()
    assert second.trunnion_recipes[0].rotate.angle == pytest.approx(math.pi / 2)


def test_recipes_and_hinges_can_be_edited_on_an_override(tmp_path):
    bpy.data.libraries.write(str(tmp_path / "library.blend"), {cube("Linked")})
    bpy.ops.wm.read_homefile(use_empty=True)
    with bpy.data.libraries.load(str(tmp_path / "library.blend"), link=True) as (_, loaded):
        loaded.objects = ["Linked"]
    bpy.context.scene.collection.objects.link(loaded.objects[0])
    select(loaded.objects[0].override_create(remap_local_usages=True))
    ops.save_hinge(axis_start=EDGE[0], axis_end=EDGE[1])
    swing(1, 25, 90)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "shot.blend"))
    door = bpy.context.object
    assert not door.trunnion_hinges[0].is_property_readonly("highest")
    assert not door.trunnion_recipes[0].rotate.is_property_readonly("angle")
    door.trunnion_recipes[0].rotate.angle = math.radians(30)
    ops.update_motion()
    assert_pose(world(door, 25), opened(30))


def test_a_ride_that_starts_later_gives_back_the_frames_before_it():
    """Also in the channels that had no keys of their own."""
    path = bezier([(0, 5, 0), (4, 8, 0), (8, 5, 0)])
    select(holder := cube())
    for frame, x in (1, 0), (18, 3), (60, 1):
        key(holder, frame, location=(x, 0, 0))
    earlier = np.arange(1, 6)
    before = worlds(holder, earlier)
    ops.interpolate_along_curve(curve=path.name, frame_start=1, frame_end=40)
    update(holder, frame_start=6)
    assert_near(worlds(holder, earlier), before)


def ride(**arguments):
    ops.interpolate_along_curve(curve="Path", frame_start=15, frame_end=25, **arguments)


def align(**arguments):
    ops.align_frames(target_object="Mark", animate=True, frame_start=15, frame_end=25, **arguments)


def rotate(**arguments):
    turn(1, 15, 25, **arguments)


@pytest.mark.parametrize("frames", [(), (1, 30, 60, 80)])
@pytest.mark.parametrize(
    ("work", "name", "old", "new"),
    [
        (align, "motion", "SCREW", "TRACK"),
        (ride, "keep_offset", True, False),
        (ride, "reverse", False, True),
        (ride, "keys", "EXISTING", "SPARSE"),
        (ride, "keys", "SPARSE", "EXISTING"),
        (rotate, "mix", "REPLACE", "ADD"),
    ],
)
def test_a_changed_setting_plays_as_if_keyed_so_at_first(work, name, old, new, frames):
    bezier([(0, 0, 0), (4, 3, 2), (8, 0, 2)], name="Path")
    add("Mark", location=(3, 2, 0), rotation_euler=(0, 0, 1))
    changed, fresh = cube(), cube()
    for holder, value in (changed, old), (fresh, new):
        for frame, x in zip(frames, (0, 1, 3, 0), strict=False):
            key(holder, frame, location=(x, 0, 0))
        select(holder)
        work(**{name: value})
    update(changed, **{name: new})
    assert_near(worlds(changed, range(1, 91)), worlds(fresh, range(1, 91)))


def test_an_axis_object_that_is_gone_is_reported(reported):
    hub = add("Hub")
    select(holder := cube())
    turn(1, axis_object="Hub")
    bpy.data.objects.remove(hub)
    update(holder)
    [warning] = reported()
    assert 'keyed without "Hub"' in warning


def test_a_key_type_under_a_motion_survives_update_and_remove():
    select(holder := cube())
    for frame, x in (1, 0), (15, 2), (30, 1):
        key(holder, frame, location=(x, 0, 0))
    fcurves(holder)[0].keyframe_points[1].type = "BREAKDOWN"
    ops.pin(frame_start=10, frame_end=20)
    update(holder, keys="EVERY_FRAME")
    ops.remove_motion()
    assert fcurves(holder)[0].keyframe_points[1].type == "BREAKDOWN"


@pytest.mark.parametrize("keys", ["SPARSE", "EXISTING"])
@pytest.mark.parametrize("start", [8, 30])
def test_linear_extrapolation_goes_on_after_a_blend(start, keys):
    select(holder := cube())
    for frame, x in (1, 0), (20, 5):
        key(holder, frame, location=(x, 0, 0))
    for curve in fcurves(holder):
        curve.extrapolation = "LINEAR"
        for point in curve.keyframe_points:
            point.interpolation = "LINEAR"
    ops.pin(frame_start=start, frame_end=start + 10, blend_out=4, keys=keys)
    later = np.arange(start + 14, 91)
    for _ in range(2):
        assert np.allclose(worlds(holder, later)[:, 0, 3], (later - 1) * 5 / 19, atol=1e-4)
        update(holder)
