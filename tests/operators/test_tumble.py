import math

import bpy
import numpy as np
import pytest

from support import add, assert_pose, cube, degrees_apart, mesh, ops, refused, select, world, worlds


def prism(sides):
    turns = (np.arange(sides) + 0.5) * 2 * np.pi / sides
    ring = np.column_stack([np.sin(turns), np.zeros(sides), -np.cos(turns)])
    return mesh(
        "Prism", np.vstack([ring + np.array((0, y, 0)) for y in (-4, 4)]), location=(1, 2, 3)
    )


def bevelled_die():
    die = cube()
    bevel = die.modifiers.new("Bevel", "BEVEL")
    bevel.width, bevel.segments = 0.15, 3
    return die


def vertices(obj, frames):
    evaluated = obj.evaluated_get(bpy.context.evaluated_depsgraph_get())
    local = np.array([(*vertex.co, 1) for vertex in evaluated.data.vertices])
    return (worlds(obj, frames) @ local.T)[:, :3]


SOLIDS = {
    "crate": lambda: cube(scale=(1, -2, 0.4), rotation_euler=(0, 0, 0.2)),
    "on a corner": lambda: cube(rotation_euler=(0.5, 0.4, 0.2), rotation_mode="QUATERNION"),
    "pencil": lambda: prism(6),
    "bevelled die": bevelled_die,
    "rock": lambda: mesh("Rock", np.random.default_rng(2).normal(size=(12, 3))),
}


@pytest.mark.parametrize("timing", ["EVEN", "FALL"])
@pytest.mark.parametrize("name", SOLIDS)
def test_it_stays_on_the_floor_and_does_not_slip(name, timing):
    select(obj := SOLIDS[name]())
    floor = vertices(obj, [1])[0, 2].min()
    ops.tumble(direction=(1, 0.1, 0), steps=5, timing=timing, frame_start=1, frame_end=98)
    points = vertices(obj, np.arange(1, 98.01, 0.2))
    assert np.abs(points[:, 2].min(axis=1) - floor).max() < 1e-3
    touching = points[:, 2] < floor + 1e-3
    slips = np.linalg.norm(np.diff(points[:, :2], axis=0), axis=1)[touching[1:] & touching[:-1]]
    assert slips.max() < 1e-3
    assert points[-1, 0].mean() > points[0, 0].mean() + 1


@pytest.mark.parametrize("sides", [3, 4, 6, 32])
def test_a_prism_that_has_gone_round_is_one_perimeter_on(sides):
    select(obj := prism(sides))
    expected = world(obj)
    expected[0, 3] -= 2 * sides * math.sin(math.pi / sides)
    ops.tumble(direction=(-2, 0, 0.5), steps=sides, frame_start=1, frame_end=130)
    assert_pose(world(obj, 130), expected)


def test_euler_angles_near_gimbal_lock_are_named_as_the_cause(reported):
    select(cube(rotation_euler=(0.5, 0.4, 0.2)))
    ops.tumble(direction=(1, 0.1, 0), steps=5, frame_start=1, frame_end=98)
    assert "gimbal lock: use Quaternion" in reported()[0]


def test_a_bevel_is_no_step():
    select(die := bevelled_die())
    ops.tumble(steps=2, frame_start=1, frame_end=41)
    assert degrees_apart(worlds(die, [21, 41]), np.eye(4)) == pytest.approx([90, 180], abs=0.1)


@pytest.mark.parametrize(("timing", "most", "least"), [("EVEN", 45.1, 44.9), ("FALL", 25, 10)])
def test_how_far_it_has_tipped_at_half_time(timing, most, least):
    select(crate := cube())
    ops.tumble(steps=1, timing=timing, frame_start=0, frame_end=20)
    assert least < degrees_apart(world(crate, 10), np.eye(4)) < most


@pytest.mark.parametrize(
    ("make", "arguments", "cause"),
    [
        (lambda: cube(size=(1, 1, 0), rotation_euler=(1, 2, 3)), {}, "it is flat"),
        (lambda: mesh("Nothing", []), {}, "mesh is empty"),
        (lambda: add("Empty"), {}, "mesh is empty or missing"),
        (cube, {"direction": (0, 0, -1)}, "direction is vertical"),
        (cube, {"direction": (0, 0, 0)}, "direction has no length"),
        (cube, {"steps": 30, "frame_end": 10}, "need a frame each"),
        (cube, {"steps": 0}, "there must be one"),
        (cube, {"easing": "BOUNCE"}, "cannot overshoot or bounce"),
    ],
)
def test_bad_input(make, arguments, cause):
    select(make())
    with refused(cause):
        ops.tumble(**arguments)
