"""Dragging a motion's ghost or one of its ticks. The keys follow the pointer."""

import math
from abc import abstractmethod
from collections.abc import Callable
from itertools import pairwise

import bpy
import numpy as np
from bpy.types import Context

from ..core.arrays import Array, floats, length
from ..core.errors import TrunnionError
from ..recipes.building.updating import draft, update
from ..recipes.jobs.arguments import arguments_of, assign_arguments
from ..recipes.stored.recipe import Recipe
from ..scene.animation.fcurves import read_keys, store_keys
from ..scene.animation.timing_curves import progress_of
from ..scene.journal import Report
from ..scene.sampling.setup import Setup
from ..scene.sampling.transaction import Transaction
from ..scene.shapes.pickable import Pickables
from ..scene.units import angle_text, length_text
from ..scene.words import told, words
from .bands import place_of
from .dial import Dial
from .drawing import Drawing
from .gesture import Gesture, Hint, Input, Step
from .picking import Picker
from .trail import Trail, shown
from .view import View

# Places along the path that a tick may be dragged to: finer than a pixel.
_PLACES = 4000
# As pixels for the whole path: where it crosses itself, the nearer way along it wins by this much.
_STAY_NEAR = 30.0


def _rounded(angle: float) -> float:
    """To a tenth of a degree, which is finer than a hand can drag."""
    return math.radians(round(math.degrees(angle), 1))


class DragGesture(Gesture):
    can_key = False

    def __init__(self, context: Context, recipe: Recipe) -> None:
        super().__init__(Picker(Pickables(context)), "HANDLE")
        self.recipe, self._before = recipe, arguments_of(recipe.job)
        self.reports: list[Report] = []
        self.error: TrunnionError | None = None
        self._has_keyed = self._is_kept = False

    @property
    def is_picking(self) -> bool:
        return False

    def choose(self, *_: object) -> Step:
        return Step.CONTINUE

    @abstractmethod
    def drag(self, event: Input, view: View) -> bool:
        """Changes the recipe's settings. Whether it did."""

    def adjust(self, event: Input, view: View) -> Step:
        is_done = (event.type, event.value) == ("LEFTMOUSE", "RELEASE") or event.presses(
            "RET", "NUMPAD_ENTER"
        )
        if self.drag(event, view) and not is_done:
            self._key(draft)
        if is_done and (self._has_keyed or self.recipe.has_new_settings):
            self._key(update)
        self._is_kept = is_done and not self.error
        return Step.CONFIRM if is_done else Step.CONTINUE

    def _key(self, how: Callable[[Context, Recipe], list[Report]]) -> None:
        try:
            self.reports, self.error = how(bpy.context, self.recipe), None
            self._has_keyed = True
        except TrunnionError as error:
            self.error = error
        self.recipe.rebind()
        warnings = [report.text for report in self.reports if report.level == "WARNING"]
        self.remark = told(self.error) if self.error else next(iter(warnings), "")
        shown.refresh(bpy.context)

    def restore(self) -> None:
        if self._is_kept:
            return
        assign_arguments(self.recipe.job, self._before)
        if self._has_keyed:
            error = self.error
            self._key(update)
            self.error = error

    def hints(self) -> list[Hint]:
        return [("MOUSE_LMB", "Let Go to Confirm"), ("EVENT_ESC", "Cancel")]


class AngleDrag(DragGesture):
    def __init__(self, context: Context, recipe: Recipe, trail: Trail) -> None:
        super().__init__(context, recipe)
        assert trail.axis is not None
        start, way = trail.axis[0], trail.axis[1] - trail.axis[0]
        middle = trail.ghost.mean(axis=(0, 1))
        self._dial = Dial(start + way * ((middle - start) @ way) / (way @ way), way)
        self._angle = float(recipe.job.angle)

    def drag(self, event: Input, view: View) -> bool:
        dial, old = self._dial, self.recipe.job.angle
        dial.handle(event, view)
        if dial.angle is not None:
            self.recipe.job.angle = dial.angle if dial.text else _rounded(self._angle + dial.angle)
        return bool(self.recipe.job.angle != old)

    @property
    def prompt(self) -> str:
        return words("Angle: {}", angle_text(self.recipe.job.angle))

    def hints(self) -> list[Hint]:
        return [*super().hints(), ("EVENT_CTRL", "Snap"), ("EVENT_SHIFT", "Fine")]

    def draw(self, drawing: Drawing) -> None:
        drawing.labels.append((self._dial.centre, angle_text(self.recipe.job.angle)))


