import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation, Slerp

from support import (
    EASINGS,
    WINDING,
    add,
    along,
    bezier,
    bezier_samples,
    camera,
    cube,
    degrees_apart,
    evenly,
    ops,
    polyline,
    refused,
    select,
    traced,
    unit,
    world,
    worlds,
)

RIDE = {"curve": "Curve", "frame_start": 1, "frame_end": 61, "keys": "EVERY_FRAME"}
FRAMES = range(1, 62)


@pytest.fixture
def box():
    select(obj := cube(location=(3, 1, -2), rotation_euler=(0.3, -0.4, 1.1)))
    return obj


@pytest.mark.parametrize("easing", EASINGS)
@pytest.mark.parametrize("scale", [(1, 1, 1), (3, 1, 1)])
def test_even_in_world_arc_length_at_any_resolution(box, scale, easing):
    curve = bezier(WINDING, scale=scale, location=(1, 2, 3), rotation_euler=(0.2, 0.1, 1))
    curve.data.resolution_u = 1
    ops.interpolate_along_curve(**RIDE, easing=easing)
    samples = bezier_samples(curve)
    expected = along(samples, samples[1][-1] * EASINGS[easing](np.linspace(0, 1, 61)))
    assert np.abs(worlds(box, FRAMES)[:, :3, 3] - expected).max() < 2e-5


def test_follow_solves_the_parallel_transport_equation(box):
    controls = np.array([(0, 0, 0), (6, 0, 3), (-2, 5, 6), (4, 4, -1)], dtype=float)
    curve = bezier(controls[[0, 3]], [(controls[0], controls[1]), (controls[2], controls[3])])
    ops.interpolate_along_curve(**RIDE)
    first, second = 3 * np.diff(controls, axis=0), 6 * np.diff(controls, 2, axis=0)

    def velocity(t):
        return (1 - t) ** 2 * first[0] + 2 * t * (1 - t) * first[1] + t**2 * first[2]

    def transport(t, up):
        return (
            -velocity(t)
            * (up @ ((1 - t) * second[0] + t * second[1]))
            / (velocity(t) @ velocity(t))
        )

    lengths = bezier_samples(curve, count=20001)[1]
    times = np.interp(np.linspace(0, lengths[-1], 61), lengths, np.linspace(0, 1, 20001))
    tangents = unit(np.array([velocity(t) for t in times]))
    start = unit(np.array([0, 0, 1]) - tangents[0] * tangents[0, 2])
    ups = solve_ivp(transport, (0, 1), start, t_eval=times, rtol=1e-10, atol=1e-12).y.T
    expected = np.tile(np.eye(4), (61, 1, 1))
    expected[:, :3, :3] = np.stack([np.cross(tangents, ups), tangents, ups], axis=-1)
    assert degrees_apart(worlds(box, FRAMES), expected).max() < 0.005


def test_blend_turns_evenly_about_one_axis(box):
    curve, end = bezier(WINDING), add("End", rotation_euler=(2, 0.5, -1))
    ends = Rotation.from_matrix([world(box)[:3, :3], world(end)[:3, :3]])
    ops.interpolate_along_curve(**RIDE, orientation="BLEND", end_object="End")
    poses = worlds(box, FRAMES)
    assert poses[:, :3, :3] == pytest.approx(Slerp([1, 61], ends)(FRAMES).as_matrix(), abs=1e-5)
    assert poses[:, :3, 3] == pytest.approx(evenly(bezier_samples(curve), 61), abs=2e-5)


@pytest.mark.parametrize(("forward", "up"), [("X", "Z"), ("-Y", "Z"), ("Z", "-X"), ("-Z", "Y")])
def test_forward_and_up(box, forward, up):
    polyline([(0, 0, 0), (3, 4, 0)])
    ops.interpolate_along_curve(**RIDE, forward_axis=forward, up_axis=up)
    for name, expected in ((forward, (0.6, 0.8, 0)), (up, (0, 0, 1))):
        axis = world(box, 30)[:3, "XYZ".index(name[-1])] * (-1 if "-" in name else 1)
        assert axis == pytest.approx(expected, abs=1e-5)


def test_a_camera_leads_with_its_lens():
    polyline([(0, 0, 0), (5, 0, 0)])
    select(lens := camera())
    ops.interpolate_along_curve(**RIDE)
    assert pytest.approx(np.array([(0, 0, 1), (-1, 0, 0)]), abs=1e-5) == world(lens, 9)[:3, 1:3].T


def test_the_curve_and_the_riders_children_may_be_selected_too(box):
    curve, child = bezier(WINDING), cube("Child", parent=box, location=(0, 0, 2))
    select(box, curve, child)
    ops.interpolate_along_curve(**RIDE)
    assert box.animation_data
    assert not curve.animation_data
    assert not child.animation_data


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"curve": ""}, "No curve is given"),
        ({"curve": "Nobody"}, '"Nobody" does not exist'),
        ({"curve": "Empty"}, '"Empty" is not a curve. Pick'),
        ({"curve": "Block"}, '"Block" is not a curve to follow. The edges branch'),
        ({"curve": "Dot"}, "curve has no length. Move its points"),
        ({"frame_end": 1}, "is empty"),
        ({"spline_index": 3}, "has no spline 3. Choose a spline index from 0 to 0"),
        ({"spline_index": -1}, "has no spline -1"),
        ({"forward_axis": "Z", "up_axis": "-Z"}, "both on the Z axis"),
        ({"orientation": "BLEND"}, "No end object is given"),
        ({"orientation": "LOOK_AT", "look_at": "Nobody"}, '"Nobody" does not exist'),
        ({"laps": 2}, "Laps need a closed curve"),
        ({"laps": 0}, "more than zero"),
        ({"speed": math.nan}, "speed is not a finite number"),
        ({"speed": 1, "by_parameter": True}, "each set the pace"),
        ({"start_factor": 0.7, "end_factor": 0.2}, "ends before it starts"),
        ({"wheelbase": 100}, "wheelbase is too long"),
    ],
)
def test_bad_input(box, arguments, cause):
    (
        bezier(WINDING),
        add("Empty"),
        cube("Block"),
        bezier([(1, 1, 1)] * 3, np.ones((3, 2, 3)), name="Dot"),
    )
    with refused(cause):
        ops.interpolate_along_curve(**{**RIDE, **arguments})


@pytest.mark.parametrize("tie", ["parent", "hook", "constraint"])
def test_a_curve_that_depends_on_its_rider(box, tie):
    curve = traced(lambda t: (t, 0, 0), 0, 5, 3)
    if tie == "parent":
        curve.parent = box
    elif tie == "hook":
        curve.modifiers.new("Hook", "HOOK").object = add("Between", parent=box)
    else:
        curve.constraints.new("COPY_LOCATION").target = box
    with refused('depends on what follows it, "Cube"'):
        ops.interpolate_along_curve(**RIDE)
