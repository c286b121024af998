import math

import bpy
import numpy as np
import pytest

from support import WINDING, assert_pose, bezier, cube, hinge, select, world
from trunnion.core import TrunnionError
from trunnion.viewport.align_gesture import AlignGesture
from trunnion.viewport.follow_gesture import FollowGesture, Ride
from trunnion.viewport.gesture import Step
from viewing import ON_EDGE, Hand, picker, rotating, view_from

EDGE = np.array([(1, -1, -1), (1, -1, 1)])


@pytest.fixture
def box():
    select(obj := cube())
    return obj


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


@pytest.mark.parametrize("text", ["1/0", "9**9", "1.2.3", "(4", "-", "(" * 999, "9dr", "9ra", "(r"])
def test_what_is_no_number_is_not_confirmed(box, text):
    hand = rotating()
    hand.click(ON_EDGE)
    hand.type(text)
    assert hand.send("RET") is Step.CONTINUE
    assert hand.gesture.prompt.endswith("?")


@pytest.mark.parametrize(
    ("text", "degrees", "shown"),
    [
        ("90", 90, "90°"),
        ("90°", 90, "90°"),
        ("-90d", -90, "-90°"),
        ("90Deg", 90, "90°"),
        ("22.", 22, "22.°"),
        ("r45", 45, "45°"),
        ("1.5r", math.degrees(1.5), "1.5r = 85.944°"),
        ("3/2rad", math.degrees(1.5), "3/2rad = 85.944°"),
        ("1r-7d", math.degrees(1) - 7, "1r-7d = 50.296°"),
        ("180/2", 90, "180/2 = 90°"),
    ],
)
def test_units_and_how_they_are_shown(box, text, degrees, shown):
    hand = rotating()
    hand.click(ON_EDGE)
    hand.type(text)
    assert math.degrees(hand.gesture.angle) == pytest.approx(degrees)
    assert hand.gesture.prompt == f"Angle: {shown}"


def test_the_wheel_changes_a_keyed_range(box):
    hand = rotating()
    hand.gesture.span = (10, 12)
    assert hand.send("WHEELUPMOUSE", ctrl=True) is Step.NAVIGATE
    assert not hand.gesture.span_text
    hand.send("K")
    assert hand.send("WHEELUPMOUSE") is Step.NAVIGATE
    hand.send("WHEELUPMOUSE", ctrl=True)
    hand.send("WHEELDOWNMOUSE", ctrl=True, shift=True)
    assert hand.gesture.span_text == "Frames 9 to 12"
    for _ in range(5):
        hand.send("WHEELDOWNMOUSE", ctrl=True)
    assert hand.gesture.span == (9, 10)


@pytest.mark.parametrize(("span", "after"), [((1, 25), (7, 31)), ((3, 25), (3, 25))])
def test_a_range_from_the_playhead_goes_along_with_it(box, span, after):
    hand = rotating()
    hand.gesture.span = span
    assert hand.send("RIGHT_ARROW") is Step.NAVIGATE
    hand.go_to_frame(7)
    assert hand.gesture.span == after


def slide(obj):
    """Two to the right by frame 11."""
    obj.keyframe_insert("location", frame=1)
    obj.location.x += 2
    obj.keyframe_insert("location", frame=11)
    bpy.context.scene.frame_set(1)


@pytest.mark.parametrize("is_turning", [False, True])
def test_a_turn_goes_on_after_a_change_of_frame(box, is_turning):
    slide(box)
    hand, shift = rotating(), np.array((2, 0, 0))
    hand.move(ON_EDGE)
    if is_turning:
        hand.click(ON_EDGE), hand.type("90")
    hand.go_to_frame(11)
    if not is_turning:
        hand.click(ON_EDGE + shift), hand.type("90")
    assert hand.gesture.axis.points == pytest.approx(EDGE + shift)
    assert box.location[:] == pytest.approx((2, -2, 0), abs=1e-5)
    hand.gesture.restore()
    assert (*box.location, *box.rotation_euler) == (2, 0, 0, 0, 0, 0)


def test_a_source_goes_along_with_a_change_of_frame(box):
    slide(box)
    hand = Hand(gesture := AlignGesture(picker(), picker(), "FACE", animate=False))
    hand.click((0, -1, 0))
    hand.go_to_frame(11)
    assert gesture.seats[0].frame[:3, 3] == pytest.approx((2, -1, 0))


def test_what_is_under_the_pointer_is_named_beside_it(box):
    hand = rotating()
    hand.move((1, -1, 0.4))
    ((place, name),) = hand.drawing().labels
    assert (name, hand.view.project(place)) == ("Edge of Cube", pytest.approx(hand.at))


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
    def forecast(gesture):
        if not gesture.reverse and asked:
            raise TrunnionError("Too short")
        asked.append((gesture.curve.item.obj, gesture.reverse))
        return [Ride(np.eye(4)[None], EDGE[None], "Y")]

    curve, asked = bezier(WINDING), []
    hand = Hand(gesture := FollowGesture(picker(), forecast, reverse=False))
    assert hand.click(WINDING[0]) is Step.CONTINUE
    hand.send("R")
    assert asked == [(curve, False), (curve, True)]
    assert hand.send("RET") is Step.CONFIRM
    hand.send("R")
    assert (gesture.is_picking, gesture.remark) == (True, "Too short")


@pytest.mark.parametrize(
    ("up", "cycle"), [("AUTO", ["-Y", "X", "-X", "-Z", "Z", "Y"]), ("Z", ["-Y", "X", "-X", "Y"])]
)
def test_following_shows_ghosts_and_cycles_forward(up, cycle):
    def forecast(gesture):
        poses = np.tile(np.eye(4), (7, 1, 1))
        poses[:, 0, 3] = range(7)
        return [Ride(poses, EDGE[None], gesture.forward.replace("AUTO", "Y"))]

    bezier(WINDING)
    hand = Hand(gesture := FollowGesture(picker(), forecast, reverse=False, up=up))
    hand.click(WINDING[0])
    ghosts = [lines for lines, colour, _ in hand.drawing().lines if colour == "GHOST"]
    assert ghosts[-1][0] == pytest.approx(EDGE + np.array((6, 0, 0)))
    for axis in cycle:
        hand.send("F")
        assert gesture.prompt.endswith(f"Forward: {axis}")
