"""The one frame range and the one set of key options that the sidebar shows for all jobs.

Each job still stores its own, as scripts and older files have them. A field here shows that of
the chosen job, and sets them all.
"""

from collections.abc import Iterator
from typing import Any

import bpy
from bpy.props import EnumProperty
from bpy.types import PropertyGroup

from ..recipes.jobs.arguments import declarations
from ..recipes.jobs.job import Job
from ..recipes.jobs.properties import Declared, flag
from .base import range_of
from .catalogue import OPERATORS

RANGE = ("frame_start", "frame_end")
KEY_OPTIONS = ("keys", "tolerance", "angle_tolerance", "keep_children", "ignore_locks")


def _chosen(shared: Any) -> Any:
    return shared.id_data.trunnion.chosen_job


def _all_jobs(shared: Any) -> Iterator[Any]:
    return (getattr(shared.id_data.trunnion, job.key) for job in OPERATORS)


def _set_range(shared: Any, start: int, end: int) -> None:
    for job in _all_jobs(shared):
        job.frame_start, job.frame_end = start, end


def _range_field(place: int) -> Declared:
    def set_end(shared: Any, frame: int) -> None:
        span = list(range_of(_chosen(shared), bpy.context).span)
        span[place] = frame
        _set_range(shared, *span)

    declared = declarations(Job)[RANGE[place]]
    return declared.function(
        **declared.keywords,
        get=lambda shared: range_of(_chosen(shared), bpy.context).span[place],
        set=set_end,
    )


def _option_field(name: str) -> Declared:
    declared = declarations(Job)[name]
    # An enum's getter and setter go by number.
    choices = (
        [each[0] for each in declared.keywords["items"]]
        if declared.function is EnumProperty
        else []
    )

    def get(shared: Any) -> Any:
        value = getattr(_chosen(shared), name)
        return choices.index(value) if choices else value

    def set_all(shared: Any, value: Any) -> None:
        for job in _all_jobs(shared):
            setattr(job, name, choices[value] if choices else value)

    return declared.function(**declared.keywords, get=get, set=set_all)


def _set_automatic(shared: Any, is_automatic: bool) -> None:
    if not is_automatic:
        _set_range(shared, *range_of(_chosen(shared), bpy.context).span)
        return
    for job in _all_jobs(shared):
        for name in RANGE:
            job.property_unset(name)


class TRUNNION_PG_shared(PropertyGroup):
    auto_range: flag(
        "Automatic Range",
        "Key over the selected keys, else the preview range, else from the playhead",
        get=lambda shared: not any(map(_chosen(shared).is_given, RANGE)),
        set=_set_automatic,
    )


TRUNNION_PG_shared.__annotations__.update(
    {name: _range_field(place) for place, name in enumerate(RANGE)}
    | {name: _option_field(name) for name in KEY_OPTIONS}
)
