"""Everything that the add-on puts into Blender, each with the way to take it out."""

from contextlib import ExitStack
from typing import Any

import bpy

from .operators import grab, keyed_motions, measure, picked_points, saved_hinges, timing_marks
from .operators.align_frames import TRUNNION_PG_pair
from .operators.catalogue import OPERATORS
from .operators.drag_band import TRUNNION_OT_drag_band, add_band_clicks
from .operators.drag_motion import TRUNNION_OT_drag_motion
from .operators.foreseen import foreseen
from .operators.interpolate_along_curve import TRUNNION_PG_mark
from .operators.manual import TRUNNION_OT_open_manual
from .operators.path_from_keys import TRUNNION_OT_path_from_keys
from .operators.shared_settings import TRUNNION_PG_shared
from .operators.sidebar_settings import JOB_SETTINGS, TRUNNION_PG_sidebar
from .operators.solve_linkage import TRUNNION_OT_add_joints
from .operators.walk_along_curve import TRUNNION_PG_step
from .panels import menus, motions, preferences
from .panels.arguments import draw_redo_panel
from .panels.options import POPOVERS
from .recipes.jobs.groups import replace_object_names
from .recipes.jobs.properties import collection, list_index, pointer, progress_array
from .recipes.stored.script_views import Format1Lists
from .recipes.watching.auto_update import watch
from .recipes.watching.handlers import add_handlers
from .scene.animation import timing_curves
from .scene.planning.saved_hinges import TRUNNION_PG_hinge
from .scene.shapes.picked_points import TRUNNION_PG_picked_points
from .scene.stored.lists import HINGES, RECIPES
from .scene.stored.weak_pointers import TRUNNION_PG_weak_pointer
from .viewport.bands import add_bands
from .viewport.hinge_gizmo import TRUNNION_GGT_hinge
from .viewport.joint_gesture import draw_joints
from .viewport.session import add_overlay, close_sessions, has_open_session
from .viewport.tools import TOOL_GROUPS
from .viewport.trail import shown
from .viewport.trail_overlay import TRUNNION_GGT_motion, TRUNNION_GT_motion, draw_motion

_CLASSES: tuple[type, ...] = (
    TRUNNION_PG_weak_pointer,
    TRUNNION_PG_picked_points,
    TRUNNION_PG_mark,
    TRUNNION_PG_step,
    TRUNNION_PG_pair,
    TRUNNION_PG_hinge,
    saved_hinges.TRUNNION_PG_bone_hinges,
    measure.TRUNNION_PG_measure,
    *JOB_SETTINGS.values(),
    TRUNNION_PG_shared,
    TRUNNION_PG_sidebar,
    *keyed_motions.RECIPE_JOBS.values(),
    keyed_motions.TRUNNION_PG_recipe,
    keyed_motions.TRUNNION_PG_item_recipes,
    *OPERATORS.values(),
    grab.TRUNNION_OT_grab,
    grab.TRUNNION_OT_release,
    TRUNNION_OT_drag_motion,
    TRUNNION_OT_drag_band,
    TRUNNION_OT_add_joints,
    TRUNNION_OT_open_manual,
    TRUNNION_OT_path_from_keys,
    keyed_motions.TRUNNION_OT_edit_timing,
    keyed_motions.TRUNNION_OT_clear_timing,
    keyed_motions.TRUNNION_OT_read_alt,
    keyed_motions.TRUNNION_OT_update_motion,
    keyed_motions.TRUNNION_OT_forget_motion,
    keyed_motions.TRUNNION_OT_mute_motion,
    keyed_motions.TRUNNION_OT_clear_tweak,
    keyed_motions.TRUNNION_OT_remove_motion,
    keyed_motions.TRUNNION_OT_update_all_motions,
    picked_points.TRUNNION_OT_set_axis,
    picked_points.TRUNNION_OT_set_points,
    picked_points.TRUNNION_OT_clear_points,
    timing_marks.TRUNNION_OT_add_mark,
    timing_marks.TRUNNION_OT_remove_mark,
    saved_hinges.TRUNNION_OT_save_hinge,
    saved_hinges.TRUNNION_OT_remove_hinge,
    measure.TRUNNION_OT_measure,
    measure.TRUNNION_OT_use_measurement,
    TRUNNION_GGT_hinge,
    TRUNNION_GT_motion,
    TRUNNION_GGT_motion,
    motions.TRUNNION_UL_recipes,
    *POPOVERS.values(),
    preferences.TRUNNION_AP_preferences,
    menus.TRUNNION_MT_pie,
    menus.TRUNNION_MT_jobs,
)

_removal = ExitStack()


def _attach(owner: type, name: str, declared: object) -> None:
    setattr(owner, name, declared)
    _removal.callback(delattr, owner, name)


def _add_tool(tool: Any, **placement: Any) -> None:
    bpy.utils.register_tool(tool, **placement)
    _removal.callback(bpy.utils.unregister_tool, tool)


def register() -> None:
    unregister()
    for operator in (*OPERATORS.values(), grab.TRUNNION_OT_grab):
        _attach(operator, "draw", draw_redo_panel)
    for cls in _CLASSES:
        bpy.utils.register_class(cls)
        _removal.callback(bpy.utils.unregister_class, cls)
    for group in JOB_SETTINGS.values():
        replace_object_names(group)
    _attach(bpy.types.Scene, "trunnion", pointer(TRUNNION_PG_sidebar))
    _attach(bpy.types.Object, HINGES.name, collection(TRUNNION_PG_hinge))
    _attach(bpy.types.Object, HINGES.index_name, list_index("Active Hinge"))
    _attach(bpy.types.Object, HINGES.owners_name, collection(saved_hinges.TRUNNION_PG_bone_hinges))
    _attach(
        bpy.types.Action, RECIPES.owners_name, collection(keyed_motions.TRUNNION_PG_item_recipes)
    )
    for holder in (bpy.types.Object, bpy.types.PoseBone):
        _attach(holder, timing_curves.PROPERTY, progress_array(timing_curves.SIZE))
    old_lists = Format1Lists({HINGES: TRUNNION_PG_hinge, RECIPES: keyed_motions.TRUNNION_PG_recipe})
    old_lists.hide()
    _removal.callback(old_lists.remove)
    for first, *others in TOOL_GROUPS:
        _add_tool(first, separator=True, group=True)
        for tool in reversed(others):
            _add_tool(tool, after={first.bl_idname})
    _removal.callback(close_sessions)
    add_handlers(old_lists, has_open_session, _removal)
    add_overlay(measure.draw_measurement, _removal)
    add_overlay(draw_motion, _removal)
    add_overlay(draw_joints, _removal)
    add_bands(_removal)
    add_band_clicks(_removal)
    watch.is_alt_held = keyed_motions.is_alt_held
    watch.at_rest = [shown.refresh, measure.readout.refresh, foreseen.refresh]
    preferences.show_sidebar()
    _removal.callback(preferences.hide_sidebar)
    preferences.add_shortcut(_removal)
    for name in menus.HOSTS:
        getattr(bpy.types, name).append(menus.draw_entry)
        _removal.callback(getattr(bpy.types, name).remove, menus.draw_entry)


def unregister() -> None:
    _removal.close()
