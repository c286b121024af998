"""A director's notes on timing, by clicks, drags and typing. Only the sets are scripted."""

import math
import sys

import bpy
import numpy as np
from drive_motions import begin, door_set, key_the_door, opening
from drive_shots import at, key
from mathutils import Vector
from robot import MODULE, near
from staging import BLUE, GREEN, ORANGE, only, prop


def timeline(robot):
    area = next(each for each in robot.window.screen.areas if each.type == "DOPESHEET_EDITOR")
    return area, next(each for each in area.regions if each.type == "WINDOW")


def on_band(robot, words, frame):
    area, region = timeline(robot)
    with bpy.context.temp_override(window=robot.window, area=area, region=region):
        layout = sys.modules[f"{MODULE}.viewport.bands"].layout_in(bpy.context)
    low, high = layout.rows_of(next(band for band in layout.bands if words in band.name))
    return round(region.x + layout.pixel_of(frame)), round(region.y + (low + 3 * high) / 4)


def drag_band(robot, words, start, end):
    places = [on_band(robot, words, frame) for frame in np.linspace(start, end, 4)]
    yield from robot.drag(*places)
    yield from robot.screenshot(f"band_{words.split()[0]}")
    yield from robot.let_go()
    yield from robot.wait(6)


def span(holder, index=0):
    recipe = holder.trunnion_recipes[index]
    return recipe.keyed_start, recipe.keyed_end


def drive_rigify_hand_on_a_door_through_four_notes(robot):
    with robot.in_viewport():
        bpy.ops.preferences.addon_enable(module="rigify")
        bpy.ops.object.armature_basic_human_metarig_add()
        metarig = bpy.context.object
        bpy.ops.pose.rigify_generate()
        bpy.data.objects.remove(metarig)
    rig = bpy.data.objects["rig"]
    rig.location = 1.5, -0.35, 0
    door = yield from door_set(robot)
    yield from key_the_door(robot)
    hand = rig.pose.bones["hand_ik.R"]
    with robot.in_viewport():
        only(rig)
        bpy.ops.object.mode_set(mode="POSE")
        bpy.ops.pose.select_all(action="DESELECT")
        (hand if hasattr(hand, "select") else hand.bone).select = True
        rig.data.bones.active = hand.bone
        robot.window.scene.frame_set(1)
        bpy.ops.trunnion.grab(target_object="Door", frame_end=25)
        bpy.ops.object.mode_set(mode="OBJECT")
        only(door)
        bpy.ops.ed.undo_push()
    grip = at(1, door).inverted() @ at(1, hand)
    yield from robot.wait(6)
    yield from robot.fill("recipes[0].rotate.angle", "-65")
    yield from drag_band(robot, "Rotate", 10, 18)
    yield from robot.fill("shared.ease_out", "14")
    yield from robot.fill("recipes[0].rotate.overshoot", "0.05")
    yield from robot.wait(50)
    yield from robot.go_to(30)
    yield from robot.screenshot("door_notes")
    assert span(door) == span(hand) == (9, 33)
    near(max(opening(door, frame) for frame in range(9, 34)), 65 * 1.05, 0.2)
    near([at(f, door).inverted() @ at(f, hand) for f in range(9, 34, 3)], grip, 3e-3)


