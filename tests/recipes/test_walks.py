"""A walk is one motion: it is updated, slid, removed and saved as a whole."""

import bpy
import numpy as np
import pytest
from performances import places
from walkers import PERIOD, STRIDE, character, slide, street, terrain, walk

from everyday import job, push_down, reopen, spans, update
from support import along, bezier, bezier_samples, fcurves, keys_in, ops, refused, select, worlds


def assert_walks(rig, path, start=1, end=73, period=PERIOD):
    assert slide(rig, start, end, period=period) < 2e-3
    frames = np.arange(start, end + 1, 6)
    expected = along(bezier_samples(path), (frames - start) / period * STRIDE)
    assert np.abs(places(rig, frames) - expected)[:, :2].max() < 5e-3


def bend(path):
    path.data.splines[0].bezier_points[1].co.x -= 0.7
    bpy.context.view_layer.update()


on_both_kinds = pytest.mark.parametrize("rig", ["ik", "mocap"], indirect=True)


@pytest.fixture
def rig(request):
    rig = character(getattr(request, "param", "ik"), travels=True)
    street()
    return rig


@on_both_kinds
def test_update_follows_the_curve_speed_and_range(rig, reported):
    path = bpy.data.objects["Street"]
    walk(rig)
    assert not rig.trunnion_recipes[0].is_out_of_date
    bend(path)
    assert rig.trunnion_recipes[0].is_out_of_date
    update(rig)
    assert_walks(rig, path)
    update(rig, speed=1.6)
    assert_walks(rig, path, period=18)
    update(rig, speed=0, frame_start=8, frame_end=100)
    assert_walks(rig, path, 8, 100)
    update(rig, frame_start=1, frame_end=40)
    assert_walks(rig, path, 1, 40)
    assert reported() == []
    assert sorted(bpy.data.actions.keys()) == ["Stroll", "Stroll Along Curve"]


def test_updates_do_not_pile_up(rig):
    walk(rig)
    shin, frames = rig.pose.bones["shin.a"], range(1, 74, 3)
    first = places(shin, frames)
    update(rig, speed=1.7)
    update(rig, speed=0)
    assert np.abs(places(shin, frames) - first).max() < 1e-3


@pytest.mark.parametrize(("scale", "shift"), [(1, 10), (2, -1)])
@on_both_kinds
def test_it_follows_its_keys(rig, scale, shift):
    path = bpy.data.objects["Street"]
    walk(rig, end=49)
    for curve in fcurves(rig):
        for point in curve.keyframe_points:
            for part in (point.co, point.handle_left, point.handle_right):
                part.x = scale * part.x + shift
        curve.update()
    bend(path)
    update(rig)
    span = scale + shift, 49 * scale + shift
    assert spans(rig) == [span]
    assert_walks(rig, path, *span, period=PERIOD * scale)


@pytest.mark.parametrize("in_strip", [False, True])
def test_remove_gives_the_clip_back(rig, in_strip):
    clip, foot = rig.animation_data.action, rig.pose.bones["end.a"]
    if in_strip:
        push_down(rig, repeat=2)
    keys, before = keys_in(clip), worlds(foot, range(1, 60, 4))
    walk(rig)
    update(rig, speed=1.5)
    ops.remove_motion(index=0)
    assert rig.animation_data.action == (None if in_strip else clip)
    assert keys_in(clip) == keys
    assert np.allclose(worlds(foot, range(1, 60, 4)), before, atol=1e-5)


def test_edits_to_the_copy_stay(rig):
    walk(rig)
    curve = next(
        c
        for c in fcurves(rig)
        if c.data_path == 'pose.bones["tip.a"].rotation_quaternion' and c.array_index == 1
    )
    curve.keyframe_points[18].co.y = 0.25
    update(rig, speed=0.6)
    assert curve.keyframe_points[18].co.y == 0.25
    assert curve.keyframe_points[18].co.x == pytest.approx(37, abs=0.01)
    ops.remove_motion(index=0)
    assert rig.animation_data.action.name == "Stroll Along Curve"


@on_both_kinds
def test_save_and_reopen(rig, tmp_path):
    terrain(lambda x, y: 0.05 * x, count=2)
    walk(rig, ground="Ground")
    reopen(tmp_path)
    rig, path = bpy.data.objects["Rig"], bpy.data.objects["Street"]
    assert not rig.trunnion_recipes[0].is_out_of_date
    bend(path)
    update(rig)
    assert_walks(rig, path)
    ops.remove_motion(index=0)
    assert rig.animation_data.action.name == "Stroll"


def test_walking_again_over_the_same_frames_is_an_update(rig):
    walk(rig)
    lane = bezier([(0, 0, 0), (3, 1, 0), (6, 0, 0)], name="Lane")
    walk(rig, curve="Lane", speed=1.6)
    assert len(rig.trunnion_recipes) == 1
    assert_walks(rig, lane, period=18)
    with refused("Lower Speed"):
        walk(rig, speed=30)
    assert job(rig).curve == lane


def test_a_second_walk_leaves_the_first(rig):
    walk(rig, end=49)
    foot = rig.pose.bones["end.b"]
    first = places(foot, range(1, 50, 3))
    lane = bezier([(1, -3, 0), (3, -2, 0), (6, -3, 0)], name="Lane")
    walk(rig, 60, 110, curve="Lane", speed=1.6)
    assert np.abs(places(foot, range(1, 50, 3)) - first).max() < 1e-4
    assert_walks(rig, lane, 60, 110, period=18)
    update(rig, speed=0)
    assert_walks(rig, lane, 60, 110)
    ops.remove_motion(index=0)
    assert np.abs(places(foot, range(1, 50, 3)) - first).max() < 1e-4


def test_a_renamed_foot_is_found_again(rig):
    walk(rig)
    rig.data.bones["end.a"].name = "paw"
    update(rig, speed=1.6)
    rig.data.bones["paw"].name = "end.a"
    assert_walks(rig, bpy.data.objects["Street"], period=18)


def test_a_refused_update_changes_nothing(rig):
    walk(rig)
    select(rig)
    job(rig).speed, job(rig).ground = 2, terrain(lambda x, y: 0, count=2, parent=rig)
    with refused("depends on what follows it"):
        ops.update_motion(index=0)
