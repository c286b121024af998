"""Seeing a motion and changing it, by clicks, drags and typing. Only the sets are scripted."""

import math
import sys
import time

import bpy
import numpy as np
from drive_shots import at, key
from robot import MODULE, near
from staging import BLUE, GREEN, GREY, ORANGE, curve, only, prop

BACKFLIP = "mesh2motion/human/animation-human-backflip.blend"


def begin(robot, obj, target, direction, distance):
    only(obj)
    with robot.in_viewport():
        bpy.ops.ed.undo_push()
    robot.area.spaces.active.shading.color_type = "OBJECT"
    yield from robot.look(target, direction, distance)
    yield from robot.show_sidebar()


def door_set(robot):
    with robot.in_viewport():
        prop("Wall", (1.4, 0.1, 2), (-0.75, 0, 1), GREY)
        prop("Wall", (0.8, 0.1, 2), (1.45, 0, 1), GREY)
        door = prop("Door", (1, 0.06, 2), (0.5, 0.03, 1), ORANGE)
    yield from begin(robot, door, (0.75, 0, 0.9), (0.45, -1, 0.75), 5.5)
    return door


def on_door(degrees, height=2.0):
    """The outer edge of the door when it is that far open, toward the viewer."""
    return math.cos(math.radians(degrees)), -math.sin(math.radians(degrees)), height


def opening(door, frame):
    return -math.degrees(at(frame, door).to_euler().z)


def key_the_door(robot, film=lambda: ()):
    yield from robot.press("rotate_about_axis()")
    yield from robot.move((0, 0, 1.2))
    yield from film()
    yield from robot.click((0, 0, 1.2))
    yield from robot.key("K")
    yield from robot.type("-50")
    yield from film()
    yield from robot.key("RET")
    yield from robot.wait(6)
    yield from film()


def drive_door_dragged_further_open(robot):
    door = yield from door_set(robot)
    yield from key_the_door(robot)
    yield from robot.screenshot("door_keyed")
    yield from robot.drag(on_door(50, 1), *(on_door(each, 1) for each in (70, 90, 110)))
    yield from robot.screenshot("door_dragging")
    yield from robot.let_go()
    near(opening(door, 25), 110, 5)
    near(opening(door, 25), -math.degrees(door.trunnion_recipes[0].rotate.angle), 0.01)
    yield from robot.key("Z", ctrl=True)
    yield from robot.wait(8)
    near(opening(bpy.data.objects["Door"], 25), 50, 0.01)


def drive_a_cancelled_drag_changes_nothing(robot):
    door = yield from door_set(robot)
    yield from key_the_door(robot)
    yield from robot.drag(on_door(50, 1), on_door(70, 1), on_door(90, 1))
    yield from robot.key("ESC")
    yield from robot.let_go()
    near(opening(door, 25), 50, 0.01)


def blocks():
    kinds = bpy.data.objects, bpy.data.armatures, bpy.data.actions, bpy.data.scenes
    return [each.keys() for each in kinds]


def drive_a_dragged_field_drafts_and_leaves_nothing_behind(robot):
    can_read = bpy.app.version >= (4, 5)  # The backflip was saved by Blender 5.0.
    with robot.in_viewport():
        if can_read:
            bpy.ops.wm.open_mainfile(filepath=str(robot.scenes / BACKFLIP), load_ui=False)
        else:
            bpy.ops.import_scene.gltf(filepath=str(robot.scenes / "Knight.glb"))
    yield from robot.wait()
    rig = next(obj for obj in robot.window.scene.objects if obj.pose)
    with robot.in_viewport():
        if bpy.context.mode != "OBJECT":
            bpy.ops.object.mode_set(mode="OBJECT")
        cup = prop("Cup", (0.1, 0.1, 0.1), (0, 0, 0), GREEN)
        only(cup)
        bpy.ops.trunnion.align_frames(
            target_object=rig.name,
            target_bone="hand_r" if can_read else "hand.r",
            animate=True,
            motion="TRACK",
            frame_end=60,
        )
    yield from begin(robot, cup, (0, 0, 1), (1, -1, 0.3), 5)
    before, place, drafts = blocks(), at(60, cup).translation[:], 0
    for ending in ("ESC", "undo"):
        yield from robot.find("recipes[0].align.frame_end", 0.7)
        x, y = robot.pointer
        yield from robot.drag((x, y))
        for step in range(1, 12):
            yield from robot.move((x - 2 * step, y))
            drafts += cup.trunnion_recipes[0].inputs == "draft"
        if ending == "ESC":
            yield from robot.key("ESC")
        yield from robot.let_go()
        yield from robot.wait(30)
        recipe = cup.trunnion_recipes[0]
        assert not recipe.is_out_of_date
        if ending == "undo":
            assert cup.trunnion_recipes[0].keyed_end < 60
            yield from robot.move((400, 500))
            yield from robot.key("Z", ctrl=True)
            yield from robot.wait(30)
        cup = bpy.data.objects["Cup"]
        assert (cup.trunnion_recipes[0].keyed_end, blocks(), bpy.context.mode) == (
            60,
            before,
            "OBJECT",
        )
        near(at(60, cup).translation, place)
    assert drafts > 4


