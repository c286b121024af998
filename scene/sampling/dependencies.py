"""Which items move which: through parents, constraints, drivers and modifiers."""

import re
from collections.abc import Iterable, Iterator

import bpy
from bpy.types import ID, Constraint, FCurve, Modifier, NodesModifier, NodeSocketObject, Object

from ..items import Item, bones_of, item_of

_BONE_PATH = re.compile(r'pose\.bones\["((?:[^"\\]|\\.)*)"\]')
_TRANSFORM_PATH = re.compile(r"(^|\.)(location|rotation_|scale|matrix|head|tail)[^\"]*$")


def bone_in_path(path: str) -> str:
    match = _BONE_PATH.match(path)
    return bpy.utils.unescape_identifier(match[1]) if match else ""


def drivers_of(block: ID | None) -> list[FCurve]:
    animation = getattr(block, "animation_data", None)
    return [curve for curve in animation.drivers if not curve.mute] if animation else []


def enabled_constraints(item: Item) -> list[Constraint]:
    return [constraint for constraint in item.holder.constraints if constraint.enabled]


def blocks_of_object(obj: Object) -> tuple[ID | None, ...]:
    """The data-blocks that can animate the object: itself, its data and its shape keys."""
    return obj, obj.data, getattr(obj.data, "shape_keys", None)


def is_animated(block: ID | None) -> bool:
    animation = getattr(block, "animation_data", None)
    return bool(animation and (animation.action or animation.nla_tracks or animation.drivers))


def _target(obj: object, bone: str = "") -> Iterator[Item]:
    """The item that a pointer names; nothing if it does not point at an object."""
    if isinstance(obj, Object):
        yield Item(obj, bone if bone in bones_of(obj) else "")


def _constraint_targets(constraint: Constraint) -> Iterator[Item]:
    for part in (constraint, *getattr(constraint, "targets", ())):
        for prefix in ("", "pole_"):
            obj = getattr(part, prefix + "target", None)
            yield from _target(obj, getattr(part, prefix + "subtarget", ""))
            if obj and obj.type != "ARMATURE":
                yield from shape_sources(obj)


def _driver_targets(curve: FCurve) -> Iterator[Item]:
    assert curve.driver
    for variable in curve.driver.variables:
        for target in variable.targets:
            if variable.type != "SINGLE_PROP":
                yield from _target(target.id, target.bone_target)
            elif _TRANSFORM_PATH.search(target.data_path):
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

    def __init__(self) -> None:
        self._direct: dict[Item, set[Item]] = {}
        self._driven: dict[Object, dict[str, set[Item]]] = {}
        self._solved: dict[Object, dict[str, list[Constraint]]] = {}

    def constraints(self, item: Item) -> list[Constraint]:
        """The item's enabled constraints, and those of the IK chains that it is part of."""
        own = enabled_constraints(item)
        return own + [solver for solver in self._solvers(item) if solver not in own]

    def is_in_chain(self, item: Item) -> bool:
        return bool(self._solvers(item))

    def _solvers(self, item: Item) -> list[Constraint]:
        if item.bone and item.obj not in self._solved:
            chains = self._solved[item.obj] = {}
            for bone in bones_of(item.obj):
                for solver in bone.constraints:
                    if solver.type in ("IK", "SPLINE_IK") and solver.enabled:
                        chain = bone.parent_recursive
                        if getattr(solver, "use_tail", True):
                            chain = [bone, *chain]
                        for link in chain[: solver.chain_count or None]:
                            chains.setdefault(link.name, []).append(solver)
        return self._solved[item.obj].get(item.bone, []) if item.bone else []

    def _driver_sources(self, item: Item) -> set[Item]:
        if item.obj not in self._driven:
            sources = self._driven[item.obj] = {}
            for curve in drivers_of(item.obj):
                owner = bone_in_path(curve.data_path)
                sources.setdefault(owner, set()).update(_driver_targets(curve))
        return self._driven[item.obj].get(item.bone, set())

    def _sources(self, item: Item) -> set[Item]:
        if item.bone and item.obj.mode == "EDIT":
            return {Item(item.obj)}
        if item not in self._direct:
            found = self._direct[item] = set(self._driver_sources(item))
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
            or any(obj.rigid_body for obj in objects)
            or any(parent and parent.modifiers for parent in on_vertices)
            or any(item.holder.constraints for item in closure)
        )
