"""Keying in tweak mode, in blended actions, and over strips."""

import bpy
import numpy as np
import pytest

from everyday import AXIS, LIMBS, add_strip, push_down, spans, turn, update
from support import (
    add,
    armature,
    assert_pose,
    cube,
    degrees_apart,
    go,
    hinge,
    key,
    keyed_frames,
    keys_in,
    nla_data,
    ops,
    refused,
    select,
    world,
    worlds,
)

MODES = ("ZXY", "QUATERNION", "AXIS_ANGLE")
POSES = {
    "rotation_euler": [(0.1, 0.2, 0.3), (0.7, -0.3, 0.9), (0.2, 0.4, -0.5)],
    "rotation_quaternion": [(0.9, 0.1, 0.3, 0.3), (0.7, 0.5, -0.1, 0.5), (0.8, 0, 0.6, 0)],
    "rotation_axis_angle": [(0.4, 0, 0.6, 0.8), (1.1, 0.6, 0.8, 0), (0.7, 0, 1, 0)],
}
PLACES = [(0, 1, 0), (2, 1, 0.5), (3, -1, 1)]


def animated(mode="XYZ", *, bone=False):
    """Selected, with keys on frames 1, 21 and 41."""
    holder = armature(LIMBS).pose.bones["arm.L"] if bone else cube()
    holder.rotation_mode = mode
    name = f"rotation_{'euler' if len(mode) == 3 else mode.lower()}"
    for frame, place, pose in zip((1, 21, 41), PLACES, POSES[name], strict=True):
        key(holder, frame, location=place, **{name: pose})
    select(holder)
    go(0)
    return holder


def layer(obj, blend="COMBINE", influence=1.0, extrapolation="HOLD"):
    animation = obj.animation_data
    animation.action = animation.action or bpy.data.actions.new("Layer")
    animation.action_blend_type, animation.action_influence = blend, influence
    animation.action_extrapolation = extrapolation


def tweak(obj, strip):
    animation = obj.animation_data
    strip.select = True
    animation.nla_tracks.active = next(t for t in animation.nla_tracks if strip in t.strips[:])
    animation.use_tweak_mode = True


def halves(first, last):
    return np.arange(first, last + 0.25, 0.5)


def assert_hinged(holder, start, angle, first, last):
    """To the default tolerances."""
    turns = np.array([hinge(*AXIS, a) for a in np.linspace(0, angle, last - first + 1)])
    assert_pose(worlds(holder, range(first, last + 1)), turns @ start, 1e-3, 0.1)


def assert_keys_a_turn(holder, first, last, *, angle=1.0, returns=False, **arguments):
    """If it `returns`, the frames after the range play as before too."""
    outside = np.r_[halves(-2, first), halves(last + 1, 50) if returns else []]
    before, start = worlds(holder, outside), worlds(holder, [first])
    go(0)
    turn(angle, first, last, **arguments)
    assert_hinged(holder, start, angle, first, last)
    assert_pose(worlds(holder, outside), before)


STRIPS = {
    "moved": ({"frame_start_ui": 11}, 16, 36),
    "slowed": ({"scale": 2}, 11, 51),
    "hastened": ({"scale": 0.6}, 5, 20),
    "reversed": ({"use_reverse": True}, 6, 26),
    "reversed to its ends": ({"use_reverse": True}, 1, 41),
    "reversed, slowed and moved": ({"use_reverse": True, "scale": 1.5, "frame_start_ui": 4}, 9, 40),
    "trimmed": ({"action_frame_start": 8}, 12, 30),
    "first repeat": ({"repeat": 3}, 6, 26),
    "combined": ({"blend_type": "COMBINE", "scale": 2}, 11, 51),
    "blended in": ({"blend_in": 12}, 6, 26),
    "blended out": ({"blend_out": 12}, 16, 36),
    "trimmed and not synced": ({"action_frame_start": 8, "use_sync_length": False}, 12, 30),
}


