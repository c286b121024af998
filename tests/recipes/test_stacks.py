"""Motions on top of each other, and what the interface chooses for the shot."""

import bpy
import numpy as np
import pytest
from performances import assert_sparse, leg, over, performer, progress, traveller

from everyday import AXIS, job, lift_keys, loop, move_keys, reopen, spans, turn, update
from support import (
    WINDING,
    assert_frame,
    bezier,
    cube,
    go,
    hinge,
    key,
    keyed_frames,
    keys_in,
    ops,
    select,
    world,
    worlds,
)

UPRIGHT = np.array([(0, 0, 0), (0, 0, 1)])
WHOLE = np.arange(1, 62, 2)


def ride(**arguments):
    ops.interpolate_along_curve(curve="Curve", orientation="KEEP", **over(1, 41), **arguments)


def spins(angle, start, end, frames=WHOLE):
    return np.array([hinge(*UPRIGHT, angle * share) for share in progress(frames, start, end)])


@pytest.fixture
def moon():
    """It rides a curve, spins, and then has all that turned."""
    bezier(WINDING)
    select(obj := cube("Moon"))
    ride()
    turn(4, 1, 31, UPRIGHT, mix="ADD")
    ops.rotate_about_axis(axis_start=AXIS[0], axis_end=AXIS[1], angle=0.5, whole_animation=True)
    return obj


def plain_ride():
    select(obj := cube("Plain"))
    ride(keys="EVERY_FRAME")
    return worlds(obj, WHOLE)


def test_changing_a_lower_motion_redoes_those_above(moon):
    bpy.data.objects["Curve"].scale.y = 2
    update(moon)
    expected = hinge(*AXIS, 0.5) @ plain_ride() @ spins(4, 1, 31)
    assert_sparse(moon, worlds(moon, WHOLE), expected, fits=3)
    assert [each.is_out_of_date for each in moon.trunnion_recipes] == [False] * 3


@pytest.mark.parametrize("index", [0, 1, 2])
def test_any_motion_of_a_stack_can_be_removed(moon, index, tmp_path):
    reopen(tmp_path)
    parts = [plain_ride(), spins(4, 1, 31), hinge(*AXIS, 0.5)]
    parts[index] = np.eye(4)
    select(moon := bpy.data.objects["Moon"])
    ops.remove_motion(index=index)
    assert len(moon.trunnion_recipes) == 2
    assert_sparse(moon, worlds(moon, WHOLE), parts[2] @ parts[0] @ parts[1], fits=3)


@pytest.mark.parametrize(("scale", "shift"), [(1, 9), (2, -1)])
def test_a_stack_follows_its_keys(moon, scale, shift):
    old = worlds(moon, WHOLE)
    move_keys(moon, scale, shift)
    update(moon)
    assert spans(moon)[:2] == [(scale + shift, end * scale + shift) for end in (41, 31)]
    assert_sparse(moon, worlds(moon, WHOLE * scale + shift), old, fits=6)


def test_a_longer_ride_keeps_the_spin_on_top(moon):
    update(moon, frame_end=61)
    select(plain := cube("Plain"))
    ops.interpolate_along_curve(
        curve="Curve", orientation="KEEP", keys="EVERY_FRAME", **over(1, 61)
    )
    expected = hinge(*AXIS, 0.5) @ worlds(plain, WHOLE) @ spins(4, 1, 31)
    assert_sparse(moon, worlds(moon, WHOLE), expected, fits=3)


def test_a_motion_that_replaces_says_how_much(capfd):
    def notes():
        return [line for line in capfd.readouterr().out.splitlines() if "Replaced" in line]

    performer()
    turn(1, 5, 9, mix="ADD")
    ops.remove_motion(index=0)
    turn(1, 50, 55)
    turn(1, 55, 60)
    assert notes() == []
    turn(1, 10, 30)
    assert notes() == ['Info: Replaced 12 keys in "ThingAction"']
    turn(1, 5, 35)
    assert "keys and 1 motion in" in notes()[0]


def from_sidebar(operator, start=20, end=30, **arguments):
    operator(from_sidebar=True, **over(start, end), **arguments)


@pytest.mark.parametrize("style", ["bezier", "stepped", "repeat", "strip"])
def test_the_interface_adds_where_the_item_moves(style):
    holder = performer(style=style)
    ops.set_axis(source="Z")
    from_sidebar(ops.rotate_about_axis, animate=True)
    assert job(holder).mix == "ADD"


def test_the_interface_replaces_where_it_rests_and_a_ride_takes_the_place_of_a_ride():
    bezier(WINDING)
    holder = performer(carried=True)
    ops.set_axis(source="Z")
    from_sidebar(ops.rotate_about_axis, 50, 60, animate=True)
    assert job(holder).mix == "REPLACE"
    select(rider := cube("Rider"))
    for _ in range(2):
        from_sidebar(ops.interpolate_along_curve, curve="Curve")
    assert [each.follow.mix for each in rider.trunnion_recipes] == ["REPLACE"]


