"""Playing frames, in the real scene or in one of just the objects that are wanted."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import bpy
import numpy as np
from bpy.types import Depsgraph, Object, Scene

from ...core.arrays import Array
from ..journal import Journal
from .transaction import Transaction

# Telling the window of progress costs more than playing a light frame.
_FRAMES_A_PROGRESS_STEP = 256


def _is_disabled(obj: Object) -> bool:
    return obj.hide_viewport or all(each.hide_viewport for each in obj.users_collection)


def _go_back(scene: Scene, frame: int, subframe: float) -> None:
    if (scene.frame_current, scene.frame_subframe) != (frame, subframe):
        scene.frame_set(frame, subframe=subframe)


@dataclass(frozen=True)
class Stage:
    transaction: Transaction

    def play(self, scene: Scene, frames: Array) -> Iterator[Depsgraph]:
        is_real = scene == self.transaction.scene
        layer = self.transaction.view_layer if is_real else scene.view_layers[0]
        for index, frame in enumerate(frames.tolist()):
            whole = math.floor(frame)
            scene.frame_set(whole, subframe=frame - whole)
            if index % _FRAMES_A_PROGRESS_STEP == 0:
                self.transaction.show_progress(index / len(frames))
            assert layer.depsgraph
            yield layer.depsgraph

    def play_real_scene(
        self, objects: set[Object], frames: Array, simulation_start: int | None
    ) -> Iterator[Depsgraph]:
        transaction, scene = self.transaction, self.transaction.scene
        transaction.guard_unkeyed()
        shown = Journal()
        with shown.undo:
            shown.undo.callback(_go_back, scene, scene.frame_current, scene.frame_subframe)
            self._show(objects, shown)
            if simulation_start is not None and transaction.simulated_to < frames.max():
                # A simulation knows a frame only once it has been through all those before it.
                transaction.simulated_to = math.ceil(frames.max())
                for _ in self.play(scene, np.arange(simulation_start, frames.max() + 1.0)):
                    pass
            yield from self.play(scene, frames)

    def _show(self, objects: set[Object], journal: Journal) -> None:
        """Blender does not evaluate what is disabled or excluded."""
        context, collection = self.transaction.context, self.transaction.scene.collection
        assert collection
        for obj in (obj for obj in objects if not obj.visible_get()):
            graph = context.evaluated_depsgraph_get()
            if obj.evaluated_get(graph).is_evaluated and not _is_disabled(obj):
                continue
            if obj.hide_viewport:
                journal.set(obj, "hide_viewport", False)
            if collection not in obj.users_collection:
                collection.objects.link(obj)
                journal.undo.callback(collection.objects.unlink, obj)

    def scene_of(self, objects: set[Object]) -> Scene:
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