def drive_a_field_keys_as_it_changes(robot):
    door = yield from door_set(robot)
    yield from key_the_door(robot)
    yield from robot.fill("recipes[0].rotate.angle", "-80")
    yield from robot.wait(6)
    near(opening(door, 25), 80, 0.01)
    yield from robot.move((400, 500))
    yield from robot.key("Z", ctrl=True)
    yield from robot.wait(8)
    door = bpy.data.objects["Door"]
    near(opening(door, 25), 50, 0.01)
    at(13, door)
    door.location.x += 0.05
    door.keyframe_insert("location", index=0, frame=13)
    yield from robot.fill("recipes[0].rotate.angle", "-120")
    yield from robot.wait(6)
    yield from robot.screenshot("tweaked")
    tweaked = at(13, door).translation.x
    yield from robot.press("remove_motion", 0.75)
    yield from robot.screenshot("overwrite")
    yield from robot.key("ESC")
    yield from robot.press("clear_tweak", 0.93)
    yield from robot.wait(8)
    near(tweaked - at(13, door).translation.x, 0.05, 2e-3)
    yield from robot.press("mute_motion", 0.85)
    yield from robot.screenshot("muted")
    near(opening(door, 25), 0, 0.01)
    yield from robot.press("mute_motion", 0.85)
    yield from robot.wait(8)
    assert not sys.modules[f"{MODULE}.recipes.watching.auto_update"].watch.marked
    trail = sys.modules[f"{MODULE}.viewport.trail"].shown.trail(bpy.context)
    near(trail.end, at(25, door))
    near(opening(door, 25), 120, 0.01)


def ride(robot):
    with robot.in_viewport():
        path = curve("Path", [(-4, -2, 0), (-1, 1, 0), (2, -1, 0), (5, 2, 0)], thickness=0.01)
        car = prop("Car", (0.5, 1, 0.3), (-4, 1, 0), BLUE)
    yield from begin(robot, car, (1.8, 0, 0), (0.1, -0.8, 1), 15)
    yield from robot.choose(2)
    yield from robot.press("interpolate_along_curve()")
    yield from robot.click((-1, 1, 0))
    yield from robot.key("RET")
    yield from robot.wait(6)
    return car, path


def drive_ride_retimed(robot):
    car, _ = yield from ride(robot)
    places = {frame: at(frame, car).translation[:] for frame in (30, 45, 60, 70, 100, 1)}
    yield from robot.screenshot("ride")
    yield from robot.drag(places[30], places[45], places[60], places[70])
    yield from robot.screenshot("ride_dragging")
    yield from robot.let_go()
    (mark,) = car.trunnion_recipes[0].follow.marks
    assert abs(mark.frame - 30) <= 1
    near(at(mark.frame, car).translation, places[70], 0.03)
    near(at(100, car).translation, places[100])


def drive_a_hop_is_added_or_replaced_as_its_ghosts_show(robot):
    with robot.in_viewport():
        curve("Path", [(-4, -2, 0), (-1, 1, 0), (2, -1, 0), (5, 2, 0)], thickness=0.01)
        ball = prop("Ball", (0.5, 0.5, 0.5), (-4, -2, 0), BLUE)
    for frame in range(1, 102, 20):
        key(ball, frame, location=(-4, -2, 2 * (frame % 40 == 21)))
    yield from begin(robot, ball, (1.8, 0, 0), (0.1, -1, 0.5), 15)
    for name, height in (("add", 2), ("replace", 0)):
        robot.window.scene.frame_set(1)
        yield from robot.press("interpolate_along_curve()")
        yield from robot.click((-1, 1, 0))
        if name == "replace":
            yield from robot.key("M")
        yield from robot.screenshot(f"ghosts_{name}")
        yield from robot.key("RET")
        near(at(21, bpy.data.objects["Ball"]).translation.z, height, 2e-3)
        yield from robot.key("Z", ctrl=True)
        yield from robot.wait(8)
    yield from robot.press("rotate_about_axis()")
    yield from robot.click((-3.75, -2.25, 0))
    yield from robot.key("K")
    yield from robot.type("40")
    yield from robot.screenshot("ghost_of_an_added_turn")
    yield from robot.key("ESC")


def drive_out_of_date_band(robot):
    car, path = yield from ride(robot)
    path.location.y = 1
    yield from robot.wait(10)
    yield from robot.screenshot("out_of_date")
    yield from robot.press("update_motion")
    near(at(100, car).translation, (5, 3, 0))