def test_a_choice_by_hand_turns_automatic_off():
    holder, settings = performer(), bpy.context.scene.trunnion.rotate
    ops.set_axis(source="Z")
    settings.mix = "REPLACE"
    assert not settings.fits_shot
    from_sidebar(ops.rotate_about_axis, animate=True)
    assert job(holder).mix == "REPLACE"


@pytest.mark.parametrize(
    ("start", "end", "blends"),
    [(20, 30, (6, 6)), (1, 30, (0, 6)), (20, 49, (6, 0)), (56, 60, (0, 0))],
)
def test_the_interface_blends_on_the_sides_that_move(start, end, blends):
    traveller()
    holder = performer()
    from_sidebar(ops.pin, start, end)
    assert (
        (job(holder).blend_in, job(holder).blend_out) == blends
        if len(holder.trunnion_recipes)
        else blends == (0, 0)
    )
    holder = performer()
    from_sidebar(ops.align_frames, start, end, target_object="Hub", animate=True, motion="TRACK")
    assert (job(holder).blend_in, job(holder).blend_out) == blends


def test_the_interface_reaches_and_blends_for_a_foot_that_only_its_leg_moves():
    foot = leg()[-1]
    from_sidebar(ops.pin)
    assert (job(foot).reach, job(foot).blend_in, job(foot).blend_out) == (2, 6, 6)


def test_the_interface_reaches_with_three_bones_or_none():
    foot = leg(((0.1, 0, 0.9), (0.1, -0.2, 0.65), (0.1, 0.15, 0.35), (0.1, 0, 0.1)))[-1]
    from_sidebar(ops.pin)
    assert job(foot).reach == 3
    loose = performer("bone")
    from_sidebar(ops.pin)
    assert job(loose).reach == 0


def test_a_script_chooses_nothing():
    foot = leg(connected=False)[-1]
    ops.pin(**over(20, 30))
    assert (job(foot).reach, job(foot).blend_in, job(foot).blend_out) == (0, 0, 0)


def test_an_axis_from_the_cursor_is_fixed_and_one_from_a_hub_stays_on_it():
    hub, holder = traveller(), performer()
    ops.set_axis(source="CURSOR")
    from_sidebar(ops.rotate_about_axis, animate=True)
    assert job(holder).fixed_axis
    select(hub)
    ops.set_axis(source="Z")
    select(holder)
    from_sidebar(ops.rotate_about_axis, animate=True)
    assert (job(holder, 1).axis_object, job(holder, 1).fixed_axis) == (hub, False)


def test_a_ride_that_was_added_and_then_looped_stays_in_its_cycle():
    bezier(WINDING)
    holder = performer()
    ride(mix="ADD")
    loop(holder)
    old = worlds(holder, range(1, 150, 3))
    ops.update_motion(index=0)
    assert_sparse(holder, worlds(holder, range(1, 150, 3)), old, fits=2)
    assert max(keyed_frames(holder)) == 49


def test_a_track_that_was_slid_off_its_target_is_out_of_date():
    traveller()
    holder = performer()
    ops.align_frames(target_object="Hub", animate=True, motion="TRACK", **over(10, 20))
    move_keys(holder, shift=5)
    turn(1, 56, 60)
    assert holder.trunnion_recipes[0].is_out_of_date


def test_a_blocked_motion_leaves_no_key_behind_after_other_edits():
    traveller()
    holder = performer()
    ops.align_frames(
        target_object="Hub", animate=True, motion="TRACK", keys="EXISTING", **over(15, 20)
    )
    key(holder, 60, location=(1, 1, 1))
    ops.remove_motion(index=0)
    assert keyed_frames(holder) == [1, 12, 27, 49, 60]


def add_a_turn(how):
    if how == "whole":
        ops.rotate_about_axis(angle=1, whole_animation=True)
    else:
        turn(1, 8, 33, mix="ADD")


@pytest.mark.parametrize("how", ["whole", "added"])
def test_a_pose_keyed_since_is_not_turned_again(how):
    holder = performer()
    add_a_turn(how)
    key(holder, 70, location=(1, 1, 1))
    old = worlds(holder, range(1, 80, 3))
    ops.update_motion(index=0)
    assert_sparse(holder, worlds(holder, range(1, 80, 3)), old, fits=2)
    assert world(holder, 70)[:3, 3] == pytest.approx((1, 1, 1), abs=1e-4)


@pytest.mark.parametrize("how", ["whole", "added"])
def test_a_much_later_motion_is_redone_and_not_turned(how):
    hub, holder = traveller(), performer()
    add_a_turn(how)
    ops.align_frames(target_object="Hub", animate=True, **over(70, 80))
    update(holder, angle=-1)
    assert_frame(world(holder, 80), world(hub))
    assert spans(holder)[1] == (70, 80)


def test_a_child_that_is_kept_from_now_on_has_its_later_motions_on_top():
    child = performer(carried=True)
    old = worlds(child, WHOLE)
    select(child.parent)
    turn(1, 10, 30)
    select(child)
    at = world(child, 35)
    turn(1, 35, 45, (at[:3, 3], at[:3, 3] + at[:3, 2]), mix="ADD")
    for changes in ({"keep_children": True}, {}):
        update(child.parent, **changes)
        assert_sparse(child, worlds(child, WHOLE), old @ spins(1, 35, 45), fits=3)


