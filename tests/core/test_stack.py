"""Composing, absorbing and packing a stack, without Blender."""

from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from scipy.interpolate import CubicHermiteSpline

from trunnion.core.keys.channels import POSE, parts_in_mode
from trunnion.core.keys.curve import Curve, Cycle
from trunnion.core.keys.keyframes import POINTS, bezier_keys
from trunnion.core.stack.absorbing import absorb
from trunnion.core.stack.composing import Level, Stack, compose
from trunnion.core.stack.moves import Move
from trunnion.core.stack.output import Cover, Decisions, Joins, Output
from trunnion.core.stack.packing import Excerpt, packed, unpacked

PARTS = parts_in_mode("XYZ")[POSE]
X, Y, Z = PARTS[:3]
FRAMES = np.arange(-5, 110, 0.75)


def table(frames, values, slopes=0.0):
    frames, values = np.array(frames, float), np.array(values, float)
    slopes = np.broadcast_to(slopes, frames.shape).astype(float)
    return bezier_keys(frames, values, slopes, slopes)


def base_of(keys):
    return {part: Curve(keys[part]) if part in keys else Curve.constant(0.0) for part in PARTS}


def own_keys():
    return base_of({X: table([0, 20, 50, 100], [0, 3, -1, 2]), Y: table([0, 100], [1, 4])})


def motion(batch, keys, **settings):
    span = tuple(next(iter(keys.values()))["co"][[0, -1], 0].tolist())
    return Output(batch, "XYZ", keys, span, span, Cover(span), Joins(shows_before=True), **settings)


def ramp(batch, first, last, start, end, part=X, **settings):
    """Five keys on a straight line."""
    frames, values = np.linspace(first, last, 5), np.linspace(start, end, 5)
    return motion(batch, {part: table(frames, values, (end - start) / (last - first))}, **settings)


def stack_of(base, *layers):
    return Stack(Level(base), layers, compose(base, layers))


def edited(curves, part, change):
    keys = curves[part].keys.copy()
    changed = change(keys)
    return {**curves, part: curves[part].with_keys(keys if changed is None else changed)}


def moved(curves, part, span, by):
    """With the keys of that span moved by so many frames and so much value."""

    def change(keys):
        rows = (span[0] <= keys["co"][:, 0]) & (keys["co"][:, 0] <= span[1])
        assert rows.any()
        for point in POINTS:
            keys[point][rows] += np.float32(by)

    return edited(curves, part, change)


def assert_line(curve, first, last, start, end):
    got = curve.values_on(np.linspace(first, last, 23))
    np.testing.assert_allclose(got, np.linspace(start, end, 23), atol=1e-5)


def assert_same_play(got, expected, frames=FRAMES):
    for part in PARTS:
        values = (each[part].values_on(frames) for each in (got, expected))
        np.testing.assert_allclose(*values, atol=2e-5, err_msg=str(part))


def assert_same_keys(got, expected):
    def plain(curves):
        return {p: (c.keys.tobytes(), c.value, c.extrapolates, c.cycle) for p, c in curves.items()}

    assert plain(got) == plain(expected)


def random_stack(rng):
    def random_keys(frames):
        return table(frames, rng.uniform(-3, 3, len(frames)), rng.normal(0, 0.2, len(frames)))

    base = base_of({p: random_keys(np.sort(rng.choice(100, 6, replace=False))) for p in PARTS[:4]})
    layers = []
    for batch in "abc"[: rng.integers(1, 4)]:
        frames = rng.integers(5, 70) + rng.integers(2, 7) * np.arange(5)
        parts = [PARTS[index] for index in rng.choice(5, 2, replace=False)]
        layers.append(motion(batch, {part: random_keys(frames) for part in parts}))
    return stack_of(base, *layers)


def random_edit(rng, curves):
    part = rng.permutation([index for index, p in enumerate(PARTS) if len(curves[p].keys) > 2])[0]
    kind = rng.choice(["value", "handle", "interpolation", "delete", "insert"])

    def change(keys):
        row = rng.integers(len(keys) - 1)
        if kind == "value":
            rise = rng.uniform(0.1, 1)
            for point in POINTS:
                keys[point][row, 1] += rise
        elif kind == "handle":
            keys["handle_right"][row, 1] += 0.5
            keys["handle_left_type"][row] = keys["handle_right_type"][row] = 0
        elif kind == "interpolation":
            keys["interpolation"][row] = rng.integers(2)
        elif kind == "delete":
            return np.delete(keys, row)
        else:
            ends = keys["co"][row : row + 2, 0]
            new = table([ends[0], ends.mean(), ends[1]], [0, rng.normal(), 0])[1]
            return np.insert(keys, row + 1, new)
        return keys

    return edited(curves, PARTS[part], change)


