"""Which bodies lie under the pointer, and what a ray through a pixel meets first."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array, floats, length
from ..core.geometry.transforms import transform_points
from ..scene.items import Item
from ..scene.shapes.pickable import MeshInstance, Pickables
from .view import View


@dataclass(frozen=True)
class Hit:
    body: MeshInstance
    face: int
    depth: float


class RayCaster:
    """The bodies that `accept` lets through, seen from one view. Others are looked through."""

    def __init__(self, pickables: Pickables, view: View, accept: Callable[[Item], bool]) -> None:
        self.pickables, self.view = pickables, view
        accepted = {item for item in {body.item for body in pickables.bodies} if accept(item)}
        self._bodies = [body for body in pickables.bodies if body.item in accepted]
        matrices = floats([body.matrix for body in self._bodies]).reshape(-1, 1, 4, 4)
        local = floats([body.corners for body in self._bodies]).reshape(-1, 8, 3)
        self._corners = transform_points(matrices, local)
        pixels, behind = view.project(self._corners), view.is_behind(self._corners)
        around = behind.any(axis=1, keepdims=True) & ~behind.all(axis=1, keepdims=True)
        self._low = np.where(around, -np.inf, pixels.min(axis=1))
        self._high = np.where(around, np.inf, pixels.max(axis=1))

    def _indices(self, pixel: Array, reach: float) -> list[int]:
        inside = (self._low < pixel + reach) & (self._high > pixel - reach)
        return [int(index) for index in np.flatnonzero(inside.all(axis=1))]

    def bodies_near(self, pixel: Array, reach: float) -> list[MeshInstance]:
        return [self._bodies[index] for index in self._indices(pixel, reach)]

    def cast(self, pixels: Array) -> list[Hit | None]:
        """The first face under each of a few neighbouring pixels."""
        origins, directions = self.view.rays(pixels)
        hits: list[Hit | None] = [None] * len(pixels)
        depths = np.full(len(pixels), np.inf)
        indices = self._indices(pixels[0], float(length(pixels - pixels[0]).max()) + 1)
        fronts = ((self._corners[indices] - origins[0]) @ directions[0]).min(axis=1)
        for order in np.argsort(fronts):
            body, front = self._bodies[indices[order]], float(fronts[order])
            if front > depths.max():
                break
            shape = self.pickables.shape(body)
            if not shape.tree:
                continue
            # Starting just short of the body keeps float32 rays precise in an orthographic view.
            size = float(length(np.ptp(self._corners[indices[order]], axis=0)))
            skip = max(0.0, 0.99 * front - 0.1 * size)
            inverse = np.linalg.inv(body.matrix)
            starts = (origins + skip * directions) @ inverse[:3, :3].T + inverse[:3, 3]
            ways = directions @ inverse[:3, :3].T
            rays = zip(starts.tolist(), ways.tolist(), length(ways).tolist(), strict=True)
            for index, (start, way, stretch) in enumerate(rays):
                _, _, face, distance = shape.tree.ray_cast(start, way)
                if (
                    face is not None
                    and distance is not None
                    and skip + distance / stretch < depths[index]
                ):
                    depths[index] = skip + distance / stretch
                    face = face if shape.faces is None else int(shape.faces[face])
                    hits[index] = Hit(body, face, float(depths[index]))
        return hits

    def shows(self, point: Array) -> bool:
        """Whether nothing stands in front of a point, to within a few pixels' depth."""
        pixel = self.view.project(point[None])
        (hit,) = self.cast(pixel)
        origin, direction = self.view.rays(pixel[0])
        depth = float((point - origin) @ direction)
        return not hit or hit.depth > depth - 4 * self.view.pixel_size(point)