@pytest.mark.parametrize("mode", ["XYZ", "QUATERNION"])
@pytest.mark.parametrize("name", STRIPS)
def test_tweak_mode_keys_updates_and_removes(name, mode, reported):
    settings, first, last = STRIPS[name]
    tweak(obj := animated(mode), strip := push_down(obj, **settings))
    old, start = worlds(obj, np.arange(-2, 90, 1.5)), worlds(obj, [first])
    assert_keys_a_turn(obj, first, last)
    assert obj.animation_data.use_tweak_mode
    assert obj.animation_data.action == strip.action
    assert spans(obj) == [(first, last)]
    update(obj, angle=0.5)
    assert_hinged(obj, start, 0.5, first, last)
    ops.remove_motion(index=0)
    assert_pose(worlds(obj, np.arange(-2, 90, 1.5)), old)
    assert not reported()


def test_what_was_keyed_in_tweak_mode_plays_after_leaving_it():
    tweak(obj := animated(), push_down(obj, scale=2, frame_start_ui=6))
    start = worlds(obj, [16])
    turn(1, 16, 56)
    assert len(keyed_frames(obj)) < 15
    obj.animation_data.use_tweak_mode = False
    assert_hinged(obj, start, 1, 16, 56)


@pytest.mark.parametrize("reverse", [False, True])
def test_tweaking_a_later_repeat_changes_each_repeat(reverse):
    tweak(obj := animated(), push_down(obj, repeat=3, use_reverse=reverse))
    start = worlds(obj, [46])
    turn(1, 46, 66)
    for first in (6, 46, 86):
        assert_hinged(obj, start, 1, first, first + 20)


def test_a_range_across_two_repeats_is_refused_and_the_cure_works():
    tweak(obj := animated(), push_down(obj, repeat=3))
    with refused("Leave tweak mode"):
        turn(1, 31, 51)
    obj.animation_data.use_tweak_mode = False
    assert_keys_a_turn(obj, 31, 51, returns=True)


@pytest.mark.parametrize("scale", [1, 2])
def test_a_tweaked_strip_that_ends_too_early_is_lengthened(scale):
    tweak(obj := animated(), strip := push_down(obj, scale=scale))
    assert_keys_a_turn(obj, 31, 101)
    assert strip.frame_end == pytest.approx(101)


def test_tweaking_a_strip_under_a_combined_one():
    lower = push_down(obj := animated("QUATERNION"))
    key(obj, 1, location=(0, 0, 1), rotation_quaternion=(0.8, 0.6, 0, 0))
    key(obj, 41, location=(1, 0, 0), rotation_quaternion=(0.8, 0, 0, 0.6))
    push_down(obj, blend_type="COMBINE")
    tweak(obj, lower)
    obj.animation_data.nla_tracks.active = obj.animation_data.nla_tracks[0]
    assert_keys_a_turn(obj, 11, 31)


def assert_only_jumps_back(warnings):
    """With no Blend Out, what plays under the turn takes over on the frame after it."""
    assert all(" jumps " in text and "on frame 32." in text for text in warnings), warnings


@pytest.mark.parametrize("influence", [1, 0.4])
@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("blend", ["REPLACE", "COMBINE", "ADD", "SUBTRACT"])
def test_any_blend_in_any_rotation_mode(blend, mode, influence, reported):
    strip = push_down(obj := animated(mode))
    layer(obj, blend, influence)
    clip = keys_in(strip.action)
    assert_keys_a_turn(obj, 11, 31, returns=True)
    assert keys_in(strip.action) == clip
    assert len(keyed_frames(obj)) < 20
    assert_only_jumps_back(reported())


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("blend", ["REPLACE", "COMBINE", "ADD"])
def test_an_action_with_keys_and_part_influence(blend, mode, reported):
    obj = animated(mode)
    add_strip(obj, obj.animation_data.action.copy()).use_reverse = True
    layer(obj, blend, 0.5)
    assert_keys_a_turn(obj, 11, 31)
    assert_only_jumps_back(reported())


