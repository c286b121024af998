from bpy.types import Context, Operator

from ..core.arrays import checked, floats
from ..core.motions.hinge import Hinge
from ..core.motions.motion import Motion
from ..recipes.job import Job, mix_choice
from ..recipes.mixing import natural_mix
from ..recipes.properties import degrees, flag, text
from ..scene.errors import SceneError
from ..scene.items import Item, selected_items
from ..scene.planning.saved_hinges import hinges_named, shown_hinge, swings
from ..scene.planning.turns import plan_turns
from ..scene.sampling.setup import Setup
from ..scene.shapes.pickable import Pickables
from ..scene.shapes.selection import PickedPoints
from ..scene.solving.preview import Preview
from ..viewport.gesture import Gesture
from ..viewport.picking import Picker
from ..viewport.rotate_gesture import RotateGesture
from .gestures import GestureOperator


class SwingJob(Job):
    key = "swing"
    title = "Swing"
    fitted_arguments = ("mix",)
    sidebar_defaults = {"easing": "EASE_IN_OUT", "animate": True}

    hinge: text("Hinge", "Name of the saved hinge. Without one, each item's active hinge")
    angle: degrees("To Angle", "Where to swing to, from the pose in which the hinge was saved", 90)
    animate: flag("Animate", "Key the swing")
    mix: mix_choice()

    @property
    def moves_with_parent(self) -> bool:
        return True

    def fitted_to(self, setup: Setup, items: list[Item]) -> dict[str, object]:
        return {"mix": natural_mix(self, setup, items, is_absolute=True)}

    def motions(self, setup: Setup, items: list[Item]) -> dict[Item, Motion]:
        checked(self.angle, (), "angle")
        turns = swings(setup, hinges_named(items, self.hinge), self.angle)
        return plan_turns(setup, turns, adds=self.adds)

    def settled_arguments(self, items: list[Item]) -> dict[str, str]:
        names = {hinge.stored.name for hinge in hinges_named(items, self.hinge).values()}
        return {"hinge": names.pop()} if len(names) == 1 else {}


class TRUNNION_OT_swing_hinge(GestureOperator, SwingJob, Operator):
    """Turn the selection about its saved hinge"""

    bl_idname = "trunnion.swing_hinge"
    bl_label = "Swing on Hinge"
    picked_arguments = ("angle",)

    def begin(self, context: Context) -> Gesture:
        if not (hinge := shown_hinge(context)):
            raise SceneError("The active item shows no saved hinge. Save one in the sidebar")
        item, name = hinge.item, hinge.stored.name
        world = floats(item.world())
        ends, present = hinge.ends(world), hinge.angle(item.values(), world)
        self.hinge, self.angle, self.animate = name, present, False

        def motions(setup: Setup, items: list[Item], turn: Hinge) -> dict[Item, Motion]:
            return dict(swings(setup, hinges_named(items, name), present + turn.angle))

        items = list(hinges_named(selected_items(context), name))
        preview = Preview(context, items, motions, ignore_locks=self.ignore_locks)
        gesture = RotateGesture(Picker(Pickables(context)), "EDGE", preview, animate=False)
        gesture.can_move_whole = False
        room = hinge.stored.limits[0] - present, hinge.stored.limits[1] - present
        gesture.take_axis(PickedPoints(ends, item, name), ends.mean(axis=0), room)
        return gesture

    def take_gesture(self, context: Context, gesture: RotateGesture) -> None:
        self.angle += gesture.angle
        self.take_keying(context, gesture)
