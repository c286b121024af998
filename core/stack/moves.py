"""Finding motions whose keys were slid, scaled or lifted as a whole."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from difflib import SequenceMatcher

import numpy as np

from ..arrays import Array, Indices, Mask, floats
from ..keys.channels import Part
from ..keys.keyframes import (
    POINTS,
    SAME_FRAME,
    Keys,
    KeySpan,
    frames_of,
    inside,
    reach_of,
    same_reach,
    same_values,
    twins_in,
    unmoved,
)
from .output import Curves, Output

# The Dope Sheet snaps each scaled key to the nearest frame, the two at the ends as well.
SNAPPING = 1.01
# Of a motion's keys, at least this share must be found again.
_MOST = 0.6
# At most so many keys are taken to have been squeezed onto one frame.
_LONGEST_RUN = 12


@dataclass(frozen=True)
class Move:
    """What was on each frame is now on `scale * frame + shift`."""

    scale: float = 1.0
    shift: float = 0.0
    # What was added to each location channel.
    lift: tuple[float, ...] = (0.0, 0.0, 0.0)
    # Whether nothing else was done to its keys.
    is_pure: bool = field(default=True, compare=False)

    @property
    def is_scaled(self) -> bool:
        return self.scale != 1

    def frames(self, frames: Array) -> Array:
        return self.scale * frames + self.shift

    def span(self, span: KeySpan) -> KeySpan:
        return self.scale * span[0] + self.shift, self.scale * span[1] + self.shift

    def rise(self, part: Part) -> float:
        return self.lift[part[1]] if part[0] == "location" else 0.0


def _pairings(own: Indices, built: Keys, present: Keys) -> Iterator[tuple[Indices, Indices]]:
    """Ways in which some of the `own` rows of the built keys may be among the present ones."""
    if len(built) == len(present):
        yield own, own
    found, twins = twins_in(built[own], present)
    yield own[found], np.searchsorted(frames_of(present), frames_of(twins))
    values = built["co"][own, 1].tolist(), present["co"][:, 1].tolist()
    blocks = SequenceMatcher(None, *values).get_matching_blocks()
    rows = np.array([(a + i, b + i) for a, b, size in blocks for i in range(size)], int).reshape(
        -1, 2
    )
    yield own[rows[:, 0]], rows[:, 1]


def _unmerged(built: Keys, present: Keys) -> Keys | None:
    """Each built key on its present frame, if all that happened is that runs of them merged.

    Blender gives the keys that are scaled onto one frame their mean value.
    """
    sums = np.concatenate([[0], np.cumsum(floats(built["co"][:, 1]))])
    # For each present key: from how many built keys are used up with it, to how many before it.
    steps, used = list[dict[int, int]](), [0]
    for value in present["co"][:, 1].tolist():
        runs = ((a, b) for a in used for b in range(a + 1, min(a + _LONGEST_RUN, len(built)) + 1))
        steps.append({b: a for a, b in runs if same_values((sums[b] - sums[a]) / (b - a), value)})
        if not (used := sorted(steps[-1])[-_LONGEST_RUN:]):
            return None
    if (end := len(built)) not in used:
        return None
    keys = built.copy()
    for frame, step in zip(frames_of(present)[::-1], reversed(steps), strict=True):
        run, end = slice(step[end], end), step[end]
        for point in POINTS:
            keys[point][run, 0] += frame - built["co"][run, 0]
    return keys


def _found_again(part: Part, own: Indices, built: Keys, present: Keys) -> tuple[Keys, Keys, float]:
    """As many of them as can be, as they were and as they are, and how far all were lifted."""
    best = built[:0], present[:0], 0.0
    for old_rows, new_rows in _pairings(own, built, present):
        old, new = built[old_rows], present[new_rows]
        rises = floats(new["co"][:, 1]) - old["co"][:, 1]
        same = unmoved(new["co"][:, 1], old["co"][:, 1])
        # Across a gap, a key may have been taken for another of the same value.
        is_sure = (np.diff(new_rows) == 1).all() or np.array_equal(frames_of(old), frames_of(new))
        if same.sum() == len(own) and is_sure:
            return old, new, 0.0
        if len(old) == len(own) > 1 and part[0] == "location" and not same.all():
            rise = float(np.median(rises))
            size = 1 + np.abs(old["co"][:, 1]).max() + abs(rise)
            if unmoved((rises - rise) / size, 0).all():
                return old, new, rise
        if not is_sure:
            same[[0, -1]] &= np.diff(new_rows)[[0, -1]] == 1
        if same.sum() > len(best[0]):
            best = old[same], new[same], 0.0
    if 1 < len(present) < len(built) and (unmerged := _unmerged(built, present)) is not None:
        return built[own], unmerged[own], 0.0
    return best


def were_carried(old: Keys, new: Keys, handle: str, scale: float) -> Array:
    """Which handles only went along, as in the Dope Sheet, or were stretched with their keys."""
    stretched = old.copy()
    stretched[handle] = old["co"] + reach_of(old, handle) * (scale, 1)
    return np.asarray(same_reach(old, new, handle) | same_reach(stretched, new, handle))


def _is_untouched(old: Keys, new: Keys, scale: float) -> bool:
    same = old["interpolation"] == new["interpolation"]
    same &= were_carried(old, new, "handle_right", scale)
    return bool(same[:-1].all() and were_carried(old, new, "handle_left", scale)[1:].all())


def _timing(was: Array, now: Array, span: KeySpan) -> tuple[float, float] | None:
    """The scale and shift that take each of these frames to its new one, if any do."""
    if np.ptp(now - was) < SAME_FRAME:
        shift = float(np.median(now - was))
        return 1.0, 0.0 if abs(shift) < SAME_FRAME else shift
    first, last = was.argmin(), was.argmax()
    if not (was[last] > was[first] and now[last] > now[first]):
        return None
    scale = (now[last] - now[first]) / (was[last] - was[first])
    ends = now[first] + scale * (floats(span) - was[first])
    ends = ends.round() if np.array_equal(now, now.round()) else ends
    scale = float(np.ptp(ends) / np.ptp(span))
    shift = float(ends[0] - scale * span[0])
    return (scale, shift) if scale and np.abs(scale * was + shift - now).max() <= SNAPPING else None


def _holding(keys: Keys) -> Keys:
    """Those that have the value of a neighbour."""
    holds = same_values(keys["co"][1:, 1], keys["co"][:-1, 1])
    return keys[np.append(holds, False) | np.append(False, holds)] if len(keys) else keys


def move_of(output: Output, built: Curves, present: Curves) -> Move | None:
    """None unless all of the motion's keys were moved together."""
    span, lift, pairs, count = output.own_span or output.key_span, np.zeros(3), [], 0
    is_whole, unsure = True, list[Mask]()
    for part in output.keys:
        keys, has_merged = built[part].keys, len(present[part].keys) < len(built[part].keys)
        own = np.flatnonzero(inside(keys, span))
        old, new, rise = _found_again(part, own, keys, present[part].keys)
        pairs.append((old, new))
        # Of keys that hold one value, there is no telling which were merged.
        unsure.append(twins_in(old, _holding(keys))[0] & has_merged)
        count, is_whole = count + len(own), is_whole and len(old) == len(own)
        if rise:
            lift[part[1]] = rise
    if not count or sum(len(old) for old, _ in pairs) < _MOST * count:
        return None
    was, now = (np.concatenate([frames_of(pair[side]) for pair in pairs]) for side in (0, 1))
    timing, is_sure = _timing(was, now, span), ~np.concatenate(unsure)
    if not (timing or (is_sure.any() and (timing := _timing(was[is_sure], now[is_sure], span)))):
        return None
    move = Move(*timing, tuple(lift.tolist()))
    for part, (old, new), is_unsure in zip(output.keys, pairs, unsure, strict=True):
        landed = np.where(is_unsure, move.frames(frames_of(old)).round(), frames_of(new))
        is_whole &= int(inside(present[part].keys, move.span(span)).sum()) <= len(set(landed))
    is_pure = is_whole and all(_is_untouched(*pair, move.scale) for pair in pairs)
    return Move(*timing, move.lift, is_pure) if move != Move() else None
