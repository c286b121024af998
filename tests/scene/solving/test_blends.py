"""Easing into a motion and out of it, and keying only the frames that have keys."""

import numpy as np
import pytest
from performances import (
    FRAMES,
    MODES,
    STYLES,
    assert_sparse,
    over,
    performer,
    speed_jump,
    traveller,
)

from everyday import AXIS, spans, turn, update
from support import (
    WINDING,
    assert_frame,
    bezier,
    cube,
    fcurves,
    hinge,
    keyed_frames,
    ops,
    refused,
    select,
    world,
    worlds,
)

BLENDS = {"blend_in": 6, "blend_out": 8, **over(20, 30)}
OUTSIDE = FRAMES[(FRAMES <= 14) | (FRAMES >= 38)]
INSIDE = np.arange(20, 30.1, 0.5)
EDGES = (14, 20, 30, 38)
# In metres a frame. The performer's own speed is about 0.1.
SMOOTH = 0.01


def track(**arguments):
    ops.align_frames(target_object="Hub", animate=True, motion="TRACK", **arguments)


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize(("kind", "mode"), [("object", "XYZ"), ("bone", "QUATERNION")])
def test_a_pin_eases_in_and_out_and_leaves_the_rest(kind, mode, style):
    holder = performer(kind, mode, style)
    # The first pass of a cycle is all its passes, so the pin goes into a later one.
    shift = 40 if style in ("repeat", "offset") else 0
    old, held = worlds(holder, OUTSIDE + shift), world(holder, 20 + shift)
    ops.pin(**BLENDS | over(20 + shift, 30 + shift))
    assert_sparse(holder, worlds(holder, INSIDE + shift), held)
    assert_frame(worlds(holder, OUTSIDE + shift), old)
    assert max(speed_jump(holder, frame + shift) for frame in EDGES) < SMOOTH


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("keys", ["SPARSE", "EVERY_FRAME"])
def test_a_track_eases_under_a_moving_parent(mode, keys):
    hub, holder = traveller(), performer("bone", mode, carried=True)
    old = worlds(holder, OUTSIDE)
    track(keys=keys, **BLENDS)
    assert_sparse(holder, worlds(holder, range(20, 31)), worlds(hub, range(20, 31)))
    assert_frame(worlds(holder, OUTSIDE), old)
    # It has metres to go in a few frames, so the speed is judged over a shorter step.
    assert max(speed_jump(holder, frame, 0.005) for frame in EDGES) < SMOOTH


@pytest.mark.parametrize("job", ["turn", "added turn", "ride", "screw"])
def test_a_motion_at_full_speed_is_eased_too(job):
    traveller(), bezier(WINDING, scale=(0.2, 0.2, 0.2))
    holder = performer(mode="QUATERNION", carried=True)
    old = worlds(holder, OUTSIDE)
    if job == "ride":
        ops.interpolate_along_curve(curve="Curve", orientation="KEEP", **BLENDS)
    elif job == "screw":
        ops.align_frames(target_object="Hub", animate=True, **BLENDS)
    else:
        turn(1, 20, 30, blend_in=6, blend_out=8, mix="REPLACE" if job == "turn" else "ADD")
    assert_frame(worlds(holder, OUTSIDE), old)
    assert max(speed_jump(holder, frame, 0.005) for frame in EDGES) < SMOOTH


def test_blends_can_be_changed_and_removed():
    holder = performer()
    old = worlds(holder, FRAMES)
    ops.pin(**BLENDS | {"blend_in": 15, "blend_out": 25})
    update(holder, blend_in=6, blend_out=8)
    assert_frame(worlds(holder, OUTSIDE), old[np.isin(FRAMES, OUTSIDE)])
    assert spans(holder) == [(20, 30)]
    ops.remove_motion(index=0)
    assert_frame(worlds(holder, FRAMES), old)


def test_two_pins_whose_blends_meet_both_hold():
    holder = performer()
    first = world(holder, 10)
    ops.pin(blend_in=6, blend_out=6, **over(10, 18))
    second = world(holder, 26)
    ops.pin(blend_in=6, blend_out=6, **over(26, 34))
    for _ in range(2):
        assert_sparse(holder, worlds(holder, range(10, 19)), first)
        assert_sparse(holder, worlds(holder, range(26, 35)), second, fits=2)
        update(holder)
    assert spans(holder) == [(10, 18), (26, 34)]


def test_a_blend_too_long_to_key():
    performer()
    with refused("frames"):
        ops.pin(blend_out=900_000, **over(20, 30))


@pytest.mark.parametrize("style", ["bezier", "linear", "stepped", "off frames"])
@pytest.mark.parametrize(("kind", "mode"), [("object", "XYZ"), ("bone", "QUATERNION")])
def test_existing_keys_keep_their_frames_interpolation_and_types(kind, mode, style):
    hub, holder = traveller(), performer(kind, mode, style)
    for curve in fcurves(holder):
        curve.keyframe_points[2].type = "BREAKDOWN"
    old, interpolation = keyed_frames(holder), fcurves(holder)[0].keyframe_points[0].interpolation
    track(keys="EXISTING", **over(5, 40))
    assert keyed_frames(holder) == pytest.approx(sorted([*old, 5, 40]))
    frames = keyed_frames(holder)[1:-1]
    assert_frame(worlds(holder, frames), worlds(hub, frames))
    for curve in fcurves(holder):
        assert {point.interpolation for point in curve.keyframe_points} == {interpolation}
        assert [p.co.x for p in curve.keyframe_points if p.type == "BREAKDOWN"] == [old[2]]


def test_blocking_stays_blocking_under_an_added_turn():
    holder, frames = performer(style="stepped"), (5, 12, 27, 40, 49)
    old = worlds(holder, frames)
    turn(1, 5, 40, mix="ADD", fixed_axis=True, keys="EXISTING")
    expected = [hinge(*AXIS, min((frame - 5) / 35, 1)) for frame in frames] @ old
    assert keyed_frames(holder) == [1, *frames]
    assert_frame(worlds(holder, frames), expected)
    assert_frame(worlds(holder, (11.5, 26.5, 39.5, 48.5, 60)), expected)


@pytest.mark.parametrize("style", ["strip", "tweak", "repeat"])
def test_existing_keys_are_those_that_play(style):
    hub, holder = traveller(), performer(style=style)
    track(keys="EXISTING", **over(5, 40))
    frames = [5, 12, 21, 32, 40] if style == "repeat" else [5, 12, 27, 40]
    assert [frame for frame in keyed_frames(holder) if 5 <= frame <= 40] == frames
    assert_frame(worlds(holder, frames), worlds(hub, frames))


@pytest.mark.parametrize("easing", ["LINEAR", "EASE_IN_OUT"])
@pytest.mark.parametrize("way", [1, -1])
def test_a_lid_that_was_opened_flat_blends_back_the_way_it_came(way, easing):
    select(lid := cube("Lid"))
    turn = {"axis_start": (0, 0, 0), "axis_end": (1, 0, 0), "angle": way * np.pi, "easing": easing}
    ops.rotate_about_axis(**turn, animate=True, blend_out=10, **over(1, 21))
    assert (way * worlds(lid, (11, 25, 27, 29))[:, 2, 1] > 0.1).all()
