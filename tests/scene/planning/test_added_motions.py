"""Turns and rides that go on top of what an item does, and axes that stay on something."""

from math import tau

import bpy
import numpy as np
import pytest
from performances import (
    FRAMES,
    MODES,
    STYLES,
    assert_sparse,
    key_pose,
    over,
    performer,
    progress,
    traveller,
)

from everyday import AXIS, LIMBS, loop, turn, update
from support import (
    WINDING,
    along,
    armature,
    assert_frame,
    bezier,
    bezier_samples,
    cube,
    hinge,
    key,
    ops,
    refused,
    select,
    world,
    worlds,
)


def turns(angle, start, end, frames=FRAMES):
    return np.array([hinge(*AXIS, angle * share) for share in progress(frames, start, end)])


def carried_turns(carrier, angle, start, end):
    """The turn so far, about the axis where the carrier then has it."""
    carry = worlds(carrier, FRAMES) @ np.linalg.inv(world(carrier, start))
    return carry @ turns(angle, start, end) @ np.linalg.inv(carry)


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize(("kind", "mode"), [("object", "XYZ"), ("bone", "QUATERNION")])
def test_an_added_turn_goes_on_top_and_can_be_removed(kind, mode, style):
    holder = performer(kind, mode, style)
    old, added = worlds(holder, FRAMES), carried_turns(holder, 2, 8, 33)
    turn(2, 8, 33, mix="ADD")
    rows = FRAMES % 1 == 0 if style == "stepped" else slice(None)
    assert_sparse(holder, worlds(holder, FRAMES)[rows], (added @ old)[rows])
    ops.remove_motion(index=0)
    assert_frame(worlds(holder, FRAMES), old)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("kind", ["object", "bone"])
def test_an_added_turn_under_a_moving_parent(kind, mode):
    holder = performer(kind, mode, carried=True)
    old, added = worlds(holder, FRAMES), carried_turns(holder, 1.5, 8, 33)
    turn(1.5, 8, 33, mix="ADD")
    assert_sparse(holder, worlds(holder, FRAMES), added @ old)


def test_stepped_keys_after_an_added_turn_still_step():
    holder = performer(style="stepped")
    turn(1, 2, 9, mix="ADD")
    assert_frame(worlds(holder, (26.5, 48.5)), worlds(holder, (12, 27)))


def test_an_added_swing():
    holder = performer()
    ops.save_hinge(axis_start=AXIS[0], axis_end=AXIS[1])
    old, added = worlds(holder, FRAMES), carried_turns(holder, 1, 1, 30)
    ops.swing_hinge(angle=1, animate=True, mix="ADD", **over(1, 30))
    assert_sparse(holder, worlds(holder, FRAMES), added @ old)


def test_a_body_turns_and_its_selected_hand_waves_on():
    arm = performer("bone", "QUATERNION")
    hand = arm.id_data.pose.bones["hand.L"]
    for frame in (1, 9, 17, 25, 40):
        key_pose(hand, frame, (0, 0, 0), (np.sin(frame), 0, 0))
    old, added = worlds(hand, FRAMES), carried_turns(arm, 1, 8, 33)
    select(hand, arm)
    turn(1, 8, 33, mix="ADD")
    assert_sparse(hand, worlds(hand, FRAMES), added @ old, fits=2)


@pytest.mark.parametrize("style", ["bezier", "repeat", "combine"])
@pytest.mark.parametrize(("kind", "mode"), [("object", "XYZ"), ("bone", "QUATERNION")])
def test_a_wobble_rides_the_path(kind, mode, style):
    samples = bezier_samples(bezier(WINDING))
    holder, frames = performer(kind, mode, style), FRAMES[FRAMES >= 7]
    expected = worlds(holder, frames)
    ride = along(samples, progress(frames, 7, 45) * samples[1][-1])
    expected[:, :3, 3] += ride - expected[0, :3, 3]
    ops.interpolate_along_curve(curve="Curve", orientation="KEEP", mix="ADD", **over(7, 45))
    whole = frames % 1 == 0
    assert_sparse(holder, worlds(holder, frames)[whole], expected[whole])


@pytest.mark.parametrize("mix", ["ADD", "REPLACE"])
@pytest.mark.parametrize("on_bone", [False, True])
def test_an_axis_stays_on_a_travelling_hub(mix, on_bone):
    hub = armature(LIMBS, "Hub").pose.bones["arm.R"] if on_bone else traveller()
    if on_bone:
        key_pose(hub, 1, (0, 0, 0), (0, 0, 0))
        key_pose(hub, 55, (1, 2, 0), (0.5, 0, 0.4))
    holder = performer(carried=True)
    old, added = worlds(holder, FRAMES), carried_turns(hub, 2, 7, 34)
    rows = slice(None)
    if mix == "REPLACE":
        rows = (FRAMES >= 7) & (FRAMES <= 34)
        old = worlds(hub, FRAMES) @ np.linalg.inv(world(hub, 7)) @ world(holder, 7)
    turn(2, 7, 34, mix=mix, axis_object="Hub", axis_bone="arm.R" if on_bone else "")
    assert_sparse(holder, worlds(holder, FRAMES)[rows], (added @ old)[rows])


