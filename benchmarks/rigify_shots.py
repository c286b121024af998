"""A generated, skinned Rigify human, and the work that is timed on it."""

import math
import tempfile
from functools import cache
from pathlib import Path

import bpy
import numpy as np
from shots import grid, only, ops, pose, track

HAND, FOOT = "DEF-hand.R", "foot_ik.L"
_ACTED = ("root", "torso", "hips", "chest", "head", "hand_ik.L", "hand_ik.R", FOOT, "foot_ik.R")


@cache
def _saved():
    """Generating takes seconds, so it is done once. The skin has 40,000 faces."""
    bpy.ops.preferences.addon_enable(module="rigify")
    bpy.ops.object.armature_human_metarig_add()
    metarig = bpy.context.object
    bpy.ops.pose.rigify_generate()
    bpy.data.objects.remove(metarig)
    rig, skin = bpy.data.objects["rig"], grid(200)
    rig.name = "Armature"
    skin.modifiers.new("Skin", "ARMATURE").object = rig
    deforming = [bone.name for bone in rig.data.bones if bone.use_deform]
    parts = np.array_split(np.arange(len(skin.data.vertices)), len(deforming))
    for name, part in zip(deforming, parts, strict=True):
        skin.vertex_groups.new(name=name).add(part.tolist(), 1, "REPLACE")
    for index, bone in enumerate(rig.pose.bones[name] for name in _ACTED):
        for frame in range(1, 254, 12):
            phase = frame / 9 + index
            bone.location = 0.05 * np.array([math.sin(phase), math.cos(phase), math.sin(2 * phase)])
            bone.rotation_quaternion = 1, 0.1 * math.sin(phase), 0.05 * math.cos(phase), 0
            for path in ("location", "rotation_quaternion"):
                bone.keyframe_insert(path, frame=frame)
    path = str(Path(tempfile.mkdtemp(), "human.blend"))
    bpy.ops.wm.save_as_mainfile(filepath=path)
    return path


def human():
    bpy.ops.wm.open_mainfile(filepath=_saved())
    return bpy.data.objects["Armature"]


def with_prop():
    human()
    bpy.ops.mesh.primitive_cube_add(size=0.1)
    only(bpy.context.object)


def with_tracking_prop():
    with_prop()
    track(bone=HAND)


def with_foot_selected():
    human()
    pose(FOOT)


def pin(frames=250, **arguments):
    ops.pin(frame_start=1, frame_end=frames, **arguments)


def pin_by_baking():
    foot, spot = bpy.context.active_pose_bone, bpy.data.objects.new("Spot", None)
    bpy.context.scene.collection.objects.link(spot)
    spot.matrix_world = foot.id_data.matrix_world @ foot.matrix
    foot.constraints.new("COPY_TRANSFORMS").target = spot
    bpy.ops.nla.bake(
        frame_start=1, frame_end=250, visual_keying=True, clear_constraints=True,
        use_current_action=True, bake_types={"POSE"},
    )  # fmt: skip


def with_pinned_foot():
    with_foot_selected()
    pin()


def with_motions(count):
    """Twenty short turns on each of some controls, and then the head selected."""
    rig = human()
    free = (
        bone.name
        for bone in rig.pose.bones
        if bone.name.startswith(("f_", "thumb")) and bone.name[-3] in "123" and bone.custom_shape
    )
    pose(*[next(free) for _ in range(count // 20)])
    for first in range(1, 240, 12):
        ops.rotate_about_axis(angle=0.1, animate=True, frame_start=first, frame_end=first + 10)
    pose("head")


def key_the_bone():
    bone = bpy.context.active_pose_bone
    bone.location.x += 0.01
    bone.keyframe_insert("location", frame=300)
    bone.id_data.animation_data.action.update_tag()
