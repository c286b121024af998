"""Constraints and their targets that are off, and that no key or driver will switch on."""

from collections.abc import Iterator
from typing import Any

from bpy.types import ID, Constraint, FCurve

from ..items import Item
from ..journal import Journal
from .actions import find_curve_in, players_of
from .unkeyed import value_at_path

# A driver may read a driven property, but a chain this long is likelier a loop.
_LONGEST_CHAIN = 8


def curves_on(block: ID, path: str) -> list[FCurve]:
    """The F-curves and drivers that set a property of one value."""
    if not (animation := getattr(block, "animation_data", None)):
        return []
    curves = (find_curve_in(player, (path, 0)) for player in players_of(animation))
    return [curve for curve in (*curves, animation.drivers.find(path)) if curve and not curve.mute]


def _holds(curve: FCurve, value: object, depth: int) -> bool:
    if not (driver := curve.driver):
        points = (p for k in curve.keyframe_points for p in (k.co, k.handle_left, k.handle_right))
        return not (curve.modifiers or curve.sampled_points) and all(p.y == value for p in points)
    if driver.type == "SCRIPTED" and (
        "frame" in driver.expression or not driver.is_simple_expression
    ):
        return False
    reads = (
        (each.type, each.targets[0].id, each.targets[0].data_path) for each in driver.variables
    )
    return depth < _LONGEST_CHAIN and all(
        kind == "SINGLE_PROP"
        and block
        and path.endswith('"]')
        and is_steady(block, path, depth + 1)
        for kind, block, path in reads
    )


def is_steady(block: ID, path: str, depth: int = 0) -> bool:
    """Whether a property has its present value on every frame."""
    return all(_holds(each, value_at_path(block, path), depth) for each in curves_on(block, path))


def _stays(owner: Any, *names: str) -> bool:
    return all(is_steady(owner.id_data, owner.path_from_id(name)) for name in names)


def ever_acts(constraint: Constraint) -> bool:
    if not constraint.enabled and _stays(constraint, "enabled", "mute"):
        return False
    return bool(constraint.influence) or not _stays(constraint, "influence")


def acting_constraints(item: Item) -> list[Constraint]:
    return list(filter(ever_acts, item.holder.constraints))


def weighted_targets(constraint: Constraint) -> Iterator[Any]:
    """Of an Armature constraint, as in a rig's parent switches."""
    targets = getattr(constraint, "targets", ())
    return (each for each in targets if each.weight or not _stays(each, "weight"))


def switch_off(constraint: Constraint, journal: Journal) -> None:
    """On all frames."""
    assert constraint.id_data
    for name in ("enabled", "mute"):
        for curve in curves_on(constraint.id_data, constraint.path_from_id(name)):
            journal.set(curve, "mute", True)
    journal.set(constraint, "enabled", False)
    constraint.id_data.update_tag(refresh={"TIME"})
