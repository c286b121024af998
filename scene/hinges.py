"""Axes saved by name on an object or a pose bone. docs/limits.md gives the stored format."""

import math
from typing import Any

import numpy as np
from bpy.props import BoolProperty, FloatProperty, FloatVectorProperty, IntProperty
from bpy.types import Context, PropertyGroup

from ..core.arrays import Array, floats, unit_axis, wrapped
from ..core.channels import ROTATION, SCALE
from ..core.hinge import Swing
from ..core.quaternions import quaternion_conjugate, quaternion_product
from ..core.rotation_modes import quaternion_from_channels
from ..core.transforms import transform_points
from .errors import SceneError
from .items import OVERRIDABLE, Item, active_item, require_editable, require_size

FORMAT_VERSION = 1


def _limit(name: str, degrees: float) -> Any:
    return FloatProperty(
        name=name,
        description="Measured from the pose in which the hinge was saved",
        subtype="ANGLE",
        default=math.radians(degrees),
        step=100,
        options=set(),
        override=OVERRIDABLE,
    )


class TRUNNION_PG_hinge(PropertyGroup):
    version: IntProperty()
    start: FloatVectorProperty(description="A point on the axis, in the item's space")
    end: FloatVectorProperty(description="A second point on the axis, in the item's space")
    rest: FloatVectorProperty(size=4, description="The item's rotation at angle zero")
    limited: BoolProperty(
        name="Limits",
        description="Turn no further than two angles",
        options=set(),
        override=OVERRIDABLE,
    )
    lowest: _limit("Min", 0)
    highest: _limit("Max", 90)

    def ends(self, world: Array) -> Array:
        return transform_points(world, floats([self.start, self.end]))

    @property
    def limits(self) -> tuple[float, float]:
        if not self.limited:
            return -math.inf, math.inf
        return min(self.lowest, self.highest), max(self.lowest, self.highest)

    def angle(self, item: Item, values: Array, world: Array) -> float:
        """How far an item with these channels and this world matrix is turned from rest."""
        turn = quaternion_product(quaternion_conjugate(self.rest), _rotation(item, values))
        axis = unit_axis((floats(self.end) - floats(self.start)) * values[SCALE])
        # Under a mirrored parent, the channels turn the other way from the world.
        hand = np.sign(np.linalg.det(world) * np.prod(values[SCALE]))
        sine = float(turn[1:] @ axis)
        angle = float(hand * 2 * math.atan2(sine, turn[0])) if abs(sine) > 1e-6 else 0.0
        if self.limited:
            middle = (self.lowest + self.highest) / 2
            return float(middle + wrapped(floats(angle - middle)))
        return angle

    def swing(self, item: Item, values: Array, world: Array, to_angle: float) -> Swing:
        start, end = self.ends(world)
        return Swing.through(start, end, to_angle - self.angle(item, values, world))


def _rotation(item: Item, values: Array) -> Array:
    return quaternion_from_channels(item.mode, values[ROTATION])


def save_hinge(item: Item, name: str, ends: Array) -> None:
    """`ends` are two world points, as the item stands now."""
    require_editable(item)
    unit_axis(ends[1] - ends[0])
    world, hinges = floats(item.world()), item.holder.trunnion_hinges
    require_size(item.label, world)
    names = (f"{name}.{number:03}" if number else name for number in range(len(hinges) + 1))
    unused = next(candidate for candidate in names if candidate not in hinges)
    hinge = hinges.add()
    hinge.name, hinge.version = unused, FORMAT_VERSION
    hinge.start, hinge.end = transform_points(np.linalg.inv(world), ends)
    hinge.rest = _rotation(item, item.values())
    item.holder.trunnion_hinge_index = len(hinges) - 1


def active_hinge(item: Item) -> Any:
    hinges, index = item.holder.trunnion_hinges, item.holder.trunnion_hinge_index
    return hinges[min(index, len(hinges) - 1)] if hinges else None


def remove_active_hinge(item: Item) -> None:
    require_editable(item)
    hinges = item.holder.trunnion_hinges
    hinges.remove(list(hinges).index(active_hinge(item)))
    item.holder.trunnion_hinge_index = min(item.holder.trunnion_hinge_index, len(hinges) - 1)


def find_hinge(item: Item, name: str) -> Any:
    """The hinge of that name, or with no name the active one; None if there is none."""
    hinge = item.holder.trunnion_hinges.get(name) if name else active_hinge(item)
    if hinge and hinge.version > FORMAT_VERSION:
        raise SceneError(f'The hinge "{hinge.name}" was saved by a newer Trunnion. Update it')
    return hinge


def shown_hinge(context: Context) -> tuple[Item, Any] | None:
    """The hinge that has the gizmo."""
    item = active_item(context) if context.mode in ("OBJECT", "POSE") else None
    scene: Any = context.scene
    if not (item and scene.trunnion.show_hinge and (item.bone or item.obj.select_get())):
        return None
    return (item, hinge) if (hinge := active_hinge(item)) else None
