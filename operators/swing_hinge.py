from bpy.types import Context, Operator, UILayout

from ..core.arrays import checked, floats
from ..core.motion import Motion
from ..scene.bodies import Scenery
from ..scene.errors import SceneError
from ..scene.hinges import find_hinge, shown_hinge
from ..scene.items import Item
from ..scene.rehearsal import Rehearsal
from ..scene.selection import Spot
from ..scene.stage import Stage
from ..scene.starts import starts_of
from ..scene.units import angle_text
from ..viewport.gesture import Gesture
from ..viewport.picking import Picker
from ..viewport.rotate_gesture import RotateGesture
from .gestures import GestureOperator
from .job import Job
from .properties import degrees, flag, text


class SwingJob(Job):
    key = "swing"
    title = "Swing"
    sidebar_defaults = {"easing": "EASE_IN_OUT", "animate": True}

    hinge: text("Hinge", "Name of the saved hinge. Without one, each item's active hinge")
    angle: degrees("To Angle", "Where to swing to, from the pose in which the hinge was saved", 90)
    animate: flag("Animate", "Key the swing")

    def motions(self, stage: Stage, items: list[Item]) -> dict[Item, Motion]:
        checked(self.angle, (), "angle")
        hinges = {item: hinge for item in items if (hinge := find_hinge(item, self.hinge))}
        if not hinges:
            wanted = f'hinge "{self.hinge}"' if self.hinge else "saved hinge"
            raise SceneError(f"Nothing selected has a {wanted}. Save one, or select its item")
        if len(names := {hinge.name for hinge in hinges.values()}) == 1:
            self.hinge = names.pop()
        motions: dict[Item, Motion] = {}
        for item, start in starts_of(stage, list(hinges)).items():
            lowest, highest = hinges[item].limits
            angle = min(max(self.angle, lowest), highest)
            if abs(angle - self.angle) > 1e-5:
                stage.warn(f"{item.label} stops at its hinge's limit, {angle_text(angle)}")
            motions[item] = hinges[item].swing(item, start.values, start.world, angle)
        return motions

    def draw_main(self, layout: UILayout) -> None:
        layout.prop(self, "angle")
        self.draw_animate(layout)


class TRUNNION_OT_swing_hinge(GestureOperator, SwingJob, Operator):
    """Turn the selection about its saved hinge"""

    bl_idname = "trunnion.swing_hinge"
    bl_label = "Swing on Hinge"
    picked_arguments = ("angle",)

    def begin(self, context: Context) -> Gesture:
        if not (shown := shown_hinge(context)):
            raise SceneError("The active item shows no saved hinge. Save one in the sidebar")
        item, hinge = shown
        world = floats(item.world())
        ends, self.hinge = hinge.ends(world), hinge.name
        self.angle = present = hinge.angle(item, item.values(), world)
        rehearsal = Rehearsal(context, [item], ignore_locks=self.ignore_locks)
        gesture = RotateGesture(Picker(Scenery(context)), "EDGE", rehearsal, animate=False)
        room = hinge.limits[0] - present, hinge.limits[1] - present
        gesture.take_axis(Spot(ends, item, hinge.name), ends.mean(axis=0), room)
        return gesture

    def take_gesture(self, context: Context, gesture: RotateGesture) -> None:
        self.angle += gesture.angle
        self.take_keying(context, gesture.animate)
