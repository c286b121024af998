"""Noticing that what a motion was made from has changed: its curve, its target or its parents.

The digest is of stored data, not of evaluated poses, so it needs no change of frame.
"""

import hashlib
import re
from collections.abc import Iterable, Iterator
from typing import Any

import bpy
import numpy as np
from bpy.types import ID, Driver, Object

from ...core.keys.keyframes import KeySpan
from ...scene.animation.nla import time_stretch
from ...scene.animation.offsets import DELTAS
from ...scene.animation.unkeyed import value_at_path
from ...scene.items import Item, bones_of
from ...scene.sampling.dependencies import Dependencies, bone_in_path, shape_sources
from ...scene.stored.overrides import as_seen_by
from ...scene.units import frame_rate_of
from ..stored.recipe import Recipe
from .plain_data import StoredAnimation, points_of

# Leaving Edit Mode computes a rig's rest matrices anew, which changes their last digits.
_REST_DIGITS = 4
# Digests that lack this are of format 2.
_SCHEME = "3:"
_ON_SHAPES = ("FOLLOW_PATH", "CLAMP_TO", "SPLINE_IK", "SHRINKWRAP")
_INHERITANCE = ("use_inherit_rotation", "inherit_scale", "use_local_location", "use_connect")
_IK_SETTINGS = [
    f"{name}_{axis}"
    for name in ("lock_ik", "use_ik_limit", "ik_min", "ik_max", "ik_stiffness")
    for axis in "xyz"
]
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
    named = list(recipe.job.inputs(recipe.item))
    for holder, field, obj in recipe.job.bone_fields(recipe.item):
        old = getattr(holder, field)
        if holder == recipe.job:
            stale, new = (Item(obj), Item(obj, old)), recipe.record.bone_called(old, obj)
            named = [
                Item(obj, new) if item in stale and new in bones_of(obj) else item for item in named
            ]
    return [Item(as_seen_by(recipe.item.obj, item.obj), item.bone) for item in named]


def inputs_of(recipe: Recipe, dependencies: Dependencies) -> set[Item]:
    """The items whose pose or shape the motion's keys depend on."""
    named = _named_inputs(recipe)
    shaping = [source for item in named if not item.bone for source in shape_sources(item.obj)]
    found = dependencies.closure([*named, *shaping])
    if not recipe.job.moves_with_parent:
        found |= dependencies.movers(recipe.item)
    # What the item itself moves is the motion's result.
    return {item for item in found if recipe.item not in dependencies.closure([item])}


def _shapes_that_move(item: Item) -> Iterator[Object]:
    """The curves and meshes that it is held on, by a constraint or as their child."""
    for constraint in item.holder.constraints:
        target, group = getattr(constraint, "target", None), getattr(constraint, "subtarget", "")
        if target and not target.pose and (group or constraint.type in _ON_SHAPES):
            yield target
    parent = None if item.bone else item.obj.parent
    if parent and (item.obj.parent_type.startswith("VERTEX") or parent.type == "CURVE"):
        yield parent


class InputDigests:
    """It caches, so make a new one once the scene has changed."""

    def __init__(
        self, dependencies: Dependencies | None = None, old_precision: type | None = None
    ) -> None:
        """With an `old_precision`, they are as format 2 made them, in floats of that type."""
        self._old_precision = old_precision
        self.dependencies = dependencies or Dependencies()
        self._animations: dict[ID, StoredAnimation] = {}
        self._digests: dict[tuple[Item, KeySpan, bool], bytes] = {}

    def of(self, recipe: Recipe) -> str:
        job, scene = recipe.job, bpy.context.scene
        assert scene
        (first, last), stretch = recipe.span, time_stretch(scene)
        span = stretch * (first - job.blend_in), stretch * (last + job.blend_out)
        goes_on = job.adds and not (job.blend_out or self._old_precision)
        if goes_on:
            span = -np.inf if job.is_whole else span[0], np.inf
        named, inputs = _named_inputs(recipe), inputs_of(recipe, self.dependencies)
        shaped = {item.obj for item in named if not item.bone and job.reads_shapes}
        shaped.update(obj for item in inputs for obj in _shapes_that_move(item))
        digests = {item: self._digest(item, span, item.obj in shaped) for item in inputs}
        # Names are left out, so that renaming changes nothing.
        parts = [*sorted(digests.values()), *(digests.get(item, b"") for item in named)]
        if job.uses_frame_rate:
            parts.append(repr(frame_rate_of(scene)).encode())
        return ("" if self._old_precision else _SCHEME) + hashlib.sha256(
            b"".join(parts)
        ).hexdigest()

    def of_item(self, item: Item) -> bytes:
        """Of all that moves the item, itself included, on any frame."""
        closure = self.dependencies.closure([item])
        return b"".join(sorted(self._digest(each, (-np.inf, np.inf), False) for each in closure))

    def has_changed(self, recipe: Recipe) -> bool:
        """A recipe of format 1 has no digest until its action has played."""
        noted = recipe.stored.inputs
        if noted.startswith(_SCHEME):
            return bool(noted != self.of(recipe))
        # Which of the two a matrix comes as depends on Blender's version.
        old = (InputDigests(self.dependencies, each) for each in (np.float32, np.float64))
        return bool(noted) and all(noted != digests.of(recipe) for digests in old)

    def is_out_of_date(self, recipe: Recipe) -> bool:
        return recipe.has_new_settings or (recipe.is_heard and self.has_changed(recipe))

    def _animation(self, block: ID) -> StoredAnimation:
        if block not in self._animations:
            self._animations[block] = StoredAnimation(block)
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
            rest: Any = np.array(holder.bone.matrix_local, self._old_precision or np.float64)
            yield (rest.round(_REST_DIGITS) + 0).tolist()
            yield [getattr(holder.bone, name) for name in _INHERITANCE]
            if self.dependencies.is_in_chain(item):
                yield animation.unanimated(holder, _IK_SETTINGS)
        else:
            yield (
                animation.unanimated(holder, DELTAS),
                np.array(holder.matrix_parent_inverse).tolist(),
            )
        yield from map(animation.settings, holder.constraints)
        curves = [c for c in animation.curves[item.bone] if c.data_path.startswith(_MOVING_PATHS)]
        yield from animation.keys(curves, span)
        for driver in filter(None, (curve.driver for curve in curves)):
            yield from self._variables(driver, span)

    def _variables(self, driver: Driver, span: KeySpan) -> Iterator[Any]:
        """What each reads, and for a custom property its keys or else its value."""
        for variable in driver.variables:
            for target in variable.targets:
                yield variable.type, target.transform_type, target.transform_space
                block, path = target.id, re.sub(r"\[\d+\]$", "", target.data_path)
                if not (variable.type == "SINGLE_PROP" and block and path.endswith('"]')):
                    continue
                animation = self._animation(block)
                curves = [c for c in animation.curves[bone_in_path(path)] if c.data_path == path]
                yield from animation.keys(curves, span) if curves else [value_at_path(block, path)]

    def _shape(self, obj: Object, span: KeySpan) -> Iterator[Any]:
        yield from points_of(obj)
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
