"""Taking the rest of a stack along with the motions whose keys were moved."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..arrays import Array, floats
from ..keys.channels import Part
from ..keys.curve import Curve
from ..keys.keyframes import (
    INSTANT,
    SAME_FRAME,
    Keys,
    KeySpan,
    frames_of,
    in_order,
    inside,
    move_values,
    moved_to,
    retimed,
    unmoved,
)
from .composing import Layer, Level, Stack
from .hand_work import HandWork
from .moves import SNAPPING, Move
from .output import Curves, Output


def _places_after(move: Move, part: Part, built: Keys, present: Keys) -> Array:
    """The frame of each built key after that move, or NaN if it is not to be found there."""
    wanted, frames = move.frames(frames_of(built)), frames_of(present)
    found = np.full(len(built), np.nan)
    right = np.searchsorted(frames, wanted)
    sides = (
        np.clip([right - 1, right], 0, len(frames) - 1) if len(frames) else np.zeros((0, 0), int)
    )
    for rows in sides:
        misses = np.abs(frames[rows] - wanted)
        fits = misses <= (SNAPPING if move.is_scaled else SAME_FRAME)
        fits &= unmoved(present["co"][rows, 1], floats(built["co"][:, 1]) + move.rise(part))
        found = np.where(fits & ~(np.abs(found - wanted) < misses), frames[rows], found)
    return found


class _Carrier:
    """Where each of one channel's keys goes, also one that does not show."""

    def __init__(self, part: Part, built: Curve, present: Curve, moves: list[tuple[KeySpan, Move]]):
        keys, self._frames = built.keys, frames_of(built.keys)
        self._places, self._rises = self._frames.copy(), np.zeros(len(keys))
        self._scale = moves[0][1].scale
        for move in dict.fromkeys(move for _, move in moves):
            places = _places_after(move, part, keys, present.keys)
            is_own = np.any([inside(keys, span) for span, each in moves if each == move], axis=0)
            # A key that has no twin where it was has not stayed, whatever else was done to it.
            stayed = ~np.isnan(_places_after(Move(), part, keys, present.keys))
            along = ~np.isnan(places) & ~(stayed & (self._places != self._frames))
            goes = is_own | along
            self._places[goes] = np.where(np.isnan(places), move.frames(self._frames), places)[goes]
            self._rises[goes] = move.rise(part)

    def places(self, frames: Array) -> Array:
        if not len(self._frames):
            return frames
        within = np.clip(frames, self._frames[0], self._frames[-1])
        has_moved = np.interp(frames, self._frames, self._places != self._frames) > 0
        beyond = (frames - within) * np.where(has_moved, self._scale, 1)
        return floats(np.interp(within, self._frames, self._places) + beyond)

    def rises(self, frames: Array) -> Array:
        return floats(
            np.interp(frames, self._frames, self._rises)
            if len(self._frames)
            else np.zeros(len(frames))
        )

    def keys(self, keys: Keys, places: Array | None = None, rises: Array | None = None) -> Keys:
        frames = frames_of(keys)
        places = self.places(frames) if places is None else places
        if len(keys) > 1 and np.diff(places).min() < INSTANT / 2:
            # Some have passed others, or were merged with them.
            moved = np.concatenate(
                [retimed(k[None], 1, d) for k, d in zip(keys, places - frames, strict=True)]
            )
        elif np.array_equal(places, frames):
            moved = keys.copy()
        else:
            moved = moved_to(keys, places)
        move_values(moved, self.rises(frames) if rises is None else rises)
        return in_order(moved)


class Carrying:
    def __init__(self, stack: Stack, present: Curves, moves: Mapping[str, Move]) -> None:
        self._stack, self.moves = stack, dict(moves)
        spans = [
            (o.own_span or o.key_span, moves[o.batch]) for o in stack.outputs if o.batch in moves
        ]
        self._carriers = {
            part: _Carrier(part, built, present[part], spans) for part, built in stack.built.items()
        }
        # One that has no keys to show where it went goes with those around it.
        for output in (
            each for each in stack.outputs if each not in stack.motions or not each.keys
        ):
            for _, move in spans:
                places = (each.places(floats(output.range)) for each in self._carriers.values())
                if any(np.abs(each - move.span(output.range)).max() <= SNAPPING for each in places):
                    self.moves[output.batch] = move

    def stack(self) -> Stack:
        base = {part: self._curve(part, curve) for part, curve in self._stack.base.curves.items()}
        for output in (each for each in self._stack.motions if each.batch in self.moves):
            # In a layer, only a key can lift what lies under a motion.
            move = self.moves[output.batch]
            for part in output.rests.keys() & output.keys.keys():
                if move.rise(part) and not len(base[part].keys):
                    lifted = Curve.constant(output.rests[part] + move.rise(part))
                    base[part] = lifted.cut(move.span(output.key_span)[:1])
        built = {part: self._curve(part, curve) for part, curve in self._stack.built.items()}
        return Stack(Level(base), tuple(map(self._layer, self._stack.layers)), built, True)

    def _curve(self, part: Part, curve: Curve) -> Curve:
        carrier = self._carriers[part]
        value = curve.value + float(carrier.rises(floats([-np.inf]))[0])
        return replace(curve, keys=carrier.keys(curve.keys), value=value)

    def _layer(self, layer: Layer) -> Layer:
        return self._hand_work(layer) if isinstance(layer, HandWork) else self._output(layer)

    def _hand_work(self, work: HandWork) -> HandWork:
        seen = {
            batch: replace(each, cover=replace(each.cover, span=move.span(each.cover.span)))
            for batch, each in work.seen.items()
            if (move := self.moves.get(batch))
        }
        return replace(
            work,
            seen={**work.seen, **seen},
            edits={p: edit.with_each(self._carriers[p].keys) for p, edit in work.edits.items()},
            helpers={p: self._carriers[p].keys(keys) for p, keys in work.helpers.items()},
        )

    def _own_keys(self, output: Output, part: Part, move: Move) -> Keys:
        """Within its range they go by its own move. What it holds after that goes as it shows."""
        carrier, keys = self._carriers[part], output.keys[part]
        frames, is_own = frames_of(keys), inside(keys, output.own_span or output.key_span)
        places = carrier.places(frames)
        is_hidden = is_own & (np.abs(places - move.frames(frames)) > SNAPPING * move.is_scaled)
        places[is_hidden] = move.frames(frames)[is_hidden]
        return carrier.keys(keys, places, np.where(is_own, move.rise(part), carrier.rises(frames)))

    def _output(self, output: Output) -> Output:
        move, decided = self.moves.get(output.batch, Move()), output.decisions
        keys = {part: self._own_keys(output, part, move) for part in output.keys}
        ends = [frame for table in keys.values() for frame in frames_of(table)[[0, -1]].tolist()]
        return replace(
            output,
            keys=keys,
            range=move.span(output.range),
            key_span=(min(ends), max(ends)) if ends else move.span(output.key_span),
            cover=replace(output.cover, span=move.span(output.cover.span)),
            joins=replace(output.joins, repeats_over=move.span(output.joins.repeats_over)),
            written_out={
                p: self._carriers[p].keys(table) for p, table in output.written_out.items()
            },
            decisions=replace(
                decided,
                start={part: value + move.rise(part) for part, value in decided.start.items()},
                lift=tuple(np.add(decided.lift, move.lift).tolist()),
            ),
        )
