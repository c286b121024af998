"""Hinges and axes stay on their edge through Apply Transform and Set Origin."""

import bpy
import numpy as np
import pytest

from everyday import AXIS, LIMBS, again, assert_near, assert_turns, corners, turn, update
from support import (
    WINDING,
    add,
    armature,
    bezier,
    bezier_samples,
    cube,
    go,
    hinge,
    mesh,
    ops,
    select,
    world,
)

PLACED = {"location": (1, 2, 0.5), "rotation_euler": (0.3, -0.2, 0.8), "scale": (1.5, 0.5, 2)}


def set_origin():
    bpy.context.scene.cursor.location = -1, 0.5, 2
    bpy.ops.object.origin_set(type="ORIGIN_CURSOR")


def apply(*parts):
    chosen = {part: part in parts for part in ("location", "rotation", "scale")}
    return lambda: bpy.ops.object.transform_apply(**chosen)


CHANGES = {
    "location": apply("location"),
    "rotation": apply("rotation", "scale"),
    "scale": apply("scale"),
    "all": apply("location", "rotation", "scale"),
    "origin": set_origin,
}
every_change = pytest.mark.parametrize("change", CHANGES)


def turned(points, ends, angle):
    matrix = hinge(*ends, angle)
    return points @ matrix[:3, :3].T + matrix[:3, 3]


def assert_points(got, expected):
    assert np.abs(got - expected).max() < 6e-3


@pytest.fixture(params=["box", "sheet", "mirrored sheet"])
def lid(request):
    sheet = [(0, 0, 0), (2, 0, 0), (2, 1, 0), (0, 1, 0)]
    is_box = request.param == "box"
    obj = cube(**PLACED) if is_box else mesh("Cube", sheet, (), [range(4)], **PLACED)
    obj.scale.x *= -1 if "mirrored" in request.param else 1
    select(obj)
    return obj


def pick(obj, *indices):
    select(obj)
    for each in (*obj.data.polygons, *obj.data.edges):
        each.select = False
    for vertex in obj.data.vertices:
        vertex.select = vertex.index in indices
    bpy.ops.object.mode_set(mode="EDIT")


@every_change
@pytest.mark.parametrize("opened", [0, 0.6])
def test_a_saved_hinge(lid, change, opened, reported):
    shut = corners(lid)
    ops.save_hinge(axis_start=shut[0], axis_end=shut[1])
    ops.swing_hinge(angle=opened)
    CHANGES[change]()
    for angle in (1.2, 0):
        ops.swing_hinge(angle=angle)
        assert_points(corners(lid), turned(shut, shut[:2], angle))
    assert reported() == []


@every_change
@pytest.mark.parametrize("frame", [1, 12])
@pytest.mark.parametrize("kind", ["rotate", "swing"])
def test_a_recipe(lid, change, frame, kind):
    shut = corners(lid)
    if kind == "swing":
        ops.save_hinge(axis_start=shut[0], axis_end=shut[1])
        ops.swing_hinge(angle=1, animate=True, frame_end=21)
    else:
        turn(1, axis=shut[:2])
    go(frame)
    CHANGES[change]()
    for angle in (1.5, 0.5):
        update(lid, angle=angle)
        assert_points(corners(lid, 1), shut)
        assert_points(corners(lid, 21), turned(shut, shut[:2], angle))


@every_change
def test_the_axis_in_the_sidebar(lid, change):
    pick(lid, 0, 1)
    ops.set_axis(source="EDGE")
    select(lid)
    before = corners(lid)
    CHANGES[change]()
    ops.rotate_about_axis(from_sidebar=True, angle=np.pi)
    assert_points(corners(lid), turned(before, before[:2], np.pi))


@every_change
def test_points_on_a_target(lid, change):
    points = corners(lid)[:3]
    select(prop := add("Prop"))
    ops.align_frames(target_object="Cube", target_points=points, animate=True, frame_end=11)
    before = world(prop, 11)
    select(lid)
    CHANGES[change]()
    update(prop)
    assert_near(world(prop, 11), before)


@every_change
def test_a_hinge_on_a_bone(change):
    rig = armature(LIMBS, "Thing", **PLACED | {"scale": (2, 2, 2)})
    select(again("bone"))
    ops.save_hinge(axis_start=AXIS[0], axis_end=AXIS[1])
    select(rig)
    CHANGES[change]()
    select(bone := again("bone"))
    shut = world(bone)
    ops.swing_hinge(angle=1)
    assert_near(world(bone), hinge(*AXIS, 1) @ shut)


@every_change
def test_a_recipe_on_a_bone(change):
    rig = armature(LIMBS, "Thing", **PLACED | {"scale": (2, 2, 2)})
    select(again("bone"))
    turn(1)
    select(rig)
    go(1)
    CHANGES[change]()
    update(again("bone"), angle=1.5)
    assert_turns(again("bone"), 1.5)


def test_an_edit_elsewhere_leaves_the_hinge(reported):
    select(obj := cube(**PLACED))
    ends = corners(obj)[:2]
    ops.save_hinge(axis_start=ends[0], axis_end=ends[1])
    obj.data.vertices[7].co.x += 1
    shut = corners(obj)
    ops.swing_hinge(angle=1)
    assert_points(corners(obj), turned(shut, ends, 1))
    assert reported() == []


def test_a_new_shape_is_reported(reported):
    select(obj := cube())
    ops.save_hinge(axis_start=AXIS[0], axis_end=AXIS[1])
    turn(1)
    obj.data = mesh("Other", [(0, 0, 5), (1, 0, 5), (0, 3, 6)]).data
    for step in (ops.update_motion, ops.swing_hinge):
        step()
        assert any("no longer be on its edge" in line for line in reported())


@every_change
@pytest.mark.parametrize("shape", ["curve", "empty with a child"])
def test_a_hinge_on_something_other_than_a_mesh(shape, change):
    def points():
        if shape == "curve":
            return bezier_samples(obj, count=2)[0]
        return corners(obj.children[0])

    placed = PLACED | {"scale": (2, 2, 2)}
    obj = bezier(WINDING, **placed) if shape == "curve" else add("Frame", **placed)
    cube(parent=obj, location=(1, 0, 0))
    select(obj)
    shut = points()
    ops.save_hinge(axis_start=AXIS[0], axis_end=AXIS[1])
    CHANGES[change]()
    ops.swing_hinge(angle=1)
    assert_points(points(), turned(shut, AXIS, 1))


@every_change
@pytest.mark.parametrize("index", [0, 1])
def test_a_chain_of_motions(change, index):
    select(obj := cube(**PLACED))
    turn(1)
    turn(0.5, 21, 31, axis=corners(obj, 21)[:2])
    before = np.array([corners(obj, frame) for frame in (31, 21, 1)])
    CHANGES[change]()
    update(obj, index)
    assert_points(np.array([corners(obj, frame) for frame in (31, 21, 1)]), before)


@every_change
@pytest.mark.parametrize("frame", [1, 12])
def test_an_added_turn_swings_as_before(change, frame):
    select(obj := cube(**PLACED))
    turn(1, mix="ADD")
    before = np.array([corners(obj, each) for each in (1, 9, 21)])
    go(frame)
    CHANGES[change]()
    for _ in range(2):
        update(obj)
        assert_points(np.array([corners(obj, each) for each in (1, 9, 21)]), before)
