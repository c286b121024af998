"""The stack, and building what plays from it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import TypeAlias

from ..keys.channels import Part
from ..keys.keyframes import SAME_FRAME
from .hand_work import HandWork
from .laying import laid
from .looping import Note
from .output import Cover, Curves, Output

Layer: TypeAlias = Output | HandWork


@dataclass(frozen=True, eq=False)
class Level:
    """What plays part of the way up a stack."""

    curves: Curves
    # The motions that have been laid so far, and what the last of them did to a cycle.
    motions: tuple[Output, ...] = ()
    notes: Sequence[Note] = ()


# Levels and layers never change, so each step up need be taken only once.
@lru_cache(maxsize=1024)
def _above(level: Level, layer: Layer) -> Level:
    if isinstance(layer, HandWork):
        return Level(layer.applied(level.curves, level.motions), level.motions)
    curves, notes = laid(level.curves, layer)
    return Level(curves, (*level.motions, layer), notes)


forget_levels = _above.cache_clear


def playing(layers: Sequence[Layer]) -> list[Layer]:
    """Without the motions that are muted, or that another was keyed in place of."""
    outputs = [layer for layer in layers if isinstance(layer, Output)]
    off = {batch for each in outputs if not each.is_muted for batch in each.decisions.replaces}
    off.update(each.batch for each in outputs if each.is_muted)
    return [each for each in layers if not (isinstance(each, Output) and each.batch in off)]


def _taken_in(level: Level, batch: str, cover: Cover, above: list[Layer]) -> Level:
    """Edits made since a motion go under it, once its range has come to take them in."""
    for place, work in enumerate(above):
        if isinstance(work, HandWork):
            edits, above[place] = work.split_under(batch, cover)
            level = _above(level, HandWork({}, edits)) if edits else level
    return level


def _climb(level: Level, layers: Sequence[Layer]) -> Iterator[tuple[Layer, Level, Level]]:
    waiting = playing(layers)
    while waiting:
        layer = waiting.pop(0)
        if isinstance(layer, Output) and not layer.is_forgotten:
            level = _taken_in(level, layer.batch, layer.cover, waiting)
            waiting = [w.uncovered(layer) if isinstance(w, HandWork) else w for w in waiting]
        yield layer, level, (level := _above(level, layer))


def compose(base: Curves, layers: Sequence[Layer]) -> Curves:
    """Return what plays: the animator's keys, with the layers on top in their order."""
    return Stack(Level(base), tuple(layers), base).composed


@dataclass(frozen=True, eq=False)
class Stack:
    base: Level
    layers: tuple[Layer, ...]
    # The curves as they were last written or absorbed, to tell what has been edited since.
    built: Curves
    # Whether automatic handles of the base have yet to follow an edit.
    is_reshaped: bool = False

    @property
    def outputs(self) -> list[Output]:
        return [layer for layer in self.layers if isinstance(layer, Output)]

    @property
    def motions(self) -> list[Output]:
        """Those that play."""
        return [layer for layer in playing(self.layers) if isinstance(layer, Output)]

    @property
    def steps(self) -> list[tuple[Layer, Level, Level]]:
        """Each layer that plays, with what lies under it and what it makes of that."""
        return list(_climb(self.base, self.layers))

    @property
    def composed(self) -> Curves:
        steps = self.steps
        return (steps[-1][2] if steps else self.base).curves

    @property
    def own_parts(self) -> set[Part]:
        """The channels that no motion keys. A muted one counts, as it may come back."""
        return self.built.keys() - {part for output in self.outputs for part in output.keys}

    @property
    def unsettled_parts(self) -> set[Part]:
        """Those whose automatic handles Blender has yet to set."""
        return self.own_parts if self.is_reshaped else set()

    def output(self, batch: str) -> Output | None:
        return next((each for each in self.outputs if each.batch == batch), None)

    def _place(self, batch: str) -> int:
        layers = enumerate(self.layers)
        later = (i for i, each in layers if isinstance(each, Output) and each.batch >= batch)
        return next(later, len(self.layers))

    def under(self, batch: str, cover: Cover) -> Curves:
        """What a motion of that batch is built on, if it takes those frames."""
        place, own = self._place(batch), self.output(batch)
        replaced = own.decisions.replaces if own else ()
        off = {each.batch for each in self.outputs} - {each.batch for each in self.motions}
        lower = (e for e in self.layers[:place] if getattr(e, "batch", "") not in {*off, *replaced})
        above = [each for each in self.layers[place:] if isinstance(each, HandWork)]
        blank = Output(batch, "XYZ", {}, cover.span, cover.span, cover)
        steps = _climb(self.base, [*lower, blank, *above])
        return next(under for layer, under, _ in steps if layer is blank).curves

    def unedited_under(self, batch: str, frame: float) -> dict[Part, float]:
        """The channels that edits made through that motion have changed there, as they were."""
        kept = [e for e in self.layers if not (isinstance(e, HandWork) and e.helped == batch)]
        if len(kept) == len(self.layers) or not (output := self.output(batch)):
            return {}
        was, now = (s.under(batch, output.cover) for s in (replace(self, layers=tuple(kept)), self))
        values = {part: curve.value_at(frame) for part, curve in was.items()}
        return {part: value for part, value in values.items() if not now[part].is_at(frame, value)}

    def with_output(self, output: Output) -> "Stack":
        """In its place by batch, instead of any that the batch had."""
        place = self._place(output.batch)
        after = place + (self.output(output.batch) is not None)
        return replace(self, layers=(*self.layers[:place], output, *self.layers[after:]))

    def without(self, batch: str) -> "Stack":
        layers = (
            each.without(batch) if isinstance(each, HandWork) else each
            for each in self.layers
            if not (isinstance(each, Output) and each.batch == batch)
        )
        return replace(self, layers=tuple(filter(None, layers)))

    def without_tweaks(self, batch: str) -> "Stack":
        layers = (e.without_tweaks(batch) if isinstance(e, HandWork) else e for e in self.layers)
        return replace(self, layers=tuple(filter(None, layers)))

    def tweaked_spans(self, batch: str) -> list[tuple[float, float]]:
        output, works = self.output(batch), (e for e in self.layers if isinstance(e, HandWork))
        tweaks = (tweak for work in works for tweak in work.tweaks if tweak.batch == batch)
        return [tweak.span_in(output.range) for tweak in tweaks] if output else []

    def covered(self) -> set[str]:
        """The batches of the motions of which nothing shows, and on which nothing is built."""
        motions = self.motions
        hidden = {each.batch for each in self.outputs if not (each.is_muted or each in motions)}
        for place, lower in enumerate(motions):
            start, end = lower.key_span
            for upper in motions[place + 1 :]:
                first, last = upper.key_span
                if upper.cover.reads and first < end and start < last:
                    break
                is_wider = first - SAME_FRAME < start and end < last + SAME_FRAME
                if is_wider and upper.keys and upper.keys.keys() >= lower.keys.keys():
                    hidden.add(lower.batch)
        return hidden
