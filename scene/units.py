"""Lengths, angles and time as the user reads them."""

import math

import bpy
from bpy.types import Scene

from ..core.keys.deviation import Deviation
from .words import message


def metre_in(scene: Scene) -> float:
    """In scene units."""
    units = scene.unit_settings
    return 1.0 if units.system == "NONE" else float(1 / units.scale_length)


def frame_rate_of(scene: Scene) -> float:
    return float(scene.render.fps / scene.render.fps_base)


def length_text(scene: Scene, length: float) -> str:
    metres, system = round(length / metre_in(scene), 7), scene.unit_settings.system
    if system == "NONE":
        return f"{metres:.3g}"
    return bpy.utils.units.to_string(system, "LENGTH", metres, precision=3)


def angle_text(angle: float) -> str:
    # Adding zero turns −0 into 0.
    return f"{round(math.degrees(angle), 3) + 0:.6g}°"


def deviation_text(scene: Scene, deviation: Deviation) -> str:
    return message("{} and {}", length_text(scene, deviation.distance), angle_text(deviation.angle))
