"""Prints how far the feet of real cycles slide, and what planting costs the pose: sliding.py.

TRUNNION_SCENES names the folder that has Fox.glb, Knight.glb and mesh2motion/. All is measured on
the evaluated mesh, beside the same walk on level ground with Plant at 0, which is the clip itself.
"""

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
    # What the bend and the hill are scaled by.
    size: float
    # For each foot, the topmost of its deforming bones.
    feet: tuple[str, ...]
    clip: str = ""


_PAWS = ("b_LeftHand_011", "b_RightHand_08", "b_LeftFoot02_018", "b_RightFoot02_022")
_HIND = ("Back_Leg_Foot_L", "Back_Leg_Foot_R")
CHARACTERS = {
    "Fox.glb, Walk": Character("Fox.glb", 50, _PAWS, "Walk"),
    "Fox.glb, Run": Character("Fox.glb", 50, _PAWS, "Run"),
    "Knight.glb, Walking_A": Character("Knight.glb", 1, ("foot.l", "foot.r"), "Walking_A"),
    "Knight.glb, Running_A": Character("Knight.glb", 1, ("foot.l", "foot.r"), "Running_A"),
    "mesh2motion human": Character(
        "mesh2motion/human/animation-human-run-anime.blend", 2, ("foot_l", "foot_r")
    ),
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
    rig = next(obj for obj in bpy.context.scene.objects if obj.pose and obj.animation_data)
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


def skin(rig, end):
    """On each frame, the evaluated vertices in the world. Then the bone that has most of each."""
    meshes = [
        obj
        for obj in bpy.context.scene.objects
        if obj.type == "MESH" and obj.find_armature() == rig
    ]
    bones = [
        obj.vertex_groups[max(vertex.groups, key=lambda each: each.weight).group].name
        for obj in meshes
        for vertex in obj.data.vertices
    ]
    rows = []
    for frame in range(1, end + 1):
        bpy.context.scene.frame_set(frame)
        rows.append([])
        for obj in (each.evaluated_get(bpy.context.evaluated_depsgraph_get()) for each in meshes):
            points, world = np.empty((len(obj.data.vertices), 3), "f"), np.array(obj.matrix_world)
            obj.data.vertices.foreach_get("co", points.ravel())
            rows[-1].append(points @ world[:3, :3].T + world[:3, 3])
    return np.array([np.vstack(row) for row in rows]), np.array(bones)


def measure(rig, character):
    """As shares: slides of the way that the body goes, and the rest of its height."""

    def walk(end, **arguments):
        bpy.ops.trunnion.walk_along_curve(curve="Bend", frame_start=1, frame_end=end, **arguments)
        return skin(rig, end)

    walk(5)
    found = rig.trunnion_recipes[0].walk
    end = min(round(9 * character.size / found.stride * found.clip_frames[2]), 200)
    (clip, bones), (level, _), (hilly, _) = walk(end, plant=0), walk(end), walk(end, ground="Hill")
    hilly[..., 2] -= character.size * hill_height(
        *np.moveaxis(hilly[..., :2] / character.size, -1, 0)
    )
    height = np.median(np.ptp(clip[..., 2], axis=1))
    steps = np.diff(clip.mean(axis=1)[:, :2], axis=0)
    speed, slides, errors = np.linalg.norm(steps, axis=1).mean(), [], []
    for foot in (rig.pose.bones[name] for name in character.feet):
        own = np.isin(bones, [bone.name for bone in (foot, *foot.children_recursive)])
        soles = np.array([clip[:, own], level[:, own], hilly[:, own]])
        lows = soles[..., 2].min(axis=2)
        moves = np.linalg.norm(np.diff(soles[..., :2], axis=1), axis=-1)
        stillest = np.where(
            (soles[..., 2] < lows[..., None] + 0.01 * height)[:, :-1], moves, np.inf
        ).min(axis=2)
        is_low = lows[0] < np.percentile(lows[0], 15) + 0.01 * height
        # One that outruns the body is swinging, however low.
        is_down = is_low[:-1] & is_low[1:] & (stillest[0] < speed)
        slides.append(stillest[:, is_down] / speed)
        errors.append(np.abs(lows[1:] - lows[0])[:, :-1][:, is_down] / height)
    as_clip, on_level, on_hill = np.hstack(slides).mean(axis=1)
    crouch = np.median(clip[..., 2].max(axis=1) - level[..., 2].max(axis=1)) / height
    return {
        "clip": as_clip,
        "level": on_level,
        "hill": on_hill,
        "sole": np.hstack(errors).max(),
        "crouch": crouch,
    }


def main():
    trunnion.register()
    rows = []
    for title, character in CHARACTERS.items():
        found = measure(stage(Path(os.environ["TRUNNION_SCENES"]), character), character)
        rows.append(" | ".join([f"| {title}", *(f"{each:.1%}" for each in found.values())]) + " |")
    print(f"Blender {bpy.app.version_string}")
    print(
        "| Cycle | Slide of the clip | On the level | On the hill | Sole | Crouch |",
        *rows,
        sep="\n",
    )
    trunnion.unregister()


if __name__ == "__main__":
    main()