def drive_prop_grabbed_and_released(robot):
    with robot.in_viewport():
        cup = prop("Cup", (0.4, 0.4, 0.6), (0, 0, 0.3), GREEN, "cylinder", vertices=12)
        hand = prop("Hand", (0.5, 0.5, 0.2), (0, 0, 0), ORANGE)
    for frame, place in (
        (1, (-3, 0, 2)),
        (20, (-0.5, 0, 0.5)),
        (50, (1, 1, 2)),
        (80, (3, 0, 0.5)),
        (110, (1, -1, 2)),
    ):
        key(hand, frame, location=place, rotation_euler=(0, 0, frame / 80))
    yield from begin(robot, hand, (1.5, 0, 0.8), (0.1, -1, 0.5), 10)
    yield from robot.choose(1)
    yield from robot.go_to(20)
    yield from robot.click((0.1, -0.2, 0.2))
    yield from robot.move((-0.65, -0.1, 0.6))
    yield from robot.key("LEFTMOUSE", shift=True)
    yield from robot.press("grab")
    yield from robot.go_to(80)
    yield from robot.press("release", 0.75)
    yield from robot.wait(8)
    yield from robot.screenshot("released")
    grips = [at(frame, hand).inverted() @ at(frame, cup) for frame in (20, 50, 80)]
    near(grips[1:], grips[0], 2e-3)
    near(at(10, cup).translation, (0, 0, 0.3))
    near(at(110, cup), at(80, cup))


def drive_fox_walked(robot):
    with robot.in_viewport():
        bpy.ops.import_scene.gltf(filepath=str(robot.scenes / "Fox.glb"))
        curve("Path", [(0, 0, 0), (150, -100, 0), (300, 30, 0), (480, -60, 0)], thickness=1)
    fox = bpy.data.objects["root"]
    fox.animation_data.action = next(a for a in bpy.data.actions if a.name.startswith("Walk"))
    robot.area.spaces.active.clip_end = 10_000
    yield from begin(robot, fox, (300, -20, 0), (0, -1, 0.7), 800)
    yield from robot.choose(2, 2)
    yield from robot.press("walk_along_curve()")
    yield from robot.click((150, -100, 0))
    yield from robot.wait(8)
    yield from robot.go_to(40)
    yield from robot.screenshot("fox")
    walk = fox.trunnion_recipes[0].walk
    paw = fox.pose.bones["b_RightHand_08"]
    step = next(each for each in walk.steps if each.bone == paw.name)
    skin, prints = bpy.data.objects["fox"], []
    group = skin.vertex_groups[paw.name].index
    toes = [v.index for v in skin.data.vertices if any(g.group == group for g in v.groups)]
    for frame in round(step.down) + 20, round(step.down) + 21:
        world, graph = at(frame, skin), bpy.context.evaluated_depsgraph_get()
        prints.append([(world @ skin.evaluated_get(graph).data.vertices[i].co).xy for i in toes])
    assert min((a - b).length for a, b in zip(*prints, strict=True)) < 0.1
    yield from robot.open_below("edit_timing", 1)
    yield from robot.screenshot("fox_steps")
    yield from robot.key("ESC")


def drive_light_and_large(robot):
    preferences = bpy.context.preferences
    light = bpy.utils.preset_find("Blender_Light", "interface_theme", ext=".xml")
    with robot.in_viewport():
        bpy.ops.script.execute_preset(
            filepath=light, menu_idname="USERPREF_MT_interface_theme_presets"
        )
    try:
        yield from door_set(robot)
        yield from key_the_door(robot)
        yield from robot.screenshot("door_light")
        preferences.view.ui_scale = 2
        yield from robot.wait(8)
        yield from robot.screenshot("door_scale_2")
    finally:
        preferences.view.ui_scale = 1
        with robot.in_viewport():
            bpy.ops.preferences.reset_default_theme()


def drive_overlay_costs_little_and_can_be_hidden(robot):
    yield from ride(robot)
    session, spent = sys.modules[f"{MODULE}.viewport.session"], []
    overlay = sys.modules[f"{MODULE}.viewport.trail_overlay"]
    paint, draw = session.paint, overlay.draw_trail

    def timed(function):
        def run(*arguments):
            began = time.perf_counter()
            function(*arguments)
            spent.append(time.perf_counter() - began)

        return run

    session.paint, overlay.draw_trail = timed(paint), timed(draw)
    try:
        with robot.in_viewport():
            began = time.perf_counter()
            for frame in range(1, 21):
                robot.window.scene.frame_set(frame)
                bpy.ops.wm.redraw_timer(type="DRAW_WIN_SWAP", iterations=1)
        share = sum(spent) / (time.perf_counter() - began)
        print(f"  The overlay took {share:.1%} of playback, {2000 * np.mean(spent):.2f} ms a frame")
        assert spent
        robot.area.spaces.active.overlay.show_overlays = False
        spent.clear()
        yield from robot.wait()
        assert not spent
    finally:
        session.paint, overlay.draw_trail = paint, draw


def drive_film(robot):
    """The frames of the README's picture."""
    shots = iter(range(100))

    def film():
        yield from robot.screenshot(f"film_{next(shots):02}")

    yield from door_set(robot)
    yield from film()
    yield from key_the_door(robot, film)
    yield from robot.drag(on_door(50, 1))
    for degrees in range(60, 111, 10):
        yield from robot.move(on_door(degrees, 1))
        yield from film()
    yield from robot.let_go()
    for frame in range(4, 26, 3):
        yield from robot.go_to(frame)
        yield from film()
