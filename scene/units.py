"""Lengths and angles as the user reads them."""

import math
from typing import Any

import bpy


def metre_in(scene: Any) -> float:
    """In scene units."""
    units = scene.unit_settings
    return 1.0 if units.system == "NONE" else float(1 / units.scale_length)


def length_text(scene: Any, length: float) -> str:
    metres, system = round(length / metre_in(scene), 7), scene.unit_settings.system
    if system == "NONE":
        return f"{metres:.3g}"
    return bpy.utils.units.to_string(system, "LENGTH", metres, precision=3)


def angle_text(angle: float) -> str:
    return f"{round(math.degrees(angle), 3) + 0:.6g}°"
