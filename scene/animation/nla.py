"""How an object's active action sits among its NLA strips."""

from bpy.types import Object, Scene

from ...core.keys.time_map import TimeMap
from ..items import Span


def time_map_of(obj: Object, scene: Scene, span: Span) -> TimeMap:
    return TimeMap()
