"""A warning is given only when it is worth reading, with true causes and the worst figure."""

import re

import bpy
import numpy as np
import pytest

from everyday import AXIS, turn
from support import (
    add,
    armature,
    assert_pose,
    cube,
    distance_apart,
    hinge,
    key,
    keyed_frames,
    ops,
    select,
    world,
    worlds,
)


def figure(warning):
    """Its length, in a scene without units."""
    return float(re.search(r"(?:misses by|up to) (\S+) and", warning)[1])


@pytest.fixture(autouse=True)
def no_units(fresh_file):
    bpy.context.scene.unit_settings.system = "NONE"


@pytest.mark.parametrize("duration", [3, 4, 5, 6, 8, 12, 20])
def test_straying_is_warned_of_only_beyond_ten_tolerances(duration, reported):
    select(obj := cube(location=(4, 0, 0), rotation_mode="QUATERNION"))
    start, frames = world(obj), np.linspace(0, duration, 16 * duration + 1)
    turn(6, 1, 1 + duration, tolerance=1e-3, angle_tolerance=1)
    got = worlds(obj, 1 + frames)
    expected = np.array([hinge(*AXIS, 6 * frame / duration) for frame in frames]) @ start
    assert_pose(got[::16], expected[::16], 1e-3, 0.1)
    stray, warnings = distance_apart(got, expected), reported()
    assert len(warnings) == (stray > 1e-2)
    if warnings:
        assert figure(warnings[0]) == pytest.approx(stray, rel=0.05)


def test_a_pin_uses_the_usual_millimetre(reported):
    key(parent := add("Parent"), 1, location=(0, 0, 0), rotation_euler=(0, 0, 0))
    key(parent, 120, location=(2, 1, 0), rotation_euler=(0.2, 0, 0.7))
    select(obj := cube(parent=parent, location=(1, 0, 1)))
    start = world(obj, 1)
    ops.pin(frame_start=1, frame_end=120)
    assert_pose(worlds(obj, range(1, 121)), start[None], 1e-3, 0.1)
    assert len(keyed_frames(obj)) <= 10
    assert not reported()


@pytest.mark.parametrize("cause", ["locks", "constraint"])
def test_the_figure_is_the_worst_of_any_frame(cause, reported):
    target = add("Target")
    for frame, height in (1, 0), (36, 0.1), (38, 3), (40, 0.1), (100, 0.5):
        key(target, frame, location=(frame / 50, 0, height))
    select(obj := cube())
    if cause == "locks":
        obj.lock_location[2] = True
    else:
        limit = obj.constraints.new("LIMIT_LOCATION")
        limit.use_max_z, limit.name = True, "Ceiling"
        obj.constraints.new("LIMIT_SCALE").name = "Idle"
    obj.lock_scale = (True,) * 3
    ops.align_frames(
        target_object="Target", animate=True, motion="TRACK", frame_start=1, frame_end=100
    )
    [warning] = [text for text in reported() if "misses" in text]
    assert figure(warning) == pytest.approx(3, rel=0.01)
    named = {word for word in ("location locks", "Ceiling", "Idle", "scale") if word in warning}
    assert named == {"location locks" if cause == "locks" else "Ceiling"}


@pytest.mark.parametrize(("scale", "is_uneven"), [(1 + 1e-5, False), (1.5, True)])
def test_only_real_uneven_scale_is_blamed(scale, is_uneven, reported):
    rig = armature({"A": ((0, 0, 0), (0, 0, 1), None), "B": ((0, 0, 1), (0, 1, 2), "A")})
    upper, lower = rig.pose.bones
    upper.scale.y, lower.lock_location = scale, (True,) * 3
    select(lower)
    turn(1)
    [warning] = reported()
    assert "location locks" in warning
    assert ("unevenly" in warning) == is_uneven