def test_a_ride_that_was_lifted_under_a_turning_parent_stays_as_it_plays():
    bezier(WINDING)
    holder = performer(carried=True)
    ride()
    lift_keys(holder, (1, 0, -0.5))
    old = worlds(holder, WHOLE)
    update(holder)
    assert_sparse(holder, worlds(holder, WHOLE), old, fits=2)


def test_a_covered_motion_stays_listed_while_another_is_stacked_on_it():
    holder = performer()
    turn(1, 10, 20)
    add_a_turn("whole")
    turn(1, 5, 25)
    assert len(holder.trunnion_recipes) == 3
    old = worlds(holder, WHOLE)
    update(holder)
    assert_sparse(holder, worlds(holder, WHOLE), old, fits=3)


def assert_update_changes_nothing(holder, **options):
    old = worlds(holder, WHOLE)
    ops.update_motion(index=0, **options)
    assert_sparse(holder, worlds(holder, WHOLE), old, fits=2)


def test_an_arc_in_a_layer_leaves_no_key_behind():
    holder = performer(style="strip")
    holder.animation_data.action_blend_type = "COMBINE"
    ops.arc_between_keys(**over(8, 20))
    ops.remove_motion(index=0)
    assert keyed_frames(holder) == []


def test_a_lifted_stack_gives_back_the_key_that_both_motions_reshaped():
    holder = performer()
    turn(1, 8, 30)
    turn(4, 1, 21, mix="ADD")
    lift_keys(holder, (1, 0, -0.5))
    assert_update_changes_nothing(holder)


def test_a_motion_keeps_the_start_that_the_one_it_covered_gave_it():
    holder = performer()
    ops.pin(**over(20, 24))
    go(19)
    holder.keyframe_insert("location")
    turn(1, 20, 35)
    assert_update_changes_nothing(holder)


def test_update_does_not_close_a_loop_that_was_made_of_an_open_motion():
    holder = performer("bone")
    turn(4, 8, 33, mix="ADD")
    loop(holder)
    assert_update_changes_nothing(holder, overwrite=True)


def test_removing_a_motion_leaves_the_one_that_led_into_it_as_it_is():
    hub, holder = traveller(), performer()
    ops.align_frames(target_object="Hub", animate=True, motion="TRACK", **over(1, 21))
    key(hub, 10, location=(5, 5, 5))
    old = worlds(holder, WHOLE)
    turn(1, 21, 30)
    ops.remove_motion(index=1)
    assert_frame(worlds(holder, WHOLE), old)
    assert holder.trunnion_recipes[0].is_out_of_date


def test_an_edit_on_top_of_a_childs_motion_does_not_stop_the_parents():
    child = performer(carried=True)
    ops.pin(**over(10, 20))
    turn(1, 15, 30, mix="ADD")
    key(child, 25, location=(1, 1, 1))
    old = keys_in(child.animation_data.action)
    select(child.parent)
    turn(1, 5, 15)
    ops.remove_motion(index=0)
    assert not child.parent.trunnion_recipes
    assert keys_in(child.animation_data.action) == old


def test_a_lifted_stack_gives_back_a_key_with_automatic_handles():
    select(holder := cube("Thing"))
    for frame, height in ((1, 0), (15, 2), (45, 1)):
        key(holder, frame, location=(0, height, 0))
    turn(1, 30, 39, mix="ADD")
    turn(1, 21, 41, blend_in=4)
    lift_keys(holder, (1, 0, 0))
    assert_update_changes_nothing(holder)


@pytest.mark.parametrize("kind", ["wheel", "pin"])
def test_what_was_moved_in_its_turning_parent_is_out_of_date(kind):
    holder = performer(carried=True)
    if kind == "wheel":
        ops.roll_wheels(axle="X", radius=1, **over(1, 41))
    else:
        ops.pin(**over(1, 41))
    lift_keys(holder, (1, 0, 0))
    turn(1, 56, 60)
    assert holder.trunnion_recipes[0].is_out_of_date


@pytest.mark.parametrize(("shift", "lift"), [(0, 1), (6, 0)])
def test_a_covered_motion_goes_with_the_keys_that_cover_it(shift, lift):
    select(holder := cube("Thing"))
    turn(0.2, 30, 39, keep_children=True)
    turn(0.2, 30, 50)
    move_keys(holder, shift=shift)
    lift_keys(holder, (lift, 0, 0))
    assert_update_changes_nothing(holder)
    assert spans(holder) == [(30 + shift, 39 + shift), (30 + shift, 50 + shift)]


def test_removing_a_parents_motion_does_not_key_a_childs_new_settings():
    child = performer(carried=True)
    ops.pin(**over(10, 20))
    job(child).reach = 2
    select(child.parent)
    turn(1, 5, 15)
    ops.remove_motion(index=0)
    assert child.trunnion_recipes[0].is_out_of_date
