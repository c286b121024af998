"""Every job under the conditions of a real production."""

import math

import bpy
import numpy as np
import pytest

from support import (
    CORNERS,
    WINDING,
    add,
    assert_pose,
    bezier,
    cube,
    curve_data,
    distance_apart,
    fcurves,
    go,
    hinge,
    key,
    keyed_frames,
    ops,
    select,
    world,
    worlds,
)

EDGE = {"axis_start": (1, 1, 0), "axis_end": (1, 1, 1)}


def arc(*arguments, frame_start, frame_end, **settings):
    key(box := bpy.data.objects["Cube"], frame_start, location=(0, 0, 0), rotation_euler=(0, 0, 0))
    key(box, frame_end, location=(2, 0, 0), rotation_euler=(0, 0, math.pi / 2))
    go(frame_start + 1)
    if arguments:
        bpy.ops.ed.undo_push()
    ops.arc_between_keys(*arguments, **settings)


def carried(operator):
    def job(*arguments, **span):
        bpy.data.objects["Cube"].parent = carrier = bpy.data.objects["Target"]
        key(carrier, span["frame_start"], location=(0, 0, 0))
        key(carrier, span["frame_end"], location=(0, 3, 0))
        if arguments:
            bpy.ops.ed.undo_push()
        operator(*arguments, **span)

    return job


JOBS = {
    "rotate": lambda *a, **span: ops.rotate_about_axis(*a, **EDGE, animate=True, **span),
    "swing": lambda *a, **span: ops.swing_hinge(*a, animate=True, **span),
    "align": lambda *a, **span: ops.align_frames(*a, target_object="Target", animate=True, **span),
    "follow": lambda *a, **span: ops.interpolate_along_curve(*a, curve="Curve", **span),
    "tumble": lambda *a, **span: ops.tumble(*a, **span),
    "arc": arc,
    "pin": carried(lambda *a, **span: ops.pin(*a, **span)),
    "wheels": carried(lambda *a, **span: ops.roll_wheels(*a, axle="X", radius=1, **span)),
}


def set_stage():
    bezier(WINDING), add("Target", location=(3, 2, 1), rotation_euler=(1, 0, 1))
    select(cube())
    ops.save_hinge(**EDGE)


def played(first=1):
    return worlds(bpy.data.objects["Cube"], range(first, first + 61, 5))


def centimetres(scene):
    scene.unit_settings.scale_length, scene.unit_settings.length_unit = 0.01, "CENTIMETERS"


def imperial(scene):
    scene.unit_settings.system, scene.unit_settings.scale_length = "IMPERIAL", 0.3048


def ntsc(scene):
    scene.render.fps, scene.render.fps_base = 30, 1.001


def preview_range(scene):
    scene.use_preview_range, scene.frame_preview_start, scene.frame_preview_end = True, 5, 9


@pytest.mark.parametrize("first", [1, -40])
@pytest.mark.parametrize("condition", [centimetres, imperial, ntsc, preview_range])
@pytest.mark.parametrize("name", JOBS)
def test_the_scenes_settings_change_no_motion(name, condition, first):
    set_stage()
    JOBS[name](frame_start=1, frame_end=61, tolerance=1e-3)
    expected = played()
    bpy.ops.wm.read_homefile(use_empty=True)
    set_stage()
    condition(bpy.context.scene)
    JOBS[name](frame_start=first, frame_end=first + 60, tolerance=1e-3)
    assert_pose(played(first), expected)


@pytest.mark.parametrize(("condition", "metre"), [(centimetres, 100), (imperial, 1 / 0.3048)])
def test_the_default_tolerance_is_a_millimetre_in_the_scenes_units(condition, metre):
    condition(bpy.context.scene)
    select(door := cube(size=[metre] * 3))
    ends = metre * np.array([EDGE["axis_start"], EDGE["axis_end"]])
    ops.rotate_about_axis(
        axis_start=ends[0], axis_end=ends[1], angle=20, animate=True, frame_start=0, frame_end=240
    )
    frames = np.linspace(0, 240, 961)
    expected = np.array([hinge(*ends, 20 * frame / 240) for frame in frames])
    strayed = distance_apart(worlds(door, frames), expected, CORNERS * (metre, metre, metre, 1))
    # Sparse keys use most of what they are allowed, so too tight a default shows as well.
    assert 0.5e-3 < strayed / metre <= 1e-3


def test_without_a_range_the_preview_range_is_keyed():
    set_stage()
    preview_range(bpy.context.scene)
    ops.rotate_about_axis(animate=True)
    assert keyed_frames(bpy.data.objects["Cube"]) == [5, 9]


def test_a_warning_is_in_the_scenes_units(reported):
    imperial(bpy.context.scene)
    select(cube(lock_location=(True, True, True)))
    ops.rotate_about_axis(**EDGE)
    assert "misses by 2'" in reported()[0]


@pytest.mark.parametrize("name", JOBS)
def test_undo_redo_save_reload_and_update(name, tmp_path):
    set_stage()
    bpy.ops.ed.undo_push()
    JOBS[name]("EXEC_DEFAULT", True, frame_start=1, frame_end=61)
    expected, keys = played(), curve_data(bpy.data.objects["Cube"])
    bpy.ops.ed.undo()
    assert not bpy.data.objects["Cube"].trunnion_recipes
    assert curve_data(bpy.data.objects["Cube"]) != keys
    bpy.ops.ed.redo()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "shot.blend"))
    assert curve_data(bpy.data.objects["Cube"]) == keys
    ops.update_motion()
    assert_pose(played(), expected)


@pytest.mark.parametrize("parented", [False, True])
def test_a_door_five_kilometres_out(parented, reported):
    far = np.array([5000, -3000, 100])
    select(door := cube(parent=add("Site", location=far)) if parented else cube(location=far))
    start, ends = world(door), far + np.array([(1, 1, 0), (1, 1, 1)])
    ops.rotate_about_axis(
        axis_start=ends[0], axis_end=ends[1], animate=True, frame_end=49, easing="EASE_IN_OUT"
    )
    assert len(keyed_frames(door)) <= 12
    u = np.linspace(0, 1, 97)
    expected = [hinge(*ends, share * math.pi / 2) @ start for share in 3 * u**2 - 2 * u**3]
    # Float32 steps by half a millimetre there.
    assert_pose(worlds(door, 1 + 48 * u), expected, 2e-3, 0.1)
    assert not reported()


def test_tracking_far_out_does_not_chase_noise(reported):
    key(target := add("Target"), 1, location=(5000, 0, 0))
    key(target, 200, location=(5003, 1, 0))
    select(box := cube())
    ops.align_frames(target_object="Target", animate=True, motion="TRACK", frame_end=200)
    assert len(keyed_frames(box)) <= 12
    assert not reported()


def test_five_hundred_items():
    items = [add(f"Item {index}", location=(index / 10, 0, 0)) for index in range(500)]
    select(*items)
    ops.rotate_about_axis(**EDGE, animate=True, frame_end=49)
    go(49)
    expected = [(2, index / 10, 0) for index in range(500)]
    assert np.array([item.location for item in items]) == pytest.approx(
        np.array(expected), abs=1e-4
    )
    assert all(fcurves(item) for item in items)
