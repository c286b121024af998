"""Moves that carry all of an item's animation along."""

import numpy as np
import pytest
from performances import FRAMES, MODES, STYLES, assert_sparse, leg, performer

from everyday import AXIS, loop, update
from support import (
    add,
    assert_frame,
    assert_pose,
    cube,
    fcurves,
    go,
    hinge,
    keyed_frames,
    keys_in,
    ops,
    refused,
    select,
    world,
    worlds,
)

BEYOND = np.arange(-30, 130, 3.5)
UPRIGHT = np.array([(1, 2, 0), (1, 2, 1)])


def turn_all(angle=0.6, axis=AXIS, **arguments):
    ops.rotate_about_axis(
        axis_start=axis[0], axis_end=axis[1], angle=angle, whole_animation=True, **arguments
    )


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize(("kind", "mode"), [("object", "XYZ"), ("bone", "QUATERNION")])
def test_all_of_it_turns_and_can_be_changed_and_removed(kind, mode, style, reported):
    holder = performer(kind, mode, style)
    old, frames = worlds(holder, BEYOND), keyed_frames(holder)
    go(20)
    turn_all()
    assert_sparse(holder, worlds(holder, BEYOND), hinge(*AXIS, 0.6) @ old)
    assert set(frames) <= set(keyed_frames(holder))
    update(holder, angle=-1)
    assert_sparse(holder, worlds(holder, BEYOND), hinge(*AXIS, -1) @ old)
    ops.remove_motion(index=0)
    assert_frame(worlds(holder, BEYOND), old)
    assert not reported()


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("kind", ["object", "bone"])
def test_it_lands_on_a_mark_under_a_moving_parent(kind, mode):
    mark = add("Mark", location=(3, 4, 0), rotation_euler=(0, 0.2, 1))
    holder = performer(kind, mode, carried=True)
    old, move = worlds(holder, FRAMES), world(mark) @ np.linalg.inv(world(holder, 31))
    ops.align_frames(target_object="Mark", whole_animation=True)
    assert_sparse(holder, worlds(holder, FRAMES), move @ old)


@pytest.mark.parametrize("style", ["bezier", "linear", "stepped", "off frames", "repeat", "offset"])
def test_keys_stay_as_they_are_where_no_more_are_needed(style):
    def shapes():
        return [
            [(point.co.x, point.interpolation, point.type) for point in curve.keyframe_points]
            for curve in fcurves(holder)
        ]

    holder = performer(mode="QUATERNION", style=style)
    for curve in fcurves(holder):
        curve.keyframe_points[1].type = "BREAKDOWN"
    before = shapes()
    turn_all()
    assert shapes() == before


@pytest.mark.parametrize("mode", ["REPEAT", "REPEAT_OFFSET"])
@pytest.mark.parametrize("siblings", ["unkeyed", "one key", "flat"])
def test_a_cycle_on_one_channel_spreads_to_its_siblings(mode, siblings):
    select(obj := cube(location=(0, 1, 2)))
    for frame, x in ((1, 0), (8, 1), (21, 3 if mode == "REPEAT_OFFSET" else 0)):
        obj.location.x = x
        obj.keyframe_insert("location", index=0, frame=frame)
    loop(obj, mode)
    for frame in {"unkeyed": (), "one key": (1,), "flat": (1, 21)}[siblings]:
        obj.keyframe_insert("location", index=1, frame=frame)
    frames = np.arange(-100, 600, 12.5)
    old, keys = worlds(obj, frames), keys_in(obj.animation_data.action)
    turn_all(axis=UPRIGHT)
    assert_sparse(obj, worlds(obj, frames), hinge(*UPRIGHT, 0.6) @ old)
    assert max(keyed_frames(obj)) == 21
    ops.remove_motion(index=0)
    assert keys_in(obj.animation_data.action) == keys


def test_a_straight_run_past_the_last_key_turns_too():
    select(obj := cube())
    for frame in (1, 21):
        obj.location.x = frame / 10
        obj.keyframe_insert("location", index=0, frame=frame)
    for curve in fcurves(obj):
        curve.extrapolation = "LINEAR"
        for point in curve.keyframe_points:
            point.interpolation = "LINEAR"
    frames = range(1, 251, 10)
    old = worlds(obj, frames)
    turn_all(axis=UPRIGHT)
    assert_sparse(obj, worlds(obj, frames), hinge(*UPRIGHT, 0.6) @ old)


def test_a_selected_child_is_not_moved_twice():
    holder = performer(carried=True)
    old = worlds(holder, FRAMES)
    select(holder, holder.parent)
    turn_all()
    assert_sparse(holder, worlds(holder, FRAMES), hinge(*AXIS, 0.6) @ old)
    assert len(holder.trunnion_recipes) == 0


def test_what_has_no_animation_is_just_moved():
    holder, still = performer(), cube("Still", location=(1, 2, 3))
    old = world(still)
    select(holder, still)
    turn_all()
    assert_pose(world(still), hinge(*AXIS, 0.6) @ old)
    assert (keyed_frames(still), len(still.trunnion_recipes)) == ([], 0)


def test_a_locked_curve_refuses_it_all():
    holder, still = performer(), cube("Still")
    fcurves(holder)[1].lock = True
    select(holder, still)
    with refused("locked"):
        turn_all()


def test_it_does_not_go_with_reach():
    add("Mark")
    leg()
    with refused("Set Reach to 0"):
        ops.align_frames(target_object="Mark", whole_animation=True, reach=2)