class _AlongTrail(DragGesture):
    """Finds how far along its way the pointer has the item on the tick's frame."""

    def lay_out(self, trail: Trail, row: int, along: Array, ends: Array) -> None:
        """`along` is how far it is on each of the trail's frames. It may go between the `ends`."""
        self._places, order = (
            np.linspace(ends[0], ends[1], _PLACES),
            np.argsort(along, kind="stable"),
        )
        parts = (np.interp(self._places, along[order], part) for part in trail.points[order].T)
        self._points, self._along = floats(list(parts)).T, float(along[row])

    def has_moved(self, event: Input, view: View) -> bool:
        if event.type != "MOUSEMOVE":
            return False
        gaps: Array = length(view.project(self._points) - event.pixel)
        detours = np.abs(self._places - self._along) / max(np.ptp(self._places), 1e-30)
        old, self._along = (
            self._along,
            float(self._places[np.hypot(gaps, _STAY_NEAR * detours).argmin()]),
        )
        return self._along != old


class TimingDrag(_AlongTrail):
    """Keys the timing curve on the tick's frame. A hold goes as a whole."""

    def __init__(self, context: Context, recipe: Recipe, trail: Trail, row: int) -> None:
        super().__init__(context, recipe)
        curve, time_map = recipe.timing_curve, recipe.record.time_map
        assert curve
        progress = progress_of(curve, time_map)(trail.frames)
        self.lay_out(trail, row, progress, floats([progress.min(), progress.max()]))
        self._frame, self._keys = trail.frames[row], read_keys(curve)
        time, (frames, values) = time_map.scale * self._frame + time_map.shift, self._keys["co"].T
        is_hold = (values[:-1] == values[1:]) & (frames[:-1] <= time) & (time <= frames[1:])
        self._times = {*frames[:-1][is_hold].tolist(), *frames[1:][is_hold].tolist()} or {time}

    def drag(self, event: Input, view: View) -> bool:
        if not ((curve := self.recipe.timing_curve) and self.has_moved(event, view)):
            return False
        for time in self._times:
            curve.keyframe_points.insert(time, self._along)
        curve.update()
        return True

    def restore(self) -> None:
        if not self._is_kept and (curve := self.recipe.timing_curve):
            store_keys(curve, self._keys)
        super().restore()

    @property
    def prompt(self) -> str:
        return words("Frame {:.0f}: {:.0%} done", self._frame, self._along)


class TickDrag(_AlongTrail):
    """Says where on the path the rider is to be on the tick's frame. A hold goes as a whole."""

    def __init__(self, context: Context, recipe: Recipe, trail: Trail, row: int) -> None:
        super().__init__(context, recipe)
        job, self._frame, self._scene = recipe.job, round(trail.frames[row]), context.scene
        with Transaction(context) as transaction:
            distances = job.distances(Setup(transaction, job.keying()), recipe.item, trail.frames)
        holds = ((a.frame, b.frame) for a, b in pairwise(job.marks) if place_of(a) == place_of(b))
        self._frames = next((h for h in holds if h[0] <= self._frame <= h[1]), (self._frame,))
        # It cannot pass the marks on either side of it.
        fixed = [*recipe.span, *(mark.frame for mark in job.marks)]
        before = max((f for f in fixed if f < self._frames[0]), default=recipe.span[0])
        after = min((f for f in fixed if f > self._frames[-1]), default=recipe.span[1])
        self.lay_out(trail, row, distances, np.interp([before, after], trail.frames, distances))
        self._last_distance = float(distances[-1])

    def drag(self, event: Input, view: View) -> bool:
        if not self.has_moved(event, view):
            return False
        job = self.recipe.job
        if job.speed:  # Marks set the pace from now on, and the ride is to end where it did.
            job.set_mark(job.frame_end, self._last_distance)
        job.speed, job.by_parameter = 0, False
        for frame in self._frames:
            job.set_mark(frame, self._along)
        return True

    @property
    def prompt(self) -> str:
        assert self._scene
        return words(
            "Frame {}: {} along the curve", self._frame, length_text(self._scene, self._along)
        )
