"""What takes one set of axes to another."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..arrays import Array, floats
from .axes import frame_from_matrix
from .rotations import matrix_from_axis_angle, rotary_reflection_from_matrix
from .screw import Screw
from .transforms import rigid_inverse

# Singular values below this share of the largest are float32 noise, and count as zero.
_NEGLIGIBLE = 1e-5


@dataclass(frozen=True)
class Measurement:
    """A turn about the line through `point`, and a slide along it or a mirror across it."""

    # The whole move as a 4×4, mirror included.
    transform: Array
    point: Array
    axis: Array
    angle: float
    slide: float
    is_mirrored: bool

    @property
    def ends(self) -> Array:
        """Two points on the line, far enough apart to survive float32."""
        return floats([self.point, self.point + self.axis * max(1, np.abs(self.point).max())])

    @property
    def turn(self) -> Array:
        """The rotation alone, without any mirror."""
        return matrix_from_axis_angle(self.axis, self.angle)

    @classmethod
    def between(cls, start: Array, end: Array) -> Self:
        """From two world matrices. Their sizes are left out, but not their handedness."""
        first, last = frame_from_matrix(start), frame_from_matrix(end)
        is_mirrored = bool(np.linalg.det(start) * np.linalg.det(end) < 0)
        transform = last @ np.diag([-1 if is_mirrored else 1, 1, 1, 1]) @ rigid_inverse(first)
        if not is_mirrored:
            screw = Screw.between(first, last)
            return cls(transform, screw.point, screw.axis, screw.angle, screw.slide, False)
        linear, middle = transform[:3, :3], (first[:3, 3] + last[:3, 3]) / 2
        axis, angle = rotary_reflection_from_matrix(linear)
        # A plain mirror leaves a whole plane in place, of which this finds the nearest point.
        moved = linear @ middle + transform[:3, 3] - middle
        point = middle + np.linalg.lstsq(np.eye(3) - linear, moved, rcond=_NEGLIGIBLE)[0]
        return cls(transform, floats(point), axis, float(angle), 0.0, True)
