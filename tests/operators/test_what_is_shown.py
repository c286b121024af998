"""What the sidebar and a gesture show is what is keyed."""

import bpy
import numpy as np
import pytest

from everyday import spans
from support import (
    WINDING,
    armature,
    assert_pose,
    bezier,
    bezier_samples,
    camera,
    cube,
    go,
    hinge,
    key,
    ops,
    select,
    unit,
    world,
    worlds,
)
from trunnion.operators.foreseen import foreseen
from trunnion.operators.interpolate_along_curve import TRUNNION_OT_interpolate_along_curve
from trunnion.scene.items import Item
from trunnion.viewport.band_drag import BandDrag
from trunnion.viewport.bands import bands_of
from trunnion.viewport.end_ghost import EndGhost
from trunnion.viewport.gesture import Mixing
from viewing import Hand


def sidebar():
    return bpy.context.scene.trunnion


@pytest.fixture
def ball():
    bezier(WINDING)
    select(obj := cube("Ball", location=WINDING[0]))
    for frame in range(1, 122, 20):
        key(obj, frame, location=np.add(WINDING[0], (0, 0, 2 * (frame % 40 == 21))))
    go(1)
    return obj


@pytest.mark.parametrize(("presses", "mix"), [(0, "ADD"), (1, "REPLACE")])
def test_the_ghosts_of_a_follow_are_its_result(ball, presses, mix):
    shown = []

    def execute(operator, context):
        """All of the gesture but its window."""
        operator.take_settings(context)
        operator.frame_end = 121
        gesture = operator.begin(context)
        gesture.span, gesture.mixing = operator.span, Mixing(operator._mix_over)
        hand = Hand(gesture)
        hand.click(WINDING[1])
        for _ in range(presses):
            hand.send("M")
        shown.extend([gesture.mix_text, gesture.ride.poses[::2]])
        operator.take_mix(gesture)
        operator.take_gesture(context, gesture)
        return operator.conclude(operator.run(context))

    own = vars(real := TRUNNION_OT_interpolate_along_curve)
    members = {n: own[n] for n in ("begin", "_forecast", "_forecast_of", "take_gesture")}
    members |= {"bl_idname": "trunnion.probe", "bl_label": "Probe", "execute": execute}
    bpy.utils.register_class(probe := type("Probe", real.__bases__, members))
    try:
        ops.probe()
    finally:
        bpy.utils.unregister_class(probe)
    assert mix.title() in shown[0]
    assert ball.trunnion_recipes[0].follow.mix == mix
    assert_pose(worlds(ball, range(1, 122)), shown[1], 1e-3, 0.1)


def test_the_ghost_of_an_added_turn_is_where_it_ends(ball):
    ends = np.add(WINDING[0], [(1, 0, 0), (1, 1, 1)])
    ghost = EndGhost(bpy.context, Item(ball))
    ghost.foresee(Item(ball), 25)
    ops.rotate_about_axis(
        axis_start=ends[0], axis_end=ends[1], angle=1, animate=True, mix="ADD", frame_end=25
    )
    assert_pose(world(ball, 25), ghost.pose(hinge(*ends, 1)))


def test_automatic_choices_show_before_they_are_made(ball):
    go(30)
    sidebar().tab, sidebar().align_kind = "ALIGN", "pin"
    foreseen.ask(sidebar().pin, bpy.context)
    foreseen.refresh(bpy.context)
    shared = sidebar().shared
    assert (shared.blend_in, shared.blend_out) == (6, 6)
    shared.blend_out = 2
    ops.pin(from_sidebar=True)
    assert (ball.trunnion_recipes[0].pin.blend_in, ball.trunnion_recipes[0].pin.blend_out) == (6, 2)


def test_a_camera_shows_as_level_and_eased():
    select(camera())
    sidebar().tab = "FOLLOW"
    assert (sidebar().shared.orientation, sidebar().shared.easing) == ("LEVEL", "EASE_IN_OUT")


def test_an_automatic_speed_shows_what_it_is(ball):
    ops.interpolate_along_curve(curve="Curve", frame_start=1, frame_end=49)
    job, metres = ball.trunnion_recipes[0].follow, bezier_samples(bpy.data.objects["Curve"])[1][-1]
    assert (job.speed, sidebar().shared.speed_in_use) == (0, pytest.approx(metres / 2, rel=1e-4))
    assert sidebar().shared.tolerance_in_use == pytest.approx(1e-3, rel=0.1)
    sidebar().shared.speed_is_automatic = False
    assert job.speed == pytest.approx(metres / 2, rel=1e-4)


