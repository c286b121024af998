"""The only code that interprets hand edits. It never changes what plays."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ..arrays import Array, floats
from ..keys.channels import POSE, Part, parts_in_mode
from ..keys.curve import Curve
from ..keys.keyframes import (
    ALIGNED,
    CONSTANT,
    FREE,
    HANDLES,
    SAME_FRAME,
    Keys,
    KeySpan,
    in_order,
    inside,
    move_values,
    reach_of,
    same_reach,
    same_values,
    twins_in,
    unmoved,
)
from .carrying import Carrying
from .composing import Level, Stack
from .edits import Edit
from .hand_work import HandWork, Seen, uncovered_parts
from .looping import Note
from .moves import Move, move_of
from .output import Curves, Output
from .parting import with_jumps_parted
from .reshaping import changed_stretches, merged, pasted
from .taking_off import sunk
from .tweaks import Tweak, group_of, tweaked_stretches


@dataclass
class Absorbed:
    stack: Stack
    # By batch: the motions that were moved as a whole, and those whose footing has changed.
    moves: Mapping[str, Move] = field(default_factory=dict)
    stale: set[str] = field(default_factory=set)
    # Those whose keys were scaled or merged, and are wrong until they are made again.
    spoilt: set[str] = field(default_factory=set)
    # The added motions that an edit was put under.
    edited_under: set[str] = field(default_factory=set)


def absorb(stack: Stack, present: Curves) -> Absorbed:
    """Return a stack that builds the `present` curves, with what was edited in its right place."""
    if all(curve.is_copy_of(present[part]) for part, curve in stack.built.items()):
        return Absorbed(replace(stack, built=present))
    result, shown = Absorbed(_with_shifts(stack, present)), present
    _mute_deleted(result, present)
    if moves := _moves(result.stack.motions, stack.built, present):
        shown = with_jumps_parted(stack.built, present, moves.values())
        if shown is not present:
            moves = _moves(result.stack.motions, stack.built, shown)
            result.spoilt.update(moves)
        shown = _follow_moves(result, shown, moves)
        result.spoilt.update(batch for batch, move in result.moves.items() if move.is_scaled)
    _take_end_poses(result, shown)
    outputs = result.stack.outputs
    _take_hand_work(result, shown)
    result.edited_under = {each.batch for each in result.stack.outputs if each not in outputs}
    result.stack = replace(result.stack, built=present)
    return result


def _moves(motions: list[Output], built: Curves, present: Curves) -> dict[str, Move]:
    found = ((each.batch, move_of(each, built, present)) for each in motions)
    return {batch: move for batch, move in found if move}


def plays_alike(first: Curve, second: Curve, span: KeySpan) -> bool:
    if first is second:
        return True
    frames = floats(
        sorted({*span, *(f for f in first.frames + second.frames if span[0] < f < span[1])})
    )
    looks = np.concatenate([frames, (2 * frames[:-1] + frames[1:]) / 3]).tolist()
    return bool(same_values(first.values_on(looks), second.values_on(looks)).all())


def as_composed(stack: Stack) -> Stack:
    """As it is composed, but for the handle types that writing it has fixed."""
    built = {}
    for part, curve in stack.composed.items():
        keys = curve.keys.copy()
        found, twins = twins_in(keys, stack.built[part].keys)
        for name in (f"{handle}_type" for handle in HANDLES):
            keys[name][found] = twins[name]
        built[part] = curve.with_keys(keys)
    return replace(stack, built=built)


def _with_shifts(stack: Stack, present: Curves) -> Stack:
    """Moving an item along an axis that has no keys moves all of its animation."""
    for part, built in stack.built.items():
        rise = present[part].value - built.value
        if part[0] != "location" or not rise or len(built.keys) or len(present[part].keys):
            continue
        old = stack.base.curves[part]
        base = Level({**stack.base.curves, part: replace(old, value=old.value + rise)})
        stack = replace(stack, base=base, built={**stack.built, part: present[part]})
        for output in stack.outputs:
            lift = tuple((output.decisions.lift + rise * np.eye(3)[part[1]]).tolist())
            stack = stack.with_output(
                replace(output, decisions=replace(output.decisions, lift=lift))
            )
    return stack


def _mute_deleted(result: Absorbed, present: Curves) -> None:
    """A motion whose keys were all deleted, and not moved, is muted."""
    stack = result.stack
    for output in (each for each in stack.motions if each.keys and not each.is_forgotten):
        had, left = (
            any(inside(curves[part].keys, output.key_span).any() for part in output.keys)
            for curves in (stack.built, present)
        )
        if had and not (left or move_of(output, stack.built, present)):
            result.stack = result.stack.with_output(replace(output, is_muted=True))
    if result.stack is not stack:
        result.stack = as_composed(result.stack)


def _follow_moves(result: Absorbed, present: Curves, moves: Mapping[str, Move]) -> Curves:
    """Return the curves in which further edits are to be looked for."""
    carrying, before = Carrying(result.stack, present, moves), result.stack
    stack, result.moves = carrying.stack(), carrying.moves
    for old in before.motions:
        move, output = result.moves.get(old.batch, Move()), stack.output(old.batch)
        assert output
        was, now = before.under(old.batch, old.cover), stack.under(old.batch, output.cover)
        if _footing_differs(old, was, now, move) and not old.is_forgotten:
            if old.cover.reads or old.rests:
                result.stale.add(old.batch)
            else:
                output = _with_own_start(output, old, was, now, move)
        if move != Move() and not old.cover.reads:
            output = led_in_as(output, present)
        stack = stack.with_output(output)
    # A cycle was written out for the scene's frames, which have not moved.
    unrolling = (layer for layer, _, over in before.steps if Note.WRITES_CYCLE_OUT in over.notes)
    for output in (each for each in unrolling if isinstance(each, Output)):
        result.stale |= {output.batch} if result.moves.get(output.batch, Move()).shift else set()
    result.stack, shown = as_composed(stack), dict(present)
    for output in (each for each in stack.motions if each.batch in moves):
        move = moves[output.batch]
        under = stack.under(output.batch, output.cover)
        for part in output.keys:
            built = result.stack.built[part]
            shown[part] = _stretched(shown[part], built, under[part], output, move)
    return shown


def _footing_differs(old: Output, was: Curves, now: Curves, move: Move) -> bool:
    frames = np.linspace(*old.key_span, 25) if old.cover.reads else floats(old.key_span[:1])
    return not all(
        np.allclose(
            was[part].values_on(frames) + move.rise(part) * (part in old.keys),
            now[part].values_on(move.frames(frames)),
            rtol=1e-5,
            atol=1e-5,
        )
        for part in parts_in_mode(old.mode)[POSE]
    )


def _with_own_start(output: Output, old: Output, was: Curves, now: Curves, move: Move) -> Output:
    starts = {part: was[part].value_at(old.key_span[0]) + move.rise(part) for part in output.keys}
    own = {p: value for p, value in starts.items() if not now[p].is_at(output.key_span[0], value)}
    return replace(
        output, decisions=replace(output.decisions, start=own | dict(output.decisions.start))
    )


def led_in_as(output: Output, present: Curves) -> Output:
    """With the decision on what plays before it that the present keys show."""
    tables = (present[part].keys for part in output.keys)
    last = [
        each[-1]
        for keys in tables
        if len(each := keys[keys["co"][:, 0] < output.key_span[0] - SAME_FRAME])
    ]
    eases_in = bool(last) and not any(key["interpolation"] == CONSTANT for key in last)
    return replace(output, decisions=replace(output.decisions, waits=not last, eases_in=eases_in))


def _stretched(shown: Curve, built: Curve, under: Curve, output: Output, move: Move) -> Curve:
    """The Dope Sheet leaves the handles of scaled keys short or long, which is no hand edit."""
    keys = shown.keys.copy()
    if move.is_scaled:
        # Handles that the animator shaped are left as Blender has left them.
        shaped = under.keys[np.isin(under.keys["handle_left_type"], (FREE, ALIGNED))]
        is_ours = inside(built.keys, output.key_span) | ~twins_in(built.keys, shaped)[0]
        found, twins = twins_in(keys, built.keys[is_ours])
        for handle in HANDLES:
            carried = twins.copy()
            carried[handle][:, 0] = twins["co"][:, 0] + reach_of(keys[found], handle)[:, 0]
            rows = same_reach(carried, keys[found], handle)
            keys[handle][np.flatnonzero(found)[rows]] = twins[handle][rows]
    shown = shown.with_keys(keys)
    return (
        pasted(shown, built.piece(output.own_span)) if move.is_pure and output.own_span else shown
    )


def _take_end_poses(result: Absorbed, shown: Curves) -> None:
    """The two poses that an arc joins are the animator's, and go under it."""
    for output in result.stack.motions:
        if not output.joins_poses or output.is_forgotten:
            continue
        stack, edits, keys = result.stack, {}, dict(output.keys)
        under, built = stack.under(output.batch, output.cover), dict(stack.built)
        for part, curve in stack.built.items():
            old, new = (c.values_on(output.key_span) for c in (curve, shown[part]))
            frames = floats(output.key_span)[~unmoved(new, old)].tolist()
            if not (
                frames
                and twins_in(curve.piece(output.key_span)[[0, -1]], shown[part].keys)[0].all()
            ):
                continue
            ends = under[part].cut(frames)
            edits[part] = Edit.between(under[part], _posed(ends, output.key_span, new - old))
            built[part] = _posed(curve.cut(frames), output.key_span, new - old)
            keys[part] = built[part].piece(output.key_span)
        if edits:
            place = stack.layers.index(output)
            layers = list(stack.layers)
            layers[place : place + 1] = HandWork({}, edits), replace(output, keys=keys)
            result.stack = replace(stack, layers=tuple(layers), built=built, is_reshaped=True)
            result.stale.add(output.batch)


