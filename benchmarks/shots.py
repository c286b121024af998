"""The scenes that are timed, and the work done in them by Trunnion and by Blender's own tools."""

import math
import os
from pathlib import Path

import bpy
import numpy as np

ops = bpy.ops.trunnion
SCENES = os.environ.get("TRUNNION_SCENES")
BACKFLIP = "mesh2motion/human/animation-human-backflip.blend"
WALKS = {
    "Fox.glb": "Fox.glb",
    "the IK fox": "mesh2motion/fox/animation-fox-walk.blend",
    "the kaiju": "mesh2motion/kaiju/animation-kaiju-walk-rm.blend",
}


def only(*objects):
    for obj in bpy.context.view_layer.objects:
        obj.select_set(obj in objects)
    bpy.context.view_layer.objects.active = objects[0]


def grid(side):
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=side, y_subdivisions=side, calc_uvs=False)
    return bpy.context.object


def character():
    """110,224 faces on a chain of twenty keyed bones."""
    bpy.ops.object.armature_add(enter_editmode=True)
    bpy.ops.armature.select_all(action="SELECT")
    bpy.ops.armature.subdivide(number_cuts=19)
    bpy.ops.object.mode_set(mode="OBJECT")
    rig, skin = bpy.context.object, grid(332)
    skin.modifiers.new("Skin", "ARMATURE").object = rig
    parts = np.array_split(np.arange(len(skin.data.vertices)), 20)
    for index, (bone, part) in enumerate(zip(rig.pose.bones, parts, strict=True)):
        skin.vertex_groups.new(name=bone.name).add(part.tolist(), 1, "REPLACE")
        for frame in range(1, 252, 25):
            bone.rotation_quaternion = (
                1,
                0.05 * math.sin(frame + index),
                0.03 * math.cos(frame),
                0,
            )
            bone.keyframe_insert("rotation_quaternion", frame=frame)


def rider(skinned=False, count=1):
    if skinned:
        character()
    bpy.ops.curve.primitive_bezier_curve_add()
    bpy.context.object.name = "Path"
    points = bpy.context.object.data.splines[0].bezier_points
    points.add(3)
    places = [(0, 0, 0), (5, 2, 0), (9, -1, 1), (14, 2, 2), (19, 0, 0)]
    for point, place in zip(points, places, strict=True):
        point.co, point.handle_left_type, point.handle_right_type = place, "AUTO", "AUTO"
    bpy.ops.mesh.primitive_cube_add()
    cubes = [bpy.context.object, *(bpy.context.object.copy() for _ in range(count - 1))]
    for cube in cubes[1:]:
        bpy.context.scene.collection.objects.link(cube)
    only(*cubes)


def bake(frames):
    bpy.ops.nla.bake(
        frame_start=1, frame_end=frames, visual_keying=True, clear_constraints=True,
        bake_types={"OBJECT"},
    )  # fmt: skip


def follow_path_and_bake(frames):
    constraint = bpy.context.object.constraints.new("FOLLOW_PATH")
    constraint.target = bpy.data.objects["Path"]
    constraint.use_curve_follow = constraint.use_fixed_location = True
    for frame, factor in ((1, 0), (frames, 1)):
        constraint.offset_factor = factor
        constraint.keyframe_insert("offset_factor", frame=frame)
    bake(frames)


def copy_transforms_and_bake(rig="Armature", bone="Bone.001"):
    constraint = bpy.context.object.constraints.new("COPY_TRANSFORMS")
    constraint.target, constraint.subtarget = bpy.data.objects[rig], bone
    bake(250)


def follow(frames, keys):
    ops.interpolate_along_curve(curve="Path", frame_start=1, frame_end=frames, keys=keys)


def track(keys="SPARSE", rig="Armature", bone="Bone.001"):
    ops.align_frames(
        target_object=rig, target_bone=bone, animate=True, motion="TRACK",
        frame_start=1, frame_end=250, keys=keys,
    )  # fmt: skip


def selected_vertices():
    grid(499)
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.select_all(action="SELECT")


def real_rig(name):
    """The file's armature is then called "Armature"."""
    path = str(Path(SCENES, name))
    if name.endswith(".blend"):
        bpy.ops.wm.open_mainfile(filepath=path)
    else:
        (bpy.ops.import_anim.bvh if name.endswith(".bvh") else bpy.ops.import_scene.gltf)(
            filepath=path
        )
    if bpy.context.mode != "OBJECT":
        bpy.ops.object.mode_set(mode="OBJECT")
    rig = next(obj for obj in bpy.context.scene.objects if obj.pose)
    rig.name = "Armature"
    return rig


def prop_beside(name):
    real_rig(name)
    bpy.ops.mesh.primitive_cube_add(size=0.2)
    only(bpy.context.object)


