"""What a pick finds, and how it goes along with its item when the frame changes."""

from dataclasses import dataclass, replace

import numpy as np

from ..core.arrays import Array, floats
from ..core.geometry.axes import frame_from_matrix
from ..core.geometry.transforms import affine, transform_points
from ..scene.items import Item
from ..scene.shapes.selection import PickedPoints
from ..scene.words import words


@dataclass(frozen=True)
class Feature:
    """Something that the pointer can pick, in the world."""

    # EDGE, FACE, HOLE, POINT, BONE or CURVE.
    kind: str
    item: Item
    # Its origin and axes. Z runs along `ends`, except that a bone keeps its own axes.
    frame: Array
    # Two points on its axis. For a point, that point twice; for a curve, its start and end.
    ends: Array
    # The segments to draw when it is highlighted.
    outline: Array
    # Which spline, for a curve.
    index: int = 0
    # What to call it, where the kind says too little: a bone's Head or Tail.
    part: str = ""

    @property
    def name(self) -> str:
        owner = self.item.bone or self.item.obj.name
        if self.kind in ("BONE", "CURVE"):
            return owner
        return words("{} of {}", words(self.part or self.kind.title()), owner)

    def picked_points(self, points: Array) -> PickedPoints:
        """The points, fixed to this feature's item and named after the feature."""
        label = words("Bone {}", self.name) if self.kind == "BONE" else self.name
        return PickedPoints(points, self.item, label)

    def moved(self, move: Array) -> "Feature":
        return replace(
            self,
            frame=frame_from_matrix(move @ self.frame),
            ends=transform_points(move, self.ends),
            outline=transform_points(move, self.outline),
        )


def point_feature(item: Item, point: Array, part: str = "") -> Feature:
    twice = floats([point, point])
    return Feature("POINT", item, affine(np.eye(3), point), twice, twice[None], part=part)


class Whereabouts:
    """Where items stood when something on them was clicked."""

    def __init__(self) -> None:
        self._worlds: dict[Item, Array] = {}

    def note(self, item: Item) -> None:
        self._worlds[item] = floats(item.world())

    def moves(self) -> dict[Item, Array]:
        """How each has moved since it was noted, or since this was last asked."""
        moves = {}
        for item, then in self._worlds.items():
            now = floats(item.world())
            # An item that is scaled to nothing would take its features' directions with it.
            if np.linalg.det(now) and np.linalg.det(then):
                moves[item], self._worlds[item] = now @ np.linalg.inv(then), now
            else:
                moves[item] = np.eye(4)
        return moves
