"""Giving the keys under an added motion an edit that was made where only its result plays."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np

from ..arrays import Array, floats
from ..geometry.transforms import affine, rigid_inverse
from ..keys.channels import LOCATION, POSE, parts_in_mode
from ..keys.curve import Curve
from ..keys.cycles import unrolled
from ..keys.keyframes import SAME_FRAME, Keys, KeySpan, in_order, inside, same_values, twins_in
from ..keys.rotation_modes import channels_from_matrices, matrix_from_channels
from .composing import Stack
from .edits import Edit
from .hand_work import HandWork, Seen
from .looping import Note
from .output import Curves, Output
from .reshaping import changed_stretches, pasted, refitted

_ROTATION = slice(LOCATION.stop, None)


def _once(curves: Curves, span: KeySpan) -> Curves:
    """Without cycles, which are written out as far as they play in the span."""

    def plain(curve: Curve) -> Curve:
        is_short = len(curve.keys) > 1 and (span[0] < curve.frames[0] or curve.frames[-1] < span[1])
        return replace(unrolled(curve, span) if curve.cycle and is_short else curve, cycle=None)

    return {part: plain(curve) for part, curve in curves.items()}


def _taken_off(
    output: Output, under: Curves, over: Curves, edited: Curves
) -> Callable[[float], Array]:
    """The pose channels that the motion would turn into the `edited` ones, on any frame."""
    parts, mode = parts_in_mode(output.mode)[POSE], output.mode

    @cache
    def values_at(frame: float) -> Array:
        values = floats(
            [[c[part].value_at(frame) for part in parts] for c in (under, over, edited)]
        )
        if np.array_equal(values[1], values[2]):
            return floats(values[0])
        old, built, new = affine(
            matrix_from_channels(mode, values[:, _ROTATION]), values[:, LOCATION]
        )
        undo = rigid_inverse(built)
        pose = new @ undo @ old if output.held_in == "OWN" else old @ undo @ new
        # The nearest spelling is the one that keeps the edit's whole turns.
        near = values[:1, _ROTATION] + (values[2] - values[1])[_ROTATION] * (mode != "QUATERNION")
        rotation = channels_from_matrices(mode, pose[None, :3, :3], near, np.full(near.size, True))[
            0
        ]
        if mode == "QUATERNION":
            sizes = np.linalg.norm(values[:, _ROTATION], axis=1)
            rotation = rotation * sizes[0] * sizes[2] / sizes[1] / np.linalg.norm(rotation)
        return np.concatenate([pose[:3, 3], rotation])

    return values_at


def _looks(curves: Curves, span: KeySpan) -> Array:
    keys = in_order(*(curve.piece(span) for curve in curves.values()))["co"][:, 0]
    return np.concatenate([keys, (2 * keys[:-1] + keys[1:]) / 3], dtype=np.float64)


def _through(output: Output, under: Curves, over: Curves, edited: Curves, span: KeySpan) -> Curves:
    """The channels under the motion that must change for it to give the `edited` ones."""
    values_at = _taken_off(output, under, over, {**over, **edited})
    looks, found = _looks(edited, span), {}
    wanted = floats(list(map(values_at, looks.tolist())))
    posed = in_order(*(curve.piece(span) for curve in edited.values()))["co"][:, 0].tolist()
    size = max(float(np.ptp(keys["co"][:, 1])) for keys in output.keys.values())
    for place, part in enumerate(parts_in_mode(output.mode)[POSE]):
        if not same_values(wanted[:, place], under[part].values_on(looks)).all():
            model = (edited[part] if part in edited else over[part].cut(posed)).piece(span)
            # The handles of an old key keep the types that they had before any motion.
            is_old, originals = twins_in(model, under[part].keys)
            for name in ("handle_left_type", "handle_right_type"):
                model[name][is_old] = originals[name]
            target = lambda frame, place=place: float(values_at(frame)[place])  # noqa: E731
            found[part] = pasted(under[part], refitted(model, target, under[part].frames, size))
    return found


def _differ(first: Curves, second: Curves, parts: Curves, span: KeySpan) -> bool:
    return any(changed_stretches(first[p].piece(span), second[p].piece(span)) for p in parts)


def _with_keys_of(output: Output, over: Curves, span: KeySpan) -> Output:
    first = min(span[0], output.key_span[0]) if output.is_whole else output.key_span[0]
    key_span = first, max(span[1], output.key_span[1])
    keys = {part: curve.piece(key_span) for part, curve in over.items()}
    return replace(output, keys={**output.keys, **keys}, key_span=key_span)


def sunk(stack: Stack, edited: Curves, span: KeySpan, posed: Keys) -> Stack | None:
    """The stack with an edit put under the added motions whose result plays over `span`.

    `edited` are the channels as the animator left them, and `posed` the keys that were set. None
    if something else plays there.
    """
    work, layers, edited = None, list(stack.layers), _once(edited, span)
    shown = in_order(*(curve.keys for curve in edited.values()))
    for layer, lower, upper in reversed(stack.steps):
        under, over = _once(lower.curves, span), _once(upper.curves, span)
        if Note.WRITES_CYCLE_OUT in upper.notes:
            break  # Under it, the edit would be in every repeat.
        is_held = (
            isinstance(layer, Output)
            and layer.held_in
            and layer.cover.stays
            and not layer.is_forgotten
            and layer.cover.span[1] < span[0] + SAME_FRAME + (np.inf if layer.is_whole else 0)
        )
        if not (is_held and isinstance(layer, Output) and layer.keys):
            if _differ(under, over, edited, span):
                break
            continue
        below = _through(layer, under, over, edited, span)
        end = layer.cover.span[1]
        if not (
            layer.is_whole or all(c.is_at(end, under[p].value_at(end)) for p, c in below.items())
        ):
            break  # It goes on from a tweak.
        changed = {part: pasted(over[part], curve.piece(span)) for part, curve in edited.items()}
        place = layers.index(layer)
        layers[place] = _with_keys_of(layer, {part: over[part] for part in below} | changed, span)
        edits = {p: _edit(lower.curves[p], under[p], curve) for p, curve in below.items()}
        helpers = {p: _helpers(edit, under[p], shown, posed, span) for p, edit in edits.items()}
        seen = {each.batch: Seen.of(each) for each in lower.motions}
        work, edited = (place, HandWork(seen, edits, helpers=helpers, helped=layer.batch)), below
    if not work:
        return None
    layers.insert(*work)
    return replace(stack, layers=tuple(layers))


def _edit(curve: Curve, was: Curve, now: Curve) -> Edit:
    span = (was.frames[0], was.frames[-1]) if curve.cycle and len(was.keys) else None
    return replace(Edit.between(was, now), cycle_span=span)


def _helpers(edit: Edit, under: Curve, shown: Keys, posed: Keys, span: KeySpan) -> Keys:
    keys = edit.now.keys[inside(edit.now.keys, span)]
    is_own = twins_in(keys, under.keys)[0] | twins_in(keys, posed)[0]
    return keys[~(is_own & twins_in(keys, shown)[0])]
