"""What moves in Edit Mode: selected vertices, curve points and edit bones."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from copy import copy
from typing import Any

import bmesh
import numpy as np
from bpy.types import Context, Object
from mathutils import Matrix, Vector

from ...core.arrays import floats
from ...core.motions.motion import Motion
from ..errors import SceneError
from ..items import Item, is_shown, require_size
from ..sampling.setup import Setup

EDIT_MODES = ("EDIT_MESH", "EDIT_CURVE", "EDIT_SURFACE", "EDIT_ARMATURE")

_HANDLE_STATE = ("handle_left", "handle_right", "handle_left_type", "handle_right_type")

# For each item, the transform to apply in its object's space.
Moves = dict[Item, Matrix]


class Editable(ABC):
    """The selected part of one object's data."""

    def __init__(self, obj: Object) -> None:
        self.obj = obj
        self.data: Any = obj.data

    @abstractmethod
    def has_selection(self) -> bool: ...

    @property
    def has_mirror(self) -> bool:
        return any(getattr(self.data, f"use_mirror_{axis}", False) for axis in "xyz")

    def items(self) -> list[Item]:
        """What has a frame of its own."""
        return [Item(self.obj)]

    @abstractmethod
    def transform(self, moves: Moves) -> None: ...

    @abstractmethod
    def save(self) -> Any:
        """Plain values that `restore` takes."""

    @abstractmethod
    def restore(self, saved: Any) -> None: ...


class _Vertices(Editable):
    def has_selection(self) -> bool:
        return bool(self.data.total_vert_sel)

    def transform(self, moves: Moves) -> None:
        mesh = bmesh.from_edit_mesh(self.data)
        mesh.transform(moves[Item(self.obj)], filter={"SELECT"})
        self._update(mesh)

    def save(self) -> Any:
        vertices = enumerate(bmesh.from_edit_mesh(self.data).verts)
        return [(index, vertex.co.copy()) for index, vertex in vertices if vertex.select]

    def restore(self, saved: Any) -> None:
        mesh = bmesh.from_edit_mesh(self.data)
        mesh.verts.ensure_lookup_table()
        for index, position in saved:
            if index < len(mesh.verts):
                mesh.verts[index].co = position
        self._update(mesh)

    def _update(self, mesh: Any) -> None:
        mesh.normal_update()
        bmesh.update_edit_mesh(self.data, loop_triangles=False, destructive=False)


class _CurvePoints(Editable):
    def _selected(self) -> Iterator[tuple[Any, str]]:
        for spline in self.data.splines:
            yield from ((point, "co") for point in spline.points if point.select and not point.hide)
            for point in (point for point in spline.bezier_points if not point.hide):
                whole = point.select_control_point
                if whole:
                    yield point, "co"
                if whole or point.select_left_handle:
                    yield point, "handle_left"
                if whole or point.select_right_handle:
                    yield point, "handle_right"

    def has_selection(self) -> bool:
        return any(self._selected())

    def transform(self, moves: Moves) -> None:
        matrix = moves[Item(self.obj)]
        moved = self._positions()
        for position in moved:
            position.xyz = matrix @ position.xyz
        if self.data.dimensions == "2D" and any(abs(position.z) > 1e-5 for position in moved):
            raise SceneError('"{}" is a 2D curve and must stay flat. Make it 3D', self.obj.name)
        for point, name in self._selected():
            if name != "co" and not point.select_control_point:
                _free_for_turning(point, name)
        self._place(moved)

    def _positions(self) -> list[Vector]:
        return [getattr(point, name).copy() for point, name in self._selected()]

    def _lone_handles(self) -> list[Any]:
        """The points that have a handle selected, but not themselves."""
        pairs = self._selected()
        return [point for point, name in pairs if name != "co" and not point.select_control_point]

    def save(self) -> Any:
        handles = [
            [(name, copy(getattr(point, name))) for name in _HANDLE_STATE]
            for point in self._lone_handles()
        ]
        return self._positions(), handles

    def restore(self, saved: Any) -> None:
        positions, handles = saved
        self._place(positions)
        for point, state in zip(self._lone_handles(), handles, strict=False):
            for name, value in state:
                setattr(point, name, value)

    def _place(self, positions: list[Vector]) -> None:
        # Each assignment realigns the opposite handle, which a second pass puts right.
        for _ in range(2):
            for (point, name), position in zip(self._selected(), positions, strict=False):
                setattr(point, name, position)


