"""F-curve modifiers, which are the animator's and stay on top of whatever is keyed."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import Any

from bpy.types import FCurve, FModifier, FModifierCycles

from ...core.keys.cycles import Cycle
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


def cycle_of(modifier: FModifierCycles) -> Cycle | None:
    """None if it does anything but repeat without end."""
    is_limited = modifier.cycles_before or modifier.cycles_after or modifier.use_restricted_range
    if is_limited or (modifier.use_influence and modifier.influence != 1):
        return None
    return Cycle(modifier.mode_before, modifier.mode_after)


def set_cycle(item: Item, channel: Channel, cycle: Cycle | None, journal: Journal) -> None:
    """Gives the channel's F-curve a Cycles modifier, or takes it away."""

    def put(wanted: Cycle | None) -> None:
        curve = find_curve(item.obj, channel)
        assert curve
        modifier: Any = cycles_modifier(curve)
        if wanted:
            modifier = modifier or curve.modifiers.new("CYCLES")
            modifier.mode_before, modifier.mode_after = wanted.before, wanted.after
        elif modifier:
            curve.modifiers.remove(modifier)

    old = cycles_modifier(find_curve(item.obj, channel))
    journal.undo.callback(put, Cycle(old.mode_before, old.mode_after) if old else None)
    put(cycle)


def _set_muted(places: list[tuple[Item, Channel, int]], mute: bool) -> None:
    for item, channel, index in places:
        curve = find_curve(item.obj, channel)
        assert curve
        curve.modifiers[index].mute = mute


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
        for index, modifier in enumerate(curve.modifiers)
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
