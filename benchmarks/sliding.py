"""Prints how far the feet of four real cycles slide, beside Follow Path: sliding.py.

TRUNNION_SCENES names the folder that has Fox.glb and mesh2motion/. A foot's slide is the way that
the stillest joint of its deforming bones covers while the foot is down, and is given for the mean
step. Trunnion walks an S-bend over a hill. Follow Path gets the same bend on level ground, at the
constant speed that slides least, and only its horizontal slide is counted.
"""

import math
import os
from dataclasses import dataclass
from pathlib import Path

import bpy
import numpy as np

import trunnion

BEND = np.array([(0, 0, 0), (3.5, 1.5, 0), (7, -1.5, 0), (11, 0, 0)])


@dataclass(frozen=True)
class Character:
    file: str
    # The units in a metre.
    size: float
    # For each foot, the topmost of its deforming bones.
    feet: tuple[str, ...]
    clip: str = ""


_PAWS = ("b_LeftHand_011", "b_RightHand_08", "b_LeftFoot02_018", "b_RightFoot02_022")
_HIND = ("Back_Leg_Foot_L", "Back_Leg_Foot_R")
CHARACTERS = {
    "Fox.glb, Walk": Character("Fox.glb", 50, _PAWS, "Walk"),
    "Fox.glb, Run": Character("Fox.glb", 50, _PAWS, "Run"),
    "mesh2motion fox": Character(
        "mesh2motion/fox/animation-fox-walk.blend",
        1,
        ("Front_Leg_Ankle_L", "Front_Leg_Ankle_R", *_HIND),
    ),
    "mesh2motion kaiju": Character("mesh2motion/kaiju/animation-kaiju-walk-rm.blend", 1, _HIND),
}


def add(name, data):
    obj = bpy.data.objects.new(name, data)
    bpy.context.scene.collection.objects.link(obj)
    return obj


def hill_height(x, y):
    return 0.8 * np.exp(-((x - 5) ** 2 + y**2) / 12)


def add_hill(size, count=65):
    x, y = np.meshgrid(np.linspace(-2, 14, count), np.linspace(-8, 8, count), indexing="ij")
    cells = [i * count + j for i in range(count - 1) for j in range(count - 1)]
    mesh = bpy.data.meshes.new("Hill")
    points = size * np.stack([x, y, hill_height(x, y)], axis=-1).reshape(-1, 3)
    mesh.from_pydata(points.tolist(), [], [(n, n + count, n + count + 1, n + 1) for n in cells])
    return add("Hill", mesh)


def add_bend(size):
    curve = bpy.data.curves.new("Bend", "CURVE")
    curve.dimensions, curve.resolution_u, curve.use_path = "3D", 64, True
    points = curve.splines.new("BEZIER").bezier_points
    points.add(len(BEND) - 1)
    for point, place in zip(points, size * BEND, strict=True):
        point.co, point.handle_left_type, point.handle_right_type = place, "AUTO", "AUTO"
    return add("Bend", curve)


def stage(folder, character):
    """Opens the character's file, adds the hill and the bend, and selects the rig."""
    if character.clip:
        bpy.ops.wm.read_homefile(use_empty=True)
        bpy.ops.import_scene.gltf(filepath=str(folder / character.file))
    else:
        bpy.ops.wm.open_mainfile(filepath=str(folder / character.file))
    if bpy.context.mode != "OBJECT":
        bpy.ops.object.mode_set(mode="OBJECT")
    rig = next(obj for obj in bpy.context.scene.objects if obj.pose)
    if character.clip:
        clip = next(each for each in bpy.data.actions if each.name.startswith(character.clip))
        rig.animation_data.action = clip
        if hasattr(clip, "slots"):
            rig.animation_data.action_slot = clip.slots[0]
    add_hill(character.size), add_bend(character.size)
    bpy.context.view_layer.update()
    for obj in bpy.context.view_layer.objects:
        obj.select_set(obj == rig)
    bpy.context.view_layer.objects.active = rig
    return rig


def joints(rig, feet, frames):
    """For each foot: on each frame, the heads and tails of its bones, in the world."""
    found = {name: [] for name in feet}
    for frame in frames:
        bpy.context.scene.frame_set(math.floor(frame), subframe=frame % 1)
        for name, rows in found.items():
            bones = rig.pose.bones[name], *rig.pose.bones[name].children_recursive
            rows.append([rig.matrix_world @ end for b in bones for end in (b.head, b.tail)])
    return {name: np.array(rows) for name, rows in found.items()}


