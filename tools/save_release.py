"""Saves what tests/released holds a release to: save_release.py FOLDER.

Run it on the release's commit, with the oldest Blender. It uses public names alone.
"""

import gzip
import json
import math
import re
import sys
from pathlib import Path

import bpy

import trunnion
from trunnion import core

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
from performances import leg, performer, traveller
from walkers import character, street, walk

from everyday import lift_keys, move_keys, rest, turn
from interface import described_core, described_operators
from support import (
    WINDING,
    add,
    armature,
    bezier,
    cube,
    fcurves,
    go,
    key,
    new_file,
    ops,
    select,
    worlds,
)

EDGE = {"axis_start": (1, 1, 0), "axis_end": (1, 1, 1)}
FRAMES = range(1, 62, 6)


def span(first, last):
    return {"frame_start": first, "frame_end": last}


def key_every_kind():
    select(cube("Door"))
    ops.save_hinge(name="Edge", **EDGE)
    saved = bpy.context.object.trunnion_hinges[0]
    saved.limited, saved.highest = True, 2
    ops.swing_hinge(angle=1.5, animate=True, easing="EASE_IN_OUT", **span(1, 25))
    ops.rotate_about_axis(**EDGE, angle=-1, slide=0.5, animate=True, **span(25, 49))

    rig = armature({"arm": ((0, 0, 0), (0, 1, 0), None), "hand": ((0, 1, 0), (0, 2, 1), "arm")})
    select(rig.pose.bones["arm"])
    ops.save_hinge(name="Shoulder", axis_start=(0, 0, 0), axis_end=(1, 0, 0))
    ops.swing_hinge(angle=1, animate=True, **span(1, 49))
    select(rig.pose.bones["hand"])
    ops.pin(**span(13, 37))

    select(cube("Prop", location=(3, 0, 0)))
    hand = {"target_object": "Rig", "target_bone": "arm", "animate": True}
    ops.align_frames(**hand, offset=(0, 0, 1), **span(1, 13))
    ops.align_frames(**hand, motion="TRACK", keep_offset=True, **span(13, 49))

    bezier(WINDING, name="Road")
    select(car := add("Car"))
    marks = [{"name": "", "frame": 30, "at": "POINT", "point": 2, "distance": 0}]
    ops.interpolate_along_curve(curve="Road", orientation="LEVEL", marks=marks, **span(1, 61))
    select(cube("Wheel", parent=car, location=(1, 0, 0), rotation_mode="QUATERNION"))
    ops.roll_wheels(axle="X", radius=1, **span(1, 61))

    select(lid := cube("Lid"))
    key(lid, 1, location=(0, 0, 0), rotation_euler=(0, 0, 0))
    key(lid, 25, location=(2, 0, 0), rotation_euler=(0, 0, math.pi / 2))
    go(5)
    ops.arc_between_keys()

    select(cube("Die", location=(0, 9, 1)))
    ops.tumble(steps=2, timing="FALL", **span(1, 49))


def fill_sidebar():
    sidebar = bpy.context.scene.trunnion
    select(bpy.data.objects["Door"])
    ops.set_axis(source="Z")
    sidebar.rotate.angle, sidebar.rotate.easing = 0.5, "BOUNCE"
    sidebar.align.target_object, sidebar.align.target_bone = bpy.data.objects["Rig"], "hand"
    sidebar.follow.curve, sidebar.follow.orientation = bpy.data.objects["Road"], "KEEP"
    sidebar.measure.target, sidebar.show_hinge = bpy.data.objects["Lid"], False


def key_overrides(library):
    """The door and the rig come with recipes and hinges, and get more on the override."""
    new_file()
    with bpy.data.libraries.load(str(library), link=True) as (_, loaded):
        loaded.objects = ["Door", "Rig"]
    for obj in loaded.objects:
        bpy.context.scene.collection.objects.link(obj)
    door, rig = (obj.override_create(remap_local_usages=True) for obj in loaded.objects)
    select(door)
    ops.align_frames(target_points=[(5, 0, 0), (6, 0, 0), (5, 1, 0)], animate=True, **span(52, 61))
    select(rig.pose.bones["hand"])
    ops.save_hinge(name="Wrist", axis_start=(0, 1, 0), axis_end=(0, 1, 1))
    ops.rotate_about_axis(**EDGE, angle=0.5, animate=True, **span(43, 61))


