"""A recipe follows its keys when they are slid, scaled or moved, and can take them away."""

import numpy as np
import pytest

from everyday import (
    AXIS,
    KINDS,
    again,
    assert_near,
    assert_turns,
    job,
    lift_keys,
    move_keys,
    reopen,
    rest,
    selected,
    spans,
    turn,
    update,
)
from support import (
    WINDING,
    assert_pose,
    bezier,
    fcurves,
    go,
    hinge,
    key,
    keys_in,
    ops,
    refused,
    world,
    worlds,
)

every_kind = pytest.mark.parametrize("kind", KINDS)


def ride(**arguments):
    bezier(WINDING)
    ops.interpolate_along_curve(curve="Curve", frame_start=1, frame_end=41, **arguments)


@every_kind
@pytest.mark.parametrize(("scale", "shift"), [(1, -30), (1.5, 0.5), (2.3, 4), (0.7, 0.3)])
def test_a_chain_is_retimed_with_its_keys(kind, scale, shift):
    item = selected(kind)
    turn(1, 1, 41)
    turn(-0.6, 41, 81, axis=(other := np.add(AXIS[::-1], (0, 1, 0))))
    move_keys(item, scale, shift)
    first, middle, last = (round(scale * frame + shift) for frame in (1, 41, 81))
    update(item)
    assert spans(item) == [(first, middle), (middle, last)]
    assert_turns(item, 1, first, middle)
    assert_turns(item, -0.6, middle, last, other)


@every_kind
def test_only_the_later_motion_is_slid(kind):
    item = selected(kind)
    turn(1)
    turn(0.5, 31, 41)
    rest()
    move_keys(item, shift=12, after=31)
    rest()
    assert spans(item) == [(1, 21), (43, 53)]
    assert not any(recipe.is_out_of_date for recipe in item.trunnion_recipes)
    update(item, 1, angle=1)
    assert_turns(item, 1, 43, 53)


@every_kind
def test_marks_go_along(kind):
    item = selected(kind)
    ride(marks=[{"name": "", "frame": 11, "at": "POINT", "point": 2, "distance": 0}])
    move_keys(item, 2, 5)
    update(item)
    assert (spans(item), job(item).marks[0].frame) == ([(7, 87)], 27)
    assert np.allclose(world(item, 27)[:3, 3], WINDING[2], atol=2e-3)


@every_kind
@pytest.mark.parametrize("make", [ride, lambda: turn(1, 1, 41)], ids=["ride", "turn"])
def test_moved_with_its_keys(kind, make):
    item = selected(kind)
    make()
    lift_keys(item, (1, -2, 3))
    before = worlds(item, range(1, 42, 5))
    update(item)
    assert_near(worlds(item, range(1, 42, 5)), before)
    update(item, frame_end=81)
    assert_near(worlds(item, range(1, 82, 10)), before)


@every_kind
def test_one_moved_key_is_a_change_by_hand(kind):
    item = selected(kind)
    turn(2)
    fcurves(item)[0].keyframe_points[-1].co_ui.y += 0.1
    edited = worlds(item, range(1, 22))
    ops.update_motion(index=0)
    assert_near(worlds(item, range(1, 22)), edited)
    assert item.trunnion_recipes[0].has_tweak
    with refused("by hand"):
        ops.remove_motion(index=0)


@pytest.mark.parametrize("kind", ["object", "bone"])
@pytest.mark.parametrize("mode", ["QUATERNION", "ZXY", "AXIS_ANGLE"])
@pytest.mark.parametrize("frame", [1, 14])
def test_a_new_rotation_mode(kind, mode, frame):
    item = selected(kind)
    turn(1)
    turn(0.5, 21, 31)
    before = worlds(item, range(1, 32, 3))
    go(frame)
    item.rotation_mode = mode
    ops.update_motion(index=0)
    assert_near(worlds(item, range(1, 32, 3)), before)


@every_kind
@pytest.mark.parametrize("order", [(0, 0), (1, 0)])
def test_removing_motions_brings_back_the_keys(kind, order, tmp_path):
    item = selected(kind)
    for frame in (-5, 10, 25, 60):
        key(item, frame, location=(frame / 10, frame % 3, 0))
    before, played = keys_in(item.id_data.animation_data.action), worlds(item, range(0, 60, 7))
    turn(1)
    ops.pin(frame_start=15, frame_end=30)
    update(item, angle=0.5)
    reopen(tmp_path)
    for index in order:
        ops.remove_motion(index=index)
    item = again(kind)
    assert spans(item) == []
    assert keys_in(item.id_data.animation_data.action) == before
    assert_pose(worlds(item, range(0, 60, 7)), played)


@every_kind
def test_removing_the_first_of_a_chain_starts_the_second_from_rest(kind):
    start = world(item := selected(kind))
    turn(1)
    turn(0.5, 21, 41)
    go(30)
    ops.remove_motion(index=0)
    assert_near(worlds(item, [1, 21, 41]), [start, start, hinge(*AXIS, 0.5) @ start])
