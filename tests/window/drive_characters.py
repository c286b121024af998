"""Mocap onto a game character, which is then seen beside the take."""

import bpy
import numpy as np
from drive_motions import begin
from drive_shots import at
from robot import near
from staging import only


def drive_mocap_onto_a_knight(robot):
    with robot.in_viewport():
        bpy.ops.import_anim.bvh(filepath=str(robot.scenes / "dab.bvh"))
        take = bpy.context.object
        # It is 30 units tall, and lies flat.
        take.location.x, take.rotation_euler.x, take.scale = -2.5, -np.pi / 2, [0.06] * 3
        bpy.ops.import_scene.gltf(filepath=str(robot.scenes / "Knight.glb"))
        knight = next(obj for obj in bpy.context.selected_objects if obj.pose)
        knight.animation_data_clear()
        for bone in knight.pose.bones:
            bone.matrix_basis.identity()
        only(knight)
    yield from begin(robot, knight, (-2, 0, 0.9), (0.2, 1, 0.25), 7)
    with robot.in_viewport():
        bpy.ops.object.mode_set(mode="POSE")
        bpy.ops.pose.select_all(action="SELECT")
        knight.data.bones.active = knight.data.bones["hips"]
    yield from robot.choose(1)
    job, shared = robot.sidebar.align, robot.sidebar.shared
    job.target_object, job.animate, job.motion, job.pairing = take, True, "TRACK", "SHAPE"
    shared.frame_start, shared.frame_end = 1, 120
    yield from robot.run("align_frames")
    for frame in (5, 60, 110):
        yield from robot.go_to(frame)
        yield from robot.screenshot(f"mocap_{frame}")
        own, other = (
            np.array((at(frame, rig.pose.bones[b]) - at(frame, rig.pose.bones[a])).translation)
            for rig, a, b in (
                (knight, "upperarm.l", "lowerarm.l"),
                (take, "LeftArm", "LeftForeArm"),
            )
        )
        near(own / np.linalg.norm(own), other / np.linalg.norm(other), 0.01)
