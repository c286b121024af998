"""Splines from each kind of Blender data. A reader returns one builder for each spline."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from bpy.types import Curve, Depsgraph, Mesh, Object
from bpy.types import Spline as BlenderSpline
from mathutils import Matrix

from ...core.arrays import Array, floats
from ...core.curves.splines import (
    Spline,
    bezier_spline,
    catmull_rom_spline,
    nurbs_knots,
    nurbs_spline,
    poly_spline,
    smooth_spline,
)
from ...core.meshes.edge_chains import edge_runs
from ..columns import column

# Builds one spline when called, so that the others cost nothing and cannot raise.
Builder = Callable[[], Spline]

PATH_TYPES = ("CURVE", "CURVES", "MESH", "GPENCIL", "GREASEPENCIL")
# These always act on a curve's control points. Others act on its tessellation unless told not to.
_ON_POINTS = ("HOOK", "SOFT_BODY", "MESH_DEFORM")
# Codes of a Curves data-block's "curve_type" attribute.
_CATMULL_ROM, _POLY, _BEZIER, _NURBS = 0, 1, 2, 3
# The codes of its "knots_mode" attribute that mean Endpoint, and Bezier. 3 is both.
_ENDPOINT_KNOTS, _BEZIER_KNOTS = (1, 3), (2, 3)
# Blender's order for a NURBS curve that has no "nurbs_order" attribute.
_DEFAULT_ORDER = 4


def _polyline(points: Array, cyclic: bool, tilts: Array | float = 0.0, *, smooth: bool) -> Spline:
    if smooth:
        return smooth_spline(points, cyclic, tilts, keep_corners=True)
    return poly_spline(points, cyclic, tilts)


def curve_splines(curve: Curve, *, smooth: bool) -> list[Builder]:
    def build(spline: BlenderSpline) -> Spline:
        cyclic, flat = spline.use_cyclic_u, curve.dimensions == "2D"
        points = spline.bezier_points if spline.type == "BEZIER" else spline.points
        tilts = np.zeros(len(points)) if flat else column(points, "tilt")
        if spline.type == "BEZIER":
            at, left, right = (column(points, n, 3) for n in ("co", "handle_left", "handle_right"))
            return bezier_spline(at, left, right, cyclic, tilts, spline.tilt_interpolation)
        at = column(points, "co", 4)
        if spline.type == "POLY":
            return _polyline(at[:, :3], cyclic, tilts, smooth=smooth)
        order = max(min(spline.order_u, len(at)), 2)
        knots = nurbs_knots(len(at), order, cyclic, spline.use_endpoint_u, spline.use_bezier_u)
        return nurbs_spline(at[:, :3], at[:, 3], order, knots, cyclic, tilts)

    return [partial(build, spline) for spline in curve.splines]


def curves_splines(curves: Any, *, smooth: bool) -> list[Builder]:
    """From a Curves data-block or a Grease Pencil drawing, which share their attributes."""
    starts = curves.curve_offsets if hasattr(curves, "curve_offsets") else curves.curve_offset_data
    offsets = column(starts, "value", 1, np.int32)

    def of_curve(name: str, index: int, default: int) -> int:
        attribute = curves.attributes.get(name)
        return int(attribute.data[index].value) if attribute else default

    def of_points(name: str, index: int, default: float = 0.0) -> Array:
        attribute = curves.attributes.get(name)
        if not attribute:
            return np.full(offsets[index + 1] - offsets[index], default)
        shape = ("vector", 3) if attribute.data_type == "FLOAT_VECTOR" else ("value", 1)
        return floats(column(attribute.data, *shape)[offsets[index] : offsets[index + 1]])

    def build(index: int) -> Spline:
        kind = of_curve("curve_type", index, _CATMULL_ROM)
        cyclic = bool(of_curve("cyclic", index, False))
        at, tilts = of_points("position", index), of_points("tilt", index)
        if kind == _POLY:
            return _polyline(at, cyclic, tilts, smooth=smooth)
        if kind == _BEZIER:
            left, right = of_points("handle_left", index), of_points("handle_right", index)
            return bezier_spline(at, left, right, cyclic, tilts)
        if kind == _NURBS:
            order = max(min(of_curve("nurbs_order", index, _DEFAULT_ORDER), len(at)), 2)
            mode = of_curve("knots_mode", index, 0)
            knots = nurbs_knots(
                len(at), order, cyclic, mode in _ENDPOINT_KNOTS, mode in _BEZIER_KNOTS
            )
            return nurbs_spline(
                at, of_points("nurbs_weight", index, 1), order, knots, cyclic, tilts
            )
        return catmull_rom_spline(at, cyclic, tilts)

    return [partial(build, index) for index in range(len(offsets) - 1)]


def stroke_splines(pencil: Any, *, smooth: bool) -> list[Builder]:
    """The strokes that show, layer by layer."""

    def on_layer(build: Builder, matrix: Matrix) -> Spline:
        return build().transformed(floats(matrix))

    def old_stroke(stroke: Any) -> Spline:
        return _polyline(column(stroke.points, "co", 3), stroke.use_cyclic, smooth=smooth)

    builders: list[Builder] = []
    for layer in (layer for layer in pencil.layers if not layer.hide):
        if hasattr(layer, "active_frame"):
            # Before Blender 4.3, where evaluated strokes have their layer's matrix applied.
            strokes = layer.active_frame.strokes if layer.active_frame else ()
            builders += [partial(old_stroke, stroke) for stroke in strokes]
        elif frame := layer.current_frame():
            strokes = curves_splines(frame.drawing, smooth=smooth)
            builders += [partial(on_layer, stroke, layer.matrix_local) for stroke in strokes]
    return builders


def edge_splines(mesh: Mesh, *, smooth: bool, selected: bool = False) -> list[Builder]:
    """The runs of edges; with `selected`, of the selected edges if there are any."""
    points, edges = column(mesh.vertices, "co", 3), column(mesh.edges, "vertices", 2, np.int32)
    is_selected = column(mesh.edges, "select", 1, bool)
    runs = edge_runs(edges[is_selected] if selected and is_selected.any() else edges)
    return [partial(_polyline, points[run], closed, smooth=smooth) for run, closed in runs]


def is_tessellated(obj: Object) -> bool:
    """Whether a curve's modifiers show only in its mesh."""
    return obj.type == "CURVE" and any(
        modifier.show_viewport and not (modifier.type in _ON_POINTS or modifier.use_apply_on_spline)
        for modifier in obj.modifiers
    )


