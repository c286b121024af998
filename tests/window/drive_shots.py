"""Whole shots, made as the manual says. Each leaves a rendered strip to look at.

Buttons and picks are clicked. Fields are set through their properties, as typing in them would.
"""

import math

import addon_utils
import bpy
import numpy as np
from mathutils import Vector
from robot import near
from staging import BLUE, GREEN, GREY, ORANGE, aim_camera, curve, only, prop, render_strip

ROTATE, ALIGN, FOLLOW = "rotate_about_axis", "align_frames", "interpolate_along_curve"


def fill(settings, **values):
    for name, value in values.items():
        setattr(settings, name, value)


def key(holder, frame, **values):
    fill(holder, **values)
    for name in values:
        holder.keyframe_insert(name, frame=frame)


def at(frame, holder):
    bpy.context.scene.frame_set(frame)
    bone = isinstance(holder, bpy.types.PoseBone)
    return holder.id_data.matrix_world @ holder.matrix if bone else holder.matrix_world.copy()


def begin(robot, obj, target, direction, distance):
    only(obj)
    yield from robot.look(target, direction, distance)
    yield from robot.show_sidebar()


def strip(robot, name, frames, eye=None, target=None):
    with robot.in_viewport():
        if eye:
            aim_camera(eye, target)
        render_strip(robot.output / f"shot_{name}.png", frames)
    yield


def pick_and_type(robot, point, text, kind="E"):
    yield from robot.press(f"{ROTATE}()")
    yield from robot.move(point)
    yield from robot.key(kind)
    yield from robot.click(point)
    yield from robot.type(text)
    yield from robot.key("RET")


def drive_1_door(robot):
    bpy.ops.wm.open_mainfile(filepath=str(robot.scenes / "door.blend"), load_ui=False)
    yield from robot.wait()
    door = bpy.data.objects["Door.001"]
    door.color, door.rotation_euler.z = (*ORANGE, 1), 0
    yield from begin(robot, door, (1, 0.3, -0.2), (1, -0.6, 0.4), 4)
    with robot.in_viewport():
        bpy.ops.trunnion.set_axis(source="Z")
    yield from robot.choose(0, 2)
    yield from robot.press("save_hinge", 0.91)
    yield from robot.run("swing_hinge")
    fill(robot.sidebar.swing, angle=0, frame_start=50, frame_end=60, easing="BOUNCE")
    yield from robot.run("swing_hinge")
    door.trunnion_recipe_index = 0
    door.trunnion_recipes[0].swing.angle = math.radians(120)
    yield from robot.press("update_motion")
    angles = [math.degrees(at(frame, door) and door.rotation_euler.z) for frame in (1, 25, 45, 60)]
    near(angles, (0, 120, 120, 0), 0.01)
    yield from strip(robot, "1_door", (1, 12, 25, 50, 54, 60), (4, -1.6, 1), (1.2, 0.2, -0.2))


def drive_2_chest(robot):
    with robot.in_viewport():
        bpy.ops.import_scene.fbx(filepath=str(robot.scenes / "chest.fbx"))
    chest, lid = bpy.data.objects["chest"], bpy.data.objects["chest_lid"]
    lid.color = (*ORANGE, 1)
    key(chest, 41, location=(2, 0, 0))
    key(chest, 1, location=(0, 0, 0))
    shut = at(1, chest).inverted() @ lid.matrix_world
    yield from begin(robot, lid, (-0.5, 0, 0.5), (0.5, 1, 0.15), 5)
    yield from pick_and_type(robot, (0.1, 0.6, 0.5), "-80")
    fill(robot.sidebar.rotate, angle=math.radians(80), animate=True, frame_end=41, easing="BOUNCE")
    yield from robot.run(ROTATE)
    near(at(41, lid), chest.matrix_world @ shut)
    yield from strip(robot, "2_chest", (1, 12, 18, 25, 32, 41), (6, -5, 2.5), (1, 0, 0.8))


