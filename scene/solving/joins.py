"""Putting an item's new keys among its old ones: what happens before and after the range."""

from dataclasses import dataclass, replace

import numpy as np

from ...core.arrays import Array, Mask, floats
from ...core.keys.channels import ROTATION
from ...core.keys.cycles import Cycle
from ...core.keys.keyframes import (
    INSTANT,
    SAME_FRAME,
    Curve,
    Keys,
    frames_of,
    respelled,
    same_values,
    take_types,
)
from ...core.keys.rotation_modes import unwinding_guard
from ...core.keys.splicing import Join, spliced
from ..animation.fcurves import write_keys
from ..animation.modifiers import set_cycle
from ..animation.nla import strips_go_on, strips_under, tweaked_strip
from ..items import POSE, Channel
from ..sampling.setup import Setup
from .cycles import Cycles
from .layers import Layer


@dataclass(frozen=True)
class Replaced:
    """A channel as it was before it was keyed, and the keys that it has now."""

    channel: Channel
    keys: Keys
    # On the first frame: its F-curve's, or without one the channel's own.
    value: float
    new_keys: Keys
    # Whether it was given a Cycles modifier or another kind of cycle, and the one that it had.
    was_looped: bool = False
    old_cycle: Cycle | None = None


def _joins(setup: Setup, layer: Layer, keyed_frames: Array) -> tuple[Join, Join]:
    """Before and after, in the action's time. In the scene's, what comes before always stays."""
    item, (first, last), step = layer.item, layer.span, abs(layer.time_map.scale)
    start, end = round(layer.frames[0]), round(layer.frames[-1])
    earlier = keyed_frames[keyed_frames < first - SAME_FRAME]
    later = keyed_frames[keyed_frames > last + SAME_FRAME]
    is_over_strips = not tweaked_strip(item.obj) and bool(
        strips_under(item.obj, item.channels[POSE])
    )
    shows_before = start > setup.scene.frame_start or is_over_strips
    if layer.time_map.scale < 0:
        lead_in = Join(last + INSTANT, jumps=True) if shows_before or len(later) else Join()
        return Join(float(earlier.max()) if len(earlier) else None), lead_in
    lead_in = Join(first - step, jumps=True) if shows_before or len(earlier) else Join()
    if setup.keying and setup.keying.on_existing and len(earlier) and not is_over_strips:
        # As when a key is set by hand, the way from the key before it changes.
        lead_in = Join(float(earlier.max()))
    if is_over_strips and layer.blend and strips_go_on(item, setup.scene, end):
        return lead_in, Join(last + step, jumps=True)
    return lead_in, Join(float(later.min()) if len(later) else None)


def _respelled(curve: Curve, factor: float, offset: float) -> Curve:
    return replace(
        curve,
        keys=respelled(curve.keys, factor, offset),
        value_at=lambda frame: curve.value_at(frame) * factor + offset,
    )


def _later_curves(
    layer: Layer, curves: list[Curve], new: dict[int, Keys], after: Join
) -> list[Curve]:
    """The curves as they are to go on after the range, so that a whole turn does not unwind."""
    if after.frame is None or after.jumps or (layer.blend and not layer.blend.turns_in_full):
        return curves
    indices, end = range(len(curves))[ROTATION], layer.span[1]
    old, ahead = (
        floats([curves[i].value_at(frame) for i in indices]) for frame in (end, after.frame)
    )
    reached = floats(
        [new[i]["co"][-1, 1] if i in new else curves[i].value_at(end) for i in indices]
    )
    factors, offsets = unwinding_guard(layer.item.mode, old, reached, ahead)
    changes = [i for i, f, o in zip(indices, factors, offsets, strict=True) if (f, o) != (1, 0)]
    # A channel that gets no keys cannot be spelled anew, which matters unless it is zero.
    if any(i not in new and (offsets.any() or curves[i].keys["co"][:, 1].any()) for i in changes):
        return curves
    later = list(curves)
    later[ROTATION] = map(_respelled, curves[ROTATION], factors, offsets)
    return later


def _may_begin(setup: Setup, layer: Layer, under: list[Curve], new: dict[int, Keys]) -> bool:
    """On Update: whether the frames before the motion may go on showing its first pose."""
    item, frame = layer.item, layer.span[0]
    start = setup.start_values.get(item)
    if start is None or layer.blend:
        return False
    pairs = [
        (previous, curve)
        for channel, curve in zip(item.channels, under, strict=True)
        if (previous := setup.previous.get((item, channel)))
    ]
    has_earlier = any((frames_of(under[i].keys) < frame - SAME_FRAME).any() for i in new)
    if has_earlier or not all(each.began_the_curve(curve.keys, frame) for each, curve in pairs):
        return False
    firsts = [keys["co"][0, 1] for keys in new.values()]
    # One that only now sets off from elsewhere leaves the item where it stood until then.
    return bool(same_values(firsts, start[list(new)]).all()) or any(
        each.starts_off(curve.value_at(frame)) for each, curve in pairs
    )


def splice_keys(
    setup: Setup,
    layer: Layer,
    curves: list[Curve],
    new: dict[int, Keys],
    start_values: Array,
    *,
    stays: bool,
) -> list[Replaced]:
    """`new` has keys for some of the channels, by their place, on the action's frames.

    If the motion `stays`, a channel that had no keys holds its last value for good.
    """
    item, span, channels = layer.item, layer.span, layer.item.channels
    keyed: Mask = np.isin(np.arange(len(curves)), list(new))
    cycles = Cycles(setup, layer, curves, keyed)
    posing = [curve for i, curve in enumerate(cycles.curves) if i < len(keyed[POSE]) or keyed[i]]
    joins = _joins(setup, layer, np.concatenate([frames_of(curve.keys) for curve in posing]))
    # A lone key is no cycle, even where it has the modifier and is written out as one.
    under = [c if len(old.keys) > 1 else old for old, c in zip(curves, cycles.curves, strict=True)]
    may_begin = _may_begin(setup, layer, under, new)
    later = _later_curves(layer, cycles.curves, new, joins[1])

    joined, to_close = dict[int, Keys](), []
    for index, keys in new.items():
        old, (before, after), onward = curves[index], joins, later[index]
        previous = setup.previous.get((item, channels[index]))
        if previous and may_begin:
            before = Join()
        if previous and previous.ended_the_curve(under[index].keys, span[1]) and not after.jumps:
            after = Join()
            onward = replace(onward, extrapolates=onward.extrapolates and not previous.went_on)
        if stays and not (
            len(cycles.curves[index].keys) or after.jumps or layer.time_map.scale < 0
        ):
            after = Join()
        if period := cycles.periods.get(index):
            # A key beyond either end of a cycle would change its length.
            before = before if span[0] > period[0] + SAME_FRAME else Join()
            after = after if span[1] < period[1] - SAME_FRAME else Join()
        keys = spliced(cycles.curves[index], keys, before, after, onward)
        take_types(keys, old.keys)
        if previous:
            take_types(keys, previous.keys)
            keys = previous.rejoined(keys, old.keys, span)
        if not (previous and previous.opened_the_loop):
            to_close.append(index)
        joined[index] = keys

    replaced = []
    for index, keys in (joined | cycles.closed(joined, to_close)).items():
        old = curves[index]
        value = old.value_at(span[0]) if len(old.keys) else float(start_values[index])
        write_keys(item, channels[index], keys, setup.transaction)
        if index in cycles.added:
            set_cycle(item, channels[index], cycles.added[index], setup.transaction)
        replaced.append(Replaced(channels[index], old.keys, value, keys, index in cycles.added))
    return replaced
