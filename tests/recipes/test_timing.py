"""A director's notes on timing."""

import bpy
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from everyday import (
    AXIS,
    again,
    as_library,
    assert_near,
    in_dope_sheet,
    job,
    reopen,
    rest,
    selected,
    spans,
    turn,
    update,
)
from support import (
    WINDING,
    add,
    bezier,
    cube,
    fcurves,
    go,
    hinge,
    key,
    ops,
    refused,
    select,
    world,
    worlds,
)
from trunnion.recipes.stored.recipe import recipes_of
from trunnion.recipes.watching.sharing import share_changes
from trunnion.scene.items import item_of
from trunnion.viewport.band_drag import BandDrag
from trunnion.viewport.bands import bands_of

Z = np.array([(0, 0, 0), (0, 0, 1)])
FRAMES = np.arange(1, 62)
every_kind = pytest.mark.parametrize("kind", ["object", "quaternion", "bone"])


def angles(obj, frames):
    return np.unwrap(Rotation.from_matrix(worlds(obj, frames)[:, :3, :3]).as_euler("xyz")[:, 2])


def shape(holder, keys):
    curve = holder.trunnion_recipes[0].timing_curve
    curve.keyframe_points.clear()
    for frame, done in keys:
        curve.keyframe_points.insert(frame, done).interpolation = "LINEAR"
    curve.id_data.update_tag()


@pytest.mark.parametrize(
    ("ease_in", "ease_out", "ramps"), [(10, 20, (11, 41)), (0, 15, (1, 46)), (80, 40, (41, 41))]
)
def test_amounts_give_a_speed_that_rises_holds_and_falls(ease_in, ease_out, ramps):
    select(fan := cube())
    turn(20, 1, 61, Z, ease_in=ease_in, ease_out=ease_out, easing="BOUNCE", keys="EVERY_FRAME")
    speeds = np.interp(FRAMES[1:] - 0.5, (1, *ramps, 61), (0, 1, 1, 0))
    assert np.diff(angles(fan, FRAMES)) == pytest.approx(20 * speeds / speeds.sum(), abs=1e-4)


@pytest.mark.parametrize(
    "arguments", [{}, {"easing": "EASE_IN_OUT"}, {"ease_in": 5, "ease_out": 30}]
)
def test_an_overshoot_peaks_as_asked_and_rests_on_the_end(arguments):
    select(door := cube())
    turn(1, 1, 61, Z, overshoot=0.1, keys="EVERY_FRAME", **arguments)
    turned = angles(door, FRAMES)
    assert (turned.max(), turned[-1], turned[-2]) == pytest.approx((1.1, 1, 1), abs=1.5e-3)


def test_a_spin_runs_on_at_its_last_speed():
    select(fan := cube())
    turn(60, 1001, 1061, Z, ease_in=60)
    for curve in fcurves(fan):
        curve.extrapolation = "LINEAR"
    assert np.diff(angles(fan, range(1061, 1066))) == pytest.approx(2, rel=5e-3)


@every_kind
def test_keys_follow_the_timing_curve_on_the_true_arc(kind, tmp_path):
    holder = selected(kind)
    start, keys = world(holder), [(5, 0), (15, 1.1), (25, 1.1), (45, 0.5)]
    turn(2)
    ops.edit_timing()
    shape(holder, keys)
    rest()
    reopen(tmp_path)
    holder = again(kind)
    assert spans(holder) == [(5, 45)]
    shares = np.interp(FRAMES, *zip(*keys, strict=True))
    assert_near(worlds(holder, FRAMES), [hinge(*AXIS, 2 * share) @ start for share in shares])
    select(holder)
    ops.remove_motion()
    assert fcurves(holder) == []


def test_a_timing_curve_slides_and_stretches_with_its_motion():
    holder = selected("object")
    turn(2)
    ops.edit_timing()
    shape(holder, [(1, 0), (6, 1), (21, 0.5)])
    rest()
    before = worlds(holder, range(1, 22))
    in_dope_sheet(holder, "TIME_TRANSLATE", 8)
    rest()
    assert not holder.trunnion_recipes[0].is_out_of_date
    update(holder, frame_end=49)
    assert_near(worlds(holder, range(9, 50, 2)), before)
    ops.clear_timing()
    assert holder.trunnion_recipes[0].timing_curve is None
    assert_near(world(holder, 49), hinge(*AXIS, 2) @ before[0])


