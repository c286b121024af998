"""Rides and walks that are dropped onto a mesh."""

import bpy
import numpy as np
import pytest
from performances import over, places
from walkers import FOUR, TWO, character, footprints, slide, soles, street, terrain, walk

from everyday import update
from support import bezier, cube, go, key, mesh, ops, polyline, refused, select, unit, worlds

FRAMES = range(1, 42)


def ride(line=((0, -10, 5), (0, 10, 5)), rider=None, **arguments):
    """From frame 1 to 41."""
    polyline(line)
    select(rider := rider or cube("Car", size=(0.8, 1.5, 0.5)))
    arguments = {"orientation": "LEVEL", "ground": "Ground"} | arguments
    ops.interpolate_along_curve(curve="Curve", **over(1, 41), **arguments)
    return rider


def slope(x, y):
    return 0.15 * x - 0.2 * y + 1


@pytest.mark.parametrize("height", [5, -5], ids=["above", "below"])
def test_a_vehicle_lies_on_a_slope(height):
    terrain(slope, count=2)
    poses = worlds(ride([(-4, -8, height), (4, 8, height)]), FRAMES)
    x, y, z = poses[:, :3, 3].T
    assert np.allclose(np.stack([x, y], 1), np.linspace((-4, -8), (4, 8), 41), atol=1e-3)
    assert np.allclose(z, slope(x, y), atol=1e-3)
    assert np.allclose(poses[:, :3, 2], unit(np.array([-0.15, 0.2, 1])), atol=2e-3)
    assert np.allclose(unit(poses[:, :2, 1]), unit(np.array([1, 2])), atol=2e-3)


def test_both_axles_are_on_the_ground():
    def ridge(x, y):
        return 2 - 0.2 * np.abs(y)

    terrain(ridge, count=3)
    poses = worlds(ride(wheelbase=3), FRAMES)
    for end in (-1.5, 1.5):
        x, y, z, _ = (poses @ (0, end, 0, 1)).T
        assert np.abs(z - ridge(x, y)).max() < 5e-3


def test_keep_heading_only_drops():
    terrain(slope, count=2)
    poses = worlds(ride(orientation="KEEP"), FRAMES)
    assert np.allclose(poses[:, 2, 3], slope(*poses[:, :2, 3].T), atol=1e-3)
    assert np.allclose(poses[:, :3, :3], np.eye(3), atol=1e-5)


@pytest.mark.parametrize(("path", "expected"), [(1, 0), (5, 3)], ids=["under", "over"])
def test_a_bridge(path, expected):
    square = np.array([(-12, -12), (12, -12), (12, 12), (-12, 12)])
    deck = [(x, y / 6 if path < 3 else y, 3) for x, y in square]
    mesh("Ground", [*((x, y, 0) for x, y in square), *deck], faces=[(0, 1, 2, 3), (4, 5, 6, 7)])
    assert np.allclose(places(ride([(0, -9, path), (0, 9, path)]), FRAMES)[:, 2], expected)


def test_a_ground_whose_normals_point_down():
    square = [(-12, -12), (-12, 12), (12, 12), (12, -12)]
    points = [(x, y, 0) for x, y in square]
    mesh("Ground", points, faces=[(0, 1, 2, 3)], location=(0, 0, 2))
    assert np.allclose(places(ride(), FRAMES)[:, 2], 2)


def test_a_mirrored_ground_with_a_bridge():
    square = np.array([(-12, -12), (12, -12), (12, 12), (-12, 12)])
    points = [*((x, y, 0) for x, y in square), *((x, y / 6, 3) for x, y in square)]
    mesh("Ground", points, faces=[(0, 1, 2, 3), (4, 5, 6, 7)], scale=(-1, 1, 1))
    assert np.allclose(places(ride([(0, -9, 1), (0, 9, 1)]), FRAMES)[:, 2], 0)


def test_modifiers_count():
    ground = terrain(slope, count=2, scale=(1, 1, 2))
    lift = ground.modifiers.new("Lift", "DISPLACE")
    lift.direction, lift.mid_level, lift.strength = "Z", 0, 0.25
    ground.hide_viewport = True
    x, y, z = places(ride(), FRAMES).T
    assert np.allclose(z, 2 * (slope(x, y) + 0.25), atol=1e-3)