def _posed(curve: Curve, span: KeySpan, rises: Array) -> Curve:
    keys = curve.keys.copy()
    move_values(keys, sum(inside(keys, (f, f)) * rise for f, rise in zip(span, rises, strict=True)))
    return curve.with_keys(keys)


def _owned(motions: list[Output], part: Part) -> Iterator[tuple[Output, KeySpan]]:
    """The stretches of a channel on which an edit is a tweak, and of which motion."""
    above: list[KeySpan] = []
    for output in (each for each in reversed(motions) if part in each.keys):
        if output.own_span:
            yield from ((output, span) for span in uncovered_parts(output.own_span, above))
        if not output.is_whole:
            above.append(output.own_span or output.key_span)


def _depth(stack: Stack, group: tuple[Part, ...], shown: Curves) -> int:
    """Return how many layers stay under an edit. A motion that only adds to it goes on top."""
    depth, motions = len(stack.layers), stack.motions
    if any(stack.built[part].cycle != shown[part].cycle for part in group):
        return depth  # It is all that plays that was looped, the motions too.
    for place, layer in reversed(list(enumerate(stack.layers))):
        if isinstance(layer, HandWork):
            if any(
                part in layer.edits or any(part in t.was for t in layer.tweaks) for part in group
            ):
                break
        elif layer in motions:
            if layer.keys.keys() & set(group):
                break
            if layer.adds:
                depth = place
            elif not all(plays_alike(stack.built[p], shown[p], layer.key_span) for p in group):
                break
    return depth


