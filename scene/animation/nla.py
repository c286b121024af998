"""How an object's active action sits among its NLA strips, and making a layer for new keys."""

import math
from collections.abc import Iterable
from itertools import takewhile

import numpy as np
from bpy.types import AnimData, NlaStrip, Object, Scene

from ...core.keys.channels import POSE
from ...core.keys.keyframes import SAME_FRAME
from ...core.keys.time_map import TimeMap
from ..errors import SceneError
from ..items import Channel, Item, Span
from ..journal import Journal
from .actions import (
    assign_action,
    curves_played_by,
    find_curve,
    find_curve_in,
    own_action,
    slot_of,
    strips_of,
    take_slot,
)


def time_stretch(scene: Scene) -> float:
    """Time Stretching: the animation's frames to each of the scene's."""
    return scene.render.frame_map_old / scene.render.frame_map_new


def _edited_strip(animation: AnimData) -> NlaStrip | None:
    strips = (strip for strip in strips_of(animation) if strip.action == animation.action)
    return max(strips, key=lambda strip: (strip.active, strip.select), default=None)


def tweaked_strip(obj: Object) -> NlaStrip | None:
    """The strip whose action is being edited, if its timing applies."""
    animation = obj.animation_data
    if not (animation and animation.use_tweak_mode) or animation.use_pin:
        return None
    return _edited_strip(animation)


def _period(strip: NlaStrip) -> float:
    return float(strip.action_frame_end - strip.action_frame_start or 1) * strip.scale


def strip_span(strip: NlaStrip, scene: Scene) -> tuple[float, float]:
    return strip.frame_start / time_stretch(scene), strip.frame_end / time_stretch(scene)


def repeat_maps(strip: NlaStrip, scene: Scene) -> list[TimeMap]:
    """One for each time that the strip plays its action."""
    way = -1 if strip.use_reverse else 1
    first = strip.action_frame_end if strip.use_reverse else strip.action_frame_start
    starts = strip.frame_start + _period(strip) * np.arange(math.ceil(strip.repeat - 1e-4))
    rate = way / strip.scale
    return [TimeMap(rate * time_stretch(scene), first - rate * start) for start in starts.tolist()]


