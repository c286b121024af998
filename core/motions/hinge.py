"""A turn about any line, with a slide along it or a mirror across it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

from numpy.typing import ArrayLike

from ..arrays import Array, checked, floats, unit_axis
from ..geometry.rotations import matrix_from_axis_angle, matrix_from_rotary_reflection
from ..geometry.transforms import about_point
from .motion import Clock, Motion


@dataclass(frozen=True)
class Hinge(Motion):
    """A turn about the line through `point` along the unit `axis`, both in the world."""

    point: Array
    axis: Array
    angle: float
    # The distance moved along the axis.
    slide: float = 0.0
    # Whether to mirror in the plane through `point` that is square to the axis.
    reflect: bool = False
    # From frames to the share that is done, if something other than time decides that.
    pace: Callable[[Array], Array] | None = None

    @classmethod
    def through(
        cls,
        start: ArrayLike,
        end: ArrayLike,
        angle: float,
        slide: float = 0.0,
        reflect: bool = False,
    ) -> Self:
        """The hinge whose axis runs from `start` to `end`."""
        point = checked(start, (3,), "axis start")
        axis = unit_axis(checked(end, (3,), "axis end") - point)
        checked(angle, (), "angle")
        checked(slide, (), "slide")
        return cls(point, axis, angle, slide, reflect)

    @property
    def moves_with_parent(self) -> bool:
        return True

    @property
    def is_displacement(self) -> bool:
        return True

    @property
    def rescales(self) -> bool:
        return self.reflect

    @property
    def turning(self) -> float:
        return abs(self.angle)

    @property
    def is_cumulative(self) -> bool:
        return self.pace is not None

    def shares(self, clock: Clock) -> Array:
        return self.pace(clock.frames) if self.pace else clock.progress

    def displacement(self, progress: ArrayLike = 1.0) -> Array:
        """The world transform that has been applied by `progress`."""
        share = floats(progress)
        turn = matrix_from_rotary_reflection if self.reflect else matrix_from_axis_angle
        transform = about_point(turn(self.axis, share * self.angle), self.point)
        transform[..., :3, 3] += share[..., None] * self.slide * self.axis
        return transform

    def poses(self, own: Array, clock: Clock) -> Array:
        return self.displacement(self.shares(clock)) @ own


class Swing(Hinge):
    """A turn on a saved hinge, whose angle is later read back from the channels."""

    @property
    def winds(self) -> bool:
        return True
