from typing import Any

import bpy
from bpy.types import Context, Object, Operator

from ..core.arrays import floats
from ..core.motions.motion import Motion
from ..core.motions.throw import LOOKS_BACK, Throw
from ..recipes.jobs.job import Job
from ..recipes.jobs.look import Look
from ..recipes.jobs.properties import text
from ..scene.items import Item, find_item, outermost, props_beside_bone, selected_items
from ..scene.journal import Report
from ..scene.sampling.setup import Setup
from ..scene.units import frame_rate_of
from .align_look import grab_buttons
from .base import JobOperator
from .fields import bone_field
from .grab import letting_go


def _main(job: Any, layout: Any) -> None:
    bone_field(job, layout, "target_object", "target_bone")


class ThrowJob(Job):
    key = "throw"
    title = "Throw"
    look = Look(
        "ALIGN",
        "Throw",
        "Let go, and fly on under gravity",
        "props",
        main=_main,
        picks=grab_buttons,
    )
    references = {"target_object": Object}
    bone_references = {"target_bone": "target_object"}
    looks_back = 1

    target_object: text("Land On", "Object to land on. Without one, it flies on as it was moving")
    target_bone: text("Bone", "Bone of that object to land on")

    @property
    def eases(self) -> bool:
        return False

    @property
    def stacks(self) -> bool:
        return True

    @property
    def uses_frame_rate(self) -> bool:
        return True

    def facts(self, item: Item) -> object:
        scene: Any = bpy.context.scene
        return scene.use_gravity, scene.gravity[:]

    def motions(self, setup: Setup, items: list[Item]) -> dict[Item, Motion]:
        scene, keying, landing = setup.scene, setup.keying, None
        assert keying
        gravity = floats(scene.gravity) * scene.use_gravity / frame_rate_of(scene) ** 2
        if self.target_object:
            target = find_item(self.target_object, self.target_bone, "target")
            items = [item for item in items if item != target] or items
            matrices = setup.sampler.matrices_of(target, needs_axes=False)
            landing = matrices(floats([keying.frame_end]))[0, :3, 3]
        before = setup.sampler.matrices_of_all(outermost(items))
        return {
            item: Throw.after(poses(keying.frame_start + LOOKS_BACK), keying, gravity, landing)
            for item, poses in before.items()
        }


class TRUNNION_OT_throw(JobOperator, ThrowJob, Operator):
    """Let go of the selection, which flies on under gravity with the speed and spin that it had"""

    bl_idname = "trunnion.throw"
    bl_label = ThrowJob.look.label

    def moving_items(self, context: Context) -> list[Item]:
        return props_beside_bone(context) or selected_items(context)

    def key_it(self, context: Context) -> list[Report]:
        return letting_go(context, self, super().key_it)
