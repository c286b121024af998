"""Noticing that what a motion was made from has changed: its curve, its target or its parents.

The digest is of stored data, not of evaluated poses, so it needs no change of frame.
"""

import hashlib
import zlib
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from bpy.types import ID, Curve, FCurve, Mesh, Object, bpy_struct

from ..core.keys.keyframes import POINTS, frames_of
from ..scene.animation.actions import curves_played_by, strips_of
from ..scene.animation.fcurves import read_shape
from ..scene.items import Channel, Item
from ..scene.sampling.dependencies import Dependencies, bone_in_path, drivers_of, shape_sources
from ..scene.shapes.spline_data import column
from .recipe import Recipe
from .replaced_keys import KeySpan

# Leaving Edit Mode computes a rig's rest matrices anew, which changes their last digits.
_REST_DIGITS = 4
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
_DELTAS = ("delta_location", "delta_rotation_euler", "delta_rotation_quaternion", "delta_scale")
_MOVING_PATHS = (
    "location",
    "rotation_",
    "scale",
    "delta_",
    "constraints",
    "modifiers",
    "[",
    "pose",
)


def _named_inputs(recipe: Recipe) -> list[Item]:
    """The job's curves and targets, with each bone under the name that it has now."""
    job, named = recipe.job, list(recipe.job.inputs(recipe.item))
    for argument, owner in job.bone_references.items():
        obj = getattr(job, owner)
        bone = recipe.record.bones.get(argument) if obj and getattr(job, argument) else None
        if bone and obj and getattr(job, argument) == bone.name and (name := bone.name_in(obj)):
            stale = Item(obj), Item(obj, bone.name)
            named = [Item(obj, name) if item in stale else item for item in named]
    return named


def inputs_of(recipe: Recipe, dependencies: Dependencies) -> set[Item]:
    """The items whose pose or shape the motion's keys depend on."""
    named = _named_inputs(recipe)
    shaping = [source for item in named if not item.bone for source in shape_sources(item.obj)]
    found = dependencies.closure([*named, *shaping])
    if not recipe.job.moves_with_parent:
        found |= dependencies.movers(recipe.item)
    # What the item itself moves is the motion's result.
    return {item for item in found if recipe.item not in dependencies.closure([item])}


class _Animation:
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

    def unanimated(self, owner: Any, names: Iterable[str]) -> list[Any]:
        """The values that do not change with the frame."""
        values = []
        for name in names:
            value, path = getattr(owner, name), owner.path_from_id(name)
            parts = np.ravel(value).tolist()
            values += [part for i, part in enumerate(parts) if (path, i) not in self.channels]
        return values

    def settings(self, owner: bpy_struct) -> list[Any]:
        names = [
            each.identifier
            for each in owner.bl_rna.properties
            if each.type in ("BOOLEAN", "INT", "FLOAT", "ENUM")
            and not (each.is_readonly or each.identifier.startswith(_NO_INPUT))
            # Another Blender version has other properties, which are then at their defaults.
            and (
                getattr(each, "is_array", False)
                or getattr(owner, each.identifier) != getattr(each, "default", None)
            )
        ]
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


def _points_of(obj: Object) -> Iterator[Any]:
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


class InputDigests:
    """It caches, so make a new one once the scene has changed."""

    def __init__(self, dependencies: Dependencies | None = None) -> None:
        self.dependencies = dependencies or Dependencies()
        self._animations: dict[ID, _Animation] = {}
        self._digests: dict[tuple[Item, KeySpan, bool], bytes] = {}

    def of(self, recipe: Recipe) -> str:
        job, span = recipe.job, recipe.record.time_map.key_span(recipe.span)
        named = _named_inputs(recipe)
        shaped = {item.obj for item in named if not item.bone and job.reads_shapes}
        inputs = inputs_of(recipe, self.dependencies)
        digests = {item: self._digest(item, span, item.obj in shaped) for item in inputs}
        # Names are left out, so that renaming changes nothing.
        parts = [*sorted(digests.values()), *(digests.get(item, b"") for item in named)]
        return hashlib.sha256(b"".join(parts)).hexdigest()

    def of_item(self, item: Item) -> bytes:
        """Of all that moves the item, itself included, on any frame."""
        closure = self.dependencies.closure([item])
        return b"".join(sorted(self._digest(each, (-np.inf, np.inf), False) for each in closure))

    def has_changed(self, recipe: Recipe) -> bool:
        """A recipe of format 1 has no digest until its action has played."""
        return bool(recipe.stored.inputs and recipe.stored.inputs != self.of(recipe))

    def is_out_of_date(self, recipe: Recipe) -> bool:
        return recipe.has_new_settings or self.has_changed(recipe)

    def _animation(self, block: ID) -> _Animation:
        if block not in self._animations:
            self._animations[block] = _Animation(block)
        return self._animations[block]

    def _digest(self, item: Item, span: KeySpan, with_shape: bool) -> bytes:
        key = item, span, with_shape
        if key not in self._digests:
            facts = [*self._pose(item, span), *(self._shape(item.obj, span) if with_shape else ())]
            self._digests[key] = hashlib.sha256(repr(facts).encode()).digest()
        return self._digests[key]

    def _pose(self, item: Item, span: KeySpan) -> Iterator[Any]:
        animation, holder = self._animation(item.obj), item.holder
        yield item.mode, animation.unanimated(holder, item.properties)
        if item.bone:
            yield (np.round(holder.bone.matrix_local, _REST_DIGITS) + 0).tolist()
        else:
            yield (
                animation.unanimated(holder, _DELTAS),
                np.array(holder.matrix_parent_inverse).tolist(),
            )
        yield from map(animation.settings, holder.constraints)
        curves = [c for c in animation.curves[item.bone] if c.data_path.startswith(_MOVING_PATHS)]
        yield from animation.keys(curves, span)

    def _shape(self, obj: Object, span: KeySpan) -> Iterator[Any]:
        yield from _points_of(obj)
        yield from map(self._animation(obj).settings, obj.modifiers)
        shape_keys: Any = getattr(obj.data, "shape_keys", None)
        for block in shape_keys.key_blocks if shape_keys else ():
            yield self._animation(shape_keys).unanimated(block, ("value", "mute"))
            yield [point.co[:] for point in block.data]
        for data in filter(None, (obj.data, shape_keys)):
            yield from self._animation(data).keys(self._animation(data).curves[""], span)


def note_inputs(recipes: Iterable[Recipe]) -> None:
    """Their keys are right for the scene as it is now."""
    digests = InputDigests()
    for recipe in recipes:
        recipe.stored.inputs = digests.of(recipe)
