"""Linkages and gears, against closed forms."""

from collections import Counter

import bmesh
import bpy
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from everyday import job, update
from support import (
    add,
    armature,
    cube,
    go,
    hinge,
    key,
    new_file,
    ops,
    refused,
    select,
    unit,
    world,
    worlds,
)
from trunnion.scene.shapes.pickable import Pickables
from trunnion.viewport.picking import Picker
from viewing import pixel, view_from

FRAMES = np.arange(1, 50)
SPAN = {"frame_start": 1, "frame_end": 49}
X, Y, Z = np.eye(3)


def spun(obj, angle, point=(0, 0, 0), way=Z, **arguments):
    select(obj)
    ops.rotate_about_axis(
        axis_start=point, axis_end=point + way, angle=angle, animate=True, **SPAN, **arguments
    )
    go(1)
    return obj


def join(part, point, way=Z, to=None, **arguments):
    select(part)
    names = {"to_object": to.id_data.name, "to_bone": to.name * hasattr(to, "bone")} if to else {}
    ops.save_hinge(axis_start=point, axis_end=np.add(point, way), **names, **arguments)


def carried(holder, point):
    """It must stand as it was joined."""
    local = np.linalg.inv(world(holder, 1)) @ (*point, 1)
    return (worlds(holder, FRAMES) @ local)[:, :3]


def solve(*parts):
    select(*parts)
    ops.solve_linkage(**SPAN)


def four_bar(knee, foot, tilt=0.0):
    crank, coupler, rocker = (
        spun(add("Crank"), 2 * np.pi),
        add("Coupler", location=(1, 2, 3)),
        add("Rocker"),
    )
    join(coupler, X, to=crank), join(rocker, knee, unit(Z + tilt * X), coupler), join(rocker, foot)
    solve(coupler, rocker)
    return crank, coupler, rocker


def knees(knee, foot, angles):
    pins = np.c_[np.cos(angles), np.sin(angles), 0 * angles]
    gap, first, second = (
        np.linalg.norm(foot - pins, axis=1)[:, None],
        *np.linalg.norm([knee - X, knee - foot], axis=1),
    )
    along, side = (
        (first**2 - second**2 + gap**2) / (2 * gap),
        np.sign(np.cross(foot - X, knee - X)[2]),
    )
    with np.errstate(invalid="ignore"):
        return (
            pins
            + along * unit(foot - pins)
            + side * np.sqrt(first**2 - along**2) * np.cross(Z, unit(foot - pins))
        )


def test_random_four_bars_close_or_say_where_they_cannot(reported):
    done = Counter()
    for seed in range(24):
        new_file()
        knee, foot = np.random.default_rng(seed).uniform((0, -3, 0), (4, 3, 0), (2, 3)) + np.outer(
            (0, 2), X
        )
        _, _, rocker = four_bar(knee, foot)
        expected = knees(knee, foot, (FRAMES - 1) / 48 * 2 * np.pi)
        closes, said = ~np.isnan(expected[:, 0]), [line for line in reported() if "is open" in line]
        assert np.abs(carried(rocker, knee) - expected)[closes].max() < 2e-3, seed
        assert closes.all() or said, seed
        done[bool(said)] += 1
    assert min(done[True], done[False]) > 4


def test_a_parallelogram_goes_straight_through_its_dead_centres():
    crank = spun(add("Crank"), 2 * np.pi)
    bar, other = cube("Bar"), cube("Other")
    join(bar, Y, to=crank), join(bar, 3 * X + Y, to=other), join(other, 3 * X)
    solve(bar, other)
    assert np.abs(worlds(bar, FRAMES)[:, :3, :3] - np.eye(3)).max() < 3e-3


def test_a_pin_that_is_a_little_off_does_not_jam_it_and_a_new_crank_is_followed(reported):
    knee, foot = np.array([(3.0, 2, 0), (3.2, 0, 0)])
    crank, _, rocker = four_bar(knee, foot, tilt=0.02)
    update(crank, angle=-np.pi)
    assert reported() == []
    middle = knee + unit(Z + 0.02 * X) / 2
    expected = knees(middle * (1, 1, 0), foot, -(FRAMES - 1) / 48 * np.pi)
    assert np.abs(carried(rocker, middle) - expected)[:, :2].max() < 2e-3


def test_a_universal_joint_turns_unevenly():
    bend, angles = 0.6, (FRAMES - 1) / 48 * 2 * np.pi
    way = np.array([np.cos(bend), np.sin(bend), 0])
    shaft, cross, out = spun(add("In"), 2 * np.pi, way=X), add("Cross"), add("Out")
    (
        join(cross, -Z / 2, Z, shaft),
        join(cross, -np.cross(Z, way) / 2, np.cross(Z, way), out),
        join(out, way, way),
    )
    solve(cross, out)
    turned = np.unwrap(np.arctan2(np.sin(angles) * np.cos(bend), np.cos(angles)))
    assert np.abs(worlds(out, FRAMES) - [hinge((0, 0, 0), way, a) for a in turned]).max() < 3e-3


def test_a_ram_of_bones_on_a_moving_machine():
    foot, eye = np.array([(1.0, -1, 0), (2, 0, 0)])
    rig = armature(
        {
            "boom": ((0, 0, 0), (3, 0, 0), None),
            "barrel": (foot, (foot + eye) / 2, None),
            "rod": (eye, (foot + eye) / 2, "boom"),
        }
    )
    boom, barrel, rod = (rig.pose.bones[name] for name in ("boom", "barrel", "rod"))
    key(rig, 1, location=(0, 0, 0)), key(rig, 49, location=(5, 1, 2))
    go(1), spun(boom, 1.0)
    join(barrel, foot), join(rod, eye), join(rod, eye, foot - eye, barrel, slides=True)
    solve(barrel, rod)
    barrels, rods = worlds(barrel, FRAMES), worlds(rod, FRAMES)
    ways = unit(rods[:, :3, 3] - barrels[:, :3, 3])
    assert np.abs([barrels[:, :3, 1] - ways, rods[:, :3, 1] + ways]).max() < 2e-3


