"""Putting a drawing on the screen."""

import blf
import gpu
import numpy as np
from gpu_extras.batch import batch_for_shader

from ..core.arrays import Array
from .drawing import Drawing
from .preferences import colours
from .view import segments_of

# A dark edge under every line keeps it readable on any theme and any material.
_EDGE = (0.0, 0.0, 0.0, 0.65)
# Sizes in interface pixels.
_EDGE_WIDTH = 1
_DOT_RADIUS, _DOT_LINE_WIDTH = 4, 3
_TEXT_SIZE = 15
_SPOT_RADII = {"TICK": 2.5, "KEY": 5}
_DIAMOND = np.array([(1, 0), (0, 1), (-1, 0), (0, -1)])
# A label stands up and to the right of its point, so that it does not cover it.
_TEXT_OFFSET = 12
# Blender's default font, and the shadow level that it draws as an outline.
_FONT, _OUTLINE = 0, 6
# A dot is drawn as a ring. At its size, twelve sides look round.
_RING_ANGLES = np.linspace(0, 2 * np.pi, 12, endpoint=False)
_RING = segments_of(np.column_stack([np.cos(_RING_ANGLES), np.sin(_RING_ANGLES)]), closed=True)


def _stroke(size: Array, pixels: Array, colour: tuple[float, ...], width: float) -> None:
    shader = gpu.shader.from_builtin("POLYLINE_UNIFORM_COLOR")
    positions = np.pad(pixels.reshape(-1, 2), ((0, 0), (0, 1))).astype(np.float32)
    shader.uniform_float("viewportSize", size.tolist())
    shader.uniform_float("lineWidth", width)
    shader.uniform_float("color", colour)
    batch_for_shader(shader, "LINES", {"pos": positions}).draw(shader)  # type: ignore[dict-item]


def fill(corners: Array, colour: tuple[float, ...]) -> None:
    """Four-cornered shapes, in pixels: (n, 4, 2)."""
    shader = gpu.shader.from_builtin("UNIFORM_COLOR")
    positions = corners[:, (0, 1, 2, 0, 2, 3)].reshape(-1, 2).astype(np.float32)
    shader.uniform_float("color", colour)
    batch_for_shader(shader, "TRIS", {"pos": positions}).draw(shader)  # type: ignore[dict-item]


def write(labels: list[tuple[Array, str]], size: float, *, outlined: bool = True) -> None:
    """White text, each at a pixel."""
    blf.size(_FONT, size)
    blf.color(_FONT, 1, 1, 1, 1)
    if outlined:
        blf.enable(_FONT, blf.SHADOW)
    blf.shadow(_FONT, _OUTLINE, 0, 0, 0, 1)
    blf.shadow_offset(_FONT, 0, 0)
    for (x, y), text in labels:
        blf.position(_FONT, x, y, 0)
        blf.draw(_FONT, text)
    blf.disable(_FONT, blf.SHADOW)


def paint(drawing: Drawing) -> None:
    """Call from a POST_PIXEL draw handler."""
    view, palette = drawing.view, colours()
    strokes = [
        (view.project_segments(lines), colour, width) for lines, colour, width in drawing.lines
    ]
    strokes += [
        (view.project(dot) + _RING * _DOT_RADIUS * view.scale, colour, _DOT_LINE_WIDTH)
        for dot, colour in drawing.dots
    ]
    strokes = [stroke for stroke in strokes if len(stroke[0])]
    gpu.state.blend_set("ALPHA")
    for pixels, _, width in strokes:
        _stroke(view.size, pixels, _EDGE, (width + 2 * _EDGE_WIDTH) * view.scale)
    for pixels, colour, width in strokes:
        _stroke(view.size, pixels, palette[colour], width * view.scale)
    for points, colour, kind in drawing.spots:
        if len(pixels := view.project(points[~view.is_behind(points)])[:, None]):
            radius = _SPOT_RADII[kind]
            fill(pixels + _DIAMOND * (radius + 1.5 * _EDGE_WIDTH) * view.scale, _EDGE)
            fill(pixels + _DIAMOND * radius * view.scale, palette[colour])
    gpu.state.blend_set("NONE")
    labels = [(view.project(at) + _TEXT_OFFSET * view.scale, text) for at, text in drawing.labels]
    write(labels, _TEXT_SIZE * view.scale)
