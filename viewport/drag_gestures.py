"""Dragging a motion's ghost or one of its ticks. The keys follow the pointer."""

import math
from abc import abstractmethod
from collections.abc import Callable

import bpy
import numpy as np
from bpy.types import Context

from ..core.arrays import Array, floats, length
from ..core.errors import TrunnionError
from ..recipes.building.updating import draft, update
from ..recipes.jobs.arguments import arguments_of, assign_arguments
from ..recipes.stored.recipe import Recipe
from ..scene.journal import Report
from ..scene.sampling.setup import Setup
from ..scene.sampling.transaction import Transaction
from ..scene.shapes.pickable import Pickables
from ..scene.units import angle_text, length_text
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
        self.remark = str(self.error or next(iter(warnings), ""))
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
        return f"Angle: {angle_text(self.recipe.job.angle)}"

    def hints(self) -> list[Hint]:
        return [*super().hints(), ("EVENT_CTRL", "Snap"), ("EVENT_SHIFT", "Fine")]

    def draw(self, drawing: Drawing) -> None:
        drawing.labels.append((self._dial.centre, angle_text(self.recipe.job.angle)))


class TickDrag(DragGesture):
    """Says where on the path the rider is to be on the tick's frame."""

    def __init__(self, context: Context, recipe: Recipe, trail: Trail, row: int) -> None:
        super().__init__(context, recipe)
        job, self._frame, self._scene = recipe.job, round(trail.frames[row]), context.scene
        with Transaction(context) as transaction:
            distances = job.distances(Setup(transaction, job.keying()), recipe.item, trail.frames)
        # It cannot pass the marks on either side of it.
        fixed = [recipe.span[0], recipe.span[1], *(mark.frame for mark in job.marks)]
        before, after = (
            max(f for f in fixed if f < self._frame),
            min(f for f in fixed if f > self._frame),
        )
        low, high = np.interp([before, after], trail.frames, distances)
        self._places = np.linspace(low, high, _PLACES)
        order = np.argsort(distances, kind="stable")
        self._points = floats(
            [np.interp(self._places, distances[order], part) for part in trail.points[order].T]
        ).T
        self._distance, self._last_distance = float(distances[row]), float(distances[-1])

    def drag(self, event: Input, view: View) -> bool:
        if event.type != "MOUSEMOVE":
            return False
        gaps: Array = length(view.project(self._points) - event.pixel)
        detours = np.abs(self._places - self._distance) / max(np.ptp(self._places), 1e-30)
        distance = float(self._places[(np.hypot(gaps, _STAY_NEAR * detours)).argmin()])
        if distance == self._distance:
            return False
        job, self._distance = self.recipe.job, distance
        if job.speed:  # Marks set the pace from now on, and the ride is to end where it did.
            job.set_mark(job.frame_end, self._last_distance)
        job.speed, job.by_parameter = 0, False
        job.set_mark(self._frame, distance)
        return True

    @property
    def prompt(self) -> str:
        assert self._scene
        return f"Frame {self._frame}: {length_text(self._scene, self._distance)} along the curve"
