"""Keying under Cycles, Noise and other F-curve modifiers."""

import bpy
import numpy as np
import pytest

from everyday import AXIS, job, loop, push_down, selected, turn, update
from support import (
    assert_pose,
    distance_apart,
    fcurves,
    go,
    hinge,
    key,
    keys_in,
    ops,
    refused,
    worlds,
)

SCENE = np.arange(1, 100.5, 0.5)
KINDS = ("object", "quaternion", "bone")


def cyclic(kind="object", mode="REPEAT", *, closes=True):
    """Its cycle is frames 1 to 21, in a scene of 100."""
    holder, bpy.context.scene.frame_end = selected(kind), 100
    name = "rotation_euler" if kind == "object" else "rotation_quaternion"
    poses = [(0.1, 0, 0.2), (0.5, 0.3, 0)] if kind == "object" else [(1, 0, 0, 0), (0.8, 0.6, 0, 0)]
    key(holder, 1, location=(0, 0, 0), **{name: poses[0]})
    key(holder, 9, location=(1, 0.5, 0), **{name: poses[1]})
    key(holder, 21, location=(0, 0 if closes else 2, 0), **{name: poses[0]})
    loop(holder, mode)
    go(0)
    return holder


def assert_hinged(holder, start, angle, first, last):
    turns = np.array([hinge(*AXIS, a) for a in np.linspace(0, angle, last - first + 1)])
    assert_pose(worlds(holder, range(first, last + 1)), turns @ start, 1e-3, 0.1)


def all_loop(holder):
    return all([each.type for each in curve.modifiers] == ["CYCLES"] for curve in fcurves(holder))


@pytest.mark.parametrize("span", [(4, 12), (1, 12), (12, 21)])
@pytest.mark.parametrize("kind", KINDS)
def test_a_range_within_the_cycle_edits_every_repeat(kind, span, capfd):
    holder = cyclic(kind)
    old, start = worlds(holder, SCENE), worlds(holder, span[:1])
    turn(0.8, *span)
    assert "each repeat changes" in capfd.readouterr().out
    assert all_loop(holder)
    if span[1] < 21:
        assert_hinged(holder, start, 0.8, span[0] + 40, span[1] + 40)
    assert_hinged(holder, start, 0.8, *span)
    assert_pose(worlds(holder, [21]), worlds(holder, [1]))
    assert_pose(worlds(holder, SCENE[:40] + 60), worlds(holder, SCENE[:40]))
    update(holder, angle=0.3)
    assert_hinged(holder, start, 0.3, *span)
    assert_pose(worlds(holder, [21]), worlds(holder, [1]))
    ops.remove_motion(index=0)
    assert_pose(worlds(holder, SCENE), old)


def test_a_channel_without_keys_joins_the_loop_and_leaves_it():
    holder = selected("object")
    for frame, x in (1, 0), (9, 1), (21, 0):
        key(holder, frame, location=(x, 0, 0))
    loop(holder)
    old, start = worlds(holder, SCENE), worlds(holder, [4])
    turn(0.8, 4, 12)
    assert_hinged(holder, start, 0.8, 44, 52)
    ops.remove_motion(index=0)
    assert_pose(worlds(holder, SCENE), old)
    assert len(fcurves(holder)) == 3


def test_a_whole_cycle_that_no_longer_closes_is_warned_of(reported):
    cyclic()
    turn(0.8, 1, 21)
    warnings = reported()
    assert any("cycle" in text for text in warnings)
    assert all("jumps" in text for text in warnings)


@pytest.mark.parametrize("kind", KINDS)
def test_a_whole_turn_over_the_whole_cycle_closes(kind, reported):
    holder = cyclic(kind)
    start = worlds(holder, [1])
    turn(2 * np.pi, 1, 21)
    assert_hinged(holder, start, 2 * np.pi, 41, 61)
    assert not [text for text in reported() if "jumps" in text]


@pytest.mark.parametrize("span", [(44, 52), (35, 47), (15, 27)])
@pytest.mark.parametrize("kind", ["object", "bone"])
@pytest.mark.parametrize(
    ("mode", "closes"),
    [("REPEAT", True), ("REPEAT", False), ("REPEAT_OFFSET", False), ("MIRROR", False)],
)
def test_a_later_repeat_changes_alone(mode, closes, kind, span, capfd):
    holder = cyclic(kind, mode, closes=closes)
    old, start, keys = worlds(holder, SCENE), worlds(holder, span[:1]), played(holder)
    # It eases back to the next of the cycle's keys.
    outside = (span[0] >= SCENE) | (span[1] + 12 <= SCENE)
    go(0)
    turn(0.8, *span)
    assert "only this repeat" in capfd.readouterr().out
    assert_hinged(holder, start, 0.8, *span)
    assert_pose(worlds(holder, SCENE[outside]), old[outside])
    update(holder, angle=0.3)
    assert_hinged(holder, start, 0.3, *span)
    assert_pose(worlds(holder, SCENE[outside]), old[outside])
    ops.remove_motion(index=0)
    assert_pose(worlds(holder, SCENE), old)
    assert played(holder) == keys


