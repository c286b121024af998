"""Making a job into a property group, so that a file can hold its arguments."""

from collections.abc import Callable
from typing import Any, ClassVar

from bpy.props import CollectionProperty, PointerProperty
from bpy.types import Context, Object, PropertyGroup, bpy_prop_collection

from ...scene.items import OVERRIDABLE, OVERRIDABLE_LIST
from ...scene.shapes.spline_data import PATH_TYPES
from ...scene.stored.weak_pointers import TRUNNION_PG_weak_pointer, weak_name, weak_property
from .arguments import declarations
from .job import Job
from .properties import Declared, flag, pointer

# These are one setting for all jobs. The sidebar lists any that is not at its default.
KEY_OPTIONS = ("keys", "angle_tolerance", "ignore_locks")
# A gesture shows or sets the others itself.
_LASTING = (*KEY_OPTIONS, "animate", "angle")


def _is_path(group: Job, obj: Object) -> bool:
    return obj.type in PATH_TYPES


def _stored(job: type[Job], argument: str, **extra: Any) -> Declared:
    """An argument's property as a file holds it. A name becomes a pointer."""
    declared = declarations(job)[argument]
    kind, settings = declared.function, {**declared.keywords, **extra}
    settings["options"] = settings["options"] - {"SKIP_SAVE"}
    # Format 1 kept recipes on objects, where a library override may have changed them.
    settings["override"] = OVERRIDABLE_LIST if kind is CollectionProperty else OVERRIDABLE
    if kind is CollectionProperty:
        settings.pop("update", None)
    if argument in job.references:
        kind, settings["type"] = PointerProperty, job.references[argument]
    if argument == "curve":
        settings["poll"] = _is_path
    return kind(**settings)


def recipe_group(job: type[Job], on_change: Callable[[Job, Context], None]) -> type:
    def on_new_reference(group: Job, context: Context) -> None:
        group.drop_stale_arguments()
        on_change(group, context)

    properties = {
        name: _stored(job, name, update=on_new_reference if name in job.references else on_change)
        for name in declarations(job)
    }
    members = {"__annotations__": properties, "is_recipe": True}
    return type(f"TRUNNION_PG_{job.key}_recipe", (job, PropertyGroup), members)


def _stop_fitting(group: Any, context: Context) -> None:
    group.fits_shot = False


class NextJob:
    """The sidebar's settings last for one run, so that none shapes a later one unseen."""

    passing: ClassVar[list[str]]

    @property
    def is_set_up(self: Any) -> bool:
        """Whether any has been set since."""
        held = ((name, getattr(self, name)) for name in self.passing)
        return not getattr(self, "fits_shot", True) or any(
            bool(value)
            if name in self.references or isinstance(value, bpy_prop_collection)
            else self.is_given(name)
            for name, value in held
        )

    def clear(self: Any) -> None:
        for name in self.passing:
            self.property_unset(weak_name(name) if self.references.get(name) is Object else name)
        if self.fitted_arguments:
            self.fits_shot = True


def sidebar_group(job: type[Job]) -> type:
    """The sidebar's settings point at objects weakly, so as not to keep them alive."""
    properties: dict[str, Declared] = {}
    defaults = {"wait": True, **job.sidebar_defaults}
    for name, declared in declarations(job).items():
        if job.references.get(name) is Object:
            label = declared.keywords["name"]
            properties[weak_name(name)] = pointer(TRUNNION_PG_weak_pointer, name=label)
        elif name in defaults:
            properties[name] = _stored(job, name, default=defaults[name])
        elif name in job.fitted_arguments:
            properties[name] = _stored(job, name, update=_stop_fitting)
        else:
            properties[name] = _stored(job, name)
    if job.fitted_arguments:
        properties["fits_shot"] = flag(
            "Automatic", "Choose these to suit what the selection already does", default=True
        )
    passing = [name for name in declarations(job) if name not in _LASTING]
    members = {"__annotations__": properties, "passing": passing}
    return type(f"TRUNNION_PG_{job.key}_settings", (job, NextJob, PropertyGroup), members)


def replace_object_names(group: type[Job]) -> None:
    """Call once a sidebar group is registered, which gives it the job's names of objects too."""
    for name, kind in group.references.items():
        if kind is Object:
            setattr(group, name, weak_property(name))
