"""Which items move which: through parents, constraints, drivers and modifiers."""

import re
from collections.abc import Iterable, Iterator
from typing import Any

import bpy
from bpy.types import ID, Constraint, FCurve, Modifier, NodesModifier, NodeSocketObject, Object

from ..animation.switches import (
    acting_constraints,
    curves_on,
    ever_acts,
    is_steady,
    weighted_targets,
)
from ..items import Item, bones_of, item_of

_BONE_PATH = re.compile(r'(?:pose\.)?bones\["((?:[^"\\]|\\.)*)"\]')
_TRANSFORM_PATH = re.compile(r"(^|\.)(location|rotation_|scale|matrix|head|tail)[^\"]*$")


def bone_in_path(path: str) -> str:
    match = _BONE_PATH.match(path)
    return bpy.utils.unescape_identifier(match[1]) if match else ""


def drivers_of(block: ID | None) -> list[FCurve]:
    animation = getattr(block, "animation_data", None)
    return [curve for curve in animation.drivers if not curve.mute] if animation else []


def is_transform_path(path: str) -> bool:
    return bool(_TRANSFORM_PATH.search(path))


def blocks_of_object(obj: Object) -> tuple[ID | None, ...]:
    """The data-blocks that can animate the object: itself, its data and its shape keys."""
    return obj, obj.data, getattr(obj.data, "shape_keys", None)


def is_animated(block: ID | None) -> bool:
    animation = getattr(block, "animation_data", None)
    return bool(animation and (animation.action or animation.nla_tracks or animation.drivers))


def is_simulated(obj: Object) -> bool:
    """As a rigid body."""
    body, scene = obj.rigid_body, bpy.context.scene
    world = scene.rigidbody_world if body and scene else None
    if not (body and body.type == "ACTIVE" and world and world.collection):
        return False
    is_keyed = body.kinematic and is_steady(obj, "rigid_body.kinematic")
    return not is_keyed and obj in world.collection.all_objects.values()


def _target(obj: object, bone: str = "") -> Iterator[Item]:
    """The item that a pointer names; nothing if it does not point at an object."""
    if isinstance(obj, Object):
        yield Item(obj, bone if bone in bones_of(obj) else "")


def named_by(part: object) -> Iterator[Item]:
    """What a constraint points at, or one entry in its list of targets."""
    for pointer, bone in (("target", "subtarget"), ("pole_target", "pole_subtarget")):
        yield from _target(getattr(part, pointer, None), getattr(part, bone, ""))
    if "CUSTOM" in (getattr(part, "owner_space", ""), getattr(part, "target_space", "")):
        yield from _target(
            getattr(part, "space_object", None), getattr(part, "space_subtarget", "")
        )


def bendy_targets(constraint: Constraint) -> Iterator[Item]:
    """The B-Bones whose bent shape it reads."""
    parts = [constraint] if getattr(constraint, "use_bbone_shape", False) else []
    named = (item for part in (*parts, *weighted_targets(constraint)) for item in named_by(part))
    return (item for item in named if item.bone and item.holder.bone.bbone_segments > 1)


def _handles(item: Item) -> Iterator[Item]:
    bone = item.holder.bone
    joined = (child for child in bone.children if child.use_connect)
    for handle in filter(
        None, (bone.bbone_custom_handle_start, bone.bbone_custom_handle_end, *joined)
    ):
        yield Item(item.obj, handle.name)


def _constraint_targets(constraint: Constraint) -> Iterator[Item]:
    for item in (i for part in (constraint, *weighted_targets(constraint)) for i in named_by(part)):
        yield item
        if item.obj.type != "ARMATURE":
            yield from shape_sources(item.obj)
    for item in bendy_targets(constraint):
        yield from _handles(item)


def driver_variables(curve: FCurve) -> Iterator[tuple[Any, Any]]:
    """Each variable with each of its targets, and those of the drivers on what they read."""
    waiting, seen = [curve], {curve}
    while waiting:
        driver = waiting.pop().driver
        for variable in driver.variables if driver else ():
            for target in variable.targets:
                yield variable, target
                if variable.type == "SINGLE_PROP" and target.id:
                    further = set(curves_on(target.id, target.data_path)) - seen
                    waiting += further
                    seen |= further


def _driver_targets(curve: FCurve) -> Iterator[Item]:
    for variable, target in driver_variables(curve):
        if variable.type != "SINGLE_PROP":
            yield from _target(target.id, target.bone_target)
        elif is_transform_path(target.data_path):
            yield from _target(target.id, bone_in_path(target.data_path))


def shape_sources(obj: Object) -> Iterator[Item]:
    """The items that the object's geometry depends on."""
    for modifier in obj.modifiers:
        pointers = [
            part.identifier for part in modifier.bl_rna.properties if part.type == "POINTER"
        ]
        for other in (*(getattr(modifier, name) for name in pointers), *_node_inputs(modifier)):
            yield from _target(other, getattr(modifier, "subtarget", ""))
            if modifier.type == "ARMATURE" and isinstance(other, Object) and other.pose:
                yield from map(item_of, bones_of(other))
    for block in blocks_of_object(obj)[1:]:
        for curve in drivers_of(block):
            yield from _driver_targets(curve)


