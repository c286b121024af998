"""The Bézier keys on given frames that come nearest some samples, by least squares."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array, Indices, Mask, checked, floats, transposed
from ..errors import ShapeError
from .tridiagonal import solve_tridiagonal

# A knot has three unknowns: its lift off the samples, its slope, and a kink in that slope. These
# are what each adds to the segments that leave and arrive at it, as multiples of 1, u, u² and u³.
_LEAVING = floats([[1, 0, -3, 2], [0, 1, -2, 1], [0, 1, -2, 1]])
_ARRIVING = floats([[0, 0, 3, -2], [0, 0, -1, 1], [0, 0, 0, 0]])
# Keeps a segment with fewer samples than unknowns solvable.
_RIDGE = 1e-13
_SUMS_OF_POWERS = np.add.outer(np.arange(4), np.arange(4))


@dataclass(frozen=True)
class Fit:
    """Keys on `knots`, in frames from the start, with a column for each channel."""

    knots: Array
    values: Array
    # The slopes before and after each key, per frame.
    arriving: Array
    leaving: Array


def hermite_values(frames: ArrayLike, values: ArrayLike, slopes: ArrayLike, at: ArrayLike) -> Array:
    """Evaluates one channel of Bézier keys whose handles reach a third of the way.

    `frames`: (n,), the times of two or more keys. They must increase, which is not checked.
    `values`: (n,), the keys' values.
    `slopes`: (n,), the keys' change in value per frame.
    `at`: (...), the times to evaluate. Outside the keys, the nearest segment's cubic carries on.

    Returns the values, in the shape of `at`.
    Raises ShapeError or NotFiniteError for malformed input.
    """
    times, heights, rates, now = (checked(part, (), "key") for part in (frames, values, slopes, at))
    if times.ndim != 1 or len(times) < 2 or not times.shape == heights.shape == rates.shape:
        raise ShapeError("The keys do not match. Give two or more frames, values and slopes alike")
    i = np.clip(np.searchsorted(times, now, "right") - 1, 0, len(times) - 2)
    span = times[i + 1] - times[i]
    u = (now - times[i]) / span
    bulge = span * u * (1 - u) * (rates[i] * (1 - u) - rates[i + 1] * u)
    return floats(heights[i] + (heights[i + 1] - heights[i]) * u * u * (3 - 2 * u) + bulge)


def fit_on_knots(
    samples: Array, frames: Array, starts: Indices, broken: Mask, exact: Mask
) -> tuple[Fit, Array]:
    """The fit with knots on the samples `starts`, and its error at each sample.

    A `broken` knot has a slope on each side. An `exact` one lies on the samples; the others may
    stand a little off them, which halves the worst error.
    """
    knots = frames[starts]
    spans, counts = np.diff(knots), np.diff(starts)
    counts[-1] += 1
    u = (frames - np.repeat(knots[:-1], counts)) / np.repeat(spans, counts)
    values = samples[starts]
    rest = samples.T - np.repeat(values[:-1].T, counts, axis=1)

    def moments(terms: Array, count: int) -> Array:
        """For each segment, the means of `terms` times 1, u, u² and so on."""
        sums = []
        for _ in range(count):
            sums.append(np.add.reduceat(terms, starts[:-1], axis=1))
            terms = terms * u
        # Short and long segments count alike, which evens out their errors.
        return floats(np.transpose(sums, (2, 0, 1)) / counts[:, None, None])

    products = moments(np.ones((1, len(u))), 7)[:, _SUMS_OF_POWERS, 0]
    steps = _ARRIVING[0, :, None] * np.diff(values, axis=0)[:, None]
    shapes = _shapes(spans, broken, exact)
    unknowns = _solved(
        shapes @ products @ transposed(shapes), shapes @ (moments(rest, 4) - products @ steps)
    )
    cubics = steps + transposed(shapes) @ np.hstack([unknowns[:-1], unknowns[1:]])
    errors = np.zeros_like(rest)
    for coefficients in cubics.transpose(1, 2, 0)[::-1]:
        errors *= u
        errors += np.repeat(coefficients, counts, axis=1)
    errors -= rest
    lift, slope, kink = unknowns.transpose(1, 0, 2)
    return Fit(knots, values + lift, slope, slope + kink), errors.T


def _shapes(spans: Array, broken: Mask, exact: Mask) -> Array:
    """The cubic that each unknown of its two knots adds to each segment: (segments, 6, 4)."""
    weights = np.zeros((len(spans), 6))
    lift = np.where(exact, 0, 1)
    weights[:, 0], weights[:, 3] = lift[:-1], lift[1:]
    weights[:, 1] = weights[:, 4] = spans
    weights[:, 2] = np.where(broken[:-1], spans, 0)
    return floats(weights[..., None] * np.vstack([_LEAVING, _ARRIVING]))


def _solved(normal: Array, pull: Array) -> Array:
    """The knots' unknowns, from each segment's normal equations. Unused ones come out zero."""
    diagonal, right = np.zeros((len(pull) + 1, 3, 3)), np.zeros((len(pull) + 1, 3, pull.shape[2]))
    diagonal[:-1], right[:-1] = normal[:, :3, :3], pull[:, :3]
    diagonal[1:] += normal[:, 3:, 3:]
    right[1:] += pull[:, 3:]
    diagonal += np.where(diagonal == 0, np.eye(3), 0) + _RIDGE * np.eye(3)
    return solve_tridiagonal(diagonal, normal[:, :3, 3:], right)
