"""Dragging a dot or a tick of the trail, which keys the item there on that frame."""

from dataclasses import dataclass
from typing import Any

import bpy
from bpy.types import Context

from ..core.arrays import Array, floats, normalized
from ..core.errors import TrunnionError
from ..core.geometry.axes import shortest_turn
from ..core.geometry.transforms import about_point, translation
from ..core.keys.channels import LOCATION, ROTATION
from ..core.motions.added import Moved
from ..scene.animation.actions import own_action
from ..scene.animation.fcurves import guard_keys
from ..scene.animation.keyability import require_keyable
from ..scene.animation.unkeyed import UnkeyedValues
from ..scene.items import Item, require_editable
from ..scene.journal import Journal, Report
from ..scene.sampling.setup import Setup
from ..scene.sampling.transaction import Transaction
from ..scene.shapes.pickable import Pickables
from ..scene.solving.apply import apply_motions
from ..scene.words import told, words
from .gesture import Gesture, Hint, Input, Step
from .picking import Picker
from .trail import Trail, shown
from .view import View


@dataclass(frozen=True)
class _Dragged:
    frame: float
    point: Array
    # The item's origin there, about which a tip is turned. None if the item is moved.
    pivot: Array | None

    def move_to(self, place: Array) -> Array:
        if self.pivot is None:
            return translation(place - self.point)
        was, now = (normalized(each - self.pivot) for each in (self.point, place))
        return about_point(shortest_turn(was, now), self.pivot)


class KeyDrag(Gesture):
    """The playhead is on the frame meanwhile, so that the pose is seen and Blender can key it."""

    can_key = False

    def __init__(self, context: Any, item: Item, trail: Trail, row: int) -> None:
        super().__init__(Picker(Pickables(context)), "HANDLE")
        self._item, self._part = item, ROTATION if trail.is_tip else LOCATION
        self._channels, scene = item.channels[self._part], context.scene
        require_editable(item)
        require_keyable(item, self._channels)
        self.reports: list[Report] = []
        self.error: TrunnionError | None = None
        self._journal, self._unkeyed, self._is_kept = Journal(), UnkeyedValues(), False
        self._unkeyed.note(None)
        own_action(item.obj, self._journal)
        guard_keys(item, self._channels, self._journal)
        self._back, shown.held_span = scene.frame_float, shown.span(context)
        self._go(frame := float(trail.frames[row]))
        self._values, origin = item.values(), floats(item.world())[:3, 3]
        self._dragged = _Dragged(frame, trail.points[row], origin if trail.is_tip else None)
        self._has_moved = False

    def _go(self, frame: float) -> None:
        scene: Any = bpy.context.scene
        scene.frame_set(int(frame // 1), subframe=frame % 1)

    @property
    def is_picking(self) -> bool:
        return False

    def choose(self, *_: object) -> Step:
        return Step.CONTINUE

    def adjust(self, event: Input, view: View) -> Step:
        if event.type == "MOUSEMOVE":
            origin, way = view.rays(event.pixel)
            depth = (self._dragged.point - origin) @ view.toward_eye / (way @ view.toward_eye)
            self._key(bpy.context, origin + depth * way)
        if (event.type, event.value) != ("LEFTMOUSE", "RELEASE"):
            return Step.CONTINUE
        self._is_kept = self._has_moved and not self.error
        return Step.CONFIRM if self._has_moved else Step.CANCEL

    def _key(self, context: Context, place: Array) -> None:
        item, self._has_moved = self._item, True
        item.set_values(self._values)
        try:
            with Transaction(context) as transaction:
                motion = Moved(self._dragged.move_to(place), resizes=False)
                apply_motions(
                    Setup(transaction), {item: motion}, ignore_locks=False, auto_key=False
                )
            # Blender itself works out what a layer or a strip must hold.
            item.holder.keyframe_insert(
                item.properties[self._part is ROTATION], frame=self._dragged.frame
            )
            self.reports, self.error = transaction.reports, None
        except TrunnionError as error:
            self.error = error
        self.remark = told(self.error) if self.error else ""
        shown.refresh(context)

    def restore(self) -> None:
        if self._is_kept:
            self._unkeyed.release(self._item.obj, self._channels, self._journal.undo)
        else:
            self._journal.undo.close()
        shown.held_span = None
        self._go(self._back)
        self._unkeyed.restore()

    @property
    def prompt(self) -> str:
        return words("Keying frame {:g}", self._dragged.frame)

    def hints(self) -> list[Hint]:
        return [("MOUSE_LMB", "Let Go to Confirm"), ("EVENT_ESC", "Cancel")]
