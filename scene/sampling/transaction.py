"""One piece of work on the scene, which changes all or nothing."""

import math
import time
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import cached_property
from types import TracebackType
from typing import Self

import bpy
from bpy.types import ID, Context, Scene

from ...core.arrays import Array
from ..animation.unkeyed import UnkeyedValues
from ..items import Channel, Item
from ..journal import Journal, Report
from .dependencies import Dependencies

# Quicker work than this would only make the pointer flicker.
_SECONDS_BEFORE_PROGRESS = 0.3
# Those that change what objects do.
_SCENE_SETTINGS = (
    "fps",
    "fps_base",
    "frame_map_old",
    "frame_map_new",
    "use_simplify",
    "simplify_subdivision",
)


@dataclass(frozen=True)
class Care:
    """The slower ways of working that have turned out to be needed."""

    plays_real_scene: bool = False
    # A draft goes the other way: it has plain keys on whole frames, and nothing is checked.
    is_draft: bool = False


class _CareNeeded(Exception):
    def __init__(self, care: Care) -> None:
        self.care = care


class Transaction(Journal):
    """Whatever changes the scene tells `undo` how to take that back. An error then does so."""

    _open_count = 0

    def __init__(self, context: Context, care: Care | None = None) -> None:
        """Without `care`, the work cannot be begun again, and gets no more than usual."""
        super().__init__()
        self.care, self._can_begin_again = care or Care(), care is not None
        # Set while one job is sampled again, more closely.
        self.samples_densely = False
        # All that was played in the side scene, and up to which frame simulations have been.
        self.played_aside: set[Item] = set()
        self.simulated_to = -math.inf
        # All whose poses were worked out from their F-curves.
        self.worked_out: set[Item] = set()
        # The samples that a job is about to use: each item's frames, and its matrices on them.
        self.used: list[tuple[Item, Array, Array]] = []
        # Cut-down armatures, by their rig and the bones that they have.
        self.skeletons: dict[object, ID] = {}
        assert context.scene
        assert context.view_layer
        self.context, self.scene, self.view_layer = context, context.scene, context.view_layer
        self.dependencies = Dependencies()
        self._cleanup = ExitStack()
        self._unkeyed: UnkeyedValues | None = None
        self._began = time.monotonic()
        self._shows_progress = False

    @classmethod
    def is_any_open(cls) -> bool:
        """If so, the scene is in mid-change, and no handler is to act on it."""
        return cls._open_count > 0

    def __enter__(self) -> Self:
        self.view_layer.update()
        Transaction._open_count += 1
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        trace: TracebackType | None,
    ) -> None:
        try:
            (self.undo if error else self.commit).close()
            self._cleanup.close()
        finally:
            Transaction._open_count -= 1
        self.view_layer.update()
        if self._unkeyed:
            self._unkeyed.restore()
            self.view_layer.update()

    @property
    def frame(self) -> float:
        return float(self.scene.frame_current + self.scene.frame_subframe)

    @cached_property
    def side_scene(self) -> Scene:
        """An empty scene to play objects in, which is removed at the end."""
        scene = bpy.data.scenes.new(".Trunnion")
        self._cleanup.callback(bpy.data.scenes.remove, scene)
        for name in _SCENE_SETTINGS:
            setattr(scene.render, name, getattr(self.scene.render, name))
        return scene

    def require_care(self, **needs: bool) -> None:
        """Has `transact` begin again in that way, unless it already has."""
        if self._can_begin_again and replace(self.care, **needs) != self.care:
            raise _CareNeeded(replace(self.care, **needs))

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

    def guard_unkeyed(self, blocks: Iterable[ID] | None = None) -> None:
        """Call before anything makes Blender evaluate animation, to keep what is unkeyed.

        That is in all of the file, unless the `blocks` are named.
        """
        self._unkeyed = self._unkeyed or UnkeyedValues()
        self._unkeyed.note(blocks)

    def show_keys(self, item: Item, channels: Iterable[Channel]) -> None:
        """These channels are to show their new keys, not an unkeyed pose."""
        self.simulated_to = -math.inf
        if self._unkeyed:
            self._unkeyed.release(item.obj, channels, self.undo)


def transact(
    context: Context, work: Callable[[Transaction], object], *, is_draft: bool = False
) -> list[Report]:
    """Does the work in a transaction, and again in a slower way if it asks for that."""
    care = Care(is_draft=is_draft)
    while True:
        try:
            with Transaction(context, care) as transaction:
                work(transaction)
        except _CareNeeded as needed:
            care = needed.care
        else:
            return transaction.reports
