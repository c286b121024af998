import math

import bmesh
import bpy
import numpy as np
import pytest

from support import (
    EASINGS,
    armature,
    assert_pose,
    bezier,
    cube,
    fcurves,
    hinge,
    keyed_frames,
    ops,
    refused,
    select,
    world,
    worlds,
)

LINE = {"axis_start": (1, -2, 0.5), "axis_end": (2, 1, 3)}
ENDS = tuple(np.array(end, dtype=float) for end in LINE.values())


@pytest.fixture
def box():
    obj = cube(location=(3, 1, -2), rotation_euler=(0.3, -0.4, 1.1), scale=(1, 2, 0.5))
    select(obj)
    return obj


@pytest.mark.parametrize("angle", [0, math.pi, math.radians(-750), 1e-3])
def test_at_once(box, angle, reported):
    expected = hinge(*ENDS, angle, 0.7) @ world(box)
    ops.rotate_about_axis(**LINE, angle=angle, slide=0.7)
    assert_pose(world(box), expected)
    assert not fcurves(box)
    assert not reported()


@pytest.mark.parametrize("easing", EASINGS)
def test_keyed_arc(box, easing):
    start, angle, frames = world(box), math.radians(-750), range(3, 44)
    ops.rotate_about_axis(
        **LINE, angle=angle, slide=2, animate=True, frame_start=3, frame_end=43,
        easing=easing, keys="EVERY_FRAME",
    )  # fmt: skip
    shares = EASINGS[easing](np.linspace(0, 1, 41))
    assert_pose(worlds(box, frames), [hinge(*ENDS, angle * u, 2 * u) @ start for u in shares])
    assert keyed_frames(box) == list(frames)


def test_turns_faster_than_the_frames_still_wind_up():
    select(obj := cube())
    ops.rotate_about_axis(angle=20 * math.pi, animate=True, frame_end=3, keys="EVERY_FRAME")
    assert fcurves(obj)[0].evaluate(3) == pytest.approx(20 * math.pi)


@pytest.mark.parametrize(("before", "turn"), [(370, 20), (0, -750), (-1000, 180)])
def test_euler_values_carry_on(before, turn):
    select(obj := cube(rotation_euler=(0, 0, math.radians(before))))
    ops.rotate_about_axis(angle=math.radians(turn))
    assert math.degrees(obj.rotation_euler.z) == pytest.approx(before + turn, abs=1e-3)


def test_a_call_inherits_nothing_from_the_last_or_from_the_sidebar(box):
    bpy.context.scene.trunnion.rotate.slide = 5
    ops.rotate_about_axis("EXEC_DEFAULT", True, **LINE, angle=1, slide=3)
    expected = hinge(*ENDS, 1) @ world(box)
    ops.rotate_about_axis("EXEC_DEFAULT", True, **LINE, angle=1)
    assert_pose(world(box), expected)


@pytest.mark.parametrize("scale", [(1, 2, 0.5), (1, -2, 0.5), (-1, -1, -1)])
def test_reflect(box, scale):
    box.scale = scale
    normal = (ENDS[1] - ENDS[0]) / np.linalg.norm(ENDS[1] - ENDS[0])
    mirror = np.eye(4)
    mirror[:3, :3] -= 2 * np.outer(normal, normal)
    mirror[:3, 3] = 2 * (ENDS[0] @ normal) * normal
    expected = mirror @ hinge(*ENDS, 0.8) @ world(box)
    ops.rotate_about_axis(**LINE, angle=0.8, reflect=True)
    assert_pose(world(box), expected)
    assert np.abs(box.scale) == pytest.approx(np.abs(scale), rel=1e-6)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"axis_start": (1, 1, 1), "axis_end": (1, 1, 1)}, "axis has no length. Give"),
        ({"angle": math.nan}, "angle is not a finite number"),
        ({"slide": math.inf}, "slide is not a finite number"),
        ({"axis_end": (0, math.nan, 0)}, "axis end is not a finite number"),
        ({"animate": True, "frame_start": 5, "frame_end": 5}, "is empty. Set End after Start"),
        ({"animate": True, "frame_start": 9, "frame_end": 5}, "is reversed. Set End after Start"),
        ({"animate": True, "frame_end": 100_001}, "the most is 100,000"),
        ({"animate": True, "angle": 1e9}, "too many turns"),
        ({"animate": True, "tolerance": math.nan}, "tolerance is not a finite number"),
        ({"animate": True, "reflect": True}, "reflection cannot be keyed"),
    ],
)
def test_bad_input(box, arguments, cause):
    with refused(cause):
        ops.rotate_about_axis(**arguments)


