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
from ..journal import Journal
from .real_scene import needs_real_scene, simulation_starts
from .transaction import Transaction

# Telling the window of progress costs more than playing a light frame.
_FRAMES_A_PROGRESS_STEP = 256
# The first, middle and last frame. Each costs an evaluation of the whole scene.
_REAL_CHECKS = 3
# Two evaluations of one pose differ by float32 rounding at most.
_SAME = 2e-5


def _is_disabled(obj: Object) -> bool:
    return obj.hide_viewport or all(each.hide_viewport for each in obj.users_collection)


def _landmarks(items: list[Item], graph: Depsgraph) -> list[float]:
    """Where the items are, and how large those that are curves."""
    evaluated = [item.evaluated(graph) for item in items]
    rows = [row for item in evaluated for row in floats(item.world()).tolist()]
    rows += [row[:] for item in evaluated if item.obj.type == "CURVE" for row in item.obj.bound_box]
    return [number for row in rows for number in row]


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
        # Another add-on's handler may move anything, and expects the real scene.
        handlers = bpy.app.handlers
        scripted = self.plays and bool(handlers.frame_change_pre or handlers.frame_change_post)
        is_real = scripted or self.transaction.care.plays_real_scene
        if not self.plays or not (varies or is_real or dependencies.vary(items)):
            live = self.transaction.context.evaluated_depsgraph_get()
            if all(obj.evaluated_get(live).is_evaluated for obj in objects):
                yield live
                return
            frames = frames[:1]
        simulations = simulation_starts(items, dependencies, self.transaction.scene, shaped=varies)
        if is_real or simulations or needs_real_scene(items, dependencies):
            yield from self._play_real_scene(objects, frames, min(simulations, default=None))
        else:
            self.transaction.played_aside.update(items)
            yield from self._play(self._scene_of(objects), frames)

    def check_against_real_scene(self, frames: Array) -> None:
        """On a few of the frames. If the side scene was wrong, all is redone in the real one."""
        items = list(self.transaction.played_aside)
        if not (self.plays and items):
            return
        objects = {item.obj for item in items}
        frames = np.unique(frames[np.linspace(0, len(frames) - 1, _REAL_CHECKS).astype(int)])
        aside = [_landmarks(items, graph) for graph in self._play(self._scene_of(objects), frames)]
        real = [_landmarks(items, graph) for graph in self._play_real_scene(objects, frames, None)]
        self.transaction.played_aside.clear()
        if not np.allclose(aside, real, rtol=_SAME, atol=_SAME, equal_nan=True):
            self.transaction.require_care(plays_real_scene=True)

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

    def _play_real_scene(
        self, objects: set[Object], frames: Array, simulation_start: int | None
    ) -> Iterator[Depsgraph]:
        transaction, scene = self.transaction, self.transaction.scene
        transaction.guard_unkeyed()
        shown = Journal()
        with shown.undo:
            shown.undo.callback(scene.frame_set, scene.frame_current, subframe=scene.frame_subframe)
            self._show(objects, shown)
            if simulation_start is not None and transaction.simulated_to < frames.max():
                # A simulation knows a frame only once it has been through all those before it.
                transaction.simulated_to = math.ceil(frames.max())
                for _ in self._play(scene, np.arange(simulation_start, frames.max() + 1.0)):
                    pass
            yield from self._play(scene, frames)

    def _show(self, objects: set[Object], journal: Journal) -> None:
        """Blender does not evaluate what is disabled or excluded."""
        graph, collection = (
            self.transaction.context.evaluated_depsgraph_get(),
            self.transaction.scene.collection,
        )
        assert collection
        for obj in objects:
            if obj.evaluated_get(graph).is_evaluated and not _is_disabled(obj):
                continue
            if obj.hide_viewport:
                journal.set(obj, "hide_viewport", False)
            if collection not in obj.users_collection:
                collection.objects.link(obj)
                journal.undo.callback(collection.objects.unlink, obj)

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
        if obj.type == "MESH" and obj.modifiers:
            child.parent_type = "VERTEX"  # Or its modifiers would be left out.
        return child