@pytest.mark.parametrize("keys", ["SPARSE", "EVERY_FRAME"])
@pytest.mark.parametrize("influence", [1, 0.5])
@pytest.mark.parametrize("mode", ["XYZ", "QUATERNION"])
def test_two_whole_turns_in_a_layer(mode, influence, keys):
    push_down(obj := animated(mode))
    layer(obj, "COMBINE", influence)
    assert_keys_a_turn(obj, 3, 39, angle=4 * np.pi, returns=True, keys=keys)


def test_no_influence_is_refused_and_the_cure_works():
    push_down(obj := animated())
    layer(obj, "COMBINE", 0)
    with refused("Influence 1"):
        turn(1, 11, 31)
    layer(obj, "COMBINE", 1)
    assert_keys_a_turn(obj, 11, 31, returns=True)


def test_a_solo_track_is_refused():
    push_down(obj := animated())
    obj.animation_data.nla_tracks[0].is_solo = True
    with refused("solo"):
        turn(1, 11, 31)


@pytest.mark.parametrize("bone", [False, True])
@pytest.mark.parametrize("mode", MODES)
def test_a_layer_is_made_over_strips_and_updates_and_goes(mode, bone, capfd):
    holder = animated(mode, bone=bone)
    strip = push_down(obj := holder.id_data, repeat=2)
    clip, frames = keys_in(strip.action), np.arange(-2, 90, 1.5)
    old, start = worlds(holder, frames), worlds(holder, [11])
    assert_keys_a_turn(holder, 11, 31, returns=True)
    assert "a new layer" in capfd.readouterr().out
    assert obj.animation_data.action_blend_type == "COMBINE"
    update(holder, angle=-0.5, frame_end=36)
    assert_hinged(holder, start, -0.5, 11, 36)
    outside = (frames <= 11) | (frames >= 37)
    assert_pose(worlds(holder, frames[outside]), old[outside])
    ops.remove_motion(index=0)
    assert_pose(worlds(holder, frames), old)
    assert keys_in(strip.action) == clip


def test_past_the_strips_the_item_stays_where_the_motion_ends():
    push_down(obj := animated())
    assert_keys_a_turn(obj, 31, 51)
    assert_pose(worlds(obj, range(52, 60)), worlds(obj, [51]))


@pytest.mark.parametrize("mode", ["XYZ", "QUATERNION"])
@pytest.mark.parametrize("second", [(25, 35), (15, 25), (16, 25), (10, 20), (2, 4)])
def test_two_motions_in_one_layer(second, mode):
    push_down(obj := animated(mode))
    frames = halves(-5, 50)
    old = worlds(obj, frames)
    assert_keys_a_turn(obj, 5, 15, returns=True)
    assert_keys_a_turn(obj, *second, angle=-0.7, returns=True)
    while len(obj.trunnion_recipes):
        ops.remove_motion(index=0)
    assert_pose(worlds(obj, frames), old)


def test_an_unrelated_action_becomes_the_layer():
    arm = animated("QUATERNION", bone=True)
    push_down(rig := arm.id_data)
    key(other := rig.pose.bones["arm.R"], 1, location=(0, 0, 0), scale=(1, 2, 1))
    key(other, 41, location=(1, 0, 0), rotation_quaternion=(0.8, 0.6, 0, 0))
    action, before = rig.animation_data.action, worlds(other, range(50))
    assert_keys_a_turn(arm, 11, 31, returns=True)
    assert (rig.animation_data.action, len(rig.animation_data.nla_tracks)) == (action, 1)
    assert_pose(worlds(other, range(50)), before)


