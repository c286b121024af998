"""Click a place on the selection, then the place where it is to go."""

from dataclasses import dataclass

from ..core.arrays import Array, floats
from ..core.errors import TrunnionError
from ..core.geometry.axes import frame_from_matrix, frame_from_points
from ..scene.words import told, words
from .drawing import Drawing
from .features import Feature, Whereabouts
from .gesture import Gesture, Input, Step, draw_feature
from .picking import Picker
from .view import View


@dataclass(frozen=True)
class Seat:
    """The source or the target of an alignment."""

    # What was clicked. Of three points, the first.
    feature: Feature
    # The origin and axes to align, in the world.
    frame: Array

    def moved(self, move: Array) -> "Seat":
        return Seat(self.feature.moved(move), frame_from_matrix(move @ self.frame))


class AlignGesture(Gesture):
    def __init__(self, sources: Picker, targets: Picker, kind: str, *, animate: bool) -> None:
        super().__init__(sources, kind, animate=animate)
        self.seats: list[Seat] = []
        self._targets = targets
        self._clicked: list[Feature] = []
        self._points: list[Feature] = []
        self._whereabouts = Whereabouts()

    def change_kind(self) -> None:
        self._points.clear()

    def change_frame(self, before: int, now: int) -> None:
        super().change_frame(before, now)
        moves = self._whereabouts.moves()
        self._clicked = [feature.moved(moves[feature.item]) for feature in self._clicked]
        self._points = [feature.moved(moves[feature.item]) for feature in self._points]
        self.seats = [seat.moved(moves[seat.feature.item]) for seat in self.seats]

    def choose(self, feature: Feature, event: Input, view: View) -> Step:
        self._whereabouts.note(feature.item)
        seat, parts = Seat(feature, feature.frame), [feature]
        if feature.kind == "POINT":
            parts = [*self._points, feature]
            if len(parts) < 3:
                self._points = parts
                return Step.CONTINUE
            try:
                seat = Seat(parts[0], frame_from_points(floats([part.ends[0] for part in parts])))
            except TrunnionError as error:
                self.remark = told(error)
                return Step.CONTINUE
        self.seats.append(seat)
        self._clicked, self._points, self.hover, self.picker = parts, [], None, self._targets
        return Step.CONFIRM if len(self.seats) == 2 else Step.CONTINUE

    @property
    def least_twist(self) -> bool:
        """Bones and three points have a roll of their own to match; faces and edges have none."""
        return any(seat.feature.kind in ("FACE", "HOLE", "EDGE") for seat in self.seats)

    @property
    def flip(self) -> bool:
        """Faces and holes meet head on. An edge lines up whichever way needs less turning."""
        source, target = self.seats
        if "EDGE" in (source.feature.kind, target.feature.kind):
            return bool(_axis(source) @ _axis(target) < 0)
        return all(seat.feature.kind in ("FACE", "HOLE") for seat in self.seats)

    @property
    def axis_names(self) -> list[str]:
        """The axis of each seat's frame that runs along its feature."""
        return ["Y" if seat.feature.kind == "BONE" else "Z" for seat in self.seats]

    @property
    def prompt(self) -> str:
        place = words("the target" if self.seats else "the selection")
        if self.kind == "POINT":
            role = ("the origin", "a point on X", "a point toward Y")[len(self._points)]
            return words("Click {}, on {}", words(role), place)
        return words("Click the {} on {}", self.kind_name, place)

    def draw(self, drawing: Drawing) -> None:
        super().draw(drawing)
        for feature in self._clicked + self._points:
            draw_feature(drawing, feature, "CHOSEN")


def _axis(seat: Seat) -> Array:
    return seat.frame[:3, 1 if seat.feature.kind == "BONE" else 2]
