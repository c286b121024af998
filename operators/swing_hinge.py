from bpy.types import Context, Operator, UILayout

from ..core.arrays import checked, floats
from ..core.motions.hinge import Hinge
from ..core.motions.motion import Motion
from ..recipes.building.mixing import natural_mix
from ..recipes.jobs.job import MayBeAtOnce, Mixes
from ..recipes.jobs.look import Look
from ..recipes.jobs.properties import degrees, flag, text
from ..scene.errors import SceneError
from ..scene.items import Item, active_item, selected_items
from ..scene.planning.linkage import machine_of, pose_machine
from ..scene.planning.saved_hinges import hinges_named, shown_hinge, swings
from ..scene.planning.turns import plan_turns
from ..scene.sampling.setup import Setup
from ..scene.shapes.pickable import Pickables
from ..scene.shapes.selection import PickedPoints
from ..scene.solving.preview import Preview
from ..scene.stored.lists import HINGES
from ..viewport.gesture import Gesture
from ..viewport.picking import Picker
from ..viewport.rotate_gesture import RotateGesture
from .base import sidebar_of
from .fields import (
    axis_menu,
    item_list,
    plain,
)
from .gestures import GestureOperator


def _pick_hinge(layout: UILayout, context: Context) -> None:
    axis_menu(layout, context)
    sidebar, item = sidebar_of(context), active_item(context)
    if not item:
        layout.label(text="Select what is to swing")
        return
    row = layout.row()
    item_list(row, item, HINGES)
    column = row.column(align=True)
    column.operator("trunnion.save_hinge", text="", icon="ADD")
    column.operator("trunnion.remove_hinge", text="", icon="REMOVE")
    column.prop(sidebar, "show_hinge", text="", icon="GIZMO")
    if not (hinge := HINGES.active(item)):
        return
    row = layout.row(align=True)
    row.prop(hinge, "limited", text="" if hinge.limited else "Limits")
    if hinge.limited:
        row.prop(hinge, "lowest")
        row.prop(hinge, "highest")


class SwingJob(Mixes, MayBeAtOnce):
    key = "swing"
    title = "Swing"
    look = Look(
        "ROTATE",
        "Swing on Hinge",
        "Turn to an angle on a hinge that the item keeps",
        "rotate#open-it-and-shut-it-again",
        main=plain("angle"),
        picks=_pick_hinge,
        handle="GHOST",
        axis=lambda job, item, start, end: hinges_named([item], job.hinge)[item].ends(end),
    )
    sidebar_defaults = {"easing": "EASE_IN_OUT", "animate": True}

    hinge: text("Hinge", "Name of the saved hinge. Without one, each item's active hinge")
    angle: degrees("To Angle", "Where to swing to, from the pose in which the hinge was saved", 90)
    animate: flag("Animate", "Key the swing")
    moves_machine: flag("Pose Machine", "Without keying, also move the parts that are joined to it")

    @property
    def moves_with_parent(self) -> bool:
        return True

    def fitted_to(self, setup: Setup, items: list[Item]) -> dict[str, object]:
        return {"mix": natural_mix(self, setup, items, is_absolute=True)}

    def motions(self, setup: Setup, items: list[Item]) -> dict[Item, Motion]:
        checked(self.angle, (), "angle")
        turns = swings(setup, hinges_named(items, self.hinge), self.angle)
        machine = pose_machine(setup, turns) if self.moves_machine and not setup.keying else {}
        return machine | plan_turns(setup, turns, adds=self.adds)

    def prepare(self, setup: Setup, items: list[Item]) -> None:
        names = {hinge.stored.name for hinge in hinges_named(items, self.hinge).values()}
        self.hinge = names.pop() if len(names) == 1 else self.hinge


class TRUNNION_OT_swing_hinge(GestureOperator, SwingJob, Operator):
    """Turn the selection about its saved hinge"""

    bl_idname = "trunnion.swing_hinge"
    bl_label = SwingJob.look.label
    picked_arguments = ("angle",)

    def begin(self, context: Context) -> Gesture:
        if not (hinge := shown_hinge(context)):
            raise SceneError("The active item shows no saved hinge. Save one in the sidebar")
        item, name = hinge.item, hinge.stored.name
        world = floats(item.world())
        ends, present = hinge.ends(world), hinge.angle(item.values(), world)
        self.hinge, self.angle, self.animate = name, present, False

        def motions(setup: Setup, items: list[Item], turn: Hinge) -> dict[Item, Motion]:
            turns = swings(setup, hinges_named(swung, name), present + turn.angle)
            return {**pose_machine(setup, turns), **turns}

        swung, self.moves_machine = list(hinges_named(selected_items(context), name)), True
        preview = Preview(
            context, [*swung, *machine_of(swung)], motions, ignore_locks=self.ignore_locks
        )
        gesture = RotateGesture(Picker(Pickables(context)), "EDGE", preview, animate=False)
        gesture.can_move_whole = False
        room = hinge.stored.limits[0] - present, hinge.stored.limits[1] - present
        gesture.take_axis(PickedPoints(ends, item, name), ends.mean(axis=0), room)
        return gesture

    def take_gesture(self, context: Context, gesture: RotateGesture) -> None:
        self.angle += gesture.angle
        self.take_keying(context, gesture)
