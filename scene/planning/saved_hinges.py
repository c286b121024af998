"""Axes saved by name on an object or a pose bone. docs/limits.md gives the stored format."""

import math
from typing import Any

import numpy as np
from bpy.props import BoolProperty, FloatProperty, FloatVectorProperty, IntProperty
from bpy.types import Context, PropertyGroup

from ...core.arrays import Array, floats, unit_axis, wrapped
from ...core.geometry.quaternions import quaternion_conjugate, quaternion_product
from ...core.geometry.transforms import transform_points
from ...core.keys.channels import ROTATION, SCALE
from ...core.keys.rotation_modes import quaternion_from_channels
from ...core.motions.hinge import Swing
from ...core.motions.motion import Motion
from ..errors import SceneError
from ..items import OVERRIDABLE, Item, active_item, require_editable, require_size
from ..lists import HINGES
from ..sampling.setup import Setup
from ..sampling.start_poses import starts_of
from ..units import angle_text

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
    world, hinges = floats(item.world()), HINGES.of(item)
    require_size(item.label, world)
    names = (f"{name}.{number:03}" if number else name for number in range(len(hinges) + 1))
    unused = next(candidate for candidate in names if candidate not in hinges)
    hinge = HINGES.add(item)
    hinge.name, hinge.version = unused, FORMAT_VERSION
    hinge.start, hinge.end = transform_points(np.linalg.inv(world), ends)
    hinge.rest = _rotation(item, item.values())


def remove_active_hinge(item: Item) -> None:
    require_editable(item)
    HINGES.remove(item, HINGES.active_index(item))


def hinges_named(items: list[Item], name: str) -> dict[Item, Any]:
    """For each item that has one, the hinge of that name, or with no name its active one."""
    found = {item: HINGES.of(item).get(name) if name else HINGES.active(item) for item in items}
    hinges = {item: hinge for item, hinge in found.items() if hinge}
    if not hinges:
        wanted = f'hinge "{name}"' if name else "saved hinge"
        raise SceneError(f"Nothing selected has a {wanted}. Save one, or select its item")
    for hinge in hinges.values():
        if hinge.version > FORMAT_VERSION:
            raise SceneError(f'The hinge "{hinge.name}" was saved by a newer Trunnion. Update it')
    return hinges


def swings(setup: Setup, hinges: dict[Item, Any], to_angle: float) -> dict[Item, Motion]:
    """Takes each item to the angle on its own hinge, or as near as the limits allow."""
    motions: dict[Item, Motion] = {}
    for item, start in starts_of(setup, list(hinges)).items():
        lowest, highest = hinges[item].limits
        angle = min(max(to_angle, lowest), highest)
        if abs(angle - to_angle) > 1e-5:
            setup.warn(f"{item.label} stops at its hinge's limit, {angle_text(angle)}")
        motions[item] = hinges[item].swing(item, start.values, start.world, angle)
    return motions


def shown_hinge(context: Context) -> tuple[Item, Any] | None:
    """The hinge that has the gizmo."""
    item = active_item(context) if context.mode in ("OBJECT", "POSE") else None
    scene: Any = context.scene
    if not (item and scene.trunnion.show_hinge and (item.bone or item.obj.select_get())):
        return None
    return (item, hinge) if (hinge := HINGES.active(item)) else None
