"""Click an axis, then drag or type the angle."""

import math

import numpy as np

from ..core.arrays import Array, floats, length
from ..core.errors import TrunnionError
from ..core.motions.hinge import Hinge
from ..scene.shapes.selection import PickedPoints
from ..scene.solving.preview import Preview
from ..scene.units import angle_text
from .dial import Dial
from .drawing import Drawing
from .gesture import Gesture, Hint, Input, Step
from .picking import Feature, Picker
from .view import View

# Moving less than this many interface pixels between press and release is a click, not a drag.
_LEAST_DRAG = 25.0


class RotateGesture(Gesture):
    def __init__(self, picker: Picker, kind: str, preview: Preview, *, animate: bool) -> None:
        super().__init__(picker, kind, animate=animate)
        self.axis: PickedPoints | None = None
        self.angle = 0.0
        self._preview = preview
        self._first_point: Feature | None = None
        self._dial: Dial | None = None
        self._limits = (-math.inf, math.inf)
        self._pressed_at: Array | None = None
        # True until the first event after the axis is taken.
        self._is_fresh = False

    @property
    def is_picking(self) -> bool:
        return self._dial is None

    def change_kind(self) -> None:
        self._first_point = None

    def choose(self, feature: Feature, event: Input, view: View) -> Step:
        ends = feature.ends
        if feature.kind == "POINT":
            first, self._first_point = self._first_point, feature
            if not first or np.array_equal(first.ends, ends):
                return Step.CONTINUE
            ends = floats([first.ends[0], ends[0]])
        on_line = feature.kind in ("EDGE", "BONE", "POINT")
        centre = view.nearest_on(ends, event.pixel) if on_line else ends[0]
        self.take_axis(feature.picked_points(ends), centre)
        return self.adjust(event, view)

    def take_axis(
        self, axis: PickedPoints, centre: Array, limits: tuple[float, float] = (-math.inf, math.inf)
    ) -> None:
        self.axis, self._limits = axis, limits
        self._dial = Dial(centre, axis.points[1] - axis.points[0])
        self._is_fresh = True

    def adjust(self, event: Input, view: View) -> Step:
        assert self._dial
        self._dial.handle(event, view)
        is_fresh, self._is_fresh = self._is_fresh, False
        if is_fresh and event.presses("LEFTMOUSE"):
            # The press that gave the axis: a drag from here is confirmed by letting go.
            self._pressed_at = event.pixel
            return Step.CONTINUE
        angle = self._dial.angle
        if angle is not None:
            low, high = self._limits
            self._turn_to(min(max(angle, low), high))
        if (event.type, event.value) == ("LEFTMOUSE", "RELEASE") and self._pressed_at is not None:
            dragged = length(event.pixel - self._pressed_at) > _LEAST_DRAG * view.scale
            self._pressed_at = None
            return Step.CONFIRM if dragged and self.angle else Step.CONTINUE
        return Step.CONFIRM if event.confirms and angle is not None else Step.CONTINUE

    def _turn_to(self, angle: float) -> None:
        assert self.axis
        if angle == self.angle:
            return
        self.angle = angle
        start, end = self.axis.points
        try:
            warnings = self._preview.show(Hinge.through(start, end, angle))
        except TrunnionError as error:
            warnings = [str(error)]
        self.remark = warnings[0] if warnings else ""

    def restore(self) -> None:
        self._preview.restore()

    @property
    def _angle_text(self) -> str:
        assert self._dial
        value = "?" if self._dial.angle is None else angle_text(self.angle)
        return f"{self._dial.text} = {value}" if self._dial.text else value

    @property
    def prompt(self) -> str:
        if self._dial:
            return f"Angle: {self._angle_text}"
        if self.kind == "POINT":
            return f"Click the axis's {'second' if self._first_point else 'first'} point"
        return f"Click the {self.kind.lower()} to turn about"

    def hints(self) -> list[Hint]:
        turning = [
            ("MOUSE_MOVE", "Drag or Type the Angle"),
            ("EVENT_CTRL", "Snap"),
            ("EVENT_SHIFT", "Fine"),
        ]
        return super().hints() if self.is_picking else super().hints() + turning

    def draw(self, drawing: Drawing) -> None:
        super().draw(drawing)
        if self._dial and self.axis:
            x, _, axis = self._dial.axes.T
            start = x if self._dial.grip is None else self._dial.grip
            drawing.axis(self.axis.points, "CHOSEN")
            drawing.arc(self._dial.centre, axis, start, self.angle, self._angle_text)
        elif self._first_point:
            drawing.dots.append((self._first_point.ends[0], "CHOSEN"))
