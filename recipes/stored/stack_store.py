"""Where an item's stack is kept, and telling quickly whether its keys have been touched."""

import zlib

from bpy.props import StringProperty

from ...core.keys.channels import POSE
from ...core.keys.keyframes import POINTS
from ...core.stack.composing import Stack
from ...core.stack.packing import Excerpt, packed, unpacked
from ...scene.animation.actions import curve_finder
from ...scene.animation.fcurves import read_keys
from ...scene.animation.modifiers import cycle_of
from ...scene.items import Item
from ...scene.stored.lists import RECIPES


class StackFields:
    """The stored properties of the group that holds an item's recipes."""

    stack: StringProperty(description="The animator's keys, and each motion's own")
    checksum: StringProperty(description="Of the item's keys, when the stack was last stored")


def checksum_of(item: Item) -> str:
    find, total = curve_finder(item.obj), 0
    for curve in filter(None, map(find, item.channels[POSE])):
        keys = read_keys(curve, (*POINTS, "interpolation"))
        total = zlib.crc32(
            keys.tobytes() + repr((curve.extrapolation, cycle_of(curve))).encode(), total
        )
    return f"{total:08x}"


def was_touched(item: Item) -> bool:
    """Never in a linked action, which cannot be changed."""
    owner = RECIPES.owner(item)
    is_own = (
        owner
        and len(RECIPES.of(item))
        and not (owner.id_data.library or owner.id_data.override_library)
    )
    return bool(is_own and owner.checksum != checksum_of(item))


def load_stack(item: Item) -> Excerpt | None:
    """Raises ValueError if it is damaged."""
    owner = RECIPES.owner(item)
    return unpacked(owner.stack) if owner and len(RECIPES.of(item)) and owner.stack else None


def store_stack(item: Item, stack: Stack) -> None:
    """Without recipes, the keys on the F-curves are all that is left."""
    if owner := RECIPES.owner(item):
        has_recipes = len(RECIPES.of(item))
        owner.stack = packed(Excerpt.of(stack)) if has_recipes else ""
        owner.checksum = checksum_of(item) if has_recipes else ""
