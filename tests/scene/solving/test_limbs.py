"""Bending the limb above a bone to get it somewhere."""

import re
from itertools import pairwise

import numpy as np
import pytest
from performances import (
    FRAMES,
    MODES,
    leg,
    over,
    performer,
    places,
    set_interpolation,
    speed_jump,
)

from everyday import job, loop, move_keys, push_down, turn, update
from support import (
    add,
    assert_frame,
    key,
    keyed_frames,
    keys_in,
    ops,
    refused,
    select,
    unit,
    world,
    worlds,
)

HELD = np.arange(10, 30.1, 0.5)
HIND_LEG = ((0.1, 0, 0.9), (0.1, -0.2, 0.65), (0.1, 0.15, 0.35), (0.1, 0, 0.1))


def assert_closed(chain, frames=FRAMES):
    for upper, lower in pairwise(chain[1:]):
        tails = (worlds(upper, frames) @ (0, upper.bone.length, 0, 1))[:, :3]
        assert np.abs(tails - places(lower, frames)).max() < 1e-5


def bends(chain, frames):
    """For each joint, the axis of its bend, as long as the angle's sine."""
    links = unit(np.diff([places(bone, frames) for bone in chain[1:]], axis=0))
    return np.cross(links[:-1], links[1:])


def pin_holds(chain, **arguments):
    foot = chain[-1]
    held, sides = world(foot, 10), bends(chain, HELD)
    ops.pin(reach=len(chain) - 2, **over(10, 30), **arguments)
    assert_frame(worlds(foot, HELD), held, 1e-3, 0.1)
    assert_closed(chain)
    assert (unit(sides) * unit(bends(chain, HELD))).sum(axis=-1).min() > 0.9


def counts(chain):
    return [len(bone.trunnion_recipes) for bone in chain]


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("connected", [True, False])
def test_a_foot_holds_with_closed_joints(mode, connected, reported):
    pin_holds(leg(mode=mode, connected=connected))
    assert not reported()


def test_an_animals_three_bones(reported):
    pin_holds(leg(HIND_LEG))
    assert not reported()


@pytest.mark.parametrize("style", ["strip", "cycle", "linear", "scaled rig"])
def test_a_foot_holds_however_the_leg_is_animated(style, reported):
    chain = leg()
    rig = chain[0].id_data
    if style == "strip":
        push_down(rig)
    elif style == "cycle":
        loop(rig)
    elif style == "linear":
        set_interpolation(rig, "LINEAR")
    else:
        rig.scale, rig.rotation_euler = (-2, 2, 2), (1, 0, 0.3)
    pin_holds(chain)
    # With no Blend Out, a strip takes over again at once.
    assert [" jumps " in text for text in reported()] == [True] * (style == "strip")


def test_the_leg_eases_back_into_its_walk():
    chain, outside = leg(), [1, 2.5, 4, 38, 39.5, 50, 60]
    old = [worlds(bone, outside) for bone in chain]
    pin_holds(chain, blend_in=6, blend_out=8)
    assert_frame(np.array([worlds(bone, outside) for bone in chain]), np.array(old))
    assert max(speed_jump(bone, f) for bone in chain for f in (4, 10, 30, 38)) < 0.005


def test_a_knee_that_is_locked_to_one_axis(reported):
    chain = leg(mode="XYZ")
    chain[2].lock_rotation = False, True, True
    pin_holds(chain)
    assert not reported()


def test_out_of_reach_the_knee_straightens_without_a_snap(reported):
    chain, frames = leg(), np.arange(1, 41)
    for frame in (20, 40, 60):
        key(chain[0], frame, location=(0, -0.05 + 0.008 * frame, 0))
    held = world(chain[-1], 1)[:3, 3]
    ops.pin(reach=2, **over(1, 40))
    misses = np.linalg.norm(places(chain[-1], frames) - held, axis=1)
    (warning,) = reported()
    figure = re.search(r"out of reach: it stops ([\d.]+) cm short on frame 40", warning)
    assert float(figure[1]) / 100 == pytest.approx(misses.max(), rel=0.02)
    assert chain[-1].trunnion_recipes[0].problem == warning
    assert_closed(chain)
    angles = np.arcsin(np.linalg.norm(bends(chain, frames)[0], axis=1))
    speeds = np.abs(np.diff(angles))
    assert angles[-1] < 0.02
    # It has slowed well before it is straight.
    assert speeds[angles[1:] < 0.05].max() < speeds.max() / 3


def test_align_at_once_bends_the_limb(reported):
    mark = add("Mark", location=(0.3, -0.2, 0.35), rotation_euler=(0.2, 0, 0))
    chain = leg()
    chain[0].id_data.animation_data_clear()
    ops.align_frames(target_object="Mark", reach=2)
    assert_frame(world(chain[-1]), world(mark))
    assert_closed(chain, [1])
    assert not reported()


