"""A hand edit outside every motion: the keys that were set, changed or deleted on one channel."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Mask, floats
from ..keys.curve import Curve
from ..keys.cycles import unrolled
from ..keys.keyframes import (
    ALIGNED,
    FREE,
    HANDLES,
    SAME_FRAME,
    SEGMENT_FIELDS,
    VECTOR,
    Keys,
    KeySpan,
    frames_of,
    in_order,
    move_values,
    reach_of,
    same_reach,
    twins_in,
    unmoved,
)

_HANDLE_TYPES = ("handle_left_type", "handle_right_type")
_SETTINGS = (*SEGMENT_FIELDS, *_HANDLE_TYPES, "type")
_CURVE_SETTINGS = ("value", "extrapolates", "cycle")


def _untouched(keys: Keys, others: Keys) -> Mask:
    found, twins = twins_in(keys, others)
    same = unmoved(keys["co"][found], twins["co"]).all(axis=1)
    for handle in HANDLES:
        same &= same_reach(keys[found], twins, handle) & same_reach(twins, keys[found], handle)
    for name in _SETTINGS:
        same &= keys[name][found] == twins[name]
    found[found] = same
    return found


def _without(keys: Keys, others: Keys) -> Keys:
    return keys[~twins_in(keys, others)[0]]


def _changed_alike(keys: Keys, was: Keys, now: Keys) -> Keys:
    """Row by row, with only what differs between `was` and `now`."""
    keys, old, new = keys.copy(), floats(was["co"][:, 1]), floats(now["co"][:, 1])
    # A quaternion may have got the other sign since.
    signs = np.where(~unmoved(old, -old) & unmoved(keys["co"][:, 1], -old), -1, 1)
    move_values(keys, signs * (new - old))
    for handle in HANDLES:
        reach = reach_of(now, handle) * np.column_stack([np.abs(signs), signs])
        moved = ~same_reach(was, now, handle)
        keys[handle][moved] = (keys["co"] + reach)[moved]
    for name in _SETTINGS:
        keys[name] = np.where(was[name] != now[name], now[name], keys[name])
    return keys


def _with_handles_aimed(keys: Keys, edited: Keys, before: Keys) -> Keys:
    """Automatic handles by an edited key suit its neighbours as they are now."""
    near = np.convolve(twins_in(keys, edited)[0], (1, 1, 1))[1:-1] > 0
    is_old, old = twins_in(keys, before)
    for handle, rows, others in (
        ("handle_left", slice(1, None), slice(-1)),
        ("handle_right", slice(-1), slice(1, None)),
    ):
        own, gaps = keys[rows], floats(keys["co"][others]) - keys["co"][rows]
        kinds, reach = own[f"{handle}_type"], reach_of(own, handle)
        is_long = ~np.isin(kinds, (FREE, ALIGNED)) & (np.abs(reach[:, 0]) > np.abs(gaps[:, 0]))
        reach[is_long] *= gaps[is_long, :1] / reach[is_long, :1] / 3
        is_stray = (kinds == VECTOR) & (np.abs(3 * reach[:, 0] - gaps[:, 0]) > SAME_FRAME)
        reach[is_stray] = gaps[is_stray] / 3
        is_edited = ~is_old
        is_edited[is_old] = ~same_reach(old, keys[is_old], handle)
        aimed = (is_edited[rows] & is_long) | (near[rows] & is_stray)
        own[handle][aimed] = (own["co"] + reach)[aimed]
    return keys


@dataclass(frozen=True, eq=False)
class Edit:
    # The curve before and after, each with only the keys that differ.
    was: Curve
    now: Curve
    # The frames that the keys of a cycle spanned, which a motion may have written out.
    cycle_span: KeySpan | None = None

    @classmethod
    def between(cls, was: Curve, now: Curve) -> "Edit":
        old, new = (
            was.keys[~_untouched(was.keys, now.keys)],
            now.keys[~_untouched(now.keys, was.keys)],
        )
        span = (was.frames[0], was.frames[-1]) if was.cycle and len(was.keys) else None
        # The value counts only while there are no keys.
        now = replace(now, value=was.value) if len(now.keys) else now
        return cls(was.with_keys(old), now.with_keys(new), span)

    def __bool__(self) -> bool:
        differ = (getattr(self.was, name) != getattr(self.now, name) for name in _CURVE_SETTINGS)
        return bool(len(self.was.keys) or len(self.now.keys) or any(differ))

    @property
    def posed_keys(self) -> Keys:
        """Those that were set, deleted or given another value."""
        was, now = self.was.keys, self.now.keys
        kept, twins = twins_in(now, was)
        kept[kept] = unmoved(now["co"][kept, 1], twins["co"][:, 1])
        return in_order(now[~kept], _without(was, now))

    def on_frames(self, is_taken: Callable[[float], bool]) -> "Edit":
        """Only its keys on those frames, and none of the curve's settings."""
        was, now = (
            c.keys[np.array(list(map(is_taken, c.frames)), bool)] for c in (self.was, self.now)
        )
        return replace(self, was=self.was.with_keys(was), now=self.was.with_keys(now))

    def without(self, part: "Edit") -> "Edit":
        was, now = _without(self.was.keys, part.was.keys), _without(self.now.keys, part.now.keys)
        return replace(self, was=self.was.with_keys(was), now=self.now.with_keys(now))

    def with_each(self, change: Callable[[Keys], Keys]) -> "Edit":
        was, now = (curve.with_keys(change(curve.keys)) for curve in (self.was, self.now))
        return replace(self, was=was, now=now)

    def then(self, later: "Edit") -> "Edit":
        """One edit that does both."""
        first_seen = _without(_without(later.was.keys, self.now.keys), self.was.keys)
        now = later.applied(replace(self.now, keys=in_order(self.now.keys, first_seen), cycle=None))
        cycle = self.now.cycle if later.was.cycle == later.now.cycle else later.now.cycle
        was = self.was.with_keys(in_order(self.was.keys, first_seen))
        both = Edit.between(was, replace(now, cycle=cycle))
        return replace(both, cycle_span=self.cycle_span or later.cycle_span)

    def applied(self, curve: Curve) -> Curve:
        """The curve with the same done to it, though it may have other keys by now."""
        was, now = self.was.keys, self.now.keys
        keys = before = self._written_out(curve).keys
        is_old, old = twins_in(now, was)
        is_there, twins = twins_in(now[is_old], keys)
        changed = _changed_alike(twins, old[is_there], now[is_old][is_there])
        deleted = _without(was, now)
        # A key that a motion made, and that is gone, is set only if the animator posed it.
        added = _without(now[twins_in(now, self.posed_keys)[0]], changed)
        _take_handle_types(added, deleted, keys)
        keys = in_order(changed, added, _without(keys, deleted))
        settings = {
            name: getattr(self.now, name)
            for name in _CURVE_SETTINGS
            if getattr(self.was, name) != getattr(self.now, name)
        }
        return replace(
            curve, keys=_with_handles_aimed(keys, now, before) if len(keys) else keys, **settings
        )

    def _written_out(self, curve: Curve) -> Curve:
        """A key in a later repeat would otherwise become the end of the cycle."""
        if not (self.cycle_span and curve.cycle and len(curve.keys)):
            return curve
        frames, (first, last) = frames_of(self.posed_keys), self.cycle_span
        is_outside = (frames < curve.frames[0] - SAME_FRAME) | (
            frames > curve.frames[-1] + SAME_FRAME
        )
        is_repeat = (frames > first - SAME_FRAME) & (frames < last + SAME_FRAME)
        return unrolled(curve, self.cycle_span) if (is_outside & is_repeat).any() else curve


def _take_handle_types(added: Keys, deleted: Keys, keys: Keys) -> None:
    """A key that was moved in time has the handle types that it had before any motion."""
    found, originals = twins_in(deleted, keys)
    by_value = {
        (float(seen["co"][1]), *(int(seen[name]) for name in _HANDLE_TYPES)): original
        for seen, original in zip(deleted[found], originals, strict=True)
    }
    for key in added if by_value else ():
        original = by_value.get((float(key["co"][1]), *(int(key[name]) for name in _HANDLE_TYPES)))
        for name in _HANDLE_TYPES if original is not None else ():
            key[name] = original[name]  # type: ignore[index]
