"""Digests of the stored data that decides where items are. They need no change of frame."""

import hashlib
import re
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from bpy.types import ID, Constraint, FCurve, Object

from ...core.keys.keyframes import KeySpan
from ..animation.actions import curves_at, slots_in
from ..animation.offsets import DELTAS
from ..animation.switches import acting_constraints
from ..animation.unkeyed import value_at_path
from ..items import Item
from .dependencies import (
    Dependencies,
    bendy_targets,
    bone_in_path,
    driver_variables,
    is_transform_path,
)
from .stored_data import StoredAnimation, points_of

ALWAYS = -np.inf, np.inf
# Leaving Edit Mode computes a rig's rest matrices anew, which changes their last digits.
REST_DIGITS = 4
_ON_SHAPES = ("FOLLOW_PATH", "CLAMP_TO", "SPLINE_IK", "SHRINKWRAP")
_INHERITANCE = ("use_inherit_rotation", "inherit_scale", "use_local_location", "use_connect")
_IK_SETTINGS = [
    f"{name}_{axis}"
    for name in ("lock_ik", "use_ik_limit", "ik_min", "ik_max", "ik_stiffness")
    for axis in "xyz"
]
_MOVING_PATH = re.compile(r'(.*"\]\.)?(location|rotation_|scale|delta_|constraints|modifiers|ik_)')


def shapes_that_move(item: Item) -> Iterator[Object]:
    """The curves and meshes that it is held on, by a constraint or as their child."""
    for constraint in acting_constraints(item):
        target, group = getattr(constraint, "target", None), getattr(constraint, "subtarget", "")
        if target and not target.pose and (group or constraint.type in _ON_SHAPES):
            yield target
    parent = None if item.bone else item.obj.parent
    if parent and (item.obj.parent_type.startswith("VERTEX") or parent.type == "CURVE"):
        yield parent


def _bend_names(owner: Any) -> list[str]:
    properties = (each for each in owner.bl_rna.properties if each.type != "POINTER")
    return [each.identifier for each in properties if each.identifier.startswith("bbone_")]


class ItemDigests:
    """It caches, so make a new one once the scene has changed."""

    def __init__(self, dependencies: Dependencies | None = None) -> None:
        self.dependencies = dependencies or Dependencies()
        self._animations: dict[ID, StoredAnimation] = {}
        self._digests: dict[tuple[Item, KeySpan, bool], bytes] = {}

    def of_all(self, items: Iterable[Item]) -> bytes:
        """Of the items and all that moves them, on any frame."""
        read = self.dependencies.all_read(items)
        shaped = {obj for item in read for obj in shapes_that_move(item)}
        return b"".join(sorted(self.of_item(each, ALWAYS, each.obj in shaped) for each in read))

    def animation(self, block: ID) -> StoredAnimation:
        if block not in self._animations:
            self._animations[block] = StoredAnimation(block)
        return self._animations[block]

    def of_item(self, item: Item, span: KeySpan, with_shape: bool) -> bytes:
        key = item, span, with_shape
        if key not in self._digests:
            facts = [
                *self.pose_facts(item, span),
                *(self._shape(item.obj, span) if with_shape else ()),
            ]
            self._digests[key] = hashlib.sha256(repr(facts).encode()).digest()
        return self._digests[key]

    def placing_facts(self, item: Item, precision: type = np.float64) -> Iterator[Any]:
        """Its channels that have no keys, and how it sits in its parent."""
        animation, holder = self.animation(item.obj), item.holder
        yield item.mode, animation.unanimated(holder, item.properties)
        if item.bone:
            rest: Any = np.array(holder.bone.matrix_local, precision)
            yield (rest.round(REST_DIGITS) + 0).tolist()
            yield [getattr(holder.bone, name) for name in _INHERITANCE]
            if self.dependencies.is_in_chain(item):
                yield animation.unanimated(holder, _IK_SETTINGS)
        else:
            inverse = np.array(holder.matrix_parent_inverse).tolist()
            yield animation.unanimated(holder, DELTAS), inverse

    def pose_facts(self, item: Item, span: KeySpan) -> Iterator[Any]:
        animation, holder = self.animation(item.obj), item.holder
        yield from self.placing_facts(item)
        if item.bone:
            yield (
                round(holder.bone.length, REST_DIGITS),
                getattr(item.obj.data, "pose_position", ""),
            )
        elif holder.parent:
            yield holder.parent_type, holder.parent_vertices[:]
        for constraint in acting_constraints(item):
            yield from self._constraint(item, constraint, span)
        curves = [c for c in animation.curves[item.bone] if _MOVING_PATH.match(c.data_path)]
        yield from self._curves(item.obj, curves, span)

    def _constraint(self, owner: Item, constraint: Constraint, span: KeySpan) -> Iterator[Any]:
        assert constraint.id_data
        animation = self.animation(constraint.id_data)
        yield constraint.type, constraint.is_valid
        yield from map(animation.settings, (constraint, *getattr(constraint, "targets", ())))
        if action := getattr(constraint, "action", None):
            keyed = (curve for slot in slots_in(action) for curve in curves_at(action, slot))
            curves = [curve for curve in keyed if bone_in_path(curve.data_path) == owner.bone]
            yield from animation.keys(curves, ALWAYS)
        for item in bendy_targets(constraint):
            for bone in (item.holder, item.holder.bone):
                bent = self.animation(bone.id_data)
                yield bent.unanimated(bone, _bend_names(bone))
                curves = [each for each in bent.curves[item.bone] if ".bbone_" in each.data_path]
                yield from self._curves(bone.id_data, curves, span)

    def _curves(self, block: ID, curves: list[FCurve], span: KeySpan) -> Iterator[Any]:
        """With what their drivers read: a property's keys, or else its value."""
        yield from self.animation(block).keys(curves, span)
        yield from self.animation(block).mixing(curves)
        for variable, target in (pair for curve in curves for pair in driver_variables(curve)):
            yield variable.type, target.transform_type, target.transform_space, target.rotation_mode
            source, path = target.id, re.sub(r"\[\d+\]$", "", target.data_path)
            if variable.type == "SINGLE_PROP" and source and not is_transform_path(path):
                animation = self.animation(source)
                read = [c for c in animation.curves[bone_in_path(path)] if c.data_path == path]
                if read:
                    yield from (*animation.keys(read, span), *animation.mixing(read))
                elif path != "frame_current":
                    yield value_at_path(source, path)

    def _shape(self, obj: Object, span: KeySpan) -> Iterator[Any]:
        yield from points_of(obj)
        yield from map(self.animation(obj).settings, obj.modifiers)
        shape_keys: Any = getattr(obj.data, "shape_keys", None)
        for block in shape_keys.key_blocks if shape_keys else ():
            yield self.animation(shape_keys).unanimated(block, ("value", "mute"))
            yield [point.co[:] for point in block.data]
        for data in filter(None, (obj.data, shape_keys)):
            yield from self.animation(data).keys(self.animation(data).curves[""], span)
