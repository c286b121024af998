"""Fields that show the chosen job's arguments as they will come out, wherever they come from."""

from collections.abc import Callable
from typing import Any

import bpy
from bpy.props import EnumProperty
from bpy.types import PropertyGroup

from ..recipes.jobs.arguments import assign_arguments, declarations
from ..recipes.jobs.groups import KEY_OPTIONS
from ..recipes.jobs.job import Job
from ..recipes.jobs.properties import Declared, flag
from ..recipes.stored.recipe import active_recipe
from ..viewport.trail import shown_item
from .base import range_of
from .catalogue import OPERATORS
from .foreseen import foreseen

_RANGE = ("frame_start", "frame_end")
_EASES = ("ease_in", "ease_out")
# The share of the range over which each preset eases in, and out.
_EASE_SHARES = {"EASE_IN": (1, 0), "EASE_OUT": (0, 1), "EASE_IN_OUT": (0.5, 0.5)}
_FORESEEN = {"easing", "orientation", *(name for job in OPERATORS for name in job.fitted_arguments)}


def _chosen(shared: Any) -> Any:
    return shared.id_data.trunnion.chosen_job


def _field(name: str, get: Callable[[Any], Any], put: Callable[[Any, Any], None]) -> Declared:
    """`get` and `put` take the chosen job."""
    declared = next(declarations(job)[name] for job in OPERATORS if name in declarations(job))
    # An enum's getter and setter go by number.
    is_enum = declared.function is EnumProperty
    choices = [each[0] for each in declared.keywords["items"]] if is_enum else []

    def getter(shared: Any) -> Any:
        value = get(job) if hasattr(job := _chosen(shared), name) else None
        return 0 if value is None else choices.index(value) if choices else value

    def setter(shared: Any, value: Any) -> None:
        put(_chosen(shared), choices[value] if choices else value)

    return declared.function(**declared.keywords, get=getter, set=setter)


def _range_field(name: str) -> Declared:
    def ends(job: Any) -> dict[str, int]:
        return dict(zip(_RANGE, range_of(job, bpy.context).span, strict=True))

    return _field(
        name,
        lambda job: ends(job)[name],
        lambda job, frame: assign_arguments(job, ends(job) | {name: frame}),
    )


def _option_field(name: str) -> Declared:
    def set_all(job: Any, value: Any) -> None:
        for each in OPERATORS:
            setattr(getattr(job.id_data.trunnion, each.key), name, value)

    return _field(name, lambda job: getattr(job, name), set_all)


def _foreseen_field(name: str) -> Declared:
    def take_over(job: Any, value: Any) -> None:
        """Setting one that was automatic leaves the others as they showed."""
        others = job.fitted_arguments if name in job.fitted_arguments else ()
        shown = {each: foreseen.value(job, each, bpy.context) for each in others}
        assign_arguments(job, shown | {name: value})

    return _field(name, lambda job: foreseen.value(job, name, bpy.context), take_over)


def _shown(shared: Any) -> tuple[Any, dict[str, float]]:
    """The job whose fields show, and what its automatic arguments came to, if it has been keyed."""
    recipe = active_recipe(shown_item(bpy.context))
    if recipe and recipe.is_readable and not shared.id_data.trunnion.is_preparing:
        return recipe.job, recipe.record.found
    return _chosen(shared), {}


def _automatic_fields(name: str, job: type[Job]) -> dict[str, Declared]:
    """For an argument that is automatic at zero: the value that is in use, and a switch."""

    def in_use(shared: Any) -> float:
        shown, found = _shown(shared)
        return float(getattr(shown, name, 0) or found.get(name, 0))

    def put(shared: Any, value: float) -> None:
        setattr(_shown(shared)[0], name, value)

    declared = declarations(job)[name]
    return {
        f"{name}_in_use": declared.function(**declared.keywords, get=in_use, set=put),
        f"{name}_is_automatic": flag(
            "Automatic",
            "Work this out from the shot",
            get=lambda shared: not getattr(_shown(shared)[0], name, 0),
            set=lambda shared, is_on: put(
                shared, 0 if is_on else in_use(shared) or job.automatic[name]
            ),
        ),
    }


def _ease_field(name: str, other: str) -> Declared:
    """It shows what the preset comes to, so that setting one end does not undo the other."""

    def amounts(shared: Any) -> tuple[Any, dict[str, float], int]:
        job = _shown(shared)[0]
        start, end = job.span if job.is_recipe else range_of(job, bpy.context).span
        preset = job.easing if job.is_recipe else foreseen.value(job, "easing", bpy.context)
        shares = _EASE_SHARES.get(preset, (0, 0))
        frames = [job.ease_in, job.ease_out]
        frames = frames if any(frames) else [(end - start) * each for each in shares]
        return job, dict(zip(_EASES, frames, strict=True)), end - start

    def put(shared: Any, frames: float) -> None:
        job, shown, duration = amounts(shared)
        if not (job.ease_in or job.ease_out):
            setattr(job, other, min(shown[other], max(duration - frames, 0)))
        setattr(job, name, frames)
        if any(shown.values()) and not (job.ease_in or job.ease_out) and job.easing in _EASE_SHARES:
            job.easing = "LINEAR"

    declared = declarations(Job)[name]
    return declared.function(
        **declared.keywords, get=lambda shared: amounts(shared)[1][name], set=put
    )


def _set_automatic(shared: Any, is_automatic: bool) -> None:
    job = _chosen(shared)
    job.frame_start, job.frame_end = range_of(job, bpy.context).span
    for name in _RANGE if is_automatic else ():
        job.property_unset(name)


class TRUNNION_PG_shared(PropertyGroup):
    auto_range: flag(
        "Automatic Range",
        "Key over the selected keys, else the preview range, else from the playhead",
        get=lambda shared: not any(map(_chosen(shared).is_given, _RANGE)),
        set=_set_automatic,
    )


TRUNNION_PG_shared.__annotations__.update(
    {name: _range_field(name) for name in _RANGE}
    | {_EASES[0]: _ease_field(*_EASES), _EASES[1]: _ease_field(*reversed(_EASES))}
    | {name: _option_field(name) for name in (*KEY_OPTIONS, "tolerance", "keep_children")}
    | {name: _foreseen_field(name) for name in sorted(_FORESEEN)}
)
for job in reversed(OPERATORS):
    for name in job.automatic:
        TRUNNION_PG_shared.__annotations__.update(_automatic_fields(name, job))
