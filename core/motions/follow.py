"""Riding along a curve."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import TINY, Array, checked, floats, length, normalized, times
from ..curves.arc_length import Path, PathPoints
from ..curves.headings import PathAxes, heading_axes, looking_axes
from ..curves.moving_curve import MovingCurve
from ..curves.normals import transported, twisted
from ..errors import PathError
from ..geometry.axes import WORLD_UP, frame_from_matrix, named_axes, perpendicular, placed
from ..geometry.rotations import matrix_from_axis_angle
from ..geometry.screw import Screw
from ..geometry.transforms import affine, rigid_inverse
from .banking import Bank
from .ground import Heights, slopes_under, tilted
from .motion import Clock, MatricesAt, Motion
from .timing import Schedule

# Axles are placed to this share of the wheelbase, which is finer than float32 shows.
_AXLE_PRECISION = 1e-8
_AXLE_ROUNDS, _AXLE_STRIDE, _AXLE_HALVINGS = 10, 1.2, 26


@dataclass(frozen=True)
class Heading:
    """How the rider is turned."""

    # FOLLOW and LEVEL face along the curve. LOOK_AT and BLEND need `other`; without, no turn.
    # OWN goes on turning as the item did.
    orientation: str = "FOLLOW"
    # The rider's own axes, by name.
    forward: str = "Y"
    up: str = "Z"
    # What LOOK_AT faces, or what BLEND ends as.
    other: MatricesAt | None = None
    # Whole turns added to BLEND.
    turns: int = 0
    # The distance on either side of a corner over which its turn is spread.
    rounding: float = 0.0
    # The distance between two axles that both stay on the curve. Zero rides on one point.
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
    """A ride along a curve, which may itself move."""

    # From frames to the curve on them.
    curve_at: Callable[[Array], MovingCurve]
    schedule: Schedule
    heading: Heading
    # How far the rider keeps behind the schedule, as a car of a train does.
    lag: float = 0.0
    # Whether the rider starts where it stands, instead of on the curve.
    keep_offset: bool = False
    # The surface to drop the path onto, and the rider's length and width, over which it tilts.
    ground: Heights | None = None
    footprint: tuple[float, float] = (1.0, 1.0)
    # Whether it starts with the roll that it has, instead of upright.
    keep_roll: bool = False
    limb_bones: int = 0

    @property
    def reach(self) -> int:
        return self.limb_bones

    @property
    def turning(self) -> float:
        if self.heading.orientation != "BLEND":
            return 0.0
        return np.pi * (1 + 2 * abs(self.heading.turns))

    @property
    def is_cumulative(self) -> bool:
        return self.heading.orientation == "LOOK_AT"

    def poses(self, own: Array, clock: Clock) -> Array:
        curve, heading = self.curve_at(clock.frames), self.heading
        start = frame_from_matrix(own[0])
        distances = self.schedule.distances(curve.first_path, clock) - self.lag
        own_up = start[:3, :3] @ named_axes(heading.forward, heading.up)[:, 1]
        matrices = self._on_curve(curve, distances, clock, own_up)
        if self.ground:
            self._drop(matrices, self.ground, clock)
        if heading.faces_ahead:
            if self.keep_offset:
                matrices = matrices @ (rigid_inverse(matrices[0]) @ start)
            return placed(own, matrices)

        if self.keep_offset:
            matrices[:, :3, 3] += start[:3, 3] - matrices[0, :3, 3]
        if heading.orientation == "OWN":
            return affine(own[:, :3, :3], matrices[:, :3, 3])
        matrices[:, :3, :3] = start[:3, :3]
        if heading.other and heading.orientation == "LOOK_AT":
            axes = looking_axes(matrices[:, :3, 3], heading.other(clock.frames)[:, :3, 3])
            matrices[:, :3, :3] = axes @ named_axes(heading.forward, heading.up).T
        elif heading.other:
            end = frame_from_matrix(heading.other(clock.frames[-1:])[0])
            # With no turn of its own to give an axis, extra turns go about the item's up.
            end[:3, 3] = (
                start[:3, 3] + start[:3, :3] @ named_axes(heading.forward, heading.up)[:, 1]
            )
            share = clock.progress
            if self.schedule.stops:
                share = (distances - distances[0]) / max(distances[-1] - distances[0], TINY)
            screw = Screw.between(start, end, heading.turns)
            matrices[:, :3, :3] = screw.straight_matrices(share)[:, :3, :3]
        return placed(own, matrices)

    def _drop(self, matrices: Array, ground: Heights, clock: Clock) -> None:
        heading, points = self.heading, matrices[:, :3, 3]
        if not heading.faces_ahead:
            points[:, 2] = ground(points[:, None], clock.frames)[:, 0]
            return
        named = named_axes(heading.forward, heading.up)
        axes = matrices[:, :3, :3] @ named
        footprint = heading.wheelbase or self.footprint[0], self.footprint[1]
        heights, normals = slopes_under(points, axes[..., 0], footprint, ground, clock.frames)
        if heading.wheelbase:
            # Seen from above, the axles of a tilted vehicle are nearer together.
            pitches = np.arctan2(heights[:, 1:2] - heights[:, 2:3], heading.wheelbase)
            tilted_print = heading.wheelbase * np.cos(pitches), footprint[1]
            heights, normals = slopes_under(
                points, axes[..., 0], tilted_print, ground, clock.frames
            )
        points[:, 2] = heights[:, 1:3].mean(axis=1) if heading.wheelbase else heights[:, 0]
        matrices[:, :3, :3] = tilted(axes, normals) @ named.T

    def _on_curve(self, curve: MovingCurve, distances: Array, clock: Clock, own_up: Array) -> Array:
        heading, level = self.heading, self.heading.orientation == "LEVEL"
        pace: Array = np.zeros(len(distances))
        if heading.bank:
            pace = self.schedule.paces(curve.first_path, clock.frames)
        matrices = np.empty((len(distances), 4, 4))
        path_axes, up = None, WORLD_UP
        for state in curve.states(len(distances), keeps_level=level):
            growth = (
                1 if self.schedule.fixed_distances else state.path.length / curve.first_path.length
            )
            # The cars of a train keep their spacing on a curve that stretches.
            along = (distances[state.samples] + self.lag) * growth - self.lag
            if not heading.faces_ahead:
                matrices[state.samples] = state.carry @ affine(
                    np.eye(3), state.path.at(along).points
                )
                continue
            begin = self.schedule.first * growth
            if not path_axes:
                place = state.path.at(floats([begin]))
                up = perpendicular(place.tangents[0])
                if self.keep_roll:
                    up = twisted(
                        perpendicular(place.tangents, own_up), place.tangents, -place.tilts
                    )[0]
            if not path_axes or path_axes.path is not state.path:
                path_axes = PathAxes(state.path, level=level, start=begin, up=times(state.turn, up))
            matrices[state.samples] = state.carry @ self._facing(
                path_axes, along, pace[state.samples]
            )
        return matrices

    def _facing(self, path_axes: PathAxes, distances: Array, pace: Array) -> Array:
        heading, path = self.heading, path_axes.path
        if heading.wheelbase:
            points, axes = _carriage(path_axes, distances, heading.wheelbase)
        else:
            places = path.at(distances)
            points, axes = places.points, path_axes.axes(places, heading.rounding)
        if heading.bank:
            lean = heading.bank.lean(path, distances, pace, axes)
            axes = axes @ matrix_from_axis_angle((1, 0, 0), lean)
        return affine(axes @ named_axes(heading.forward, heading.up).T, points)


def axle_distances(path: Path, middle: Array, wheelbase: float) -> tuple[Array, Array]:
    """Where two axles stand `wheelbase` apart: evenly about `middle`, if the ends allow."""

    def spread(half: Array) -> tuple[Array, Array]:
        centre = middle if path.cyclic else np.clip(middle, half, path.length - half)
        return centre - half, centre + half

    longest = path.length / (4 if path.cyclic else 2)
    half = np.full(len(middle), min(wheelbase / 2, longest))

    def shortfall(half: Array) -> Array:
        rear, front = (path.at(axle).points for axle in spread(half))
        return floats(wheelbase - length(front - rear))

    # A chord is never longer than its arc, so these steps stay short of the nearest answer.
    for _ in range(_AXLE_ROUNDS):
        if np.abs(short := shortfall(half)).max() < _AXLE_PRECISION * wheelbase:
            return spread(half)
        half = np.minimum(half + short / 2, longest)
    # In a hairpin they hardly gain. There the answer is fenced in, and the fence halved.
    low, high = half, half.copy()
    while (is_short := shortfall(high) > _AXLE_PRECISION * wheelbase).any():
        if (high[is_short] == longest).any():
            raise PathError("The wheelbase is too long for this curve's bends. Shorten it")
        low = np.where(is_short, high, low)
        high = np.where(is_short, np.minimum(high * _AXLE_STRIDE, longest), high)
    for _ in range(_AXLE_HALVINGS):
        is_short = shortfall(half := (low + high) / 2) > 0
        low, high = np.where(is_short, half, low), np.where(is_short, high, half)
    return spread(high)


def axes_of_chord(path_axes: PathAxes, rear: PathPoints, front: PathPoints) -> Array:
    forward, ends = normalized(front.points - rear.points), [*map(path_axes.axes, (rear, front))]
    # Each end's up is swung onto the chord first, so that the two agree on a level track.
    ups = [
        transported(each[..., 1], each[..., 0], forward, np.zeros_like(forward)) for each in ends
    ]
    return path_axes.kept_level(
        heading_axes(forward, perpendicular(forward, ups[0] + ups[1])), ends[0]
    )


def _carriage(path_axes: PathAxes, distances: Array, wheelbase: float) -> tuple[Array, Array]:
    path = path_axes.path
    rear, front = (path.at(axle) for axle in axle_distances(path, distances, wheelbase))
    axes = axes_of_chord(path_axes, rear, front)
    return (rear.points + front.points) / 2, axes
