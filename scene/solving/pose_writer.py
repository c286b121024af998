"""Setting channels at once, and auto-keying them as the user's preferences say."""

from contextlib import suppress
from functools import partial
from typing import Any

import bpy
import numpy as np

from ...core.arrays import Array, Mask, dot, floats, wrapped
from ...core.keys.channels import ROTATION, SCALE
from ...core.keys.deviation import Deviation
from ...core.keys.keyframes import SAME_FRAME, frames_of
from ...core.keys.rotation_modes import channels_from_matrices, matrix_from_channels
from ..animation.actions import find_curve, is_animated, is_locked, own_action
from ..animation.fcurves import read_keys
from ..items import Channel, Item, part_of
from ..journal import Journal
from ..sampling.samples import Samples
from ..sampling.setup import Setup
from .desired_poses import DesiredPoses
from .writer_base import Promise, Writer, changed_channels


class PoseWriter(Writer):
    def __init__(self, setup: Setup, *, auto_key: bool) -> None:
        self._setup = setup
        self._auto_key = auto_key and setup.scene.tool_settings.use_keyframe_insert_auto
        self._posed: list[tuple[DesiredPoses, Mask]] = []

    def sketch(self, desired: DesiredPoses, values: Array, journal: Journal) -> None:
        item = desired.item
        journal.undo.callback(item.set_values, item.values())
        item.set_values(values[-1])

    def write(self, desired: DesiredPoses, samples: Samples, values: Array) -> Promise:
        old, new = samples.values[0], values[-1].copy()
        new[ROTATION] = _final_rotation(desired, old[ROTATION], values[:, ROTATION])
        changed = changed_channels(desired, samples, new[None])
        self.sketch(desired, np.where(changed, new, old)[None], self._setup.transaction)
        if changed.any() or not desired.is_led:
            self._posed.append((desired, changed))
        return Promise(Deviation(), np.array([len(values) - 1]))

    def finish(self) -> None:
        if not self._auto_key:
            return
        self._setup.transaction.guard_unkeyed()
        for desired, changed in self._posed:
            item = desired.item
            keyed = self._key(item, self._channels_to_key(desired, changed))
            moved = (part for part, take in zip(item.channels, changed, strict=True) if take)
            if lost := [part for part in moved if part not in keyed and is_animated(item, part)]:
                names = " and ".join(dict.fromkeys(part_of(channel)[0] for channel in lost))
                self._setup.warn(
                    "Auto-keying did not key the {} of {}, so it will snap back. Key it yourself",
                    names,
                    item.label,
                )

    def _channels_to_key(self, desired: DesiredPoses, changed: Mask) -> list[Channel]:
        item, scene = desired.item, self._setup.scene
        preferences: Any = bpy.context.preferences.edit  # type: ignore[union-attr]
        freedom = desired.locks.freedom
        wanted = changed.copy()
        if not preferences.use_auto_keyframe_insert_needed:
            rotation = freedom.rotation
            wanted[:3] |= freedom.location
            wanted[ROTATION] |= rotation if len(rotation) == len(changed) - 6 else rotation.any()
            wanted[SCALE] |= freedom.scale
        channels = [channel for channel, take in zip(item.channels, wanted, strict=True) if take]

        keying_set = scene.keying_sets_all.active
        if scene.tool_settings.use_keyframe_insert_keyingset and keying_set:
            _refresh(keying_set)
            paths = [path for path in keying_set.paths if path.id == item.obj]
            channels = [
                (name, index)
                for name, index in item.channels
                if any(
                    path.data_path == name and (path.use_entire_array or path.array_index == index)
                    for path in paths
                )
            ]
        if preferences.use_keyframe_insert_available or self._only_replaces:
            channels = [channel for channel in channels if find_curve(item.obj, channel)]
        return channels

    @property
    def _only_replaces(self) -> bool:
        return bool(self._setup.scene.tool_settings.auto_keying_mode == "REPLACE_KEYS")

    def _can_key(self, item: Item, channel: Channel) -> bool:
        curve = find_curve(item.obj, channel)
        if curve and self._only_replaces and not is_locked(curve):
            frames = frames_of(read_keys(curve, ("co",)))
            return bool(np.any(np.abs(frames - self._setup.transaction.frame) < SAME_FRAME))
        return not (curve and is_locked(curve))

    def _key(self, item: Item, channels: list[Channel]) -> list[Channel]:
        """Returns those that got a key."""
        channels = [channel for channel in channels if self._can_key(item, channel)]
        if not channels:
            return []
        settings = self._setup.scene.tool_settings
        options: Any = {"INSERTKEY_REPLACE"} if self._only_replaces else set()
        if settings.use_keyframe_cycle_aware:
            options.add("INSERTKEY_CYCLE_AWARE")
        own_action(item.obj, self._setup.transaction)
        insert = partial(
            item.obj.keyframe_insert,
            frame=self._setup.transaction.frame,
            group=item.bone or "Object Transforms",
            options=options,
            keytype=settings.keyframe_type,
        )
        keyed = []
        for path, index in channels:
            # Blender raises where the NLA leaves no value that would give the pose.
            with suppress(RuntimeError):
                if insert(path, index=index):
                    keyed.append((path, index))
        return keyed


def _refresh(keying_set: Any) -> None:
    """Blender 5.2's keying sets ask which editor they are in, even when run from a script."""
    context: Any = bpy.context
    window = context.window or context.window_manager.windows[0]
    with context.temp_override(window=window, area=context.area or window.screen.areas[0]):
        keying_set.refresh()


def _final_rotation(desired: DesiredPoses, old: Array, path: Array) -> Array:
    """Whole turns are kept where they wind up one channel; otherwise the nearest values serve."""
    mode, last = desired.item.mode, floats(path[-1])
    if desired.motion.winds:
        return last
    if mode == "QUATERNION":
        return -last if dot(old, last) < 0 and desired.locks.freedom.rotation.all() else last
    if np.count_nonzero(np.abs(wrapped(path - old)).max(axis=0) > 1e-5) <= 1:
        return last
    rotation = matrix_from_channels(mode, last[None])
    return floats(
        channels_from_matrices(mode, rotation, old[None], desired.locks.freedom.rotation)[0]
    )
