"""Characters whose steps are known exactly, and ground for them. None of it is Trunnion's maths.

A character faces −Y. A cycle is on frames 1 to 25, and goes 1.2 m. From when it lands, a foot rocks
on its heel for 2 frames, is flat until frame 10, and rises on its ball until frame 14.
"""

import bpy
import numpy as np
from mathutils import Matrix

from support import armature, bezier, go, hinge, key, mesh, ops, select, unit, world

PERIOD, STRIDE, FLAT, HEEL_OFF, TOE_OFF = 24, 1.2, 2, 10, 14
# Each leg's place, and the frame of the cycle on which it lands, from 0.
TWO = {"a": (0.1, 0, 0), "b": (-0.1, 0, 12)}
FOUR = {"a": (0.15, -0.5, 0), "b": (-0.15, -0.5, 12), "c": (0.15, 0.5, 18), "d": (-0.15, 0.5, 6)}
HIP, KNEE, ANKLE = np.array([(0, 0, 0.88), (0, -0.22, 0.48), (0, 0, 0.08)])
HEEL, BALL, TIP = np.array([(0, 0.05, 0), (0, -0.14, 0), (0, -0.2, 0)])
STREET = np.array([(0, 0, 0), (0, -2, 0), (2, -3.5, 0), (6, -3.5, 0), (9, -6, 0)])


def shift(offset):
    return np.array(Matrix.Translation(offset))


def pitched(point, angle):
    return hinge(point, np.add(point, (1, 0, 0)), angle)


def foot_motion(time):
    """From rest, for a foot that landed so many frames ago in a cycle on the spot."""
    if time <= TOE_OFF:
        rock = pitched(HEEL, -0.25 * max(1 - time / FLAT, 0))
        rise = pitched(BALL, 0.5 * (max(time - HEEL_OFF, 0) / (TOE_OFF - HEEL_OFF)) ** 2)
        return shift((0, STRIDE / PERIOD * (time - 6.5), 0)) @ rock @ rise
    share = (time - TOE_OFF) / (PERIOD - TOE_OFF)
    eased = 3 * share**2 - 2 * share**3
    left, lands = ((foot_motion(each) @ (*ANKLE, 1))[:3] for each in (TOE_OFF, 0))
    ankle = left + eased * (lands - left - (0, STRIDE * (1 - TOE_OFF / PERIOD), 0))
    ankle += (0, STRIDE * (time - TOE_OFF) / PERIOD, 0.1 * np.sin(np.pi * share))
    return shift(ankle - ANKLE) @ pitched(ANKLE, 0.5 - 0.75 * eased)


def leg_motions(ankle):
    """Of the thigh and the shin, by the law of cosines."""

    def swing(vector):
        return np.arctan2(vector[1], -vector[2])

    bend = np.arccos(np.linalg.norm(ankle - HIP) / 2 / np.linalg.norm(KNEE - HIP))
    thigh = pitched(HIP, swing(ankle - HIP) - bend - swing(KNEE - HIP))
    return thigh, thigh @ pitched(KNEE, 2 * bend + swing(KNEE - HIP) - swing(ANKLE - KNEE))


