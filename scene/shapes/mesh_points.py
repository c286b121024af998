"""An object's shape as points."""

import numpy as np

from ...core.arrays import FLOAT32_STEP, Array, floats
from ...core.geometry.transforms import transform_points
from ..columns import column
from ..errors import SceneError
from ..items import Item
from ..sampling.setup import Setup
from ..sampling.start_poses import starts_of

_SHAPED = ("MESH", "CURVE", "SURFACE", "FONT")


def world_points(setup: Setup, item: Item) -> Array:
    """The evaluated vertices on the first frame. An empty has those of its children."""
    objects = [item.obj] if item.obj.type in _SHAPED else item.obj.children_recursive
    parts = [Item(obj) for obj in objects if obj.type in _SHAPED]
    clouds: list[Array] = [np.empty((0, 3))]
    for graph in setup.sampler.visit(parts, setup.first_frame) if parts else ():
        for evaluated in (part.evaluated(graph) for part in parts):
            if mesh := evaluated.obj.to_mesh():
                local = floats(column(mesh.vertices, "co", 3))
                clouds.append(transform_points(floats(evaluated.world()), local))
            evaluated.obj.to_mesh_clear()
    points = np.vstack(clouds)
    if item in setup.start_values:
        keyed = setup.sampler.matrices_of(item)(setup.first_frame)[0]
        return transform_points(starts_of(setup, [item])[item].world @ np.linalg.inv(keyed), points)
    return points


def solid_points(setup: Setup, item: Item) -> Array:
    """As `world_points`, for something that must have a volume."""
    points = np.empty((0, 3)) if item.bone else world_points(setup, item)
    if not len(points):
        raise SceneError(
            "Cannot tumble {}: its mesh is empty or missing. Select a solid", item.label
        )
    spread = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
    blur = FLOAT32_STEP * np.abs(points).max() * np.sqrt(len(points))
    if len(points) < 4 or spread[2] <= 1e-4 * spread[0] + blur:
        raise SceneError("Cannot tumble {}: it is flat. Give it some thickness", item.label)
    return points