def test_a_motion_plays_in_its_range_and_the_animators_keys_elsewhere():
    base = own_keys()
    curves = compose(base, [ramp("a", 30, 42, 5, 8)])
    assert_line(curves[X], 30, 42, 5, 8)
    own = CubicHermiteSpline([0, 20, 50, 100], [0, 3, -1, 2], np.zeros(4))
    outside = [*np.linspace(0, 29, 40), *np.linspace(50, 100, 40)]
    np.testing.assert_allclose(curves[X].values_on(outside), own(outside), atol=1e-5)
    assert_same_keys({**curves, X: base[X]}, base)


def test_composing_changes_none_of_its_inputs():
    base, layers = own_keys(), [ramp("a", 10, 30, 5, 8), ramp("b", 22, 62, 0, 1)]
    compose(base, layers)
    assert_same_keys(base, own_keys())
    assert layers[0].keys[X].tobytes() == ramp("a", 10, 30, 5, 8).keys[X].tobytes()


def test_the_upper_of_two_motions_plays_where_they_overlap():
    early, late = ramp("a", 10, 30, 0, 20), ramp("b", 22, 42, -1, -3)
    curve = compose(own_keys(), [early, late])[X]
    assert_line(curve, 10, 21, 0, 11)
    assert_line(curve, 22, 42, -1, -3)
    curve = compose(own_keys(), [late, early])[X]
    assert_line(curve, 10, 30, 0, 20)
    assert_line(curve, 32, 42, -2, -3)


def test_motions_take_their_places_by_batch_whenever_they_are_put_in():
    motions = ramp("a", 10, 30, 0, 2), ramp("b", 22, 42, 1, 3), ramp("c", 26, 34, 7, 9)
    for order in permutations(motions):
        stack = stack_of(own_keys())
        for each in order:
            stack = stack.with_output(each)
        assert_same_keys(stack.composed, compose(own_keys(), motions))


def test_a_muted_motion_is_as_good_as_none():
    lower, upper = ramp("a", 10, 30, 0, 2), ramp("b", 22, 42, 1, 3)
    stack = stack_of(own_keys(), lower, replace(upper, is_muted=True))
    assert_same_keys(stack.composed, compose(own_keys(), [lower]))
    assert stack.covered() == set()
    assert_line(stack.with_output(upper).composed[X], 22, 42, 1, 3)


@pytest.mark.parametrize("replaces", [(), ("a",)])
@pytest.mark.parametrize("how", ["removed", "muted"])
def test_a_covered_motion_comes_back(how, replaces):
    upper = ramp("b", 24, 48, 1, 3, decisions=Decisions(replaces=replaces))
    stack = stack_of(own_keys(), ramp("a", 30, 42, 5, 8), upper)
    assert stack.covered() == {"a"}
    assert_line(stack.composed[X], 24, 48, 1, 3)
    stack = (
        stack.without("b") if how == "removed" else stack.with_output(replace(upper, is_muted=True))
    )
    assert stack.covered() == set()
    assert_line(stack.composed[X], 30, 42, 5, 8)


def test_a_motion_on_another_channel_covers_nothing():
    stack = stack_of(own_keys(), ramp("a", 30, 42, 5, 8), ramp("b", 24, 48, 1, 3, Y))
    assert stack.covered() == set()
    assert_line(stack.composed[X], 30, 42, 5, 8)


@pytest.mark.parametrize("seed", range(10))
def test_absorbing_no_edit_changes_nothing(seed):
    stack = random_stack(np.random.default_rng(seed))
    result = absorb(stack, dict(stack.built))
    assert (result.stack.layers, result.moves, result.stale) == (stack.layers, {}, set())
    assert_same_keys(result.stack.composed, stack.built)


@pytest.mark.parametrize("seed", range(60))
def test_absorbing_never_changes_what_plays(seed):
    stack = random_stack(rng := np.random.default_rng(seed))
    for _ in range(4):
        present = random_edit(rng, stack.built)
        stack = absorb(stack, present).stack
        assert_same_play(stack.composed, present)


def test_an_edit_inside_a_motion_rides_on_it_and_goes_with_it():
    stack = stack_of(own_keys(), ramp("a", 24, 40, 0, 4))
    stack = absorb(stack, moved(stack.built, X, (32, 32), (0, 0.5))).stack
    assert stack.tweaked_spans("a") == [(28, 36)]
    longer = stack.with_output(ramp("a", 24, 56, 0, 8))
    assert longer.tweaked_spans("a") == [(32, 48)]
    got = longer.composed[X].values_on([24, 32, 36, 40, 48, 56])
    np.testing.assert_allclose(got, [0, 2, 3.25, 4.5, 6, 8], atol=1e-5)
    assert_line(longer.without_tweaks("a").composed[X], 24, 56, 0, 8)
    assert_same_keys(longer.without("a").composed, own_keys())