def _take_hand_work(result: Absorbed, shown: Curves) -> None:
    built = result.stack.built
    edited = dict.fromkeys(group_of(p) for p in built if Edit.between(built[p], shown[p]))
    depths = {group: _depth(result.stack, group, shown) for group in edited}
    for depth in sorted(set(depths.values()), reverse=True):
        stack, groups = result.stack, [group for group in edited if depths[group] == depth]
        lower, above = replace(stack, layers=stack.layers[:depth]), stack.layers[depth:]
        lower = _with_hand_work(lower, groups, shown)
        result.stack = replace(lower, layers=(*lower.layers, *above))
        parts = [part for group in groups for part in group]
        turns = any(part[0] != "location" for part in parts)
        for each in (each for each in above if isinstance(each, Output) and each.adds):
            is_alike = (plays_alike(built[p], shown[p], each.key_span) for p in parts)
            if (turns or each.reads_path) and not all(is_alike):
                result.stale.add(each.batch)


def _with_hand_work(stack: Stack, groups: list[tuple[Part, ...]], present: Curves) -> Stack:
    seen = {output.batch: Seen.of(output) for output in stack.motions}
    top = stack.layers[-1] if stack.layers else None
    earlier = top if isinstance(top, HandWork) and top.seen == seen else HandWork(seen)
    lower = replace(stack, layers=tuple(each for each in stack.layers if each is not earlier))
    built = {part: stack.built[part] for group in groups for part in group}
    shown, tweaks = dict(present), list(earlier.tweaks)
    for group in groups:
        owned = list(_owned(stack.motions, group[0]))
        touched = {o.batch for o, span in owned if tweaked_stretches(built, shown, group[0], span)}
        tweaks = [each for each in tweaks if not (each.batch in touched and group[0] in each.was)]
        under = lower.composed if touched and earlier else stack.built
        for output, span in (each for each in owned if each[0].batch in touched):
            for stretch in tweaked_stretches(under, shown, group[0], span):
                was, now = ({p: c[p].piece(stretch) for p in group} for c in (under, shown))
                tweaks.append(Tweak(output.batch, output.range, was, now))
            for part in group:
                shown[part] = shown[part].cut(span)
                built[part] = pasted(built[part], shown[part].piece(span))
    stack = _with_held_edits(stack, built, shown)
    lower = replace(stack, layers=tuple(each for each in stack.layers if each is not earlier))
    edits = {p: edit for p, curve in built.items() if (edit := Edit.between(curve, shown[p]))}
    edits |= {p: earlier.edits[p].then(edit) for p, edit in edits.items() if p in earlier.edits}
    seen = {output.batch: Seen.of(output) for output in lower.motions}
    work = HandWork(seen, {**earlier.edits, **edits}, tweaks)
    layers = (*lower.layers, work) if work else lower.layers
    return replace(lower, layers=layers, is_reshaped=lower.is_reshaped or bool(edits))


