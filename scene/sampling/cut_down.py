"""Copies of rigs with only the bones that matter. Blender plays all of a rig, or none of it."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import bpy
from bpy.types import ID, Object

from ..animation.actions import assign_action, curves_played_by, remove_curves, slot_of
from ..animation.switches import acting_constraints
from ..items import Item, bones_of
from .dependencies import bendy_targets, bone_in_path, driver_variables, drivers_of, named_by
from .transaction import Transaction

# Cutting a rig takes about as long as playing it on this many frames.
FRAMES_TO_PAY = 24
# A small rig costs no more to play than any frame change does.
_FEWEST_BONES_SAVED = 30


def _mentioned(item: Item, transaction: Transaction) -> Iterator[Item]:
    """What must be there for the item's constraints and drivers to work, wherever it is."""
    for constraint in item.holder.constraints:
        for part in (constraint, *getattr(constraint, "targets", ())):
            yield from named_by(part)
    for curve in transaction.dependencies.drivers(item):
        for _, target in driver_variables(curve):
            if isinstance(target.id, Object):
                yield Item(target.id, target.bone_target)
                yield Item(target.id, bone_in_path(target.data_path))


def _local_copy(block: Any) -> Any:
    copy = block.copy()
    if copy.override_library:
        copy.make_local(clear_liboverride=True)
    return copy


def _skeleton(
    rig: Object, moving: set[str], kept: set[str], bent: set[str], transaction: Transaction
) -> Any:
    """Bones can be deleted only in Edit Mode. A scene of its own keeps that from the animator."""
    key = rig, frozenset(moving), frozenset(kept), frozenset(bent)
    if key in transaction.skeletons:
        return transaction.skeletons[key]
    armature = transaction.skeletons[key] = _local_copy(rig.data)
    holder, scene = bpy.data.objects.new(".Trunnion", armature), bpy.data.scenes.new(".Trunnion")
    transaction.discard_later(armature)
    _prune_drivers(armature, moving, bent)
    # With these, the whole rig would be evaluated along with the armature.
    read = [(target, target.id) for curve in drivers_of(armature) for target in _targets(curve)]
    try:
        for target, _ in read:
            target.id = None
        layer: Any = scene.view_layers[0]
        scene.collection.objects.link(holder)
        layer.objects.active = holder
        context: Any = transaction.context
        with context.temp_override(
            scene=scene, view_layer=layer, active_object=holder, object=holder
        ):
            bpy.ops.object.editmode_toggle()
            armature.use_mirror_x = False
            for bone in armature.edit_bones.values():
                if bone.name not in kept:
                    armature.edit_bones.remove(bone)
                elif bone.name not in moving:
                    bone.parent = None
            bpy.ops.object.editmode_toggle()
    finally:
        bpy.data.scenes.remove(scene)
        bpy.data.objects.remove(holder)
        for target, block in read:
            target.id = block
    return armature


def _is_kept(path: str, kept: set[str]) -> bool:
    return (bone := bone_in_path(path)) in kept or not bone


def _targets(curve: Any) -> list[Any]:
    return [target for variable in curve.driver.variables for target in variable.targets]


def _prune_drivers(block: Any, kept: set[str], bent: set[str]) -> None:
    """Only the B-Bones that are `bent` have a shape that matters."""
    drivers: Any = block.animation_data.drivers if block.animation_data else []
    for curve in list(drivers):
        if not _is_kept(curve.data_path, bent if ".bbone_" in curve.data_path else kept):
            drivers.remove(curve)


def _cut(copy: Any, armature: Any, moving: set[str], bent: set[str], made: list[ID]) -> None:
    kept = set(armature.bones.keys())
    _prune_drivers(copy, kept, bent)
    copy.data = armature
    for bone in copy.pose.bones:
        bone.custom_shape = None
        for constraint in bone.constraints.values() if bone.name not in moving else ():
            bone.constraints.remove(constraint)
    animation = copy.animation_data
    if animation and animation.action and not animation.use_tweak_mode:
        made.append(action := _local_copy(animation.action))
        assign_action(animation, action, slot_of(animation))
        remove_curves(
            copy, [c for c in curves_played_by(animation) if not _is_kept(c.data_path, kept)]
        )


def _point_at_copies(copy: Any, copies: dict[Object, Object]) -> None:
    """Whatever is missed here points at an original, which is slower but as true."""
    constraints = [each for owner in (copy, *bones_of(copy)) for each in owner.constraints]
    fields = [
        (part, name)
        for constraint in constraints
        for part in (constraint, *getattr(constraint, "targets", ()))
        for name in ("target", "pole_target", "space_object")
    ]
    fields += ((target, "id") for curve in drivers_of(copy) for target in _targets(curve))
    for owner, name in fields:
        if (original := getattr(owner, name, None)) in copies:
            setattr(owner, name, copies[original])
    if copy.parent in copies:
        # Blender resets these with the parent.
        inverse, kind = copy.matrix_parent_inverse.copy(), copy.parent_type
        copy.parent = copies[copy.parent]
        copy.parent_type, copy.matrix_parent_inverse = kind, inverse


@contextmanager
def cut_down(items: list[Item], transaction: Transaction) -> Iterator[list[Item]]:
    """Stand-ins that move as the items do now, or the items themselves if that is as quick."""
    read = transaction.dependencies.all_read(items)
    moving, kept = defaultdict[Object, set[str]](set), defaultdict[Object, set[str]](set)
    for item in read:
        moving[item.obj].add(item.bone)
        for each in (item, *_mentioned(item, transaction)):
            kept[each.obj].add(each.bone)
    rigs = [
        obj
        for obj in moving
        if len(bones_of(obj)) - len(kept[obj]) >= _FEWEST_BONES_SAVED
        and getattr(obj.pose, "ik_solver", "") == "LEGACY"
    ]
    if not rigs:
        yield items
        return
    copies = {obj: _local_copy(obj) for obj in moving if obj in rigs or not obj.modifiers}
    bendy = [t for item in read for c in acting_constraints(item) for t in bendy_targets(c)]
    made: list[ID] = list(copies.values())
    try:
        for rig in rigs:
            # A B-Bone may take its end's roll and ease from its neighbour's.
            bent = moving[rig] if any(each.obj == rig for each in bendy) else set()
            skeleton = _skeleton(rig, moving[rig], kept[rig], bent, transaction)
            _cut(copies[rig], skeleton, moving[rig], bent, made)
        for copy in copies.values():
            copy.hide_viewport = False
            _point_at_copies(copy, copies)
        yield [Item(copies.get(item.obj, item.obj), item.bone) for item in items]
    finally:
        bpy.data.batch_remove(made)