@pytest.mark.parametrize(("part", "frame"), [(X, 100), (Y, 0)])
def test_an_edit_elsewhere_is_the_animators_and_outlasts_the_motion(part, frame):
    stack = stack_of(own_keys(), ramp("a", 24, 40, 0, 4))
    stack = absorb(stack, moved(stack.built, part, (frame, frame), (0, 0.5))).stack
    assert stack.tweaked_spans("a") == []
    assert_same_keys(stack.without("a").composed, moved(own_keys(), part, (frame, frame), (0, 0.5)))


@pytest.mark.parametrize(("shift", "lift"), [(7, 0), (0, 1.5), (-9, -2)])
def test_moving_all_of_a_motions_keys_is_no_tweak(shift, lift):
    stack = stack_of(base_of({}), ramp("a", 24, 40, 0, 4, decisions=Decisions(waits=True)))
    result = absorb(stack, moved(stack.built, X, (0, 100), (shift, lift)))
    assert result.moves == {"a": Move(1, shift, (lift, 0, 0))}
    assert result.stack.tweaked_spans("a") == []
    assert result.stack.output("a").range == (24 + shift, 40 + shift)
    assert_line(result.stack.composed[X], 24 + shift, 40 + shift, lift, 4 + lift)


@pytest.mark.parametrize("seed", range(15))
def test_an_unpacked_stack_is_the_one_that_was_packed(seed):
    stack = random_stack(rng := np.random.default_rng(seed))
    for _ in range(3):
        stack = absorb(stack, random_edit(rng, stack.built)).stack
    back = unpacked(text := packed(Excerpt(stack, {}))).stack
    assert packed(Excerpt(back, {})) == text
    assert_same_keys(back.base.curves, stack.base.curves)
    assert_same_keys(back.built, stack.built)
    assert_same_keys(back.composed, stack.composed)
    for output in stack.outputs:
        assert_same_keys(back.without(output.batch).composed, stack.without(output.batch).composed)


def test_packing_keeps_settings_and_decisions():
    base = own_keys()
    base[X], base[Z] = replace(base[X], extrapolates=True), Curve.constant(-0.1)
    base[Y] = replace(base[Y], cycle=Cycle("MIRROR", "REPEAT_OFFSET"))
    decided = Decisions({X: 0.3}, (1.0, 0.0, 2.5), True, True, (True, False), ("0",))
    output = ramp(
        "a", 24, 40, 0, 4, decisions=decided, is_muted=True, held_in="OWN", rests={Z: 2.0}
    )
    back = unpacked(packed(Excerpt(stack_of(base, output), {}))).stack
    assert_same_keys(back.base.curves, base)
    assert vars(back.output("a")) | {"keys": None} == vars(output) | {"keys": None}


def long_take(count):
    base = base_of({X: table(np.arange(count), np.random.default_rng(0).normal(size=count))})
    return stack_of(base, ramp("a", 200, 220, 0, 4))


def test_only_the_keys_near_a_motion_are_packed():
    short, long = (packed(Excerpt.of(long_take(count))) for count in (400, 20_000))
    assert len(long) < len(short) + 10


def test_an_excerpt_is_widened_with_the_keys_as_they_are_now():
    stack = long_take(400)
    excerpt, present, base = unpacked(packed(Excerpt.of(stack))), stack.built, stack.base.curves
    assert excerpt.left_out.keys() == {X}
    for change in (lambda keys: np.delete(keys, [3, 4, 30]), lambda keys: keys[:-20]):
        present, base = edited(present, X, change), edited(base, X, change)
    whole = excerpt.widened(absorb(excerpt.stack, excerpt.middles(present)).stack, present)
    assert_same_keys(whole.composed, present)
    assert_same_keys(whole.without("a").composed, base)


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: "",
        lambda text: "[]",
        lambda text: text[: len(text) // 2],
        lambda text: text.replace('"Cover"', '"Other"'),
        lambda text: text.replace('"batch"', '"other"'),
        lambda text: text[:-14] + text[-2:],
    ],
)
def test_damaged_text_is_a_value_error(damage):
    with pytest.raises(ValueError):  # noqa: PT011
        unpacked(damage(packed(Excerpt.of(long_take(400)))))
