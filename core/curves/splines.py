"""Every kind of spline as one thing: rational polynomial segments, evaluated exactly."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array, Indices, checked, dot, floats, length, normalized
from ..errors import PathError

# The tension of Blender's Cardinal interpolation.
_CARDINAL_TENSION = 0.71
# From four values to the coefficients of 1, u, u² and u³.
_BEZIER = floats([[1, 0, 0, 0], [-3, 3, 0, 0], [3, -6, 3, 0], [-1, 3, -3, 1]])


def _cardinal(tension: float) -> Array:
    t = tension
    return floats(
        [[0, 1, 0, 0], [-t, 0, t, 0], [2 * t, t - 3, 3 - 2 * t, -t], [-t, 2 - t, t - 2, t]]
    )


# To the coefficients, from the values before, at the start of, at the end of and after a segment.
_BLENDS = {
    "LINEAR": floats([[0, 1, 0, 0], [0, -1, 1, 0], [0, 0, 0, 0], [0, 0, 0, 0]]),
    "EASE": _cardinal(0),
    "CARDINAL": _cardinal(_CARDINAL_TENSION),
    "BSPLINE": floats([[1, 4, 1, 0], [-3, 0, 3, 0], [3, -6, 3, 0], [-1, 3, -3, 1]]) / 6,
    "CATMULL_ROM": _cardinal(0.5),
}
# With `keep_corners`, a sharper turn than this is a corner and is not smoothed.
_KEPT_CORNER = math.radians(60)
# Positions are divided by their weight, so it must not be zero.
_LEAST_WEIGHT = 1e-9


@dataclass(frozen=True)
class Spline:
    """A chain of rational polynomials, each in a parameter u that runs from 0 to 1."""

    # (segment, power of u, [x·w, y·w, z·w, tilt·w, w])
    coefficients: Array
    # Each control point's parameter: a segment's index plus u.
    anchors: Array
    cyclic: bool

    def evaluate(self, segment: Indices, u: Array) -> tuple[Array, Array]:
        """Position and tilt in four columns, and the derivative of position."""
        # With the samples in the last dimensions, each step is one long loop for NumPy.
        powers = np.moveaxis(self.coefficients, 0, -1)[::-1][..., segment]
        value, slope = powers[0] * u + powers[1], powers[0] * np.ones_like(u)
        for term in powers[2:]:
            slope *= u
            slope += value
            value *= u
            value += term
        result = value[:4] / value[4]
        velocity = (slope[:3] - result[:3] * slope[4]) / value[4]
        return np.moveaxis(result, 0, -1), np.moveaxis(velocity, 0, -1)

    def transformed(self, matrix: Array) -> Self:
        moved = self.coefficients.copy()
        moved[..., :3] = moved[..., :3] @ matrix[:3, :3].T + moved[..., 4:] * matrix[:3, 3]
        # In a mirror, right-handed tilt is left-handed.
        moved[..., 3] *= -1 if np.linalg.det(matrix[:3, :3]) < 0 else 1
        return replace(self, coefficients=moved)

    def reversed(self) -> Self:
        count, order, _ = self.coefficients.shape
        flip = floats([[math.comb(j, i) * (-1) ** i for j in range(order)] for i in range(order)])
        anchors = count - self.anchors
        return replace(
            self,
            coefficients=flip @ self.coefficients[::-1] * (1, 1, 1, -1, 1),
            anchors=anchors % count if self.cyclic else anchors,
        )


def _controls(points: ArrayLike, tilts: ArrayLike) -> Array:
    positions = checked(points, (3,), "position of a curve point").reshape(-1, 3)
    if len(positions) < 2:
        raise PathError("The curve has no length: it has fewer than two points. Add points")
    angles = np.broadcast_to(checked(tilts, (), "tilt"), len(positions))
    return np.column_stack([positions, angles, np.ones(len(positions))])


def _neighbourhoods(values: Array, cyclic: bool) -> Array:
    """For each segment the four values around it; an open spline's ends are doubled."""
    segment_count = len(values) if cyclic else len(values) - 1
    places = np.arange(segment_count)[:, None] + np.arange(-1, 3)
    return np.take(values, places, axis=0, mode="wrap" if cyclic else "clip")


def _through(coefficients: Array, cyclic: bool) -> Spline:
    """The spline that has a control point at each end of every segment."""
    point_count = len(coefficients) if cyclic else len(coefficients) + 1
    return Spline(coefficients, floats(np.arange(point_count)), cyclic)


def poly_spline(points: ArrayLike, cyclic: bool = False, tilts: ArrayLike = 0.0) -> Spline:
    return _through(
        _BLENDS["LINEAR"][:2] @ _neighbourhoods(_controls(points, tilts), cyclic), cyclic
    )


