"""Pairing selected bones with the bones of another chain or armature."""

import re

from bpy.types import Armature, ArmatureBones, ArmatureEditBones, Bone, EditBone, Object
from mathutils import Vector

from ..errors import SceneError
from ..items import Item

# What rigs add to a bone's name to tell its chains apart: "mixamorig:", "ORG-", "_fk", ".IK".
_CHAIN_MARKS = re.compile(r"^.*:|^(org|def|mch)[-_.]|(?<![a-z])[fi]k(?![a-z])")
# A child counts as connected if its head is within this share of its length of its parent's tail.
_CONNECTED_GAP = 1e-3


def _plain(name: str) -> str:
    """The name without chain marks, case or punctuation: "Hand_FK.L" gives "handl"."""
    return re.sub(r"[\W_]", "", _CHAIN_MARKS.sub("", name.lower()))


def _marks(name: str) -> list[str]:
    return [match[0] for match in _CHAIN_MARKS.finditer(name.lower())]


def _bones(obj: Object) -> ArmatureBones | ArmatureEditBones:
    assert isinstance(obj.data, Armature)
    return obj.data.edit_bones if obj.mode == "EDIT" else obj.data.bones


def _head_and_tail(bone: Bone | EditBone) -> tuple[Vector, Vector]:
    """In the armature's space."""
    if isinstance(bone, EditBone):
        return bone.head, bone.tail
    return bone.head_local, bone.tail_local


def _next_in_chain(bone: Bone | EditBone) -> Bone | EditBone:
    """The connected child, or else the child with the most bones below it."""
    _, tail = _head_and_tail(bone)

    def rank(child: Bone | EditBone) -> tuple[bool, int]:
        head, _ = _head_and_tail(child)
        is_connected = (head - tail).length < _CONNECTED_GAP * child.length
        return is_connected, len(child.children_recursive)

    return max(bone.children, key=rank)


def _chain_from(first: Item, count: int) -> list[Item]:
    """Up to `count` bones, from `first` down."""
    chain = [_bones(first.obj)[first.bone]]
    while len(chain) < count and chain[-1].children:
        chain.append(_next_in_chain(chain[-1]))
    return [Item(first.obj, bone.name) for bone in chain]


def paired_by_order(bones: list[Item], first: Item) -> dict[Item, Item]:
    """Pairs the bones, parents first, with the chain that starts at `first`."""
    if not first.bone:
        raise SceneError("Pairing by order needs the target chain's first bone. Pick it")
    chain = _chain_from(first, len(bones))
    if len(chain) < len(bones):
        raise SceneError(
            "The chain from {} has {} bones, but {} are selected. Select fewer, or pair by name",
            first.label,
            len(chain),
            len(bones),
        )
    ordered = sorted(bones, key=lambda item: len(_bones(item.obj)[item.bone].parent_recursive))
    return dict(zip(ordered, chain, strict=True))


def paired_by_name(bones: list[Item], target: Item) -> dict[Item, Item]:
    """Pairs each bone with the target's bone of the same name, ignoring chain marks.

    If several fit, the one with the same marks as the target bone is taken: with "ORG-hand.L" as
    the target, "forearm_fk.L" goes to "ORG-forearm.L" and not to "DEF-forearm.L".
    """
    chosen = set(bones)
    names = [bone.name for bone in _bones(target.obj) if Item(target.obj, bone.name) not in chosen]
    pairs = {}
    for item in bones:
        alike = [name for name in names if _plain(name) == _plain(item.bone)]
        if item.bone in alike and not target.bone:
            alike = [item.bone]
        if len(alike) > 1 and target.bone:
            alike = [name for name in alike if _marks(name) == _marks(target.bone)]
        if len(alike) != 1:
            found = "several bones" if alike else "no bone"
            raise SceneError(
                '"{}" has {} named like {}. Pick a bone of the target chain, deselect it, or pair '
                "by order",
                target.obj.name,
                found,
                item.label,
            )
        pairs[item] = Item(target.obj, alike[0])
    return pairs


def require_bones(bones: list[Item], target: Item) -> None:
    if not target.obj.pose or not all(item.bone for item in bones):
        raise SceneError("Pairing takes bones to bones. Select bones, and target an armature")


def pair_bones(bones: list[Item], target: Item, pairing: str) -> dict[Item, Item]:
    require_bones(bones, target)
    return (paired_by_order if pairing == "ORDER" else paired_by_name)(bones, target)
