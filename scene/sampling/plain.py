"""Poses worked out from F-curves, for items that nothing but keys and parents move.

It needs no change of frame. Wherever it might differ from Blender, it declines.
"""

import numpy as np
from bpy.types import FCurve, Object, Scene

from ...core.arrays import Array, floats, times
from ...core.geometry.transforms import affine
from ...core.keys.channels import LOCATION, ROTATION, SCALE, Space
from ...core.keys.curve import Cycle
from ...core.keys.evaluation import values_on
from ...core.keys.keyframes import CONSTANT
from ...core.keys.rotation_modes import matrix_from_channels
from ..animation.actions import curve_finder, strips_of
from ..animation.fcurves import read_shape
from ..animation.modifiers import cycle_of, repeats_without_end
from ..animation.nla import time_stretch
from ..errors import SceneError
from ..items import Item, bones_of
from .dependencies import Dependencies, is_animated, is_simulated

_NEUTRAL_DELTAS = {
    "delta_location": (0, 0, 0),
    "delta_rotation_euler": (0, 0, 0),
    "delta_rotation_quaternion": (1, 0, 0, 0),
    "delta_scale": (1, 1, 1),
}
# Up to this many frames, asking Blender for each is quicker than reading the keys.
_FEW_FRAMES = 100


def _plays_plainly(obj: Object) -> bool:
    animation = obj.animation_data
    if is_simulated(obj) or obj.mode == "EDIT" or (obj.pose and is_animated(obj.data)):
        return False
    if not animation:
        return True
    is_whole = (
        animation.action_blend_type,
        animation.action_influence,
        animation.action_extrapolation,
    ) == ("REPLACE", 1, "HOLD")
    is_solo = any(track.is_solo for track in animation.nla_tracks)
    has_strips = animation.use_nla and any(strips_of(animation, playing=True))
    return is_whole and not (animation.use_tweak_mode or is_solo or has_strips)


def _is_plain_object(obj: Object) -> bool:
    find, parent = curve_finder(obj), obj.parent
    if not _plays_plainly(obj) or find(("parent_type", 0)):
        return False
    for name, neutral in _NEUTRAL_DELTAS.items():
        if getattr(obj, name)[:] != neutral or any(find((name, i)) for i in range(len(neutral))):
            return False
    if not parent or obj.parent_type != "BONE":
        return not parent or (obj.parent_type == "OBJECT" and parent.type != "CURVE")
    bone = bones_of(parent).get(obj.parent_bone)
    return bool(bone and not bone.bone.use_relative_parent)


def _is_plain(item: Item, dependencies: Dependencies) -> bool:
    """Apart from its parents."""
    obj, holder = item.obj, item.holder
    if dependencies.constraints(item) or dependencies.drivers(item):
        return False
    if curve_finder(obj)((holder.path_from_id("rotation_mode"), 0)):
        return False
    if not item.bone:
        return _is_plain_object(obj)
    bone = holder.bone
    inherits = (
        bone.use_inherit_rotation and bone.inherit_scale == "FULL" and bone.use_local_location
    )
    return bool(inherits and getattr(obj.data, "pose_position", "") == "POSE")


def are_plain(items: list[Item], dependencies: Dependencies) -> bool:
    return all(_is_plain(item, dependencies) for item in dependencies.closure(items))


def _repeats_plainly(curve: FCurve) -> bool:
    is_alone = repeats_without_end(curve) and len(curve.modifiers) == 1
    return is_alone and cycle_of(curve) == Cycle("REPEAT", "REPEAT")


def _from_keys(curve: FCurve, frames: Array) -> Array | None:
    if curve.extrapolation == "LINEAR" or (curve.modifiers and not _repeats_plainly(curve)):
        return None
    keys = read_shape(curve)
    if len(keys) < 2:
        return floats(keys["co"][:, 1]) if len(keys) else None
    if curve.modifiers:
        (first, first_value), (last, last_value) = floats(keys["co"][[0, -1]])
        # Which side of a jump at the seam a frame falls on is Blender's to say.
        if first_value != last_value or keys["interpolation"][-2] == CONSTANT:
            return None
        frames = first + (frames - first) % (last - first)
    return values_on(keys, frames)


def _played(curve: FCurve, frames: Array) -> Array:
    if len(frames) > _FEW_FRAMES and (values := _from_keys(curve, frames)) is not None:
        return values
    return np.fromiter(map(curve.evaluate, frames.tolist()), np.float64, len(frames))


def _sounds(curve: FCurve) -> bool:
    return not (curve.mute or (curve.group and curve.group.mute) or curve.is_empty)


class PlainPoses:
    """Each array has a row for each frame, or just one if it never varies."""

    def __init__(self, scene: Scene, frames: Array) -> None:
        self._frames = frames * time_stretch(scene)
        self._values: dict[Item, Array] = {}
        self._worlds: dict[Item, Array] = {}

    def values(self, item: Item) -> Array:
        if item not in self._values:
            find, present = curve_finder(item.obj), item.values()
            values = np.empty((len(present), len(self._frames)), np.float32)
            for place, channel in enumerate(item.channels):
                curve = find(channel)
                values[place] = (
                    _played(curve, self._frames) if curve and _sounds(curve) else present[place]
                )
            is_still = (values == values[:, :1]).all()
            self._values[item] = floats(values[:, :1].T if is_still else values.T)
            if not np.isfinite(values).all():
                raise SceneError("{} has a transform that is NaN. Reset it", item.label)
        return self._values[item]

    def _outer(self, item: Item) -> Array:
        """The item's world matrix if its channels were neutral."""
        obj, parent = item.obj, item.holder.parent
        if item.bone:
            rest = floats(item.holder.bone.matrix_local)
            if not parent:
                return self.world(Item(obj)) @ rest
            rest = np.linalg.solve(floats(parent.bone.matrix_local), rest)
            return self.world(Item(obj, parent.name)) @ rest
        if not parent:
            return np.eye(4)[None]
        inverse = floats(obj.matrix_parent_inverse)
        if obj.parent_type != "BONE":
            return self.world(Item(parent)) @ inverse
        tail = affine(np.eye(3), (0, bones_of(parent)[obj.parent_bone].bone.length, 0))
        return self.world(Item(parent, obj.parent_bone)) @ (tail @ inverse)

    def _is_connected(self, item: Item) -> bool:
        return bool(item.bone and item.holder.bone.use_connect)

    def world(self, item: Item) -> Array:
        if item not in self._worlds:
            values = self.values(item)
            basis = np.zeros((len(values), 4, 4))
            basis[:, :3, :3] = (
                matrix_from_channels(item.mode, values[:, ROTATION]) * values[:, None, SCALE]
            )
            basis[:, :3, 3], basis[:, 3, 3] = (
                0 if self._is_connected(item) else values[:, LOCATION],
                1,
            )
            self._worlds[item] = self._outer(item) @ basis
        return self._worlds[item]

    def space(self, item: Item) -> Space:
        outer = self._outer(item)
        origin, linear = outer[:, :3, 3], outer[:, :3, :3]
        if self._is_connected(item):
            origin = origin - times(linear, self.values(item)[:, LOCATION])
            linear = np.broadcast_to(linear, (len(origin), 3, 3))
        return Space(origin, linear, linear, np.ones_like(origin))
