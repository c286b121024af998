"""Drawing the chosen motion in the viewport, and finding the part of it under the pointer."""

from dataclasses import dataclass
from typing import Any

import bpy
import numpy as np
from bpy.types import Context, Gizmo, GizmoGroup

from ..core.arrays import Array, floats, length
from ..recipes.stored.recipe import Recipe
from ..scene.items import Item, bones_of
from .drawing import Drawing
from .session import has_open_session, view_of
from .trail import Trail, shown
from .view import View, distances_to, segments_of

# How near the pointer must come, in interface pixels. Small, so that other clicks still select.
_REACH = 7.0
_PATH_WIDTH = 1.5
# Ends nearer than this share of all that is drawn get one label, as two would be unreadable.
_SAME_PLACE = 0.05
# And marks that are nearer than this share.
_HOLD = 0.002


@dataclass(frozen=True)
class Handle:
    # The trail's row, for a tick. None is the ghost.
    row: int | None


def is_shown(context: Context) -> bool:
    overlay = getattr(context.space_data, "overlay", None)
    return not overlay or bool(overlay.show_overlays)


def handle_at(context: Context, view: View, pixel: Array) -> Handle | None:
    recipe, trail, reach = shown.recipe(context), shown.trail(context), _REACH * view.scale
    if not trail or (recipe and (recipe.record.role or recipe.job.is_whole)):
        return None
    if recipe and recipe.job.look.handle == "GHOST" and trail.axis is not None:
        gaps = distances_to(view.project_segments(trail.ghost), pixel)
        if min(gaps.min(), length(view.project(trail.points[-1]) - pixel)) < reach:
            return Handle(None)
    retimes = recipe and is_retimed_by_ticks(recipe)
    for rows in (trail.ticks[1:-1],) if retimes else (trail.keys, trail.ticks):
        gaps = length(view.project(trail.points[rows]) - pixel)
        if len(rows) and gaps.min() < reach:
            return Handle(int(rows[gaps.argmin()]))
    return None


def is_retimed_by_ticks(recipe: Recipe) -> bool:
    return recipe.job.look.handle == "TICKS" or bool(recipe.timing_curve)


class Pointer:
    # What it is over, or is dragging.
    handle: Handle | None = None


def draw_trail(drawing: Drawing, trail: Trail, handle: Handle | None, marks: list[int]) -> None:
    if len(trail.outline):
        is_hovered = handle and handle.row is None
        drawing.ghost(trail.outline, trail.end, "HOVER" if is_hovered else "GHOST")
    if trail.axis is not None:
        drawing.axis(trail.axis, "CHOSEN")
    drawing.line(segments_of(trail.points), "PATH", _PATH_WIDTH)
    drawing.spots.append((trail.points[trail.ticks], "PATH", "TICK"))
    drawing.spots.append((trail.points[trail.keys], "KEY", "KEY"))
    size = np.ptp(np.vstack([trail.points, *trail.ghost]), axis=0).max()
    has_two_ends = length(trail.points[0] - trail.points[-1]) > _SAME_PLACE * size
    rows = {0, len(trail.frames) - 1} if has_two_ends else {0}
    rows.update(row for row in trail.frames.searchsorted(marks).tolist() if row < len(trail.frames))
    if handle and handle.row is not None and handle.row < len(trail.frames):
        rows.add(handle.row)
        drawing.dots.append((trail.points[handle.row], "HOVER"))
    # The two ends of a hold are at one place.
    groups: list[list[int]] = []
    for row in sorted(rows):
        if groups and length(trail.points[row] - trail.points[groups[-1][0]]) <= _HOLD * size:
            groups[-1].append(row)
        else:
            groups.append([row])
    for first, *others in groups:
        frames = (f"{trail.frames[row]:.0f}" for row in (first, *others[-1:]))
        drawing.labels.append((trail.points[first], "–".join(frames)))


def draw_pairs(drawing: Drawing, recipe: Recipe) -> None:
    """A line from each joint to the one that it takes after."""
    own, other = recipe.item.obj, recipe.job.target_object
    ends = [
        [
            Item(rig, name).world().translation
            for rig, name in ((own, pair.joint), (other, pair.target))
        ]
        for pair in recipe.job.pairs
        if other and pair.joint in bones_of(own) and pair.target in bones_of(other)
    ]
    drawing.line(floats(ends), "GHOST", _PATH_WIDTH)


def draw_motion(drawing: Drawing) -> None:
    context = bpy.context
    is_picking = has_open_session() and not Pointer.handle
    if is_shown(context) and not is_picking and (trail := shown.trail(context)):
        recipe = shown.recipe(context)
        marks = [mark.frame for mark in getattr(recipe and recipe.job, "marks", ())]
        draw_trail(drawing, trail, Pointer.handle, marks)
        if recipe and getattr(recipe.job, "pairing", "") == "SHAPE":
            draw_pairs(drawing, recipe)


class TRUNNION_GT_motion(Gizmo):
    """It only catches the pointer. The overlay draws."""

    bl_idname = "TRUNNION_GT_motion"

    def draw(self, context: Context) -> None:
        # Blender does not ask again when the pointer leaves the viewport.
        if Pointer.handle and not (self.is_highlight or has_open_session()) and context.region:
            Pointer.handle = None
            context.region.tag_redraw()

    def test_select(self, context: Context, location: Any) -> int:
        assert context.region
        handle = handle_at(context, view_of(context.region), floats(location))
        if handle != Pointer.handle and not has_open_session():
            Pointer.handle = handle
            context.region.tag_redraw()
        return 0 if handle else -1


class TRUNNION_GGT_motion(GizmoGroup):
    bl_label = "Motion Handles"
    bl_space_type = "VIEW_3D"
    bl_region_type = "WINDOW"
    bl_options = {"PERSISTENT"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        return is_shown(context) and shown.item(context) is not None

    def setup(self, context: Context) -> None:
        self.gizmos.new(TRUNNION_GT_motion.bl_idname).target_set_operator("trunnion.drag_motion")