def stances(rig, paths, end):
    """For each foot, the rows of each time that it is down. It goes by the nearest planted bone."""
    walk = rig.trunnion_recipes[0].walk
    first, last, period = walk.clip_frames
    planted = joints(rig, [step.bone for step in walk.steps], [1.0])
    found = {}
    for name, path in paths.items():
        step = min(walk.steps, key=lambda s: np.linalg.norm(planted[s.bone][0, 0] - path[0, 0]))
        down, up = (np.array([step.down, step.up]) - first) / (last - first)
        times = (np.arange(end // period)[:, None] + (down, up + (up < down))) * period
        rows = [np.arange(math.ceil(a - 0.01), math.floor(b + 0.01) + 1) for a, b in times]
        found[name] = [each for each in rows if each[-1] < end]
    return found


def slide(path, steps):
    ways = (np.linalg.norm(np.diff(path[rows], axis=0), axis=-1).min(axis=1) for rows in steps)
    return np.mean([way.sum() for way in ways])


def follow_path(distances):
    """The matrices of something that faces Y, at these distances along the bend."""
    bend, rider = bpy.data.objects["Bend"], add("Rider", None)
    constraint = rider.constraints.new("FOLLOW_PATH")
    constraint.target, constraint.use_fixed_location, constraint.use_curve_follow = bend, True, True
    shares, table = np.linspace(0, 1, 400), []
    for constraint.offset_factor in shares:
        table.append(
            np.array(rider.evaluated_get(bpy.context.evaluated_depsgraph_get()).matrix_world)
        )
    wanted = distances / bend.data.splines[0].calc_length()
    parts = [np.interp(wanted, shares, part) for part in np.reshape(table, (-1, 16)).T]
    return np.stack(parts, axis=-1).reshape(*wanted.shape, 4, 4)


def followed_slides(rig, character, steps, end):
    """Takes the walk off the rig, and carries the original cycle along the bend instead."""
    walk = rig.trunnion_recipes[0].walk
    (first, last, period), stride, forward = walk.clip_frames, walk.stride, walk.forward.copy()
    bpy.ops.trunnion.remove_motion(index=0)
    shares = np.arange(end) / period % 1
    times, order = np.unique(np.append(shares, 1).round(6), return_inverse=True)
    cycles = joints(rig, character.feet, first + times * (last - first))
    ahead = np.array((rig.matrix_world.to_3x3() @ forward).to_2d().normalized())
    facing = np.array([(ahead[1], -ahead[0]), ahead])
    bodies = follow_path(np.outer(np.linspace(0.5, 1.3, 81), np.arange(end)) * stride / period)
    slides = {}
    for name, cycle in cycles.items():
        cycle = cycle - times[:, None, None] * (cycle[-1] - cycle[0]) - rig.matrix_world.translation
        local = cycle[order[:-1], :, :2] @ facing.T
        paths = np.einsum("sfij,fkj->sfki", bodies[..., :2, :2], local) + bodies[:, :, None, :2, 3]
        slides[name] = [slide(path, steps[name]) for path in paths]
    best = np.sum(list(slides.values()), axis=0).argmin()
    return {name: each[best] for name, each in slides.items()}


def walk_the_bend(rig, character):
    """Over three quarters of it, so that a faster Follow Path has room. Returns the last frame."""
    shot = {"curve": "Bend", "ground": "Hill", "frame_start": 1}
    bpy.ops.trunnion.walk_along_curve(**shot, frame_end=5)
    walk = rig.trunnion_recipes[0].walk
    end = round(9 * character.size / walk.stride * walk.clip_frames[2])
    bpy.ops.trunnion.walk_along_curve(**shot, frame_end=end)
    return end


def measure(rig, character, end):
    """For each foot, its slide in the walk and with Follow Path, in metres."""
    paths = joints(rig, character.feet, np.arange(1.0, end + 1))
    steps = stances(rig, paths, end)
    followed = followed_slides(rig, character, steps, end)
    return {
        name: (slide(path, steps[name]) / character.size, followed[name] / character.size)
        for name, path in paths.items()
    }


def main():
    trunnion.register()
    rows = []
    for title, character in CHARACTERS.items():
        rig = stage(Path(os.environ["TRUNNION_SCENES"]), character)
        for foot, slides in measure(rig, character, walk_the_bend(rig, character)).items():
            rows.append(f"| {title} | {foot} | {1e3 * slides[0]:.1f} | {1e3 * slides[1]:.0f} |")
    print(f"Blender {bpy.app.version_string}\n| Cycle | Foot | Walk, mm | Follow Path, mm |")
    print(*rows, sep="\n")
    trunnion.unregister()


if __name__ == "__main__":
    main()
