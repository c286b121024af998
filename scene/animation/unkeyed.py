"""Keeping changes that the animator has made but not keyed, which evaluating an action discards."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from typing import Any

import bpy
from bpy.types import ID

from ..items import Channel
from .actions import curves_played_by, strips_of


def _animated_blocks() -> Iterator[ID]:
    users = bpy.data.user_map(subset=bpy.data.actions) if bpy.data.actions else {}
    for user in set[ID]().union(*users.values()):
        # A material's, light's or world's node tree is animated apart from it.
        for block in (user, getattr(user, "node_tree", None)):
            if block and getattr(block, "animation_data", None):
                yield block


def value_at_path(block: ID, path: str) -> Any:
    """A number, a choice, a set of them or a tuple of numbers. None if the path leads nowhere."""
    try:
        value: Any = block.path_resolve(path)
    except ValueError:
        return None
    if hasattr(value, "keys"):  # A group of custom properties.
        return None
    return value[:] if hasattr(value, "__getitem__") else value


def _write(block: ID, path: str, value: object) -> None:
    if path.endswith('"]'):
        owner, _, name = path.removesuffix('"]').rpartition('["')
        holder: Any = block.path_resolve(owner) if owner else block
        holder[bpy.utils.unescape_identifier(name)] = value
    else:
        owner, _, name = path.rpartition(".")
        setattr(block.path_resolve(owner) if owner else block, name, value)


class UnkeyedValues:
    """Animated properties, as they showed when they were first noted."""

    def __init__(self) -> None:
        self._values: dict[tuple[ID, str], Any] = {}
        self._released: set[tuple[ID, Channel]] = set()
        self._noted: set[ID] = set()
        self._has_all = False

    def note(self, blocks: Iterable[ID] | None) -> None:
        """None is all of the file."""
        if self._has_all:
            return
        self._has_all = blocks is None
        new = set(_animated_blocks() if blocks is None else blocks) - self._noted
        self._noted |= new
        for block in new:
            animation = getattr(block, "animation_data")  # noqa: B009
            users = animation, *strips_of(animation)
            for path in {curve.data_path for user in users for curve in curves_played_by(user)}:
                self._values[block, path] = value_at_path(block, path)

    def release(self, block: ID, channels: Iterable[Channel], undo: ExitStack) -> None:
        """These channels have new keys, which are to show."""
        new = {(block, channel) for channel in channels} - self._released
        self._released |= new
        undo.callback(self._released.difference_update, new)

    def restore(self) -> None:
        """Call after the animation has been evaluated again."""
        for (block, path), value in self._values.items():
            present = value_at_path(block, path)
            if present == value or present is None:
                continue
            if isinstance(value, tuple):
                value = tuple(
                    present[index] if (block, (path, index)) in self._released else part
                    for index, part in enumerate(value)
                )
            if present != value:
                _write(block, path, value)
                block.update_tag()
