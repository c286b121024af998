import math

import bpy
import numpy as np
import pytest

from support import add, armature, assert_pose, cube, hinge, new_file, ops, refused, select, world

ENDS = np.array([(1, -1, 0), (1, 0, 2)])


def hinged(holder):
    select(holder)
    ops.save_hinge(name='Lid "1"', axis_start=ENDS[0], axis_end=ENDS[1])
    return holder


@pytest.mark.parametrize(
    "make",
    [
        lambda: cube(rotation_euler=(1, 2, 3), scale=(1, -2, 3)),
        lambda: cube(parent=add("Mirror", scale=(-1, 1, 1))),
        lambda: armature({"b": ((0, 0, 0), (0, 1, 1), None)}).pose.bones["b"],
    ],
)
def test_angles_count_from_the_saved_pose(make):
    holder = hinged(make())
    start = world(holder)
    for angle in (1, 2.5, -0.5, 0):
        ops.swing_hinge(angle=angle)
        assert_pose(world(holder), hinge(*ENDS, angle) @ start)


def test_a_keyed_swing_stops_at_the_limit(reported):
    box = hinged(cube())
    saved = box.trunnion_hinges[0]
    saved.limited, saved.highest = True, math.radians(250)
    ops.swing_hinge(angle=9, animate=True, frame_start=1, frame_end=20)
    assert "limit, 250°" in reported()[0]
    assert_pose(world(box, 20), hinge(*ENDS, math.radians(250)))
    ops.swing_hinge(angle=0, animate=True, frame_start=20, frame_end=40)
    assert_pose(world(box, 30), hinge(*ENDS, math.radians(125)), 1e-3, 0.1)


def test_it_survives_duplicating_moving_saving_and_appending(tmp_path):
    hinged(cube())
    bpy.ops.object.duplicate()
    bpy.context.object.location.x, bpy.context.object.name = 5, "Copy"
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "door.blend"))
    new_file()
    bpy.ops.wm.append(directory=f"{tmp_path}/door.blend/Object", filename="Copy")
    select(copy := bpy.data.objects["Copy"])
    start = world(copy)
    ops.swing_hinge(hinge='Lid "1"', angle=1)
    assert_pose(world(copy), hinge(*(ENDS + np.array((5, 0, 0))), 1) @ start)
    assert copy.trunnion_hinges[0].version == 2


def test_the_sidebars_axis_is_saved_under_a_new_name():
    box = hinged(cube())
    ops.set_axis(source="X")
    ops.save_hinge(name='Lid "1"')
    assert box.trunnion_hinges.keys() == ['Lid "1"', 'Lid "1".001']
    assert box.trunnion_hinges[1].end[:] == (1, 0, 0)
    ops.remove_hinge()
    assert box.trunnion_hinges.keys() == ['Lid "1"']


def test_bad_input():
    box = hinged(cube())
    with refused('Nothing selected has a hinge "Other"'):
        ops.swing_hinge(hinge="Other")
    with refused("No axis is set"):
        ops.save_hinge()
    with refused("axis has no length"):
        ops.save_hinge(axis_start=(0, 0, 0))
    box.trunnion_hinges[0].version = 3
    with refused("newer Trunnion"):
        ops.swing_hinge()


@pytest.mark.parametrize("keyed", [False, True])
@pytest.mark.parametrize("mode", ["XYZ", "QUATERNION", "AXIS_ANGLE"])
@pytest.mark.parametrize("degrees", [180, -180, 270])
def test_a_door_shuts_the_way_it_opened(degrees, mode, keyed):
    box = hinged(cube(rotation_mode=mode))
    ops.swing_hinge(angle=math.radians(degrees), animate=keyed, frame_start=1, frame_end=41)
    ops.swing_hinge(angle=0, animate=True, frame_start=41, frame_end=81)
    assert_pose(world(box, 61), hinge(*ENDS, math.radians(degrees / 2)), 1e-3, 0.1)