@pytest.mark.parametrize(
    "arguments",
    [
        {"easing": "BOUNCE"},
        {"speed": 3},
        {"by_parameter": True},
        {"ease_in": 9, "overshoot": 0.05},
        {
            "marks": [
                {"name": "", "frame": 20, "at": "POINT", "point": 1, "distance": 0},
                {"name": "", "frame": 30, "at": "POINT", "point": 1, "distance": 0},
            ]
        },
    ],
)
def test_edit_timing_starts_from_any_timing(arguments):
    bezier(WINDING)
    select(car := cube())
    ops.interpolate_along_curve(curve="Curve", frame_start=1, frame_end=61, **arguments)
    before = worlds(car, FRAMES)
    ops.edit_timing()
    update(car)
    assert np.abs(worlds(car, FRAMES) - before)[:, :3, 3].max() < 8e-3


def test_a_timing_curve_works_on_an_override_and_leaves_export_alone(tmp_path):
    cube("Door")
    (linked,) = as_library(tmp_path, "Door")
    select(door := linked.override_create(remap_local_usages=True))
    turn(1, 1, 21, Z)
    ops.edit_timing()
    shape(door, [(1, 0), (11, 1), (21, 0.25)])
    rest()
    reopen(tmp_path)
    select(door := bpy.data.objects["Door", None])
    update(door, angle=2)
    assert angles(door, [1, 11, 21]) == pytest.approx([0, 2, 0.5], abs=2e-3)
    bpy.ops.export_scene.gltf(filepath=str(tmp_path / "door.glb"))
    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.ops.import_scene.gltf(filepath=str(tmp_path / "door.glb"))
    assert angles(bpy.data.objects["Door"], [1, 11, 21]) == pytest.approx([0, 2, 0.5], abs=2e-3)


def test_a_pin_has_no_timing_to_edit():
    key(obj := selected("object"), 30, location=(1, 1, 1))
    key(obj, 1, location=(0, 0, 0))
    ops.pin(frame_start=5, frame_end=20)
    with refused("no timing of its own"):
        ops.edit_timing()


def held_ride():
    bezier(WINDING)
    select(car := cube())
    marks = [
        {"name": "", "frame": frame, "at": "POINT", "point": 1, "distance": 0} for frame in (11, 21)
    ]
    ops.interpolate_along_curve(curve="Curve", frame_start=1, frame_end=41, marks=marks)
    return car


def test_marks_stretch_with_the_ride_frame_by_frame():
    car = held_ride()
    for end in range(42, 50):
        update(car, frame_end=end)
    assert [mark.frame for mark in job(car).marks] == [13, 25]


def flaps(stagger):
    parent = cube("D")
    select(*(all_flaps := [parent, *(cube(name) for name in "AB"), cube("C", parent=parent)]))
    turn(1, 1, 11, Z, stagger=stagger)
    return all_flaps


def test_stagger_goes_parents_first_then_by_name_and_can_be_changed():
    all_flaps = flaps(4)
    assert [spans(each)[0][0] for each in all_flaps] == [9, 1, 5, 13]
    update(all_flaps[0], stagger=-2)
    assert [spans(each)[0] for each in all_flaps] == [(3, 13), (7, 17), (5, 15), (1, 11)]


def test_a_change_can_go_to_all_selected():
    all_flaps = flaps(4)
    active = bpy.context.object
    job(active).angle, job(active).frame_end = 0.5, job(active).frame_end + 3
    list(share_changes(bpy.context))
    rest()
    assert [np.ptp(spans(each)) for each in all_flaps] == [13] * 4
    assert angles(all_flaps[1], [1, 40]) == pytest.approx([0, 0.5], abs=1e-3)


def dragged(place, part, start, end, *, all_go=False):
    bands = sorted(bands_of(bpy.context), key=lambda band: band.span)
    going = [band.recipe for band in (bands if all_go else [bands[place]])]
    drag = BandDrag(bands[place], part, start, going)
    for frame in np.linspace(start, end, 4):
        drag.move_to(bpy.context, frame)
    return drag


