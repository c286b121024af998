"""Every kind of path, against SciPy, closed forms and Blender's own tessellation."""

import itertools
import math

import bpy
import numpy as np
import pytest
from scipy.interpolate import BSpline, CubicHermiteSpline
from scipy.spatial import KDTree

from support import (
    WINDING,
    add,
    along,
    bezier,
    bezier_samples,
    cube,
    degrees_apart,
    evenly,
    key,
    measured,
    mesh,
    ops,
    polyline,
    select,
    world,
    worlds,
)

FRAMES = range(1, 42)
POINTS = np.array([*WINDING, (9, 8, 1), (4, 7, -1)], dtype=float)
WEIGHTS = np.array([1, 2, 0.5, 1, 3, 1, 0.7])


def ride(curve=None, **arguments):
    select(obj := cube("Rider"))
    name = {"curve": curve.name} if curve else {}
    ops.interpolate_along_curve(
        **name, frame_start=1, frame_end=41, keys="EVERY_FRAME", **arguments
    )
    return worlds(obj, FRAMES)


def assert_rides(curve, samples, tolerance=1e-4, **arguments):
    assert np.abs(ride(curve, **arguments)[:, :3, 3] - evenly(samples, 41)).max() < tolerance


def tessellation(obj, closed=False):
    drawn = obj.evaluated_get(bpy.context.evaluated_depsgraph_get()).to_mesh()
    points = np.array([obj.matrix_world @ vertex.co for vertex in drawn.vertices])
    return measured(np.vstack([points, points[: int(closed)]]))


@pytest.mark.parametrize("order", [2, 3, 4, 6])
def test_weighted_nurbs_against_scipy(order):
    curve = polyline(POINTS, "NURBS", WEIGHTS, order_u=order, use_endpoint_u=True, resolution_u=1)
    knots = np.clip(np.arange(7 + order) - order + 1, 0, 8 - order)
    weighted = BSpline(knots, np.column_stack([POINTS * WEIGHTS[:, None], WEIGHTS]), order - 1)
    values = weighted(np.linspace(0, 8 - order, 60_001))
    assert_rides(curve, measured(values[:, :3] / values[:, 3:]))


@pytest.mark.parametrize("order", [3, 4])
@pytest.mark.parametrize("flags", list(itertools.product([False, True], repeat=3)))
def test_every_knot_setting_against_blender(flags, order):
    names = "use_cyclic_u", "use_endpoint_u", "use_bezier_u"
    settings = dict(zip(names, flags, strict=True))
    curve = polyline(POINTS[:6], "NURBS", WEIGHTS, order_u=order, resolution_u=1024, **settings)
    drawn = tessellation(curve, flags[0])
    dense = evenly(drawn, 400_000)
    assert KDTree(dense).query(ride(curve)[:, :3, 3])[0].max() < 2e-4
    steps = np.linalg.norm(np.diff(ride(curve)[:, :3, 3], axis=0), axis=1)
    assert steps.sum() == pytest.approx(drawn[1][-1], rel=0.05)


def test_a_flat_filled_curve_and_a_second_spline():
    curve = bezier([(0, 0, 0), (2, 1, 0), (1, 3, 0)], cyclic=True, rotation_euler=(1, 0, 0))
    curve.data.dimensions, curve.data.fill_mode = "2D", "BOTH"
    assert_rides(curve, bezier_samples(curve))
    line = curve.data.splines.new("POLY")
    line.points.add(1)
    line.points[1].co = (4, 0, 0, 1)
    assert_rides(curve, measured(np.array([(0, 0, 0), (4, 0, 0)])), spline_index=1)


def test_a_curves_object_is_catmull_rom():
    data = bpy.data.hair_curves.new("Hair")
    data.add_curves([2, len(POINTS)])
    data.attributes["position"].data.foreach_set("vector", np.vstack([POINTS[:2], POINTS]).ravel())
    padded = np.vstack([POINTS[:1], POINTS, POINTS[-1:]])
    expected = CubicHermiteSpline(range(7), POINTS, (padded[2:] - padded[:-2]) / 2)
    assert_rides(add("Hair", data), measured(expected(np.linspace(0, 6, 60_001))), spline_index=1)


def test_a_grease_pencil_stroke_on_a_moved_layer():
    bpy.ops.object.add(type="GPENCIL" if bpy.app.version < (4, 3) else "GREASEPENCIL")
    pencil = bpy.context.object
    pencil.location = (0, 0, 2)
    layer = pencil.data.layers.new("Ink")
    if pencil.type == "GPENCIL":
        points = layer.frames.new(1).strokes.new().points
        points.add(len(POINTS))
        points.foreach_set("co", POINTS.ravel())
        layer.location = (1, 0, 0)
    else:
        drawing = layer.frames.new(1).drawing
        drawing.add_strokes([len(POINTS)])
        drawing.attributes["position"].data.foreach_set("vector", POINTS.ravel())
        layer.translation = (1, 0, 0)
    assert_rides(pencil, measured(POINTS + np.array((1, 0, 2))))


