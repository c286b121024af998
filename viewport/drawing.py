"""What a gesture shows, as data."""

from dataclasses import dataclass, field

import numpy as np

from ..core.arrays import Array, cross, floats, normalized
from ..core.geometry.axes import perpendicular
from .view import View, segments_of

AXIS_COLOURS = ("X", "Y", "Z")


@dataclass
class Drawing:
    """In the world. A colour is HOVER, CHOSEN, X, Y or Z."""

    view: View
    lines: list[tuple[Array, str, float]] = field(default_factory=list)
    dots: list[tuple[Array, str]] = field(default_factory=list)
    labels: list[tuple[Array, str]] = field(default_factory=list)

    def pixels(self, point: Array, count: float) -> float:
        """The world length that is `count` interface pixels long at the point."""
        return self.view.pixel_size(point) * self.view.scale * count

    def line(self, segments: Array, colour: str, width: float = 3) -> None:
        self.lines.append((floats(segments).reshape(-1, 2, 3), colour, width))

    def arrowhead(self, tip: Array, direction: Array, colour: str) -> None:
        back = normalized(direction) * self.pixels(tip, 12)
        sight = self.view.rays(self.view.project(tip))[1]
        side = normalized(cross(direction, sight)) * self.pixels(tip, 6)
        self.line(segments_of(floats([tip - back + side, tip, tip - back - side])), colour)

    def axis(self, ends: Array, colour: str) -> None:
        """A line a little longer than its two points, with an arrow for its direction."""
        way = normalized(ends[1] - ends[0])
        tip = ends[1] + way * self.pixels(ends[1], 35)
        self.line(floats([ends[0] - way * self.pixels(ends[0], 20), tip]), colour, 2)
        self.arrowhead(tip, way, colour)

    def axes(self, frame: Array, size: float = 32) -> None:
        origin = frame[:3, 3]
        for direction, colour in zip(normalized(frame[:3, :3].T), AXIS_COLOURS, strict=True):
            self.line(floats([origin, origin + direction * self.pixels(origin, size)]), colour, 2)

    def arc(self, centre: Array, axis: Array, start: Array, angle: float, text: str) -> None:
        """From the direction `start`. It widens a little, so that whole turns can be counted."""
        first = perpendicular(axis, start)
        shown = np.clip(angle, -20 * np.pi, 20 * np.pi)
        turns = np.linspace(0, shown, 2 + int(abs(shown) * 12))[:, None]
        radii = self.pixels(centre, 80) * (1 + np.abs(turns) / 60)
        points = centre + radii * (np.cos(turns) * first + np.sin(turns) * cross(axis, first))
        self.line(floats([[centre, points[0]], [centre, points[-1]]]), "CHOSEN", 1)
        self.line(segments_of(points), "HOVER")
        if abs(angle) > 0.2:
            self.arrowhead(points[-1], points[-1] - points[-2], "HOVER")
        self.labels.append((points[-1], text))
