"""Pairing selected bones with the bones of another chain or armature."""

import re
from typing import Any

from ..errors import SceneError
from ..items import Item

# What rigs add to a bone's name to tell its chains apart: "mixamorig:", "ORG-", "_fk", ".IK".
_CHAIN_MARKS = re.compile(r"^.*:|^(org|def|mch)[-_.]|(?<![a-z])[fi]k(?![a-z])")


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", _CHAIN_MARKS.sub("", name.lower()))


def _marks(name: str) -> list[str]:
    return [match[0] for match in _CHAIN_MARKS.finditer(name.lower())]


def _bones(obj: Any) -> Any:
    return obj.data.edit_bones if obj.mode == "EDIT" else obj.data.bones


def _gap(bone: Any, child: Any) -> float:
    if hasattr(bone, "head_local"):
        return float((child.head_local - bone.tail_local).length)
    return float((child.head - bone.tail).length)


def _chain_from(first: Item, count: int) -> list[Item]:
    """From `first` down. At a fork: the connected child, or else the one with most below it."""
    chain = [_bones(first.obj)[first.bone]]
    while len(chain) < count and chain[-1].children:
        last = chain[-1]
        chain.append(
            max(
                last.children,
                key=lambda c: (_gap(last, c) < 1e-3 * c.length, len(c.children_recursive)),
            )
        )
    return [Item(first.obj, bone.name) for bone in chain]


def paired_by_order(bones: list[Item], first: Item) -> dict[Item, Item]:
    """The selected bones, parents first, against the chain that starts at `first`."""
    if not first.bone:
        raise SceneError("Pairing by order needs the target chain's first bone. Pick it")
    chain = _chain_from(first, len(bones))
    if len(chain) < len(bones):
        raise SceneError(
            f"The chain from {first.label} has {len(chain)} bones, but {len(bones)} are selected. "
            "Select fewer, or pair by name"
        )
    ordered = sorted(bones, key=lambda item: len(_bones(item.obj)[item.bone].parent_recursive))
    return dict(zip(ordered, chain, strict=True))


def paired_by_name(bones: list[Item], target: Item) -> dict[Item, Item]:
    """Names match if equal, or equal but for chain marks. A target bone says which marks."""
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
                f'"{target.obj.name}" has {found} named like {item.label}. '
                "Pick a bone of the target chain, deselect it, or pair by order"
            )
        pairs[item] = Item(target.obj, alike[0])
    return pairs


def pair_bones(bones: list[Item], target: Item, pairing: str) -> dict[Item, Item]:
    if not target.obj.pose or not all(item.bone for item in bones):
        raise SceneError("Pairing takes bones to bones. Select bones, and target an armature")
    return (paired_by_order if pairing == "ORDER" else paired_by_name)(bones, target)