def test_a_blocked_leg_gets_keys_on_its_own_frames():
    chain = leg()
    set_interpolation(chain[0], "CONSTANT")
    held = world(chain[-1], 10)
    ops.pin(reach=2, keys="EXISTING", **over(10, 45))
    assert keyed_frames(chain[0]) == [1, 10, 20, 40, 45, 60]
    assert_frame(worlds(chain[-1], range(10, 46)), held)


def test_the_limb_is_updated_and_removed_with_its_foot():
    chain = leg()
    hips, foot = chain[0], chain[-1]
    key(hips, 20, location=(0.05, -0.12, 0.05))
    keys = keys_in(hips.id_data.animation_data.action)
    key(hips, 20, location=(0, -0.07, 0.1))
    pin_holds(chain, blend_out=5)
    assert counts(chain) == [0, 1, 1, 1]
    key(hips, 20, location=(0.05, -0.12, 0.05))
    assert foot.trunnion_recipes[0].is_out_of_date
    update(foot)
    assert_frame(worlds(foot, HELD), world(foot, 10), 1e-3, 0.1)
    assert not any(each.is_out_of_date for bone in chain for each in bone.trunnion_recipes)
    select(chain[1])
    ops.remove_motion(index=0)
    assert counts(chain) == [0, 0, 0, 0]
    assert keys_in(hips.id_data.animation_data.action) == keys


def test_reach_can_be_changed_on_update():
    chain = leg(HIND_LEG, connected=False)
    foot, old = chain[-1], worlds(chain[1], FRAMES)
    held = world(foot, 10)
    ops.pin(**over(10, 30))
    for reach, expected in ((3, [0, 1, 1, 1, 1]), (2, [0, 0, 1, 1, 1]), (0, [0, 0, 0, 0, 1])):
        update(foot, reach=reach)
        assert counts(chain) == expected
        assert_frame(worlds(foot, HELD), held, 1e-3, 0.1)
    assert_frame(worlds(chain[1], FRAMES), old)


def test_a_pin_follows_its_keys_with_its_limb():
    chain = leg()
    pin_holds(chain, blend_in=4, blend_out=4)
    old = worlds(chain[-1], FRAMES)
    move_keys(chain[0], shift=7)
    update(chain[-1])
    assert [job(bone).span for bone in chain[1:]] == [(17, 37)] * 3
    assert_frame(worlds(chain[-1], FRAMES + 7), old, 2e-3, 0.2)


def test_two_steps_of_one_foot():
    chain = leg()
    foot = chain[-1]
    for start in (5, 35):
        ops.pin(reach=2, blend_in=4, blend_out=4, **over(start, start + 12))
    update(foot, frame_end=20)
    for start, end in ((5, 20), (35, 47)):
        assert_frame(worlds(foot, range(start, end + 1)), world(foot, start), 1e-3, 0.1)
    ops.remove_motion(index=0)
    assert counts(chain) == [0, 1, 1, 1]
    assert_frame(worlds(foot, range(35, 48)), world(foot, 35), 1e-3, 0.1)


def test_refusals():
    chain = leg()
    with refused("has 3 bones above it"):
        ops.pin(reach=4, **over(10, 30))
    select(*chain[2:])
    with refused("moved already"):
        ops.pin(reach=1, **over(10, 30))
    performer()
    with refused("is no bone"):
        ops.pin(reach=2, **over(10, 30))


def test_a_blend_that_is_out_of_reach_neither_warns_nor_loosens_the_hold(reported):
    chain = leg()
    for frame in (20, 40, 60):
        key(chain[0], frame, location=(0, -0.05, 0.02 * frame))
    held = world(chain[-1], 1)
    ops.pin(reach=2, blend_out=25, **over(1, 16))
    assert not reported()
    assert_frame(worlds(chain[-1], range(1, 17)), held, 1e-3, 0.1)
    assert_closed(chain)


def test_a_limb_that_joins_on_update_goes_under_its_bones_later_motions():
    chain = leg(connected=False)
    thigh, foot, old = chain[1], chain[-1], worlds(chain[1], range(1, 15))
    ops.pin(**over(10, 30))
    select(thigh)
    hip = world(thigh, 35)[:3, 3]
    turn(0.2, 35, 45, (hip, np.add(hip, (1, 0, 0))), mix="ADD")
    for changes in ({"reach": 2}, {}):
        update(foot, **changes)
        assert_frame(worlds(foot, HELD), world(foot, 10), 1e-3, 0.1)
        assert_closed(chain)
    ops.remove_motion(index=0)
    assert counts(chain) == [0, 1, 0, 0]
    assert_frame(worlds(thigh, range(1, 15)), old)