@pytest.mark.parametrize("how", ["moves", "deforms"])
def test_an_animated_ground(how):
    ground = terrain(lambda x, y: 0, count=2)
    if how == "moves":
        for frame, height in ((1, 0), (20, 1), (41, 0.3)):
            key(ground, frame, location=(0, 0, height))
        expected = places(ground, FRAMES)[:, 2]
    else:
        ground.shape_key_add()
        swell = ground.shape_key_add()
        for point in swell.data:
            point.co.z = 1
        key(swell, 1, value=0)
        key(swell, 41, value=1)
        expected = [(go(frame), swell.value)[1] for frame in FRAMES]
    assert np.allclose(places(ride(), FRAMES)[:, 2], expected, atol=1e-3)


def test_a_ground_that_moves_only_briefly():
    ground = terrain(lambda x, y: 0, count=2)
    for frame, height in ((9, 0), (11, 1), (13, 0)):
        key(ground, frame, location=(0, 0, height))
    assert places(ride(), [11])[0, 2] == pytest.approx(1, abs=1e-3)


def test_off_the_mesh_the_last_height_is_kept(reported):
    terrain(lambda x, y: 0.1 * y, reach=5.2, count=2)
    heights = places(ride([(0, 0, 5), (0, 10, 5)]), FRAMES)[:, 2]
    [warning] = reported()
    assert 'off the ground "Ground" on frame 22' in warning
    assert np.allclose(heights[:21], np.arange(21) * 0.025, atol=1e-3)
    assert np.allclose(heights[21:], 0.52, atol=0.01)


def test_a_changed_ground_is_out_of_date():
    ground = terrain(slope, count=2)
    car = ride()
    ground.data.vertices[0].co.z += 1
    ground.data.update()
    bpy.context.view_layer.update()
    assert car.trunnion_recipes[0].is_out_of_date
    ground.data.vertices[0].co.z -= 1
    ground.location.z = 1
    update(car)
    x, y, z = places(car, FRAMES).T
    assert np.allclose(z, slope(x, y) + 1, atol=1e-3)


def test_bad_grounds_are_refused():
    car, _ = cube("Car"), bezier([(0, 0, 0), (5, 0, 0)])
    mesh("Wire", [(0, 0, 0), (1, 0, 0)], [(0, 1)])
    terrain(slope, count=2, name="Child", parent=car)
    terrain(slope, count=2, name="Dented").modifiers.new("Dent", "SHRINKWRAP").target = car
    select(car)
    for ground, cause in {
        "Wire": "has no faces. Fill it",
        "Child": "depends on what follows it.* Clear that",
        "Dented": "depends on what follows it.* Clear that",
        "Car": "Select what is to follow",
        "Nowhere": "Nowhere",
    }.items():
        with refused(cause):
            ops.interpolate_along_curve(curve="Curve", ground=ground)


@pytest.mark.parametrize(("kind", "legs"), [("ik", FOUR), ("mocap", TWO)], ids=["ik", "mocap"])
def test_feet_land_on_a_slope(kind, legs, reported):
    rig, _ = character(kind, legs), street()
    terrain(slope, count=2)
    walk(rig, end=49, ground="Ground")
    assert reported() == []
    assert slide(rig, 1, 49, legs) < 2e-3
    x, y, z = np.vstack(list(footprints(rig, 1, 49, legs))).T
    assert np.abs(z - slope(x, y)).max() < 2e-3
    x, y, z = np.array(list(soles(rig, range(1, 50)).values())).reshape(-1, 3).T
    assert (z - slope(x, y)).min() > -2e-3
    # Two legs stay upright. Four pitch until they face along the slope, and do not roll.
    ups, axes = unit(worlds(rig.pose.bones["chest"], FRAMES)[:, :3, 1]), worlds(rig, FRAMES)
    if legs is TWO:
        assert np.allclose(ups, (0, 0, 1), atol=2e-3)
    else:
        x, y, z = axes[:, :3, 1].T
        assert np.allclose(z, slope(x, y) - slope(0, 0), atol=2e-3)
        assert np.allclose(axes[:, 2, 0], 0, atol=2e-3)


def test_a_walk_on_a_rising_curve_needs_no_ground():
    rig = character()
    bezier([(0, 0, 0), (0, -6, 0.9)], name="Street")
    walk(rig, end=49)
    assert slide(rig, 1, 49) < 2e-3
