"""Reading and writing an F-curve's keys in bulk."""

from typing import Any

import numpy as np
from bpy.types import FCurve, Object

from ...core.arrays import Array, floats
from ...core.keys.channels import POSE
from ...core.keys.keyframes import (
    ALIGNED,
    BEZIER,
    FREE,
    HANDLES,
    KEY,
    VECTOR,
    Keys,
    frames_of,
    inside,
)
from ..items import Channel, Item
from ..journal import Journal
from .actions import action_of, add_curve, find_curve, own_action, remove_curve

_FIELDS: tuple[str, ...] = KEY.names or ()
_EASING = ("easing", "back", "amplitude", "period")


def read_keys(curve: FCurve | None, fields: tuple[str, ...] = _FIELDS) -> Keys:
    keys = np.zeros(len(curve.keyframe_points) if curve else 0, KEY)
    if curve:
        _read_into(keys, curve, fields)
    return keys


def _read_into(keys: Keys, curve: FCurve, fields: tuple[str, ...]) -> None:
    points = curve.keyframe_points
    for name in fields:
        column = keys[name].copy()
        points.foreach_get(name, column.ravel())
        keys[name] = column


def read_shape(curve: FCurve) -> Keys:
    """Only what the curve's interpolations make use of. Each field costs a pass over all keys."""
    keys = read_keys(curve, ("co", "interpolation"))
    kinds = keys["interpolation"]
    fields = (HANDLES if (kinds == BEZIER).any() else ()) + (
        _EASING if (kinds > BEZIER).any() else ()
    )
    _read_into(keys, curve, fields)
    return keys


def keys_of(item: Item, channel: Channel) -> Keys:
    return read_keys(find_curve(item.obj, channel))


def keyed_frames(item: Item, span: tuple[float, float]) -> Array:
    """The active action's frames in the span on which the item's location or rotation has keys."""
    tables = (read_keys(find_curve(item.obj, channel), ("co",)) for channel in item.channels[POSE])
    return np.unique(np.concatenate([frames_of(keys[inside(keys, span)]) for keys in tables]))


def _new_value(point: Any, name: str) -> Any:
    value = getattr(point, name)
    return (
        point.bl_rna.properties[name].enum_items[value].value if isinstance(value, str) else value
    )


def store_keys(curve: FCurve, keys: Keys) -> None:
    points = curve.keyframe_points
    points.clear()
    points.add(len(keys))
    for name in _FIELDS if len(keys) else ():
        # Each field takes a pass over all keys, and most are as a new key has them.
        if keys[name].ndim > 1 or (keys[name] != _new_value(points[0], name)).any():
            points.foreach_set(name, keys[name].ravel())


def _store_unmoved(curve: FCurve, keys: Keys) -> None:
    """Automatic handles follow their neighbours. Those that would bend the curve are fixed."""
    is_bezier = keys["interpolation"] == BEZIER
    shapes_curve = is_bezier | np.append(False, is_bezier[:-1])
    while True:
        types = np.stack([keys[f"{name}_type"] for name in HANDLES])
        is_fixed = (types == FREE) | (types == ALIGNED)
        for side, end, neighbour in ((0, 0, 1), (1, -1, -2)) if len(keys) > 1 else ():
            if types[side, end] == VECTOR:
                point, other = floats(keys["co"][[end, neighbour]])
                keys[HANDLES[side]][end], is_fixed[side, end] = point + (point - other) / 3, True
        if is_fixed.all():
            break
        store_keys(curve, keys)
        curve.update()
        stored = read_keys(curve, HANDLES)
        moved = np.zeros(len(keys), dtype=bool)
        for name in HANDLES:
            keys[name][~shapes_curve] = stored[name][~shapes_curve]
            moved |= ~np.isclose(stored[name], keys[name], rtol=1e-6, atol=1e-6).all(axis=1)
        moved &= (types != FREE).any(axis=0)
        if not moved.any():
            break
        aligned = (types == ALIGNED).all(axis=0)
        for name in HANDLES:
            keys[f"{name}_type"][moved] = np.where(aligned[moved], FREE, ALIGNED)
    # Without Blender's rounding of the handles, so that taking the change back is exact.
    store_keys(curve, keys)


def _tag(obj: Object) -> None:
    action = action_of(obj)
    assert action
    action.update_tag()
    obj.update_tag(refresh={"OBJECT", "TIME"})


def _set_value(obj: Object, channel: Channel, value: float) -> None:
    obj.path_resolve(channel[0])[channel[1]] = value


def _restore(obj: Object, channel: Channel, keys: Keys | None, value: float) -> None:
    curve = find_curve(obj, channel)
    if not curve:
        return
    if keys is None:
        remove_curve(obj, channel)
    else:
        store_keys(curve, keys)
    _set_value(obj, channel, value)
    _tag(obj)


def guard_keys(item: Item, channels: list[Channel], journal: Journal) -> None:
    """Has the journal put them back as they are now, whoever changes them."""
    for channel in channels:
        curve, value = find_curve(item.obj, channel), item.obj.path_resolve(channel[0])[channel[1]]
        journal.undo.callback(
            _restore, item.obj, channel, read_keys(curve) if curve else None, value
        )


def write_keys(
    item: Item, channel: Channel, keys: Keys, journal: Journal, *, verbatim: bool = False
) -> None:
    """Replaces the channel's keys in place, so that all else about its F-curve stays.

    Unless `verbatim`, Blender sets the handles anew. Where one then has to be fixed to keep the
    curve's shape, its type is changed in `keys` too.
    """
    own_action(item.obj, journal)
    curve = find_curve(item.obj, channel)
    guard_keys(item, [channel], journal)
    (store_keys if verbatim else _store_unmoved)(curve or add_curve(item, channel), keys)
    _tag(item.obj)


def clear_keys(item: Item, channel: Channel, value: float, journal: Journal) -> None:
    """Leaves the channel at `value`. Its F-curve stays until the end, in case it is keyed again."""
    write_keys(item, channel, read_keys(None), journal, verbatim=True)
    _set_value(item.obj, channel, value)
    journal.commit.callback(_drop_if_empty, item.obj, channel)


def _drop_if_empty(obj: Object, channel: Channel) -> None:
    curve = find_curve(obj, channel)
    if curve and not curve.keyframe_points:
        remove_curve(obj, channel)
        _tag(obj)
