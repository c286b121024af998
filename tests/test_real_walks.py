"""Other people's walks go round an S-bend over a hill, and a truck pulls a trailer after them."""

import importlib.util
import re
from dataclasses import replace
from pathlib import Path

import bpy
import numpy as np
import pytest
from mathutils import Matrix, Quaternion, Vector
from performances import over, places

from support import cube, go, key, ops, select, unit, worlds

_SPEC = importlib.util.spec_from_file_location(
    "sliding", Path(__file__).parent.parent / "benchmarks" / "sliding.py"
)
sliding = importlib.util.module_from_spec(_SPEC)
_SPEC.loader.exec_module(sliding)


def assert_walks_well(rig, character, reported):
    found = sliding.measure(rig, character)
    expected = re.compile("^Between frames| slides by |more warnings")
    assert [text for text in reported() if not expected.search(text)] == []
    assert {step.bone for step in rig.trunnion_recipes[0].walk.steps} == set(character.feet) or (
        not character.clip and len(rig.trunnion_recipes[0].walk.steps) == len(character.feet)
    )
    assert found["crouch"] < 0.02
    assert found["sole"] < 0.03
    assert max(found["level"], found["hill"]) < 0.1


@pytest.mark.parametrize("title", sliding.CHARACTERS)
def test_a_walk(scenes, title, reported):
    character = sliding.CHARACTERS[title]
    if not character.clip and bpy.app.version < (4, 5):
        pytest.skip("The file is from a newer Blender")
    rig = sliding.stage(scenes, character)
    reported()  # Those of opening a file from another Blender.
    assert_walks_well(rig, character, reported)


def rigged_anew(rig, random):
    """The same skin and performance, with other tails, rolls, rest pose, size and frame rate."""
    scene, (first, last) = bpy.context.scene, rig.animation_data.action.frame_range
    count = round((last - first) * random.choice([1, 1.25, 2.5]))
    meshes = [obj for obj in scene.objects if obj.find_armature() == rig]
    moves = []
    for frame in np.linspace(first, last, count + 1):
        go(frame)
        moves.append({b.name: b.matrix @ b.bone.matrix_local.inverted() for b in rig.pose.bones})
    go(np.linspace(first, last, count + 1)[at_rest := random.integers(count)])
    for obj in meshes:
        obj.data = bpy.data.meshes.new_from_object(
            obj.evaluated_get(bpy.context.evaluated_depsgraph_get())
        )
    heads, size = {bone.name: bone.head.copy() for bone in rig.pose.bones}, max(rig.dimensions)
    rig.animation_data_clear()
    bpy.ops.object.mode_set(mode="EDIT")
    for bone in rig.data.edit_bones:
        bone.use_connect = False
    for bone in rig.data.edit_bones:
        bone.head, bone.roll = heads[bone.name], random.uniform(-3, 3)
        bone.tail = bone.head + Vector(random.normal(size=3) * size * random.choice([0.02, 5]))
    bpy.ops.object.mode_set(mode="OBJECT")
    for bone in rig.pose.bones:
        turn, rest = Quaternion(), bone.bone.matrix_local
        for frame, move in enumerate(moves, 1):
            own, above = (
                move[each.name] @ moves[at_rest][each.name].inverted() if each else Matrix()
                for each in (bone, bone.parent)
            )
            place, next_turn, scale = ((above @ rest).inverted() @ own @ rest).decompose()
            next_turn.make_compatible(turn)
            key(bone, frame, location=place, rotation_quaternion=(turn := next_turn), scale=scale)
    go(1)


@pytest.mark.parametrize("seed", range(6))
def test_a_walk_rigged_anew(scenes, seed, reported):
    random = np.random.default_rng(seed)
    character = [*sliding.CHARACTERS.values()][seed % 4]
    scale = 10 ** random.uniform(-2, 1.5)
    character = replace(character, size=character.size * scale)
    rigged_anew(rig := sliding.stage(scenes, character), random)
    rig.scale *= scale
    assert_walks_well(rig, character, reported)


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
