"""F-curve modifiers, which are the animator's and stay on top of whatever is keyed."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from ..items import Channel, Item
from ..journal import Journal
from .actions import find_curve, own_action


def _set_muted(places: list[tuple[Item, Channel, int]], mute: bool) -> None:
    for item, channel, index in places:
        curve = find_curve(item.obj, channel)
        assert curve
        curve.modifiers[index].mute = mute


@contextmanager
def without_noise(items: Iterable[Item], journal: Journal) -> Iterator[None]:
    """Mutes all modifiers but Cycles on the items' channels, so that no key cancels them."""
    places = [
        (item, channel, index)
        for item in items
        for channel in item.channels
        if (curve := find_curve(item.obj, channel))
        for index, modifier in enumerate(curve.modifiers)
        if modifier.type != "CYCLES" and not modifier.mute
    ]
    for item, _, _ in places:
        own_action(item.obj, journal)
    _set_muted(places, True)
    try:
        yield
    finally:
        _set_muted(places, False)
