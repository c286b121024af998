"""Putting a drawing on the screen."""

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
# Sizes in interface pixels.
_EDGE_WIDTH = 1
_DOT_RADIUS, _DOT_LINE_WIDTH = 4, 3
_TEXT_SIZE = 15
# A label stands up and to the right of its point, so that it does not cover it.
_TEXT_OFFSET = 12
# Blender's default font, and the shadow level that it draws as an outline.
_FONT, _OUTLINE = 0, 6
# A dot is drawn as a ring. At its size, twelve sides look round.
_RING_ANGLES = np.linspace(0, 2 * np.pi, 12, endpoint=False)
_RING = segments_of(np.column_stack([np.cos(_RING_ANGLES), np.sin(_RING_ANGLES)]), closed=True)


def _colours() -> dict[str, tuple[float, ...]]:
    theme = bpy.context.preferences.themes[0]  # type: ignore[union-attr]
    interface = theme.user_interface
    colours = {
        "HOVER": (1.0, 0.8, 0.1),
        "CHOSEN": (0.2, 0.85, 1.0),
        "GHOST": (0.85, 0.85, 0.85),
        "X": interface.axis_x,
        "Y": interface.axis_y,
        "Z": interface.axis_z,
    }
    return {name: (*colour[:3], 1.0) for name, colour in colours.items()}


def _stroke(size: Array, pixels: Array, colour: tuple[float, ...], width: float) -> None:
    shader = gpu.shader.from_builtin("POLYLINE_UNIFORM_COLOR")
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
        (view.project(dot) + _RING * _DOT_RADIUS * view.scale, colour, _DOT_LINE_WIDTH)
        for dot, colour in drawing.dots
    ]
    gpu.state.blend_set("ALPHA")
    for pixels, _, width in strokes:
        _stroke(view.size, pixels, _EDGE, (width + 2 * _EDGE_WIDTH) * view.scale)
    for pixels, colour, width in strokes:
        _stroke(view.size, pixels, colours[colour], width * view.scale)
    gpu.state.blend_set("NONE")

    blf.size(_FONT, _TEXT_SIZE * view.scale)
    blf.color(_FONT, 1, 1, 1, 1)
    blf.enable(_FONT, blf.SHADOW)
    blf.shadow(_FONT, _OUTLINE, 0, 0, 0, 1)
    blf.shadow_offset(_FONT, 0, 0)
    for point, text in drawing.labels:
        x, y = view.project(point) + _TEXT_OFFSET * view.scale
        blf.position(_FONT, x, y, 0)
        blf.draw(_FONT, text)
    blf.disable(_FONT, blf.SHADOW)
