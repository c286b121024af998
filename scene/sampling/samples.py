"""Sampling an item's channels, its space and its world matrix, on any number of frames."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
from bpy.types import Object
from mathutils import Matrix

from ...core.arrays import Array, floats, times
from ...core.keys.channels import LOCATION, Space, world_from_channels
from ...core.keys.rotation_modes import matrix_from_channels
from ..animation.offsets import CARRYING_CONSTRAINTS
from ..animation.switches import acting_constraints, switch_off
from ..errors import SceneError
from ..items import Item
from ..journal import Journal
from .plain import PlainPoses
from .setup import Setup

# Far enough that float32 rounding of a bone's head does not show in the measured direction.
_FAR = 4096.0
_IDENTITY = Matrix.Identity(4)
_SHIFTS = [Matrix.Translation(shift) for shift in (_FAR * np.eye(3)).tolist()]
_CYCLE = Matrix(((0, 0, 1, 0), (1, 0, 0, 0), (0, 1, 0, 0), (0, 0, 0, 1)))


@dataclass(frozen=True)
class Samples:
    """Each part has an entry for each frame, or just one if it never varies."""

    # The channels: location, rotation and scale in a row.
    values: Array
    space: Space
    # With all constraints. It may be float32.
    world: Array

    def at(self, rows: slice) -> "Samples":
        values, world = (
            part if len(part) == 1 else part[rows] for part in (self.values, self.world)
        )
        return Samples(values, self.space.at(rows), world)


def require_unflattened(item: Item, samples: Samples) -> None:
    if samples.space.is_flat():
        raise SceneError(
            "Cannot move {}: it or a parent is scaled to zero. Give it a scale other than zero, "
            "or deselect it",
            item.label,
        )


class _Reader(ABC):
    """Notes plain numbers on each frame, and works them out in bulk afterwards."""

    def __init__(self, item: Item) -> None:
        self.item = item
        self.properties = item.properties
        self.count = len(item.channels)
        constraints = acting_constraints(item)
        self.steering = [part for part in constraints if part.type not in CARRYING_CONSTRAINTS]
        # Whether the space is found by dividing the channels out of the evaluated matrix.
        self.measures = len(self.steering) < len(constraints)

    def row(self, evaluated: Item) -> list[float]:
        obj, holder = evaluated.obj, evaluated.holder
        values = (getattr(holder, name)[:] for name in self.properties)
        return list(chain(*values, *self.space_numbers(obj, holder)))

    def samples(self, rows: Array) -> Samples:
        if not np.isfinite(rows).all():
            raise SceneError("{} has a transform that is NaN. Reset it", self.item.label)
        if (rows == rows[0]).all():
            rows = rows[:1]
        values = floats(rows[:, : self.count])
        return Samples(values, *self.space_and_world(values, rows[:, self.count :]))

    @abstractmethod
    def space_numbers(self, obj: Object, holder: Any) -> Iterable[Iterable[float]]: ...

    @abstractmethod
    def space_and_world(self, values: Array, numbers: Array) -> tuple[Space, Array]: ...


def _rows(*matrices: Any) -> Iterable[Iterable[float]]:
    return [row[:] for matrix in matrices for row in matrix]


def _steady(numbers: Array) -> Array:
    """In float64, and with one entry only if it never changes."""
    return np.array(numbers[:1] if (numbers == numbers[0]).all() else numbers, dtype=np.float64)


def _matrices(numbers: Array) -> list[Array]:
    return list(np.moveaxis(numbers.reshape(len(numbers), -1, 4, 4), 1, 0))


def _space(*parts: Array) -> Space:
    steady = [_steady(part) for part in parts]
    count = max(map(len, steady))
    return Space(*(np.broadcast_to(part, (count, *part.shape[1:])) for part in steady))


class _ObjectReader(_Reader):
    def __init__(self, item: Item) -> None:
        super().__init__(item)
        parent = item.obj.parent
        if parent and (item.obj.parent_type != "OBJECT" or parent.type == "CURVE"):
            self.measures = True
        has_four = item.has_four_rotation_channels
        self.delta = "delta_rotation_quaternion" if has_four else "delta_rotation_euler"

    def space_numbers(self, obj: Object, holder: Any) -> Iterable[Iterable[float]]:
        deltas = obj.delta_location[:], obj.delta_scale[:], getattr(obj, self.delta)[:]
        if self.measures or not obj.parent:
            return (*deltas, *_rows(obj.matrix_world))
        return (
            *deltas,
            *_rows(obj.matrix_world, obj.parent.matrix_world, obj.matrix_parent_inverse),
        )

    def space_and_world(self, values: Array, numbers: Array) -> tuple[Space, Array]:
        mode, split = self.item.mode, self.count
        shift, stretch = _steady(numbers[:, :3]), _steady(numbers[:, 3:6])
        # Blender applies no delta that Python can see to an axis-angle rotation.
        turn = matrix_from_channels(mode, _steady(numbers[:, 6:split]) * (mode != "AXIS_ANGLE"))
        world, *parents = _matrices(numbers[:, split:])
        outer: Array = np.eye(4)[None]
        if self.measures:
            inner = Space(shift, outer[:, :3, :3], turn, stretch)
            outer = world @ np.linalg.inv(world_from_channels(inner, mode, values))
        elif parents:
            outer = _steady(parents[0]) @ _steady(parents[1])
        linear = outer[:, :3, :3]
        origin = outer[:, :3, 3] + times(linear, shift)
        return _space(origin, linear, linear @ turn, stretch), world.copy()


class _BoneReader(_Reader):
    def __init__(self, item: Item) -> None:
        super().__init__(item)
        self.bone = bone = item.holder.bone
        self.rest = {"parent_matrix_local": bone.parent.matrix_local} if bone.parent else {}
        plain = bone.use_inherit_rotation and bone.use_local_location
        self.tests = [_IDENTITY]
        if not (plain and bone.inherit_scale == "FULL"):
            self.tests += [*_SHIFTS, _CYCLE]

    def space_numbers(self, obj: Object, holder: Any) -> Iterable[Iterable[float]]:
        parent = {"parent_matrix": holder.parent.matrix} if self.rest else {}
        poses = (
            self.bone.convert_local_to_pose(test, self.bone.matrix_local, **self.rest, **parent)
            for test in self.tests
        )
        return _rows(obj.matrix_world, holder.matrix, *poses)

    def space_and_world(self, values: Array, numbers: Array) -> tuple[Space, Array]:
        armature, pose, base, *tested = _matrices(floats(numbers))
        origin, travel, axes = base[:, :3, 3], base[:, :3, :3], base[:, :3, :3]
        stretch: Array = np.ones_like(origin)
        if tested:
            travel = np.stack([moved[:, :3, 3] - origin for moved in tested[:3]], axis=-1) / _FAR
        if self.bone.inherit_scale == "ALIGNED":
            # The parent's scale comes after the bone's rotation; a cycle of the axes exposes it.
            cycled = np.linalg.pinv(axes) @ tested[3][:, :3, :3]
            stretch[:, 1], stretch[:, 2] = 1 / cycled[:, 1, 0], cycled[:, 0, 2]
            axes = axes / stretch[:, None, :]
        if self.bone.use_connect:
            origin = origin - times(travel, values[:, LOCATION])
        outer = armature
        if self.measures:
            inner = world_from_channels(
                Space(origin, travel, axes, stretch), self.item.mode, values
            )
            outer = armature @ pose @ np.linalg.pinv(inner)
        linear = outer[:, :3, :3]
        origin = outer[:, :3, 3] + times(linear, origin)
        return _space(origin, linear @ travel, linear @ axes, stretch), armature @ pose


def _sample(setup: Setup, readers: list[_Reader], frames: Array) -> list[Samples]:
    widths: list[int] = []

    def read(evaluated: list[Item]) -> list[float]:
        rows = [reader.row(item) for reader, item in zip(readers, evaluated, strict=True)]
        widths[:] = map(len, rows)
        return list(chain(*rows))

    table = setup.sampler.table([reader.item for reader in readers], frames, read)
    parts = np.split(table, np.cumsum(widths[:-1], dtype=int), axis=1)
    return [reader.samples(part) for reader, part in zip(readers, parts, strict=True)]


def _plain_samples(plain: PlainPoses, item: Item) -> Samples:
    world = plain.world(item)
    values = plain.values(item)
    return Samples(np.broadcast_to(values, (len(world), values.shape[1])), plain.space(item), world)


def sample_items(setup: Setup, items: list[Item], frames: Array) -> dict[Item, Samples]:
    if plain := setup.sampler.plain(items, frames):
        return {item: _plain_samples(plain, item) for item in items}
    readers: list[_Reader] = [
        _BoneReader(item) if item.bone else _ObjectReader(item) for item in items
    ]
    all_samples = dict(zip(items, _sample(setup, readers, frames), strict=True))
    for reader in readers:
        if reader.measures and reader.steering:
            with (journal := Journal()).undo:
                for constraint in reader.steering:
                    switch_off(constraint, journal)
                space = _sample(setup, [reader], frames)[0].space
            steered = all_samples[reader.item]
            all_samples[reader.item] = Samples(steered.values, space, steered.world)
    return all_samples
