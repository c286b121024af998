"""Axes saved by name on an object or a pose bone. docs/stored-format.md gives the format."""

import math
from dataclasses import dataclass
from typing import Any, Self

import bpy
import numpy as np
from bpy.props import (
    BoolProperty,
    FloatProperty,
    FloatVectorProperty,
    IntProperty,
    PointerProperty,
    StringProperty,
)
from bpy.types import Context, Object, PropertyGroup

from ...core.arrays import Array, floats, length, normalized, unit_axis, wrapped
from ...core.geometry.axes import across, axes_from_matrix
from ...core.geometry.quaternions import quaternion_conjugate, quaternion_product
from ...core.geometry.rotations import quaternion_from_matrix
from ...core.geometry.transforms import transform_points
from ...core.keys.channels import ROTATION, SCALE, basis_from_channels
from ...core.keys.rotation_modes import SAME_ROTATION, quaternion_from_channels
from ...core.motions.hinge import Swing
from ..errors import SceneError
from ..items import OVERRIDABLE, Item, active_item, find_item, require_editable, require_size
from ..journal import Journal
from ..sampling.setup import Setup
from ..sampling.start_poses import starts_of
from ..shapes.landmarks import Landmarks, lost_edge_text
from ..stored.lists import HINGES
from ..stored.overrides import as_seen_by
from ..units import angle_text
from ..words import message

FORMAT_VERSION = 2
# As a share of the distance from the parent's origin: over what sparse keys stray by.
_SAME_LINE = 5e-3
# In radians: a door that is turned less than sparse keys may stray is shut.
_SHUT = 2e-3


def _stored_vector(size: int, description: str) -> Any:
    return FloatVectorProperty(size=size, description=description, override=OVERRIDABLE)


def _joined_object() -> Any:
    return PointerProperty(type=Object, name="To", override=OVERRIDABLE)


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
    start: _stored_vector(3, "A point on the axis, in the item's space")
    end: _stored_vector(3, "A second point on the axis, in the item's space")
    rest: _stored_vector(4, "The item's rotation at angle zero")
    line: _stored_vector(6, "The two points in the parent's space, which no swing changes")
    landmarks: StringProperty(description="Points of the shape, as JSON", override=OVERRIDABLE)
    limited: BoolProperty(
        name="Limits",
        description="Turn no further than two angles",
        options=set(),
        override=OVERRIDABLE,
    )
    lowest: _limit("Min", 0)
    highest: _limit("Max", 90)
    to_object: _joined_object()
    to_bone: StringProperty(description="The bone that it joins its item to", override=OVERRIDABLE)
    to_name: StringProperty(
        description="That object's name when it was saved", override=OVERRIDABLE
    )
    slides: BoolProperty(
        name="Slides",
        description="In a linkage, move along the line and do not turn",
        options=set(),
        override=OVERRIDABLE,
    )
    seat: _stored_vector(16, "The item's matrix in the space of what it is joined to")

    @property
    def limits(self) -> tuple[float, float]:
        if not self.limited:
            return -math.inf, math.inf
        return min(self.lowest, self.highest), max(self.lowest, self.highest)


