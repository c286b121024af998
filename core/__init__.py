"""Geometry on NumPy stacks, with no need of Blender. The names listed here are the public ones."""

from .errors import NotARotationError, NotFiniteError, ShapeError, TrunnionError, ZeroAxisError
from .rotations import (
    axis_angle_from_matrix,
    matrix_from_axis_angle,
    matrix_from_rotary_reflection,
    rotary_reflection_from_matrix,
)

__all__ = [
    "NotARotationError",
    "NotFiniteError",
    "ShapeError",
    "TrunnionError",
    "ZeroAxisError",
    "axis_angle_from_matrix",
    "matrix_from_axis_angle",
    "matrix_from_rotary_reflection",
    "rotary_reflection_from_matrix",
]
