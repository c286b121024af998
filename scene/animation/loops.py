"""A walk's own copy of a cycle: on the spot, closed, looping, and timed to the walk's speed."""

import zlib
from collections import Counter
from dataclasses import dataclass, replace

import bpy
import numpy as np
from bpy.types import Action, FCurve, NlaStrip, Object, Scene

from ...core.arrays import floats
from ...core.keys.curve import Curve
from ...core.keys.cycles import on_every_frame, unrolled
from ...core.keys.keyframes import ALIGNED, FREE, POINTS, Keys, retimed
from ...core.keys.repeats import best_cycle, is_open
from ..errors import SceneError
from ..items import Span
from ..journal import Journal
from ..words import message
from .actions import (
    action_of,
    assign_action,
    curves_at,
    curves_played_by,
    slot_of,
    strips_of,
    take_slot,
)
from .fcurves import read_keys, store_keys
from .modifiers import cycle_of, cycles_modifier, put_cycles_first, repeats_without_end
from .nla import push_down, time_stretch

# A rotation channel that ends further than this from its start has made a whole turn.
_LARGEST_SEAM = 1.0

# Automatic, aligned and clamped.
_SMOOTH_HANDLES = (1, ALIGNED, 4)

Frames = tuple[float, float]


def _moving(curves: list[FCurve]) -> list[FCurve]:
    """Those of bones, if they ever change."""
    posing = (curve for curve in curves if curve.data_path.startswith("pose.bones"))
    keyed = (curve for curve in posing if len(curve.keyframe_points) > 1)
    return [curve for curve in keyed if np.ptp(read_keys(curve, ("co",))["co"][:, 1])]


def _usual_range(curves: list[FCurve]) -> Frames:
    """The frames that most curves have keys over. Of ranges as common, the longest."""
    counts = Counter((curve.range()[0], curve.range()[1]) for curve in curves)
    return max(counts, key=lambda each: (counts[each], each[1] - each[0]))


@dataclass(frozen=True)
class Clip:
    """The cycle that a rig has."""

    action: Action
    slot: int
    # In the action's own time.
    frames: Frames
    # How long it takes in the scene.
    period: float
    strip: NlaStrip | None
    # Whether what the rig plays now is an earlier walk, which is to stay.
    follows_a_walk: bool = False

    @classmethod
    def of(cls, rig: Object, scene: Scene, frame: int) -> "Clip":
        animation = rig.animation_data
        if animation and animation.use_tweak_mode:
            raise SceneError('"{}" is in NLA tweak mode. Leave it first', rig.name)
        curves = _moving(curves_played_by(animation))
        strips = [s for s in strips_of(animation, playing=True) if _moving(curves_played_by(s))]
        if animation and animation.action and curves and not (strips and _is_layer(rig)):
            action, looping = animation.action, [c for c in curves if cycles_modifier(c)]
            frames = _usual_range(looping or curves)
            if action.use_frame_range and not looping:
                frames = action.frame_range[0], action.frame_range[1]
            period = (frames[1] - frames[0]) / time_stretch(scene)
            return cls(action, slot_of(animation), frames, period, None)
        if not strips:
            held = (
                message(' in "{}"', animation.action.name) if animation and animation.action else ""
            )
            raise SceneError(
                '"{}" has no animation on its bones{}. Give it a walk cycle, as its action or in '
                "a strip that is not muted",
                rig.name,
                held,
            )
        now = frame * time_stretch(scene)
        strip = min(
            strips,
            key=lambda s: (s.blend_type != "REPLACE", not s.frame_start <= now < s.frame_end),
        )
        assert strip.action
        frames = strip.action_frame_start, strip.action_frame_end
        curves = _moving(curves_played_by(strip))
        looping = [curve for curve in curves if cycles_modifier(curve)]
        if looping or frames == strip.action.curve_frame_range[:]:
            frames = _usual_range(looping or curves)
        period = (frames[1] - frames[0]) * strip.scale / time_stretch(scene)
        return cls(strip.action, slot_of(strip), frames, period, strip)

    def looping(self, journal: Journal) -> "Clip":
        """Itself, or one cycle of a take that does not end as it begins."""
        curves, (first, last) = _moving(curves_at(self.action, self.slot)), self.frames
        frames = np.linspace(first, last, max(round(last - first), 1) + 1).tolist()
        table = floats([[curve.evaluate(frame) for curve in curves] for frame in frames])
        # Where any bone turns, locations are left out: they may travel, and in any unit.
        turns = [".rotation_" in curve.data_path for curve in curves]
        steps = np.diff(table, axis=0)
        table = table[
            :, (steps.min(axis=0) * steps.max(axis=0) < 0) & (np.array(turns) | (not any(turns)))
        ]
        if any(map(cycles_modifier, curves)) or not is_open(table):
            return self
        if not (rows := best_cycle(table)):
            journal.warn(
                '"{}" does not end as it begins, and was bent to loop. Give it a Manual Frame '
                "Range that is one cycle",
                self.action.name,
            )
            return self
        start, end = frames[rows[0]], frames[rows[1]]
        journal.inform(
            '"{}" is no loop. Its frames {:g} to {:g} are the cycle', self.action.name, start, end
        )
        return replace(
            self, frames=(start, end), period=self.period * (end - start) / (last - first)
        )


