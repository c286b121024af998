"""Keeping poses that the animator has made but not keyed, which evaluating an action discards."""

from collections.abc import Iterable
from contextlib import ExitStack
from typing import Any

from bpy.types import Object

from ..items import Channel
from .actions import curves_played_by


def _slot(obj: Object, channel: Channel) -> tuple[Any, Any] | None:
    """The array that holds a transform channel, or the owner of a custom property, and its key."""
    path, index = channel
    try:
        value = obj.path_resolve(path)
    except ValueError:
        return None
    if hasattr(value, "__len__") and not isinstance(value, str):
        return (value, index) if index < len(value) else None
    owner, bracket, name = path.rpartition('["')
    if bracket and name.endswith('"]') and "\\" not in name:
        return (obj.path_resolve(owner) if owner else obj), name[:-2]
    return None


class UnkeyedPoses:
    def __init__(self, objects: Iterable[Object]) -> None:
        self._values: dict[tuple[Object, Channel], Any] = {}
        for obj in objects:
            animation = obj.animation_data
            tracks = animation.nla_tracks if animation else ()
            for user in (animation, *(strip for track in tracks for strip in track.strips)):
                for curve in curves_played_by(user):
                    channel = curve.data_path, curve.array_index
                    if slot := _slot(obj, channel):
                        self._values[obj, channel] = slot[0][slot[1]]

    def release(self, obj: Object, channels: Iterable[Channel], undo: ExitStack) -> None:
        """These channels have new keys, which are to show."""
        for channel in channels:
            if (value := self._values.pop((obj, channel), None)) is not None:
                undo.callback(self._values.update, {(obj, channel): value})

    def restore(self) -> None:
        """Call after the animation has been evaluated again."""
        for (obj, channel), value in self._values.items():
            slot = _slot(obj, channel)
            if slot and slot[0][slot[1]] != value:
                slot[0][slot[1]] = value
                obj.update_tag()
