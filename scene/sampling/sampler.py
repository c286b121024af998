"""Evaluating items on any frames, in the quickest way that is true."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cache, partial

import bpy
import numpy as np
from bpy.types import Depsgraph

from ...core.arrays import Array, floats
from ...core.keys.between_frames import interpolated
from ...core.motions.motion import MatricesAt
from ..errors import SceneError
from ..items import Item, require_size
from .cut_down import FRAMES_TO_PAY, cut_down
from .kept import kept_samples
from .plain import PlainPoses, are_plain
from .real_scene import needs_real_scene, simulation_starts
from .resting import moving_range
from .stage import Stage
from .transaction import Transaction

# Finding out when the items come to rest costs about as much as playing this many frames.
_FEW_FRAMES = 10
# What is told from whole frames may be off by this share of the tolerance.
_SLACK = 0.05
_USUAL_TOLERANCE = 1e-3
# So many of the instants that seem smooth are played all the same, to see that they are.
_PROBES = 5

# From the evaluated items to the numbers that are wanted of them.
Read = Callable[[list[Item]], list[float]]


def _matrices(items: list[Item]) -> list[float]:
    return [number for item in items for row in item.world() for number in row]  # type: ignore[attr-defined]


@dataclass(frozen=True)
class Sampler:
    transaction: Transaction
    # Whether the animation is played. If not, every frame has the pose that is showing.
    plays: bool
    # Of the keys that the samples are for. Zero goes by the size of the motion.
    tolerance: float = 0.0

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

    def _is_real(self, items: list[Item], *, shaped: bool = False) -> bool:
        dependencies, scene = self.transaction.dependencies, self.transaction.scene
        return (
            self._needs_real_scene
            or needs_real_scene(items, dependencies)
            or bool(simulation_starts(items, dependencies, scene, shaped=shaped))
        )

    def _is_still(self, items: list[Item]) -> bool:
        return not (
            self.plays and (self._needs_real_scene or self.transaction.dependencies.vary(items))
        )

    def visit(
        self, items: list[Item], frames: Array, *, varies: bool = False
    ) -> Iterator[Depsgraph]:
        """The items evaluated on each frame, or just once if the frames make no difference."""
        transaction, objects = self.transaction, {item.obj for item in items}
        if self.plays and (rig := next((o for o in objects if o.pose and o.mode == "EDIT"), None)):
            raise SceneError(
                '"{}" has no poses while in Edit Mode. Leave Edit Mode first', rig.name
            )
        if not (self.plays and varies) and self._is_still(items):
            # A draft has changed nothing that stands still.
            live = transaction.view_layer.depsgraph if transaction.care.is_draft else None
            live = live or transaction.context.evaluated_depsgraph_get()
            if all(obj.evaluated_get(live).is_evaluated for obj in objects):
                yield live
                return
            frames = frames[:1]
        stage = Stage(transaction)
        if self._is_real(items, shaped=varies):
            starts = simulation_starts(
                items, transaction.dependencies, transaction.scene, shaped=varies
            )
            yield from stage.play_real_scene(objects, frames, min(starts, default=None))
        else:
            transaction.played_aside.update(items)
            yield from stage.play(stage.scene_of(objects), frames)

    def table(self, items: list[Item], frames: Array, read: Read) -> Array:
        """What is `read` on each frame, as rows. Just one if the frames make no difference."""
        transaction = self.transaction
        is_quick = len(frames) > _FEW_FRAMES and not (self._is_still(items) or self._is_real(items))
        if is_quick:
            frames = np.clip(
                frames, *moving_range(items, transaction.dependencies, transaction.scene)
            )
        frames, rows = np.unique(frames, return_inverse=True)
        with ExitStack() as held:
            stage, shown, visit = Stage(transaction), items, partial(self.visit, items)
            if is_quick and not any(item.obj.mode == "EDIT" for item in items):
                transaction.played_aside.update(items)
                if len(frames) > FRAMES_TO_PAY:
                    shown = held.enter_context(cut_down(items, transaction))
                visit = partial(stage.play, stage.scene_of({item.obj for item in shown}))

            def play(some: Array) -> Array:
                table, count = np.empty((0, 0), np.float32), 0
                for count, graph in enumerate(visit(some), start=1):
                    row = read([item.evaluated(graph) for item in shown])
                    table = table if count > 1 else np.empty((len(some), len(row)), np.float32)
                    table[count - 1] = row
                return table[:count]

            table = self._whole_frames_first(frames, play) if is_quick else play(frames)
        return table[rows] if len(table) > 1 else table

    def _whole_frames_first(self, frames: Array, play: Callable[[Array], Array]) -> Array:
        """Between them, only where the motion is rough."""
        whole, is_between = np.arange(np.floor(frames[0]), np.ceil(frames[-1]) + 1), frames % 1 != 0
        if is_between.sum() < max(len(whole), FRAMES_TO_PAY) or self.transaction.samples_densely:
            return play(frames)
        known = play(whole)
        size = min(float(np.ptp(np.nan_to_num(known), axis=0).max()), 1)
        slack = _SLACK * min(self.tolerance or np.inf, _USUAL_TOLERANCE * size)
        table, is_rough = interpolated(known, frames - whole[0], slack)
        smooth = np.flatnonzero(is_between & ~is_rough)
        probes = smooth[:: 1 + len(smooth) // _PROBES]
        if len(probes) and not np.allclose(play(frames[probes]), table[probes], 2e-6, 2 * slack):
            is_rough[:] = True
        if (is_rough := is_rough & is_between).any():
            table[is_rough] = play(frames[is_rough])
        return table

    def worlds(self, items: list[Item], frames: Array) -> Array:
        """World matrices as things are now: (items, frames, 4, 4)."""
        if plain := self.plain(items, frames):
            worlds = np.stack(np.broadcast_arrays(*map(plain.world, items)))
        else:
            table = floats(self.table(items, frames, _matrices))
            worlds = table.reshape(len(table), len(items), 4, 4).swapaxes(0, 1)
        for item, matrices in zip(items, worlds, strict=True):
            if not np.isfinite(matrices).all():
                raise SceneError("{} has a transform that is NaN. Reset it", item.label)
        return np.broadcast_to(worlds, (len(items), len(frames), 4, 4))

    def note_use(self, item: Item, frames: Array, worlds: Array) -> None:
        """Has the guard check these samples, unless they are the real scene's or the F-curves'."""
        if self.plays and not self._needs_real_scene and item in self.transaction.played_aside:
            self.transaction.used.append((item, frames, worlds))

    def _worlds_of_inputs(self, items: list[Item]) -> Callable[[Array], Array]:
        """What was played for an earlier job is kept while nothing that moves them changes."""
        transaction = self.transaction
        if (
            self._is_still(items)
            or self._is_real(items)
            or are_plain(items, transaction.dependencies)
        ):
            return partial(self.worlds, items)
        transaction.played_aside.update(items)
        kept = kept_samples(items, transaction, self.tolerance)
        return partial(kept.on, play=partial(self.worlds, items))

    def matrices_of_all(
        self, items: list[Item], *, needs_axes: bool = True
    ) -> dict[Item, MatricesAt]:
        """The items through time. However many motions ask, the same frames are played once."""
        seen: dict[bytes, Array] = {}
        source = cache(partial(self._worlds_of_inputs, items))

        def matrices(index: int, frames: Array) -> Array:
            if (key := frames.tobytes()) not in seen:
                seen[key] = source()(frames)
                for item, worlds in zip(items, seen[key], strict=True):
                    self.note_use(item, frames, worlds)
            if needs_axes:
                require_size(items[index].label, seen[key][index])
            return floats(seen[key][index])

        return {item: partial(matrices, index) for index, item in enumerate(items)}

    def matrices_of(self, item: Item, *, needs_axes: bool = True) -> MatricesAt:
        return self.matrices_of_all([item], needs_axes=needs_axes)[item]