def _node_inputs(modifier: Modifier) -> Iterator[object]:
    """The values given to a Geometry Nodes modifier and its nodes. Some may be objects."""
    if not isinstance(modifier, NodesModifier) or not modifier.node_group:
        return
    for node in modifier.node_group.nodes:
        yield from (
            socket.default_value for socket in node.inputs if isinstance(socket, NodeSocketObject)
        )
    if hasattr(modifier, "properties"):  # From Blender 5.2.
        inputs = modifier.properties.inputs
        for part in inputs.bl_rna.properties:
            yield getattr(getattr(inputs, part.identifier), "value", None)
    else:
        yield from modifier.values()


class Dependencies:
    """Finds what moves an item. It caches, so make a new one when the rig's structure changes."""

    def __init__(self, *, counts_idle: bool = False) -> None:
        """If it `counts_idle`, it also finds the targets that have no weight."""
        self._counts_idle = counts_idle
        self._direct: dict[Item, set[Item]] = {}
        self._drivers: dict[Object, dict[str, list[FCurve]]] = {}
        self._links: dict[Constraint, list[Item]] = {}
        self._solved: dict[Object, dict[str, list[Constraint]]] = {}

    def constraints(self, item: Item) -> list[Constraint]:
        """The item's constraints that ever act, and those of the IK chains that it is part of."""
        own = acting_constraints(item)
        return own + [solver for solver in self._solvers(item) if solver not in own]

    def is_in_chain(self, item: Item) -> bool:
        return bool(self._solvers(item))

    def _solvers(self, item: Item) -> list[Constraint]:
        if item.bone and item.obj not in self._solved:
            chains = self._solved[item.obj] = {}
            for bone in bones_of(item.obj):
                for solver in bone.constraints:
                    if solver.type in ("IK", "SPLINE_IK") and ever_acts(solver):
                        chain = bone.parent_recursive
                        if getattr(solver, "use_tail", True):
                            chain = [bone, *chain]
                        chain = chain[: solver.chain_count or None]
                        self._links[solver] = [item_of(link) for link in (bone, *chain)]
                        for link in chain:
                            chains.setdefault(link.name, []).append(solver)
        return self._solved[item.obj].get(item.bone, []) if item.bone else []

    def drivers(self, item: Item) -> list[FCurve]:
        """Those on any property of the item."""
        obj = item.obj
        if obj not in self._drivers:
            by_bone = self._drivers[obj] = {}
            for curve in (*drivers_of(obj), *drivers_of(obj.data if obj.pose else None)):
                by_bone.setdefault(bone_in_path(curve.data_path), []).append(curve)
        return self._drivers[obj].get(item.bone, [])

    def _sources(self, item: Item) -> set[Item]:
        if item.bone and item.obj.mode == "EDIT":
            return {Item(item.obj)}
        if item not in self._direct:
            moving = (each for each in self.drivers(item) if not each.data_path.endswith('"]'))
            found = self._direct[item] = {i for curve in moving for i in _driver_targets(curve)}
            parent = item.holder.parent
            if item.bone:
                found.add(Item(item.obj, parent.name if parent else ""))
            elif parent:
                on_bone = item.obj.parent_type == "BONE"
                found.update(_target(parent, item.obj.parent_bone if on_bone else ""))
                if item.obj.parent_type.startswith("VERTEX"):
                    found.update(shape_sources(parent))
            for constraint in self.constraints(item):
                found.update(_constraint_targets(constraint))
            for constraint in item.holder.constraints if self._counts_idle else ():
                for part in (constraint, *getattr(constraint, "targets", ())):
                    found.update(named_by(part) if constraint.enabled else ())
        return self._direct[item]

    def closure(self, items: Iterable[Item]) -> set[Item]:
        """The items, and all that moves them."""
        found = set(items)
        waiting = list(found)
        while waiting:
            new = self._sources(waiting.pop()) - found
            found |= new
            waiting.extend(new)
        return found

    def all_read(self, items: Iterable[Item]) -> set[Item]:
        """The closure, with the rest of each IK chain in it, which is solved as one."""
        found, new = set[Item](), set(items)
        while new := self.closure(new) - found:
            found |= new
            new = {i for item in new for solver in self._solvers(item) for i in self._links[solver]}
        return found

    def moved_by(self, item: Item, among: set[Item]) -> set[Item]:
        """Those of a closure that are the item, or that it moves."""
        moved, new = set[Item](), {item} & self.closure(among)
        while new:
            moved |= new
            new = {each for each in self.closure(among) - moved if self._sources(each) & new}
        return moved

    def movers(self, item: Item) -> set[Item]:
        return self.closure([item]) - {item}

    def waves(self, items: list[Item]) -> list[list[Item]]:
        """The items in groups, each moved only by earlier groups."""
        chosen = set(items)
        above = {item: self.movers(item) & chosen for item in items}
        levels: dict[Item, int] = {}
        waves: dict[int, list[Item]] = {}
        for item in sorted(items, key=lambda item: len(above[item])):
            levels[item] = 1 + max((levels.get(other, -1) for other in above[item]), default=-1)
            waves.setdefault(levels[item], []).append(item)
        return [waves[level] for level in sorted(waves)]

    def vary(self, items: Iterable[Item]) -> bool:
        """Whether any of the items may have another pose on another frame."""
        closure = self.closure(items)
        objects = {item.obj for item in closure}
        on_vertices = {obj.parent for obj in objects if obj.parent_type.startswith("VERTEX")}
        return (
            any(is_animated(block) for obj in objects for block in blocks_of_object(obj))
            or any(map(is_simulated, objects))
            or any(parent and parent.modifiers for parent in on_vertices)
            or any(item.holder.constraints for item in closure)
        )
