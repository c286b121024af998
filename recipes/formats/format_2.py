"""Making a stack of what format 2 stored: a reverse patch and a seal for each motion."""

import base64
import json
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from bpy.types import FCurve

from ...core.keys.channels import POSE, Part, parts_in_mode
from ...core.keys.curve import Curve, Cycle
from ...core.keys.keyframes import (
    CONSTANT,
    KEY,
    POINTS,
    SAME_FRAME,
    Keys,
    KeySpan,
    bezier_keys,
    frames_of,
    in_order,
    inside,
    respelled,
    retimed,
    same_keys,
    take_types,
    twins_in,
)
from ...core.stack.absorbing import as_composed, led_in_as
from ...core.stack.composing import Level, Stack
from ...core.stack.moves import Move, move_of
from ...core.stack.output import Cover, Curves, Decisions, Joins, Output
from ...scene.animation.curves import read_curves
from ...scene.animation.fcurves import read_keys
from ...scene.animation.nla import is_blended
from ..jobs.planning import cover_for
from ..stored.recipe import Recipe

_SEALED = (*POINTS, "interpolation")
_SEAL_ROW = np.dtype([(name, KEY[name]) for name in _SEALED])


def keys_from_text(text: str, kind: np.dtype[np.void] = KEY) -> Keys:
    return np.frombuffer(base64.b64decode(text), kind.newbyteorder("<")).astype(kind)


def seal_of(curves: dict[Part, FCurve | None], span: KeySpan) -> list[Any]:
    tables = {part: read_keys(curve) for part, curve in curves.items()}
    rows = {
        p: keys[inside(keys, span)][list(_SEALED)].astype(_SEAL_ROW) for p, keys in tables.items()
    }
    texts = [[*part, base64.b64encode(each.tobytes()).decode()] for part, each in rows.items()]
    return [span, texts, [part for part, keys in tables.items() if not len(keys)], 0]


def _also_in(keys: Keys, others: Keys) -> Any:
    found, twins = twins_in(keys, others)
    found[found] = same_keys(keys[found], twins)
    return found


@dataclass(frozen=True)
class _Change:
    # What the channel had on the motion's first frame.
    value: float
    # The keys that were replaced or reshaped, and those outside the span that took their place.
    removed: Keys
    added: Keys
    # Set if the motion changed the channel's cycle: to the one that it had, if any.
    old_cycle: list[Cycle | None]

    @classmethod
    def of(cls, stored: list[Any], move: Move) -> Self:
        name, index, value, _, removed, added, *more = stored
        _, was_looped, modes = more[:3] or (0, False, None)
        rise = move.rise((name, index))
        tables = (
            retimed(keys_from_text(text), move.scale, move.shift) for text in (removed, added)
        )
        removed, added = (respelled(keys, 1, rise) for keys in tables)
        return cls(value + rise, removed, added, [modes and Cycle(*modes)] * was_looped)

    def taken_back(self, curve: Curve, span: KeySpan) -> Curve:
        """Keys outside the span that have since been edited or deleted are left so."""
        keys = curve.keys
        others = keys[~(inside(keys, span) | _also_in(keys, self.added))]
        deleted = self.added[~twins_in(self.added, keys)[0]]
        merged = in_order(others, self.removed[~twins_in(self.removed, deleted)[0]])
        take_types(merged, keys)
        if not len(merged):
            return Curve.constant(self.value)
        return replace(curve, keys=merged, cycle=[*self.old_cycle, curve.cycle][0])