def catmull_rom_spline(points: ArrayLike, cyclic: bool = False, tilts: ArrayLike = 0.0) -> Spline:
    around = _neighbourhoods(_controls(points, tilts), cyclic)
    return _through(_BLENDS["CATMULL_ROM"] @ around, cyclic)


def bezier_spline(
    points: ArrayLike,
    left_handles: ArrayLike,
    right_handles: ArrayLike,
    cyclic: bool = False,
    tilts: ArrayLike = 0.0,
    tilt_blend: str = "LINEAR",
) -> Spline:
    at, left, right = (
        _neighbourhoods(_controls(part, tilts), cyclic)
        for part in (points, left_handles, right_handles)
    )
    coefficients = _BEZIER @ np.stack([at[:, 1], right[:, 1], left[:, 2], at[:, 2]], axis=1)
    coefficients[..., 3] = at[..., 3] @ _BLENDS[tilt_blend].T
    return _through(coefficients, cyclic)


def smooth_spline(
    points: ArrayLike, cyclic: bool = False, tilts: ArrayLike = 0.0, *, keep_corners: bool = False
) -> Spline:
    """A curve through the points that does not overshoot where they are unevenly spaced."""
    at = _controls(points, tilts)[:, :3]
    before, after = at - np.roll(at, 1, axis=0), np.roll(at, -1, axis=0) - at
    back, ahead = normalized(before), normalized(after)
    tangents = normalized(back * length(after)[:, None] + ahead * length(before)[:, None])
    sharp = dot(back, ahead) < math.cos(_KEPT_CORNER) if keep_corners else np.zeros(len(at), bool)
    if not cyclic:
        # Mirroring the neighbour's tangent in the chord continues its arc.
        for end, inner, chord in ((0, 1, ahead[0]), (-1, -2, back[-1])):
            near = chord if len(at) == 2 or sharp[inner] else tangents[inner]
            tangents[end], sharp[end] = 2 * dot(near, chord) * chord - near, False
    left = at - np.where(sharp[:, None], back, tangents) * length(before)[:, None] / 3
    right = at + np.where(sharp[:, None], ahead, tangents) * length(after)[:, None] / 3
    return bezier_spline(at, left, right, cyclic, tilts)


def nurbs_knots(count: int, order: int, cyclic: bool, endpoint: bool, bezier: bool) -> Array:
    """The knots that Blender gives `count` control points."""
    inner = order - 1 if bezier else 1
    opening = [min(2, inner)]
    if endpoint:
        opening = [1, order - 1] if cyclic else [order]
    total = count + 2 * order - 1 if cyclic else count + order
    repeats = opening + [inner] * total
    knots = floats(np.repeat(np.arange(len(repeats)), repeats)[:total])
    closing = count if cyclic or endpoint else total
    for index in range(closing + 1, total):
        knots[index] = knots[closing] + knots[index - closing]
    return knots


def nurbs_spline(
    points: ArrayLike,
    weights: ArrayLike,
    order: int,
    knots: ArrayLike,
    cyclic: bool = False,
    tilts: ArrayLike = 0.0,
) -> Spline:
    controls = (
        _controls(points, tilts)
        * np.maximum(checked(weights, (), "weight"), _LEAST_WEIGHT)[..., None]
    )
    stops, degree = floats(knots), order - 1
    spans = np.arange(degree, len(stops) - order)
    spans = spans[stops[spans + 1] > stops[spans]]
    if not len(spans):
        raise PathError("The curve has no length: its order is too high. Add points")
    begin, width = stops[spans], stops[spans + 1] - stops[spans]

    # De Boor's algorithm, carried out on polynomials in u.
    blend = np.zeros((order, len(spans), order, 5))
    blend[:, :, 0] = np.take(controls, spans - degree + np.arange(order)[:, None], 0, mode="wrap")
    for level in range(1, order):
        for j in range(degree, level - 1, -1):
            low, high = stops[spans - degree + j], stops[spans + 1 + j - level]
            step = (blend[j] - blend[j - 1]) / (high - low)[:, None, None]
            blend[j] = blend[j - 1] + step * (begin - low)[:, None, None]
            blend[j][:, 1:] += step[:, :-1] * width[:, None, None]

    # A control point has most pull at the mean of its knots (Greville).
    pull = np.convolve(stops[1:], np.ones(degree) / degree, "valid")[: len(controls)]
    ends = np.append(begin, begin[-1] + width[-1])
    if cyclic:
        pull = (pull - ends[0]) % (ends[-1] - ends[0]) + ends[0]
    return Spline(blend[-1], np.interp(pull, ends, np.arange(len(ends))), cyclic)