@pytest.mark.parametrize(("first", "then"), [((4, 12), (44, 52)), ((44, 52), (4, 12))])
def test_updating_into_and_out_of_the_cycle(first, then):
    holder = cyclic()
    old, start = worlds(holder, SCENE), worlds(holder, then[:1])
    turn(0.8, *first)
    job(holder).frame_start, job(holder).frame_end = then
    ops.update_motion(index=0, overwrite=True)
    assert_hinged(holder, start, 0.8, *then)
    assert_pose(worlds(holder, SCENE[then[0] >= SCENE]), old[then[0] >= SCENE])
    ops.remove_motion(index=0)
    assert_pose(worlds(holder, SCENE), old)


@pytest.mark.parametrize("stretched", [50, 200])
def test_a_later_repeat_under_time_stretching(stretched):
    holder = cyclic()
    bpy.context.scene.render.frame_map_new = stretched
    outside = np.r_[1:51, 86:101]
    old, start = worlds(holder, outside), worlds(holder, [50])
    turn(0.8, 50, 58)
    assert_hinged(holder, start, 0.8, 50, 58)
    assert_pose(worlds(holder, outside), old)


def played(holder):
    return {
        name: len(keys) for name, (keys, _) in keys_in(holder.id_data.animation_data.action).items()
    }


def test_two_later_repeats_and_removing_the_first():
    holder = cyclic()
    old, starts = worlds(holder, SCENE), worlds(holder, [24, 64])
    turn(0.8, 24, 32)
    turn(0.5, 64, 72)
    assert_hinged(holder, starts[0], 0.8, 24, 32)
    ops.remove_motion(index=0)
    assert_hinged(holder, starts[1], 0.5, 64, 72)
    assert_pose(worlds(holder, SCENE[SCENE <= 64]), old[SCENE <= 64])


@pytest.mark.parametrize(
    "settings",
    [
        {"cycles_after": 3},
        {"mode_before": "NONE"},
        {"mode_after": "NONE"},
        {"use_restricted_range": True, "frame_end": 70},
        {"use_influence": True, "influence": 0.5},
    ],
    ids=lambda settings: next(iter(settings)),
)
def test_a_cycle_with_limits(settings):
    holder = cyclic()
    for curve in fcurves(holder):
        for name, value in settings.items():
            setattr(curve.modifiers[0], name, value)
    outside = np.r_[1:45, 64:101]
    old, start = worlds(holder, outside), worlds(holder, [44])
    go(0)
    turn(0.8, 44, 52)
    assert_hinged(holder, start, 0.8, 44, 52)
    if settings.get("mode_after") == "NONE":
        outside, old = outside[:44], old[:44]
    assert_pose(worlds(holder, outside), old)


def shake(holder, kind):
    for curve in fcurves(holder):
        modifier = curve.modifiers.new(kind)
        if kind == "NOISE":
            modifier.strength, modifier.phase = 0.2, curve.array_index + 1
        else:
            modifier.use_additive, modifier.amplitude = True, 0.1


def added(holder):
    """What the modifiers other than Cycles add to each curve."""
    values = []
    for mute in (False, True):
        for modifier in (m for c in fcurves(holder) for m in c.modifiers if m.type != "CYCLES"):
            assert not modifier.mute
            modifier.mute = mute
        values.append([[curve.evaluate(frame) for frame in SCENE] for curve in fcurves(holder)])
    for modifier in (m for curve in fcurves(holder) for m in curve.modifiers):
        modifier.mute = False
    return np.subtract(*values)


@pytest.mark.parametrize("frame", [0, 44])
@pytest.mark.parametrize("kind", ["NOISE", "FNGENERATOR"])
def test_a_shake_stays_on_top(kind, frame, reported):
    holder = cyclic()
    for curve in fcurves(holder):
        curve.modifiers.remove(curve.modifiers[0])
    start = worlds(holder, [44])
    shake(holder, kind)
    noise, before = added(holder), worlds(holder, SCENE[SCENE <= 44])
    go(frame)
    turn(0.8, 44, 52)
    update(holder, angle=0.5)
    assert np.abs(added(holder) - noise).max() < 1e-5
    assert_pose(worlds(holder, SCENE[SCENE <= 44]), before)
    for curve in fcurves(holder):
        curve.modifiers[-1].mute = True
    assert_hinged(holder, start, 0.5, 44, 52)
    assert not reported()


