"""Evaluating items on any frames."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import bpy
import numpy as np
from bpy.types import Depsgraph, Object, Scene

from ...core.arrays import Array, Indices, floats
from ...core.motions.motion import MatricesAt
from ..errors import SceneError
from ..items import Item, require_size
from ..journal import Journal
from .plain import PlainPoses, are_plain
from .real_scene import needs_real_scene, simulation_starts
from .resting import moving_range
from .transaction import Transaction

# Telling the window of progress costs more than playing a light frame.
_FRAMES_A_PROGRESS_STEP = 256
# Finding out when the items come to rest costs about as much as playing this many frames.
_FEW_FRAMES = 10
# Two evaluations of one pose differ by float32 rounding at most.
_SAME = 2e-5


def _is_disabled(obj: Object) -> bool:
    return obj.hide_viewport or all(each.hide_viewport for each in obj.users_collection)


def _go_back(scene: Scene, frame: int, subframe: float) -> None:
    if (scene.frame_current, scene.frame_subframe) != (frame, subframe):
        scene.frame_set(frame, subframe=subframe)


def _landmarks(items: list[Item], graph: Depsgraph) -> list[float]:
    """Where the items are, and how large those that are curves."""
    evaluated = [item.evaluated(graph) for item in items]
    rows = [row for item in evaluated for row in floats(item.world()).tolist()]
    rows += [row[:] for item in evaluated if item.obj.type == "CURVE" for row in item.obj.bound_box]
    return [number for row in rows for number in row]


def _agree(first: object, second: object) -> bool:
    one, other = floats(first), floats(second)
    size = np.abs(np.nan_to_num(one)).max(initial=1)
    return np.allclose(one, other, rtol=0, atol=_SAME * size, equal_nan=True)


@dataclass(frozen=True)
class Sampler:
    transaction: Transaction
    # Whether the animation is played. If not, every frame has the pose that is showing.
    plays: bool

    @property
    def _needs_real_scene(self) -> bool:
        # Another add-on's handler may move anything, and expects the real scene.
        handlers = bpy.app.handlers
        scripted = self.plays and bool(handlers.frame_change_pre or handlers.frame_change_post)
        return scripted or self.transaction.care.plays_real_scene

    def plain(self, items: list[Item], frames: Array) -> PlainPoses | None:
        """The quick way to the items' poses, if it is a sure one."""
        if (
            not self.plays
            or self._needs_real_scene
            or not are_plain(items, self.transaction.dependencies)
        ):
            return None
        self.transaction.worked_out.update(items)
        return PlainPoses(self.transaction.scene, frames)

    def distinct(self, items: list[Item], frames: Array) -> tuple[Array, Indices]:
        """The frames that need playing, and which of them stands for each of the `frames`."""
        if self.plays and not self._needs_real_scene and len(frames) > _FEW_FRAMES:
            frames = np.clip(
                frames, *moving_range(items, self.transaction.dependencies, self.transaction.scene)
            )
        return np.unique(frames, return_inverse=True)

    def visit(
        self, items: list[Item], frames: Array, *, varies: bool = False
    ) -> Iterator[Depsgraph]:
        """The items evaluated on each frame, or just once if the frames make no difference."""
        objects, dependencies = {item.obj for item in items}, self.transaction.dependencies
        if self.plays and (rig := next((o for o in objects if o.pose and o.mode == "EDIT"), None)):
            raise SceneError(f'"{rig.name}" has no poses while in Edit Mode. Leave Edit Mode first')
        is_real = self._needs_real_scene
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
        """On a few frames. If a quicker way was wrong, all is redone in the real scene.

        Each costs an evaluation of all the scene. Coming back to the current frame is one of them.
        """
        transaction = self.transaction
        aside, plain = list(transaction.played_aside), list(transaction.worked_out)
        if not (self.plays and (aside or plain)):
            return
        middle = frames[len(frames) // 2]
        others = np.unique([frames[0], middle, frames[-1]] if aside else [middle])
        frames = np.append(others[others != transaction.frame], transaction.frame)
        poses = PlainPoses(transaction.scene, frames)
        expected = [np.broadcast_to(poses.world(item), (len(frames), 4, 4)) for item in plain]
        side = self._play(self._scene_of({item.obj for item in aside}), frames) if aside else ()
        quick = [_landmarks(aside, graph) for graph in side]
        real, worlds = [], []
        for graph in self._play_real_scene({item.obj for item in (*aside, *plain)}, frames, None):
            real += [_landmarks(aside, graph)] if aside else []
            worlds.append([item.evaluated(graph).world() for item in plain])
        transaction.played_aside.clear()
        transaction.worked_out.clear()
        if not (
            _agree(quick, real) and _agree(np.swapaxes(expected, 0, 1) if plain else worlds, worlds)
        ):
            transaction.require_care(plays_real_scene=True)

    def worlds(self, items: list[Item], frames: Array) -> Array:
        """World matrices as things are now: (items, frames, 4, 4)."""
        if plain := self.plain(items, frames):
            worlds = np.stack(np.broadcast_arrays(*map(plain.world, items)))
            return np.broadcast_to(worlds, (len(items), len(frames), 4, 4))
        frames, rows = self.distinct(items, frames)
        found = np.empty((len(items), len(frames), 4, 4), np.float32)
        count = 0
        for count, depsgraph in enumerate(self.visit(items, frames), start=1):
            found[:, count - 1] = floats([item.evaluated(depsgraph).world() for item in items])
        for item, matrices in zip(items, found, strict=True):
            if not np.isfinite(matrices[:count]).all():
                raise SceneError(f"{item.label} has a transform that is NaN. Reset it")
        worlds = floats(found[:, rows] if count > 1 else found[:, :1])
        return np.broadcast_to(worlds, (len(items), len(rows), 4, 4))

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
            shown.undo.callback(_go_back, scene, scene.frame_current, scene.frame_subframe)
            self._show(objects, shown)
            if simulation_start is not None and transaction.simulated_to < frames.max():
                # A simulation knows a frame only once it has been through all those before it.
                transaction.simulated_to = math.ceil(frames.max())
                for _ in self._play(scene, np.arange(simulation_start, frames.max() + 1.0)):
                    pass
            yield from self._play(scene, frames)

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
