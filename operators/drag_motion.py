from typing import Any

from bpy.types import Context, Event, Operator

from ..core.errors import TrunnionError
from ..scene.errors import SceneError
from ..viewport.drag_gestures import AngleDrag, DragGesture, TickDrag, TimingDrag
from ..viewport.gesture import Step
from ..viewport.key_drag import KeyDrag
from ..viewport.session import Session
from ..viewport.trail import shown
from ..viewport.trail_overlay import Pointer, is_retimed_by_ticks
from .base import Outcome, Reporting


class TRUNNION_OT_drag_motion(Reporting, Operator):
    """Drag the ghost to change the angle, or a dot or tick to be there on its frame"""

    bl_idname = "trunnion.drag_motion"
    bl_label = "Drag Motion"
    bl_options: Any = {"UNDO", "INTERNAL", "BLOCKING"}
    _session: Session
    _gesture: DragGesture | KeyDrag

    @classmethod
    def poll(cls, context: Context) -> bool:
        return shown.item(context) is not None

    def run(self, context: Context) -> None:
        raise SceneError("There is nothing to drag. Start this on a motion's ghost or tick")

    def invoke(self, context: Context, event: Event) -> Outcome:
        recipe, trail, handle = shown.recipe(context), shown.trail(context), Pointer.handle
        if not ((item := shown.item(context)) and trail and handle):
            return {"PASS_THROUGH"}
        try:
            if handle.row is None:
                assert recipe
                self._gesture = AngleDrag(context, recipe, trail)
            elif recipe and is_retimed_by_ticks(recipe) and not event.ctrl:
                kind = TimingDrag if recipe.timing_curve else TickDrag
                self._gesture = kind(context, recipe, trail, handle.row)
            else:
                self._gesture = KeyDrag(context, item, trail, handle.row)
        except TrunnionError as error:
            return self.refuse(error)
        self._session = Session(context, self._gesture)
        if handle.row is None:
            self._session.handle(context, event, "MOUSEMOVE")
        context.window_manager.modal_handler_add(self)  # type: ignore[union-attr]
        return {"RUNNING_MODAL"}

    def modal(self, context: Context, event: Event) -> Outcome:
        step = self._session.handle(context, event)
        if step in (Step.CONTINUE, Step.NAVIGATE):
            return {"RUNNING_MODAL"}
        Pointer.handle, gesture = None, self._gesture
        if step is Step.CANCEL:
            return {"CANCELLED"}
        return self.refuse(gesture.error) if gesture.error else self.conclude(gesture.reports)

    def cancel(self, context: Context) -> None:
        self._session.close()
