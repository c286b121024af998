"""A linked action points at its library's objects, where the scene has overrides of them."""

import bpy
from bpy.types import Object


def as_seen_by(user: Object, named: Object) -> Object:
    """Return the override of a linked object that belongs with `user`, or else that object."""
    if not (named.library and user.override_library):
        return named
    overrides = [
        obj
        for obj in bpy.data.objects
        if obj.override_library and obj.override_library.reference == named and obj.users_scene
    ]
    if user in overrides:
        return user
    root = user.override_library.hierarchy_root
    related = (
        obj
        for obj in overrides
        if obj.override_library and obj.override_library.hierarchy_root == root
    )
    return next(related, overrides[0] if len(overrides) == 1 else named)
