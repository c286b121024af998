"""Every panel opened, to be looked at; and Update and Auto Update as they are clicked."""

import math

import bpy
from drive_gestures import stage
from robot import near
from staging import GREY, curve, only, prop


def keyed_box(robot):
    box = yield from stage(robot)
    with robot.in_viewport():
        bpy.ops.trunnion.rotate_about_axis(
            axis_start=(1, -1, 0), axis_end=(1, -1, 1), animate=True, frame_end=25
        )
    robot.window.scene.frame_set(25)
    return box


def drive_keyed_motions(robot):
    box = yield from keyed_box(robot)
    box.trunnion_recipes[0].rotate.angle = math.pi
    yield from robot.scroll(-40)
    yield from robot.screenshot("motions")
    box.keyframe_insert("location", frame=9)
    yield from robot.press("update_motion")
    yield from robot.screenshot("overwrite")
    near(box.location, (0, -2, 0))
    yield from robot.key("RET")
    yield from robot.wait()
    near(box.location, (2, -2, 0))


def drive_auto_update(robot):
    box = yield from stage(robot)
    path = curve("Path", [(0, 0, 0), (3, 1, 0), (5, 0, 0)])
    with robot.in_viewport():
        bpy.ops.trunnion.interpolate_along_curve(curve="Path", frame_end=25)
        robot.window.scene.frame_set(25)
        robot.sidebar.auto_update = True
        only(path)
        bpy.ops.object.mode_set(mode="EDIT")
        bpy.ops.curve.select_all(action="SELECT")
    yield from robot.move((400, 500))
    yield from robot.type("gz2")
    yield from robot.key("RET")
    yield from robot.wait(15)
    near(box.location, (5, 0, 2))
    updates = []
    bpy.app.handlers.depsgraph_update_post.append(lambda *_: updates.append(1))
    yield from robot.wait(25)
    assert not updates


def look_through(robot, name, pages):
    yield from robot.scroll(80)
    for page in range(pages):
        yield from robot.screenshot(f"{name}_{page}")
        yield from robot.scroll(-20)


def drive_every_subpanel(robot):
    box = yield from keyed_box(robot)
    sidebar = robot.sidebar
    sidebar.follow.curve = curve("Path", [(0, 0, 0), (3, 1, 0), (5, 0, 0)])
    with robot.in_viewport():
        sidebar.measure.target = prop("Other", (1, 1, 1), (3, 1, 0), GREY, rotation=(0.2, 0, -1))
        only(box)
        bpy.ops.trunnion.set_axis(source="Z")
        bpy.ops.trunnion.save_hinge()
        bpy.ops.trunnion.measure()
        bpy.ops.trunnion.add_mark()
        bpy.ops.trunnion.forget_motion()
    yield from robot.scroll(-80)
    region = robot.region("UI")
    yield from robot.click((region.x + 70, region.y + 18))
    yield from robot.scroll(-80)
    yield from robot.click((region.x + 70, region.y + 22))
    yield from robot.toggle_below("interpolate_along_curve(from", 5, 3, 2, 1, 0)
    yield from robot.toggle_below("align_frames(from", 4, 3, 1, 0)
    yield from robot.toggle_below("rotate_about_axis(from", 4, 3, 2, 1, 0)
    yield from look_through(robot, "panels", 5)


def drive_a_translated_interface(robot):
    view = bpy.context.preferences.view
    view.language, view.use_translate_new_dataname = "de_DE", True
    try:
        box = yield from stage(robot)
        yield from robot.press("rotate_about_axis()")
        yield from robot.click((1, -1, 0.3))
        yield from robot.key("K")
        yield from robot.type("90")
        yield from robot.key("RET")
        robot.window.scene.frame_set(25)
        near(box.location, (0, -2, 0))
        yield from robot.screenshot("translated")
    finally:
        view.language = "en_US"
