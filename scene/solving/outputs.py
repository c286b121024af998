"""Describing an item's new keys so that `core` can lay them without the scene."""

from dataclasses import replace

import numpy as np

from ...core.keys.channels import POSE
from ...core.keys.curve import Curve, Cycle
from ...core.keys.cycles import on_every_frame
from ...core.keys.keyframes import SAME_FRAME, Keys, frames_of
from ...core.keys.time_map import TimeMap
from ...core.motions.motion import Keying
from ...core.stack.output import Cover, HeldIn, Joins, Output
from ..animation.actions import find_curve
from ..animation.modifiers import repeats_without_end
from ..animation.nla import strips_go_on, strips_under, tweaked_strip
from ..items import Span
from ..sampling.setup import Setup
from .desired_poses import DesiredPoses
from .layers import Layer


def unkeyed_output(keying: Keying, desired: DesiredPoses, time_map: TimeMap, span: Span) -> Output:
    adds = desired.motion.adds
    cover = Cover(time_map.key_span(keying.blended_span), adds, adds and not keying.blend_out)
    own = time_map.key_span((keying.frame_start, max(keying.frame_end, keying.frame_start + 1)))
    whole_cycles: dict[tuple[str, int], Cycle] | None = {} if keying.is_whole else None
    return Output(
        "",
        desired.item.mode,
        {},
        own,
        time_map.key_span(span),
        cover,
        adds=adds,
        reads_path=desired.motion.is_cumulative,
        whole_cycles=whole_cycles,
    )


def _joins(setup: Setup, layer: Layer) -> Joins:
    item, scene, time_map = layer.item, setup.scene, layer.time_map
    start, end = round(layer.frames[0]), round(layer.frames[-1])
    strip = tweaked_strip(item.obj)
    is_over_strips = not strip and bool(strips_under(item.obj, item.channels[POSE]))
    # With Sync Length, a key before the strip's first frame would make it longer.
    opens_strip = (
        strip and time_map.scale > 0 and layer.span[0] < strip.action_frame_start + SAME_FRAME
    )
    waits = bool(setup.keying and setup.keying.waits)
    return Joins(
        time_map.scale,
        shows_before=(start > scene.frame_start and not (opens_strip or waits)) or is_over_strips,
        eases_in=bool(setup.keying and setup.keying.on_existing and not is_over_strips),
        jumps_back=bool(is_over_strips and layer.blend and strips_go_on(item, scene, end)),
        turns_in_full=not layer.blend or layer.blend.turns_in_full,
        repeats_over=time_map.key_span(
            (min(scene.frame_start, start - 1), max(scene.frame_end, end + 1))
        ),
    )


def _held_in(setup: Setup, desired: DesiredPoses, layer: Layer) -> HeldIn:
    is_plain = not (
        layer.blend or layer.time_map.scale < 0 or setup.dependencies.constraints(layer.item)
    )
    if not (is_plain and desired.motion.adds):
        return ""
    return "OWN" if desired.motion.adds_in_own_axes else "PARENT"


def output_of(
    setup: Setup,
    desired: DesiredPoses,
    layer: Layer,
    curves: list[Curve],
    new: dict[int, Keys],
    whole_cycles: dict[int, Cycle] | None,
) -> Output:
    """`new` and `whole_cycles` go by each channel's place among the `curves` that lie under it."""
    assert setup.keying
    item, parts, joins = layer.item, layer.item.parts, _joins(setup, layer)
    ends = np.concatenate([frames_of(keys)[[0, -1]] for keys in new.values()])
    fcurves = {
        p: find_curve(item.obj, item.channel(p))
        for p, c in zip(parts, curves, strict=True)
        if c.cycle
    }
    return replace(
        unkeyed_output(setup.keying, desired, layer.time_map, desired.clock.span),
        keys={parts[place]: keys for place, keys in new.items()},
        key_span=(float(ends.min()), float(ends.max())),
        joins=joins,
        held_in=_held_in(setup, desired, layer),
        rests={
            part: curve.value
            for part, curve in zip(parts, curves, strict=True)
            if layer.blend and not len(curve.keys)
        },
        written_out={
            part: on_every_frame(fcurve.evaluate, joins.repeats_over)
            for part, fcurve in fcurves.items()
            if fcurve and len(fcurve.keyframe_points) > 1 and not repeats_without_end(fcurve)
        },
        whole_cycles=None
        if whole_cycles is None
        else {parts[i]: cycle for i, cycle in whole_cycles.items() if np.ptp(new[i]["co"][:, 1])},
    )
