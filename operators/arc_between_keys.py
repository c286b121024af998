from bpy.types import Context, Operator, UILayout

from ..core.motions.motion import Motion
from ..recipes.job import Job
from ..recipes.key_changes import Span
from ..recipes.making import perform_in_parts
from ..recipes.properties import choice, whole
from ..scene.items import Item, selected_items
from ..scene.planning.arc import key_pairs, plan_arcs
from ..scene.sampling.transaction import Stage
from .base import JobOperator


class ArcJob(Job):
    key = "arc"
    title = "Arc"
    sidebar_defaults = {"easing": "EASE_IN_OUT"}
    builds_on_keys = True

    between: choice(
        "Between",
        "Which keys to join, unless a range is given",
        ("CURRENT", "Nearest Keys", "Join the keys on either side of the current frame"),
        ("SELECTED", "Selected Keys", "Join each selected key to the next"),
    )
    turns: whole("Turns", "Extra whole turns. −1 goes the long way round", min=-1000, max=1000)

    def motions(self, stage: Stage, items: list[Item]) -> dict[Item, Motion]:
        return plan_arcs(stage, items, self.turns)

    def draw_main(self, layout: UILayout) -> None:
        layout.prop(self, "turns")

    def draw_range(self, layout: UILayout) -> None:
        if self.is_given("frame_start"):
            super().draw_range(layout)
        else:
            layout.prop(self, "between")
            layout.prop(self, "easing")


class TRUNNION_OT_arc_between_keys(JobOperator, ArcJob, Operator):
    """Replace the motion between two keys by the one hinge or screw that joins their poses"""

    bl_idname = "trunnion.arc_between_keys"
    bl_label = "Arc Between Keys"

    def run(self, context: Context) -> list[str]:
        if self.is_given("frame_start") or self.is_given("frame_end"):
            return super().run(context)
        self.take_sidebar(context)
        frame, parts = context.scene.frame_current, dict[Span, list[Item]]()  # type: ignore[union-attr]
        for item in selected_items(context):
            for span in key_pairs(item, frame, selected=self.between == "SELECTED"):
                parts.setdefault(span, []).append(item)
        try:
            return perform_in_parts(self, context, parts)
        finally:
            self.properties.property_unset("frame_start")
            self.properties.property_unset("frame_end")
