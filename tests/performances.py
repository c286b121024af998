"""Items that are animated already. Nothing here uses Trunnion's maths."""

import bpy
import numpy as np
from mathutils import Euler

from everyday import LIMBS, loop, push_down
from support import add, armature, assert_pose, cube, fcurves, go, key, select, worlds

FRAMES = np.arange(1, 61.1, 1.5)
MODES = ("XYZ", "ZXY", "QUATERNION", "AXIS_ANGLE")
# How the animation is held.
STYLES = (
    "bezier",
    "linear",
    "stepped",
    "off frames",
    "repeat",
    "offset",
    "strip",
    "combine",
    "tweak",
)
POSES = (
    (1, (0, 0, 0), (0.1, 0, 0.2)),
    (12, (1, 0.5, 0.4), (0.4, 0.2, 0.5)),
    (27, (1.5, -0.5, 0), (0, -0.3, 0.9)),
    (49, (3, 0, 0), (-0.2, 0.1, 0.3)),
)


def key_pose(holder, frame, place, angles):
    turn, mode = Euler(angles).to_quaternion(), holder.rotation_mode
    if mode == "QUATERNION":
        rotation = {"rotation_quaternion": turn}
    elif mode == "AXIS_ANGLE":
        # An axis that flipped between two keys would pass through zero, where the pose jumps.
        sign = -1 if sum(turn.axis) < 0 else 1
        axis = sign * turn.axis if turn.angle else (1, 0, 0)
        rotation = {"rotation_axis_angle": (sign * turn.angle, *axis)}
    else:
        rotation = {"rotation_euler": turn.to_euler(mode)}
    key(holder, frame, location=place, **rotation)


def traveller(name="Hub"):
    obj = add(name)
    key_pose(obj, 1, (2, 1, 0), (0, 0, 0.3))
    key_pose(obj, 60, (-1, 3, 1), (0.3, 0, 1.2))
    go(1)
    return obj


def set_interpolation(holder, interpolation):
    for curve in fcurves(holder):
        for point in curve.keyframe_points:
            point.interpolation = interpolation
        curve.update()


def performer(kind="object", mode="XYZ", style="bezier", *, carried=False):
    """A selected object or bone. One that is `carried` has a parent that moves."""
    bpy.context.scene.frame_end = 61
    holder = armature(LIMBS, "Thing").pose.bones["arm.L"] if kind == "bone" else cube("Thing")
    obj, holder.rotation_mode = holder.id_data, mode
    obj.parent = traveller("Parent") if carried else None
    poses = POSES
    if style in ("repeat", "offset"):
        poses = (*POSES[:2], (21, (1.5 if style == "offset" else 0, 0, 0), POSES[0][2]))
    for frame, place, angles in poses:
        key_pose(holder, frame + 0.4 * (style == "off frames"), place, angles)
    if style in ("linear", "stepped"):
        set_interpolation(holder, "LINEAR" if style == "linear" else "CONSTANT")
    elif style in ("repeat", "offset"):
        loop(holder, "REPEAT" if style == "repeat" else "REPEAT_OFFSET")
    elif style in ("strip", "combine", "tweak"):
        strip = push_down(obj)
        if style == "combine":
            obj.animation_data.action_blend_type = "COMBINE"
            key_pose(holder, 5, (0, 0, 0.2), (0.1, 0, 0))
            key_pose(holder, 40, (0, 0.3, 0), (0, 0.2, 0))
        elif style == "tweak":
            tracks = obj.animation_data.nla_tracks
            tracks.active, strip.select = tracks[0], True
            obj.animation_data.use_tweak_mode = True
    select(holder)
    go(1)
    return holder


def leg(
    joints=((0.1, 0, 0.9), (0.1, -0.2, 0.5), (0.1, 0, 0.1)), mode="QUATERNION", *, connected=True
):
    """Hips that walk on and a leg that swings, with its foot selected. From the hips down."""
    bpy.context.scene.frame_end = 61
    bones = {"hips": ((0, 0, 0.9), (0, 0, 1), None)}
    names = [*("thigh", "shin", "hock")[: len(joints) - 1], "foot"]
    tails = [*joints[1:], np.add(joints[-1], (0, -0.15, -0.1))]
    for name, head, tail, parent in zip(names, joints, tails, ["hips", *names], strict=False):
        bones[name] = head, tail, parent
    rig = armature(bones)
    bpy.ops.object.mode_set(mode="EDIT")
    for name in names[1:]:
        rig.data.edit_bones[name].use_connect = connected
    bpy.ops.object.mode_set(mode="OBJECT")
    chain = [rig.pose.bones[name] for name in bones]
    for bone in chain:
        bone.rotation_mode = mode
    for frame, swing in ((1, 0.1), (20, -0.1), (40, 0.15), (60, 0)):
        key(chain[0], frame, location=(0.001 * frame, -0.05 - 0.001 * frame, 0.004 * frame))
        key_pose(chain[1], frame, (0, 0, 0), (swing, 0, 0.05))
        key_pose(chain[2], frame, (0, 0, 0), (-swing / 2, 0, 0))
    select(chain[-1])
    go(1)
    return chain


def places(holder, frames):
    return worlds(holder, frames)[:, :3, 3]


def over(start, end):
    return {"frame_start": start, "frame_end": end}


def progress(frames, start, end):
    return np.clip((np.asarray(frames) - start) / (end - start), 0, 1)


def assert_sparse(holder, got, expected, fits=1):
    """Within the default tolerance of sparse keys, for each of so many fits."""
    corners = [holder.length * share for share in (0, 1)] if hasattr(holder, "bone") else None
    if corners is None:
        assert_pose(got, expected, fits * 1e-3, fits * 0.1)
        return
    assert_pose(got, expected, np.inf, fits * 0.1)
    for along in corners:
        assert np.linalg.norm((got - expected) @ (0, along, 0, 1), axis=-1).max() < fits * 1e-3


def speed_jump(holder, frame, step=0.02):
    """How much any entry of its matrix changes speed on this frame, in units a frame."""
    before, on, after = worlds(holder, (frame - step, frame, frame + step))
    return np.abs(after - 2 * on + before).max() / step