def drive_flaps_one_after_another_then_twice_as_slow(robot):
    with robot.in_viewport():
        flaps = [prop(f"Flap {n}", (0.9, 0.45, 0.02), (0, 0.25, 1), ORANGE) for n in range(4)]
        for number, flap in enumerate(flaps):
            turn = number * math.pi / 2
            flap.location, flap.rotation_euler.z = (
                (-0.25 * math.sin(turn), 0.25 * math.cos(turn), 1),
                turn,
            )
            bpy.context.view_layer.update()
            only(flap)
            ends = [flap.matrix_world @ Vector((x, 0.225, 0)) for x in (1, -1)]
            bpy.ops.trunnion.save_hinge(axis_start=ends[0], axis_end=ends[1])
    yield from begin(robot, flaps[0], (0, 0, 1), (1, -1, 1), 4)
    for flap in flaps:
        flap.select_set(True)
    area, _ = timeline(robot)
    yield from robot.drag(
        (area.x + 600, area.y + area.height + 1), (area.x + 600, area.y + area.height + 90)
    )
    yield from robot.let_go()
    yield from robot.choose(0, 2)
    yield from robot.fill("swing.stagger", "6")
    yield from robot.run("swing_hinge")
    yield from robot.wait(8)
    assert [span(flap) for flap in flaps] == [(1 + 6 * n, 25 + 6 * n) for n in range(4)]
    for number in range(1, 4):
        yield from robot.move(on_band(robot, f"Flap {number}", 13 + 6 * number))
        yield from robot.key("LEFTMOUSE", shift=True)
    yield from drag_band(robot, "Flap 3", 43, 85)
    assert [span(flap) for flap in flaps] == [(1 + 12 * n, 49 + 12 * n) for n in range(4)]
    yield from robot.press("recipes[0].swing.angle", 0.7)
    yield from robot.type("120")
    yield from robot.key("RET", alt=True)
    yield from robot.wait(10)
    yield from robot.screenshot("flaps")
    near([flap.trunnion_recipes[0].swing.angle for flap in flaps], math.radians(120))
    yield from robot.move((400, 500))
    for _ in range(2):
        yield from robot.key("Z", ctrl=True)
    yield from robot.wait(8)
    assert span(bpy.data.objects["Flap 3"]) == (19, 43)


def drive_prop_passed_thrown_and_let_go_earlier(robot):
    with robot.in_viewport():
        ball = prop("Ball", (0.4, 0.4, 0.4), (-2, 0, 1.4), GREEN)
        right, left = (prop(name, (0.6, 0.6, 0.1), (0, 0, 0), ORANGE) for name in ("Right", "Left"))
        prop("Bin", (0.8, 0.8, 0.1), (4, 0, 0), BLUE)
    for hand, places in (
        (right, ((-2, 0, 1), (-0.5, 0, 1.5), (-2, 0, 0))),
        (left, ((0, 0, 3), (-0.5, 0, 2.4), (2, 0, 3.5))),
    ):
        for frame, place in zip((1, 20, 55), places, strict=True):
            key(hand, frame, location=place)
    yield from begin(robot, ball, (2, 0, 1.5), (0, -1, 0.4), 12)
    yield from robot.choose(1)
    for frame, hand in ((1, right), (20, left)):
        yield from robot.go_to(frame)
        yield from robot.click(at(frame, ball).translation[:])
        yield from robot.move(
            (at(frame, hand) @ hand.data.vertices[0].co).lerp(at(frame, hand).translation, 0.4)[:]
        )
        yield from robot.key("LEFTMOUSE", shift=True)
        yield from robot.press("grab")
    yield from robot.go_to(40)
    yield from robot.click(at(40, ball).translation[:])
    yield from robot.choose(1, 3)
    yield from robot.fill("throw.target_object", "bin", 0.55)
    yield from robot.run("throw")
    yield from robot.wait(8)
    assert [span(ball, index) for index in range(3)] == [(1, 20), (20, 40), (40, 64)]
    yield from drag_band(robot, "Grab: Left", 39.6, 36.6)
    yield from robot.click(on_band(robot, "Throw", 50))
    yield from robot.screenshot("thrown")
    assert span(ball, 2) == (37, 61)
    near(at(61, ball).translation, (4, 0, 0), 2e-3)
    near(at(100, ball), at(61, ball))
    yield from drag_band(robot, "Grab: Right", 19.6, 24.6)
    assert [span(ball, index) for index in range(3)] == [(1, 25), (25, 37), (37, 61)]


def drive_timing_curve_by_a_tick(robot):
    door = yield from door_set(robot)
    yield from key_the_door(robot)
    yield from robot.press("edit_timing")
    yield from robot.wait(8)
    trail = sys.modules[f"{MODULE}.viewport.trail"].shown.trail(bpy.context)
    yield from robot.drag(*(trail.points[trail.ticks[frame - 1]] for frame in (9, 13, 16)))
    yield from robot.let_go()
    area, _ = timeline(robot)
    yield from robot.drag(
        (area.x + 600, area.y + area.height + 1), (area.x + 600, area.y + area.height + 250)
    )
    yield from robot.let_go()
    area.type = "GRAPH_EDITOR"
    yield from robot.screenshot("timing_curve")
    area.type = "DOPESHEET_EDITOR"
    _, (frame, done), _ = (
        point.co for point in door.trunnion_recipes[0].timing_curve.keyframe_points
    )
    assert done > 0.6
    near(opening(door, round(frame)), 50 * done, 0.1)