def test_a_shake_on_a_cycle_stays_but_no_longer_repeats(capfd):
    holder = cyclic()
    before = worlds(holder, SCENE[SCENE <= 44])
    shake(holder, "NOISE")
    first_repeat = added(holder)[:, SCENE < 21]
    turn(0.8, 44, 52)
    assert "no longer starts anew" in capfd.readouterr().out
    assert np.abs(added(holder)[:, SCENE < 21] - first_repeat).max() < 1e-5
    for curve in fcurves(holder):
        curve.modifiers[-1].mute = True
    assert_hinged(holder, before[-1], 0.8, 44, 52)
    assert_pose(worlds(holder, SCENE[SCENE <= 44]), before)


def shake_strip(strip):
    """Only the NLA editor's operator can add a modifier to a strip."""
    window = bpy.context.window_manager.windows[0]
    area, strip.select = window.screen.areas[0], True
    area.type = "NLA_EDITOR"
    with bpy.context.temp_override(window=window, area=area):
        bpy.ops.nla.fmodifier_add(type="NOISE", only_active=False)
    return strip.modifiers[:]


@pytest.mark.parametrize("owner", ["curves", "strip"])
def test_a_shake_in_a_strip_is_not_cancelled_by_the_layer(owner, reported):
    holder = cyclic()
    curves, strip = fcurves(holder), push_down(holder, repeat=4)
    start = worlds(holder, [44])
    noises = [c.modifiers.new("NOISE") for c in curves] if owner == "curves" else shake_strip(strip)
    for noise in noises:
        noise.strength = 0.3
    assert distance_apart(worlds(holder, [44]), start) > 0.01
    before = worlds(holder, SCENE[SCENE <= 44])
    turn(0.8, 44, 52)
    update(holder, angle=0.5)
    assert_pose(worlds(holder, SCENE[SCENE <= 44]), before)
    for noise in noises:
        assert not noise.mute
        noise.mute = True
    assert_hinged(holder, start, 0.5, 44, 52)
    # With no Blend Out, the strip takes over again at once.
    assert all(" jumps " in text and "on frame 53." in text for text in reported())


def test_a_refusal_leaves_the_shake_on():
    shake(holder := cyclic(), "NOISE")
    fcurves(holder)[0].lock = True
    with refused("locked"):
        turn(0.8, 44, 52)


def test_a_generator_is_refused_and_the_cure_works(reported):
    holder = cyclic()
    generator = fcurves(holder)[0].modifiers.new("GENERATOR")
    with refused("Additive"):
        turn(0.8, 4, 12)
    generator.use_additive = True
    turn(0.8, 4, 12)
    assert not reported()


@pytest.mark.parametrize("easing", ["AUTO", "EASE_IN", "EASE_OUT", "EASE_IN_OUT"])
@pytest.mark.parametrize("interpolation", ["CONSTANT", "QUAD", "BACK", "BOUNCE", "ELASTIC"])
def test_mirrored_repeats_play_as_before_once_written_out(interpolation, easing):
    holder = cyclic(mode="MIRROR", closes=False)
    for curve in fcurves(holder):
        for point in curve.keyframe_points[:2]:
            point.interpolation, point.easing = interpolation, easing
    loop(holder)
    earlier = np.arange(1, 65, 1 if interpolation == "ELASTIC" else 0.5)
    before = worlds(holder, earlier)
    turn(1, 65, 75)
    assert_pose(worlds(holder, earlier), before)


@pytest.mark.parametrize("kind", KINDS)
def test_lengthening_the_motion_that_ends_a_cycle_lengthens_the_cycle(kind):
    holder = cyclic(kind)
    turn(2 * np.pi, 5, 21)
    for _ in range(2):
        update(holder, frame_end=31)
        lap = np.arange(1, 31)
        assert_pose(worlds(holder, lap + 30), worlds(holder, lap))
        assert_hinged(holder, worlds(holder, [5])[0], 2 * np.pi, 5, 31)


@pytest.mark.parametrize("counts", [(0, 2), (1, 0), (1, 2)])
def test_the_whole_of_a_cycle_with_a_count_is_moved(counts):
    holder = cyclic()
    for curve in fcurves(holder):
        curve.modifiers[0].cycles_before, curve.modifiers[0].cycles_after = counts
    loop(holder)
    frames = np.arange(1, 101)
    expected = hinge(*AXIS, 1) @ worlds(holder, frames)
    go(7)
    ops.rotate_about_axis(axis_start=AXIS[0], axis_end=AXIS[1], angle=1, whole_animation=True)
    assert_pose(worlds(holder, frames), expected, 1e-3, 0.1)
