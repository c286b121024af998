"""Pivots, controls, ranges and what the viewport hides, by clicks, drags and typing alone."""

import math

import addon_utils
import bpy
import numpy as np
from mathutils import Matrix, Vector
from robot import near
from staging import GREY, ORANGE, curve, only, prop

ROTATE = "rotate about axis"


def stage(robot):
    with robot.in_viewport():
        box = prop("Box", (2, 2, 2), (0, 0, 0), ORANGE)
    yield from robot.look((0, 0, 0), (0.6, -1, 0.6), 11)
    return box


def wheel(robot, clicks, **modifiers):
    for _ in range(abs(clicks)):
        robot.send("WHEELUPMOUSE" if clicks > 0 else "WHEELDOWNMOUSE", "PRESS", **modifiers)
    yield from robot.wait()


def turn_about(point, axis, degrees):
    turn = Matrix.Rotation(math.radians(degrees), 4, axis)
    return Matrix.Translation(point) @ turn @ Matrix.Translation(-Vector(point))


def drive_rock_a_rigify_foot(robot):
    """After the search: P, the toe, X, the angle, K and Enter. The hips sink meanwhile."""
    addon_utils.enable("rigify", default_set=True)
    with robot.in_viewport():
        bpy.ops.object.armature_human_metarig_add()
        metarig = bpy.context.object
        bpy.ops.pose.rigify_generate()
        bpy.ops.object.mode_set(mode="OBJECT")
        metarig.hide_set(True)
        prop("Floor", (2, 2, 0.1), (0, 0, -0.06), GREY)
        only(rig := bpy.data.objects["rig"])
        bpy.ops.object.mode_set(mode="POSE")
        bpy.ops.pose.select_all(action="DESELECT")
    foot = rig.pose.bones["foot_ik.L"]
    (foot if hasattr(foot, "select") else foot.bone).select, rig.data.bones.active = True, foot.bone
    torso = rig.pose.bones["torso"]
    for frame, height in ((25, -0.1), (1, 0)):
        torso.location.z = height
        torso.keyframe_insert("location", frame=frame)
    yield from robot.wait()
    toe, before = rig.pose.bones["toe_ik.L"].tail.copy(), foot.matrix.copy()
    yield from robot.look((0.1, -0.03, 0.1), (1, -0.45, 0.4), 0.9)
    yield from robot.search(ROTATE)
    corner = max(foot.custom_shape.data.vertices, key=lambda vertex: vertex.co.y).co
    yield from robot.move(foot.matrix @ (corner * foot.length))
    yield from robot.screenshot("control")
    yield from robot.key("P")
    yield from robot.click(toe)
    yield from robot.screenshot("pivot")
    yield from robot.key("X", unicode="x")
    yield from robot.type("35d")
    yield from robot.key("K", unicode="k")
    yield from robot.screenshot("rock")
    yield from robot.key("RET")
    for frame, degrees in ((1, 0), (25, 35)):
        robot.window.scene.frame_set(frame)
        near(foot.matrix, turn_about(toe, "X", degrees) @ before, 1e-3)


def drive_drag_about_a_pivot(robot):
    box = yield from stage(robot)
    yield from robot.search(ROTATE)
    yield from robot.key("P")
    yield from robot.move((1, -1, -1))
    x, y = robot.pointer
    robot.send("LEFTMOUSE", "PRESS")
    for offset in ((60, 0), (100, 0), (70, 70), (0, 100)):
        yield from robot.move((x + offset[0], y + offset[1]), ctrl=True)
    yield from robot.screenshot("view_pivot")
    robot.send("LEFTMOUSE", "RELEASE", ctrl=True)
    yield from robot.wait()
    near(box.matrix_world, turn_about((1, -1, -1), Vector((0.6, -1, 0.6)), 90), 1e-3)


def drive_two_points_and_a_range(robot):
    box = yield from stage(robot)
    yield from robot.search(ROTATE)
    yield from robot.key("K")
    for _ in range(4):
        yield from robot.key("RIGHT_ARROW")
    yield from robot.key("P")
    yield from robot.click((1, -1, -1))
    yield from robot.move((1, -1, 1))
    yield from robot.screenshot("second_point")
    yield from robot.key("LEFTMOUSE")
    yield from robot.type("1.5r")
    yield from wheel(robot, -4, ctrl=True)
    yield from wheel(robot, 2, ctrl=True, shift=True)
    yield from robot.key("RET")
    near(box.animation_data.action.frame_range, (7, 27))
    robot.window.scene.frame_set(27)
    near(box.matrix_world, turn_about((1, -1, 0), "Z", math.degrees(1.5)), 1e-3)


def quarter_turn_at(robot, point):
    yield from robot.search(ROTATE)
    yield from robot.click(point)
    yield from robot.type("90")
    yield from robot.key("RET")


def drive_xray(robot):
    box = yield from stage(robot)
    yield from robot.key("Z", alt=True)
    yield from quarter_turn_at(robot, (-1, 1, -0.3))
    near(box.location, (0, 2, 0))


def drive_clipping_region(robot):
    box = yield from stage(robot)
    with robot.in_viewport():
        prop("Wall", (0.2, 6, 6), (4, 0, 0), GREY)
    only(box)
    yield from robot.look((0, 0, 0), (0, -1, 0), 14)
    yield from robot.move((-2, 0, -2))
    yield from robot.key("B", alt=True)
    robot.send("LEFTMOUSE", "PRESS")
    yield from robot.move((0, 0, 0))
    yield from robot.move((2, 0, 2))
    robot.send("LEFTMOUSE", "RELEASE")
    yield from robot.wait()
    yield from robot.look((0, 0, 0), (1, -0.3, 0.2), 14)
    assert robot.region().data.use_clip_planes
    yield from quarter_turn_at(robot, (1, -1, 0.3))
    near(box.location, (0, -2, 0))


def drive_local_view_in_mid_gesture(robot):
    box = yield from stage(robot)
    with robot.in_viewport():
        prop("Wall", (9, 0.2, 9), (0, -2, 0), GREY)
    only(box)
    yield from robot.search(ROTATE)
    yield from robot.move((1, -1, 0.3))
    yield from robot.key("NUMPAD_SLASH")
    yield from robot.wait()
    yield from robot.click((1, -1, 0.3))
    yield from robot.type("90")
    yield from robot.key("RET")
    near(box.location, (0, -2, 0))


def drive_follow_tail_first(robot):
    with robot.in_viewport():
        monkey = prop("Monkey", (1, 1, 1), (0, -3, 0), ORANGE, "monkey")
    points = [(-4, -1, 0), (-1, 1, 0), (2, -1, 0), (5, 1, 0)]
    curve("Path", points)
    only(monkey)
    yield from robot.look((0.5, 0, 0), (0.2, -1, 0.9), 12)
    yield from robot.search("follow curve")
    yield from robot.click(points[1])
    yield from robot.screenshot("tail_first")
    yield from robot.key("F")
    yield from wheel(robot, 3, ctrl=True, shift=True)
    yield from robot.screenshot("head_first")
    yield from robot.key("RET")
    assert monkey.animation_data.action.frame_range[1] == 103
    robot.window.scene.frame_set(4)
    near(monkey.location, points[0])
    assert np.dot(monkey.matrix_world.col[1][:3], np.subtract(points[1], points[0])) < 0
