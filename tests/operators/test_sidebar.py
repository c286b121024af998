"""What the sidebar's buttons do. How they look is checked by `tools/dev.py window`."""

import bmesh
import bpy
import numpy as np
import pytest

from support import (
    WINDING,
    armature,
    assert_frame,
    assert_pose,
    bezier,
    cube,
    go,
    hinge,
    key,
    keyed_frames,
    ops,
    refused,
    select,
    unit,
    world,
)


def sidebar():
    return bpy.context.scene.trunnion


def choose(obj, *indices):
    select(obj)
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.select_all(action="DESELECT")
    data = bmesh.from_edit_mesh(obj.data)
    data.verts.ensure_lookup_table()
    for index in indices:
        data.verts[index].select = True
        data.select_history.add(data.verts[index])
    data.select_flush(True)
    return np.array([obj.matrix_world @ data.verts[index].co for index in indices])


@pytest.fixture
def box():
    select(obj := cube(location=(3, 1, -2), rotation_euler=(0.3, -0.4, 1.1), scale=(1, -2, 1)))
    return obj


def assert_turns_about(holder, ends):
    expected = hinge(*ends, np.pi / 2) @ world(holder)
    ops.rotate_about_axis(from_sidebar=True)
    assert_pose(world(holder), expected)


@pytest.mark.parametrize("vertices", [(1, 0), (0, 7)])
def test_an_axis_is_remembered_after_edit_mode(box, vertices):
    ends = choose(box, *vertices)
    ops.set_axis(source="EDGE")
    bpy.ops.mesh.select_all(action="DESELECT")
    select(box)
    assert_turns_about(box, ends)


def test_a_face_normal_points_outward_on_a_mirrored_object(box):
    centre = choose(box, 1, 3, 5, 7).mean(axis=0)
    select(box)
    ops.set_axis(source="FACE")
    assert_turns_about(box, (centre, 2 * centre - box.location))


def test_own_axis_and_cursor(box):
    ops.set_axis(source="Z")
    assert_turns_about(box, (world(box)[:3, 3], world(box)[:3, 2:].sum(axis=1)))
    bpy.context.scene.cursor.location = (1, 2, 3)
    bpy.context.scene.cursor.rotation_euler = (0, np.pi / 2, 0)
    ops.set_axis(source="CURSOR")
    assert_turns_about(box, np.array([(1, 2, 3), (2, 2, 3)]))


def test_a_bone(box):
    select(armature({"b": ((1, 0, 0), (1, 2, 2), None)}).pose.bones["b"])
    ops.set_axis(source="BONE")
    select(box)
    assert_turns_about(box, np.array([(1, 0, 0), (1, 2, 2)]))


def test_a_keyed_turn_uses_the_axis_as_it_stands_on_the_first_frame(box):
    key(box, 1, location=(0, 0, 0))
    key(box, 50, location=(9, 0, 0))
    go(1)
    ends, start = choose(box, 0, 1), world(box)
    go(40)
    ops.set_axis(source="EDGE")
    select(box)
    sidebar().rotate.animate, sidebar().rotate.mix = True, "REPLACE"
    sidebar().rotate.frame_start = 1
    ops.rotate_about_axis(from_sidebar=True)
    assert_pose(world(box, 25), hinge(*ends, np.pi / 2) @ start)


def test_three_points_to_three_points(box):
    goal = choose(cube("Other", location=(0, 9, 0)), 7, 3, 5)
    ops.set_points(role="TARGET")
    choose(box, 0, 4, 1)
    ops.set_points(role="SOURCE")
    select(box)
    ops.align_frames(from_sidebar=True)
    points = choose(box, 0, 4, 1)
    assert points[0] == pytest.approx(goal[0], abs=1e-5)
    assert unit(points[1:] - points[0]) == pytest.approx(unit(goal[1:] - goal[0]), abs=1e-5)


def test_picked_targets_and_curves(box):
    sidebar().align.target_object = other = cube("Other", location=(0, 9, 0))
    ops.align_frames(from_sidebar=True)
    assert_frame(world(box), world(other))
    sidebar().follow.curve = bezier(WINDING)
    ops.interpolate_along_curve(from_sidebar=True)
    assert keyed_frames(box)[-1] == 100
    assert world(box, 100)[:3, 3] == pytest.approx(WINDING[-1], abs=1e-5)


def test_a_new_target_drops_the_old_ones_bone(box):
    settings = sidebar().align
    settings.target_object = armature({"b": ((1, 0, 0), (1, 2, 2), None)})
    settings.target_bone, settings.pairing = "b", "NAME"
    settings.target_object = other = cube("Other", location=(0, 9, 0))
    select(box)
    ops.align_frames(from_sidebar=True)
    assert_frame(world(box), world(other))


def test_a_mark_is_added_at_the_cursor_in_order_of_time():
    follow = sidebar().follow
    follow.curve = bezier(WINDING)
    for frame, point in ((60, 3), (20, 1)):
        go(frame)
        bpy.context.scene.cursor.location = np.add(WINDING[point], 0.3)
        ops.add_mark()
    assert [(mark.frame, mark.point) for mark in follow.marks] == [(20, 1), (60, 3)]


def test_what_is_missing_is_said(box):
    with refused("No axis is set"):
        ops.rotate_about_axis(from_sidebar=True)
    choose(box, 0, 1, 2)
    select(box)
    with refused("select one edge, two vertices or a ring"):
        ops.set_axis(source="EDGE")
    with refused("no face selected"):
        ops.set_axis(source="FACE")
    with refused("No bone is active"):
        ops.set_axis(source="BONE")


def test_one_undo_step(box):
    start = world(box)
    bpy.ops.ed.undo_push()
    ops.rotate_about_axis("EXEC_DEFAULT", True, axis_start=(1, 0, 0), animate=True, frame_end=9)
    end = world(box, 9)
    bpy.ops.ed.undo()
    assert_pose(world(bpy.data.objects["Cube"], 9), start)
    bpy.ops.ed.redo()
    assert_pose(world(bpy.data.objects["Cube"], 9), end)
