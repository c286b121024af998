"""Does the three jobs, and leaves demo.blend and demo.png: demo.py [FOLDER]."""

import math
import sys
from pathlib import Path

import bpy
from staging import BLUE, GREEN, GREY, ORANGE, aim_camera, curve, leave_ghosts, only, prop, render

import trunnion

ops = bpy.ops.trunnion
RANGE = {"frame_start": 1, "frame_end": 49}


def swing_a_door():
    prop("Post", (0.16, 0.16, 2.9), (-6.9, 0, 1.45), GREY)
    door = prop("Door", (1.8, 0.07, 2.6), (-5.9, 0, 1.35), ORANGE)
    edge = {"axis_start": (-6.8, 0, 0), "axis_end": (-6.8, 0, 1)}
    ops.rotate_about_axis(**edge, angle=math.radians(-135), animate=True, **RANGE)
    return door


def seat_a_block():
    prop("Ramp", (1.5, 1.5, 0.16), (0, 0.5, 2.2), GREY, rotation=(0.5, -0.9, 0))
    block = prop("Block", (0.6, 0.6, 0.6), (-2.9, -1, 0.3), BLUE)
    ops.align_frames(target_object="Ramp", offset=(0, 0, 0.38), animate=True, **RANGE)
    return block


def fly_a_dart():
    curve("Path", [(2, -1.5, 0.3), (3.6, 0.5, 2.6), (5.8, 1, 2.2), (4.9, -1.4, 1), (7.4, -1, 0.5)])
    dart = prop("Dart", (0.6, 0.16, 0.8), (0, 0, 0), GREEN, "cone", vertices=4)
    only(dart)
    ops.interpolate_along_curve(curve="Path", forward_axis="Z", up_axis="Y", **RANGE)
    return dart


def main(folder):
    folder.mkdir(parents=True, exist_ok=True)
    bpy.ops.wm.read_homefile(use_empty=True)
    trunnion.register()
    movers = [swing_a_door(), seat_a_block(), fly_a_dart()]
    bpy.context.scene.frame_end = RANGE["frame_end"]
    aim_camera((0, -21, 10), (-0.2, 0, 1.3), lens=47)
    bpy.ops.wm.save_as_mainfile(filepath=str(folder / "demo.blend"))
    leave_ghosts(movers[:2], range(1, 50, 8))
    leave_ghosts(movers[2:], range(1, 50, 4))
    render(folder / "demo.png", (1200, 380))
    print(f"Wrote demo.blend and demo.png in {folder}")


if __name__ == "__main__":
    main(Path(sys.argv[1] if sys.argv[1:] else "build/demo").resolve())
