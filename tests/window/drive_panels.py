"""Every job's panel and the pie menu, to be looked at; and Auto Update."""

import sys

import bpy
from drive_gestures import stage
from robot import MODULE, near
from staging import GREY, curve, only, prop


def keyed_box(robot):
    box = yield from stage(robot)
    with robot.in_viewport():
        bpy.ops.trunnion.rotate_about_axis(
            axis_start=(1, -1, 0), axis_end=(1, -1, 1), animate=True, frame_end=25
        )
    robot.window.scene.frame_set(25)
    return box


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


def drive_every_job_fits(robot):
    """With the tallest motion chosen, whose last field must still be in sight."""
    box = yield from keyed_box(robot)
    curve("Path", [(0, 0, 0), (3, 1, 0), (5, 0, 0)])
    with robot.in_viewport():
        other = prop("Other", (1, 1, 1), (3, 1, 0), GREY, rotation=(0.2, 0, -1))
        only(box)
        bpy.ops.trunnion.set_axis(source="Z")
        bpy.ops.trunnion.save_hinge()
        bpy.ops.trunnion.align_frames(
            target_object="Other", animate=True, frame_start=30, frame_end=40
        )
        bpy.ops.trunnion.interpolate_along_curve(curve="Path", frame_start=50, frame_end=90)
    for tab, count in enumerate((4, 2, 4)):
        for kind in range(1, count + 1):
            yield from robot.choose(tab, kind)
            yield from robot.screenshot(f"sidebar_{tab}_{kind}")
    for tab in (0, 2):
        yield from robot.choose(tab, 2 - tab // 2)
        yield from robot.find("recipes[2].follow.easing", 0.7)
    x, y = robot.pointer
    for name, place in (("path", (x - 100, y - 24)), ("keys", (x, y - 44))):
        yield from robot.click(place)
        yield from robot.screenshot(f"popover_{name}")
        yield from robot.key("ESC")
    only(other, box)
    yield from robot.click((x - 100, y - 74))
    yield from robot.screenshot("measure")


def drive_the_pie_menu_and_preferences(robot):
    yield from stage(robot)
    preferences = bpy.context.preferences.addons[MODULE].preferences
    shortcut = sys.modules[f"{MODULE}.panels.preferences"].users_shortcut(bpy.context)
    assert shortcut.type == "NONE"
    shortcut.type, preferences.tab = "F5", "Rigging"
    try:
        yield from robot.wait()
        robot.region("UI").active_panel_category = "Rigging"
        yield from robot.move((500, 500))
        yield from robot.key("F5")
        yield from robot.screenshot("pie")
        yield from robot.key("FOUR")
        assert robot.is_in_gesture
        yield from robot.key("ESC")
    finally:
        shortcut.type, preferences.tab = "NONE", "Trunnion"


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
