"""One piece of work on the scene, which changes all or nothing."""

import time
from collections.abc import Iterable
from contextlib import ExitStack
from functools import cached_property
from types import TracebackType
from typing import Self

import bpy
from bpy.types import ID, Context, Object, Scene

from ..animation.unkeyed import UnkeyedPoses
from ..items import Channel, Item
from .dependencies import Dependencies

# Quicker work than this would only make the pointer flicker.
_SECONDS_BEFORE_PROGRESS = 0.3


class Transaction:
    """Whatever changes the scene tells `undo` how to take that back. An error then does so."""

    def __init__(self, context: Context) -> None:
        assert context.scene
        assert context.view_layer
        self.context, self.scene, self.view_layer = context, context.scene, context.view_layer
        self.warnings: list[str] = []
        self.undo = ExitStack()
        self.dependencies = Dependencies()
        self._cleanup = ExitStack()
        self._unkeyed: list[UnkeyedPoses] = []
        self._guarded: set[Object] = set()
        self._began = time.monotonic()
        self._shows_progress = False

    def __enter__(self) -> Self:
        self.view_layer.update()
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        trace: TracebackType | None,
    ) -> None:
        if error:
            self.undo.close()
        self._cleanup.close()
        self.view_layer.update()
        for poses in self._unkeyed:
            poses.restore()
        self.view_layer.update()

    @property
    def frame(self) -> float:
        return float(self.scene.frame_current + self.scene.frame_subframe)

    @cached_property
    def side_scene(self) -> Scene:
        """An empty scene to play objects in, which is removed at the end."""
        scene = bpy.data.scenes.new(".Trunnion")
        self._cleanup.callback(bpy.data.scenes.remove, scene)
        scene.render.fps, scene.render.fps_base = self.scene.render.fps, self.scene.render.fps_base
        return scene

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)

    def show_progress(self, share: float, *, is_long: bool = False) -> None:
        """Shown once the work has taken a while, or at once if it is known that it `is_long`."""
        manager = self.context.window_manager
        assert manager
        has_taken_long = time.monotonic() - self._began > _SECONDS_BEFORE_PROGRESS
        if not self._shows_progress and (is_long or has_taken_long):
            self._shows_progress = True
            manager.progress_begin(0, 100)
            self._cleanup.callback(manager.progress_end)
        if self._shows_progress:
            manager.progress_update(100 * share)

    def discard_later(self, *blocks: ID) -> None:
        """These temporary data-blocks are removed at the end."""
        self._cleanup.callback(bpy.data.batch_remove, blocks)

    def guard_unkeyed(self, objects: Iterable[Object]) -> None:
        """These objects' unkeyed poses are put back at the end."""
        new = set(objects) - self._guarded
        self._guarded |= new
        self._unkeyed.append(UnkeyedPoses(new))

    def show_keys(self, item: Item, channels: list[Channel]) -> None:
        """These channels are to show their new keys, not an unkeyed pose."""
        for poses in self._unkeyed:
            poses.release(item.obj, channels, self.undo)
