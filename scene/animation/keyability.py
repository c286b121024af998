"""Refusing keys that may not be written, or that would not play."""

from bpy.types import FCurve

from ..errors import SceneError
from ..items import Channel, Item
from ..words import message
from .actions import find_curve, is_locked
from .modifiers import replaces_keys


def _curve_fault(curve: FCurve) -> str:
    name = message("its F-curve {}[{}]", curve.data_path.rpartition(".")[2], curve.array_index)
    if is_locked(curve):
        return message("{} is locked. Unlock it in the Graph Editor", name)
    if curve.mute or (curve.group and curve.group.mute):
        return message("{} is muted. Unmute or delete it", name)
    if curve.sampled_points:
        return message("{} holds samples. Use Samples to Keys on it", name)
    if any(map(replaces_keys, curve.modifiers)):
        return message(
            "{} has a modifier that replaces its keys. Tick Additive on it, or remove it", name
        )
    return ""


def require_keyable(item: Item, channels: list[Channel]) -> None:
    for curve in filter(None, (find_curve(item.obj, channel) for channel in channels)):
        if fault := _curve_fault(curve):
            raise SceneError("Cannot key {}: {}", item.label, fault)
    animation = item.obj.animation_data
    is_audible = not animation or not animation.use_nla or animation.use_tweak_mode
    if animation and not is_audible and any(track.is_solo for track in animation.nla_tracks):
        raise SceneError(
            "Cannot key {}: a solo NLA track silences its action. Turn solo off", item.label
        )
