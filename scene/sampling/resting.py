"""The frames outside which nothing that moves an item changes, so that they need no playing."""

import math

from bpy.types import Constraint, Object, Scene

from ..animation.actions import curves_played_by, strips_of
from ..animation.nla import time_stretch
from ..animation.switches import acting_constraints
from ..items import Item
from .dependencies import Dependencies, blocks_of_object, is_animated, is_simulated

# These read nothing but their targets' poses.
_TIMELESS_CONSTRAINTS = (
    "ARMATURE",
    "CHILD_OF",
    "COPY_",
    "DAMPED_TRACK",
    "FLOOR",
    "IK",
    "LIMIT_",
    "LOCKED_TRACK",
    "MAINTAIN_VOLUME",
    "STRETCH_TO",
    "TRACK_TO",
)
_ALWAYS = -math.inf, math.inf


def _is_timeless(constraint: Constraint) -> bool:
    target = getattr(constraint, "target", None)
    on_vertices = target and target.type != "ARMATURE" and getattr(constraint, "subtarget", "")
    return constraint.type.startswith(_TIMELESS_CONSTRAINTS) and not on_vertices


def _keyed_range(obj: Object) -> tuple[float, ...]:
    """Empty if it has no keys."""
    animation = obj.animation_data
    if (
        is_simulated(obj)
        or obj.parent_type.startswith("VERTEX")
        or (obj.pose and obj.pose.ik_solver != "LEGACY")
    ):
        return _ALWAYS
    if any(map(is_animated, blocks_of_object(obj)[1:])):
        return _ALWAYS
    if not animation:
        return ()
    if (
        animation.drivers
        or animation.use_tweak_mode
        or animation.action_extrapolation != "HOLD"
        or any(strips_of(animation, playing=True))
    ):
        return _ALWAYS
    if any(
        curve.modifiers or curve.extrapolation != "CONSTANT"
        for curve in curves_played_by(animation)
    ):
        return _ALWAYS
    return animation.action.curve_frame_range[:] if animation.action else ()


def moving_range(
    items: list[Item], dependencies: Dependencies, scene: Scene
) -> tuple[float, float]:
    closure = dependencies.all_read(items)
    if not all(_is_timeless(each) for item in closure for each in acting_constraints(item)):
        return _ALWAYS
    ends = [
        end / time_stretch(scene)
        for obj in {item.obj for item in closure}
        for end in _keyed_range(obj)
    ]
    return (min(ends), max(ends)) if ends else (0, 0)
