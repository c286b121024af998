"""Blender's properties, declared so that no call inherits a value from the call before."""

import math
from typing import Any, TypeAlias

from bpy.props import (
    BoolProperty,
    BoolVectorProperty,
    CollectionProperty,
    EnumProperty,
    FloatProperty,
    FloatVectorProperty,
    IntProperty,
    PointerProperty,
    StringProperty,
)

from ...core.geometry.axes import AXIS_NAMES
from ...scene.items import OVERRIDABLE, OVERRIDABLE_LIST

LAST_FRAME = 1_048_574


# What a call of `bpy.props` returns. The stubs give it no type.
Declared: TypeAlias = Any


def _declare(kind: Any, name: str, description: str, **settings: Any) -> Declared:
    options = {"SKIP_SAVE", *settings.pop("options", ())}
    return kind(name=name, description=description, options=options, **settings)


def _declare_plain(function: Any, **settings: object) -> Declared:
    return function(**settings)


def flag(name: str, description: str, **settings: object) -> Declared:
    return _declare(BoolProperty, name, description, **settings)


def axis_flags(name: str, description: str) -> Declared:
    return _declare(BoolVectorProperty, name, description, subtype="XYZ", default=(True,) * 3)


def whole(name: str, description: str, **settings: object) -> Declared:
    return _declare(IntProperty, name, description, **settings)


def frame_number(name: str, description: str, default: int, **settings: object) -> Declared:
    return whole(name, description, default=default, min=-LAST_FRAME, max=LAST_FRAME, **settings)


def number(name: str, description: str, **settings: object) -> Declared:
    return _declare(FloatProperty, name, description, **settings)


def distance(name: str, description: str, **settings: object) -> Declared:
    return number(name, description, subtype="DISTANCE", **settings)


def degrees(name: str, description: str, default: float = 0.0, **settings: object) -> Declared:
    """Shown, and given its default, in degrees; held in radians."""
    settings = {"step": 100, "precision": 3, "default": math.radians(default), **settings}
    return number(name, description, subtype="ANGLE", **settings)


def vector(name: str, description: str, **settings: object) -> Declared:
    return _declare(
        FloatVectorProperty, name, description, **{"subtype": "TRANSLATION", "size": 3, **settings}
    )


def three_points(name: str, description: str) -> Declared:
    return _declare(FloatVectorProperty, name, description, size=(3, 3), options={"HIDDEN"})


def text(name: str, description: str, **settings: object) -> Declared:
    return _declare(StringProperty, name, description, **settings)


def choice(
    name: str, description: str, *items: tuple[str, str, str], **settings: object
) -> Declared:
    """Files store a choice by its place in `items`, so new ones go at the end."""
    return _declare(EnumProperty, name, description, items=items, **settings)


def pointer(kind: type, **settings: object) -> Declared:
    return _declare_plain(PointerProperty, type=kind, override=OVERRIDABLE, **settings)


def collection(kind: type) -> Declared:
    """A list on an object or a bone, which a library override may add to."""
    return _declare_plain(CollectionProperty, type=kind, override=OVERRIDABLE_LIST)


def list_index(name: str) -> Declared:
    return _declare_plain(IntProperty, name=name, min=0, options=set(), override=OVERRIDABLE)


def progress_array(size: int) -> Declared:
    return _declare_plain(FloatVectorProperty, name="Progress", size=size, override=OVERRIDABLE)


def axis_choice(
    name: str, description: str, *, auto: str = "", extra: tuple[str, str, str] | None = None
) -> Declared:
    """Z by default; or AUTO, if `auto` says what that means."""
    items = [(axis, axis, "") for axis in AXIS_NAMES]
    if auto:
        items.append(("AUTO", "Auto", auto))
    if extra:
        items.append(extra)
    return choice(name, description, *items, default="AUTO" if auto else "Z")
