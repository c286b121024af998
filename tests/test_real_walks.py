"""Other people's walks go round an S-bend over a hill, and a truck pulls a trailer after them."""

import importlib.util
from pathlib import Path

import bpy
import numpy as np
import pytest
from performances import over, places

from support import cube, ops, select, unit, worlds

_SPEC = importlib.util.spec_from_file_location(
    "sliding", Path(__file__).parent.parent / "benchmarks" / "sliding.py"
)
sliding = importlib.util.module_from_spec(_SPEC)
_SPEC.loader.exec_module(sliding)


@pytest.mark.parametrize("title", sliding.CHARACTERS)
def test_a_walk(scenes, title, reported):
    character = sliding.CHARACTERS[title]
    if not character.clip and bpy.app.version < (4, 5):
        pytest.skip("The file is from a newer Blender")
    rig = sliding.stage(scenes, character)
    reported()  # Those of opening a file from another Blender.
    found = sliding.measure(rig, character)
    assert all(text.startswith("Between frames") or " slides by " in text for text in reported())
    assert len({step.bone for step in rig.trunnion_recipes[0].walk.steps}) == len(character.feet)
    assert found["crouch"] < 0.02
    assert found["sole"] < 0.03
    # This sprint's legs are straight at both ends of a step, so its feet cannot all be held.
    most = 0.8 * found["clip"] if title == "mesh2motion human" else 0.1
    assert max(found["level"], found["hill"]) < most


def test_a_truck_with_a_trailer(reported):
    sliding.add_hill(1), sliding.add_bend(1)
    select(truck := cube("Truck", size=(0.3, 0.6, 0.1)))
    ops.interpolate_along_curve(
        curve="Bend", ground="Hill", orientation="LEVEL", wheelbase=0.9, **over(1, 121)
    )
    trailer = cube("Trailer", size=(0.3, 0.5, 0.1), parent=truck, location=(0, -0.45, 0))
    wheels = []
    for x, y in ((0.3, 0.45), (-0.3, 0.45), (0.3, -0.45), (-0.3, -0.45)):
        bpy.ops.mesh.primitive_cylinder_add(radius=0.15, depth=0.1, rotation=(0, np.pi / 2, 0))
        wheels.append(wheel := bpy.context.object)
        wheel.parent, wheel.location = truck, (x, y, 0.15)
    select(trailer)
    ops.steer(trail=1, **over(1, 121))
    select(*wheels[:2])
    ops.steer(**over(1, 121))
    select(*wheels)
    ops.roll_wheels(**over(1, 121))
    assert [warning for warning in reported() if not warning.startswith("Between frames")] == []

    frames = np.arange(1, 122)
    for wheel in wheels:
        x, y, z = places(wheel, frames).T
        assert np.abs(z - 0.15 - sliding.hill_height(x, y)).max() < 0.02
    for item, point, axle in ((wheels[0], 0, 2), (wheels[1], 0, 2), (trailer, -1, 0)):
        poses = worlds(item, frames)
        steps = np.diff(poses @ (0, point, 0, 1), axis=0)[:, :3]
        slips = np.sum(steps * unit(poses[1:, :3, axle] + poses[:-1, :3, axle]), axis=1)
        assert np.abs(slips).sum() < 0.02 * np.linalg.norm(steps, axis=1).sum()
