"""Making a job into a property group, so that a file can hold its arguments."""

from collections.abc import Callable
from typing import Any

from bpy.props import CollectionProperty, PointerProperty
from bpy.types import Context, Object, PropertyGroup

from ..scene.items import OVERRIDABLE, OVERRIDABLE_LIST
from ..scene.shapes.spline_data import PATH_TYPES
from .arguments import declarations
from .job import Job


def _is_path(group: Any, obj: Object) -> bool:
    return obj.type in PATH_TYPES


def stored_job(
    job: type[Job], name: str, defaults: dict[str, Any], update: Callable[..., None] | None = None
) -> type:
    """Names become pointers, which get an eyedropper and survive renaming.

    A recipe's group has an `update` callback, and the sidebar's has none.
    """

    def on_new_reference(group: Job, context: Context) -> None:
        group.drop_stale_arguments()
        if update:
            update(group, context)

    properties = {}
    for argument, declared in declarations(job).items():
        kind, settings = declared.function, dict(declared.keywords)
        settings["options"] = settings["options"] - {"SKIP_SAVE"}
        settings["override"] = OVERRIDABLE_LIST if kind is CollectionProperty else OVERRIDABLE
        if update and kind is not CollectionProperty:
            settings["update"] = update
        if argument in job.references:
            kind, settings["type"] = PointerProperty, job.references[argument]
            settings["update"] = on_new_reference
        if argument == "curve":
            settings["poll"] = _is_path
        if argument in defaults:
            settings["default"] = defaults[argument]
        properties[argument] = kind(**settings)
    return type(
        name, (job, PropertyGroup), {"__annotations__": properties, "is_recipe": bool(update)}
    )
