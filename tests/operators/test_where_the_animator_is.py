"""The sidebar takes its range and its target from the playhead and the selection."""

import bpy
import numpy as np
import pytest

from everyday import LIMBS, assert_near, spans, turn
from support import (
    add,
    armature,
    assert_frame,
    cube,
    fcurves,
    go,
    key,
    ops,
    refused,
    select,
    world,
    worlds,
)


def sidebar():
    return bpy.context.scene.trunnion


@pytest.fixture
def mover():
    select(obj := cube())
    for frame in (1, 40, 100, 200):
        key(obj, frame, location=(frame / 20, 0, 0))
    sidebar().tab, sidebar().align_kind = "ALIGN", "pin"
    go(120)
    return obj


def pinned(obj):
    shown = sidebar().shared.frame_start, sidebar().shared.frame_end
    ops.pin(from_sidebar=True)
    assert spans(obj) == [shown]
    return shown


def test_from_the_playhead(mover):
    assert pinned(mover) == (120, 144)


def test_the_preview_range_comes_before_that(mover):
    scene = bpy.context.scene
    scene.use_preview_range, scene.frame_preview_start, scene.frame_preview_end = True, 30, 50
    assert pinned(mover) == (30, 50)


def test_selected_keys_come_first(mover):
    bpy.context.scene.use_preview_range = True
    for point in (point for curve in fcurves(mover) for point in curve.keyframe_points):
        point.select_control_point = point.co.x in (40, 100)
    assert pinned(mover) == (40, 100)


def test_a_typed_range_is_that_of_one_job_until_it_is_let_go(mover):
    shared = sidebar().shared
    shared.frame_end, shared.keys = 130, "EVERY_FRAME"
    go(7)
    assert not shared.auto_range
    assert (sidebar().follow.is_set_up, sidebar().rotate.keys) == (False, "EVERY_FRAME")
    assert pinned(mover) == (120, 130)
    shared.auto_range = True
    assert (shared.frame_start, shared.frame_end) == (7, 31)


def test_align_goes_to_the_active_one():
    target, obj = add("Target", location=(1, 2, 3), rotation_euler=(1, 0, 0)), cube()
    start = world(target)
    select(target, obj)
    ops.align_frames(from_sidebar=True)
    assert_frame(np.array([world(obj), world(target)]), start)


@pytest.fixture(params=["object", "bone"])
def held(request):
    """A prop and a moving hand, selected as for parenting."""
    prop = cube("Prop", location=(3, 1, 0))
    hand = add("Hand") if request.param == "object" else armature(LIMBS).pose.bones["hand.L"]
    key(hand, 1, location=(0, 0, 0))
    key(hand, 100, location=(2, 3, 1))
    select(prop)
    turn(1, 80, 90)
    select(hand)
    prop.select_set(True)
    return prop, hand


def test_grab_and_release(held):
    prop, hand = held
    start, hands = world(prop, 20), worlds(hand, range(20, 51))
    go(20)
    ops.grab()
    go(50)
    ops.release()
    assert_near(worlds(prop, range(20, 51)), hands @ np.linalg.inv(hands[0]) @ start)
    assert_near(worlds(prop, [1, 19]), start[None])
    assert_near(worlds(hand, range(20, 51)), hands)
    assert sorted(spans(prop)) == [(20, 50), (80, 90)]


def test_there_is_nothing_to_hold_or_release(held):
    with refused("Nothing selected is held"):
        ops.release()
    select(held[0])
    with refused("Select the prop, then the hand"):
        ops.grab()
