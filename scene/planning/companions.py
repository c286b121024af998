"""The items that are keyed beside the selected ones: limbs that reach, and children that stay."""

from itertools import takewhile
from typing import Any

import numpy as np
from bpy.types import Bone, PoseBone

from ...core.arrays import floats, length
from ...core.motions.added import AsBefore, Kept
from ...core.motions.motion import Motion
from ..errors import SceneError
from ..items import Item, bones_of
from ..shapes.skin import is_skin
from ..solving.limbs import joints_above, limb_above

# As a share of the parent's length: a bone that starts this near its tail is jointed to it.
_JOINED = 0.02
# An animal's leg has three long bones. A collarbone above an arm's two is shorter than this share.
_THIRD_BONE = 0.7


def natural_reach(item: Item) -> int:
    """The bones of its limb, if moving it alone would open a joint."""
    if not item.bone:
        return 0
    chain = [item.holder.bone, *takewhile(lambda bone: not _branches(bone), joints_above(item)[:4])]
    if len(chain) < 3 or not _is_jointed(item, chain[1]):
        return 0
    links = length(np.diff(floats([bone.head_local for bone in chain]), axis=0))
    return 3 if len(links) == 3 and links[2] > _THIRD_BONE * links[:2].mean() else 2


def shared_reach(items: list[Item]) -> int:
    """What suits them all. None, if the limb of one takes in another."""
    count = min(map(natural_reach, items))
    bones = [bone for item in items for bone in (item, *limb_above(item, count))]
    return count if len(set(bones)) == len(bones) else 0


def _branches(bone: Bone) -> bool:
    """Twist bones and other helpers have no children of their own, and make no branch."""
    return sum(bool(child.children) for child in bone.children) > 1 or not bone.parent


def ik_solver_of(item: Item) -> tuple[PoseBone, Any] | None:
    """The bone and the IK constraint that reach for this control, or for a bone that it carries."""
    carried = {item.bone, *(bone.name for bone in item.holder.children_recursive)}
    for bone in bones_of(item.obj):
        for solver in bone.constraints:
            is_ours = (
                solver.type == "IK" and solver.target == item.obj and solver.subtarget in carried
            )
            if is_ours and solver.enabled and solver.influence > 0 and bone.name not in carried:
                return bone, solver
    return None


def _is_jointed(item: Item, parent: Bone) -> bool:
    bone = item.holder.bone
    gap = (bone.head_local - parent.tail_local).length
    # An importer may have pointed the tails anywhere, but a skin shows the joint all the same.
    is_joined = gap < _JOINED * parent.length or (bone.use_deform and parent.use_deform)
    return bool(is_joined and not ik_solver_of(item))


def limb_motions(motions: dict[Item, Motion]) -> dict[Item, Motion]:
    """A stand-in for each bone of a limb. Its poses are known once those of the limb's end are."""
    found: dict[Item, Motion] = {}
    for item, motion in motions.items():
        for bone in limb_above(item, motion.reach):
            if bone in found or bone in motions:
                raise SceneError(
                    "The limb of {} takes in {}, which is moved already. Lower Reach, or select "
                    "only the limbs' ends",
                    item.label,
                    bone.label,
                )
            found[bone] = AsBefore()
    return found


def _children(item: Item, targets: set[Item]) -> list[Item]:
    objects = [
        Item(child)
        for child in item.obj.children
        if (child.parent_bone if child.parent_type == "BONE" else "") == item.bone
    ]
    if item.bone:
        return objects + [Item(item.obj, bone.name) for bone in item.holder.children]
    if not any(target.bone and target.obj == item.obj for target in targets):
        return objects
    # A rig that is sent after one of its own bones leaves its bones where they were.
    roots = [Item(item.obj, bone.name) for bone in bones_of(item.obj) if not bone.parent]
    return roots + [child for child in objects if not is_skin(child.obj, item.obj)]


def kept_children(items: list[Item], targets: set[Item]) -> dict[Item, Motion]:
    children = (child for item in items for child in _children(item, targets))
    return {child: Kept() for child in children if child not in items}
