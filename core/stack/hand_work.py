"""What the animator did after the motions under it were made. It lies on top of them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..arrays import floats
from ..keys.channels import Part
from ..keys.keyframes import (
    SAME_FRAME,
    Keys,
    KeySpan,
    frames_of,
    in_order,
    inside,
    respelled,
    retimed,
    twins_in,
)
from ..keys.rotation_modes import unwinding_guard
from .edits import Edit
from .output import Cover, Curves, Output
from .reshaping import pasted
from .tweaks import Tweak


@dataclass(frozen=True)
class Seen:
    """A motion as it was when the work was done."""

    cover: Cover
    parts: tuple[Part, ...]
    last_rotation: tuple[float, ...]

    @classmethod
    def of(cls, output: Output) -> "Seen":
        return cls(output.cover, tuple(sorted(output.keys)), output.last_rotation)


@dataclass(frozen=True, eq=False)
class HandWork:
    # By batch.
    seen: Mapping[str, Seen]
    edits: Mapping[Part, Edit] = field(default_factory=dict)
    tweaks: Sequence[Tweak] = ()
    # Keys that are not the animator's: they keep the shape that was seen through an added motion.
    helpers: Mapping[Part, Keys] = field(default_factory=dict)
    helped: str = ""

    def __bool__(self) -> bool:
        return bool(self.tweaks) or any(self.edits.values())

    def without(self, batch: str) -> "HandWork":
        """Once that motion is removed."""
        edits = dict(self.edits)
        for part, helpers in self.helpers.items() if batch == self.helped else ():
            now = edits[part].now
            now = now.with_keys(now.keys[~twins_in(now.keys, helpers)[0]])
            edits[part] = replace(edits[part], now=now)
        return replace(self.without_tweaks(batch), edits=edits)

    def without_tweaks(self, batch: str) -> "HandWork":
        return replace(self, tweaks=[tweak for tweak in self.tweaks if tweak.batch != batch])

    def split_under(self, batch: str, cover: Cover) -> tuple[Mapping[Part, Edit], "HandWork"]:
        """The edits that a motion has come to be built on, and the rest."""
        then = self.seen[batch].cover if batch in self.seen else None
        if then == cover:
            return {}, self

        def is_under(frame: float) -> bool:
            is_new = cover.takes(frame) and not (then and then.takes(frame))
            return is_new and (cover.reads or not then or frame < then.span[0])

        under = {part: edit.on_frames(is_under) for part, edit in self._posing().items()}
        under = {part: edit for part, edit in under.items() if edit}
        return under, self._less(under)

    def uncovered(self, output: Output) -> "HandWork":
        """Without the edits that the motion's keys have come to cover."""
        then = self.seen.get(output.batch)
        if output.is_forgotten or then == Seen.of(output):
            return self
        covered = {}
        for part in self.edits.keys() & output.keys.keys():
            own = then.cover if then and part in then.parts else None
            covered[part] = self.edits[part].on_frames(
                lambda frame, own=own: output.cover.takes(frame) and not (own and own.takes(frame))  # type: ignore[misc]
            )
        return self._less(covered)

    def _posing(self) -> dict[Part, Edit]:
        """Without what was done to the ends of motions, which goes where those go."""
        ends = [frame for seen in self.seen.values() for frame in seen.cover.span]

        def posing(edit: Edit) -> Edit:
            posed = frames_of(edit.posed_keys)
            return edit.on_frames(
                lambda f: f in posed or all(abs(f - end) > SAME_FRAME for end in ends)
            )

        return {part: posing(edit) for part, edit in self.edits.items()}

    def _less(self, parts: Mapping[Part, Edit]) -> "HandWork":
        rest = {part: self.edits[part].without(edit) for part, edit in parts.items() if edit}
        return replace(self, edits={**self.edits, **rest}) if rest else self

    def applied(self, under: Curves, motions: Sequence[Output]) -> Curves:
        """On top of the `motions`, which have given the curves `under` it."""
        curves, taken = dict(under), list[tuple[Part, KeySpan]]()
        for tweak, output, span in self._showing(motions):
            # Tweaks that only share a key must not both add to it.
            first = next(iter(tweak.was))
            overlaps = any(p == first and a < span[1] and span[0] < b for p, (a, b) in taken)
            for part, keys in tweak.pieces(
                curves if overlaps else under, output.range, span
            ).items():
                curves[part] = pasted(curves[part], keys)
            taken.append((first, span))
        for part, edit in self.edits.items():
            curves[part] = self._carried(part, edit, motions).applied(curves[part])
        return curves

    def _showing(self, motions: Sequence[Output]) -> Iterator[tuple[Tweak, Output, KeySpan]]:
        """Each tweak, with its motion and the frames on which no other has come to replace that."""
        places = {output.batch: place for place, output in enumerate(motions)}
        for tweak in (tweak for tweak in self.tweaks if tweak.batch in places):
            output, *above = motions[places[tweak.batch] :]
            covers = (o.key_span for o in above if not o.cover.reads and o.keys.keys() & tweak.was)
            for span in uncovered_parts(tweak.span_in(output.range), list(covers)):
                yield tweak, output, span

    def _carried(self, part: Part, edit: Edit, motions: Sequence[Output]) -> Edit:
        """Handles at a motion's ends go along with it, and later keys keep up with its turns."""
        changed = [
            (then, output)
            for output in motions
            if (then := self.seen.get(output.batch))
            and then != Seen.of(output)
            and part in then.parts
        ]
        posed, ends = edit.posed_keys, dict[float, float]()
        for then, output in changed:
            ends |= dict(zip(then.cover.span, output.cover.span, strict=True))
            later = [each.cover.span[1] for each in self.seen.values() if part in each.parts]
            until = min((end for end in later if end > then.cover.span[1]), default=np.inf)
            if part in output.rotation_parts and len(then.last_rotation) == len(
                output.rotation_parts
            ):
                old, place = floats(then.last_rotation), output.rotation_parts.index(part)
                factors, offsets = unwinding_guard(
                    output.mode, old, floats(output.last_rotation), old
                )
                now = edit.now.keys.copy()
                is_later = (
                    inside(now, (then.cover.span[1] + 1, until)) & ~twins_in(now, edit.was.keys)[0]
                )
                now[is_later] = respelled(now[is_later], np.sign(factors[place]), offsets[place])
                edit = replace(edit, now=edit.now.with_keys(now))

        def along(keys: Keys) -> Keys:
            moved, is_handle = keys.copy(), ~twins_in(keys, posed)[0]
            for old, new in ends.items():
                rows = is_handle & inside(keys, (old, old))
                moved[rows] = retimed(keys[rows], 1, new - old)
            return in_order(moved)

        return edit.with_each(along) if ends else edit


def uncovered_parts(span: KeySpan, covers: list[KeySpan]) -> list[KeySpan]:
    parts = [span]
    for first, last in covers:
        parts = [each for a, b in parts for each in ((a, min(b, first)), (max(a, last), b))]
        parts = [(a, b) for a, b in parts if b - a > SAME_FRAME]
    return parts