def test_settings_last_for_one_run_of_the_interface_but_stay_for_a_script(ball):
    job = sidebar().rotate
    ops.set_axis(source="Z")
    job.animate, job.blend_in, job.frame_end, job.geared_to = True, 4, 9, None
    ops.rotate_about_axis(from_sidebar=True)
    assert job.is_set_up
    ops.rotate_about_axis(from_sidebar=True, is_invoked=True)
    assert (job.is_set_up, job.blend_in, job.animate, job.fits_shot) == (False, 0, True, True)
    assert not sidebar().is_preparing


def test_an_axis_goes_with_its_object(ball):
    ops.set_axis(source="Z")
    ball.name = "Door"
    assert sidebar().axis.caption == "Z of Door"
    bpy.data.objects.remove(ball)
    assert sidebar().axis.caption == ""


def test_slower_out_keeps_the_presets_way_in(ball):
    ops.rotate_about_axis(animate=True, easing="EASE_IN_OUT", frame_start=1, frame_end=25)
    shared, job = sidebar().shared, ball.trunnion_recipes[0].rotate
    assert (shared.ease_in, shared.ease_out) == (12, 12)
    shared.ease_out = 14
    assert (job.ease_in, job.ease_out) == (10, 14)
    job.ease_in, job.ease_out, job.easing, shared.ease_out = 0, 0, "BOUNCE", 0
    assert job.easing == "BOUNCE"


def test_an_arm_swings_wider_from_the_current_frame_whatever_the_range():
    body, arm = armature(
        {"body": ((0, 0, 0), (0, 0, 1), None), "arm": ((1, 0, 1), (2, 0, 1), "body")}
    ).pose.bones
    for frame, share in ((1, 0), (41, 1)):
        key(body, frame, rotation_quaternion=unit((1, 0, share, 0)))
        key(arm, frame, rotation_quaternion=unit((2, share, 0, 0)))
    frames = range(1, 42, 5)
    shoulders = worlds(arm, frames)[:, :3, 3]
    go(30)
    select(arm)
    before, job = world(arm), sidebar().rotate
    ops.set_axis(source="Z")
    job.whole_animation, job.angle, job.frame_start = True, 0.5, 1
    ops.rotate_about_axis(from_sidebar=True)
    assert_pose(
        world(arm, 30), hinge(before[:3, 3], before[:3, 2:].sum(axis=1), 0.5) @ before, 1e-3, 0.1
    )
    assert worlds(arm, frames)[:, :3, 3] == pytest.approx(shoulders, abs=1e-3)


def test_a_pass_is_dragged_as_one_and_does_not_jump(reported):
    prop, hands = cube("Prop"), [cube("Left"), cube("Right")]
    for hand, way in zip(hands, ((6, 0, 0), (0, 6, 3)), strict=True):
        key(hand, 1, location=(0, 0, 0)), key(hand, 60, location=way)
    select(prop)
    for hand, frame in zip(hands, (1, 20), strict=True):
        ops.grab(target_object=hand.name, frame_start=frame, frame_end=50)
    first, _ = bands_of(bpy.context)
    drag = BandDrag(first, "END", 20, [first.recipe])
    drag.move_to(bpy.context, 26)
    assert not [each for each in drag.finish(bpy.context) if each.level == "WARNING"]
    assert spans(prop) == [(1, 26), (26, 50)]
    for hand, frames in zip(hands, (range(1, 27), range(26, 51)), strict=True):
        grips = np.linalg.inv(worlds(hand, frames)) @ worlds(prop, frames)
        assert_pose(grips, grips[0], 2e-3, 0.2)
    ops.rotate_about_axis(animate=True, mix="ADD", frame_start=26, frame_end=40)
    turn = bands_of(bpy.context)[-1]
    drag = BandDrag(turn, "START", 26, [turn.recipe])
    drag.move_to(bpy.context, 30)
    drag.finish(bpy.context)
    assert spans(prop)[:2] == [(1, 26), (26, 50)]


def test_the_active_target_has_no_say_in_the_blends_that_show(ball):
    select(ball, prop := cube("Prop"))
    go(30)
    sidebar().tab, job = "ALIGN", sidebar().align
    job.animate, job.motion, job.frame_start, job.frame_end = True, "TRACK", 30, 50
    foreseen.ask(job, bpy.context)
    foreseen.refresh(bpy.context)
    shown = sidebar().shared.blend_in
    ops.align_frames(from_sidebar=True)
    assert shown == prop.trunnion_recipes[0].align.blend_in == 0