@dataclass(frozen=True)
class SavedHinge:
    """A stored hinge as it stands now, after any Apply Transform or Set Origin."""

    item: Item
    stored: TRUNNION_PG_hinge
    # In the item's space.
    points: Array
    rest: Array
    # False if the shape has changed so that there is no telling where its edge went.
    is_on_edge: bool = True

    @classmethod
    def of(cls, item: Item, stored: TRUNNION_PG_hinge, values: Array | None = None) -> Self:
        """`values` are the item's channels, if not those that it shows."""
        points, rest = floats([stored.start, stored.end]), floats(stored.rest)
        change = Landmarks.from_json(stored.landmarks).change(item)
        if change is None or np.array_equal(change, np.eye(4)):
            return cls(item, stored, points, rest, is_on_edge=change is not None)
        points, values = (
            transform_points(change, points),
            item.values() if values is None else values,
        )
        if _is_same_line(_in_parent(item, values, points), stored):
            # The channels have given the shape what they lost, so the door is as open as before.
            applied = axes_from_matrix(np.diag([*values[SCALE], 1]) @ change)
            applied = applied @ axes_from_matrix(np.diag([*values[SCALE], 1])).T
            rest = quaternion_product(rest, quaternion_conjugate(quaternion_from_matrix(applied)))
        return cls(item, stored, points, rest)

    def ends(self, world: Array) -> Array:
        return transform_points(world, self.points)

    def angle(self, values: Array, world: Array) -> float:
        """How far the item is turned from rest, if it has these channels and this world matrix."""
        turn = quaternion_product(quaternion_conjugate(self.rest), _rotation(self.item, values))
        axis = unit_axis((self.points[1] - self.points[0]) * values[SCALE])
        # Under a mirrored parent, the channels turn the other way from the world.
        hand = np.sign(np.linalg.det(world) * np.prod(values[SCALE]))
        sine = float(turn[1:] @ axis)
        angle = float(hand * 2 * math.atan2(sine, turn[0])) if abs(sine) > SAME_ROTATION else 0.0
        if self.stored.limited:
            middle = sum(self.stored.limits) / 2
            return float(middle + wrapped(floats(angle - middle)))
        return angle

    def store(self, values: Array, journal: Journal) -> None:
        """Makes this the stored state, for the item with these channels."""
        state = {
            "start": self.points[0],
            "end": self.points[1],
            "rest": self.rest,
            "line": _in_parent(self.item, values, self.points).ravel(),
        }
        for name, value in state.items():
            journal.undo.callback(setattr, self.stored, name, getattr(self.stored, name)[:])
            setattr(self.stored, name, value)
        journal.set(self.stored, "landmarks", Landmarks.of(self.item).to_json())


def _rotation(item: Item, values: Array) -> Array:
    return quaternion_from_channels(item.mode, values[ROTATION])


def _in_parent(item: Item, values: Array, points: Array) -> Array:
    return transform_points(basis_from_channels(item.mode, values), points)


def _is_same_line(ends: Array, stored: TRUNNION_PG_hinge) -> bool:
    old = floats(stored.line).reshape(2, 3)
    if not old.any():
        return True  # Format 1 did not store it.
    off = length(across(ends - old[0], normalized(old[1] - old[0]))).max()
    return bool(off <= _SAME_LINE * max(1, np.abs(old).max()))


def joined_item(item: Item, stored: TRUNNION_PG_hinge) -> Item | None:
    """What the hinge joins its item to. None is the world."""
    if not stored.to_name:
        return parent_of(item)
    if not (stored.to_object and (stored.to_object.users_collection or stored.to_object.library)):
        raise SceneError(
            'The joint "{}" of {} goes to "{}", which was deleted. Remove the joint',
            stored.name,
            item.label,
            stored.to_name,
        )
    return find_item(as_seen_by(item.obj, stored.to_object), stored.to_bone, "joined part")


def parent_of(item: Item) -> Item | None:
    parent = item.holder.parent
    if item.bone:
        return Item(item.obj, parent.name if parent else "")
    return Item(parent, item.obj.parent_bone * (item.obj.parent_type == "BONE")) if parent else None


def save_hinge(
    item: Item,
    name: str,
    ends: Array,
    journal: Journal,
    *,
    to: Item | None = None,
    slides: bool = False,
) -> None:
    """`ends` are two world points, as the item stands now."""
    require_editable(item)
    if to == item:
        raise SceneError("{} cannot be joined to itself. Name another part, or none", item.label)
    other = to or parent_of(item)
    outer = floats(other.world()) if other else np.eye(4)
    if to:
        require_size(to.label, outer)
    unit_axis(ends[1] - ends[0])
    world, hinges = floats(item.world()), HINGES.of(item)
    require_size(item.label, world)
    names = (f"{name}.{number:03}" if number else name for number in range(len(hinges) + 1))
    unused = next(candidate for candidate in names if candidate not in hinges)
    stored = HINGES.add(item)
    stored.name, stored.version = unused, FORMAT_VERSION
    stored.slides, stored.seat = slides, (np.linalg.pinv(outer) @ world).ravel()
    if to:
        stored.to_object, stored.to_bone, stored.to_name = to.obj, to.bone, to.obj.name
    points, values = transform_points(np.linalg.inv(world), ends), item.values()
    SavedHinge(item, stored, points, _rotation(item, values)).store(values, journal)
    _make_undoable(item)


