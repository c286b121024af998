"""A hand edit inside a motion, kept as its difference from what was built."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np

from ..arrays import Array, floats
from ..geometry.quaternions import quaternion_conjugate, quaternion_product
from ..keys.channels import Part
from ..keys.curve import Curve
from ..keys.keyframes import INSTANT, SAME_FRAME, Keys, KeySpan, frames_of, moved_to
from .output import Curves
from .reshaping import changed_stretches, merged, refitted


def _is_quaternion(part: Part) -> bool:
    return part[0].endswith("quaternion")


def group_of(part: Part) -> tuple[Part, ...]:
    """A quaternion's channels mean nothing apart."""
    return tuple((part[0], index) for index in range(4)) if _is_quaternion(part) else (part,)


@dataclass(frozen=True, eq=False)
class Tweak:
    batch: str
    # The motion's range when it was made.
    range: KeySpan
    # For one group of channels, over one stretch: the keys as built, and as the animator left them.
    was: Mapping[Part, Keys]
    now: Mapping[Part, Keys]

    @property
    def span(self) -> KeySpan:
        first, last = frames_of(next(iter(self.was.values())))[[0, -1]].tolist()
        return first, last

    def _timing(self, new_range: KeySpan) -> tuple[Array, Array]:
        """The frames of its keys, and those at the same share of the new range."""
        tables = (*self.was.values(), *self.now.values())
        old = np.unique(np.concatenate(list(map(frames_of, tables))))
        within = np.clip(old, *self.range)
        new = np.interp(within, self.range, new_range) + old - within
        whole = np.where(np.abs(old - old.round()) < SAME_FRAME, new.round(), new)
        is_retimed = abs(np.ptp(new_range) - np.ptp(self.range)) > SAME_FRAME
        return old, whole if is_retimed and np.diff(whole).min() > INSTANT else new

    def span_in(self, new_range: KeySpan) -> KeySpan:
        first, last = self._timing(new_range)[1][[0, -1]].tolist()
        return first, last

    def pieces(self, under: Curves, new_range: KeySpan, span: KeySpan) -> dict[Part, Keys]:
        """The keys that play `span` of the curves `under` it, once it is on top of them."""
        old, new = self._timing(new_range)

        def retimed(keys: Keys) -> Curve:
            return Curve(moved_to(keys, np.interp(frames_of(keys), old, new)))

        was, now = ({p: retimed(keys) for p, keys in t.items()} for t in (self.was, self.now))
        if not any(changed_stretches(was[p].piece(span), under[p].piece(span)) for p in was):
            return {part: curve.piece(span) for part, curve in now.items()}

        @cache
        def tweaked(frame: float) -> Array:
            before, after, built = (
                floats([curves[part].value_at(frame) for part in was])
                for curves in (was, now, under)
            )
            if not _is_quaternion(next(iter(was))) or not before.any():
                return built + after - before
            turn = quaternion_product(quaternion_conjugate(before), after) / (before @ before)
            return quaternion_product(built, turn)

        return {
            part: refitted(
                now[part].piece(span),
                lambda frame, place=place: float(tweaked(frame)[place]),  # type: ignore[misc]
                under[part].frames,
            )
            for place, part in enumerate(was)
        }


def tweaked_stretches(was: Curves, now: Curves, part: Part, span: KeySpan) -> list[KeySpan]:
    """Those within `span` over which the channel, or one of its group, was changed."""
    pairs = ((was[each].piece(span), now[each].piece(span)) for each in group_of(part))
    return merged(stretch for pair in pairs for stretch in changed_stretches(*pair))
