"""Between an item's F-curves and the plain curves that `core` works on."""

from collections.abc import Iterable
from dataclasses import replace

from ...core.keys.channels import Part
from ...core.keys.curve import Curve
from ...core.keys.keyframes import SELECTION, Keys, twins_in
from ..items import Item
from ..journal import Journal
from .actions import curve_finder, find_curve
from .fcurves import clear_keys, read_keys, write_keys
from .modifiers import cycle_of, set_cycle


def read_curves(item: Item, parts: Iterable[Part]) -> dict[Part, Curve]:
    find, curves = curve_finder(item.obj), {}
    for part in parts:
        curve, value = find(item.channel(part)), float(getattr(item.holder, part[0])[part[1]])
        if curve and curve.keyframe_points:
            curves[part] = Curve(
                read_keys(curve), 0, curve.extrapolation == "LINEAR", cycle_of(curve)
            )
        else:
            curves[part] = Curve.constant(value)
    return curves


def write_curve(item: Item, part: Part, curve: Curve, journal: Journal, *, verbatim: bool) -> Curve:
    """Return it as it then stands. Unless `verbatim`, handles that Blender would move are fixed."""
    channel, keys = item.channel(part), curve.keys.copy()
    if len(keys):
        write_keys(item, channel, keys, journal, verbatim=verbatim)
    elif find_curve(item.obj, channel):
        clear_keys(item, channel, curve.value, journal)
    elif (values := getattr(item.holder, part[0]))[part[1]] != curve.value:
        journal.undo.callback(values.__setitem__, part[1], values[part[1]])
        values[part[1]] = curve.value
    if fcurve := find_curve(item.obj, channel):
        if curve.extrapolates != (fcurve.extrapolation == "LINEAR"):
            journal.set(fcurve, "extrapolation", "LINEAR" if curve.extrapolates else "CONSTANT")
            if len(keys):  # That has made Blender set automatic handles anew.
                write_keys(item, channel, keys, journal, verbatim=verbatim)
        set_cycle(item, channel, curve.cycle, journal)
    return replace(curve, keys=keys)


def selected_as(keys: Keys, others: Keys) -> Keys:
    """Each key is selected as the one of the others on its frame is, and else not at all."""
    keys, (found, twins) = keys.copy(), twins_in(keys, others)
    for name in SELECTION:
        keys[name], keys[name][found] = False, twins[name]
    return keys
