"""Euler angles, always stored as (x, y, z). The order "XYZ" turns about fixed X first."""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array, Mask, checked, floats, transposed, wrapped
from ..errors import TrunnionError
from .rotations import quaternion_from_matrix, twist_angle

# The values that `order` may take, as Blender names them: the fixed axes in the order of turning.
EULER_ORDERS = ("XYZ", "XZY", "YXZ", "YZX", "ZXY", "ZYX")

# With the middle angle's cosine below this, float32 noise decides how the outer two share a turn.
_GIMBAL_LOCK = 2e-5
# Below this cosine, the outer angles can change five times as fast as the item turns.
_NEAR_GIMBAL_LOCK = 0.2
# Free angles affect each other, so each is improved in turn this many times.
_DESCENT_ROUNDS = 30
# Just over rounding error, so that the held angles win a tie.
_TIE_BREAK = 1e-12


def _axes(order: str) -> tuple[int, int, int]:
    if order not in EULER_ORDERS:
        raise TrunnionError("{!r} is no Euler order. Use one of {}", order, ", ".join(EULER_ORDERS))
    return "XYZ".index(order[0]), "XYZ".index(order[1]), "XYZ".index(order[2])


def _turn(axis: int, angle: Array) -> Array:
    after, last = (axis + 1) % 3, (axis + 2) % 3
    matrix = np.zeros((*angle.shape, 3, 3))
    matrix[..., axis, axis] = 1
    matrix[..., after, after] = matrix[..., last, last] = np.cos(angle)
    matrix[..., last, after] = np.sin(angle)
    matrix[..., after, last] = -matrix[..., last, after]
    return matrix


def matrix_from_euler(angles: ArrayLike, order: str = "XYZ") -> Array:
    """The matrix of three turns about the coordinate axes.

    `angles`: (..., 3), in radians about X, Y and Z, whatever the order.
    `order`: one of EULER_ORDERS. "XYZ" turns about fixed X first.

    Returns the rotation matrix, (..., 3, 3).
    Raises TrunnionError for an unknown `order`; ShapeError or NotFiniteError for malformed input.
    """
    values = checked(angles, (3,), "Euler rotation")
    i, j, k = _axes(order)
    # An odd order is an even one seen in a mirror.
    signed = np.moveaxis(values if (j - i) % 3 == 1 else -values, -1, 0)[[i, j, k]]
    (ci, cj, ck), (si, sj, sk) = np.cos(signed), np.sin(signed)
    matrix = np.empty((*values.shape, 3))
    for row, entries in (
        (i, (cj * ck, si * sj * ck - ci * sk, ci * sj * ck + si * sk)),
        (j, (cj * sk, si * sj * sk + ci * ck, ci * sj * sk - si * ck)),
        (k, (-sj, si * cj, ci * cj)),
    ):
        matrix[..., row, i], matrix[..., row, j], matrix[..., row, k] = entries
    return matrix


def _best_angle(matrix: Array, angles: Array, axis: int, order: str) -> Array:
    """The angle about `axis` that comes nearest `matrix` while the other two stay."""
    axes = _axes(order)
    place = axes.index(axis)
    for earlier in axes[:place]:
        matrix = matrix @ transposed(_turn(earlier, angles[..., earlier]))
    for later in reversed(axes[place + 1 :]):
        matrix = transposed(_turn(later, angles[..., later])) @ matrix
    return twist_angle(matrix, np.eye(3)[axis])


def _principal(matrix: Array, order: str) -> tuple[Array, Array]:
    """The angles with the middle one within ±90°, and its cosine."""
    i, j, k = _axes(order)
    sign = 1 if (j - i) % 3 == 1 else -1
    cosine = np.hypot(matrix[..., k, j], matrix[..., k, k])
    angles = np.zeros(matrix.shape[:-1])
    angles[..., i] = np.arctan2(sign * matrix[..., k, j], matrix[..., k, k])
    angles[..., j] = np.arctan2(-sign * matrix[..., k, i], cosine)
    # Reading the last angle with the first turn undone keeps the two in step near gimbal lock.
    # This is `_best_angle` in closed form: every sample comes here, and its products are slow.
    turned = sign * np.sin(angles[..., i])[..., None] * matrix[..., k]
    turned = np.cos(angles[..., i])[..., None] * matrix[..., j] - turned
    angles[..., k] = np.arctan2(-sign * turned[..., i], turned[..., j])
    return angles, cosine


