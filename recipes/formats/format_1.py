"""The digests of stored format 1, by which its recipes are known to be up to date and intact."""

import hashlib
from typing import Any

import numpy as np
from bpy.types import FCurve

from ...core.arrays import floats
from ...core.keys.keyframes import SAME_FRAME, frames_of, inside
from ...scene.animation.fcurves import read_keys
from ...scene.items import Span
from ..jobs.arguments import arguments_of
from ..jobs.job import Job

_SHARED = "frame_start frame_end easing keys tolerance angle_tolerance ignore_locks"
_OWN = {
    "rotate": ("axis_start axis_end angle slide reflect animate"),
    "swing": ("hinge angle animate"),
    "align": (
        "target_object target_bone target_points source_points animate motion keep_offset "
        "pairing position_axes rotation_axes match_scale source_axis target_axis flip spin "
        "offset least_twist"
    ),
    "pin": (""),
    "follow": (
        "curve spline_index smooth through closed orientation forward_axis up_axis end_object "
        "turns look_at corner_rounding bank bank_limit wheelbase start_factor end_factor laps "
        "reverse from_nearest keep_offset speed by_parameter marks train spacing"
    ),
    "wheels": ("axle radius"),
    "arc": ("between turns"),
    "tumble": ("direction steps timing"),
}

# In the order in which their values went into a recipe's digest.
FIRST_ARGUMENTS = {kind: f"{_SHARED} {own}".split() for kind, own in _OWN.items()}


def digest_of(job: Job) -> str:
    """What format 1 kept in `made_with`."""
    arguments = arguments_of(job)
    values = [arguments[name] for name in FIRST_ARGUMENTS[job.key] if name in arguments]
    return hashlib.sha256(repr([getattr(v, "name", v) for v in values]).encode()).hexdigest()


def seal_matches(seal: list[Any], curves: list[FCurve | None], span: Span) -> bool:
    """A seal was a digest of the keys in the range, with weighted sums of their handles."""
    digest, sums = hashlib.sha256(), []
    for curve in curves:
        keys = read_keys(curve)
        keys = keys[inside(keys, span)]
        if len(keys) == 1 and np.abs(frames_of(keys)[0] - floats(span)).min() < SAME_FRAME:
            keys = keys[:0]
        digest.update(keys["co"].tobytes() + keys["interpolation"][:-1].tobytes() + b"|")
        handles = np.hstack([keys["handle_right"][:-1], keys["handle_left"][1:]])
        reach = floats(handles) - np.hstack([keys["co"][:-1], keys["co"][1:]])
        sums.append((1 + np.arange(len(reach)) % 7 / 7) @ reach)
    if digest.hexdigest() != seal[0]:
        return False
    old_sums, allowed = np.moveaxis(floats(seal[1]), 1, 0)
    return bool(np.all(np.abs(old_sums - sums) <= allowed))