def test_bands_are_stretched_together_and_a_cancelled_drag_changes_nothing():
    all_flaps = flaps(4)[1:3]
    select(*all_flaps)
    before = worlds(all_flaps[1], FRAMES)
    dragged(1, "BODY", 8, 20, all_go=True).cancel(bpy.context)
    assert_near(worlds(all_flaps[1], FRAMES), before)
    dragged(1, "END", 15, 29, all_go=True).finish(bpy.context)
    assert [spans(each) for each in all_flaps] == [[(1, 21)], [(9, 29)]]
    assert_near(worlds(all_flaps[1], FRAMES[::2]), before[:31])


def test_a_hold_and_a_blend_are_dragged_on_the_band():
    car = held_ride()
    dragged(0, "HOLD", 15, 22).finish(bpy.context)
    dragged(0, "BLEND_OUT", 41, 46).finish(bpy.context)
    assert ([mark.frame for mark in job(car).marks], job(car).blend_out) == ([18, 28], 5)
    assert_near(world(car, 18), world(car, 28))
    assert bands_of(bpy.context)[0].name == "Follow: Curve"


def hand_on_a_door():
    select(door := cube("Door"))
    turn(1, 20, 40, Z)
    hand = cube("Hand")
    for frame, x in ((1, 5), (20, 1), (60, 4)):
        key(hand, frame, location=(x, 0, 0))
    select(hand), go(20)
    ops.grab(target_object="Door")
    go(40), ops.release()
    return door, hand


@pytest.mark.parametrize("how", ["band", "keys"])
def test_a_grab_goes_with_the_door_and_keeps_its_grip(how):
    door, hand = hand_on_a_door()
    select(door)
    if how == "band":
        dragged(0, "BODY", 30, 38).finish(bpy.context)
    else:
        in_dope_sheet(door, "TIME_TRANSLATE", 8), rest()
    assert spans(hand) == [(28, 48)]
    grips = np.linalg.inv(worlds(door, range(28, 49))) @ worlds(hand, range(28, 49))
    assert np.abs(grips[:, :3, 3] - (1, 0, 0)).max() < 3e-3
    update(hand, tied=False), update(door, frame_end=60)
    assert spans(hand) == [(28, 48)]


def test_a_jump_is_told_with_its_frame_and_size_until_it_is_mended(reported):
    bezier([(3, 0, 0), (9, 0, 0)])
    select(car := cube())
    ops.interpolate_along_curve(curve="Curve", frame_start=10, frame_end=70)
    assert any("jumps 3 m" in line and "frame 10" in line for line in reported())
    assert recipes_of(item_of(car))[0].jump_frames == [10]
    update(car, wait=True)
    assert not any("jumps" in line for line in reported())
    assert recipes_of(item_of(car))[0].jump_frames == []
    assert world(car, 1)[0, 3] == pytest.approx(3)


def test_a_throw_takes_over_from_a_grab_and_follows_an_earlier_release():
    hand = add("Hand")
    key(hand, 1, location=(0, 0, 0), rotation_euler=(0, 0, 0))
    key(hand, 41, location=(4, 0, 2), rotation_euler=(0, 0, 2))
    for point in (point for curve in fcurves(hand) for point in curve.keyframe_points):
        point.interpolation = "LINEAR"
    select(ball := cube("Ball")), go(1)
    ops.grab(target_object="Hand")
    ops.throw(frame_start=21, frame_end=33)
    assert spans(ball) == [(1, 21), (21, 33)]
    update(ball, frame_end=18)
    time = np.arange(13)
    places = np.outer(17 + time, (0.1, 0, 0.05)) - np.outer(9.81 / 2 * (time / 24) ** 2, (0, 0, 1))
    assert worlds(ball, 18 + time)[:, :3, 3] == pytest.approx(places, abs=4e-3)
    assert angles(ball, 18 + time) == pytest.approx((17 + time) / 20, abs=4e-3)
    assert_near(world(ball, 60), world(ball, 30))
