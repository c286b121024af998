"""A job's arguments as fields, wherever they are held: by an operator, the sidebar or a recipe."""

from typing import Any

import bpy
from bpy.types import UILayout

from ..recipes.job import Job, blocks_of
from ..scene.items import named_in
from ..scene.stored.weak_pointers import weak_name
from .parts import object_field


def rows(job: Any, layout: UILayout, *names: str) -> None:
    for name in names:
        if hasattr(job, weak_name(name)):
            object_field(layout, job, name)
        elif name in getattr(job, "references", ()) and isinstance(getattr(job, name), str):
            layout.prop_search(job, name, bpy.data, blocks_of(job.references[name]))
        else:
            layout.prop(job, name)


def column(job: Any, layout: UILayout, *names: str, active: bool = True) -> None:
    joined = layout.column(align=True)
    joined.active = active
    rows(job, joined, *names)


def bone_field(job: Job, layout: UILayout, owner: str, bone: str) -> bool:
    """An object, and if it is an armature one of its bones. Whether it is."""
    rows(job, layout, owner)
    obj = getattr(job, owner)
    obj = named_in(bpy.data.objects, obj) if isinstance(obj, str) else obj
    if is_armature := bool(obj and obj.type == "ARMATURE"):
        layout.prop_search(job, bone, obj.data, "bones")
    return is_armature


def split_labels(layout: UILayout) -> None:
    layout.use_property_split, layout.use_property_decorate = True, False


def is_in_sidebar(job: Job) -> bool:
    return isinstance(getattr(job, "id_data", None), bpy.types.Scene)
