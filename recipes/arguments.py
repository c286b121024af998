"""A job's arguments as plain values, to move among operators, the sidebar and recipes."""

import hashlib
import inspect
from collections.abc import Container
from typing import Any

import bpy
import numpy as np
from bpy.props import CollectionProperty

from .format_1 import FIRST_ARGUMENTS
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
                value = getattr(bpy.data, blocks_of(job.references[name])).get(value)
            elif wants_name and not isinstance(value, str):
                value = value.name if value else ""
        setattr(job, name, value)


def arguments_digest(job: Job) -> str:
    """An argument that the first release lacked counts only when it is not at its default."""
    this: Any = job
    values = []
    for name, value in arguments_of(job).items():
        if name in FIRST_ARGUMENTS[job.key]:
            values.append(getattr(value, "name", value))
        elif value != getattr(this.bl_rna.properties[name], "default", None):
            values.append((name, getattr(value, "name", value)))
    return hashlib.sha256(repr(values).encode()).hexdigest()
