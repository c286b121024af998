"""Prints each piece of work beside its peer, measured in this one run: run.py [WORD ...].

A time is the best of five, each in a newly built scene, and includes the update that follows.
"""

import math
import platform
import sys
import time
import tracemalloc
from functools import partial

import bpy
import numpy as np
from mathutils import Matrix
from scipy.spatial.transform import Rotation

import trunnion
from trunnion import core

ops = bpy.ops.trunnion
ROUNDS = 5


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


def copy_transforms_and_bake():
    constraint = bpy.context.object.constraints.new("COPY_TRANSFORMS")
    constraint.target, constraint.subtarget = bpy.data.objects["Armature"], "Bone.001"
    bake(250)


def follow(frames, keys):
    ops.interpolate_along_curve(curve="Path", frame_start=1, frame_end=frames, keys=keys)


def track(keys):
    ops.align_frames(
        target_object="Armature", target_bone="Bone.001", animate=True, motion="TRACK",
        frame_start=1, frame_end=250, keys=keys,
    )  # fmt: skip


def selected_vertices():
    grid(499)
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.select_all(action="SELECT")


def seconds(build, work):
    times = []
    for _ in range(ROUNDS):
        bpy.ops.wm.read_homefile(use_empty=True)
        build()
        bpy.context.view_layer.update()
        began = time.perf_counter()
        work()
        bpy.context.view_layer.update()
        times.append(time.perf_counter() - began)
    return min(times)


def beside(build, ours, peer):
    mine, theirs = seconds(build, ours), seconds(build, peer)
    return f"{theirs / mine:.1f}× as fast ({1000 * mine:.0f} ms, against {1000 * theirs:.0f} ms)"


def growth(small, large):
    first, second = seconds(*small), seconds(*large)
    return f"{second / first:.1f}× as long ({1000 * first:.0f} ms, then {1000 * second:.0f} ms)"


def memory(keys):
    bpy.ops.wm.read_homefile(use_empty=True)
    rider()
    # An item that has keys already takes more, since those are sampled too.
    follow(100, keys)
    tracemalloc.start()
    follow(100_000, keys)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"{peak / 1e6:.0f} MB at the peak, in Python and NumPy"


def picking():
    from trunnion.scene.shapes.pickable import Pickables
    from trunnion.viewport.picking import Picker
    from trunnion.viewport.view import View

    bpy.ops.wm.read_homefile(use_empty=True)
    grid(999)
    view = View(np.array(Matrix.Diagonal((1, 1, -0.1, 1))), np.array([1000.0, 1000.0]))
    picker, graph = Picker(Pickables(bpy.context)), bpy.context.evaluated_depsgraph_get()
    pixels = np.random.default_rng(1).uniform(50, 950, (300, 2))
    results = []
    for find in (
        lambda pixel: picker.pick("EDGE", view, pixel),
        lambda pixel: bpy.context.scene.ray_cast(graph, (*(pixel / 500 - 1), 5), (0, 0, -1))[0],
    ):
        times = []
        for pixel in pixels:
            began = time.perf_counter()
            assert find(pixel)
            times.append(time.perf_counter() - began)
        results += [1000 * np.mean(times[1:]), times[0]]
    return "{:.2f} ms a move, {:.1f} s for the first; ray_cast {:.2f} ms, {:.1f} s".format(*results)


def rotations():
    vectors = Rotation.random(1_000_000, random_state=1).as_rotvec()
    angles = np.linalg.norm(vectors, axis=1)
    return beside(
        lambda: None,
        lambda: core.axis_angle_from_matrix(core.matrix_from_axis_angle(vectors, angles)),
        lambda: Rotation.from_matrix(Rotation.from_rotvec(vectors).as_matrix()).as_rotvec(),
    )


def swing():
    ops.rotate_about_axis(axis_start=(1, 1, 0), axis_end=(1, 1, 1), animate=True, frame_end=48)


skinned_rider = partial(rider, skinned=True)
WORK = {
    "Follow, 2,000 frames, every frame": partial(
        beside, rider, partial(follow, 2000, "EVERY_FRAME"), partial(follow_path_and_bake, 2000)
    ),
    "Follow, 2,000 frames, sparse": partial(
        beside, rider, partial(follow, 2000, "SPARSE"), partial(follow_path_and_bake, 2000)
    ),
    "Follow, 250 frames, sparse, skinned scene": partial(
        beside, skinned_rider, partial(follow, 250, "SPARSE"), partial(follow_path_and_bake, 250)
    ),
    "Track a bone, 250 frames, every frame": partial(
        beside, skinned_rider, partial(track, "EVERY_FRAME"), copy_transforms_and_bake
    ),
    "Track a bone, 250 frames, sparse": partial(
        beside, skinned_rider, partial(track, "SPARSE"), copy_transforms_and_bake
    ),
    "Rotate 250,000 vertices": partial(
        beside,
        selected_vertices,
        lambda: ops.rotate_about_axis(angle=1),
        lambda: bpy.ops.transform.rotate(value=1),
    ),
    "Ten times the frames, sparse": partial(
        growth, (rider, partial(follow, 2000, "SPARSE")), (rider, partial(follow, 20_000, "SPARSE"))
    ),
    "Ten times the frames, every frame": partial(
        growth,
        (rider, partial(follow, 2000, "EVERY_FRAME")),
        (rider, partial(follow, 20_000, "EVERY_FRAME")),
    ),
    "Ten times the items": partial(
        growth, (partial(rider, count=50), swing), (partial(rider, count=500), swing)
    ),
    "Memory for 100,000 frames, every frame": partial(memory, "EVERY_FRAME"),
    "Memory for 100,000 frames, sparse": partial(memory, "SPARSE"),
    "Pick an edge among a million vertices": picking,
    "A million rotations, to matrices and back": rotations,
}

if __name__ == "__main__":
    trunnion.register()
    chosen = [name for name in WORK if all(word in name for word in sys.argv[1:])]
    results = [f"{name}: {WORK[name]()}" for name in chosen]
    print(f"\nBlender {bpy.app.version_string}, NumPy {np.__version__}, {platform.machine()}")
    print("\n".join(results))
