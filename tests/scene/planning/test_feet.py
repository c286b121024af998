"""Pin with Only While Down, in shots whose feet slide."""

import numpy as np
import pytest
from performances import over, places, set_interpolation
from walkers import character, pitches, slide, soles, street

from everyday import loop, push_down, update
from support import add, key, ops, refused, select, worlds


def pin_feet(rig, **arguments):
    select(rig.pose.bones["end.a"], rig.pose.bones["end.b"])
    ops.pin(contacts=True, **over(1, 73), **arguments)


@pytest.mark.parametrize(("kind", "speed"), [("ik", 1.0), ("ik", 1.35), ("mocap", 1.1)])
def test_feet_on_a_ride_at_the_wrong_speed(kind, speed):
    rig, _ = character(kind), street()
    push_down(rig, repeat=4)
    rig.parent = carrier = add("Carrier")
    select(carrier)
    ops.interpolate_along_curve(
        curve="Street", orientation="LEVEL", forward_axis="-Y", speed=speed, **over(1, 73)
    )
    before = soles(rig, range(1, 80))
    assert slide(rig) > 0.04
    pin_feet(rig, reach=2 if kind == "mocap" else 0)
    assert slide(rig) < 2e-3
    for name, points in soles(rig, range(1, 80)).items():
        assert np.abs(pitches(points) - pitches(before[name])).max() < 0.2
        assert np.abs(points - before[name])[..., 2].max() < 2e-3
        assert np.abs(points - before[name])[[0, 72, 78]].max() < 1e-3


def test_it_follows_an_updated_ride_and_is_removed():
    rig, _ = character(), street()
    loop(rig)
    select(rig)
    ops.interpolate_along_curve(
        curve="Street", orientation="LEVEL", forward_axis="-Y", speed=1.1, **over(1, 73)
    )
    foot = rig.pose.bones["end.a"]
    before = np.linalg.inv(worlds(rig, range(1, 90))) @ worlds(foot, range(1, 90))
    pin_feet(rig)
    update(rig, speed=1.3)
    assert slide(rig) < 2e-3
    select(foot)
    ops.remove_motion(index=0)
    after = np.linalg.inv(worlds(rig, range(1, 90))) @ worlds(foot, range(1, 90))
    assert np.allclose(after, before, atol=1e-4)


def test_an_object_that_hops_up_stairs():
    hopper = add("Hopper")
    for step in range(4):
        for frame, x, z in ((1, 0, 0), (11, 0.05, 0), (16, 0.5, 0.5)):
            key(hopper, 20 * step + frame, location=(step + x, 0, 0.2 * step + z))
    set_interpolation(hopper, "LINEAR")
    select(hopper)
    ops.pin(contacts=True, **over(1, 71))
    for step in range(4):
        points = places(hopper, 20 * step + np.arange(1, 12))
        assert np.ptp(points, axis=0).max() < 2e-3
        assert points[0] == pytest.approx((step + 0.025, 0, 0.2 * step), abs=0.027)


def test_what_never_rests_is_refused():
    ball = add("Ball")
    for frame in range(1, 42):
        key(ball, frame, location=(0.1 * frame, 0, frame % 2))
    select(ball)
    with refused("never rests in this range. Turn Only While Down off"):
        ops.pin(contacts=True, **over(1, 41))
