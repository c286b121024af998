"""A Bézier curve with few points through the places of a motion, and its timing on that curve."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ..arrays import TINY, Array, Indices, dot, floats, length, normalized, running_total
from ..errors import PathError
from ..keys.fitting import fit_sparse
from ..keys.keyframes import Keys, bezier_keys
from .arc_length import Path
from .splines import bezier_spline

# Of the tolerance: what the shape may take, and the timing. The rest is for the ride's own keys.
SHAPE_SHARE, TIMING_SHARE = 0.45, 0.3
_REFINEMENTS = 6
# A piece that is this many times too far off will not come within the tolerance by refining.
_HOPELESS = 30


@dataclass(frozen=True)
class Traced:
    # For each segment, its four control points.
    segments: Array
    # Progress along them, on frames counted from the start.
    timing: Keys

    @property
    def controls(self) -> tuple[Array, Array, Array]:
        """The points, their left handles and their right ones."""
        first, last = self.segments[0], self.segments[-1]
        return (
            np.vstack([self.segments[:, 0], last[3]]),
            np.vstack([2 * first[0] - first[1], self.segments[:, 2]]),
            np.vstack([self.segments[:, 1], 2 * last[3] - last[2]]),
        )


def _weights(u: Array) -> Array:
    return np.column_stack([(1 - u) ** 3, 3 * u * (1 - u) ** 2, 3 * u * u * (1 - u), u**3])


def _one_segment(places: Array, ways: Array, allowed: float) -> tuple[Array, Array] | None:
    """A cubic that leaves and arrives along the two `ways`, and each place's parameter on it."""
    along = running_total(length(np.diff(places, axis=0)))
    u = along / max(along[-1], TINY)
    for _ in range(_REFINEMENTS):
        weights = _weights(u)
        rest = (
            places
            - np.outer(weights[:, :2].sum(axis=1), places[0])
            - np.outer(weights[:, 2:].sum(axis=1), places[-1])
        )
        pulls = np.column_stack(
            [np.outer(weights[:, side + 1], ways[side]).ravel() for side in (0, 1)]
        )
        # Along a straight line any handles would do, and a third of the way is the usual.
        usual, ridge = along[-1] / 3, 1e-6 * len(u)
        reaches = np.linalg.solve(
            pulls.T @ pulls + ridge * np.eye(2), pulls.T @ rest.ravel() + ridge * usual
        )
        if reaches.min() <= 0:
            return None
        handles = places[[0, -1]] + reaches[:, None] * ways
        segment = floats([places[0], *handles, places[-1]])
        for _ in range(2):
            slopes = (
                3
                * np.column_stack([(1 - u) ** 2, 2 * u * (1 - u), u * u])
                @ np.diff(segment, axis=0)
            )
            u = np.clip(
                u
                - dot(_weights(u) @ segment - places, slopes)
                / np.maximum(dot(slopes, slopes), TINY),
                0,
                1,
            )
        worst = length(_weights(u) @ segment - places).max()
        if worst <= allowed or worst > _HOPELESS * allowed:
            break
    return (segment, u) if worst <= allowed else None


def _way(segment: Array) -> Array:
    """In which a cubic leaves its first point."""
    reaches = segment[1:] - segment[0]
    return normalized(reaches[(length(reaches) > 1e-3 * length(reaches).max()).argmax()])


def _within(errors: Array, rows: Indices, allowed: float) -> Array:
    return floats(length(errors) / allowed)


def _pieces(places: Array, per_frame: int, allowed: float) -> list[tuple[int, Array, Array]]:
    """Each segment, with the first of its samples and their parameters.

    Sparse keys on the three coordinates are such a curve already. Its segments are then merged
    where they differ only in their timing.
    """
    fit = fit_sparse(places, per_frame, partial(_within, allowed=allowed)).fit
    rows, thirds = (fit.knots * per_frame).round().astype(int), np.diff(fit.knots)[:, None] / 3
    starts, ends = fit.values[:-1], fit.values[1:]
    cubics = np.stack(
        [starts, starts + fit.leaving[:-1] * thirds, ends - fit.arriving[1:] * thirds, ends], axis=1
    )
    pieces: list[tuple[int, Array, Array]] = []
    for first, last, cubic in zip(rows, rows[1:], cubics, strict=False):
        is_still = length(cubic - cubic[0]).max() < allowed / 10
        if pieces:
            start, before, u = pieces[-1]
            if is_still:
                pieces[-1] = start, before, np.append(u, np.ones(last - first))
                continue
            cubic[0], span = before[3], np.vstack([before[0], places[start + 1 : last], cubic[3]])
            is_start = length(before - before[0]).max() < allowed / 10
            if is_start:
                pieces[-1] = (
                    start,
                    cubic,
                    np.append(0 * u[:-1], np.linspace(0, 1, last - first + 1)),
                )
                continue
            # With a key on every frame there is none to spare, and trying takes long.
            is_worth_trying = last - start > 2 * per_frame
            if is_worth_trying and (
                merged := _one_segment(span, floats([_way(before), _way(cubic[::-1])]), allowed)
            ):
                pieces[-1] = start, *merged
                continue
        pieces.append((first, cubic, np.linspace(0, 1, last - first + 1)))
    return pieces


def traced(places: Array, per_frame: int, tolerance: float) -> Traced:
    """`places` are the motion's, `per_frame` times on each frame."""
    if np.ptp(places, axis=0).max() < tolerance:
        raise PathError("It stays in one place over these frames. Choose a range in which it moves")
    pieces = _pieces(places, per_frame, SHAPE_SHARE * tolerance)
    shape = Traced(floats([segment for _, segment, _ in pieces]), bezier_keys(*np.zeros((4, 0))))
    parameters = np.concatenate([index + u[:-1] for index, (*_, u) in enumerate(pieces)])
    path = Path(bezier_spline(*shape.controls))
    distances = path.distance_at(np.append(parameters, len(pieces)))[:, None]
    fit = fit_sparse(distances, per_frame, partial(_within, allowed=TIMING_SHARE * tolerance)).fit
    shares = (part[:, 0] / path.length for part in (fit.values, fit.arriving, fit.leaving))
    return Traced(shape.segments, bezier_keys(fit.knots, *shares))
