"""An object's shape as points."""

import numpy as np

from ..core.arrays import Array, floats
from ..core.transforms import transform_points
from .items import Item
from .spline_data import column
from .stage import Stage

_SHAPED = ("MESH", "CURVE", "SURFACE", "FONT")


def world_points(stage: Stage, item: Item) -> Array:
    """The evaluated vertices on the first frame. An empty has those of its children."""
    objects = [item.obj] if item.obj.type in _SHAPED else item.obj.children_recursive
    parts = [Item(obj) for obj in objects if obj.type in _SHAPED]
    clouds: list[Array] = [np.empty((0, 3))]
    for graph in stage.visit(parts, stage.first_frame) if parts else ():
        for evaluated in (part.evaluated(graph) for part in parts):
            if mesh := evaluated.obj.to_mesh():
                local = floats(column(mesh.vertices, "co", 3))
                clouds.append(transform_points(floats(evaluated.world()), local))
            evaluated.obj.to_mesh_clear()
    return np.vstack(clouds)
