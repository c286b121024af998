"""What a gesture shows, as data."""

from dataclasses import dataclass, field

import numpy as np

from ..core.arrays import Array, cross, floats, normalized
from ..core.geometry.axes import perpendicular
from .view import View, segments_of

AXIS_COLOURS = ("X", "Y", "Z")

# Sizes in interface pixels, so that they stay the same at any zoom.
_THICK, _MEDIUM, _THIN = 3, 2, 1
_ARROW_LENGTH, _ARROW_HALF_WIDTH = 12, 6
_AXES_LENGTH = 32
_ARC_RADIUS = 80
# How far an axis runs past its two points: further at the end, to make room for the arrow.
_PAST_START, _PAST_END = 20, 35

# An arc stops at ten turns, so that a huge typed angle is still quick to draw.
_LONGEST_ARC = 10 * 2 * np.pi
_ARC_POINTS_PER_RADIAN = 12
# The angle over which an arc's radius doubles: about a tenth wider with each turn.
_ARC_DOUBLING_ANGLE = 60
# A shorter arc than this, in radians, has no room for its arrowhead.
_LEAST_ARROWED_ARC = 0.2


@dataclass
class Drawing:
    """Lines, dots and labels at world positions. A colour is X, Y, Z or one of the preferences'."""

    view: View
    # Segments, their colour, and their width in interface pixels.
    lines: list[tuple[Array, str, float]] = field(default_factory=list)
    # A point and its colour.
    dots: list[tuple[Array, str]] = field(default_factory=list)
    # Many points, their colour, and whether each is a TICK or a KEY.
    spots: list[tuple[Array, str, str]] = field(default_factory=list)
    # A point and the text beside it.
    labels: list[tuple[Array, str]] = field(default_factory=list)

    def pixels(self, point: Array, count: float) -> float:
        """The world length that is `count` interface pixels long at the point."""
        return self.view.pixel_size(point) * self.view.scale * count

    def line(self, segments: Array, colour: str, width: float = _THICK) -> None:
        self.lines.append((floats(segments).reshape(-1, 2, 3), colour, width))

    def ghost(self, outline: Array, matrix: Array, colour: str = "GHOST") -> None:
        """An item's outline, as it would stand with this world matrix."""
        self.line(outline @ matrix[:3, :3].T + matrix[:3, 3], colour, _THIN)

    def arrowhead(self, tip: Array, direction: Array, colour: str) -> None:
        back = normalized(direction) * self.pixels(tip, _ARROW_LENGTH)
        view_direction = self.view.rays(self.view.project(tip))[1]
        side = normalized(cross(direction, view_direction)) * self.pixels(tip, _ARROW_HALF_WIDTH)
        self.line(segments_of(floats([tip - back + side, tip, tip - back - side])), colour)

    def axis(self, ends: Array, colour: str) -> None:
        """A line a little longer than its two points, with an arrow for its direction."""
        way = normalized(ends[1] - ends[0])
        tip = ends[1] + way * self.pixels(ends[1], _PAST_END)
        self.line(floats([ends[0] - way * self.pixels(ends[0], _PAST_START), tip]), colour, _MEDIUM)
        self.arrowhead(tip, way, colour)

    def axes(self, frame: Array, size: float = _AXES_LENGTH) -> None:
        origin = frame[:3, 3]
        for direction, colour in zip(normalized(frame[:3, :3].T), AXIS_COLOURS, strict=True):
            self.line(
                floats([origin, origin + direction * self.pixels(origin, size)]), colour, _MEDIUM
            )

    def arc(self, centre: Array, axis: Array, start: Array, angle: float, text: str) -> None:
        """An arc from the direction `start`. It spirals out, so that turns can be counted."""
        first = perpendicular(axis, start)
        shown = np.clip(angle, -_LONGEST_ARC, _LONGEST_ARC)
        turns = np.linspace(0, shown, 2 + int(abs(shown) * _ARC_POINTS_PER_RADIAN))[:, None]
        radii = self.pixels(centre, _ARC_RADIUS) * (1 + np.abs(turns) / _ARC_DOUBLING_ANGLE)
        points = centre + radii * (np.cos(turns) * first + np.sin(turns) * cross(axis, first))
        self.line(floats([[centre, points[0]], [centre, points[-1]]]), "CHOSEN", _THIN)
        self.line(segments_of(points), "HOVER")
        if abs(angle) > _LEAST_ARROWED_ARC:
            self.arrowhead(points[-1], points[-1] - points[-2], "HOVER")
        self.labels.append((points[-1], text))
