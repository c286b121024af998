"""Evaluating items on any frames."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import bpy
import numpy as np
from bpy.types import Depsgraph, Object, Scene

from ...core.arrays import Array, floats
from ...core.motions.motion import MatricesAt
from ..errors import SceneError
from ..items import Item, require_size
from .transaction import Transaction

# Telling the window of progress costs more than playing a light frame.
_FRAMES_A_PROGRESS_STEP = 256


@dataclass(frozen=True)
class Sampler:
    transaction: Transaction
    # Whether the animation is played. If not, every frame has the pose that is showing.
    plays: bool

    def visit(
        self, items: list[Item], frames: Array, *, varies: bool = False
    ) -> Iterator[Depsgraph]:
        """The items evaluated on each frame, or just once if the frames make no difference."""
        objects, dependencies = {item.obj for item in items}, self.transaction.dependencies
        if self.plays and (rig := next((o for o in objects if o.pose and o.mode == "EDIT"), None)):
            raise SceneError(f'"{rig.name}" has no poses while in Edit Mode. Leave Edit Mode first')
        # A handler may move anything, and expects the real scene.
        scripted = bool(self.plays and bpy.app.handlers.frame_change_pre)
        if not self.plays or not (varies or scripted or dependencies.vary(items)):
            live = self.transaction.context.evaluated_depsgraph_get()
            if all(obj.evaluated_get(live).is_evaluated for obj in objects):
                yield live
                return
            frames = frames[:1]
        if scripted or dependencies.need_their_scene(items):
            yield from self._play_real_scene(frames)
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

    def matrices_of_all(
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

    def matrices_of(self, item: Item, *, needs_axes: bool = True) -> MatricesAt:
        return self.matrices_of_all([item], needs_axes=needs_axes)[item]

    def _play(self, scene: Scene, frames: Array) -> Iterator[Depsgraph]:
        is_real = scene == self.transaction.scene
        layer = self.transaction.view_layer if is_real else scene.view_layers[0]
        for index, frame in enumerate(frames.tolist()):
            whole = math.floor(frame)
            scene.frame_set(whole, subframe=frame - whole)
            if index % _FRAMES_A_PROGRESS_STEP == 0:
                self.transaction.show_progress(index / len(frames))
            assert layer.depsgraph
            yield layer.depsgraph

    def _play_real_scene(self, frames: Array) -> Iterator[Depsgraph]:
        scene = self.transaction.scene
        self.transaction.guard_unkeyed()
        frame, subframe = scene.frame_current, scene.frame_subframe
        try:
            yield from self._play(scene, frames)
        finally:
            scene.frame_set(frame, subframe=subframe)

    def _scene_of(self, objects: set[Object]) -> Scene:
        """A scene of just these objects: far faster to play, and it writes nothing back."""
        scene = self.transaction.side_scene
        assert scene.collection
        linked = scene.collection.objects
        wanted = {self._child_of(obj) if obj.hide_viewport else obj for obj in objects}
        present = set(linked)
        for obj in present - wanted:
            linked.unlink(obj)
        for obj in wanted - present:
            linked.link(obj)
        return scene

    def _child_of(self, obj: Object) -> Object:
        """An object disabled in viewports is evaluated only if something depends on it."""
        child = bpy.data.objects.new(".Trunnion", None)
        self.transaction.discard_later(child)
        child.parent = obj
        return child
