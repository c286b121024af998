"""Updates that are to leave a shot as it plays, each a kind that the random shots seldom reach."""

import bpy
import pytest
from lived_in import JOBS, any_marked, assert_plays, curves_of, item, playing, set_stage

from everyday import add_strip, in_dope_sheet, job, lift_keys, play, rest, update
from support import assert_pose, go, ops, select, worlds


@pytest.fixture(autouse=True)
def stage(fresh_file):
    set_stage()


def key_motion(kind, name, start, end, **more):
    go(start)
    select(item(name))
    operator, arguments = JOBS[kind]
    getattr(ops, operator)(**arguments, **more, frame_start=start, frame_end=end)


def edited(name):
    item(name).id_data.update_tag(refresh={"OBJECT", "TIME"})
    bpy.context.view_layer.update()
    rest()


def caught_up():
    rest()
    ops.update_all_motions()
    assert not any_marked()
    return playing()


def set_key(name, frame, rise):
    go(frame)
    item(name).location.y += rise
    item(name).keyframe_insert("location")
    edited(name)


def test_where_a_child_is_at_the_playhead_moves_no_key():
    key_motion("wheels", "Box", 1, 41)
    key_motion("rotate", "Box", 1, 21)
    key_motion("follow", "Child", 30, 70)
    before = caught_up()
    update(item("Box"))
    assert_plays(before, fits=0.1)


def test_a_rough_motion_does_not_change_how_others_are_sampled():
    key_motion("block", "Child", 1, 41)
    key_motion("follow", "Box", 21, 32)
    before = caught_up()
    update(item("Box"))
    assert_plays(before, fits=0.1)


@pytest.mark.parametrize("kind", ["put on mark", "turn all"])
def test_polish_on_the_frame_of_a_whole_animation_moves_nothing_else(kind):
    key_motion(kind, "Box", 41, 50)
    set_key("Box", 41, 0.3)
    before = playing()
    update(item("Box"))
    assert_plays(before)


@pytest.mark.parametrize("kind", ["rotate", "add a spin", "turn all", "align", "follow"])
def test_keys_that_were_lifted_in_a_layer_stay_lifted(kind):
    box = item("Box")
    add_strip(box, box.animation_data.action)
    play(box, None)
    key_motion(kind, "Box", 10, 30)
    lift_keys(box, (1, 0, -0.5))
    edited("Box")
    before = playing()
    update(item("Box"))
    assert_plays(before)


def test_an_edit_that_a_kept_child_has_not_made_up_for_is_marked():
    key_motion("turn all", "Box", 1, 10, keep_children=True)
    set_key("Box", 16, 0.3)
    assert any_marked()


def test_a_key_set_where_nothing_moves_adds_no_others():
    key_motion("add a spin", "right", 10, 21)
    set_key("right", 74, 0)
    update(item("right"))
    frames = {point.co.x for curve in curves_of(item("right")) for point in curve.keyframe_points}
    assert {frame for frame in frames if frame > 21} == {74}


def test_a_child_is_built_on_the_handles_of_a_parent_that_extrapolates():
    key_motion("put on mark", "Child", 1, 10)
    key_motion("orbit", "Box", 21, 41)
    curves_of(item("Box"))[0].extrapolation = "LINEAR"
    edited("Box")
    before = caught_up()
    update(item("Box"))
    assert_plays(before)


def test_a_child_is_built_on_the_handles_of_a_parent_that_was_scaled():
    key_motion("add a ride", "left", 30, 41)
    key_motion("turn all", "foot", 41, 61)
    in_dope_sheet(item("left"), "TIME_SCALE", 2)
    rest()
    select(item("left"))
    ops.remove_motion(index=0)
    before = playing()
    assert not any_marked()
    update(item("foot"))
    assert_plays(before)


