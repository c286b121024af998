"""What an armature deforms: which bones bear skin, and the skeleton that they make."""

from collections import defaultdict

import bpy
import numpy as np
from bpy.types import Bone, Mesh, Object

from ...core.arrays import Array, floats
from ...core.geometry.transforms import transform_points
from ...core.skeleton.anatomy import Skeleton
from ..items import bones_of

# As a share of a bone's length: another that starts and ends this near is its double.
_SAME_PLACE = 1e-3


def is_skin(obj: Object, rig: Object) -> bool:
    return any(each.type == "ARMATURE" and getattr(each, "object") == rig for each in obj.modifiers)  # noqa: B009


def skin_of(rig: Object) -> dict[str, Array]:
    """For each bone that weighs most on any vertex, those vertices at rest in the rig's space."""
    deforming = {bone.name for bone in bones_of(rig) if bone.bone.use_deform}
    found = defaultdict[str, list[Array]](list)
    for obj in bpy.data.objects:
        if not (isinstance(obj.data, Mesh) and is_skin(obj, rig)):
            continue
        names = {group.index: group.name for group in obj.vertex_groups if group.name in deforming}
        points = np.empty((len(obj.data.vertices), 3), dtype=np.float32)
        obj.data.vertices.foreach_get("co", points.ravel())
        inward = floats(rig.matrix_world.inverted_safe() @ obj.matrix_world)
        for vertex, point in zip(obj.data.vertices, transform_points(inward, points), strict=True):
            weights = (
                (each.weight, names[each.group]) for each in vertex.groups if each.group in names
            )
            weight, name = max(weights, default=(0, ""))
            if weight:
                found[name].append(point)
    return {name: floats(points) for name, points in found.items()}


def deforming_bones(rig: Object, skin: dict[str, Array]) -> list[Bone]:
    """Those that bear skin. Without any, those that are meant to."""
    bones = [bone.bone for bone in bones_of(rig)]
    return [b for b in bones if b.name in skin] or [b for b in bones if b.use_deform] or bones


def _is_double(bone: Bone, other: Bone) -> bool:
    gap = (bone.head_local - other.head_local).length + (bone.tail_local - other.tail_local).length
    return bool(gap < _SAME_PLACE * bone.length)


def skeleton_of(rig: Object, world: Array, skin: dict[str, Array]) -> Skeleton:
    """The deforming bones. A helper that one hangs on stands for the bone that it doubles."""
    # A mesh may leave out part of a body, but a branch that bears none is a leftover control.
    bearing = deforming_bones(rig, skin)
    stems = {each.name for bone in bearing for each in (bone, *bone.parent_recursive)}
    roots = {bone.name for bone in bearing}
    bones = [
        bone
        for bone in (each.bone for each in bones_of(rig))
        if bone in bearing
        or (
            bone.use_deform
            and (
                bone.name in stems
                or (bone.children and any(p.name in roots for p in bone.parent_recursive))
            )
        )
    ]

    def parent_of(bone: Bone) -> str | None:
        for above in bone.parent_recursive:
            doubles = (
                [above] if above in bones else [each for each in bones if _is_double(above, each)]
            )
            if doubles and doubles[0] != bone and bone not in doubles[0].parent_recursive:
                return str(doubles[0].name)
        return None

    parents = {bone.name: parent_of(bone) for bone in bones}
    ordered = [name for name, parent in parents.items() if not parent]
    for name in ordered:
        ordered += [child for child, parent in parents.items() if parent == name]
    heads = {bone.name: floats(bone.head_local) for bone in bones}
    return Skeleton(
        {name: transform_points(world, heads[name]) for name in ordered},
        {name: parents[name] for name in ordered},
    )
