"""Reading one property of many elements at once."""

from typing import Any

import numpy as np
from bpy.types import bpy_prop_collection
from numpy.typing import DTypeLike, NDArray


def column(
    collection: "bpy_prop_collection[Any]", name: str, width: int = 1, kind: DTypeLike = np.float32
) -> NDArray[Any]:
    """One property of every element, read in bulk."""
    values = np.empty(len(collection) * width, kind)
    collection.foreach_get(name, values)
    return values.reshape(-1, width) if width > 1 else values