def test_nothing_selected(box):
    select()
    with refused("Nothing is selected. Select the objects"):
        ops.rotate_about_axis()


def vertices(obj):
    local = [(*vertex.co, 1) for vertex in bmesh.from_edit_mesh(obj.data).verts]
    return np.array(local) @ world(obj).T


def test_vertices_move_rigidly_and_once_for_a_shared_mesh(box):
    other, twin = cube("Other", scale=(-3, 1, 1)), cube("Twin")
    twin.data = box.data
    select(box, other, twin)
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.select_all(action="SELECT")
    next(iter(bmesh.from_edit_mesh(box.data).verts)).select = False
    before = {obj: vertices(obj) for obj in (box, other)}
    ops.rotate_about_axis(**LINE, angle=1.2)
    expected = {obj: points @ hinge(*ENDS, 1.2).T for obj, points in before.items()}
    expected[box][0] = before[box][0]
    for obj, points in expected.items():
        assert vertices(obj) == pytest.approx(points, abs=1e-5)
    assert twin.data == box.data
    with refused("Edit Mode changes cannot be keyed"):
        ops.rotate_about_axis(animate=True)


@pytest.mark.parametrize("handles", ["AUTO", "ALIGNED", "FREE"])
def test_curve_points(handles):
    curve = bezier([(0, 0, 0), (2, 1, 0), (4, 0, 1)], location=(1, 0, 0))
    for point in curve.data.splines[0].bezier_points:
        point.handle_left_type = point.handle_right_type = handles
    select(curve)
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.curve.select_all(action="SELECT")

    def positions():
        points = curve.data.splines[0].bezier_points
        local = [(*part, 1) for p in points for part in (p.co, p.handle_left, p.handle_right)]
        return np.array(local) @ world(curve).T

    expected = positions() @ hinge(*ENDS, 2).T
    ops.rotate_about_axis(**LINE, angle=2)
    assert positions() == pytest.approx(expected, abs=1e-5)


def test_a_flat_curve_refuses_to_leave_its_plane():
    select(curve := bezier([(0, 0, 0), (2, 1, 0)]))
    curve.data.dimensions = "2D"
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.curve.select_all(action="SELECT")
    with refused("2D curve"):
        ops.rotate_about_axis(**LINE, angle=2)


def test_edit_bones_keep_their_roll():
    bones = {"a.L": ((1, 0, 0), (1, 1, 1), None), "b.L": ((1, 1, 1), (2, 1, 1), "a.L")}
    rig = armature({**bones, "a.R": ((-1, 0, 0), (-1, 1, 1), None)}, rotation_euler=(1, 0, 0))
    rig.data.use_mirror_x = True
    bpy.ops.object.mode_set(mode="EDIT")
    edit_bones = rig.data.edit_bones
    edit_bones["b.L"].use_connect = True
    for bone in edit_bones:
        bone.select = bone.select_head = bone.select_tail = bone.name in bones
    before = {bone.name: world(rig) @ bone.matrix for bone in edit_bones}
    ops.rotate_about_axis(**LINE, angle=2)
    for bone in edit_bones:
        moved = hinge(*ENDS, 2 * (bone.name in bones))
        assert_pose(world(rig) @ bone.matrix, moved @ before[bone.name])
