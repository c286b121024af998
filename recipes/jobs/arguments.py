"""A job's arguments as plain values, to move among operators, the sidebar and recipes."""

import inspect
from collections.abc import Container
from typing import Any

import bpy
import numpy as np
from bpy.props import CollectionProperty

from ...scene.items import bones_of, named_in
from .job import Job, blocks_of


def declarations(job: type) -> dict[str, Any]:
    """The job's arguments by name, each as the property that declares it."""
    return {
        name: declared
        for owner in reversed(job.__mro__)
        if issubclass(owner, Job)
        for name, declared in inspect.get_annotations(owner).items()
        if hasattr(declared, "keywords")
    }


def arguments_of(job: Job, *, but: Container[str] = ()) -> dict[str, Any]:
    """Points that were never given are left out, since not having them means something."""
    values = {}
    for name, declared in declarations(type(job)).items():
        value = getattr(job, name)
        if name in but or ("size" in declared.keywords and not job.is_given(name)):
            continue
        if declared.function is CollectionProperty:
            fields = inspect.get_annotations(declared.keywords["type"])
            value = [{field: getattr(entry, field) for field in fields} for entry in value]
        elif hasattr(value, "__len__") and not isinstance(value, str):
            value = np.asarray(value).tolist()
        values[name] = value
    return values


def assign_arguments(job: Job, values: dict[str, Any]) -> None:
    """An operator takes data-blocks by name, and a stored job by pointer."""
    wanted = declarations(type(job))
    for name, value in values.items():
        if name not in wanted:
            continue
        if wanted[name].function is CollectionProperty:
            getattr(job, name).clear()
            for fields in value:
                entry = getattr(job, name).add()
                for field, content in fields.items():
                    setattr(entry, field, content)
            continue
        if name in job.references:
            wants_name = isinstance(getattr(job, name), str)
            if isinstance(value, str) and not wants_name:
                value = named_in(getattr(bpy.data, blocks_of(job.references[name])), value)
            elif wants_name and not isinstance(value, str):
                value = value.name_full if value else ""
        setattr(job, name, value)


def plain_arguments(job: Job) -> dict[str, Any]:
    """With names for pointers, so that JSON can hold them."""
    values = arguments_of(job)
    return {name: getattr(value, "name_full", value) for name, value in values.items()}


def changed_arguments(job: Job, keyed: dict[str, Any]) -> list[str]:
    """Those that differ from `keyed`. One that is newer than it counts as keyed at its default.

    Objects and bones may only have been renamed, so they are left to the digest of the inputs.
    """
    properties = getattr(job, "bl_rna").properties  # noqa: B009
    values = arguments_of(job, but={*job.references, *job.bone_references})
    return [
        name
        for name, value in values.items()
        if value != keyed.get(name, getattr(properties[name], "default", []))
    ]


def is_repointed(job: Job, keyed: dict[str, Any]) -> bool:
    """Whether a field names another object or bone than in `keyed`, not one that was renamed."""
    present = plain_arguments(job)

    def is_still_there(name: str) -> bool:
        if name in job.references:
            return bool(named_in(getattr(bpy.data, blocks_of(job.references[name])), keyed[name]))
        armature = getattr(job, job.bone_references[name])
        return bool(armature) and keyed[name] in bones_of(armature)

    return any(
        (present[name] or "") != (keyed.get(name) or "")
        and (not keyed.get(name) or is_still_there(name))
        for name in (*job.references, *job.bone_references)
    )


def deleted_objects(job: Job, keyed: dict[str, Any]) -> list[str]:
    """Those in `keyed` whose fields Blender has emptied, because they are gone."""
    emptied = (
        keyed.get(name)
        for name, kind in job.references.items()
        if kind is bpy.types.Object and not getattr(job, name)
    )
    return [name for name in emptied if name and not named_in(bpy.data.objects, name)]