def test_freedom_that_is_left_over_is_not_used():
    crank, tag = spun(add("Crank"), 4), cube("Tag")
    join(tag, X, to=crank)
    solve(tag)
    assert np.abs(worlds(tag, FRAMES) - worlds(crank, FRAMES)).max() < 5e-3


def test_a_hinge_poses_its_machine():
    knee, foot = np.array([(3.0, 2, 0), (3.2, 0, 0)])
    crank, coupler, rocker = add("Crank"), add("Coupler"), add("Rocker")
    (
        join(coupler, X, to=crank),
        join(rocker, knee, to=coupler),
        join(rocker, foot),
        join(crank, 0 * X),
    )
    ops.swing_hinge(angle=2.5, moves_machine=True)
    assert (world(rocker) @ (*knee, 1))[:3] == pytest.approx(
        knees(knee, foot, np.array([2.5]))[0], abs=1e-3
    )


def test_bad_machines_are_refused():
    crank, rod, loose = add("Crank"), add("Rod"), add("Loose")
    join(rod, X, to=crank)
    select(rod)
    with refused("Nothing drives"):
        ops.solve_linkage(**SPAN)
    spun(crank, 1), select(rod, loose)
    with refused('"Loose" has no joint'):
        ops.solve_linkage(**SPAN)
    bpy.data.objects.remove(crank), select(rod)
    with refused('"Crank", which was deleted'):
        ops.solve_linkage(**SPAN)


def yaw(obj):
    return np.unwrap(Rotation.from_matrix(worlds(obj, FRAMES)[:, :3, :3]).as_euler("xyz")[:, 2])


def test_a_gear_turns_by_hand_keys_but_not_by_the_car_that_carries_both():
    car = add("Car")
    big, small = cube("Big", parent=car), cube("Small", parent=car, location=(3, 0, 0))
    key(car, 1, rotation_euler=(0, 0, 0)), key(car, 49, rotation_euler=(0, 0, 1))
    for frame, angle in ((1, 0), (20, 9), (49, 4)):
        key(big, frame, rotation_euler=(0, 0, angle))
    go(1), spun(small, 0, 3 * X, geared_to="Big", ratio=-1.5)
    assert yaw(small) - yaw(car) == pytest.approx(-1.5 * (yaw(big) - yaw(car)), abs=3e-3)
    key(big, 30, rotation_euler=(0, 0, 1))
    assert small.trunnion_recipes[0].is_out_of_date
    select(big)
    with refused("itself driven by"):
        ops.rotate_about_axis(animate=True, geared_to="Small", **SPAN)


def test_the_sidebar_proposes_the_ratio_from_the_radii():
    for radius, x in ((2, 0), (0.5, 2.5)):
        bpy.ops.mesh.primitive_cylinder_add(radius=radius, location=(x, 0, 0))
    spun(bpy.data.objects["Cylinder"], 1), select(small := bpy.data.objects["Cylinder.001"])
    ops.set_axis(source="Z")
    ops.rotate_about_axis(from_sidebar=True, animate=True, geared_to="Cylinder", **SPAN)
    assert job(small).ratio == pytest.approx(-4, abs=1e-3)


def test_panels_with_overlapping_folds_stay_together():
    middle, end = cube("Middle", location=(1, 0, 0)), cube("End", location=(3, 0, 0))
    spun(end, 1, 2 * X, Y)
    select(middle), ops.set_axis(source="Y"), select(end, middle)
    ops.rotate_about_axis(from_sidebar=True, angle=1.2, animate=True, frame_start=10, frame_end=40)
    assert np.abs(carried(middle, 2 * X) - carried(end, 2 * X)).max() < 2e-3


def picked(kind, point):
    view = view_from(np.add(point, (0, -0.3, 6)), point)
    return Picker(Pickables(bpy.context)).pick(kind, view, pixel(view, point))


def test_a_triangulated_side_has_one_centre_and_no_inner_edges():
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=40, y_subdivisions=25, location=(1, 2, 0))
    bpy.context.object.modifiers.new("Triangles", "TRIANGULATE")
    for point in ((0.3, 1.4, 0), (1.8, 2.7, 0)):
        assert picked("FACE", point).frame[:3, 3] == pytest.approx((1, 2, 0), abs=1e-4)
        assert np.abs(picked("EDGE", point).ends - (1, 2, 0)).max(axis=1) == pytest.approx(
            1, abs=1e-4
        )


def test_a_filleted_boss_is_found_and_a_ring_gives_an_axis():
    bpy.ops.mesh.primitive_cylinder_add(location=(1, 2, 0))
    obj = bpy.context.object
    bevel = obj.modifiers.new("Fillet", "BEVEL")
    bevel.width, bevel.segments = 0.2, 8
    assert picked("HOLE", (1.5, 2, 1)).ends[:, :2] == pytest.approx(
        np.array([(1, 2)] * 2), abs=1e-4
    )
    mesh = bmesh.new()
    mesh.from_mesh(obj.data)
    for part in (*mesh.faces, *mesh.edges, *mesh.verts):
        part.select = False
    for vertex in mesh.verts:
        vertex.select = vertex.co.z > 0
    mesh.to_mesh(obj.data)
    ops.set_axis(source="EDGE")
    ops.rotate_about_axis(from_sidebar=True, angle=1)
    assert (*obj.location, obj.rotation_euler.z) == pytest.approx((1, 2, 0, 1), abs=1e-4)
