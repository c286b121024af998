"""A job's arguments as fields, wherever they are held: by an operator, the sidebar or a recipe."""

from typing import Any

import bpy
from bpy.types import Context, UILayout

from ..recipes.jobs.job import Job, blocks_of
from ..recipes.jobs.look import Draw
from ..scene.items import Item, named_in
from ..scene.stored.lists import StoredList
from ..scene.stored.weak_pointers import weak_name
from ..scene.words import words
from .base import sidebar_of

# In Blender's units of a button's height.
_SWITCH_WIDTH = 1.9


def rows(job: Any, layout: UILayout, *names: str) -> None:
    for name in names:
        if hasattr(job, weak_name(name)):
            object_field(layout, job, name)
        elif name in getattr(job, "references", ()) and isinstance(getattr(job, name), str):
            layout.prop_search(job, name, bpy.data, blocks_of(job.references[name]))
        elif name in job.automatic:
            _automatic_field(job, layout, name)
        else:
            layout.prop(holder_of(job, name), name)


def holder_of(job: Any, name: str) -> Any:
    """The sidebar shows some of the next job's arguments as they will come out."""
    # The shared Keep Children sets every job's, which only older scripts want.
    is_shared = is_in_sidebar(job) and name != "keep_children"
    if is_shared and name in (shared := job.id_data.trunnion.shared).bl_rna.properties:
        return shared
    return job


def _automatic_field(job: Any, layout: UILayout, name: str) -> None:
    if isinstance(job, bpy.types.Operator):
        label = words(job.properties.bl_rna.properties[name].name)
        text = label if getattr(job, name) else words("{} (Automatic)", label)
        layout.prop(job, name, text=text, translate=False)
        return
    shared = sidebar_of(bpy.context).shared
    if not getattr(shared, f"{name}_in_use"):
        layout.row(heading=job.bl_rna.properties[name].name).prop(shared, f"{name}_is_automatic")
        return
    row = layout.row(align=True)
    field = row.row(align=True)
    field.active = bool(getattr(job, name))
    field.prop(shared, f"{name}_in_use")
    button = row.row(align=True)
    button.use_property_split, button.ui_units_x = False, _SWITCH_WIDTH
    button.prop(shared, f"{name}_is_automatic", text="Auto", toggle=True)


def column(job: Any, layout: UILayout, *names: str) -> None:
    rows(job, layout.column(align=True), *names)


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


def gesture_button(layout: UILayout, operator: str, text: str) -> None:
    layout.operator(f"trunnion.{operator}", text=text, icon="RESTRICT_SELECT_OFF")


def item_list(layout: UILayout, item: Item, kind: StoredList) -> None:
    if owner := kind.owner(item):
        layout.template_list(
            "UI_UL_list", kind.name, owner, kind.name, owner, kind.index_name, rows=2, maxrows=3
        )
    else:
        layout.box().label(text="None saved yet")


def object_field(layout: UILayout, settings: Any, name: str) -> None:
    """The field of a weak pointer: a list of names, and an eyedropper."""
    pointer = getattr(settings, weak_name(name))
    label = settings.bl_rna.properties[weak_name(name)].name
    split = layout.split(factor=0.4)
    split.use_property_split, split.alignment = False, "RIGHT"
    split.label(text=label)
    row = split.row(align=True)
    row.prop_search(pointer, "shown", bpy.data, "objects", text="")
    picker = row.row(align=True)
    picker.ui_units_x = 2
    picker.prop(pointer, "picker", text="", icon="BLANK1", placeholder=" ")


def plain(*names: str) -> Draw:
    return lambda job, layout: rows(job, layout, *names)


def axis_menu(layout: UILayout, context: Context) -> None:
    label = sidebar_of(context).axis.caption
    layout.operator_menu_enum(
        "trunnion.set_axis", "source", text=label or "Axis From", translate=not label
    )