def drive_3_knob_and_bolt(robot):
    skew = Vector((1, 1, 1)).to_track_quat("Z", "Y").to_euler()
    with robot.in_viewport():
        plate = prop("Plate", (2, 2, 0.5), (0, 0, 0), GREY, rotation=(0.4, 0.2, 0))
        drill = prop("Drill", (0.5, 0.5, 2), (0, 0, 0), GREY, "cylinder", rotation=(0.4, 0.2, 0))
        plate.modifiers.new("Hole", "BOOLEAN").object = drill
        drill.hide_viewport = drill.hide_render = True
        bolt = prop("Bolt", (0.48, 0.48, 1.2), (-2, -1, 0), BLUE, "cylinder", vertices=8)
        knob = prop(
            "Knob", (1, 1, 0.4), (2.3, 0, 0.5), ORANGE, "cylinder", vertices=3, rotation=skew
        )
        bpy.ops.trunnion.set_axis(source="Z")
    yield from begin(robot, knob, (0.8, 0, 0), (0, -1, 0.9), 9)
    fill(robot.sidebar.rotate, angle=6 * math.pi, animate=True, frame_end=73)
    yield from robot.run(ROTATE)
    for frame in range(1, 74, 3):
        near(at(frame, knob).col[2][:3], [3**-0.5] * 3, 2e-3)

    only(bolt)
    mouth = plate.matrix_world @ Vector((0, 0, 0.25))
    yield from robot.press(f"{ALIGN}()")
    yield from robot.move((-2, -1, 0.6))
    yield from robot.key("H")
    yield from robot.click((-2, -1, 0.6))
    yield from robot.click(mouth)
    with robot.in_viewport():
        only(bolt)
        bpy.ops.trunnion.set_axis(source="Z")
    fill(robot.sidebar.rotate, slide=0.8, frame_end=73)
    yield from robot.run(ROTATE)
    near(at(73, bolt).translation, plate.matrix_world @ Vector((0, 0, 0.05)))
    yield from strip(robot, "3_knob_and_bolt", (1, 16, 30, 44, 58, 73), (1, -6.5, 3), (1, 0, 0.4))


def flesh(rig, thickness, names=None):
    """Bones do not render, so each gets a stick."""
    for bone in rig.pose.bones:
        if names is None or bone.name in names:
            stick = prop(
                "Stick", (thickness, bone.length, thickness), (0, -bone.length / 2, 0), GREY
            )
            stick.parent, stick.parent_type, stick.parent_bone = rig, "BONE", bone.name
            stick.color = (*(BLUE if "fk" in bone.name else GREY), 1)


def drive_4_prop(robot):
    with robot.in_viewport():
        bpy.ops.import_anim.bvh(filepath=str(robot.scenes / "dab.bvh"))
        rig = bpy.data.objects["dab"]
        hand, hips = rig.pose.bones["RightHand"], at(150, rig.pose.bones["Hips"]).translation
        flesh(rig, 1.5)
        table = prop("Table", (12, 12, 1), hips + Vector((28, 0, -8)), GREEN)
        cup = prop("Cup", (4, 4, 6), hips + Vector((-28, 0, 0)), ORANGE)
    cup.rotation_mode = "QUATERNION"
    yield from begin(robot, cup, hips, (0, -1, 0.5), 120)
    settings = robot.sidebar.align
    fill(settings, target_object=rig, target_bone="RightHand", animate=True, frame_end=40)
    yield from robot.run(ALIGN)
    fill(settings, target_object=rig, target_bone="RightHand")
    fill(settings, motion="TRACK", frame_start=40, frame_end=200)
    yield from robot.run(ALIGN)
    fill(
        settings,
        target_object=table,
        motion="SCREW",
        frame_start=200,
        frame_end=240,
        offset=(0, 0, 3.5),
    )
    yield from robot.run(ALIGN)
    for frame in (40, 77, 150, 200):
        near(at(frame, cup), at(frame, hand), 1e-3)
    near(at(240, cup).translation, table.location + Vector((0, 0, 3.5)))
    yield from strip(
        robot, "4_prop", (1, 25, 90, 170, 220, 240), tuple(hips + Vector((0, -100, 60))), hips
    )


def drive_5_fox(robot):
    with robot.in_viewport():
        bpy.ops.import_scene.gltf(filepath=str(robot.scenes / "Fox.glb"))
    fox = bpy.data.objects["root"]
    bpy.data.objects["fox"].color = (*ORANGE, 1)
    fox.animation_data.action = None
    walk = next(track for track in fox.animation_data.nla_tracks if "Walk" in track.name)
    walk.mute, walk.strips[0].repeat = False, 8
    paw = fox.pose.bones["b_LeftHand_011"]
    steps = [at(frame, paw) for frame in range(1, 100, 7)]
    points = [(-250, 0, 0), (-80, -90, 0), (90, 40, 0), (300, -40, 0)]
    curve("Path", points, thickness=1)
    robot.window.scene.frame_set(1)
    yield from begin(robot, fox, (100, 0, 0), (0, -1, 1), 900)
    fill(robot.sidebar.follow, orientation="LEVEL", forward_axis="-Y", speed=120)
    yield from robot.press(f"{FOLLOW}()")
    yield from robot.click(points[1])
    yield from robot.key("RET")
    near([at(frame, fox).inverted() @ at(frame, paw) for frame in range(1, 100, 7)], steps, 1e-3)
    near((at(51, fox).translation - at(50, fox).translation).length, 5, 0.01)
    yield from strip(robot, "5_fox", (1, 21, 41, 61, 81, 100), (0, -700, 420), (0, 0, 20))

    ends = [at(frame, paw).translation for frame in (1, 50, 100)]
    robot.window.scene.frame_end, path = 100, str(robot.output / "fox.glb")
    with robot.in_viewport():
        bpy.ops.export_scene.gltf(filepath=path, export_animation_mode="SCENE")
    yield from robot.new_file()
    with robot.in_viewport():
        bpy.ops.import_scene.gltf(filepath=path)
    paw = next(obj for obj in bpy.data.objects if obj.pose).pose.bones["b_LeftHand_011"]
    near([at(frame, paw).translation for frame in (1, 50, 100)], ends, 1e-2)


