"""Delta transforms and constraints. Those that came after a motion stay on top of it."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Self

from bpy.types import Constraint

from ..items import Item
from ..journal import Journal
from .actions import curves_played_by, players_of
from .switches import switch_off

DELTAS = ("delta_location", "delta_rotation_euler", "delta_rotation_quaternion", "delta_scale")
# These act as one more parent, so they are part of the space. Others steer the result.
CARRYING_CONSTRAINTS = {"CHILD_OF", "ARMATURE", "FOLLOW_PATH"}


def _curves_on(item: Item, paths: tuple[str, ...]) -> list[object]:
    animation = item.obj.animation_data
    curves = [curve for player in players_of(animation) for curve in curves_played_by(player)]
    curves += animation.drivers if animation else ()
    return [curve for curve in curves if curve.data_path in paths and not curve.mute]


@dataclass(frozen=True)
class Offsets:
    # By name: each constraint's type, and the values of each delta that is not animated.
    constraints: dict[str, str]
    deltas: dict[str, list[float]]

    @classmethod
    def of(cls, item: Item) -> Self:
        still = [] if item.bone else [name for name in DELTAS if not _curves_on(item, (name,))]
        return cls(
            {each.name: each.type for each in item.holder.constraints},
            {name: list(getattr(item.obj, name)) for name in still},
        )

    def added_constraints(self, item: Item) -> Iterator[Constraint]:
        """One with a new name is an old one renamed, if one of its type is missing."""
        present = item.holder.constraints
        missing = Counter(kind for name, kind in self.constraints.items() if name not in present)
        for each in (each for each in present if each.name not in self.constraints):
            missing[each.type] -= 1
            if missing[each.type] < 0 and each.type not in CARRYING_CONSTRAINTS:
                yield each

    @contextmanager
    def restored(self, item: Item) -> Iterator[None]:
        """Takes off, for the while, what has been put on the item since."""
        journal, added = Journal(), list(self.added_constraints(item))
        paths = tuple(self.deltas)
        with journal.undo:
            for curve in _curves_on(item, paths) if paths else ():
                journal.set(curve, "mute", True)
            for constraint in added:
                switch_off(constraint, journal)
            for name, values in self.deltas.items():
                if (present := list(getattr(item.obj, name))) != values:
                    journal.undo.callback(setattr, item.obj, name, present)
                    setattr(item.obj, name, values)
            yield
