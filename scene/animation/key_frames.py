"""The scene's frames on which an item has keys, wherever those keys are."""

import math

import numpy as np
from bpy.types import FCurve, Scene

from ...core.keys.keyframes import KEY, SAME_FRAME, Keys, frames_of, inside
from ...core.keys.time_map import TimeMap
from ..items import Channel, Item, Span
from .actions import find_curve, find_curve_in
from .fcurves import read_keys
from .modifiers import cycles_modifier
from .nla import repeat_maps, strip_span, strips_under, time_map_of


def _played(curve: FCurve | None, time_map: TimeMap, span: tuple[float, float]) -> Keys:
    """The keys that play in the action's `span`, repeats too, put on the scene's frames."""
    keys = read_keys(curve)
    if cycles_modifier(curve) and len(keys) > 1:
        first, last = frames_of(keys)[[0, -1]]
        numbers = np.arange(
            (span[0] - last) // (last - first), (span[1] - first) // (last - first) + 1
        )
        keys, count = np.tile(keys, len(numbers)), len(keys)
        keys["co"][:, 0] += np.repeat(numbers, count) * (last - first)
    keys = keys[inside(keys, span)]
    keys["co"][:, 0] = time_map.scene_frames(frames_of(keys))
    return keys


def played_keys(
    item: Item, scene: Scene, span: Span, channels: list[Channel], *, in_strips: bool = True
) -> Keys:
    """Those in `span` from the item's action and its strips, in order, on the scene's frames."""
    time_map = time_map_of(item.obj, scene, span)
    tables = [_played(find_curve(item.obj, c), time_map, time_map.key_span(span)) for c in channels]
    for strip in strips_under(item.obj, channels) if in_strips else ():
        clip = strip.action_frame_start, strip.action_frame_end
        for repeat in repeat_maps(strip, scene):
            tables += [_played(find_curve_in(strip, channel), repeat, clip) for channel in channels]
    keys = np.concatenate(tables, dtype=KEY)
    frames = frames_of(keys)
    keys["co"][:, 0] = np.where(
        np.abs(frames - frames.round()) < SAME_FRAME, frames.round(), frames
    )
    keys = keys[inside(keys, span)]
    return keys[np.argsort(frames_of(keys), kind="stable")]


def keyed_span(item: Item, scene: Scene) -> tuple[float, float] | None:
    """From the first of the item's keys and strips to the last."""
    frames: list[float] = []
    time_map = time_map_of(item.obj, scene, (scene.frame_start, scene.frame_end))
    for curve in curves_of(item):
        frames += time_map.scene_span((curve.range()[0], curve.range()[1]))
    for strip in strips_under(item.obj, item.channels):
        frames += strip_span(strip, scene)
    return (min(frames), max(frames)) if frames else None


def curves_of(item: Item) -> list[FCurve]:
    """Those in the active action that have keys."""
    curves = (find_curve(item.obj, channel) for channel in item.channels)
    return [curve for curve in curves if curve and curve.keyframe_points]


def animated_span(item: Item, scene: Scene) -> Span:
    """The scene's range, widened to take in all of the item's keys and strips."""
    return whole_span([scene.frame_start, scene.frame_end, *(keyed_span(item, scene) or ())])


def whole_span(frames: list[float]) -> Span:
    return math.floor(min(frames) + SAME_FRAME), math.ceil(max(frames) - SAME_FRAME)
