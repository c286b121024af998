import math

import bpy
import numpy as np
import pytest

from support import WINDING, assert_pose, bezier, cube, hinge, select, world
from trunnion.core import TrunnionError
from trunnion.scene.items import selected_items
from trunnion.scene.solving.preview import Preview
from trunnion.viewport.align_gesture import AlignGesture
from trunnion.viewport.follow_gesture import FollowGesture
from trunnion.viewport.gesture import Input, Step
from trunnion.viewport.rotate_gesture import RotateGesture
from viewing import picker, pixel, view_from

ON_EDGE = np.array((1, -1, 0))
EDGE = np.array([(1, -1, -1), (1, -1, 1)])


class Hand:
    def __init__(self, gesture, view=None):
        self.gesture, self.view, self.at = gesture, view or view_from(), np.zeros(2)

    def send(self, kind, value="PRESS", **extra):
        return self.gesture.handle(Input(kind, value, self.at, **extra), self.view)

    def move(self, point, **modifiers):
        self.at = pixel(self.view, point)
        return self.send("MOUSEMOVE", "NOTHING", **modifiers)

    def click(self, point):
        self.move(point)
        step = self.send("LEFTMOUSE")
        return self.send("LEFTMOUSE", "RELEASE") if step is Step.CONTINUE else step

    def circle(self, first, last, **modifiers):
        for turn in np.radians(np.linspace(first, last, 40)):
            self.move(ON_EDGE + np.array((np.cos(turn), np.sin(turn), 0)), **modifiers)

    def type(self, text):
        for character in text:
            self.send("ANY", text=character)


@pytest.fixture
def box():
    select(obj := cube())
    return obj


def rotating(view=None):
    preview = Preview(bpy.context, selected_items(bpy.context), ignore_locks=False)
    return Hand(RotateGesture(picker(), "EDGE", preview, animate=False), view)


@pytest.mark.parametrize("eye", [(7, -9, 6), (7, -9, -6)])
def test_dragging_counts_past_a_turn_and_snaps(box, eye):
    hand = rotating(view_from(eye))
    hand.click(ON_EDGE)
    hand.circle(0, -451, ctrl=True)
    assert math.degrees(hand.gesture.angle) == pytest.approx(-450)
    assert_pose(world(box), hinge(*EDGE, math.radians(-450)))
    assert hand.send("RET") is Step.CONFIRM


def test_shift_is_fine(box):
    hand = rotating()
    hand.click(ON_EDGE)
    hand.circle(0, 100, shift=True)
    assert math.degrees(hand.gesture.angle) == pytest.approx(10, abs=0.01)


def test_seen_edge_on_the_near_side_follows_the_pointer(box):
    hand = rotating(view_from((0, -9, 0)))
    hand.click(ON_EDGE)
    hand.move((2, -1, 0))
    assert hand.gesture.angle > 0.5


def test_moving_the_view_does_not_move_the_angle(box):
    hand = rotating()
    hand.click(ON_EDGE)
    hand.circle(0, 30)
    angle, hand.view = hand.gesture.angle, view_from((-7, 2, 6))
    assert hand.send("MIDDLEMOUSE") is Step.NAVIGATE
    hand.send("MOUSEMOVE", "NOTHING")
    assert hand.gesture.angle == angle


@pytest.mark.parametrize(
    ("text", "degrees"), [("22,5", 22.5), ("-90", -90), ("360/7", 360 / 7), ("2*(30-45)", -30)]
)
def test_typing(box, text, degrees):
    hand = rotating()
    hand.click(ON_EDGE)
    hand.type(text)
    assert_pose(world(box), hinge(*EDGE, math.radians(degrees)))


@pytest.mark.parametrize("text", ["1/0", "9**9", "1.2.3", "(4", "-", "(" * 999])
def test_what_is_no_number_is_not_confirmed(box, text):
    hand = rotating()
    hand.click(ON_EDGE)
    hand.type(text)
    assert hand.send("RET") is Step.CONTINUE
    assert hand.gesture.prompt.endswith("?")


def test_two_points_and_the_keying_key(box):
    hand = rotating()
    hand.send("P"), hand.send("K")
    hand.click((1, 1, 1)), hand.click((1, 1, 1)), hand.click((-1, -1, 1))
    assert hand.gesture.axis.points == pytest.approx(np.array([(1, 1, 1), (-1, -1, 1)]))
    assert hand.gesture.animate


def test_a_click_on_nothing_says_so(box):
    hand = rotating()
    assert hand.click((0, 0, 3)) is Step.CONTINUE
    assert hand.gesture.remark == "No edge to pick there"


@pytest.mark.parametrize("mode", ["OBJECT", "EDIT"])
def test_cancelling_restores_every_bit(box, mode):
    box.rotation_euler = (0, 0, 4 * math.pi)
    bpy.ops.object.mode_set(mode=mode)
    if mode == "EDIT":
        bpy.ops.mesh.select_all(action="SELECT")

    def state():
        box.update_from_editmode()
        return box.location[:], box.rotation_euler[:], [v.co[:] for v in box.data.vertices]

    before, hand = state(), rotating()
    hand.click(ON_EDGE)
    hand.circle(0, 77)
    assert state() != before
    assert hand.send("ESC") is Step.CANCEL
    hand.gesture.restore()
    assert state() == before


@pytest.mark.parametrize(
    ("key", "clicks", "flip", "least_twist", "origins"),
    [
        ("F", [(0, -1, 0.5), (3, 0.5, 1)], True, True, [(0, -1, 0), (3, 0, 1)]),
        ("E", [(-1, -1, 0.5), (4, -1, 0.5)], False, True, [(-1, -1, 0), (4, -1, 0)]),
        (
            "P",
            [(-1, -1, 1), (1, -1, 1), (-1, 1, 1), (4, -1, 1), (4, 1, 1), (2, 1, 1)],
            False,
            False,
            [(-1, -1, 1), (4, -1, 1)],
        ),
    ],
)
def test_aligning(box, key, clicks, flip, least_twist, origins):
    cube("Target", location=(3, 0, 0))
    hand = Hand(gesture := AlignGesture(picker(), picker(), "FACE", animate=False))
    hand.send(key)
    steps = [hand.click(point) for point in clicks]
    assert steps == [Step.CONTINUE] * (len(clicks) - 1) + [Step.CONFIRM]
    assert (gesture.flip, gesture.least_twist) == (flip, least_twist)
    assert np.array([seat.frame[:3, 3] for seat in gesture.seats]) == pytest.approx(
        np.array(origins)
    )


def test_following_shows_the_ride_before_confirming():
    def forecast(feature, reverse):
        if not reverse and asked:
            raise TrunnionError("Too short")
        asked.append((feature.item.obj, reverse))
        return np.eye(4)[None]

    curve, asked = bezier(WINDING), []
    hand = Hand(gesture := FollowGesture(picker(), forecast, reverse=False))
    assert hand.click(WINDING[0]) is Step.CONTINUE
    hand.send("R")
    assert asked == [(curve, False), (curve, True)]
    assert hand.send("RET") is Step.CONFIRM
    hand.send("R")
    assert (gesture.is_picking, gesture.remark) == (True, "Too short")
