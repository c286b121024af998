"""Putting a drawing on the screen."""

from typing import Any

import blf
import bpy
import gpu
import numpy as np
from gpu_extras.batch import batch_for_shader

from ..core.arrays import Array
from .drawing import Drawing
from .view import segments_of

# A dark edge under every line keeps it readable on any theme and any material.
_EDGE = (0.0, 0.0, 0.0, 0.65)
_RING = segments_of(
    np.array([(np.cos(turn), np.sin(turn)) for turn in np.arange(12) * np.pi / 6]), closed=True
)


def _colours() -> dict[str, tuple[float, ...]]:
    theme: Any = bpy.context.preferences.themes[0]  # type: ignore[union-attr]
    interface = theme.user_interface
    colours = {
        "HOVER": (1.0, 0.8, 0.1),
        "CHOSEN": (0.2, 0.85, 1.0),
        "X": interface.axis_x,
        "Y": interface.axis_y,
        "Z": interface.axis_z,
    }
    return {name: (*colour[:3], 1.0) for name, colour in colours.items()}


def _stroke(size: Array, pixels: Array, colour: tuple[float, ...], width: float) -> None:
    shader: Any = gpu.shader.from_builtin("POLYLINE_UNIFORM_COLOR")
    positions = np.pad(pixels.reshape(-1, 2), ((0, 0), (0, 1))).astype(np.float32)
    shader.uniform_float("viewportSize", size.tolist())
    shader.uniform_float("lineWidth", width)
    shader.uniform_float("color", colour)
    batch_for_shader(shader, "LINES", {"pos": positions}).draw(shader)  # type: ignore[dict-item]


def paint(drawing: Drawing) -> None:
    """Call from a POST_PIXEL draw handler."""
    view, colours = drawing.view, _colours()
    strokes = [
        (view.project_segments(lines), colour, width) for lines, colour, width in drawing.lines
    ]
    strokes += [
        (view.project(dot) + _RING * 4 * view.scale, colour, 3) for dot, colour in drawing.dots
    ]
    gpu.state.blend_set("ALPHA")
    for pixels, _, width in strokes:
        _stroke(view.size, pixels, _EDGE, (width + 2) * view.scale)
    for pixels, colour, width in strokes:
        _stroke(view.size, pixels, colours[colour], width * view.scale)
    gpu.state.blend_set("NONE")

    blf.size(0, 15 * view.scale)
    blf.color(0, 1, 1, 1, 1)
    blf.enable(0, blf.SHADOW)
    blf.shadow(0, 6, 0, 0, 0, 1)
    blf.shadow_offset(0, 0, 0)
    for point, text in drawing.labels:
        x, y = view.project(point) + 12 * view.scale
        blf.position(0, x, y, 0)
        blf.draw(0, text)
    blf.disable(0, blf.SHADOW)