def _free_for_turning(point: Any, name: str) -> None:
    """As Blender does, since an automatic or vector handle would spring back."""
    automatic = [f"{side}_type" for side in ("handle_left", "handle_right")]
    for side in [side for side in automatic if getattr(point, side) == "AUTO"]:
        setattr(point, side, "ALIGNED")
    if getattr(point, f"{name}_type") == "VECTOR":
        setattr(point, f"{name}_type", "FREE")


class _EditBones(Editable):
    def _selected(self) -> list[Any]:
        return [
            bone
            for bone in self.data.edit_bones
            if (bone.select_head or bone.select_tail) and is_shown(bone) and not bone.lock
        ]

    def has_selection(self) -> bool:
        return bool(self._selected())

    def items(self) -> list[Item]:
        return [Item(self.obj, bone.name) for bone in self._selected()]

    def transform(self, moves: Moves) -> None:
        ends, z_axes = [], []
        # Whole bones go last, so that they have the say on the joints that they share.
        for bone in sorted(
            self._selected(), key=lambda bone: bone.select_head and bone.select_tail
        ):
            matrix = moves[Item(self.obj, bone.name)]
            if bone.select_head and not (bone.use_connect and bone.parent and bone.parent.lock):
                ends.append((bone, "head", matrix @ bone.head))
            if bone.select_tail:
                ends.append((bone, "tail", matrix @ bone.tail))
            if bone.select_head and bone.select_tail:
                z_axes.append((bone, matrix.to_3x3() @ bone.z_axis))
        with self._unmirrored():
            for bone, end, position in ends:
                setattr(bone, end, position)
            for bone, z_axis in z_axes:
                bone.align_roll(z_axis)

    def save(self) -> Any:
        return {b.name: (b.head.copy(), b.tail.copy(), b.roll) for b in self._selected()}

    def restore(self, saved: Any) -> None:
        with self._unmirrored():
            for bone in self.data.edit_bones:
                if bone.name in saved:
                    bone.head, bone.tail, bone.roll = saved[bone.name]

    def _unmirrored(self) -> ExitStack:
        """With X-Axis Mirror on, each assignment would also move the bone's twin."""
        stack = ExitStack()
        stack.callback(setattr, self.data, "use_mirror_x", self.data.use_mirror_x)
        self.data.use_mirror_x = False
        return stack


def editable_of(obj: Object) -> Editable:
    kinds: dict[str, type[Editable]] = {"MESH": _Vertices, "ARMATURE": _EditBones}
    return kinds.get(obj.type, _CurvePoints)(obj)


def selected_editables(context: Context) -> list[Editable]:
    """One for each data-block, however many objects share it."""
    editables = map(editable_of, context.objects_in_mode_unique_data or ())
    return [editable for editable in editables if editable.has_selection()]


def edit(
    setup: Setup, editables: list[Editable], plan: Callable[[Setup, list[Item]], dict[Item, Motion]]
) -> None:
    """Moves the selections rigidly in the world."""
    if setup.keying:
        raise SceneError("Edit Mode changes cannot be keyed. Turn Animate off, or leave Edit Mode")
    for editable in editables:
        label, shape_key = Item(editable.obj).label, editable.obj.active_shape_key
        require_size(label, floats(editable.obj.matrix_world))
        if shape_key and shape_key.lock_shape:
            raise SceneError('The shape key "{}" of {} is locked. Unlock it', shape_key.name, label)
        if editable.has_mirror:
            setup.warn("Mirror editing is ignored: only the selection of {} has moved", label)
    clock = setup.clock(0)
    motions = plan(setup, [item for editable in editables for item in editable.items()])
    moves = {}
    for item, motion in motions.items():
        own, world = floats(item.world()), floats(item.obj.matrix_world)
        moved = motion.poses(np.stack([own] * len(clock.frames)), clock)[-1]
        moves[item] = Matrix((np.linalg.inv(world) @ moved @ np.linalg.inv(own) @ world).tolist())
    for editable in editables:
        # Saving a large mesh costs more than moving it, and a mesh refuses no transform.
        if not isinstance(editable, _Vertices):
            setup.transaction.undo.callback(editable.restore, editable.save())
        editable.transform(moves)
