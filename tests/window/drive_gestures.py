"""Each gesture, from the sidebar, F3, the toolbar and the gizmo; and interruptions."""

import math

import bpy
import numpy as np
from mathutils import Vector
from robot import MODULE, near
from staging import BLUE, GREEN, GREY, ORANGE, curve, only, prop

PICK_EDGE = "rotate_about_axis()"
ON_EDGE = (1, -1, 0.3)


def stage(robot):
    with robot.in_viewport():
        box = prop("Box", (2, 2, 2), (0, 0, 0), ORANGE)
        bpy.ops.ed.undo_push()
    yield from robot.look((1.2, 0, 0), (0.8, -1, 0.75), 11)
    yield from robot.show_sidebar()
    return box


def circle(robot, centre, first, last, radius=2.0, **modifiers):
    for degrees in np.linspace(first, last, 2 + abs(last - first) // 45):
        turn = math.radians(degrees)
        offset = (radius * math.cos(turn), radius * math.sin(turn), 0)
        yield from robot.move(np.add(centre, offset).tolist(), **modifiers)


def turn_with_overlay(robot, name):
    yield from robot.move(ON_EDGE)
    yield from robot.screenshot(f"{name}_hover")
    yield from robot.click(ON_EDGE)
    yield from circle(robot, ON_EDGE, 180, 245, ctrl=True)
    yield from robot.screenshot(name)


def drive_rotate_by_dragging(robot):
    box = yield from stage(robot)
    yield from robot.screenshot("sidebar")
    yield from robot.press(PICK_EDGE)
    yield from turn_with_overlay(robot, "rotate")
    yield from circle(robot, ON_EDGE, 245, 630, ctrl=True)
    yield from robot.key("LEFTMOUSE", ctrl=True)
    near([*box.location, box.rotation_euler.z], (0, -2, 0, math.radians(450)))
    yield from robot.key("Z", ctrl=True)
    near(bpy.data.objects["Box"].location, (0, 0, 0))


def drive_rotate_by_typing_keyed_then_redo(robot):
    box = yield from stage(robot)
    yield from robot.search("rotate about axis")
    yield from robot.click(ON_EDGE)
    yield from robot.key("K")
    yield from robot.type("-180/2")
    yield from robot.key("RET")
    robot.window.scene.frame_set(25)
    near(box.location, (2, 0, 0))
    yield from robot.key("F9")
    yield from robot.screenshot("redo")
    yield from robot.key("ESC")
    bpy.context.window_manager.operators[-1].angle = math.pi
    with robot.in_viewport():
        bpy.ops.ed.undo_redo()
    robot.window.scene.frame_set(25)
    near(bpy.data.objects["Box"].location, (2, -2, 0))


def drive_navigation_and_cancel(robot):
    box = yield from stage(robot)
    yield from robot.search("rotate about axis")
    yield from robot.click((-4, -4, 3))
    yield from robot.click(ON_EDGE)
    yield from robot.type("22,5")
    near([box.rotation_euler.z], [math.radians(22.5)])
    distance = robot.region().data.view_distance
    yield from robot.key("WHEELUPMOUSE")
    assert robot.region().data.view_distance < distance
    yield from robot.key("RIGHTMOUSE")
    assert (*box.location, *box.rotation_euler) == (0,) * 6
    assert not robot.is_in_gesture


def drive_vertices_with_the_tool(robot):
    box = yield from stage(robot)
    with robot.in_viewport():
        bpy.ops.object.mode_set(mode="EDIT")
        bpy.ops.mesh.select_all(action="SELECT")
        bpy.ops.wm.tool_set_by_id(name="trunnion.rotate_about_axis")
    yield from robot.wait()
    yield from robot.move(ON_EDGE)
    robot.send("LEFTMOUSE", "PRESS")
    yield from circle(robot, ON_EDGE, 180, 270, ctrl=True)
    yield from robot.screenshot("tool")
    robot.send("LEFTMOUSE", "RELEASE", ctrl=True)
    yield from robot.wait()
    box.update_from_editmode()
    near(np.mean([vertex.co for vertex in box.data.vertices], axis=0), (0, -2, 0))


def drive_align(robot):
    box = yield from stage(robot)
    with robot.in_viewport():
        ramp = prop("Ramp", (2.5, 2.5, 0.4), (3.2, 1.2, 0), GREY, rotation=(0.4, 0.2, 0))
    only(box)
    yield from robot.search("align to target")
    yield from robot.click((0, -1, 0.2))
    top = ramp.matrix_world @ Vector((0, 0, 0.2))
    yield from robot.move(top)
    yield from robot.screenshot("align")
    yield from robot.click(top)
    near(box.matrix_world.col[1][:3], ramp.matrix_world.col[2][:3])
    near(box.location, top + ramp.matrix_world.col[2].xyz)
    yield from robot.key("F9")
    yield from robot.screenshot("align_redo")


def drive_align_by_a_childs_face_in_local_view(robot):
    box = yield from stage(robot)
    with robot.in_viewport():
        foot = prop("Foot", (1, 1, 1), (0, -1.5, 0), BLUE)
        shelf = prop("Shelf", (2, 2, 0.4), (3, 1, 0), GREY)
        prop("Lid", (3, 3, 0.1), (3, 1, 0.5), GREY)
        foot.parent = box
        only(box, foot, shelf)
        bpy.ops.view3d.localview(frame_selected=False)
    only(box)
    yield from robot.search("align to target")
    yield from robot.click((0, -2, 0))
    yield from robot.click((3, 1, 0.2))
    near(box.location, (3, 1, 2.2))
    near(foot.location, (0, -1.5, 0))


def drive_bone_to_bone(robot):
    yield from stage(robot)
    with robot.in_viewport():
        bpy.data.objects.remove(bpy.data.objects["Box"])
        bpy.ops.object.armature_add(location=(2, 1, 0), rotation=(0.5, 0.4, 1))
        goal = bpy.context.object
        bpy.ops.object.armature_add(location=(-1, -1, 0))
        rig = bpy.context.object
        bpy.ops.object.mode_set(mode="POSE")
        bpy.ops.pose.select_all(action="SELECT")
    yield from robot.search("align to target")
    yield from robot.click((-1, -1, 0.5))
    yield from robot.click(goal.matrix_world @ Vector((0, 0, 0.5)))
    near(*(obj.matrix_world @ obj.pose.bones[0].matrix for obj in (rig, goal)))


def drive_follow(robot):
    yield from stage(robot)
    with robot.in_viewport():
        bpy.data.objects.remove(bpy.data.objects["Box"])
        dart = prop("Dart", (0.3, 0.8, 0.15), (0, -2, 0), GREEN)
    points = [(-2.5, -1, 0), (-1, 1, 1), (1.5, 0, 1.5), (1, -1.5, 0), (3, 0.5, -0.5)]
    curve("Path", points)
    only(dart)
    yield from robot.search("follow curve")
    yield from robot.click(points[2])
    yield from robot.screenshot("follow")
    assert not dart.animation_data
    yield from robot.key("RET")
    robot.window.scene.frame_set(100)
    near(dart.location, points[-1])


def drive_follow_with_a_train(robot):
    yield from stage(robot)
    with robot.in_viewport():
        bpy.data.objects.remove(bpy.data.objects["Box"])
        cars = [prop(f"Car {n}", (0.3, 0.7, 0.3), (0, -2 - n, 0), GREEN) for n in range(3)]
    points = [(-3.5, -1, 0), (-1, 2, 0), (2, 1, 0), (2.5, -2, 0), (5, 0.5, 0)]
    curve("Path", points)
    only(*cars)
    yield from robot.search("follow curve")
    yield from robot.click(points[2])
    yield from robot.screenshot("follow_train")
    yield from robot.key("RET")
    assert all(car.animation_data for car in cars)


def drive_hinge_gizmo(robot):
    box = yield from stage(robot)
    box.color = (*BLUE, 1)
    with robot.in_viewport():
        bpy.ops.trunnion.save_hinge(axis_start=(1, -1, 0), axis_end=(1, -1, 2))
    hinge = box.trunnion_hinges[0]
    hinge.limited, hinge.highest = True, math.pi / 2
    robot.window.scene.tool_settings.use_keyframe_insert_auto = True
    # On by default in Blender 5, where its own tools then key nothing new either.
    bpy.context.preferences.edit.use_keyframe_insert_available = False
    robot.area.tag_redraw()
    yield from robot.wait()
    x, y = robot.pixel((1, -1, 1))
    yield from robot.move((x - 73, y))
    yield from robot.move((x - 75, y))
    yield from robot.screenshot("gizmo")
    robot.send("LEFTMOUSE", "PRESS")
    yield from circle(robot, (1, -1, 1), 220, 400, radius=1)
    robot.send("LEFTMOUSE", "RELEASE")
    yield from robot.wait()
    near(box.location, (0, -2, 0))
    assert box.animation_data.action


def drive_two_doors_keyed_from_the_gizmo(robot):
    box = yield from stage(robot)
    with robot.in_viewport():
        bpy.ops.trunnion.save_hinge(axis_start=(1, -1, 0), axis_end=(1, -1, 2))
    twin = box.copy()
    twin.location.y += 5
    robot.window.scene.collection.objects.link(twin)
    twin.select_set(True)
    robot.window.scene.frame_set(40)
    yield from robot.wait()
    x, y = robot.pixel((1, -1, 1))
    yield from robot.move((x - 73, y))
    yield from robot.move((x - 75, y))
    robot.send("LEFTMOUSE", "PRESS")
    yield from robot.type("90")
    yield from robot.key("K")
    yield from robot.screenshot("two-doors")
    near(box.location, (0, -2, 0))
    near(twin.location, (0, 3, 0))
    yield from robot.key("RET")
    robot.send("LEFTMOUSE", "RELEASE")
    yield from robot.wait()
    for door in (box, twin):
        near(door.animation_data.action.frame_range, (40, 64))


def drive_light_theme_at_scale_two(robot):
    preset = bpy.utils.preset_find("Blender_Light", "interface_theme", ext=".xml")
    bpy.ops.script.execute_preset(
        filepath=preset, menu_idname="USERPREF_MT_interface_theme_presets"
    )
    bpy.context.preferences.view.ui_scale = 2
    try:
        yield from robot.wait()
        yield from stage(robot)
        yield from robot.look((2.5, 2, 0), (0.8, -1, 0.75), 14)
        yield from robot.search("rotate about axis")
        yield from turn_with_overlay(robot, "light")
        yield from robot.key("ESC")
    finally:
        bpy.context.preferences.view.ui_scale = 1
        bpy.ops.preferences.reset_default_theme()


def interrupted(robot, interrupt):
    box = yield from stage(robot)
    with robot.in_viewport():
        only(box, prop("Other", (1, 1, 1), (-3, 0, 0), BLUE))
    yield from robot.search("rotate about axis")
    yield from robot.click(ON_EDGE)
    yield from robot.type("45")
    assert box.rotation_euler.z > 0
    with robot.in_viewport():
        interrupt()
    yield from robot.wait()
    yield from robot.move((400, 400))
    yield from robot.move((420, 420))
    assert not robot.is_in_gesture
    assert all(obj.rotation_euler.z == 0 for obj in bpy.data.objects)


def drive_object_deleted(robot):
    yield from interrupted(robot, lambda: bpy.data.objects.remove(bpy.data.objects["Box"]))


def drive_file_loaded(robot):
    yield from interrupted(robot, lambda: bpy.ops.wm.read_homefile(use_empty=True))


def drive_area_closed(robot):
    yield from interrupted(robot, bpy.ops.screen.area_close)


def drive_add_on_disabled(robot):
    try:
        yield from interrupted(robot, lambda: bpy.ops.preferences.addon_disable(module=MODULE))
    finally:
        bpy.ops.preferences.addon_enable(module=MODULE)
