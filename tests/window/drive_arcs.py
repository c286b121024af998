"""Cleaning arcs, handing a camera over and sending a fish along a drawing."""

import sys

import bpy
import numpy as np
from drive_motions import begin
from drive_shots import at, key
from robot import MODULE, near
from staging import BLUE, GREEN, ORANGE, curve, only, prop


def trail():
    return sys.modules[f"{MODULE}.viewport.trail"].shown.trail(bpy.context)


def clean_the_arc(robot, holder, name, frame, way):
    yield from robot.go_to(24)
    yield from robot.wait(10)
    place = trail().points[list(trail().frames).index(frame)]
    yield from robot.drag(place, place + np.multiply(way, 0.5), place + way)
    yield from robot.let_go()
    yield from robot.screenshot(f"{name}_trail")
    assert robot.window.scene.frame_current == 24
    near(at(frame, holder).translation, place + way, 0.1 * np.abs(way).max())
    before = [at(each, holder).translation[:] for each in range(1, 50)]
    yield from robot.choose(2)
    yield from robot.press("path_from_keys")
    yield from robot.wait(10)
    yield from robot.screenshot(f"{name}_path")
    assert holder.trunnion_recipes[0].timing_curve
    near([at(each, holder).translation[:] for each in range(1, 50)], before, 1e-3)


def drive_arc_of_a_bouncing_ball(robot):
    with robot.in_viewport():
        ball = prop("Ball", (0.4, 0.4, 0.4), (0, 0, 0), ORANGE)
    for frame, x, z in ((1, -4, 3), (12, -2, 0), (22, 0, 1.2), (32, 2, 0), (40, 3, 1), (48, 4, 0)):
        key(ball, frame, location=(x, 0, z))
    for fcurve in sys.modules[f"{MODULE}.scene.animation.actions"].curves_played_by(
        ball.animation_data
    ):
        fcurve.keyframe_points.foreach_set("select_control_point", [False] * 6)
    yield from begin(robot, ball, (1.5, 0, 1.5), (0, -1, 0), 14)
    yield from clean_the_arc(robot, ball, "ball", 22, np.array([0, 0, 1.0]))


def drive_arc_of_a_rigify_hand(robot):
    with robot.in_viewport():
        bpy.ops.preferences.addon_enable(module="rigify")
        bpy.ops.object.armature_basic_human_metarig_add()
        metarig = bpy.context.object
        bpy.ops.pose.rigify_generate()
        bpy.data.objects.remove(metarig)
    yield from robot.wait()
    rig = bpy.data.objects["rig"]
    hand = rig.pose.bones["hand_ik.R"]
    for frame, x, z in ((1, 0, 0), (20, -0.2, 0.3), (48, -0.6, 0.1)):
        key(hand, frame, location=(z, x, z))
    yield from begin(robot, rig, (0, 0, 1.3), (0, -1, 0), 3)
    with robot.in_viewport():
        bpy.ops.object.mode_set(mode="POSE")
        bpy.ops.pose.select_all(action="DESELECT")
        (hand if hasattr(hand, "select") else hand.bone).select = True
        rig.data.bones.active = hand.bone
    yield from clean_the_arc(robot, hand, "hand", 20, np.array([-0.1, 0, 0.15]))


def drive_camera_handed_over(robot):
    with robot.in_viewport():
        curve("Path", [(-5, -4, 1), (0, -6, 3), (5, -4, 2)], thickness=0.01)
        first, second = (
            prop("Ann", (1, 1, 2), (-3, 2, 1), BLUE),
            prop("Bob", (1, 1, 2), (4, 2, 1), GREEN),
        )
        bpy.ops.object.camera_add()
        eye = bpy.context.object
    yield from begin(robot, eye, (2, -2, 1), (0.1, -0.7, 1), 22)
    yield from robot.choose(2)
    yield from robot.press("interpolate_along_curve()")
    yield from robot.click((0, -6, 3))
    yield from robot.key("RET")
    yield from robot.choose(1, 4)
    for frame, name in ((1, "ann"), (60, "bob")):
        yield from robot.go_to(frame)
        yield from robot.prepare()
        yield from robot.fill("aim.target_object", name, 0.55)
        yield from robot.run("aim")
    yield from robot.screenshot("hand_over")
    for frame in range(1, 130, 3):
        pose = at(frame, eye)
        assert abs(pose[2][0]) < 2e-3
        if not 36 < frame < 60 and frame <= 100:
            sight = (first if frame < 60 else second).location - pose.translation
            near(-pose.col[2].xyz, sight.normalized(), 3e-3)


def drive_fish_along_a_drawing(robot):
    with robot.in_viewport():
        bpy.ops.import_curve.svg(filepath=str(robot.scenes / "infinity.svg"))
        path = next(obj for obj in bpy.data.objects if obj.type == "CURVE")
        path.scale, path.data.fill_mode = [10 / path.dimensions.x] * 3, "NONE"
        bpy.ops.object.armature_add(radius=3, enter_editmode=True, rotation=(np.pi / 2, 0, 0))
        bpy.ops.armature.select_all(action="SELECT")
        bpy.ops.armature.subdivide(number_cuts=9)
        bpy.ops.object.mode_set(mode="OBJECT")
        only(fish := bpy.context.object)
    start = path.matrix_world @ path.data.splines[0].bezier_points[1].co
    yield from begin(robot, fish, (start.x + 1, start.y, 0), (0, -0.3, 1), 22)
    with robot.in_viewport():
        bpy.ops.object.mode_set(mode="POSE")
        bpy.ops.pose.select_all(action="SELECT")
    yield from robot.choose(2)
    robot.sidebar.follow.all_splines = True
    yield from robot.press("interpolate_along_curve()")
    yield from robot.click(start[:])
    yield from robot.key("RET")
    yield from robot.go_to(40)
    yield from robot.screenshot("fish")
    assert all(bone.trunnion_recipes[0].follow.chain for bone in fish.pose.bones)
    near([at(40, bone).translation.z for bone in fish.pose.bones], 0, 2e-3)
