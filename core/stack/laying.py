"""Putting a motion's keys among those under it: what happens before and after its range."""

from bisect import bisect_left, bisect_right
from dataclasses import replace

import numpy as np

from ..arrays import floats
from ..keys.channels import Part
from ..keys.curve import Curve
from ..keys.keyframes import INSTANT, SAME_FRAME, Keys, respelled, take_types
from ..keys.rotation_modes import unwinding_guard
from ..keys.splicing import Join, spliced
from .looping import Looping, Note
from .output import Curves, Output


def _joins(curves: Curves, output: Output) -> tuple[Join, Join]:
    """Return how the new keys meet the old curve at each end."""
    (first, last), joins, decided = output.key_span, output.joins, output.decisions
    all_frames = [curve.frames for curve in curves.values()]
    before = [f[i - 1] for f in all_frames if (i := bisect_left(f, first - SAME_FRAME))]
    after = [f[i] for f in all_frames if (i := bisect_right(f, last + SAME_FRAME)) < len(f)]
    earlier, later = max(before, default=None), min(after, default=None)
    shows_before = joins.shows_before and not decided.waits
    if joins.step < 0:
        return Join(earlier), Join(last + INSTANT, jumps=True) if shows_before or after else Join()
    lead_in = Join(first - joins.step, jumps=True) if shows_before or before else Join()
    if before and (joins.eases_in or decided.eases_in):
        lead_in = Join(earlier)
    return lead_in, Join(last + joins.step, jumps=True) if joins.jumps_back else Join(later)


def _later_curves(curves: Curves, output: Output, after: Join) -> Curves:
    """The curves as they are to go on after the range, so that a whole turn does not unwind."""
    if after.frame is None or after.jumps or not output.joins.turns_in_full:
        return curves
    parts, new, end = output.rotation_parts, output.keys, output.key_span[1]
    old, ahead = (
        floats([curves[p].value_at(frame) for p in parts]) for frame in (end, after.frame)
    )
    reached = np.where([part in new for part in parts], output.last_rotation, old)
    factors, offsets = unwinding_guard(output.mode, old, reached, ahead)
    spellings = {
        p: (f, o) for p, f, o in zip(parts, factors, offsets, strict=True) if (f, o) != (1, 0)
    }
    # A channel that gets no keys cannot be spelled anew, which matters unless it is zero.
    if any(p not in new and (offsets.any() or curves[p].keys["co"][:, 1].any()) for p in spellings):
        return curves
    return {**curves, **{p: _respelled(curves[p], *spelling) for p, spelling in spellings.items()}}


def _respelled(curve: Curve, factor: float, offset: float) -> Curve:
    keys = respelled(curve.keys, factor, offset)
    return replace(curve, keys=keys, value=curve.value * factor + offset)


def _with_rests(under: Curves, output: Output) -> Curves:
    unkeyed = (part for part in output.rests.keys() & under.keys() if not len(under[part].keys))
    return {**under, **{part: replace(under[part], value=output.rests[part]) for part in unkeyed}}


def _in_place_of_all(under: Curves, output: Output) -> Curves:
    curves, cycles = dict(under), output.whole_cycles or {}
    for part, keys in output.keys.items():
        take_types(keys := keys.copy(), under[part].keys)
        curves[part] = replace(under[part], keys=keys, cycle=cycles.get(part, under[part].cycle))
    return curves


def laid(under: Curves, output: Output) -> tuple[Curves, list[Note]]:
    """Return what plays once the motion lies on `under`, and what that does to a cycle."""
    if output.is_whole or not output.keys:
        return _in_place_of_all(under, output), []
    looping, span = Looping(_with_rests(under, output), output), output.key_span
    joins = _joins(looping.curves, output)
    later, joined = _later_curves(looping.curves, output, joins[1]), dict[Part, Keys]()
    for part, keys in output.keys.items():
        old, (before, after) = looping.curves[part], joins
        if output.cover.stays and not (len(old.keys) or after.jumps or output.joins.step < 0):
            after = Join()
        if period := looping.periods.get(part):
            # A key beyond either end of a cycle would change its length.
            before = before if span[0] > period[0] + SAME_FRAME else Join()
            after = after if span[1] < period[1] - SAME_FRAME else Join()
        joined[part] = spliced(old, keys, before, after, later[part])
        take_types(joined[part], under[part].keys)
    changed = {
        part: replace(under[part], keys=keys, cycle=looping.curves[part].cycle)
        for part, keys in looping.closed(joined).items()
    }
    return {**under, **changed}, looping.notes
