"""Which meshes lie under the pointer, and what a ray through a pixel meets first."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array, floats, length
from ..core.geometry.transforms import transform_points
from ..scene.items import Item
from ..scene.shapes.pickable import MeshInstance, Pickables
from .view import View

# A ray skips this share of the way to a mesh's box, less a margin of this share of the box's size.
# The slack is for neighbouring rays, which may reach the box sooner than the first one does.
_SKIP_SHARE, _SKIP_MARGIN = 0.99, 0.1
# How far behind a face a point still shows, in pixels, so that a face does not hide its own edges.
_DEPTH_SLACK = 4
# In X-ray, how many surfaces deep to look: the front and back of four things in a row.
_MOST_LAYERS = 8
# How far past a surface, in pixels, the search for the next begins, so that it is not met again.
_LAYER_GAP = 0.5


@dataclass(frozen=True)
class Hit:
    instance: MeshInstance
    face: int
    # The distance along the ray from the near plane, in the world.
    depth: float


class RayCaster:
    """Casts rays from one view. They pass through the items that `accept` turns down."""

    def __init__(self, pickables: Pickables, view: View, accept: Callable[[Item], bool]) -> None:
        self.pickables, self.view = pickables, view
        accepted = {
            item for item in {instance.item for instance in pickables.instances} if accept(item)
        }
        self._instances = [
            instance for instance in pickables.instances if instance.item in accepted
        ]
        matrices = floats([instance.matrix for instance in self._instances]).reshape(-1, 1, 4, 4)
        local = floats([instance.corners for instance in self._instances]).reshape(-1, 8, 3)
        self._corners = transform_points(matrices, local)
        pixels, behind = view.project(self._corners), view.is_behind(self._corners)
        # A box that reaches behind the eye may cover any pixel.
        around = behind.any(axis=1, keepdims=True) & ~behind.all(axis=1, keepdims=True)
        self._low = np.where(around, -np.inf, pixels.min(axis=1))
        self._high = np.where(around, np.inf, pixels.max(axis=1))

    def _indices(self, pixel: Array, reach: float) -> list[int]:
        inside = (self._low < pixel + reach) & (self._high > pixel - reach)
        return [int(index) for index in np.flatnonzero(inside.all(axis=1))]

    def instances_near(self, pixel: Array, reach: float) -> list[MeshInstance]:
        return [self._instances[index] for index in self._indices(pixel, reach)]

    def cast(self, pixels: Array, beyond: Array | float = 0.0) -> list[Hit | None]:
        """The first face under each of a few neighbouring pixels that is deeper than `beyond`."""
        origins, directions = self.view.rays(pixels)
        begins, depths = self.view.unclipped(origins, directions)
        begins = np.maximum(begins, beyond)
        hits: list[Hit | None] = [None] * len(pixels)
        indices = self._indices(pixels[0], float(length(pixels - pixels[0]).max()) + 1)
        fronts = ((self._corners[indices] - origins[0]) @ directions[0]).min(axis=1)
        for order in np.argsort(fronts):
            instance, front = self._instances[indices[order]], float(fronts[order])
            if front > depths.max():
                break
            mesh = self.pickables.mesh_of(instance)
            if not mesh.tree:
                continue
            # Starting just short of the mesh keeps float32 rays precise in an orthographic view.
            size = float(length(np.ptp(self._corners[indices[order]], axis=0)))
            skips = np.maximum(begins, _SKIP_SHARE * front - _SKIP_MARGIN * size)
            inverse = np.linalg.inv(instance.matrix)
            starts = (origins + skips[:, None] * directions) @ inverse[:3, :3].T + inverse[:3, 3]
            ways = directions @ inverse[:3, :3].T
            rays = zip(starts.tolist(), ways.tolist(), length(ways).tolist(), strict=True)
            for index, (start, way, stretch) in enumerate(rays):
                _, _, face, distance = mesh.tree.ray_cast(start, way)
                if face is None or distance is None:
                    continue
                depth = float(skips[index]) + distance / stretch
                if depth < depths[index]:
                    depths[index] = depth
                    face = face if mesh.faces is None else int(mesh.faces[face])
                    hits[index] = Hit(instance, face, depth)
        return hits

    def cast_through(self, pixels: Array) -> list[Hit]:
        """The faces that show under a few neighbouring pixels, front first: all, in X-ray."""
        found: list[Hit] = []
        beyond = np.zeros(len(pixels))
        for _ in range(_MOST_LAYERS if self.view.is_xray else 1):
            hits = self.cast(pixels, beyond)
            found += filter(None, hits)
            pixels = pixels[[hit is not None for hit in hits]]
            if not (len(pixels) and self.view.is_xray):
                break
            depths = floats([hit.depth for hit in hits if hit])
            origins, directions = self.view.rays(pixels)
            points = origins + depths[:, None] * directions
            beyond = depths + _LAYER_GAP * floats([self.view.pixel_size(p) for p in points])
        return found

    def shows(self, point: Array) -> bool:
        """Whether a point is neither clipped away nor covered, to within a few pixels' depth."""
        if not self.view.contains(point):
            return False
        if self.view.is_xray:
            return True
        pixel = self.view.project(point[None])
        (hit,) = self.cast(pixel)
        origin, direction = self.view.rays(pixel[0])
        depth = float((point - origin) @ direction)
        return not hit or hit.depth > depth - _DEPTH_SLACK * self.view.pixel_size(point)
