"""A ring about the active item's active hinge."""

from typing import Any

from bpy.types import Context, GizmoGroup
from mathutils import Matrix

from ..core.arrays import floats, length
from ..core.geometry.axes import axes_from_vector
from ..core.geometry.transforms import affine
from ..scene.planning.saved_hinges import shown_hinge


class TRUNNION_GGT_hinge(GizmoGroup):
    bl_label = "Saved Hinge"
    bl_space_type = "VIEW_3D"
    bl_region_type = "WINDOW"
    bl_options = {"3D", "PERSISTENT"}

    ring: Any

    @classmethod
    def poll(cls, context: Context) -> bool:
        return shown_hinge(context) is not None

    def setup(self, context: Context) -> None:
        self.ring = ring = self.gizmos.new("GIZMO_GT_dial_3d")
        ring.color, ring.alpha = (0.2, 0.85, 1.0), 0.9
        ring.color_highlight, ring.alpha_highlight = (1.0, 0.8, 0.1), 1.0
        ring.line_width = 4
        operator: Any = ring.target_set_operator("trunnion.swing_hinge")
        operator.is_pressed = True

    def draw_prepare(self, context: Context) -> None:
        if hinge := shown_hinge(context):
            ends = hinge.ends(floats(hinge.item.world()))
            self.ring.hide = not length(ends[1] - ends[0])
            if not self.ring.hide:
                frame = affine(axes_from_vector(ends[1] - ends[0]), ends.mean(axis=0))
                self.ring.matrix_basis = Matrix(frame.tolist())
