"""One piece of work on the scene: it looks at other frames, and changes all or nothing."""

import math
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from functools import partial
from types import TracebackType
from typing import Any, Self

import bpy
import numpy as np
from bpy.types import ID, Context, Depsgraph, Object

from ...core.arrays import Array, floats
from ...core.geometry.axes import frame_from_matrix, placed
from ...core.keys.deviation import Deviation
from ...core.motions.motion import Clock, Keying, MatricesAt
from ..animation.unkeyed import UnkeyedPoses
from ..errors import SceneError
from ..items import Item, require_size
from ..units import angle_text, length_text, metre_in
from .dependencies import Dependencies

_PATIENCE = 0.3  # Seconds before progress is shown.


class Stage:
    """With `keying`, the work is keyed; without, it is done at once on the pose that is showing."""

    def __init__(self, context: Context, keying: Keying | None = None) -> None:
        self.scene: Any = context.scene
        self.view_layer: Any = context.view_layer
        self.keying = keying
        # The channels of items that do not start from the pose that is keyed.
        self.start_values: dict[Item, Array] = {}
        self.warnings: list[str] = []
        self.undo = ExitStack()
        self.dependencies = Dependencies()
        self._context = context
        self._cleanup = ExitStack()
        self._unkeyed: list[UnkeyedPoses] = []
        self._guarded: set[Object] = set()
        self._side_scene: Any = None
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

    @property
    def first_frame(self) -> Array:
        """The frame on which the starting pose stands, as an array of one."""
        return floats([self.keying.frame_start if self.keying else self.frame])

    @property
    def is_on_first_frame(self) -> bool:
        return bool(self.frame == self.first_frame[0])

    @property
    def frame_rate(self) -> float:
        return float(self.scene.render.fps / self.scene.render.fps_base)

    @property
    def metre(self) -> float:
        return metre_in(self.scene)

    def deviation_text(self, deviation: Deviation) -> str:
        return f"{length_text(self.scene, deviation.distance)} and {angle_text(deviation.angle)}"

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)

    def clock(self, turning: float) -> Clock:
        if self.keying:
            return Clock.over(self.keying, turning)
        return Clock.at_once(self.frame, turning)

    def show_progress(self, share: float, *, is_long: bool = False) -> None:
        """Shown once the work has taken a while, or at once if it is known that it `is_long`."""
        manager: Any = self._context.window_manager
        if not self._shows_progress and (is_long or time.monotonic() - self._began > _PATIENCE):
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

    def show_keys(self, item: Item, channels: list[tuple[str, int]]) -> None:
        for poses in self._unkeyed:
            poses.release(item.obj, channels, self.undo)

    def visit(
        self, items: list[Item], frames: Array, *, varies: bool = False
    ) -> Iterator[Depsgraph]:
        """The items evaluated on each frame, or just once if the frames make no difference."""
        objects = {item.obj for item in items}
        if self.keying and (rig := next((o for o in objects if o.pose and o.mode == "EDIT"), None)):
            raise SceneError(f'"{rig.name}" has no poses while in Edit Mode. Leave Edit Mode first')
        # A handler may move anything, and expects the real scene.
        scripted = bool(self.keying and bpy.app.handlers.frame_change_pre)
        if not self.keying or not (varies or scripted or self.dependencies.vary(items)):
            live = self._context.evaluated_depsgraph_get()
            if all(obj.evaluated_get(live).is_evaluated for obj in objects):
                yield live
                return
            frames = frames[:1]
        if scripted or self.dependencies.need_their_scene(items):
            yield from self._visit_own_scene(frames)
        else:
            yield from self._play(self._scene_of(objects), frames)

    def worlds(self, items: list[Item], frames: Array) -> Array:
        """World matrices as things are now: (items, frames, 4, 4)."""
        found = np.empty((len(items), len(frames), 4, 4), np.float32)
        count = 0
        for count, depsgraph in enumerate(self.visit(items, frames), start=1):
            found[:, count - 1] = floats([item.evaluated(depsgraph).world() for item in items])
        for item, matrices in zip(items, found, strict=True):
            if not np.isfinite(matrices[:count]).all():
                raise SceneError(f"{item.label} has a transform that is NaN. Reset it")
        return np.broadcast_to(floats(found[:, :count]), found.shape)

    def moving_together(
        self, items: list[Item], *, needs_axes: bool = True
    ) -> dict[Item, MatricesAt]:
        """The items through time. However many motions ask, the same frames are played once."""
        seen: dict[bytes, Array] = {}

        def matrices(index: int, frames: Array) -> Array:
            if (key := frames.tobytes()) not in seen:
                seen[key] = self.worlds(items, frames)
            if needs_axes:
                require_size(items[index].label, seen[key][index])
            return floats(seen[key][index])

        return {item: partial(matrices, index) for index, item in enumerate(items)}

    def moving(self, item: Item, *, needs_axes: bool = True) -> MatricesAt:
        return self.moving_together([item], needs_axes=needs_axes)[item]

    def seen_at_start(self, item: Item) -> Array:
        """The item's world matrix on the first frame, as the animator sees it if that is now."""
        if self.is_on_first_frame and item.obj.visible_get():
            return floats(item.world())
        return floats(self.moving(item)(self.first_frame)[0])

    def at_start(self, item: Item, frame: Array) -> Array:
        """Where a world `frame` that is now on the item was, or will be, when the work starts."""
        return frame_from_matrix(
            self.seen_at_start(item) @ np.linalg.pinv(floats(item.world())) @ frame
        )

    def riding_on(self, item: Item, frame: Array) -> MatricesAt:
        """A world `frame` that is fixed to the item as it stands at the start, and has its size."""
        moving = self.moving(item)
        start = moving(self.first_frame)[0]
        local = np.linalg.inv(start) @ placed(start, frame)
        return lambda frames: moving(frames) @ local

    def _play(self, scene: Any, frames: Array) -> Iterator[Depsgraph]:
        layer = self.view_layer if scene == self.scene else scene.view_layers[0]
        for index, frame in enumerate(frames.tolist()):
            whole = math.floor(frame)
            scene.frame_set(whole, subframe=frame - whole)
            if index % 256 == 0:
                self.show_progress(index / len(frames))
            yield layer.depsgraph

    def _visit_own_scene(self, frames: Array) -> Iterator[Depsgraph]:
        self.guard_unkeyed(self.scene.objects)
        frame, subframe = self.scene.frame_current, self.scene.frame_subframe
        try:
            yield from self._play(self.scene, frames)
        finally:
            self.scene.frame_set(frame, subframe=subframe)

    def _scene_of(self, objects: set[Object]) -> Any:
        """A scene of just these objects: far faster to play, and it writes nothing back."""
        if not self._side_scene:
            self._side_scene = bpy.data.scenes.new(".Trunnion")
            self._cleanup.callback(bpy.data.scenes.remove, self._side_scene)
            for name in ("fps", "fps_base"):
                setattr(self._side_scene.render, name, getattr(self.scene.render, name))
        linked = self._side_scene.collection.objects
        wanted = {self._puller(obj) if obj.hide_viewport else obj for obj in objects}
        present = set(linked)
        for obj in present - wanted:
            linked.unlink(obj)
        for obj in wanted - present:
            linked.link(obj)
        return self._side_scene

    def _puller(self, obj: Object) -> Object:
        """An object disabled in viewports is evaluated only if something depends on it."""
        puller = bpy.data.objects.new(".Trunnion", None)
        self.discard_later(puller)
        puller.parent = obj
        return puller