def drive_6_rigify(robot):
    addon_utils.enable("rigify", default_set=True)
    with robot.in_viewport():
        bpy.ops.object.armature_human_metarig_add()
        bpy.ops.pose.rigify_generate()
        bpy.ops.object.mode_set(mode="OBJECT")
        rig, parts = bpy.data.objects["rig"], ("upper_arm", "forearm", "hand")
        bones, fk = rig.pose.bones, [f"{part}_fk.L" for part in parts]
        flesh(rig, 0.05, fk)
        flesh(rig, 0.035, [bone.name for bone in bones if bone.name.startswith("ORG-")])
    for frame, hand, root in ((1, (0, 0, 0), (0, 0, 0)), (25, (-0.25, -0.3, 0.3), (0, -0.2, -0.1))):
        key(bones["hand_ik.L"], frame, location=hand)
        key(bones["root"], frame, location=root)
    planted = at(1, bones["foot_ik.L"])
    yield from begin(robot, rig, (0.5, 0, 1), (0.5, -1, 0.2), 4)
    with robot.in_viewport():
        bpy.ops.object.mode_set(mode="POSE")
    for bone in rig.pose.bones:
        (bone if hasattr(bone, "select") else bone.bone).select = bone.name in fk
    fill(robot.sidebar.align, target_object=rig, target_bone="ORG-hand.L", pairing="NAME")
    fill(robot.sidebar.align, animate=True, motion="TRACK", match_scale=True)
    yield from robot.run(ALIGN)
    for bone in rig.pose.bones:
        (bone if hasattr(bone, "select") else bone.bone).select = bone.name == "foot_ik.L"
    yield from robot.choose(1, 2)
    yield from robot.run("pin")
    for frame in (1, 9, 25):
        near(at(frame, bones["foot_ik.L"]), planted, 1e-3)
        for name, part in zip(fk, parts, strict=True):
            near(at(frame, bones[name]), at(frame, bones[f"ORG-{part}.L"]), 3e-3)
    with robot.in_viewport():
        bpy.ops.object.mode_set(mode="OBJECT")
    yield from strip(robot, "6_rigify", (1, 7, 11, 15, 19, 25), (2.6, -2.8, 1.4), (0, 0, 0.95))


def drive_7_camera(robot):
    turns = np.linspace(-2.6, 0.8, 60)
    points = np.column_stack([7 * np.cos(turns), 6 * np.sin(turns), 2.5 + np.sin(2 * turns)])
    points += np.random.default_rng(1).normal(0, 0.004, points.shape)
    with robot.in_viewport():
        bpy.ops.object.grease_pencil_add(type="EMPTY")
        drawing = bpy.context.object.data.layers[0].frames[0].drawing
        drawing.add_strokes([len(points)])
        drawing.attributes["position"].data.foreach_set("vector", points.ravel())
        bpy.context.object.hide_render, robot.sidebar.follow.curve = True, bpy.context.object
        prop("Floor", (6, 6, 0.1), (0, 0, -1), GREY)
        monkey = prop("Monkey", (2, 2, 2), (0, 0, 0), ORANGE, "monkey")
        aim_camera((0, -9, 3), (0, 0, 0))
    key(monkey, 100, location=(2, 0, 1))
    key(monkey, 1, location=(-2, 0, 0))
    scene = robot.window.scene
    yield from begin(robot, scene.camera, (2, 0, 0), (0, -1, 1), 25)
    fill(robot.sidebar.follow, orientation="LOOK_AT", look_at=monkey, smooth=True)
    marks = {20: points[20], 60: points[30], 80: points[50]}
    for frame, point in marks.items():
        scene.frame_set(frame)
        scene.cursor.location = point
        with robot.in_viewport():
            bpy.ops.trunnion.add_mark()
    scene.frame_set(1)
    yield from robot.run(FOLLOW)
    for frame, point in marks.items():
        pose = at(frame, scene.camera)
        near(pose.translation, point, 1e-3)
        near(pose.col[2].xyz, (pose.translation - monkey.location).normalized(), 2e-3)
    yield from strip(robot, "7_camera", (1, 20, 40, 60, 80, 100))


