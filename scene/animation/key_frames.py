"""The scene's frames on which an item has keys, wherever those keys are."""

import numpy as np
from bpy.types import FCurve, Scene

from ...core.keys.keyframes import KEY, SAME_FRAME, Keys, frames_of, inside
from ...core.keys.time_map import TimeMap
from ..items import POSE, Item, Span
from .actions import find_curve, find_curve_in
from .fcurves import read_keys
from .modifiers import cycles_modifier
from .nla import repeat_maps, strips_under, time_map_of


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


def played_keys(item: Item, scene: Scene, span: Span) -> Keys:
    """Those of the item's location and rotation in `span`, from its action and strips, in order."""
    channels, time_map = item.channels[POSE], time_map_of(item.obj, scene, span)
    tables = [_played(find_curve(item.obj, c), time_map, time_map.key_span(span)) for c in channels]
    for strip in strips_under(item.obj, channels):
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


def animated_span(item: Item, scene: Scene) -> Span:
    """The scene's range, widened to take in all of the item's keys and strips."""
    frames: list[float] = [scene.frame_start, scene.frame_end]
    time_map = time_map_of(item.obj, scene, (scene.frame_start, scene.frame_end))
    for curve in filter(None, (find_curve(item.obj, channel) for channel in item.channels[POSE])):
        frames += (
            time_map.scene_span((curve.range()[0], curve.range()[1]))
            if curve.keyframe_points
            else ()
        )
    for strip in strips_under(item.obj, item.channels[POSE]):
        frames += [strip.frame_start, strip.frame_end]
    return int(np.floor(min(frames))), int(np.ceil(max(frames)))
