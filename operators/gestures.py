"""Job operators that begin with a gesture when they are invoked without their main argument."""

from collections.abc import Callable
from typing import Any

import bpy
from bpy.types import Context, Event

from ..core.errors import TrunnionError
from ..recipes.jobs.job import Mixes
from ..recipes.jobs.properties import flag
from ..scene.errors import SceneError
from ..scene.items import Item, Span, selected_items
from ..scene.journal import Report
from ..scene.sampling.dependencies import Dependencies
from ..scene.shapes.edit_mode import EDIT_MODES
from ..viewport.gesture import Gesture, Mixing, Step
from ..viewport.session import Session
from .base import JobOperator, Outcome


def opening_kind(context: Context, on_meshes: str) -> str:
    """What a gesture picks until a key says otherwise."""
    return f"BONE_OR_{on_meshes}" if context.mode in ("POSE", "EDIT_ARMATURE") else on_meshes


def carried_by_selection(context: Context) -> Callable[[Item], bool]:
    """Tells whether an item is selected, or moves when the selection does."""
    moving, dependencies = set(selected_items(context)), Dependencies()
    return lambda item: bool(dependencies.closure([item]) & moving)


class GestureOperator(JobOperator):
    # If any of these is given, there is nothing to pick.
    picked_arguments: tuple[str, ...] = ()
    _session: Session

    is_pressed: flag("Pressed", "Start with the button down, as a tool does", options={"HIDDEN"})

    def begin(self, context: Context) -> Gesture:
        raise NotImplementedError

    def take_gesture(self, context: Context, gesture: Any) -> None:
        """Sets the arguments that the confirmed gesture stands for."""
        raise NotImplementedError

    def invoke(self, context: Context, event: Event) -> Outcome:
        self.is_invoked = True
        if self.from_sidebar or any(map(self.is_given, self.picked_arguments)):
            return self.execute(context)
        if not context.area or context.area.type != "VIEW_3D":
            return self.refuse(
                SceneError("There is nowhere to pick. Start this from a 3D viewport")
            )
        self.take_settings(context)
        try:
            gesture = self.begin(context)
            gesture.is_whole, gesture.span = self.is_whole, self.span
            if isinstance(self, Mixes) and context.mode not in EDIT_MODES:
                gesture.mixing = Mixing(self._mix_over)
            self._session = Session(context, gesture)
        except TrunnionError as error:
            return self.refuse(error)
        self._session.handle(context, event, "LEFTMOUSE" if self.is_pressed else "MOUSEMOVE")
        context.window_manager.modal_handler_add(self)  # type: ignore[union-attr,arg-type]
        return {"RUNNING_MODAL"}

    def modal(self, context: Context, event: Event) -> Outcome:
        step = self._session.handle(context, event)
        if step is not Step.CONFIRM:
            return {step.outcome}

        def finish() -> list[Report]:
            context.view_layer.update()  # type: ignore[union-attr]
            self.take_span(self._session.gesture)
            self.take_mix(self._session.gesture)
            self.take_gesture(context, self._session.gesture)
            return self.run(context)

        return self.attempt(finish)

    def cancel(self, context: Context) -> None:
        self._session.close()

    def take_span(self, gesture: Gesture) -> None:
        if gesture.span and gesture.span != self.span:
            self.frame_start, self.frame_end = gesture.span

    def _mix_over(self, span: Span) -> str:
        """As it would come out if the job were keyed there."""
        if "mix" in self._unfitted:
            self.frame_start, self.frame_end = span
            if not self.is_keyed:
                self.animate, self.whole_animation = True, False
            self.fit(bpy.context, ("mix",))
        return str(self.mix)

    def take_mix(self, gesture: Gesture) -> None:
        if gesture.mix:
            self.mix, self._unfitted = gesture.mix, tuple(set(self._unfitted) - {"mix"})

    def take_keying(self, context: Context, gesture: Gesture) -> None:
        self.animate = gesture.animate
        if gesture.can_move_whole:
            self.whole_animation = gesture.is_whole
        self.settle_whole(context)
