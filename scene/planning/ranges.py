"""The frames that an animator means, going by where they are."""

from typing import NamedTuple

import numpy as np
from bpy.types import Context

from ...core.keys.keyframes import frames_of
from ..animation.fcurves import read_keys
from ..animation.key_frames import curves_of
from ..animation.nla import time_map_of
from ..items import Item, Span, active_item


class Range(NamedTuple):
    span: Span
    # What it was taken from, in the interface's words.
    source: str


def _selected_keys(item: Item, context: Context) -> Span | None:
    tables = [read_keys(curve, ("co", "select_control_point")) for curve in curves_of(item)]
    if not (tables and context.scene):
        return None
    keys = np.concatenate(tables)
    chosen = np.unique(frames_of(keys[keys["select_control_point"]]))
    # A take that was imported is selected from end to end, which is nobody's choice.
    # Nor is what is left of it before the playhead, once motions have been keyed on.
    now, frames = context.scene.frame_current, frames_of(keys)
    is_take = len(chosen) > 2 and chosen[0] == frames.min() and chosen[-1] < now
    if len(chosen) < 2 or is_take or (len(chosen) > 2 and np.ptp(chosen) == np.ptp(frames)):
        return None
    first, last = time_map_of(item.obj, context.scene, (now, now)).scene_span(
        (chosen[0], chosen[-1])
    )
    return (round(first), round(last)) if round(first) < round(last) else None


def present_range(context: Context, duration: int) -> Range:
    """The selected keys, else the preview range, else `duration` frames from the playhead."""
    scene, item = context.scene, active_item(context)
    assert scene
    if item and (span := _selected_keys(item, context)):
        return Range(span, "Selected Keys")
    if scene.use_preview_range and scene.frame_preview_start < scene.frame_preview_end:
        return Range((scene.frame_preview_start, scene.frame_preview_end), "Preview Range")
    return Range((scene.frame_current, scene.frame_current + duration), "From Playhead")
