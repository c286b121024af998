"""The three gestures in the toolbar, where the first click is already a pick."""

from typing import Any

from bpy.types import WorkSpaceTool

_TOOLS = (
    ("rotate_about_axis", "Rotate About Axis", "ops.mesh.spin", "Click an edge and turn about it"),
    (
        "align_frames",
        "Align to Target",
        "ops.mesh.extrude_faces_move",
        "Click a face, then its target",
    ),
    ("interpolate_along_curve", "Follow Curve", "ops.curve.draw", "Click a curve to follow it"),
)
_MODES = {"OBJECT": _TOOLS, "POSE": _TOOLS, "EDIT_MESH": _TOOLS[:2]}


def _tool(mode: str, operator: str, label: str, icon: str, description: str) -> Any:
    """A WorkSpaceTool class. The stubs give that type none of its `bl_` attributes."""
    click = {"type": "LEFTMOUSE", "value": "PRESS"}
    settings = {
        "bl_space_type": "VIEW_3D",
        "bl_context_mode": mode,
        "bl_idname": f"trunnion.{operator}",
        "bl_label": label,
        "bl_description": description,
        "bl_icon": icon,
        "bl_cursor": "CROSSHAIR",
        "bl_keymap": ((f"trunnion.{operator}", click, {"properties": [("is_pressed", True)]}),),
    }
    return type(f"TRUNNION_TOOL_{operator}_{mode.lower()}", (WorkSpaceTool,), settings)


# One group for each mode.
TOOL_GROUPS = [[_tool(mode, *tool) for tool in tools] for mode, tools in _MODES.items()]
