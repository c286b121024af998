"""Click a curve, see where the selection would go, and confirm."""

from collections.abc import Callable

import numpy as np

from ..core.arrays import Array
from ..core.errors import TrunnionError
from .drawing import Drawing
from .gesture import Gesture, Hint, Input, Step
from .picking import Feature, Picker
from .view import View, segments_of

# How many sets of axes preview the ride: enough to show its twist without hiding the curve.
_GHOSTS = 7

# Given a curve and whether it is reversed, returns one item's world poses along it.
Forecast = Callable[[Feature, bool], Array]


class FollowGesture(Gesture):
    can_key = False

    def __init__(self, picker: Picker, forecast: Forecast, *, reverse: bool) -> None:
        super().__init__(picker, "CURVE")
        self.curve: Feature | None = None
        self.reverse = reverse
        self.poses: Array = np.empty((0, 4, 4))
        self._forecast = forecast

    @property
    def is_picking(self) -> bool:
        return self.curve is None

    def choose(self, feature: Feature, event: Input, view: View) -> Step:
        try:
            self.curve, self.poses = feature, self._forecast(feature, self.reverse)
        except TrunnionError as error:
            self.curve, self.remark = None, str(error)
        return Step.CONTINUE

    def adjust(self, event: Input, view: View) -> Step:
        if event.presses("R") and self.curve:
            self.reverse = not self.reverse
            return self.choose(self.curve, event, view)
        return super().adjust(event, view)

    @property
    def prompt(self) -> str:
        return (
            "Click the curve to ride" if self.is_picking else "Click or press Enter to key the ride"
        )

    def hints(self) -> list[Hint]:
        hints = super().hints()
        if not self.is_picking:
            hints.append(("EVENT_R", "Reverse"))
        return hints

    def draw(self, drawing: Drawing) -> None:
        super().draw(drawing)
        if self.is_picking:
            return
        way = self.poses[:, :3, 3]
        drawing.line(segments_of(way), "CHOSEN")
        drawing.arrowhead(way[-1], way[-1] - way[-2], "CHOSEN")
        drawing.labels.append((way[0], "Start"))
        for index in np.linspace(0, len(way) - 1, _GHOSTS).astype(int):
            drawing.axes(self.poses[index])


class CurveGesture(Gesture):
    """One click on a curve."""

    can_key = False

    def __init__(self, picker: Picker) -> None:
        super().__init__(picker, "CURVE")
        self.curve: Feature | None = None

    def choose(self, feature: Feature, event: Input, view: View) -> Step:
        self.curve = feature
        return Step.CONFIRM

    @property
    def prompt(self) -> str:
        return "Click the curve to walk along"