def _changes_period(was: Curve, now: Curve) -> bool:
    """Then all of its repeats change, which no edit under a motion could bring about."""
    old, new = ((curve.frames[0], curve.frames[-1]) for curve in (was, now))
    return bool(was.cycle) and not np.allclose(old, new, rtol=0, atol=SAME_FRAME)


def _with_held_edits(stack: Stack, built: dict[Part, Curve], shown: Curves) -> Stack:
    """Edits where an added motion's result plays go under it. `built` then has them too."""
    holders = [each for each in stack.motions if each.held_in and each.cover.stays]
    stretches: list[tuple[Part, KeySpan]] = []
    for part in {
        part for each in holders for part in each.keys if part[0] != "scale"
    } & built.keys():
        was, now = (replace(each[part], cycle=None) for each in (built, shown))
        if len(was.keys) and len(now.keys) and not _changes_period(built[part], shown[part]):
            span = min(was.frames[0], now.frames[0]), max(was.frames[-1], now.frames[-1])
            stretches += ((part, s) for s in changed_stretches(was.piece(span), now.piece(span)))
    for span in merged(stretch for _, stretch in stretches):
        parts = {part for part, (first, _) in stretches if span[0] <= first < span[1]}
        posed: Keys = in_order(*(Edit.between(built[p], shown[p]).posed_keys for p in parts))
        edited = {part: replace(shown[part], cycle=built[part].cycle) for part in parts}
        if deeper := sunk(stack, edited, span, posed):
            stack = replace(deeper, is_reshaped=True)
            for part in parts:
                keys = built[part].keys
                inner = shown[part].keys[inside(shown[part].keys, span)]
                built[part] = built[part].with_keys(in_order(inner, keys[~inside(keys, span)]))
    return stack
