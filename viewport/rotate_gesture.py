"""Click an axis or a pivot, then drag or type the angle."""

import math
from dataclasses import replace

import numpy as np

from ..core.arrays import Array, floats, length
from ..core.errors import TrunnionError
from ..core.expressions import plain_degrees
from ..core.geometry.transforms import rotation_about_line, transform_points
from ..core.motions.hinge import Hinge
from ..scene.items import Item, Span
from ..scene.shapes.selection import PickedPoints
from ..scene.solving.preview import Preview
from ..scene.units import angle_text
from ..scene.words import told, words
from .dial import Dial, begins_number
from .drawing import Drawing
from .end_ghost import EndGhost
from .features import Feature, Whereabouts
from .gesture import Gesture, Hint, Input, Step
from .picking import Picker
from .pivot import AXIS_KEYS, Pivot
from .view import View

# Moving less than this many interface pixels between press and release is a click, not a drag.
_LEAST_DRAG = 25.0
# A second point must be this near the pointer, in interface pixels. A face offers its corners from
# anywhere on it, and a stray click on the floor must not make an axis.
_SECOND_POINT_REACH = 36.0
# Points nearer than this are one, as where a bone's tail meets the next one's head in float32.
_SAME_POINT = 1e-6


class RotateGesture(Gesture):
    """After a click on a point nothing turns yet, so that a second point stays where it is.

    A second click makes an axis. A drag, a number or X, Y or Z turns about the first alone.
    """

    def __init__(
        self,
        picker: Picker,
        kind: str,
        preview: Preview,
        *,
        animate: bool,
        owner: Item | None = None,
    ) -> None:
        """A pivot offers the own axes of `owner`."""
        super().__init__(picker, kind, animate=animate)
        self.axis: PickedPoints | None = None
        self.angle = 0.0
        self.end_ghost: EndGhost | None = None
        self._preview, self._owner = preview, owner
        self._pivot: Pivot | None = None
        self._dial: Dial | None = None
        self._whereabouts = Whereabouts()
        self._limits = (-math.inf, math.inf)
        self._pressed_at: Array | None = None
        # True until the first event after the axis is taken.
        self._is_fresh = False

    @property
    def is_picking(self) -> bool:
        return self._dial is None

    @property
    def takes_numbers(self) -> bool:
        return bool(self._dial or self._pivot)

    def change_kind(self) -> None:
        self._pivot = self._pressed_at = None

    def change_frame(self, before: int, now: int) -> None:
        super().change_frame(before, now)
        self._preview.change_frame()
        moves = self._whereabouts.moves()
        if self._pivot:
            self._pivot.change_frame(moves[self._pivot.point.item])
        if self._dial and self.axis:
            move = moves[self.axis.item] if self.axis.item else np.eye(4)
            carried = replace(self.axis, points=transform_points(move, self.axis.points))
            centre = transform_points(move, self._dial.centre)
            self._move_axis(self._pivot.axis if self._pivot else carried, centre)

    def choose(self, feature: Feature, event: Input, view: View) -> Step:
        if feature.kind == "POINT":
            self._whereabouts.note(feature.item)
            self._pivot, self._pressed_at = Pivot(feature, self._owner), event.pixel
            return Step.CONTINUE
        ends = feature.ends
        centre = view.nearest_on(ends, event.pixel) if feature.kind in ("EDGE", "BONE") else ends[0]
        self.take_axis(feature.picked_points(ends), centre)
        return self.adjust(event, view)

    def pick(self, event: Input, view: View) -> Step:
        pivot, pressed_at = self._pivot, self._pressed_at
        if not pivot:
            return super().pick(event, view)
        is_drag = event.type == "MOUSEMOVE" and self._is_dragged(event, view)
        if is_drag or begins_number(event) or event.presses(*AXIS_KEYS):
            pivot.face(view)
            self._start_dial(pivot.axis, pivot.centre)
            if is_drag and pressed_at is not None:
                self.adjust(replace(event, pixel=pressed_at), view)
            return self.adjust(event, view)
        if event.type != "LEFTMOUSE":
            # With the button down, what was pressed on stays chosen until it is let go.
            return super().pick(event, view) if pressed_at is None else Step.CONTINUE
        self.look(event, view)
        self._pressed_at = event.pixel if event.value == "PRESS" else None
        if (
            event.value == "RELEASE"
            and pressed_at is not None
            and (ends := self._two_points) is not None
        ):
            assert self.hover
            self._pivot = None
            self.take_axis(self.hover.picked_points(ends), ends[1])
            return self.adjust(replace(event, type="MOUSEMOVE"), view)
        return Step.CONTINUE

    def look(self, event: Input, view: View) -> None:
        super().look(event, view)
        if self._pivot and self.hover:
            gap = length(view.project(self.hover.ends[0]) - event.pixel)
            self.hover = self.hover if gap <= _SECOND_POINT_REACH * view.scale else None

    @property
    def _two_points(self) -> Array | None:
        """The axis from the pivot to the point under the pointer, if that is another."""
        if not (self._pivot and self.hover):
            return None
        ends = floats([self._pivot.centre, self.hover.ends[0]])
        return None if np.allclose(ends[0], ends[1], rtol=0, atol=_SAME_POINT) else ends

    def _is_dragged(self, event: Input, view: View) -> bool:
        start = self._pressed_at
        return start is not None and bool(length(event.pixel - start) > _LEAST_DRAG * view.scale)

    def take_axis(
        self, axis: PickedPoints, centre: Array, limits: tuple[float, float] = (-math.inf, math.inf)
    ) -> None:
        if axis.item:
            self._whereabouts.note(axis.item)
        self._start_dial(axis, centre)
        self._limits, self._is_fresh = limits, True

    def _start_dial(self, axis: PickedPoints, centre: Array) -> None:
        self.axis, self._dial = axis, Dial(centre, axis.points[1] - axis.points[0])
        self.change_mix()

    def change_span(self, span: Span) -> None:
        super().change_span(span)
        self.change_mix()

    def change_mix(self) -> None:
        if self.end_ghost and self.axis and self.span and self.mix == "ADD":
            angle, self.angle = self.angle, 0.0
            self._preview.restore()
            self.end_ghost.foresee(self.axis.item, self.span[1])
            self._turn_to(angle)

    def _move_axis(self, axis: PickedPoints, centre: Array, view: View | None = None) -> None:
        assert self._dial
        self._preview.restore()
        self.axis, self.angle = axis, 0.0
        self._dial.move_to(centre, axis.points[1] - axis.points[0], view)

    def adjust(self, event: Input, view: View) -> Step:
        assert self._dial
        if self._pivot and event.presses(*AXIS_KEYS):
            self._pivot.cycle(event.type, view)
            self._move_axis(self._pivot.axis, self._pivot.centre, view)
            event = replace(event, type="MOUSEMOVE")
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
            dragged, self._pressed_at = self._is_dragged(event, view), None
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
            warnings = [told(error)]
        self.remark = warnings[0] if warnings else ""

    def restore(self) -> None:
        self._preview.restore()

    @property
    def _angle_text(self) -> str:
        assert self._dial
        typed, angle = self._dial.text, self._dial.angle
        value = "?" if angle is None else angle_text(self.angle)
        if angle == self.angle and (number := plain_degrees(typed)):
            return f"{number}°"
        return f"{typed} = {value}" if typed else value

    @property
    def prompt(self) -> str:
        if self._dial:
            if self._pivot:
                return words("Angle about {}: {}", self._pivot.axis_name, self._angle_text)
            return words("Angle: {}", self._angle_text)
        if self._pivot:
            return words(
                "Drag, type or press X, Y or Z to turn. Or click a second point for an axis"
            )
        if self.kind == "POINT":
            return words("Click a pivot, or the first point of an axis")
        return words("Click the {} to turn about", self.kind_name)

    def hints(self) -> list[Hint]:
        turning = [
            ("MOUSE_MOVE", "Drag or Type the Angle"),
            ("EVENT_CTRL", "Snap"),
            ("EVENT_SHIFT", "Fine"),
        ]
        axes = [("EVENT_X", ""), ("EVENT_Y", ""), ("EVENT_Z", "Axis")] if self._pivot else []
        return super().hints() + axes + ([] if self.is_picking else turning)

    def draw(self, drawing: Drawing) -> None:
        super().draw(drawing)
        if self._dial and self.axis:
            x, _, axis = self._dial.axes.T
            start = x if self._dial.grip is None else self._dial.grip
            if self._pivot:
                self._pivot.draw_axis(drawing)
            else:
                drawing.axis(self.axis.points, "CHOSEN")
            if self.end_ghost and self.mix == "ADD":
                start_point = self.axis.points[0]
                self.end_ghost.draw(drawing, rotation_about_line(start_point, axis, self.angle))
            drawing.arc(self._dial.centre, axis, start, self.angle, self._angle_text)
        elif (ends := self._two_points) is not None:
            drawing.axis(ends, "HOVER")
        if self._pivot:
            drawing.dots.append((self._pivot.centre, "CHOSEN"))
