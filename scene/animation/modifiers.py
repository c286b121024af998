"""F-curve modifiers, which are the animator's and stay on top of whatever is keyed."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import Any

from bpy.types import FCurve, FModifier, FModifierCycles, bpy_prop_array

from ...core.keys.curve import Cycle
from ..items import Channel, Item
from ..journal import Journal
from .actions import find_curve, find_curve_in, own_action
from .nla import strips_under


def replaces_keys(modifier: FModifier) -> bool:
    is_generator = modifier.type in ("GENERATOR", "FNGENERATOR")
    is_partial = modifier.use_restricted_range or getattr(modifier, "use_additive", False)
    return is_generator and not (is_partial or modifier.mute)


def cycles_modifier(curve: FCurve | None) -> FModifierCycles | None:
    modifiers = (each for each in curve.modifiers if not each.mute) if curve else ()
    return next((each for each in modifiers if isinstance(each, FModifierCycles)), None)


def cycle_of(curve: FCurve | None) -> Cycle | None:
    modifier = cycles_modifier(curve)
    return Cycle(modifier.mode_before, modifier.mode_after) if modifier else None


def repeats_without_end(curve: FCurve | None) -> bool:
    """Whether it has a Cycles modifier that does nothing but that."""
    if not (modifier := cycles_modifier(curve)):
        return False
    is_limited = modifier.cycles_before or modifier.cycles_after or modifier.use_restricted_range
    return not (is_limited or (modifier.use_influence and modifier.influence != 1))


def _settings_of(struct: Any) -> dict[str, Any]:
    names = (each.identifier for each in struct.bl_rna.properties if not each.is_readonly)
    values = {name: getattr(struct, name) for name in names}
    return {
        name: each[:] if isinstance(each, bpy_prop_array) else each for name, each in values.items()
    }


def put_cycles_first(curve: FCurve) -> FModifier:
    """A new Cycles modifier. It works only as the first, so the others are made again after it."""
    others = [
        (
            each.type,
            _settings_of(each),
            list(map(_settings_of, getattr(each, "control_points", ()))),
        )
        for each in curve.modifiers
    ]
    while curve.modifiers:
        curve.modifiers.remove(curve.modifiers[0])
    cycles = curve.modifiers.new("CYCLES")
    for kind, settings, points in others:
        modifier: Any = curve.modifiers.new(kind)
        # Some are clamped by others, so each is set twice.
        for name, value in 2 * [*settings.items()]:
            setattr(modifier, name, value)
        for point in points:
            added = modifier.control_points.add(point["frame"])
            added.min, added.max = point["min"], point["max"]
    return cycles


def _any_cycles(item: Item, channel: Channel) -> Any:
    curve = find_curve(item.obj, channel)
    return (
        next((each for each in curve.modifiers if each.type == "CYCLES"), None) if curve else None
    )


def _drop_cycles(item: Item, channel: Channel, *, if_muted: bool) -> None:
    curve, modifier = find_curve(item.obj, channel), _any_cycles(item, channel)
    if curve and modifier and (modifier.mute or not if_muted):
        curve.modifiers.remove(modifier)


def set_cycle(item: Item, channel: Channel, cycle: Cycle | None, journal: Journal) -> None:
    """A modifier that is to go is only muted until the end, so that its other settings last."""
    curve, modifier = find_curve(item.obj, channel), _any_cycles(item, channel)
    if not curve or cycle == cycle_of(curve):
        return
    if (item.obj, *channel) not in journal.looped and not (modifier and modifier.mute):
        journal.commit.callback(_drop_cycles, item, channel, if_muted=True)
    journal.looped.add((item.obj, *channel))
    if not modifier:
        modifier = put_cycles_first(curve)
        journal.undo.callback(_drop_cycles, item, channel, if_muted=False)
    modes = {"mode_before": cycle.before, "mode_after": cycle.after} if cycle else {}
    for name, value in {"mute": not cycle, **modes}.items():
        journal.set(modifier, name, value)


def _others(curve: FCurve) -> list[FModifier]:
    return [each for each in curve.modifiers if each.type != "CYCLES"]


def _set_muted(places: list[tuple[Item, Channel, int]], mute: bool) -> None:
    for item, channel, index in places:
        curve = find_curve(item.obj, channel)
        assert curve
        _others(curve)[index].mute = mute


def _is_noise(modifier: FModifier) -> bool:
    return not (modifier.type == "CYCLES" or modifier.mute or replaces_keys(modifier))


def _noise_in_strips(item: Item) -> Iterator[FModifier]:
    animation = item.obj.animation_data
    for strip in strips_under(item.obj, item.channels):
        yield from filter(_is_noise, strip.modifiers)
        if animation and strip.action != animation.action:
            for curve in filter(None, (find_curve_in(strip, c) for c in item.channels)):
                yield from filter(_is_noise, curve.modifiers)


@contextmanager
def without_noise(items: Collection[Item], journal: Journal) -> Iterator[None]:
    """Mutes all modifiers but Cycles on the items' channels, so that no key cancels them."""
    places = [
        (item, channel, index)
        for item in items
        for channel in item.channels
        if (curve := find_curve(item.obj, channel))
        for index, modifier in enumerate(_others(curve))
        if _is_noise(modifier)
    ]
    for item, _, _ in places:
        own_action(item.obj, journal)
    muted = Journal()
    with muted.undo:
        muted.undo.callback(_set_muted, places, False)
        _set_muted(places, True)
        for item in items:
            for modifier in _noise_in_strips(item):
                muted.set(modifier, "mute", True)
        yield
