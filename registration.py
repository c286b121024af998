"""Everything that the add-on puts into Blender, each with the way to take it out."""

import atexit
import sys
from contextlib import ExitStack
from typing import Any

import bpy

from .operators import marks, remember
from .operators.catalogue import OPERATORS
from .operators.interpolate_along_curve import TRUNNION_PG_mark
from .operators.properties import pointer
from .operators.sidebar_settings import JOB_SETTINGS, TRUNNION_PG_sidebar
from .panels import jobs, menus
from .scene.spots import TRUNNION_PG_spot

_CLASSES: tuple[Any, ...] = (
    TRUNNION_PG_spot,
    TRUNNION_PG_mark,
    *JOB_SETTINGS.values(),
    TRUNNION_PG_sidebar,
    *OPERATORS.values(),
    remember.TRUNNION_OT_set_axis,
    remember.TRUNNION_OT_set_points,
    remember.TRUNNION_OT_clear_points,
    marks.TRUNNION_OT_add_mark,
    marks.TRUNNION_OT_remove_mark,
    jobs.TRUNNION_PT_rotate,
    jobs.TRUNNION_PT_align,
    jobs.TRUNNION_PT_follow,
    menus.TRUNNION_MT_jobs,
)

_removal = ExitStack()


def _attach(owner: type, name: str, declared: Any) -> None:
    setattr(owner, name, declared)
    _removal.callback(delattr, owner, name)


def _prepare_module_exit() -> None:
    """As a Python module, Blender hangs or crashes at exit unless all hold on `bpy` is let go.

    Blender 4.2 never frees a property group's class, whose methods hold their modules' globals.
    Python empties those at exit only if the modules are still alive, so the class keeps them so.
    """
    ours = [module for name, module in sys.modules.items() if name.startswith(f"{__package__}.")]
    TRUNNION_PG_sidebar.modules = ours  # type: ignore[attr-defined]
    atexit.register(unregister)
    _removal.callback(atexit.unregister, unregister)


def register() -> None:
    unregister()
    for cls in _CLASSES:
        bpy.utils.register_class(cls)
        _removal.callback(bpy.utils.unregister_class, cls)
    _attach(bpy.types.Scene, "trunnion", pointer(TRUNNION_PG_sidebar))
    for name in menus.HOSTS:
        getattr(bpy.types, name).append(menus.draw_entry)
        _removal.callback(getattr(bpy.types, name).remove, menus.draw_entry)
    if not bpy.app.binary_path:
        _prepare_module_exit()


def unregister() -> None:
    _removal.close()