def performing(name, **style):
    holder = performer(**style)
    holder.id_data.name = name
    return holder


def key_passes():
    """Motions on top of other animation, and motions whose keys were worked on since."""
    bezier(WINDING, name="Road")
    traveller()
    select(cube("Stack"))
    ops.interpolate_along_curve(curve="Road", orientation="KEEP", **span(1, 41))
    ops.rotate_about_axis(angle=4, animate=True, mix="ADD", **span(1, 31))
    ops.rotate_about_axis(**EDGE, angle=0.5, whole_animation=True)

    performing("Blended", mode="QUATERNION")
    ops.pin(blend_in=5, blend_out=8, **span(20, 30))
    ops.align_frames(target_object="Hub", animate=True, motion="TRACK", **span(44, 55))
    performing("Layered", style="strip")
    turn(1, 10, 30, mix="ADD")
    performing("In Cycle", style="repeat")
    turn(1, 5, 15)
    performing("One Repeat", style="repeat")
    ops.pin(**span(28, 36))
    performing("Blocked", style="stepped")
    ops.align_frames(
        target_object="Hub", animate=True, motion="TRACK", keys="EXISTING", **span(10, 40)
    )
    select(performing("Kept", carried=True).parent)
    turn(1, 10, 30, keep_children=True)
    leg()[0].id_data.name = "Limb"
    ops.pin(reach=2, blend_out=5, **span(20, 30))

    for name in ("Polished", "Lifted", "Slid", "Approached"):
        select(cube(name))
        ops.interpolate_along_curve(curve="Road", **span(13, 37))
    objects = bpy.data.objects
    fcurves(objects["Polished"])[1].keyframe_points[2].co_ui.y += 0.3
    fcurves(objects["Polished"])[1].update()
    lift_keys(objects["Lifted"], (0, 0, 0.5))
    move_keys(objects["Slid"], shift=12)
    key(objects["Approached"], 1, location=(0, -4, 0))
    select(posed := cube("Posed Since"))
    turn(1, 13, 37)
    key(posed, 1, location=(-5, 0, 0))
    key(posed, 61, location=(7, 7, 7), rotation_euler=(0, 0, 2))
    rest()


def key_a_walk():
    street()
    walk(character("mocap", travels=True), end=61)


def playing():
    """How each item plays."""
    played = {}
    for obj in bpy.context.scene.objects:
        for holder in (obj, *(obj.pose.bones if obj.pose else ())):
            played[holder.name] = worlds(holder, FRAMES)[:, :3].round(5).ravel().tolist()
    return played


def without_motions():
    for obj in bpy.context.scene.objects:
        for holder in (obj, *(obj.pose.bones if obj.pose else ())):
            select(holder)
            while holder.trunnion_recipes:
                ops.remove_motion(index=len(holder.trunnion_recipes) - 1, overwrite=True)
    return playing()


def save(path):
    """Returns how each item plays."""
    played = playing()
    go(1)
    select()
    bpy.ops.wm.save_as_mainfile(filepath=str(path))
    return played


def pack(path):
    """Blanks the absolute paths that Blender writes into a file, and compresses it."""
    folders = b"|".join(re.escape(bytes(folder)) for folder in (path.parent, Path.home()))
    data = re.sub(b"(%s)[ -~]*" % folders, lambda found: bytes(len(found[0])), path.read_bytes())
    path.write_bytes(gzip.compress(data, mtime=0))


if __name__ == "__main__":
    folder = Path(sys.argv[1]).resolve()
    trunnion.register()
    bpy.context.preferences.filepaths.save_version = 0
    new_file()
    key_every_kind()
    fill_sidebar()
    played = {"shot": save(folder / "shot.blend")}
    key_overrides(folder / "shot.blend")
    played["overrides"] = save(folder / "overrides.blend")
    bpy.ops.file.make_paths_relative()
    bpy.ops.wm.save_mainfile()
    for name, key_shot in (("passes", key_passes), ("walk", key_a_walk)):
        new_file()
        key_shot()
        played[name] = save(folder / f"{name}.blend")
        played[f"{name} removed"] = without_motions()
    for path in folder.glob("*.blend"):
        pack(path)
    (folder / "played.json").write_text(json.dumps(played) + "\n")
    interface = {"operators": described_operators(), "core": described_core(core)}
    (folder / "interface.json").write_text(json.dumps(interface, indent=1) + "\n")