def walker(name):
    rig = real_rig(name)
    if name == "Fox.glb":
        rig.animation_data.action = bpy.data.actions["Walk"]
    rider()
    bpy.data.objects["Path"].scale = np.array([1, 1, 0]) * (150 if name == "Fox.glb" else 1.5)
    only(rig)


def walk():
    ops.walk_along_curve(curve="Path", frame_start=1, frame_end=500)


def walkers(count):
    walker("Fox.glb")
    for _ in range(count - 1):
        bpy.context.scene.collection.objects.link(bpy.context.object.copy())


def walk_each():
    for rig in [obj for obj in bpy.context.scene.objects if obj.pose]:
        only(rig)
        ops.walk_along_curve(curve="Path", frame_start=1, frame_end=100)


def paw_of_a_walking_fox():
    walker("Fox.glb")
    for curve in curves_of(bpy.context.object):
        curve.modifiers.new("CYCLES")
    pose("b_RightHand_08")


def pose(*names):
    only(rig := bpy.data.objects["Armature"])
    bpy.ops.object.mode_set(mode="POSE")
    for bone in rig.pose.bones:
        (bone if hasattr(bone, "select") else bone.bone).select = bone.name in names
    rig.data.bones.active = rig.data.bones[names[0]]


def curves_of(obj):
    action = obj.animation_data.action
    return (
        action.layers[0].strips[0].channelbags[0] if hasattr(action, "layers") else action
    ).fcurves


def decimate(error):
    window = bpy.context.window_manager.windows[0]
    area = window.screen.areas[0]
    area.type = "GRAPH_EDITOR"
    for curve in curves_of(bpy.context.object):
        for point in curve.keyframe_points:
            point.select_control_point = True
    region = next(each for each in area.regions if each.type == "WINDOW")
    with bpy.context.temp_override(window=window, area=area, region=region):
        bpy.ops.graph.decimate(mode="ERROR", remove_error_margin=error)


def bake_hand_and_decimate():
    bpy.ops.object.mode_set(mode="OBJECT")
    bpy.ops.object.empty_add()
    copy_transforms_and_bake(bone="RightHand")
    decimate(0.001)


def error_of_track(bone):
    """The active object's count of keys, and how far in millimetres its corners stray."""
    obj, rig, worst = bpy.context.object, bpy.data.objects["Armature"], 0
    corners = np.c_[np.array(obj.bound_box), np.ones(8)].T
    for frame in range(1, 251):
        bpy.context.scene.frame_set(frame)
        wanted = (rig.matrix_world @ rig.pose.bones[bone].matrix).normalized()
        gaps = (np.array(obj.matrix_world.normalized()) - np.array(wanted)) @ corners
        worst = max(worst, np.linalg.norm(gaps[:3], axis=0).max())
    return sum(len(curve.keyframe_points) for curve in curves_of(obj)), 1000 * worst


def wheeled_ride():
    rider()
    car, wheels = bpy.context.object, []
    follow(250, "SPARSE")
    for x, y in ((1, 1), (1, -1), (-1, 1), (-1, -1)):
        bpy.ops.mesh.primitive_cylinder_add(radius=0.4, location=(x, y, -1))
        wheels.append(bpy.context.object)
        wheels[-1].parent = car
    only(*wheels)
    ops.roll_wheels(axle="X", radius=0.4, frame_start=1, frame_end=250)
    only(car)


def bake_rig():
    bpy.ops.nla.bake(
        frame_start=1, frame_end=500, only_selected=False, visual_keying=True,
        bake_types={"POSE", "OBJECT"},
    )  # fmt: skip


def swing():
    ops.rotate_about_axis(axis_start=(1, 1, 0), axis_end=(1, 1, 1), animate=True, frame_end=48)


def stack(count):
    """Turns that each add to the last."""
    for number in range(count):
        first = 1 + 10 * number
        ops.rotate_about_axis(
            axis_end=(0, number % 2, 1), angle=0.3, animate=True, mix="ADD",
            frame_start=first, frame_end=first + 10,
        )  # fmt: skip


def crowd():
    """2,000 objects, of which 200 have a keyed motion."""
    objects = [bpy.data.objects.new("Extra", None) for _ in range(2000)]
    for number, obj in enumerate(objects):
        obj.location = number % 50, number // 50, 0
        bpy.context.scene.collection.objects.link(obj)
    bpy.context.view_layer.update()
    only(*objects[::10])
    swing()


def keyed(work, *, is_crowded):
    if is_crowded:
        crowd()
    rider()
    work()


def update():
    ops.update_motion(index=0)


def play():
    for frame in range(1, 101):
        bpy.context.scene.frame_set(frame)


def drag():
    for step in range(100):
        bpy.context.object.location.x = step / 100
        bpy.context.view_layer.update()
