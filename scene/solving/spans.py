"""The frames over which each item is keyed, which may reach beyond the job's range."""

import numpy as np

from ...core.keys.keyframes import SAME_FRAME, frames_of
from ...core.motions.motion import Clock, Keying, Motion
from ..animation.key_frames import curves_of, keyed_span, played_keys, whole_span
from ..animation.modifiers import cycles_modifier
from ..animation.nla import time_map_of, tweaked_strip
from ..errors import SceneError
from ..items import Item, Span
from ..sampling.dependencies import drivers_of, is_simulated
from ..sampling.setup import Setup


def _never_rests(item: Item) -> bool:
    """Whether it may still move after its last key."""
    goes_on = any(curve.modifiers or curve.extrapolation == "LINEAR" for curve in curves_of(item))
    return goes_on or bool(
        item.holder.constraints or is_simulated(item.obj) or drivers_of(item.obj)
    )


def moving_frames(setup: Setup, item: Item) -> list[float]:
    """Frames that span all of the item's motion in the world. None if it has no animation."""
    frames: list[float] = []
    for each in setup.dependencies.closure([item]):
        frames += keyed_span(each, setup.scene) or ()
        if _never_rests(each):
            frames += setup.scene.frame_start, setup.scene.frame_end
    return frames


def _whole_frames(setup: Setup, item: Item) -> list[float]:
    """A cycle is sampled once more on either side, which shows whether it still is one."""
    frames = moving_frames(setup, item)
    if (own := keyed_span(item, setup.scene)) and any(map(cycles_modifier, curves_of(item))):
        frames += 2 * own[0] - own[1], 2 * own[1] - own[0]
    return frames


def _in_tweaked_strip(setup: Setup, item: Item, span: Span, keying: Keying) -> Span:
    """Keys can go only into one pass of the strip that is being edited."""
    if not (strip := tweaked_strip(item.obj)):
        return span
    time_map = time_map_of(item.obj, setup.scene, keying.blended_span)
    first, last = time_map.scene_span((strip.action_frame_start, strip.action_frame_end))
    first, last = int(np.ceil(first - SAME_FRAME)), int(np.floor(last + SAME_FRAME))
    if not keying.is_whole:
        return span[0], max(min(span[1], last), keying.frame_end)
    keyed = [time_map.scene_span((curve.range()[0], curve.range()[1])) for curve in curves_of(item)]
    if any(start < first - SAME_FRAME or last + SAME_FRAME < end for start, end in keyed):
        raise SceneError(
            'Cannot move all of {} in tweak mode: the strip "{}" does not play all its keys from '
            "one whole frame to another. Leave tweak mode to use a layer",
            item.label,
            strip.name,
        )
    return first, last


def span_of(setup: Setup, item: Item, motion: Motion) -> Span:
    """What is added stays for as long as the item goes on moving."""
    keying, scene = setup.keying, setup.scene
    assert keying
    span = keying.blended_span
    if keying.is_whole:
        first, last = whole_span(_whole_frames(setup, item) or [span[0]])
        return _in_tweaked_strip(setup, item, (first, max(last, first + 1)), keying)
    if not motion.adds or keying.blend_out:
        return span
    ends = [
        span[1],
        *moving_frames(setup, item),
        scene.frame_end if motion.is_open_ended else span[1],
    ]
    return _in_tweaked_strip(setup, item, (span[0], whole_span(ends)[1]), keying)


def clock_for(setup: Setup, motions: dict[Item, Motion]) -> tuple[Clock, dict[Item, slice]]:
    """One clock for all, and each item's samples on it."""
    turning = max(motion.turning for motion in motions.values())
    if not (keying := setup.keying):
        return setup.clock(turning), dict.fromkeys(motions, slice(None))
    spans = {item: span_of(setup, item, motion) for item, motion in motions.items()}
    span = min(first for first, _ in spans.values()), max(last for _, last in spans.values())
    clock = setup.clock(
        turning, span, cumulative=any(each.is_cumulative for each in motions.values())
    )
    for item, motion in motions.items():
        if motion.adds or keying.on_existing:
            frames = frames_of(played_keys(item, setup.scene, spans[item], item.channels))
            clock = clock.also_on(frames, keying)
    return clock, {item: clock.rows_in(span) for item, span in spans.items()}
