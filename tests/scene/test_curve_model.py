"""`Curve` plays what Blender plays from the same F-curve."""

from itertools import product

import numpy as np
import pytest

from support import add, fcurves
from trunnion.core.keys.curve import Curve, Cycle
from trunnion.scene.animation.fcurves import read_keys, store_keys

PLAIN = ("CONSTANT", "LINEAR", "BEZIER")
PRESETS = ("SINE", "QUAD", "CUBIC", "QUART", "QUINT", "EXPO", "CIRC", "BACK", "BOUNCE", "ELASTIC")
EASINGS = ("AUTO", "EASE_IN", "EASE_OUT", "EASE_IN_OUT")
REPEATS = ("NONE", "REPEAT", "REPEAT_OFFSET", "MIRROR")
# Blender plays in float32. Values are a few units in size.
ROUNDING = 5e-5


def random_fcurve(rng, interpolations, easings=EASINGS, *, count=5, reach=(0.1, 0.5)):
    """Each handle is as long as a share, within `reach`, of the way to the next key."""
    obj = add("Keyed")
    obj.keyframe_insert("location", index=0)
    (curve,) = fcurves(obj)
    curve.keyframe_points.clear()
    curve.keyframe_points.add(count)
    gaps = rng.integers(8, 48, count + 1) / 4
    for index, point in enumerate(curve.keyframe_points):
        point.co = place = np.array([gaps[: index + 1].sum() - 15, rng.uniform(-2, 2)])
        point.handle_left_type = point.handle_right_type = "FREE"
        point.handle_left = place - (gaps[index] * rng.uniform(*reach), rng.uniform(-1, 1))
        point.handle_right = place + np.array([gaps[index + 1] * rng.uniform(*reach), rng.normal()])
        point.interpolation, point.easing = rng.choice(interpolations), rng.choice(easings)
        point.back = rng.uniform(0, 3)
        point.amplitude = rng.choice([0, rng.uniform(0, 1), rng.uniform(1, 5)])
        point.period = rng.choice([0, rng.uniform(2, 6)])
    return curve


def model_of(fcurve):
    cycle = next((Cycle(each.mode_before, each.mode_after) for each in fcurve.modifiers), None)
    return Curve(read_keys(fcurve), 0, fcurve.extrapolation == "LINEAR", cycle)


def some_frames(rng, fcurve, beyond=0):
    """Its keys' frames and others, all exact in float32."""
    first, last = fcurve.range()
    others = np.round(rng.uniform(first - beyond, last + beyond, 80) * 64) / 64
    return [*(point.co.x for point in fcurve.keyframe_points), *others.tolist()]


def assert_same_play(fcurve, frames, model=None):
    expected = [fcurve.evaluate(frame) for frame in frames]
    got = (model or model_of(fcurve)).values_on(frames)
    np.testing.assert_allclose(got, expected, rtol=1e-5, atol=ROUNDING)


@pytest.mark.parametrize(
    ("interpolation", "easing"), [*product(PLAIN, ["AUTO"]), *product(PRESETS, EASINGS)]
)
def test_each_interpolation(interpolation, easing):
    rng = np.random.default_rng(1)
    for _ in range(8):
        fcurve = random_fcurve(rng, [interpolation], [easing])
        assert_same_play(fcurve, some_frames(rng, fcurve))


@pytest.mark.parametrize("interpolation", PRESETS)
def test_a_preset_between_two_equal_values(interpolation):
    rng = np.random.default_rng(2)
    for _ in range(8):
        fcurve = random_fcurve(rng, [interpolation])
        for point in fcurve.keyframe_points:
            point.co.y = 0.5
        assert_same_play(fcurve, some_frames(rng, fcurve))


@pytest.mark.parametrize("count", [1, 2, 5])
@pytest.mark.parametrize("extrapolation", ["CONSTANT", "LINEAR"])
@pytest.mark.parametrize("interpolation", [*PLAIN, "QUAD", "BOUNCE"])
def test_extrapolation(interpolation, extrapolation, count):
    rng = np.random.default_rng(3)
    for _ in range(4):
        fcurve = random_fcurve(rng, [interpolation], count=count)
        fcurve.extrapolation = extrapolation
        assert_same_play(fcurve, some_frames(rng, fcurve, beyond=30))


@pytest.mark.parametrize(
    "reach", [(0, 0), (0.5, 1), (0.1, 3)], ids=["none", "crossing", "past the next key"]
)
def test_handles_of_any_length(reach):
    rng = np.random.default_rng(4)
    for _ in range(20):
        fcurve = random_fcurve(rng, ["BEZIER"], reach=reach)
        fcurve.extrapolation = "LINEAR"
        assert_same_play(fcurve, some_frames(rng, fcurve, beyond=5))


@pytest.mark.parametrize(("before", "after"), list(product(REPEATS, REPEATS)))
@pytest.mark.parametrize("where", ["anywhere", "on the seams"])
def test_cycles(before, after, where):
    rng = np.random.default_rng(5)
    for extrapolation in ("CONSTANT", "LINEAR") * 3:
        fcurve = random_fcurve(rng, [*PLAIN, *PRESETS])
        fcurve.extrapolation, modifier = extrapolation, fcurve.modifiers.new("CYCLES")
        modifier.mode_before, modifier.mode_after = before, after
        first, last = fcurve.range()
        seams = [first + number * (last - first) for number in range(-4, 6)]
        assert_same_play(fcurve, some_frames(rng, fcurve, 90) if where == "anywhere" else seams)


@pytest.mark.parametrize("reach", [(0.1, 0.5), (0.5, 1), (0.1, 3)])
@pytest.mark.parametrize("extrapolation", ["CONSTANT", "LINEAR"])
def test_blender_plays_a_cut_curve_as_it_played_the_whole(reach, extrapolation):
    rng = np.random.default_rng(6)
    for _ in range(15):
        fcurve = random_fcurve(rng, [*PLAIN, "BEZIER", "BEZIER"], reach=reach)
        fcurve.extrapolation, frames = extrapolation, some_frames(rng, fcurve, beyond=10)
        before = [fcurve.evaluate(frame) for frame in frames]
        # A cut rounds the handles' frames to float32, which shows where the curve is steep.
        blur = np.spacing(np.float32(np.abs(fcurve.range()).max()))
        blurred = [abs(fcurve.evaluate(f + blur) - fcurve.evaluate(f - blur)) for f in frames]
        cuts = np.round(frames[-4:]).tolist()
        store_keys(fcurve, model_of(fcurve).cut(cuts).keys)
        assert set(cuts) <= {point.co.x for point in fcurve.keyframe_points}
        after = [fcurve.evaluate(frame) for frame in frames]
        np.testing.assert_array_less(np.abs(np.subtract(after, before)) - blurred, ROUNDING)
