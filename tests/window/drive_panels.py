"""Every job's panel and the pie menu, to be looked at; and Auto Update."""

import sys
from pathlib import Path

import bpy
from drive_gestures import stage
from robot import MODULE, near
from staging import GREY, curve, only, prop

NO_TARGET = "Only the target {} is selected. Select what is to move"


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
    """Above a list of motions, whose settings then take the place of the job's."""
    box = yield from keyed_box(robot)
    curve("Path", [(0, 0, 0), (3, 1, 0), (5, 0, 0)])
    marks = [{"name": "", "frame": f, "at": "POINT", "point": 1, "distance": 0} for f in (65, 75)]
    with robot.in_viewport():
        prop("Other", (1, 1, 1), (3, 1, 0), GREY, rotation=(0.2, 0, -1))
        only(box)
        bpy.ops.trunnion.set_axis(source="Z")
        bpy.ops.trunnion.save_hinge()
        bpy.ops.trunnion.align_frames(
            target_object="Other", animate=True, frame_start=30, frame_end=40
        )
        bpy.ops.trunnion.interpolate_along_curve(
            curve="Path", frame_start=50, frame_end=90, marks=marks
        )
        bpy.ops.trunnion.pin(frame_start=95, frame_end=120)
    for tab, count in enumerate((5, 4, 4)):
        for kind in range(1, count + 1):
            yield from robot.choose(tab, kind)
            yield from robot.screenshot(f"sidebar_{tab}_{kind}")
    yield from robot.find("index=2", 0.85)
    yield from robot.click((robot.pointer[0] - 130, robot.pointer[1]))
    yield from robot.wait(6)
    yield from robot.screenshot("sidebar_motion")
    for name, rows, share in (("path", 1, 0.25), ("timing", 2, 0.25), ("advanced", 2, 0.75)):
        yield from robot.open_below("edit_timing", rows, share)
        yield from robot.screenshot(f"popover_{name}")
        yield from robot.key("ESC")


def drive_nothing_hidden_carries_over(robot):
    box = yield from stage(robot)
    robot.sidebar.follow.frame_end = 77
    robot.sidebar.rotate.animate = True
    yield from robot.fill("shared.frame_end", "10")
    yield from robot.fill("shared.blend_out", "3")
    for frame, span, blend in ((1, (1, 10), 3), (40, (40, 64), 0)):
        yield from robot.go_to(frame)
        yield from robot.press("rotate_about_axis()")
        yield from robot.click((1, -1, 0.3))
        yield from robot.type("360")
        yield from robot.key("RET")
        job = box.trunnion_recipes[-1].rotate
        assert (job.span, job.blend_out) == (span, blend)
    bpy.data.objects.remove(box)
    assert robot.sidebar.axis.caption == ""


def drive_a_panel_opens_its_page(robot):
    yield from stage(robot)
    manual, opened = sys.modules[f"{MODULE}.operators.manual"], []
    browser, manual.webbrowser.open = manual.webbrowser.open, opened.append
    try:
        yield from robot.choose(2, 3)
        yield from robot.press("open_manual", 0.83)
    finally:
        manual.webbrowser.open = browser
    path, heading = opened[0].removeprefix("file://").split("#")
    assert f'id="{heading}">Wheels' in Path(path).read_text()


def drive_the_pie_menu_and_preferences(robot):
    yield from stage(robot)
    preferences = bpy.context.preferences.addons[MODULE].preferences
    # Blender makes the user's keymap anew after a change, so the item is found each time.
    shortcut = sys.modules[f"{MODULE}.panels.preferences"].users_shortcut
    assert shortcut(bpy.context).type == "NONE"
    shortcut(bpy.context).type, preferences.tab = "F5", "Rigging"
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
        shortcut(bpy.context).type, preferences.tab = "NONE", "Trunnion"


def drive_a_translated_interface(robot):
    view = bpy.context.preferences.view
    view.language, view.use_translate_new_dataname = "de_DE", True
    german = {"Frames {} to {}": "Bilder {} bis {}", NO_TARGET: "Nur {} ist gewählt"}
    bpy.app.translations.register("test", {"de_DE": {("*", k): v for k, v in german.items()}})
    try:
        box = yield from stage(robot)
        yield from robot.press("rotate_about_axis()")
        yield from robot.click((1, -1, 0.3))
        yield from robot.key("K")
        yield from robot.type("90")
        [session] = sys.modules[f"{MODULE}.viewport.session"]._open
        assert session.gesture.span_text == "Bilder 1 bis 25"
        yield from robot.key("RET")
        robot.window.scene.frame_set(25)
        near(box.location, (0, -2, 0))
        yield from robot.screenshot("translated")
        box.name, refusal = "{0} %s", ""
        try:
            with robot.in_viewport():
                bpy.ops.trunnion.align_frames(target_object=box.name)
        except RuntimeError as error:
            refusal = str(error)
        assert 'Nur "{0} %s" ist gewählt' in refusal
    finally:
        view.language = "en_US"
        bpy.app.translations.unregister("test")
