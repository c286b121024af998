"""The F-curves that hold the progress of motions. They animate a property that moves nothing."""

from collections.abc import Callable

import numpy as np
from bpy.types import FCurve

from ...core.arrays import Array, floats
from ...core.keys.keyframes import Keys, KeySpan, retimed
from ...core.keys.time_map import TimeMap
from ..errors import SceneError
from ..items import Channel, Item
from ..journal import Journal
from .actions import add_curve, find_curve, remove_curve
from .fcurves import read_keys, write_keys

# A custom property would be lost on a library override. Blender's arrays hold no more than this.
PROPERTY, SIZE = "trunnion_timing", 32


def _channel(item: Item, index: int) -> Channel:
    return item.channel((PROPERTY, index))


def timing_curve(item: Item, index: int) -> FCurve | None:
    return find_curve(item.obj, _channel(item, index))


def add_timing_curve(item: Item, name: str, keys: Keys, journal: Journal) -> int:
    """Return its index."""
    index = next((each for each in range(SIZE) if not timing_curve(item, each)), None)
    if index is None:
        raise SceneError("{} has {} timing curves already. Clear one of them", item.label, SIZE)
    add_curve(item, _channel(item, index), name)
    journal.undo.callback(remove_timing_curve, item, index)
    write_timing(item, index, keys, journal)
    return index


def write_timing(item: Item, index: int, keys: Keys, journal: Journal) -> None:
    write_keys(item, _channel(item, index), keys, journal, verbatim=True)


def remove_timing_curve(item: Item, index: int) -> None:
    if timing_curve(item, index):
        remove_curve(item.obj, _channel(item, index))


def span_of(curve: FCurve) -> KeySpan:
    return curve.keyframe_points[0].co.x, curve.keyframe_points[-1].co.x


def stretched_to(curve: FCurve, span: KeySpan) -> Keys:
    first, last = span_of(curve)
    scale = (span[1] - span[0]) / (last - first)
    return retimed(read_keys(curve), scale, span[0] - scale * first)


def progress_of(curve: FCurve, time_map: TimeMap) -> Callable[[Array], Array]:
    def progress(frames: Array) -> Array:
        times = (time_map.scale * frames + time_map.shift).ravel().tolist()
        return floats(np.reshape(list(map(curve.evaluate, times)), frames.shape))

    return progress