def character(kind="ik", legs=TWO, *, travels=False, size=1):
    """With "ik" its feet are controls. With "mocap" it is FK, in centimetres, and Y is up."""
    is_ik = kind == "ik"
    to_world = np.eye(4) if is_ik else pitched((0, 0, 0), np.pi / 2) @ np.diag([0.01] * 3 + [1])
    bones = {"root": ((0, 0, 0), (0, 0.3, 0), None)} if is_ik else {}
    bones["hips"] = HIP, (0, 0, 1.1), "root"
    bones["chest"] = (0, 0, 1.1), (0, 0, 1.6), "hips"
    bones["head"] = (0, 0, 1.6), (0, 0, 1.8), "chest"
    for name, (x, y, _) in legs.items():
        hip, knee, ankle, ball, tip = np.add([HIP, KNEE, ANKLE, BALL, TIP], (x, y, 0))
        bones[f"thigh.{name}"] = hip, knee, "hips"
        bones[f"shin.{name}"] = knee, ankle, f"thigh.{name}"
        bones[f"end.{name}"] = ankle, ball, "root" if is_ik else f"shin.{name}"
        bones[f"tip.{name}"] = ball, tip, f"end.{name}"
    inward = np.linalg.inv(to_world)
    rig = armature(
        {n: (inward[:3, :3] @ a, inward[:3, :3] @ b, up) for n, (a, b, up) in bones.items()}
    )
    rig.matrix_world = Matrix(np.diag([size] * 3 + [1]) @ to_world)
    for name in legs if is_ik else ():
        solver = rig.pose.bones[f"shin.{name}"].constraints.new("IK")
        solver.target, solver.subtarget, solver.chain_count = rig, f"end.{name}", 2
    for time in range(PERIOD + 1):
        body = shift((0, -STRIDE * time / PERIOD * travels, 0))
        motions = {"root" if is_ik else "hips": body}
        for name, (x, y, lands) in legs.items():
            foot = foot_motion((time - lands) % PERIOD)
            parts = {"end": foot}
            if not is_ik:
                parts["thigh"], parts["shin"] = leg_motions((foot @ (*ANKLE, 1))[:3])
            is_rising = HEEL_OFF < (time - lands) % PERIOD <= TOE_OFF
            parts["tip"] = shift((foot @ (*BALL, 1))[:3] - BALL) if is_rising else foot
            for part, motion in parts.items():
                motions[f"{part}.{name}"] = body @ shift((x, y, 0)) @ motion @ shift((-x, -y, 0))
        for name, motion in motions.items():
            bone = rig.pose.bones[name]
            rest = to_world @ np.array(bone.bone.matrix_local)
            above = motions.get(bones[name][2], np.eye(4))
            place, turn, _ = Matrix(np.linalg.inv(above @ rest) @ motion @ rest).decompose()
            key(bone, time + 1, location=[round(v, 5) for v in place], rotation_quaternion=turn)
    rig.animation_data.action.name = "Stroll"
    bpy.context.scene.frame_end = 100
    go(1)
    return rig


def street(size=1):
    return bezier(STREET * size, name="Street")


def walk(rig, start=1, end=73, **arguments):
    select(rig)
    arguments.setdefault("curve", "Street")
    ops.walk_along_curve(frame_start=start, frame_end=end, **arguments)


def soles(rig, frames):
    """For each leg: the heel, the ball and a point beside the ball, on each frame."""
    bones = [bone for bone in rig.pose.bones if bone.name.startswith("end.")]
    is_mocap = "root" not in rig.pose.bones
    to_world = pitched((0, 0, 0), np.pi / 2) @ np.diag([0.01] * 3 + [1]) if is_mocap else np.eye(4)
    found = {bone.name[4:]: [] for bone in bones}
    for frame in frames:
        go(float(frame))
        for bone in bones:
            rest = to_world @ np.array(bone.bone.matrix_local)
            points = np.array([HEEL, BALL, np.add(BALL, (0.05, 0, 0))]) + rest[:3, 3] - ANKLE
            moved = world(bone) @ np.linalg.inv(rest)
            found[bone.name[4:]].append(points @ moved[:3, :3].T + moved[:3, 3])
    return {name: np.array(points) for name, points in found.items()}


def footprints(rig, start=1, end=73, legs=TWO, period=PERIOD, cycle_start=None):
    """For each time that a heel or a ball is down, where it is on each of those frames."""
    frames = np.arange(start, end + 1)
    for name, points in soles(rig, frames).items():
        times = (frames - (cycle_start or start)) * PERIOD / period - legs[name][2] + 1e-6
        if period != PERIOD:
            # Between its keys the clip rocks by a degree, which is kept: the lower end is down.
            points[..., 2] = points[..., 2].min(axis=1, keepdims=True)
        for number in np.unique(times // PERIOD):
            since = times - number * PERIOD
            for point, first, last in ((0, 0, HEEL_OFF), (1, FLAT, TOE_OFF), (2, FLAT, TOE_OFF)):
                if (rows := (first <= since) & (since <= last + 1e-3)).any():
                    yield points[rows, point]


def slide(rig, *arguments, **keywords):
    """The furthest that a heel or a ball moves while it is down."""
    prints = footprints(rig, *arguments, **keywords)
    return max(np.linalg.norm(each[:, None] - each, axis=-1).max() for each in prints)


def pitches(points):
    """Of a foot, from what `soles` gives, in degrees."""
    return np.degrees(np.arcsin(unit(points[:, 0] - points[:, 1])[:, 2]))


def terrain(height, reach=12, count=49, name="Ground", **settings):
    """A grid round the origin, whose height is a function of X and Y."""
    x, y = np.meshgrid(*[np.linspace(-reach, reach, count)] * 2, indexing="ij")
    cells = [i * count + j for i in range(count - 1) for j in range(count - 1)]
    faces = [(n, n + count, n + count + 1, n + 1) for n in cells]
    points = np.stack([x, y, height(x, y) + 0 * x], axis=-1).reshape(-1, 3)
    return mesh(name, points, faces=faces, **settings)
