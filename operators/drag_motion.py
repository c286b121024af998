from typing import Any

from bpy.types import Context, Event, Operator

from ..core.errors import TrunnionError
from ..scene.errors import SceneError
from ..viewport.drag_gestures import AngleDrag, DragGesture, TickDrag, TimingDrag
from ..viewport.gesture import Step
from ..viewport.session import Session
from ..viewport.trail import shown
from ..viewport.trail_overlay import Pointer
from .base import Outcome, Reporting


class TRUNNION_OT_drag_motion(Reporting, Operator):
    """Drag the ghost to change the angle, or a tick to be there on its frame"""

    bl_idname = "trunnion.drag_motion"
    bl_label = "Drag Motion"
    bl_options: Any = {"UNDO", "INTERNAL", "BLOCKING"}
    _session: Session
    _gesture: DragGesture

    @classmethod
    def poll(cls, context: Context) -> bool:
        return shown.recipe(context) is not None

    def run(self, context: Context) -> None:
        raise SceneError("There is nothing to drag. Start this on a motion's ghost or tick")

    def invoke(self, context: Context, event: Event) -> Outcome:
        recipe, trail, handle = shown.recipe(context), shown.trail(context), Pointer.handle
        if not (recipe and trail and handle):
            return {"PASS_THROUGH"}
        try:
            if handle.row is None:
                self._gesture = AngleDrag(context, recipe, trail)
            else:
                self._gesture = (TimingDrag if recipe.timing_curve else TickDrag)(
                    context, recipe, trail, handle.row
                )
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
