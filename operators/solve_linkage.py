from collections.abc import Iterator
from typing import Any

from bpy.types import Context, Event, Operator, UILayout

from ..core.motions.motion import Motion
from ..recipes.jobs.job import Job
from ..recipes.jobs.look import Look
from ..recipes.stored.recipe import recipes_of
from ..scene.errors import SceneError
from ..scene.items import Item, active_item, require_editable
from ..scene.planning.linkage import joints_of, plan_linkage
from ..scene.planning.saved_hinges import save_hinge
from ..scene.sampling.setup import Setup
from ..scene.sampling.transaction import Transaction
from ..scene.shapes.pickable import Pickables
from ..scene.stored.lists import HINGES
from ..viewport.gesture import Step
from ..viewport.joint_gesture import JointGesture
from ..viewport.picking import Picker
from ..viewport.session import Session
from .base import JobOperator, Outcome, Reporting
from .fields import gesture_button, item_list


def _pick_joints(layout: UILayout, context: Context) -> None:
    gesture_button(layout, "add_joints", "Pick Joints")
    if (item := active_item(context)) and (hinge := HINGES.active(item)):
        row = layout.row()
        item_list(row, item, HINGES)
        row.operator("trunnion.remove_hinge", text="", icon="REMOVE")
        layout.prop(hinge, "slides")


class LinkageJob(Job):
    key = "linkage"
    title = "Linkage"
    look = Look(
        "ROTATE",
        "Linkage",
        "Keep the joints of a machine closed while one part drives it",
        "machines",
        picks=_pick_joints,
    )
    sidebar_defaults = {"frame_end": 100}

    @property
    def eases(self) -> bool:
        return False

    @property
    def moves_as_one(self) -> bool:
        return True

    def inputs(self, item: Item) -> Iterator[Item]:
        """What it is joined to, but for the parts that are keyed with it."""
        batches = {each.batch for each in recipes_of(item) if each.is_readable and each.job == self}
        for joint in joints_of({item}):
            for other in filter(None, {joint.item, joint.named} - {item}):
                if batches and not any(each.batch in batches for each in recipes_of(other)):
                    yield other

    def facts(self, item: Item) -> object:
        hinges = (joint.stored for joint in joints_of({item}))
        return sorted((each.start[:], each.end[:], each.seat[:], each.slides) for each in hinges)

    def motions(self, setup: Setup, items: list[Item]) -> dict[Item, Motion]:
        return plan_linkage(setup, items)


class TRUNNION_OT_solve_linkage(JobOperator, LinkageJob, Operator):
    """Key the selected parts so that their joints stay closed while the other parts move"""

    bl_idname = "trunnion.solve_linkage"
    bl_label = LinkageJob.look.label


class TRUNNION_OT_add_joints(Reporting, Operator):
    """Click holes or edges to join each part to the one on its other side"""

    bl_idname = "trunnion.add_joints"
    bl_label = "Pick Joints"
    bl_options: Any = {"UNDO"}
    _session: Session
    _gesture: JointGesture

    def run(self, context: Context) -> None:
        raise SceneError("There is nowhere to pick. Start this from a 3D viewport")

    def invoke(self, context: Context, event: Event) -> Outcome:
        if not context.area or context.area.type != "VIEW_3D":
            return self.execute(context)
        self._gesture = JointGesture(Picker(Pickables(context)))
        self._session = Session(context, self._gesture)
        self._session.handle(context, event, "MOUSEMOVE")
        context.window_manager.modal_handler_add(self)  # type: ignore[union-attr]
        return {"RUNNING_MODAL"}

    def modal(self, context: Context, event: Event) -> Outcome:
        step = self._session.handle(context, event)
        return self.attempt(lambda: self._save(context)) if step is Step.CONFIRM else {step.outcome}

    def _save(self, context: Any) -> None:
        """The parts that were clicked are then selected, ready to be keyed."""
        joints = self._gesture.joints
        for joint in joints:
            require_editable(joint.feature.item)
        with Transaction(context) as transaction:
            for joint in joints:
                feature = joint.feature
                save_hinge(
                    feature.item,
                    joint.name,
                    feature.ends,
                    transaction,
                    to=joint.other,
                    slides=joint.slides,
                )
        if context.mode == "OBJECT":
            clicked = [joint.feature.item.obj for joint in joints]
            for obj in {*context.selected_objects, *clicked}:
                obj.select_set(obj in clicked)
            context.view_layer.objects.active = clicked[-1]

    def cancel(self, context: Context) -> None:
        self._session.close()
