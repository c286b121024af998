"""An object's own F-curves, with or without action slots (which came in Blender 4.4)."""

from collections.abc import Callable, Iterator
from typing import Any

import bpy
from bpy.types import Action, AnimData, FCurve, NlaStrip, NlaTrack, Object

from ..errors import SceneError
from ..items import Channel, Item
from ..journal import Journal
from ..words import message

HAS_SLOTS = "slots" in bpy.types.Action.bl_rna.properties

# What plays an action.
Player = AnimData | NlaStrip


def _bag_at(action: Any, slot: int) -> Any:
    """What holds the F-curves: a channelbag, or before slots the action itself."""
    if not (action and HAS_SLOTS):
        return action
    strips = action.layers[0].strips if action.layers else ()
    bags = strips[0].channelbags if strips else ()
    return next((bag for bag in bags if bag.slot_handle == slot), None)


def _bag(player: Player | None) -> Any:
    return _bag_at(player.action, slot_of(player)) if player else None


def action_of(obj: Object) -> Action | None:
    return obj.animation_data.action if obj.animation_data else None


def slot_of(player: Player) -> int:
    """The number by which an action knows the slot. Zero if there is none."""
    return int(player.action_slot_handle) if HAS_SLOTS else 0


def slots_in(action: Action) -> list[int]:
    """When Blender opens a file from before slots, it puts an action's F-curves in the first."""
    return [slot.handle for slot in action.slots] if HAS_SLOTS and action.slots else [0]


def strips_of(animation: AnimData | None, *, playing: bool = False) -> Iterator[NlaStrip]:
    """All, also those inside meta strips; or only those that Blender plays."""

    def within(parent: NlaTrack | NlaStrip) -> Iterator[NlaStrip]:
        for strip in parent.strips:
            if not (playing and strip.mute):
                yield strip
                yield from within(strip)

    tracks = list(animation.nla_tracks) if animation else []
    if playing:  # A starred track plays even if it is muted.
        tracks = [each for each in tracks if each.is_solo] or [t for t in tracks if not t.mute]
    for track in tracks:
        yield from within(track)


def players_of(animation: AnimData | None) -> list[Player]:
    """The active action's, and each strip that is not muted."""
    return [animation, *strips_of(animation, playing=True)] if animation else []


def curves_played_by(player: Player | None) -> list[FCurve]:
    return curves_at(player.action, slot_of(player)) if player else []


def curves_at(action: Action | None, slot: int) -> list[FCurve]:
    bag = _bag_at(action, slot)
    return list(bag.fcurves) if bag else []


def find_curve(obj: Object, channel: Channel) -> FCurve | None:
    return find_curve_in(obj.animation_data, channel)


def curve_finder(obj: Object) -> Callable[[Channel], FCurve | None]:
    """As `find_curve`, for many channels."""
    bag = _bag(obj.animation_data)
    return lambda channel: bag.fcurves.find(channel[0], index=channel[1]) if bag else None


def find_curve_in(player: Player | None, channel: Channel) -> FCurve | None:
    return find_curve_at(player.action, slot_of(player), channel) if player else None


def find_curve_at(action: Action | None, slot: int, channel: Channel) -> FCurve | None:
    bag = _bag_at(action, slot)
    return bag.fcurves.find(channel[0], index=channel[1]) if bag else None


def is_animated(item: Item, channel: Channel) -> bool:
    """By the active action or by a strip."""
    return any(find_curve_in(player, channel) for player in players_of(item.obj.animation_data))


def is_locked(curve: FCurve) -> bool:
    return bool(curve.lock or (curve.group and curve.group.lock))


def add_curve(item: Item, channel: Channel, group_name: str = "") -> FCurve:
    """A new F-curve in the action that `own_action` has readied, by default with the item's."""
    bag = _bag(item.obj.animation_data)
    siblings = (find_curve(item.obj, other) for other in item.channels if not group_name)
    group = next((curve.group for curve in siblings if curve and curve.group), None)
    name = group_name or item.bone or "Object Transforms"
    curve: FCurve = bag.fcurves.new(channel[0], index=channel[1])
    curve.group = group or bag.groups.get(name) or bag.groups.new(name)
    curve.color_mode = "AUTO_YRGB" if channel[0].endswith("quaternion") else "AUTO_RGB"
    return curve


def remove_curve(obj: Object, channel: Channel) -> None:
    _bag(obj.animation_data).fcurves.remove(find_curve(obj, channel))


def remove_curves(obj: Object, curves: list[FCurve]) -> None:
    bag = _bag(obj.animation_data)
    for curve in curves:
        bag.fcurves.remove(curve)


def _other_player(obj: Object, animation: AnimData) -> Object | None:
    """Another object that plays the same keys, as its action or in a strip."""
    action = animation.action
    assert action
    own_uses = 1 + sum(strip.action == action for strip in strips_of(animation))
    if action.users <= own_uses + action.use_fake_user:
        return None
    for other in bpy.data.objects:
        if other != obj and other.animation_data and other.users:
            players = players_of(other.animation_data)
            if any(p.action == action and slot_of(p) == slot_of(animation) for p in players):
                return other
    return None


def assign_action(animation: AnimData, action: Action | None, slot: int) -> None:
    animation.action = action
    take_slot(animation, slot)


def take_slot(player: Player, slot: int) -> None:
    if HAS_SLOTS and player.action:
        player.action_slot = next((s for s in player.action.slots if s.handle == slot), None)


def _switch_to(animation: AnimData, action: Action, slot: int, journal: Journal) -> None:
    action.use_fake_user = False
    journal.undo.callback(bpy.data.actions.remove, action)
    journal.undo.callback(assign_action, animation, animation.action, slot_of(animation))
    assign_action(animation, action, slot)


def _copy_if_shared(obj: Object, animation: AnimData, journal: Journal) -> None:
    action = animation.action
    assert action
    if action.library or action.override_library:
        reason = "is linked from a library"
    elif other := _other_player(obj, animation):
        reason = message('also plays on "{}"', other.name)
    else:
        return
    if animation.use_tweak_mode:
        raise SceneError(
            'Cannot key "{}" in NLA tweak mode: its action "{}" {}. Make the strip single user, '
            "or leave tweak mode",
            obj.name,
            action.name,
            reason,
        )
    _switch_to(animation, copy := action.copy(), slot_of(animation), journal)
    journal.inform(
        'The action "{}" {}, so "{}" got a copy, "{}"', action.name, reason, obj.name, copy.name
    )


def own_action(obj: Object, journal: Journal) -> None:
    """Makes the active action ready for keys: a new one if there is none, a copy if it must be."""
    if obj in journal.owners:
        return
    journal.owners.add(obj)
    if not obj.animation_data:
        obj.animation_data_create()
        journal.undo.callback(obj.animation_data_clear)
    animation = obj.animation_data
    assert animation
    if animation.action:
        _copy_if_shared(obj, animation, journal)
    else:
        _switch_to(animation, bpy.data.actions.new(f"{obj.name}Action"), 0, journal)
    if HAS_SLOTS:
        action: Any = animation.action
        if not animation.action_slot:
            animation.action_slot = action.slots.new("OBJECT", obj.name)
            journal.undo.callback(action.slots.remove, animation.action_slot)
        layer = action.layers[0] if action.layers else action.layers.new("Layer")
        strip = layer.strips[0] if layer.strips else layer.strips.new(type="KEYFRAME")
        strip.channelbag(animation.action_slot, ensure=True)