def test_a_run_of_edges_in_any_order_or_selected_on_a_solid():
    wire = mesh("Wire", POINTS[[0, 2, 1, 3]], [(1, 3), (0, 2), (1, 2)])
    assert_rides(wire, measured(POINTS[:4]))
    solid = cube()
    for edge in solid.data.edges:
        edge.select = set(edge.vertices) in ({0, 1}, {1, 3})
    assert_rides(solid, measured(np.array([(-1, -1, -1), (-1, -1, 1), (-1, 1, 1)])))


def test_through_objects_in_order_of_name():
    stops = bpy.data.collections.new("Stops")
    for number, point in zip((1, 2, 9, 10, 11), WINDING, strict=True):
        stops.objects.link(add(f"Stop {number}", location=point))
    poses = ride(through="Stops", by_parameter=True)
    assert poses[::10, :3, 3] == pytest.approx(np.array(WINDING), abs=1e-5)
    assert degrees_apart(poses[1:], poses[:-1]).max() < 45


def hooked(curve):
    hook = curve.modifiers.new("Hook", "HOOK")
    hook.object = add("Handle")
    hook.vertex_indices_set([6, 7, 8])
    hook.object.location = (0, -3, 1)
    return hook.object


def shape_keyed(curve):
    curve.shape_key_add()
    bent = curve.shape_key_add()
    bent.data[1].co.z += 2
    bent.value = 0.5


def twisted(curve):
    curve.modifiers.new("Twist", "SIMPLE_DEFORM")


def moved_by_nodes(curve):
    group = bpy.data.node_groups.new("Lift", "GeometryNodeTree")
    for side in ("INPUT", "OUTPUT"):
        group.interface.new_socket("Geometry", in_out=side, socket_type="NodeSocketGeometry")
    source, move, result = map(
        group.nodes.new, ("NodeGroupInput", "GeometryNodeTransform", "NodeGroupOutput")
    )
    move.inputs["Translation"].default_value = (0, 0, 5)
    group.links.new(source.outputs[0], move.inputs[0])
    group.links.new(move.outputs[0], result.inputs[0])
    curve.modifiers.new("Lift", "NODES").node_group = group


@pytest.mark.parametrize("bevel", [0, 0.1])
@pytest.mark.parametrize("change", [hooked, shape_keyed, twisted, moved_by_nodes])
def test_the_curve_as_it_is_seen(change, bevel, reported):
    curve = bezier(WINDING)
    curve.data.resolution_u = 512
    change(curve)
    drawn = tessellation(curve)
    assert np.abs(evenly(drawn, 41) - evenly(bezier_samples(curve), 41)).max() > 0.1
    curve.data.bevel_depth = bevel
    assert_rides(curve, drawn, 2e-4)
    assert len(bpy.data.curves) == 1
    assert not reported()


@pytest.mark.parametrize("orientation", ["FOLLOW", "LEVEL"])
@pytest.mark.parametrize("how", ["moves", "stretches", "deforms"])
def test_a_curve_that_changes_during_the_ride(how, orientation):
    curve = bezier(WINDING)
    curve.data.resolution_u = 512
    mover = hooked(curve) if how == "deforms" else curve
    key(mover, 1, location=(0, 0, 0), rotation_euler=(0, 0, 0), scale=(1, 1, 1))
    key(
        mover,
        41,
        location=(1, 2, 3),
        rotation_euler=(0.3, 0, 1),
        scale=(1 + (how == "stretches"), 1, 1),
    )
    poses = ride(curve, orientation=orientation)
    for frame in (1, 14, 30, 41):
        world(curve, frame)
        drawn = tessellation(curve)
        assert poses[frame - 1, :3, 3] == pytest.approx(
            along(drawn, drawn[1][-1] * (frame - 1) / 40), abs=2e-4
        )
    if orientation == "LEVEL":
        assert np.abs(poses[:, 2, 0]).max() < 1e-5


A, B, C = np.array([(0, 0, 0), (4, 0, 0), (4, 4, 0)], dtype=float)
AWKWARD = {
    "straight up": lambda: polyline([A, (0, 0, 5)]),
    "handles drawn in": lambda: bezier([A, B], [(A, A), (B, B)]),
    "one handle drawn in": lambda: bezier([A, C], [(A, A), (B, C)]),
    "doubled points": lambda: polyline([A, A, B / 2, B / 2, B, B]),
    "doubled Bézier points": lambda: bezier([A, A, B], [(A, A), (A, B / 3), (B / 2, B)]),
    "up and over": lambda: bezier([A, (2, 0, 4)], [(A, (0, 0, 3)), ((0, 0, 4), B)]),
}