def drive_8_die_and_mirrored_part(robot):
    with robot.in_viewport():
        bpy.ops.import_scene.gltf(filepath=str(robot.scenes / "NegativeScaleTest.glb"))
        part = bpy.data.objects["NegativeScaleFront"]
        for obj in set(bpy.data.objects) - {part}:
            obj.hide_viewport = obj.hide_render = True
        table = prop("Table", (7, 4, 0.2), (1, -3, -0.6), GREY)
        die = prop("Die", (1, 1, 1), (-2, -4, 0), BLUE)
        fill(die.modifiers.new("Bevel", "BEVEL"), width=0.08, segments=3)
    part.color = (*ORANGE, 1)
    yield from begin(robot, die, (2, -1, 0), (0, -1, 0.7), 13)
    yield from robot.choose(0, 4)
    yield from robot.run("tumble")
    near(at(49, die).to_3x3(), np.eye(3))

    only(part)
    scale, face = part.scale[:], max(part.data.polygons, key=lambda polygon: polygon.area)
    fill(robot.sidebar.align, animate=True, frame_end=49)
    yield from robot.press(f"{ALIGN}()")
    yield from robot.click(at(1, part) @ face.center)
    yield from robot.click((3, -2, -0.5))
    pose = at(49, part)
    near((pose @ face.center).z, -0.5)
    near(pose.inverted().transposed().to_3x3() @ face.normal, -table.matrix_world.col[2].xyz)
    assert part.scale[:] == scale
    yield from strip(robot, "8_die_and_part", (1, 10, 20, 30, 40, 49), (1, -12, 5), (0.6, -2.5, 0))


def drive_train_on_a_looping_track(robot):
    ring = [(1 + 3 * math.sin(t), t / 4, 3 - 3 * math.cos(t)) for t in np.arange(9) * math.pi / 4]
    track = curve("Track", [(-6, 0, 0), *ring, (8, 2, 0), (8, 6, 0), (-7, 5, 0)], True, 0.06)
    cars, wheels = [], []
    with robot.in_viewport():
        for index, colour in enumerate((ORANGE, BLUE, GREEN)):
            cars.append(car := prop("Car", (0.8, 1.5, 0.5), (0, -20 - 1.8 * index, 0), colour))
            for vertex in car.data.vertices:
                vertex.co.z += 0.6
            for place in ((x, y, 0.3) for x in (-0.5, 0.5) for y in (-0.5, 0.5)):
                shape = {"vertices": 5, "rotation": (0, math.pi / 2, 0)}
                wheels.append(prop("Wheel", (0.6, 0.6, 0.1), place, GREY, "cylinder", **shape))
                wheels[-1].parent = car
    yield from begin(robot, cars[0], (0, 0, 0), (0, -1, 1), 30)
    only(*cars)
    fill(robot.sidebar.follow, curve=track, orientation="LEVEL", wheelbase=1, frame_end=300)
    yield from robot.run(FOLLOW)
    only(*wheels)
    robot.sidebar.wheels.frame_end = 300
    yield from robot.choose(2, 3)
    yield from robot.run("roll_wheels")
    assert all(wheel.animation_data for wheel in wheels)
    assert min(at(frame, cars[1]).col[2].z for frame in range(1, 300, 5)) < -0.9
    yield from strip(robot, "train", (35, 62, 88, 112, 140, 200), (5, -17, 7), (1, 1, 2.4))


def drive_camera_on_infinity(robot):
    with robot.in_viewport():
        bpy.ops.import_curve.svg(filepath=str(robot.scenes / "infinity.svg"))
        path = bpy.data.objects["Curve"]
        aim_camera((0, 0, 0.01), (0, 0, 0), lens=12)
        lens = robot.window.scene.camera
        body = prop(
            "Body", (0.0003, 0.0003, 0.0008), (0, 0, 0), ORANGE, "cone", rotation=(math.pi, 0, 0)
        )
    body.parent, path.color = lens, (*BLUE, 1)
    yield from begin(robot, lens, (0, 0, 0), (0, -1, 1), 1)
    robot.sidebar.follow.curve = path
    yield from robot.run(FOLLOW)
    near(at(1, lens), at(100, lens))
    yield from strip(
        robot, "infinity", (1, 18, 35, 52, 69, 86), (0.00225, -0.003, 0.007), (0.00225, 0.0022, 0)
    )