def play_clip(rig: Object, clip: Action, journal: Journal) -> None:
    animation = rig.animation_data or rig.animation_data_create()
    assert animation
    playing = strips_of(animation, playing=True)
    if (
        animation.use_tweak_mode
        or clip == animation.action
        or (not animation.action and any(s.action == clip for s in playing))
    ):
        return
    if animation.action and not animation.action.library:
        journal.set(animation.action, "use_fake_user", True)
    journal.undo.callback(assign_action, animation, animation.action, slot_of(animation))
    slots = [slot_of(s) for s in strips_of(animation) if s.action == clip]
    assign_action(
        animation, clip, next(iter(slots or [s.handle for s in getattr(clip, "slots", ())]), 0)
    )


def _is_layer(rig: Object) -> bool:
    return bool(rig.animation_data and rig.animation_data.action_blend_type != "REPLACE")


def _one_cycle(curve: FCurve, frames: Frames) -> Keys:
    """Its keys over those frames, less whatever it gains in them: travel, or a take's seam."""
    played = Curve(read_keys(curve), 0, curve.extrapolation == "LINEAR", cycle_of(curve))
    if repeats_without_end(curve):
        played = unrolled(played, frames)
    elif played.cycle:
        played = Curve(on_every_frame(curve.evaluate, frames))
    keys = played.piece(frames)
    gain = float(keys["co"][-1, 1]) - float(keys["co"][0, 1])
    is_turn = ".rotation_" in curve.data_path and abs(gain) < _LARGEST_SEAM
    if gain and (is_turn or curve.data_path.endswith(".location")):
        for point in POINTS:
            keys[point][:, 1] -= (
                gain * (floats(keys[point][:, 0]) - frames[0]) / (frames[1] - frames[0])
            )
        keys["co"][-1, 1] = keys["co"][0, 1]
    # Automatic handles would find a new shape.
    for side in ("handle_left_type", "handle_right_type"):
        keys[side] = np.where(np.isin(keys[side], _SMOOTH_HANDLES), ALIGNED, FREE)
        keys[side][[0, -1]] = FREE
    return keys


def make_loop(rig: Object, clip: Clip, span: Span, scene: Scene, journal: Journal) -> Action:
    """It becomes the rig's action, or among other strips one of those, over `span`."""
    animation = rig.animation_data
    assert animation
    loop = clip.action.copy()
    journal.undo.callback(bpy.data.actions.remove, loop)
    loop.name, loop.use_fake_user, loop.use_frame_range = (
        f"{clip.action.name} Along Curve",
        False,
        False,
    )
    for curve in _moving(curves_at(loop, clip.slot)):
        store_keys(curve, _one_cycle(curve, clip.frames))
        if modifier := cycles_modifier(curve):
            curve.modifiers.remove(modifier)
        put_cycles_first(curve)
    for curve in curves_at(loop, clip.slot):
        curve.lock = False
        if curve.group:
            curve.group.lock = False
    if not clip.action.library:
        journal.set(clip.action, "use_fake_user", True)
    is_alone = all(strip == clip.strip for strip in strips_of(animation, playing=True))
    journal.owners.discard(rig)
    if is_alone and not (clip.follows_a_walk or (clip.strip and animation.action)):
        journal.undo.callback(assign_action, animation, animation.action, slot_of(animation))
        assign_action(animation, loop, clip.slot)
        for name, value in (("blend_type", "REPLACE"), ("influence", 1), ("extrapolation", "HOLD")):
            journal.set(animation, f"action_{name}", value)
        return loop
    if not clip.strip or clip.follows_a_walk:
        push_down(rig, (scene.frame_start, scene.frame_end), journal)
    track = animation.nla_tracks.new()
    journal.undo.callback(animation.nla_tracks.remove, track)
    track.name, strip = loop.name, track.strips.new(loop.name, 0, loop)
    take_slot(strip, clip.slot)
    strip.use_sync_length, strip.extrapolation = False, "NOTHING"
    _fit_strip(strip, span, scene)
    return loop