@pytest.mark.parametrize("orientation", ["FOLLOW", "LEVEL"])
@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_curves_neither_flip_nor_jump(name, orientation):
    poses = ride(AWKWARD[name](), orientation=orientation)
    assert degrees_apart(poses[1:], poses[:-1]).max() < 10
    steps = np.diff(poses[:, :3, 3], axis=0)
    assert (
        np.einsum("ni,ni->n", steps, poses[:-1, :3, 1]).min()
        > 0.99 * np.linalg.norm(steps, axis=1).max()
    )


@pytest.mark.parametrize("orientation", ["FOLLOW", "LEVEL"])
@pytest.mark.parametrize(
    "make",
    [
        lambda: polyline([A, B, A / 2 + 1e-3]),
        lambda: bezier([A, (0, 3, 0)], [(A, (3, 3, 0)), ((3, 0, 0), (0, 3, 0))]),
        lambda: bezier([A, (0, 0, 1)], [(A, (3, 0, 1)), ((3, 0, 0), (0, 0, 1))]),
    ],
)
def test_a_cusp_turns_about_and_stays_upright(make, orientation):
    poses = ride(make(), orientation=orientation)
    assert poses[:, 2, 2].min() > 0.9
    assert poses[0, 0, 1] > 0.5 > -0.5 > poses[-1, 0, 1]


def test_a_corner_faces_along_each_leg_or_is_rounded():
    corner = polyline([A, B, C])

    def headings(**arguments):
        forward = ride(corner, **arguments)[:, :3, 1]
        return np.degrees(np.arctan2(forward[:, 1], forward[:, 0]))

    assert headings() == pytest.approx([0] * 20 + [90] * 21, abs=1e-3)
    u = np.clip(np.linspace(-4, 4, 41) / 2 + 0.5, 0, 1)
    assert headings(corner_rounding=1) == pytest.approx(90 * u * u * (3 - 2 * u), abs=1e-3)


@pytest.mark.parametrize("orientation", ["FOLLOW", "LEVEL"])
def test_a_closed_curve_closes_in_position_and_roll(orientation):
    curve = bezier(POINTS, cyclic=True)
    poses = ride(curve, laps=2.5, orientation=orientation)
    samples = bezier_samples(curve)
    distances = np.linspace(0, 2.5, 41) % 1 * samples[1][-1]
    assert poses[:, :3, 3] == pytest.approx(along(samples, distances), abs=1e-4)
    assert poses[16:] == pytest.approx(poses[:-16], abs=1e-4)
    seam = ride(curve, start_factor=0.999, laps=1.001, orientation=orientation)
    turns = degrees_apart(seam[1:], seam[:-1])
    assert turns.max() < 1.1 * max(turns[0], turns[-1])


def test_reverse_part_nearest_and_offset():
    curve = bezier(WINDING, location=(-5, 1, -1))
    samples = bezier_samples(curve)
    length = samples[1][-1]
    part = ride(curve, reverse=True, start_factor=0.25, end_factor=0.5)
    assert part[:, :3, 3] == pytest.approx(
        along(samples, np.linspace(0.75, 0.5, 41) * length), abs=1e-4
    )
    assert part[0, 2, 0] == pytest.approx(0, abs=1e-5)
    nearest = samples[0][np.linalg.norm(samples[0], axis=1).argmin()]
    assert ride(curve, from_nearest=True)[0, :3, 3] == pytest.approx(nearest, abs=2e-3)
    plain, offset = ride(curve), ride(curve, keep_offset=True)
    assert offset == pytest.approx(plain @ np.linalg.inv(plain[0]), abs=1e-4)


@pytest.mark.parametrize("blend", ["LINEAR", "EASE", "CARDINAL", "BSPLINE"])
def test_tilt_is_blenders(blend):
    curve = bezier([(x, 0, 0) for x in (0, 2, 4, 6, 8)])
    spline = curve.data.splines[0]
    spline.tilt_interpolation, spline.resolution_u, curve.data.extrude = blend, 10, 1
    for point, tilt in zip(spline.bezier_points, (0, 0.5, -0.4, 1, math.pi / 2), strict=True):
        point.tilt = tilt
    ribbon = tessellation(curve)[0].reshape(41, 2, 3)
    ups = (ribbon[:, 1] - ribbon[:, 0]) / 2
    ups *= np.sign(ups[0, 2])
    assert ride(curve, by_parameter=True)[:-1, :3, 2] == pytest.approx(ups[:-1], abs=1e-4)
