"""Click a curve, see where the selection would go, and confirm."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array
from ..core.errors import TrunnionError
from ..scene.items import Span
from ..scene.words import told, words
from .drawing import Drawing
from .features import Feature
from .gesture import Gesture, Hint, Input, Step
from .picking import Picker
from .view import View, segments_of

# How many ghosts preview the ride: enough to show its twist without hiding the curve.
_GHOSTS = 7
# In interface pixels. A ghost's axes tell the ends of a symmetrical item apart, and no more.
_GHOST_AXES_LENGTH = 20
# Each axis is followed by its opposite, so that one press mends a ride that goes tail first.
_FORWARD_AXES = ("Y", "-Y", "X", "-X", "-Z", "Z")


@dataclass(frozen=True)
class Ride:
    """How one item would go along a curve."""

    # Its world matrices, from start to end.
    poses: Array
    # Its segments, in its own space.
    outline: Array
    # The axis that leads, with Auto settled. Empty if the heading has none.
    forward: str


# Works out the rides that the gesture's curve and settings stand for, the leading item's first.
Forecast = Callable[["FollowGesture"], list[Ride]]


class FollowGesture(Gesture):
    can_key = False

    def __init__(
        self,
        picker: Picker,
        forecast: Forecast,
        *,
        reverse: bool,
        forward: str = "AUTO",
        up: str = "AUTO",
    ) -> None:
        super().__init__(picker, "CURVE", animate=True)
        self.curve: Feature | None = None
        self.rides: list[Ride] = []
        self.reverse, self.forward = reverse, forward
        self._forecast = forecast
        self._forward_axes = [axis for axis in _FORWARD_AXES if axis[-1] != up[-1]]

    @property
    def ride(self) -> Ride | None:
        return self.rides[0] if self.rides else None

    @property
    def is_picking(self) -> bool:
        return self.curve is None

    def choose(self, feature: Feature, event: Input, view: View) -> Step:
        self.curve = feature
        self._foresee()
        return Step.CONTINUE

    def _foresee(self) -> None:
        try:
            self.rides = self._forecast(self) if self.curve else []
        except TrunnionError as error:
            self.curve, self.rides, self.remark = None, [], told(error)

    def change_span(self, span: Span) -> None:
        super().change_span(span)
        self._foresee()

    def change_mix(self) -> None:
        self._foresee()

    def adjust(self, event: Input, view: View) -> Step:
        if event.presses("R"):
            self.reverse = not self.reverse
            self._foresee()
        elif event.presses("F") and self.ride and self.ride.forward:
            axes = self._forward_axes
            self.forward = axes[(axes.index(self.ride.forward) + 1) % len(axes)]
            self._foresee()
        return super().adjust(event, view)

    @property
    def prompt(self) -> str:
        if not self.ride:
            return words("Click the curve to follow")
        if not self.ride.forward:
            return words("Click or press Enter to key it")
        return words("Click or press Enter to key it   |   Forward: {}", self.ride.forward)

    def hints(self) -> list[Hint]:
        hints = super().hints()
        if self.ride:
            hints.append(("EVENT_R", "Reverse"))
            if self.ride.forward:
                hints.append(("EVENT_F", "Forward Axis"))
        return hints

    def draw(self, drawing: Drawing) -> None:
        super().draw(drawing)
        if not self.ride:
            return
        poses = self.ride.poses
        way = poses[:, :3, 3]
        drawing.line(segments_of(way), "CHOSEN")
        drawing.arrowhead(way[-1], way[-1] - way[-2], "CHOSEN")
        drawing.labels.append((way[0], words("Start")))
        count = max(_GHOSTS // len(self.rides), 2)
        for index in np.linspace(0, len(way) - 1, count).astype(int):
            for ride in self.rides:
                drawing.ghost(ride.outline, ride.poses[index])
            drawing.axes(poses[index], _GHOST_AXES_LENGTH)


class CurveGesture(Gesture):
    """One click on a curve."""

    can_key = False

    def __init__(self, picker: Picker) -> None:
        super().__init__(picker, "CURVE", animate=True)
        self.curve: Feature | None = None

    def choose(self, feature: Feature, event: Input, view: View) -> Step:
        self.curve = feature
        return Step.CONFIRM

    @property
    def prompt(self) -> str:
        return words("Click the curve to walk along")