def _fit_strip(strip: NlaStrip, span: Frames, scene: Scene) -> None:
    first, last = (frame * time_stretch(scene) for frame in span)
    strip.action_frame_end = max(last, strip.action_frame_end)
    strip.action_frame_start, strip.action_frame_end, strip.frame_start_ui = first, last, first


def set_range(action: Action, frames: Frames, journal: Journal) -> None:
    """An exporter takes this for the clip, and not the spare cycle of keys at either end."""
    journal.set(action, "use_frame_range", True)
    journal.undo.callback(setattr, action, "frame_range", action.frame_range[:])
    action.frame_range = frames


@dataclass(frozen=True)
class Loop:
    rig: Object
    # What plays it: a strip, or else the rig's active action.
    strip: NlaStrip | None

    @classmethod
    def of(cls, rig: Object, in_strip: Action | None) -> "Loop":
        strip = next((s for s in strips_of(rig.animation_data) if s.action == in_strip), None)
        return cls(rig, strip if in_strip else None)

    @property
    def curves(self) -> list[FCurve]:
        return curves_played_by(self.strip or self.rig.animation_data)

    @property
    def moves(self) -> bool:
        return bool(_moving(self.curves))

    @property
    def moving_paths(self) -> set[str]:
        return {curve.data_path for curve in _moving(self.curves)}

    @property
    def strip_action_name(self) -> str:
        return self.strip.action.name_full if self.strip and self.strip.action else ""

    @property
    def checksum(self) -> int:
        """Of the bones' values, which retiming leaves alone."""
        tables = (read_keys(curve, ("co",))["co"][:, 1].tobytes() for curve in _moving(self.curves))
        return zlib.crc32(b"".join(tables)) >> 1

    def has_more_than(self, clip: Action) -> bool:
        """Whether anything but the cycle has keys that the clip does not."""

        def others(curves: list[FCurve]) -> set[tuple[str, int, bytes]]:
            moving = {(curve.data_path, curve.array_index) for curve in _moving(curves)}
            rest = (
                c
                for c in curves
                if (c.data_path, c.array_index) not in moving and c.keyframe_points
            )
            return {(c.data_path, c.array_index, read_keys(c, ("co",)).tobytes()) for c in rest}

        assert self.rig.animation_data
        return not others(self.curves) <= others(curves_at(clip, slot_of(self.rig.animation_data)))

    def retime(self, span: Span, period: float, scene: Scene, journal: Journal) -> None:
        """Has a cycle begin with the span. The keys stay, with any change made to them by hand."""
        curves = [curve for curve in _moving(self.curves) if cycles_modifier(curve)]
        if not curves:
            raise SceneError(
                'The walk of "{}" has lost its cycle. Remove it, and key it anew', self.rig.name
            )
        (first, last), stretch = _usual_range(curves), time_stretch(scene)
        scale = period * stretch / (last - first)
        if self.strip:
            old = self.strip.frame_start / stretch, self.strip.frame_end / stretch
            journal.undo.callback(_fit_strip, self.strip, old, scene)
            _fit_strip(self.strip, span, scene)
        elif active := action_of(self.rig):
            set_range(active, (span[0] * stretch, span[1] * stretch), journal)
        if np.allclose(
            (first, last), (span[0] * stretch, (span[0] + period) * stretch), rtol=0, atol=1e-4
        ):
            return
        in_step = [
            c for c in curves if np.isclose(c.range()[1] - c.range()[0], last - first, atol=0.01)
        ]
        if len(in_step) < len(curves):
            journal.warn(
                '{} F-curves of "{}" keep their old timing. Remove the motions keyed on them',
                len(curves) - len(in_step),
                self.rig.name,
            )
        action = self.strip.action if self.strip else action_of(self.rig)
        assert action
        journal.undo.callback(action.update_tag)
        for curve in in_step:
            keys = read_keys(curve)
            journal.undo.callback(store_keys, curve, keys)
            store_keys(curve, retimed(keys, scale, span[0] * stretch - scale * first))
        action.update_tag()
