"""Riding along a curve."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, checked, dot, floats, length, normalized, times
from ..curves.arc_length import Path
from ..curves.headings import PathAxes, heading_axes, looking_axes
from ..curves.moving_curve import MovingCurve
from ..curves.normals import transported
from ..errors import PathError
from ..geometry.axes import WORLD_UP, frame_from_matrix, named_axes, perpendicular, placed
from ..geometry.rotations import matrix_from_axis_angle
from ..geometry.screw import Screw
from ..geometry.transforms import affine, rigid_inverse
from .motion import Clock, MatricesAt, Motion
from .timing import Schedule

# Curvature jumps at a Bézier's joints, so a turn is felt over this long before and after.
_BANK_SECONDS = 0.25


@dataclass(frozen=True)
class Bank:
    """Leaning into turns. A `strength` of 1 balances the turn, as a cyclist does."""

    strength: float
    limit: float
    gravity: float
    frame_rate: float

    def __post_init__(self) -> None:
        checked((self.strength, self.limit), (), "bank")

    def roll(self, path: Path, distances: Array, per_frame: Array, axes: Array) -> Array:
        speed = per_frame * self.frame_rate
        reach = np.clip(np.abs(speed) * _BANK_SECONDS, 1e-6 * path.length, path.length / 8)
        back, ahead = distances - reach, distances + reach
        if not path.cyclic:
            back, ahead = np.maximum(back, 0), np.minimum(ahead, path.length)
        before, after = path.at(back).tangents, path.at(ahead).tangents
        swing = 2 * np.arcsin(np.minimum(length(after - before) / 2, 1))
        curvature = (
            swing * dot(normalized(after - before), axes[..., 2]) / np.maximum(ahead - back, 1e-300)
        )
        lean = self.strength * np.arctan(speed**2 * curvature / self.gravity)
        return floats(np.clip(lean, -self.limit, self.limit))


@dataclass(frozen=True)
class Heading:
    """How the rider is turned. `other` is what LOOK_AT faces, or what BLEND ends as."""

    orientation: str = "FOLLOW"
    forward: str = "Y"
    up: str = "Z"
    other: MatricesAt | None = None
    turns: int = 0
    rounding: float = 0.0
    wheelbase: float = 0.0
    bank: Bank | None = None

    def __post_init__(self) -> None:
        named_axes(self.forward, self.up)
        checked(self.rounding, (), "corner rounding")
        checked(self.wheelbase, (), "wheelbase")

    @property
    def faces_ahead(self) -> bool:
        return self.orientation in ("FOLLOW", "LEVEL")


@dataclass(frozen=True)
class Follow(Motion):
    """`lag` is how far the rider keeps behind the schedule, as a car of a train does."""

    route: Callable[[Array], MovingCurve]
    schedule: Schedule
    bearing: Heading
    lag: float = 0.0
    keep_offset: bool = False

    @property
    def turning(self) -> float:
        return np.pi * (1 + 2 * abs(self.bearing.turns)) * (self.bearing.orientation == "BLEND")

    def poses(self, own: Array, clock: Clock) -> Array:
        route, bearing = self.route(clock.frames), self.bearing
        start = frame_from_matrix(own[0])
        distances = self.schedule.distances(route.first_path, clock) - self.lag
        frames = self._on_route(route, distances, clock)
        if bearing.faces_ahead:
            if self.keep_offset:
                frames = frames @ (rigid_inverse(frames[0]) @ start)
            return placed(own, frames)

        if self.keep_offset:
            frames[:, :3, 3] += start[:3, 3] - frames[0, :3, 3]
        frames[:, :3, :3] = start[:3, :3]
        if bearing.other and bearing.orientation == "LOOK_AT":
            axes = looking_axes(frames[:, :3, 3], bearing.other(clock.frames)[:, :3, 3])
            frames[:, :3, :3] = axes @ named_axes(bearing.forward, bearing.up).T
        elif bearing.other:
            end = frame_from_matrix(bearing.other(clock.frames[-1:])[0])
            # With no turn of its own to give an axis, extra turns go about the item's up.
            end[:3, 3] = (
                start[:3, 3] + start[:3, :3] @ named_axes(bearing.forward, bearing.up)[:, 1]
            )
            share = clock.progress
            if self.schedule.stops:
                share = (distances - distances[0]) / max(distances[-1] - distances[0], 1e-300)
            frames[:, :3, :3] = Screw.between(start, end, bearing.turns).straight_frames(share)[
                :, :3, :3
            ]
        return placed(own, frames)

    def _on_route(self, route: MovingCurve, distances: Array, clock: Clock) -> Array:
        bearing, level = self.bearing, self.bearing.orientation == "LEVEL"
        pace = np.gradient(distances, clock.frames, edge_order=min(len(distances) - 1, 2))  # type: ignore[call-overload]
        frames = np.empty((len(distances), 4, 4))
        headings, up = None, WORLD_UP
        for leg in route.states(len(distances), keeps_level=level):
            growth = (
                1 if self.schedule.fixed_distances else leg.path.length / route.first_path.length
            )
            # The cars of a train keep their spacing on a curve that stretches.
            along = (distances[leg.samples] + self.lag) * growth - self.lag
            if not bearing.faces_ahead:
                frames[leg.samples] = leg.carry @ affine(np.eye(3), leg.path.at(along).points)
                continue
            begin = self.schedule.first * growth
            if not headings:
                up = perpendicular(leg.path.at(floats([begin])).tangents[0])
            if not headings or headings.path is not leg.path:
                headings = PathAxes(leg.path, level=level, start=begin, up=times(leg.turn, up))
            frames[leg.samples] = leg.carry @ self._facing(headings, along, pace[leg.samples])
        return frames

    def _facing(self, headings: PathAxes, distances: Array, pace: Array) -> Array:
        bearing, path = self.bearing, headings.path
        if bearing.wheelbase:
            points, axes = _carriage(headings, distances, bearing.wheelbase)
        else:
            places = path.at(distances)
            points, axes = places.points, headings.axes(places, bearing.rounding)
        if bearing.bank:
            lean = bearing.bank.roll(path, distances, pace, axes)
            axes = axes @ matrix_from_axis_angle((1, 0, 0), lean)
        return affine(axes @ named_axes(bearing.forward, bearing.up).T, points)


def axle_distances(path: Path, middle: Array, wheelbase: float) -> tuple[Array, Array]:
    """Where two axles stand `wheelbase` apart: evenly about `middle`, if the ends allow."""

    def spread(half: Array) -> tuple[Array, Array]:
        centre = middle if path.cyclic else np.clip(middle, half, path.length - half)
        return centre - half, centre + half

    longest = path.length / (4 if path.cyclic else 2)
    half = np.full(len(middle), min(wheelbase / 2, longest))
    for _ in range(100):
        rear, front = (path.at(axle).points for axle in spread(half))
        short = wheelbase - length(front - rear)
        if np.abs(short).max() < 1e-8 * wheelbase:
            return spread(half)
        half = np.minimum(half + short / 2, longest)
    raise PathError("The wheelbase is too long for this curve's bends. Shorten it")


def _carriage(headings: PathAxes, distances: Array, wheelbase: float) -> tuple[Array, Array]:
    path = headings.path
    rear, front = (path.at(axle) for axle in axle_distances(path, distances, wheelbase))
    forward = normalized(front.points - rear.points)
    # Each axle's up is swung onto the chord first, so that the two agree on a level track.
    ups = [
        transported(axes[..., 1], axes[..., 0], forward, np.zeros_like(forward))
        for axes in (headings.axes(rear), headings.axes(front))
    ]
    up = perpendicular(forward, ups[0] + ups[1])
    return (rear.points + front.points) / 2, heading_axes(forward, up)