@pytest.mark.parametrize("influence", [1, 0.5])
@pytest.mark.parametrize("extrapolation", ["HOLD", "HOLD_FORWARD", "NOTHING"])
def test_an_action_that_covers_strips_is_pushed_down(extrapolation, influence, capfd):
    push_down(obj := animated())
    key(obj, 8, location=(5, 0, 0))
    key(obj, 25, location=(6, 2, 0))
    layer(obj, "REPLACE", influence, extrapolation)
    action, old = obj.animation_data.action, worlds(obj, halves(-5, 70))
    clip = keys_in(action)
    assert_keys_a_turn(obj, 11, 31, returns=True)
    assert "pushed down" in capfd.readouterr().out
    assert keys_in(action) == clip
    ops.remove_motion(index=0)
    assert_pose(worlds(obj, halves(-5, 70)), old)


@pytest.mark.parametrize("extrapolation", ["HOLD_FORWARD", "NOTHING"])
@pytest.mark.parametrize("span", [(3, 12), (12, 20), (20, 35)])
def test_a_layer_that_does_not_hold(extrapolation, span):
    push_down(obj := animated())
    key(obj, 8, location=(1, 0, 0))
    key(obj, 25, location=(0, 2, 0))
    layer(obj, "COMBINE", 1, extrapolation)
    assert_keys_a_turn(obj, *span, returns=True)


def test_a_refusal_takes_the_push_down_back():
    push_down(obj := animated())
    key(obj, 8, location=(5, 0, 0))
    before = nla_data(obj)
    with refused("Nowhere"):
        ops.align_frames(target_object="Nowhere", animate=True, frame_start=11, frame_end=31)
    assert nla_data(obj) == before


@pytest.mark.parametrize("reverse", [False, True])
@pytest.mark.parametrize("synced", [False, True])
def test_new_channels_in_a_tweaked_strip_over_another(synced, reverse):
    push_down(obj := animated())
    key(obj, 5, location=(5, 0, 0))
    key(obj, 35, location=(6, 2, 0))
    tweak(obj, push_down(obj, use_sync_length=synced, use_reverse=reverse, blend_type="COMBINE"))
    assert_keys_a_turn(obj, 11, 31)


def test_first_keys_in_a_tweaked_strip_that_hide_a_lower_one_are_warned_of(reported):
    push_down(obj := animated())
    key(obj, 5, location=(5, 0, 0))
    key(obj, 35, location=(6, 2, 0))
    tweak(obj, push_down(obj))
    start = worlds(obj, [11])
    turn(1, 11, 31)
    assert_hinged(obj, start, 1, 11, 31)
    [warning] = reported()
    assert "outside the range too" in warning


def under_strips(obj):
    push_down(obj)


def in_a_weak_layer(obj):
    push_down(obj)
    layer(obj, "COMBINE", 0.5)


def tweaking_backwards(obj):
    tweak(obj, push_down(obj, use_reverse=True, scale=1.5))


@pytest.mark.parametrize("constrained", [False, True])
@pytest.mark.parametrize("mode", ["XYZ", "QUATERNION"])
@pytest.mark.parametrize("arrange", [under_strips, in_a_weak_layer, tweaking_backwards])
def test_a_track_that_jumps_to_its_target(arrange, mode, constrained, reported):
    key(target := add("Target"), 1, location=(5, 0, 0), rotation_euler=(0, 0, 1))
    key(target, 40, location=(6, 3, 1), rotation_euler=(0.5, 0, 2))
    arrange(obj := animated(mode))
    if constrained:
        copy = obj.constraints.new("COPY_LOCATION")
        copy.target, copy.influence = add("Anchor"), 0.3
    before = worlds(obj, halves(-5, 10.5))
    ops.align_frames(
        target_object="Target", animate=True, motion="TRACK", frame_start=11, frame_end=31
    )
    assert_pose(worlds(obj, range(11, 32)), worlds(target, range(11, 32)), 1e-3, 0.1)
    assert_pose(worlds(obj, halves(-5, 10.5)), before)
    first, *others = reported()
    assert " jumps " in first
    assert "on frame 11." in first
    assert_only_jumps_back(others)