def time_map_of(obj: Object, scene: Scene, span: Span) -> TimeMap:
    """From the scene's frames in `span` to those of the active action."""
    if not (strip := tweaked_strip(obj)):
        return TimeMap(time_stretch(scene))
    maps = repeat_maps(strip, scene)
    repeat = int((sum(span) / 2 * time_stretch(scene) - strip.frame_start) // _period(strip))
    return maps[min(max(repeat, 0), len(maps) - 1)]


def is_blended(obj: Object) -> bool:
    """Whether a key's value may not be what its channel gets."""
    animation = obj.animation_data
    if not (animation and animation.use_nla):
        return False
    is_plain = animation.action_blend_type == "REPLACE" and animation.action_influence == 1
    return animation.use_tweak_mode or not is_plain


def combines(obj: Object) -> bool:
    animation = obj.animation_data
    assert animation
    if not animation.use_tweak_mode:
        return animation.action_blend_type == "COMBINE"
    strip = _edited_strip(animation)
    return bool(strip and strip.blend_type == "COMBINE")


def strips_under(obj: Object, channels: Iterable[Channel]) -> list[NlaStrip]:
    """Those that animate any of the channels, beside the active action."""
    animation, wanted = obj.animation_data, list(channels)
    if not (animation and animation.use_nla):
        return []
    edited = _edited_strip(animation) if animation.use_tweak_mode else None
    strips = (strip for strip in strips_of(animation, playing=True) if strip != edited)
    return [s for s in strips if any(find_curve_in(s, channel) for channel in wanted)]


def strips_go_on(item: Item, scene: Scene, frame: int) -> bool:
    """Whether strips still move the item after `frame`."""
    ends = (strip.frame_end for strip in strips_under(item.obj, item.channels[POSE]))
    return any(end > frame * time_stretch(scene) + SAME_FRAME for end in ends)


def _would_hide_strips(item: Item, channels: list[Channel]) -> bool:
    """Whether a first key on any of the channels would silence strips on all frames."""
    animation = item.obj.animation_data
    if not animation or animation.use_tweak_mode:
        return False
    replaces = not animation.action or animation.action_blend_type == "REPLACE"
    unkeyed = [channel for channel in channels if not find_curve(item.obj, channel)]
    return replaces and bool(strips_under(item.obj, unkeyed))


def _covers_strips(obj: Object) -> bool:
    """Whether the active action replaces anything, and so would play differently if combined."""
    curves = curves_played_by(obj.animation_data)
    return bool(strips_under(obj, ((curve.data_path, curve.array_index) for curve in curves)))


def push_down(obj: Object, span: tuple[float, float], journal: Journal) -> NlaStrip:
    """Moves the active action into a strip that plays as it did, over `span` at least."""
    animation = obj.animation_data
    assert animation
    assert animation.action
    action, slot = animation.action, slot_of(animation)
    first, last = action.curve_frame_range[:]
    if animation.action_extrapolation != "NOTHING":
        last = max(last, span[1])
    if animation.action_extrapolation == "HOLD":
        first = min(first, span[0])
    track = animation.nla_tracks.new()
    journal.undo.callback(animation.nla_tracks.remove, track)
    track.name = action.name
    strip = track.strips.new(action.name, 0, action)
    take_slot(strip, slot)
    strip.use_sync_length = False
    strip.action_frame_end = max(last, strip.action_frame_end)
    strip.action_frame_start, strip.action_frame_end, strip.frame_start_ui = first, last, first
    strip.blend_type, strip.extrapolation = (
        animation.action_blend_type,
        animation.action_extrapolation,
    )
    if animation.action_influence != 1:
        strip.use_animated_influence, strip.influence = True, animation.action_influence
        for curve in strip.fcurves:
            curve.keyframe_points.clear()
            curve.keyframe_points.insert(first, animation.action_influence)
    journal.undo.callback(assign_action, animation, action, slot)
    animation.action = None
    journal.owners.discard(obj)
    return strip


def make_room(items: list[Item], scene: Scene, span: Span, journal: Journal) -> None:
    """Call before keying anything. An action that cannot become a layer goes down into a strip."""
    first, last = (time_stretch(scene) * frame for frame in span)
    for item in items:
        animation = item.obj.animation_data
        if not (animation and animation.action) or animation.use_tweak_mode:
            continue
        # An action that does not hold plays only between its keys, so new ones would lengthen it.
        start, end = animation.action.curve_frame_range[:]
        holds = animation.action_extrapolation
        would_grow = (holds != "HOLD" and first <= start) or (holds == "NOTHING" and last >= end)
        is_unfit = would_grow or _would_hide_strips(item, item.channels[POSE])
        if is_unfit and _covers_strips(item.obj):
            played = time_stretch(scene) * scene.frame_start, time_stretch(scene) * scene.frame_end
            strip = push_down(item.obj, (min(first, played[0]), max(last, played[1])), journal)
            journal.inform(
                'The action "{}" was pushed down for a layer. Its motions show in tweak mode',
                strip.name,
            )


def start_layer(obj: Object, journal: Journal) -> None:
    """Makes the active action, or a new one, combine with the strips."""
    animation = obj.animation_data
    assert animation
    is_new = not animation.action
    own_action(obj, journal)
    assert animation.action
    journal.set(animation, "action_blend_type", "COMBINE")
    if is_new:
        journal.set(animation, "action_influence", 1.0)
        journal.set(animation, "action_extrapolation", "HOLD")
        animation.action.name = f"{obj.name}Layer"
    how = "a new layer," if is_new else "its action, now a layer,"
    journal.inform(
        'Strips animate "{}", so the keys are in {} "{}", set to Combine',
        obj.name,
        how,
        animation.action.name,
    )


def _hidden_by_tweak(obj: Object, channels: list[Channel]) -> list[NlaStrip]:
    """The lower strips that first keys on the channels would replace, all along the tweaked one."""
    animation = obj.animation_data
    edited = _edited_strip(animation) if animation and animation.use_tweak_mode else None
    if not (animation and edited and edited.blend_type == "REPLACE"):
        return []
    tracks = takewhile(lambda track: edited not in track.strips[:], animation.nla_tracks)
    lower = [strip for track in tracks for strip in track.strips]
    unkeyed = [channel for channel in channels if not find_curve(obj, channel)]
    return [strip for strip in strips_under(obj, unkeyed) if strip in lower]


def layer_if_needed(item: Item, channels: list[Channel], journal: Journal) -> None:
    if hidden := _hidden_by_tweak(item.obj, channels):
        journal.warn(
            'The new keys of {} replace the strip "{}" outside the range too. Leave tweak mode to '
            "key on a layer instead",
            item.label,
            hidden[-1].name,
        )
    if not _would_hide_strips(item, channels):
        return
    if _covers_strips(item.obj):
        raise SceneError(
            "Cannot key {}: new keys in its action would hide its NLA strips. Push the action "
            "down, and key the motion anew",
            item.label,
        )
    start_layer(item.obj, journal)


def _place(strip: NlaStrip, start: float, end: float) -> None:
    strip.frame_start_raw, strip.frame_end_raw = start, end


def _lengthen(strip: NlaStrip, action_frame_end: float, obj: Object, journal: Journal) -> None:
    """Blender pushes the later strips of its track along."""
    assert obj.animation_data
    tracks = (track.strips[:] for track in obj.animation_data.nla_tracks)
    later = [s for each in tracks if strip in each for s in each[each.index(strip) + 1 :]]
    starts = [each.frame_start for each in later]
    for each in later:
        journal.undo.callback(_place, each, each.frame_start, each.frame_end)
    journal.set(strip, "action_frame_end", action_frame_end)
    if later and later[0].frame_start != starts[0]:
        journal.warn(
            'The strip "{}" was pushed to frame {:g}, to make room. Leave tweak mode to key on a '
            "layer instead",
            later[0].name,
            later[0].frame_start,
        )


def fit_tweaked_strip(item: Item, scene: Scene, span: Span, journal: Journal) -> None:
    """Lengthens a strip that ends too early, as its Sync Length would. Refuses other misfits."""
    if not (strip := tweaked_strip(item.obj)):
        return
    first, last = time_map_of(item.obj, scene, span).key_span(span)
    start, end = (time_stretch(scene) * frame for frame in span)
    fits = strip.action_frame_start - SAME_FRAME < first and strip.frame_start - SAME_FRAME < start
    fits_end = last < strip.action_frame_end + SAME_FRAME and end < strip.frame_end + SAME_FRAME
    if fits and not fits_end and strip.repeat == 1 and not strip.use_reverse:
        _lengthen(strip, last, item.obj, journal)
        journal.inform('The strip "{}" was lengthened to frame {}', strip.name, span[1])
        fits_end = end < strip.frame_end + SAME_FRAME
    if not (fits and fits_end) or strip.use_animated_time:
        raise SceneError(
            'Cannot key {} in tweak mode: the strip "{}" does not play frames {} to {} in one '
            "even pass. Leave tweak mode to key on a layer above it",
            item.label,
            strip.name,
            span[0],
            span[1],
        )