def _other_branch(angles: Array, order: str) -> Array:
    """The other set of angles for the same rotation."""
    is_middle = np.arange(3) == _axes(order)[1]
    return floats(np.where(is_middle, np.pi - angles, np.pi + angles))


def euler_from_matrix(matrix: ArrayLike, order: str = "XYZ") -> Array:
    """The Euler angles of a rotation matrix.

    `matrix`: (..., 3, 3), a rotation.
    `order`: one of EULER_ORDERS. "XYZ" turns about fixed X first.

    Returns the radians about X, Y and Z, (..., 3). The order's middle angle lies within ±π/2, and
    the others within ±π.
    Raises NotARotationError if `matrix` is not a rotation; TrunnionError for an unknown `order`;
    ShapeError or NotFiniteError for malformed input.
    """
    quaternion_from_matrix(matrix)  # Refuses what is no rotation.
    return _principal(floats(matrix), order)[0]


def continuous_euler(matrices: Array, order: str, start: Array) -> Array:
    """Angles for a sequence of rotations that carry on from `start` without jumps."""
    first, _, last = _axes(order)
    angles, cosine = _principal(matrices, order)
    regular = cosine > _GIMBAL_LOCK

    chain = np.vstack([start, angles[regular]])
    same = np.abs(wrapped(chain[1:] - chain[:-1])).sum(axis=1)
    other = np.abs(wrapped(_other_branch(chain[1:], order) - chain[:-1])).sum(axis=1)
    switched = np.cumsum(other < same) % 2 == 1
    chain[1:][switched] = _other_branch(chain[1:][switched], order)
    chain = np.unwrap(chain, axis=0)
    angles[regular] = chain[1:]

    if regular.all():
        return angles
    # In gimbal lock the first angle is free, so it takes the value that the way out needs,
    # even at the very start: otherwise the first frame would have to make up the difference.
    places, known = np.flatnonzero(regular), chain[1:, first]
    free_angles = np.interp(np.flatnonzero(~regular), places, known) if len(known) else start[first]
    angles[~regular, first] = free_angles
    for axis in (last, _axes(order)[1]):
        angles[~regular, axis] = _best_angle(matrices[~regular], angles[~regular], axis, order)
    return floats(np.unwrap(np.vstack([start, angles]), axis=0)[1:])


def nears_gimbal_lock(angles: Array, order: str) -> bool:
    """Whether, somewhere near gimbal lock, the first angle changes faster than the middle one."""
    first, middle, _ = _axes(order)
    is_near = np.abs(np.cos(angles[1:, middle])) < _NEAR_GIMBAL_LOCK
    steps = np.abs(np.diff(angles, axis=0))
    return bool(np.any(is_near & (steps[:, first] > steps[:, middle])))


def nearest_euler(matrices: Array, order: str, held: Array, free: Mask) -> Array:
    """As `continuous_euler` from `held[0]`, but only `free` angles may differ from `held`."""
    exact = continuous_euler(matrices, order, held[0])
    if free.all():
        return exact
    branches = np.stack([exact, _other_branch(exact, order)])
    # Near gimbal lock neither branch may suit the locked angles, so start from `held` as well.
    angles = np.where(free, np.concatenate([branches, [np.broadcast_to(held, exact.shape)]]), held)
    for _ in range(1 if free.sum() < 2 else _DESCENT_ROUNDS):
        for axis in np.flatnonzero(free):
            angles[..., axis] = _best_angle(matrices, angles, int(axis), order)
    nearness = (matrix_from_euler(angles, order) * matrices).sum(axis=(-1, -2))
    nearness[2] += _TIE_BREAK
    best = angles[nearness.argmax(axis=0), np.arange(len(exact))]
    return floats(np.where(free, np.unwrap(np.vstack([held[0], best]), axis=0)[1:], held))