def _make_undoable(item: Item) -> None:
    """An undo step of Edit Mode holds only the edited data, unless a data-block was just added."""
    if item.obj.mode == "EDIT":
        bpy.data.texts.remove(bpy.data.texts.new(".Trunnion"))


def remove_active_hinge(item: Item) -> None:
    require_editable(item)
    try:
        HINGES.remove(item, HINGES.active_index(item))
    except TypeError:
        raise SceneError("That hinge comes from the library. Remove it there") from None
    _make_undoable(item)


def hinges_named(items: list[Item], name: str) -> dict[Item, SavedHinge]:
    """For each item that has one, the hinge of that name, or with no name its active one."""
    found = {item: HINGES.of(item).get(name) if name else HINGES.active(item) for item in items}
    hinges = {item: hinge for item, hinge in found.items() if hinge}
    if not hinges:
        wanted = message('hinge "{}"', name) if name else "saved hinge"
        raise SceneError("Nothing selected has a {}. Save one, or select its item", wanted)
    for hinge in hinges.values():
        if hinge.version > FORMAT_VERSION:
            raise SceneError('The hinge "{}" was saved by a newer Trunnion. Update it', hinge.name)
    return {item: SavedHinge.of(item, stored) for item, stored in hinges.items()}


def swings(setup: Setup, hinges: dict[Item, SavedHinge], to_angle: float) -> dict[Item, Swing]:
    """Takes each item to the angle on its own hinge, or as near as the limits allow."""
    motions = {}
    for item, start in starts_of(setup, list(hinges)).items():
        hinge = SavedHinge.of(item, hinges[item].stored, start.values)
        lowest, highest = hinge.stored.limits
        angle, present = min(max(to_angle, lowest), highest), hinge.angle(start.values, start.world)
        if abs(angle - to_angle) > 1e-5:
            setup.warn("{} stops at its hinge's limit, {}", item.label, angle_text(angle))
        if hinge.stored.slides:
            raise SceneError(
                'The hinge "{}" of {} slides. Choose one that turns', hinge.stored.name, item.label
            )
        if not hinge.stored.to_name:
            _review(setup, hinge, start.values, present)
        first, second = hinge.ends(start.world)
        motions[item] = Swing.through(first, second, angle - present)
    return motions


def _review(setup: Setup, hinge: SavedHinge, values: Array, angle: float) -> None:
    """Stores the hinge as it now stands, or says why it may not be what was meant."""
    item, name = hinge.item, message('its hinge "{}"', hinge.stored.name)
    if not hinge.is_on_edge:
        setup.warn(lost_edge_text(name, item))
    if abs(angle) < _SHUT or _is_same_line(_in_parent(item, values, hinge.points), hinge.stored):
        hinge.store(values, setup.transaction)
    else:
        setup.warn(
            "{} was moved since {} was saved, and counts as open by {}. If it is shut, save the "
            "hinge again",
            item.label,
            name,
            angle_text(angle),
        )


def shown_hinge(context: Context) -> SavedHinge | None:
    """The hinge that has the gizmo."""
    item = active_item(context) if context.mode in ("OBJECT", "POSE") else None
    scene: Any = context.scene
    if not (item and scene.trunnion.show_hinge and (item.bone or item.obj.select_get())):
        return None
    return SavedHinge.of(item, stored) if (stored := HINGES.active(item)) else None
