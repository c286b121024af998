"""An input's keys, settings and points as plain values, to make a digest of."""

import hashlib
import zlib
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any

import bpy
import numpy as np
from bpy.types import ID, Curve, FCurve, Mesh, Object, bpy_struct

from ...core.keys.keyframes import POINTS, KeySpan, frames_of
from ..animation.actions import curves_played_by, strips_of
from ..animation.fcurves import read_shape
from ..columns import column
from ..items import Channel
from .dependencies import bone_in_path, drivers_of

# What the interface or the last evaluation has left on a constraint, modifier or strip.
_NO_INPUT = (
    "active",
    "select",
    "show_expanded",
    "is_",
    "error_",
    "use_pin",
    "execution",
    "strip_time",
    "persistent_uid",
)


@cache
def _defaults_in(kind: str) -> list[tuple[str, object]]:
    """Each setting of a type of struct, with its default. None for an array."""
    return [
        (each.identifier, None if getattr(each, "is_array", False) else each.default)
        for each in getattr(bpy.types, kind).bl_rna.properties
        if each.type in ("BOOLEAN", "INT", "FLOAT", "ENUM")
        and not (each.is_readonly or each.identifier.startswith(_NO_INPUT))
    ]


class StoredAnimation:
    """A data-block's F-curves by bone, and the properties that they or drivers set."""

    def __init__(self, block: ID) -> None:
        self.data: Any = getattr(block, "animation_data", None)
        self.strips = list(strips_of(self.data, playing=True))
        self.curves: dict[str, list[FCurve]] = defaultdict(list)
        self.channels: set[Channel] = set()
        played = (
            curve for player in (self.data, *self.strips) for curve in curves_played_by(player)
        )
        for curve in (*played, *drivers_of(block)):
            self.curves[bone_in_path(curve.data_path)].append(curve)
            self.channels.add((curve.data_path, curve.array_index))
            owner, _, name = curve.data_path.rpartition(".")
            if name in ("enabled", "mute"):  # Two names for one switch.
                self.channels |= {(f"{owner}.enabled", 0), (f"{owner}.mute", 0)}

    def unanimated(self, owner: Any, names: Iterable[str]) -> list[Any]:
        """The values that do not change with the frame."""
        values = []
        for name in names:
            value, path = getattr(owner, name), owner.path_from_id(name)
            parts = [value] if isinstance(value, int | float | str) else np.ravel(value).tolist()
            values += [part for i, part in enumerate(parts) if (path, i) not in self.channels]
        return values

    def settings(self, owner: bpy_struct) -> list[Any]:
        # Another Blender version has other properties, which are then at their defaults.
        defaults = _defaults_in(owner.bl_rna.identifier)  # type: ignore[attr-defined]
        names = [name for name, usual in defaults if usual is None or getattr(owner, name) != usual]
        try:
            return [(name, parts) for name in names if (parts := self.unanimated(owner, [name]))]
        except ValueError:  # It has no path, and so no F-curve.
            return [(name, np.ravel(getattr(owner, name)).tolist()) for name in names]

    def keys(self, curves: list[FCurve], span: KeySpan) -> Iterator[Any]:
        is_layered = bool(self.strips)
        for curve in sorted(curves, key=lambda curve: (curve.data_path, curve.array_index)):
            keys = read_shape(curve)
            if not (is_layered or curve.modifiers or curve.driver):
                # Only the keys in the range, and the nearest on either side, shape it.
                first, last = np.searchsorted(frames_of(keys), span, "right")
                keys = keys[max(first - 1, 0) : last + 1].copy()
                keys["handle_left"][:1] = keys["handle_right"][-1:] = 0
            yield zlib.crc32(keys.tobytes()), curve.mute, curve.extrapolation
            yield curve.driver.expression if curve.driver else None
            yield from map(self.settings, curve.modifiers)
        if is_layered and curves:
            yield self.data.action_blend_type, self.data.action_influence, self.data.use_nla
            for strip in self.strips:
                yield strip.frame_start, strip.frame_end, strip.action_frame_start, strip.repeat
                yield strip.scale, strip.blend_type, strip.use_reverse, strip.extrapolation
                yield strip.blend_in, strip.blend_out

    def mixing(self, curves: list[FCurve]) -> Iterator[Any]:
        """What else decides how much of these curves plays, beside what `keys` gives."""
        if not (self.data and curves):
            return
        yield [track.is_solo for track in self.data.nla_tracks if track.is_solo]
        yield self.data.action_extrapolation, self.data.use_tweak_mode
        for strip in self.strips:
            yield strip.action_frame_end, strip.use_animated_influence, strip.use_animated_time
            if strip.use_animated_influence and not strip.fcurves.find("influence"):
                yield strip.influence
            yield from self.keys(list(strip.fcurves), (-np.inf, np.inf))
            yield from map(self.settings, strip.modifiers)
        yield [bool(curve.group and curve.group.mute) for curve in curves]


def points_of(obj: Object) -> Iterator[Any]:
    data: Any = obj.data
    if isinstance(data, Curve):
        yield data.dimensions
        for spline in data.splines:
            yield spline.type, spline.use_cyclic_u, spline.order_u, spline.use_endpoint_u
            yield column(spline.points, "co", 4).tobytes(), column(spline.points, "tilt").tobytes()
            yield [column(spline.bezier_points, name, 3).tobytes() for name in POINTS]
            yield column(spline.bezier_points, "tilt").tobytes()
    elif isinstance(data, Mesh):
        yield hashlib.sha256(column(data.vertices, "co", 3).data).digest()
        yield hashlib.sha256(column(data.edges, "vertices", 2, np.int32).tobytes()).digest()
    elif obj.type == "CURVES":
        yield column(data.points, "position", 3).tobytes()
    for layer in data.layers if obj.type in ("GPENCIL", "GREASEPENCIL") else ():
        for frame in layer.frames:
            if hasattr(frame, "strokes"):  # Before Blender 4.3.
                yield [column(stroke.points, "co", 3).tobytes() for stroke in frame.strokes]
            elif positions := frame.drawing.attributes.get("position"):
                yield column(positions.data, "vector", 3).tobytes()