class _Motion:
    def __init__(self, recipe: Recipe, present: Curves) -> None:
        self.recipe, self._stored = recipe, json.loads(recipe.stored.record)
        (first, last), tables, self._still, _ = self._stored["seal"]
        self._sealed = {(name, index): _whole_keys(text) for name, index, text in tables}
        keyed = {part: keys for part, keys in self._sealed.items() if len(keys) > 1}
        probe = Output("", "XYZ", keyed, (first, last), (first, last), Cover((first, last)))
        built = {part: Curve(keys) for part, keys in keyed.items()}
        self.move = move_of(probe, built, present) or Move()
        self.span = self.move.span((first, last))
        self._changes = {(c[0], c[1]): _Change.of(c, self.move) for c in self._stored["changes"]}

    def unedited(self, curves: Curves) -> Curves:
        """With the keys as it last saw them."""
        found = dict(curves)
        for part in self._sealed.keys() & self._changes.keys() if self.move == Move() else ():
            keys, sealed = curves[part].keys, self._sealed[part]
            if len(sealed) > 1:
                own, is_own = keys[inside(keys, self.span)], _also_in(sealed, keys)
                kept = own[twins_in(own, sealed[is_own])[0]]
                found[part] = curves[part].with_keys(
                    in_order(kept, sealed, keys[~inside(keys, self.span)])
                )
        return found

    def taken_back(self, curves: Curves) -> Curves:
        found = {
            **curves,
            **{p: c.taken_back(curves[p], self.span) for p, c in self._changes.items()},
        }
        parts, starts = parts_in_mode(self._stored["mode"]), self._stored["start_values"]
        # Keys that have come since to a channel that held still are no part of what lay under it.
        for part in {(name, index) for name, index in self._still} - self._changes.keys():
            if np.ptp(curves[part].values_on(np.linspace(*self.span, 5))) and not is_blended(
                self.recipe.item.obj
            ):
                found[part] = Curve.constant(starts[parts.index(part)])
        return found

    def output(self, under: Curves, over: Curves) -> Output:
        recipe, record, span = self.recipe, self.recipe.record, self.span
        job, is_layer = recipe.job, is_blended(recipe.item.obj)
        keys = {part: over[part].piece(span) for part in self._changes}
        cover, cycles = cover_for(job, record.role, record.time_map, recipe.keyed_arguments), None
        if job.is_whole:
            keys = {part: over[part].keys for part in keys if len(over[part].keys)}
            cycles = {part: cycle for part in keys if (cycle := over[part].cycle)}
        frames = [frame for part in keys for frame in over[part].frames] or list(span)
        after = [over[p].keys[frames_of(over[p].keys) > span[1] - SAME_FRAME][:2] for p in keys]
        step, own = record.time_map.scale, (recipe.span[0], max(recipe.span[1], recipe.span[0] + 1))
        joins = Joins(
            step,
            shows_before=True,
            eases_in=recipe.keyed_arguments.get("keys") == "EXISTING",
            jumps_back=is_layer
            and any(k["interpolation"][0] == CONSTANT and len(k) > 1 for k in after),
            repeats_over=(min(frames), max(frames)),
        )
        starts = dict(
            zip(parts_in_mode(record.mode)[POSE], record.start_values.tolist(), strict=False)
        )
        is_own = self._stored["was_unkeyed"] if is_layer else not (cover.reads or record.role)
        starts = {p: value + self.move.rise(p) for p, value in starts.items() if is_own}
        decisions = Decisions(
            {
                p: value
                for p, value in starts.items()
                if is_layer or not under[p].is_at(span[0], value)
            },
            tuple(np.add(self._stored["lift"], self.move.lift).tolist()),
        )
        output = Output(
            recipe.batch,
            record.mode,
            keys,
            self.move.span(record.time_map.key_span(own)),
            span,
            replace(cover, span=self.move.span(cover.span)),
            joins,
            decisions,
            adds=record.role == "CHILD" or job.adds,
            reads_path=job.serves_ride,
            held_in=""
            if is_layer or not cover.stays
            else "OWN"
            if job.serves_ride or (job.moves_with_parent and not record.role)
            else "PARENT",
            rests={p: c.value for p, c in under.items() if is_layer and not len(c.keys)}
            | {
                p: float(over[p].keys["co"][0, 1])
                for p in keys
                if is_layer and not len(under[p].keys)
            },
            whole_cycles=cycles,
            joins_poses=job.joins_poses,
        )
        led_in = led_in_as(output, over).decisions
        has_own_start = bool(decisions.start) or any(
            not under[p].is_at(span[0], table["co"][0, 1]) for p, table in keys.items()
        )
        eases_in = led_in.eases_in and has_own_start and not joins.eases_in
        return replace(
            output,
            decisions=replace(led_in, waits=led_in.waits and has_own_start, eases_in=eases_in),
        )


def _whole_keys(text: str) -> Keys:
    rows = keys_from_text(text, _SEAL_ROW)
    keys = (
        bezier_keys(frames_of(rows), *np.zeros((3, len(rows)))) if len(rows) else np.zeros(0, KEY)
    )
    keys[list(_SEALED)] = rows
    return keys


def stack_from_format_2(recipes: list[Recipe]) -> tuple[Stack, dict[str, Move]]:
    """Return the stack of an item's recipes, and how the keys of each were moved unnoticed.

    What else was done to the keys by hand is left to be absorbed.
    """
    item = recipes[0].item
    changed = (tuple(c[:2]) for each in recipes for c in json.loads(each.stored.record)["changes"])
    modes = {item.mode, *(each.record.mode for each in recipes)}
    posing = (part for mode in modes for part in parts_in_mode(mode)[POSE])
    curves: Curves = read_curves(item, sorted({*changed, *posing}))
    present, motions = curves, [_Motion(recipe, curves) for recipe in recipes]
    for motion in motions:
        curves = motion.unedited(curves)
    outputs = []
    for motion in reversed(motions):
        under = motion.taken_back(curves)
        outputs.append(motion.output(under, curves))
        curves = under
    stack = as_composed(Stack(Level(curves), tuple(reversed(outputs)), present))
    return stack, {each.recipe.batch: each.move for each in motions if each.move != Move()}
