"""Reading and writing an F-curve's keys in bulk."""

from contextlib import ExitStack
from typing import Any

import numpy as np
from bpy.types import FCurve

from ...core.arrays import Array
from ...core.keys.keyframes import ALIGNED, FREE, KEY, Curve, Keys, frames_of, inside
from ..items import POSE, Channel, Item, Span
from .actions import add_curve, find_curve, own_action, remove_curve

_FIELDS: tuple[str, ...] = KEY.names or ()
_HANDLES = ("handle_left", "handle_right")


def read_keys(curve: FCurve | None, fields: tuple[str, ...] = _FIELDS) -> Keys:
    keys = np.zeros(len(curve.keyframe_points) if curve else 0, KEY)
    if curve:
        for name in fields:
            column = keys[name].copy()
            curve.keyframe_points.foreach_get(name, column.ravel())
            keys[name] = column
    return keys


def keys_of(item: Item, channel: Channel) -> Keys:
    return read_keys(find_curve(item.obj, channel))


def keyed_frames(item: Item, span: Span) -> Array:
    """The frames in the span on which the item's location or rotation has keys."""
    tables = (keys_of(item, channel) for channel in item.channels[POSE])
    return np.unique(np.concatenate([frames_of(keys[inside(keys, span)]) for keys in tables]))


def read_curve(item: Item, channel: Channel) -> Curve:
    curve = find_curve(item.obj, channel)
    if curve and curve.keyframe_points:
        return Curve(read_keys(curve), curve.evaluate, curve.extrapolation == "LINEAR")
    value = item.obj.path_resolve(channel[0])[channel[1]]
    return Curve(read_keys(None), lambda frame: float(value))


def _new_value(point: Any, name: str) -> Any:
    value = getattr(point, name)
    return (
        point.bl_rna.properties[name].enum_items[value].value if isinstance(value, str) else value
    )


def _store(curve: FCurve, keys: Keys) -> None:
    points = curve.keyframe_points
    points.clear()
    points.add(len(keys))
    for name in _FIELDS if len(keys) else ():
        # Each field takes a pass over all keys, and most are as a new key has them.
        if keys[name].ndim > 1 or (keys[name] != _new_value(points[0], name)).any():
            points.foreach_set(name, keys[name].ravel())


def _store_unmoved(curve: FCurve, keys: Keys) -> None:
    """Automatic handles follow their neighbours. Those that would move are fixed in place."""
    while True:
        _store(curve, keys)
        curve.update()
        types = np.stack([keys[f"{name}_type"] for name in _HANDLES])
        if ((types == FREE) | (types == ALIGNED)).all():
            return
        moved = np.zeros(len(keys), dtype=bool)
        for name in _HANDLES:
            stored = keys[name].copy()
            curve.keyframe_points.foreach_get(name, stored.ravel())
            moved |= ~np.isclose(stored, keys[name], rtol=1e-6, atol=1e-6).all(axis=1)
        moved &= (types != FREE).any(axis=0)
        if not moved.any():
            return
        aligned = (types == ALIGNED).all(axis=0)
        for name in _HANDLES:
            keys[f"{name}_type"][moved] = np.where(aligned[moved], FREE, ALIGNED)


def _put(item: Item, channel: Channel, keys: Keys | None, value: float, *, fix: bool) -> None:
    curve = find_curve(item.obj, channel)
    if keys is not None:
        (_store_unmoved if fix else _store)(curve or add_curve(item, channel), keys)
    elif curve:
        remove_curve(item.obj, curve)
        item.obj.path_resolve(channel[0])[channel[1]] = value
    item.obj.animation_data.action.update_tag()  # type: ignore[union-attr]
    item.obj.update_tag(refresh={"OBJECT", "TIME"})


def write_keys(
    item: Item, channel: Channel, keys: Keys | None, undo: ExitStack, *, value: float = 0.0
) -> None:
    """Replaces all the channel's keys. With None, it is left unanimated at `value`.

    Where a handle has to be fixed in place, its type is changed in `keys` too.
    """
    own_action(item.obj, undo)
    curve = find_curve(item.obj, channel)
    present = item.obj.path_resolve(channel[0])[channel[1]]
    undo.callback(_put, item, channel, read_keys(curve) if curve else None, present, fix=False)
    _put(item, channel, keys, value, fix=True)