@pytest.mark.parametrize("arrange", [under_strips, in_a_weak_layer, tweaking_backwards])
def test_an_arc_finds_the_keys_where_they_play(arrange):
    arrange(obj := animated())
    span = (1, 31) if arrange is tweaking_backwards else (1, 21)
    ends = worlds(obj, span)
    go(10)
    ops.arc_between_keys()
    assert spans(obj) == [span]
    assert_pose(worlds(obj, span), ends)


@pytest.mark.parametrize("arrange", [under_strips, in_a_weak_layer, tweaking_backwards])
def test_an_unkeyed_pose_on_the_first_frame_is_where_it_starts(arrange):
    arrange(obj := animated())
    before = worlds(obj, halves(-5, 10.5))
    go(11)
    obj.location.z += 1
    start = world(obj)
    turn(1, 11, 31)
    assert_hinged(obj, start, 1, 11, 31)
    update(obj, angle=0.5)
    assert_hinged(obj, start, 0.5, 11, 31)
    assert_pose(worlds(obj, halves(-5, 10.5)), before)


@pytest.mark.parametrize("arrange", [under_strips, in_a_weak_layer, tweaking_backwards])
@pytest.mark.parametrize("span", [(6, 31), (16, 26), (11, 38)])
def test_updating_to_another_range(arrange, span):
    arrange(obj := animated())
    frames = halves(-5, 70)
    old, start = worlds(obj, frames), worlds(obj, span[:1])
    turn(1, 11, 31)
    obj.trunnion_recipes[0].rotate.frame_start, obj.trunnion_recipes[0].rotate.frame_end = span
    ops.update_motion(index=0, overwrite=True)
    played = worlds(obj, frames)
    assert_pose(played[frames <= span[0]], old[frames <= span[0]])
    assert degrees_apart(worlds(obj, span[1:]), start) == pytest.approx(np.degrees(1), abs=0.1)
    ops.remove_motion(index=0)
    assert_pose(worlds(obj, frames), old)


@pytest.mark.parametrize("stretched", [50, 200])
def test_strips_under_time_stretching(stretched):
    push_down(obj := animated())
    bpy.context.scene.render.frame_map_new = stretched
    assert_keys_a_turn(obj, 6, 16, returns=True)


def test_a_motion_that_was_pushed_down_updates_in_tweak_mode():
    start = worlds(obj := animated(), [11])
    turn(1, 11, 31)
    tweak(obj, push_down(obj, frame_start_ui=21))
    update(obj, angle=0.5)
    assert_hinged(obj, start, 0.5, 31, 51)


@pytest.mark.parametrize("mode", ["XYZ", "QUATERNION"])
def test_multiply(mode):
    push_down(obj := animated(mode))
    layer(obj, "MULTIPLY", 1)
    assert_keys_a_turn(obj, 3, 13, angle=0.3, returns=True, keys="EVERY_FRAME")


def test_a_strip_that_does_not_hold():
    push_down(obj := animated(), extrapolation="NOTHING", frame_start_ui=11)
    assert_keys_a_turn(obj, 21, 41, returns=True)


def test_a_parent_and_child_bone_over_one_strip():
    arm = animated("QUATERNION", bone=True)
    hand = arm.id_data.pose.bones["hand.L"]
    key(hand, 1, rotation_quaternion=(1, 0, 0, 0))
    key(hand, 41, rotation_quaternion=(0.8, 0, 0.6, 0))
    push_down(arm.id_data)
    start = worlds(hand, [11])
    select(arm, hand)
    assert_keys_a_turn(arm, 11, 31, returns=True)
    assert_hinged(hand, start, 1, 11, 31)


def test_blenders_rounding_of_a_combined_quaternion_is_named(reported):
    key(
        obj := cube(size=(50, 1, 1), rotation_mode="QUATERNION"),
        1,
        rotation_quaternion=(1, 0, 0, 0),
    )
    push_down(obj)
    select(obj)
    turn(np.radians(0.1), axis=[(0, 0, 0), (0, 0, 1)])
    [warning] = reported()
    assert "Combine layer" in warning