def test_a_turn_about_a_hub_is_mended_when_the_hub_changes():
    hub, holder = traveller(), performer()
    old = worlds(holder, FRAMES)
    turn(2, 7, 34, mix="ADD", axis_object="Hub")
    key_pose(hub, 60, (4, 4, 0), (0, 0, -1))
    assert holder.trunnion_recipes[0].is_out_of_date
    # The axis is where the hub now has it on the first frame.
    update(holder)
    stored = holder.trunnion_recipes[0].rotate
    ends = np.array([stored.axis_start, stored.axis_end])
    carry = worlds(hub, FRAMES) @ np.linalg.inv(world(hub, 7))
    turned = np.array([hinge(*ends, 2 * share) for share in progress(FRAMES, 7, 34)])
    assert_sparse(holder, worlds(holder, FRAMES), carry @ turned @ np.linalg.inv(carry) @ old)


def test_a_fixed_axis_stays_in_the_world():
    holder = performer(carried=True)
    old = worlds(holder, FRAMES)
    turn(1, 8, 33, mix="ADD", fixed_axis=True)
    assert_sparse(holder, worlds(holder, FRAMES), turns(1, 8, 33) @ old)


@pytest.mark.parametrize(
    ("names", "cause"),
    [
        ({"axis_object": "Nothing"}, "Nothing"),
        ({"axis_object": "Hub", "axis_bone": "elbow"}, "elbow"),
        ({"axis_bone": "elbow"}, "elbow"),
    ],
)
def test_an_axis_on_what_is_not_there(names, cause):
    armature(LIMBS, "Hub")
    performer()
    with refused(cause):
        turn(1, mix="ADD", **names)


@pytest.mark.parametrize("rotation_loops", [False, True])
def test_a_turn_added_to_one_repeat_is_kept_to_the_scenes_end(rotation_loops, reported):
    select(holder := cube())
    for frame, height in (1, 0), (12, 0.4), (25, 0):
        key(holder, frame, location=(0, 0, height))
        if rotation_loops:
            key(holder, frame, rotation_euler=(0, 0, 0))
    loop(holder)
    later = np.arange(41, 251 if rotation_loops else 300)
    expected = hinge((0, 0, 0), (0, 0, 1), 0.7) @ worlds(holder, later)
    axis = {"axis_start": (0, 0, 0), "axis_end": (0, 0, 1)}
    ops.rotate_about_axis(**axis, angle=0.7, animate=True, mix="ADD", frame_start=31, frame_end=41)
    assert_frame(worlds(holder, later), expected)
    assert not reported()


def nodding_loop(mode):
    """The scene is one cycle long, as for a game's clip."""
    select(holder := cube())
    holder.rotation_mode = mode
    for frame, angle in (1, 0), (8, 0.2), (15, 0), (23, -0.2), (30, 0):
        if mode == "XYZ":
            key(holder, frame, rotation_euler=(0, 0, angle))
        else:
            key(holder, frame, rotation_quaternion=(np.cos(angle / 2), 0, 0, np.sin(angle / 2)))
    loop(holder)
    bpy.context.scene.frame_end = 30
    return holder


UPRIGHT = {"axis_start": (0, 0, 0), "axis_end": (0, 0, 1), "animate": True}


@pytest.mark.parametrize("mode", ["XYZ", "QUATERNION"])
@pytest.mark.parametrize(("angle", "blend_out", "jumps"), [(0.7, 0, 1), (0.7, 8, 0), (tau, 0, 0)])
def test_a_turn_added_in_a_scene_of_one_cycle(mode, angle, blend_out, jumps, reported):
    holder, earlier, later = nodding_loop(mode), np.arange(1, 6.1, 0.5), np.arange(24, 31)
    before, after = worlds(holder, earlier), worlds(holder, later)
    ops.rotate_about_axis(
        **UPRIGHT, angle=angle, mix="ADD", frame_start=6, frame_end=16, blend_out=blend_out
    )
    assert_frame(worlds(holder, earlier), before)
    kept = hinge((0, 0, 0), (0, 0, 1), 0 if blend_out else angle)
    assert_frame(worlds(holder, later), kept @ after)
    assert ["jumps" in text for text in reported()] == [True] * jumps


@pytest.mark.parametrize("mode", ["XYZ", "QUATERNION"])
@pytest.mark.parametrize(("start", "end"), [(1, 15), (15, 30)])
def test_a_whole_turn_at_one_end_of_a_cycle_does_not_unwind(mode, start, end, reported):
    holder = nodding_loop(mode)
    others = np.arange(end, start + 29, 0.5)
    before = worlds(holder, others)
    ops.rotate_about_axis(**UPRIGHT, angle=tau, frame_start=start, frame_end=end)
    assert_frame(worlds(holder, others), before)
    assert not reported()
