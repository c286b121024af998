import math

import bpy
import numpy as np
import pytest

from support import assert_pose, cube, hinge, select, world
from trunnion.viewport.gesture import Step
from viewing import rotating

CORNER = np.array((1, -1, 1))
TOWARD_EYE = np.array((7, -9, 6)) / math.hypot(7, 9, 6)


@pytest.fixture
def box():
    """Its own X is the world's Y."""
    select(obj := cube(rotation_euler=(0, 0, math.pi / 2)))
    return obj


def at_corner():
    hand = rotating(kind="POINT")
    hand.click(CORNER)
    return hand


@pytest.mark.parametrize(
    ("keys", "axis", "name"),
    [
        ("", TOWARD_EYE, "the view"),
        ("X", (1, 0, 0), "global X"),
        ("XX", (0, 1, 0), "local X"),
        ("XXX", TOWARD_EYE, "the view"),
        ("XXZ", (0, 0, 1), "global Z"),
    ],
)
@pytest.mark.parametrize("types_first", [False, True])
def test_keys_choose_the_axis(box, keys, axis, name, types_first):
    before, hand = world(box), at_corner()
    hand.type("30" if types_first else "")
    for key in keys:
        hand.send(key)
    hand.type("" if types_first else "30")
    assert_pose(world(box), hinge(CORNER, CORNER + axis, math.radians(30)) @ before)
    assert hand.gesture.prompt == f"Angle about {name}: 30°"
    assert hand.drawing().dots
    assert hand.send("RET") is Step.CONFIRM


def test_changing_the_axis_in_edit_mode(box):
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.select_all(action="SELECT")
    hand = at_corner()
    hand.send("X"), hand.type("90"), hand.send("Z")
    box.update_from_editmode()
    middle = np.mean([box.matrix_world @ vertex.co for vertex in box.data.vertices], axis=0)
    assert middle == pytest.approx((0, -2, 0), abs=1e-5)


def test_nothing_turns_on_the_way_to_a_second_point(box):
    before, hand = world(box), at_corner()
    hand.click((0, 0, 4)), hand.click((0, -1, 0))
    hand.move((-1, -1, 1))
    assert hand.gesture.is_picking
    assert_pose(world(box), before)
    assert hand.click((-1, -1, 1)) is Step.CONTINUE
    assert hand.gesture.axis.points == pytest.approx(np.array([CORNER, (-1, -1, 1)]), abs=1e-6)
    hand.send("Z"), hand.type("10")
    assert hand.gesture.prompt == "Angle: 10°"


def drag_around(hand, centre):
    """A quarter turn anticlockwise on screen."""
    for turn in np.linspace(0, math.pi / 2, 10):
        hand.at = centre + 100 * np.array((math.cos(turn), math.sin(turn)))
        hand.send("MOUSEMOVE", "NOTHING")


@pytest.mark.parametrize("is_same_press", [False, True])
def test_a_drag_turns_about_the_view(box, is_same_press):
    hand = rotating(kind="POINT")
    hand.move(CORNER), hand.send("LEFTMOUSE")
    centre = hand.at
    if not is_same_press:
        hand.send("LEFTMOUSE", "RELEASE")
        hand.at = centre + np.array((100, 0))
        hand.send("LEFTMOUSE")
    drag_around(hand, centre)
    assert hand.send("LEFTMOUSE", "RELEASE") is Step.CONFIRM
    assert math.degrees(hand.gesture.angle) == pytest.approx(90, abs=0.1)
    assert np.diff(hand.gesture.axis.points, axis=0)[0] == pytest.approx(TOWARD_EYE, abs=1e-5)


def test_a_drag_keeps_its_sense_on_screen_about_an_axis_that_points_away(box):
    hand = rotating(kind="POINT")
    hand.move(CORNER), hand.send("LEFTMOUSE")
    drag_around(hand, hand.at)
    hand.send("Y")
    assert math.degrees(hand.gesture.angle) == pytest.approx(-90, abs=0.1)


def test_the_numpad_types_once_there_is_a_pivot(box):
    assert rotating(kind="POINT").send("NUMPAD_3", text="3") is Step.NAVIGATE
    (hand := at_corner()).send("NUMPAD_3", text="3")
    assert math.degrees(hand.gesture.angle) == pytest.approx(3)


def test_another_kind_forgets_the_pivot(box):
    hand = at_corner()
    hand.send("E")
    assert hand.gesture.prompt == "Click the edge to turn about"