@dataclass(frozen=True)
class Shown:
    """An object's splines as the viewport shows them."""

    builders: list[Builder]
    # False if the modifiers leave no curve, and these are the splines before them.
    is_final: bool = True


def _final_splines(evaluated: Any, release: ExitStack, smooth: bool) -> list[Builder] | None:
    """The splines after all modifiers. None if those turn a curve into a surface, or nothing."""
    if evaluated.type in ("GPENCIL", "GREASEPENCIL"):
        return stroke_splines(evaluated.data, smooth=smooth)
    if evaluated.type == "CURVES":
        return curves_splines(evaluated.data, smooth=smooth)
    if hasattr(evaluated, "evaluated_geometry"):
        geometry = evaluated.evaluated_geometry()
        # Its curves are freed with it, so have `release` hold a reference until the end.
        release.callback(id, geometry)
        if geometry.curves and len(geometry.curves.curves):
            return curves_splines(geometry.curves, smooth=smooth)
    mesh = evaluated.to_mesh()
    release.callback(evaluated.to_mesh_clear)
    if evaluated.type == "MESH":
        return edge_splines(mesh, smooth=smooth, selected=True)
    if not mesh or not mesh.edges or mesh.polygons:
        return None
    # The tessellation of a smooth curve stands for that curve, not for a polygon.
    was_smooth = any(spline.type != "POLY" for spline in evaluated.data.splines)
    return edge_splines(mesh, smooth=smooth or was_smooth)


@contextmanager
def shown_splines(
    evaluated: Object, graph: Depsgraph, tessellated: bool, *, smooth: bool
) -> Iterator[Shown]:
    """The splines of any kind of evaluated object. Build them before leaving the block."""
    with ExitStack() as release:
        exact = evaluated.type == "CURVE" and not tessellated
        builders = None if exact else _final_splines(evaluated, release, smooth)
        if builders is not None:
            yield Shown(builders)
        else:
            curve = evaluated.to_curve(graph, apply_modifiers=True)
            release.callback(evaluated.to_curve_clear)
            yield Shown(curve_splines(curve, smooth=smooth), is_final=exact)