@pytest.mark.parametrize("kind", ["add a ride", "follow", "track"])
def test_the_two_keys_of_a_jump_that_snapping_has_merged_come_apart_again(kind):
    key_motion(kind, "Box", 31, 61)
    before = worlds(item("Box"), range(1, 32))
    in_dope_sheet(item("Box"), "TIME_TRANSLATE", 5)
    rest()
    assert_pose(worlds(item("Box"), range(6, 36)), before[:-1])
    if kind != "track":  # That one has met its target on another frame.
        assert_pose(worlds(item("Box"), [36]), before[-1:])
    assert not item("Box").trunnion_recipes[0].has_tweak


def test_a_jump_is_still_one_when_its_keys_are_scaled():
    key_motion("follow", "Box", 31, 61)
    before = worlds(item("Box"), (30.9, 31))
    in_dope_sheet(item("Box"), "TIME_SCALE", 2)
    rest()
    start = job(item("Box"), 0).frame_start
    assert_pose(worlds(item("Box"), (start - 0.2, start)), before, 0.05, 2)


def test_a_range_that_was_taken_from_a_mate_is_kept():
    key_motion("leave children", "Box", 52, 72)
    in_dope_sheet(item("Child"), "TIME_SCALE", 0.75)
    rest()
    update(item("Box"))
    assert job(item("Box"), 0).span == job(item("Child"), 0).span == (39, 54)


@pytest.mark.parametrize("kind", ["align", "turn all", "put on mark"])
def test_a_cycle_that_was_made_longer_by_hand_is_not_written_out(kind):
    key_motion(kind, "Ball", 21, 32)
    set_key("Ball", 53, 0)
    curves_of(item("Ball"))[2].keyframe_points[-2].co_ui.y += 0.1
    edited("Ball")
    before = playing()
    update(item("Ball"))
    assert_plays(before)


@pytest.mark.parametrize(("kind", "name"), [("add a swing", "Box"), ("blend a turn", "left")])
def test_squeezed_keys_are_followed_though_some_hold_one_value(kind, name):
    key_motion(kind, name, 31, 61)
    in_dope_sheet(item(name), "TIME_SCALE", 0.5)
    rest()
    assert job(item(name), 0).span == (16, 31)
    assert not item(name).trunnion_recipes[0].has_tweak


def test_a_key_that_is_set_in_a_pin_does_not_end_it():
    key_motion("pin", "Ball", 31, 61)
    set_key("Ball", 44, 0.2)
    assert job(item("Ball"), 0).span == (31, 61)


def test_a_kept_child_is_not_left_behind_by_keys_that_are_slid():
    key_motion("swing", "Box", 41, 52, keep_children=True)
    in_dope_sheet(item("Box"), "TIME_TRANSLATE", 5)
    caught_up()
    assert job(item("Box"), 0).span == job(item("Child"), 0).span == (46, 57)


def test_a_kept_child_follows_a_change_after_its_range():
    key_motion("wheels", "Box", 30, 39)
    key_motion("leave children", "Box", 52, 61)
    update(item("Box"), keys="EVERY_FRAME")
    before = caught_up()
    ops.update_motion(index=1)
    assert_plays(before)


@pytest.mark.parametrize("change", ["child", "array"])
def test_what_has_grown_since_is_held_to_the_tolerance(change):
    key_motion("follow", "Box", 1, 41, keys="EVERY_FRAME")
    far = worlds(item("Box"), range(1, 42)) @ (60, 0, 0, 1)
    update(item("Box"), keys="SPARSE")
    if change == "child":
        item("Child").location.x = 60
    else:
        item("Box").modifiers.new("Array", "ARRAY").count = 31
    update(item("Box"))
    assert worlds(item("Box"), range(1, 42)) @ (60, 0, 0, 1) == pytest.approx(far, abs=1e-3)


def test_scaled_keys_are_followed_when_a_companion_has_gone():
    key_motion("leave children", "Box", 10, 30)
    select(item("Child"), item("Spinner"))
    ops.rotate_about_axis(**JOBS["rotate"][1], frame_start=50, frame_end=60)
    item("Child").parent = None
    go(1)
    for name in ("Box", "Child"):
        in_dope_sheet(item(name), "TIME_SCALE", 2)
    rest()
    assert job(item("Box"), 0).span == (19, 59)
    assert [recipe.name for recipe in item("Child").trunnion_recipes] == ["Rotate"]
