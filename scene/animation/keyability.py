"""Refusing keys that would not play as written, or would hide animation that is there."""

from collections.abc import Iterator
from typing import Any

from ..errors import SceneError
from ..items import Channel, Item
from .actions import curves_played_by, find_curve, is_locked


def _strips(parent: Any) -> Iterator[Any]:
    for strip in parent.strips:
        if not strip.mute:
            yield strip
            yield from _strips(strip)


def _nla_fault(animation: Any, channels: list[Channel], item: Item) -> str:
    if animation.use_tweak_mode:
        return "it is in NLA tweak mode. Leave tweak mode first"
    if not animation.use_nla:
        return ""
    if any(track.is_solo for track in animation.nla_tracks):
        return "a solo NLA track silences its action. Turn solo off"
    if animation.action_influence != 1:
        return "its action's NLA influence is not 1. Set Influence to 1"
    if animation.action_blend_type not in ("REPLACE", "COMBINE"):
        return "its action does not replace what is under it. Set its NLA Blending to Replace"
    covering = animation.action_blend_type == "REPLACE" and animation.action_extrapolation == "HOLD"
    exposed = {channel for channel in channels if not (covering and find_curve(item.obj, channel))}
    for track in animation.nla_tracks:
        for strip in () if track.mute else _strips(track):
            if exposed & {
                (curve.data_path, curve.array_index) for curve in curves_played_by(strip)
            }:
                return (
                    f'the NLA track "{track.name}" animates the same channels. '
                    "Mute it, make its action the active one, or key a parent instead"
                )
    return ""


def _curve_fault(curve: Any) -> str:
    name = f"its F-curve {curve.data_path.rpartition('.')[2]}[{curve.array_index}]"
    if is_locked(curve):
        return f"{name} is locked. Unlock it in the Graph Editor"
    if curve.mute or (curve.group and curve.group.mute):
        return f"{name} is muted. Unmute or delete it"
    if curve.sampled_points:
        return f"{name} holds samples. Use Samples to Keys on it"
    if any(not modifier.mute for modifier in curve.modifiers) and len(curve.keyframe_points) > 1:
        return f"{name} has a modifier. Bake or remove the modifier, or key a parent instead"
    return ""


def require_unlocked(item: Item, channels: list[Channel]) -> None:
    for curve in filter(None, (find_curve(item.obj, channel) for channel in channels)):
        if is_locked(curve):
            raise SceneError(f"Cannot key {item.label}: {_curve_fault(curve)}")


def require_keyable(item: Item, channels: list[Channel]) -> None:
    animation = item.obj.animation_data
    if not animation:
        return
    curves = (find_curve(item.obj, channel) for channel in channels)
    faults = [_nla_fault(animation, channels, item), *map(_curve_fault, filter(None, curves))]
    if any(faults):
        raise SceneError(f"Cannot key {item.label}: {next(filter(None, faults))}")
