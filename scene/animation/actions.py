"""An object's own F-curves, with or without action slots (which came in Blender 4.4)."""

from contextlib import ExitStack
from typing import Any

import bpy
from bpy.types import FCurve, Object

from ..items import Channel, Item

_HAS_SLOTS = "slots" in bpy.types.Action.bl_rna.properties


def _bag(user: Any) -> Any:
    """What holds the F-curves that an AnimData or an NLA strip plays."""
    action = user.action if user else None
    if not action or not _HAS_SLOTS:
        return action
    if not (user.action_slot and action.layers and action.layers[0].strips):
        return None
    return action.layers[0].strips[0].channelbag(user.action_slot)


def curves_played_by(user: Any) -> list[FCurve]:
    bag = _bag(user)
    return list(bag.fcurves) if bag else []


def find_curve(obj: Object, channel: Channel) -> FCurve | None:
    bag = _bag(obj.animation_data)
    return bag.fcurves.find(channel[0], index=channel[1]) if bag else None


def add_curve(item: Item, channel: Channel) -> FCurve:
    """A new F-curve in the action that `own_action` has made ready."""
    bag = _bag(item.obj.animation_data)
    curve: FCurve = bag.fcurves.new(channel[0], index=channel[1])
    name = item.bone or "Object Transforms"
    curve.group = bag.groups.get(name) or bag.groups.new(name)
    curve.color_mode = "AUTO_YRGB" if channel[0].endswith("quaternion") else "AUTO_RGB"
    return curve


def remove_curve(obj: Object, curve: FCurve) -> None:
    _bag(obj.animation_data).fcurves.remove(curve)


def _is_shared(animation: Any) -> bool:
    action = animation.action
    if action.library or action.override_library:
        return True
    has_other_users = bool(action.users - action.use_fake_user > 1)
    # Asking a slot for its users searches the whole file, so it is done only when in doubt.
    if not (_HAS_SLOTS and has_other_users):
        return has_other_users
    strips = (strip for track in animation.nla_tracks for strip in track.strips)
    slot = animation.action_slot
    return bool(slot) and (len(slot.users()) > 1 or any(s.action_slot == slot for s in strips))


def _assign(animation: Any, action: Any, slot: str | None) -> None:
    animation.action = action
    if _HAS_SLOTS and action:
        animation.action_slot = action.slots[slot] if slot else None


def own_action(obj: Object, undo: ExitStack) -> None:
    """Gives the object an action that nothing else plays, and tells `undo` how to take it back."""
    if not obj.animation_data:
        obj.animation_data_create()
        undo.callback(obj.animation_data_clear)
    animation: Any = obj.animation_data
    old = animation.action
    slot = animation.action_slot.identifier if _HAS_SLOTS and animation.action_slot else None
    if not old or (_is_shared(animation) and not animation.use_tweak_mode):
        action = old.copy() if old else bpy.data.actions.new(f"{obj.name}Action")
        action.use_fake_user = False
        undo.callback(bpy.data.actions.remove, action)
        undo.callback(_assign, animation, old, slot)
        _assign(animation, action, slot)
    if _HAS_SLOTS:
        action = animation.action
        if not animation.action_slot:
            animation.action_slot = action.slots.new("OBJECT", obj.name)
            undo.callback(action.slots.remove, animation.action_slot)
        layer = action.layers[0] if action.layers else action.layers.new("Layer")
        strip = layer.strips[0] if layer.strips else layer.strips.new(type="KEYFRAME")
        strip.channelbag(animation.action_slot, ensure=True)
