"""The public geometry, against SciPy and mathutils."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mathutils import Euler, Matrix, Quaternion
from numpy.testing import assert_allclose
from scipy.interpolate import CubicHermiteSpline
from scipy.linalg import expm, logm
from scipy.spatial.transform import Rotation, Slerp

from trunnion import core

vectors = st.tuples(*[st.floats(-10, 10)] * 3).map(np.array)
axes = (vectors | st.sampled_from(list(np.vstack([np.eye(3), -np.eye(3)])))).filter(
    lambda axis: np.linalg.norm(axis) > 1e-3
)
angles = st.floats(-14, 14)
RANDOM = Rotation.random(20_000, random_state=1)
WAYS = [
    core.rotation_about_line,
    core.rotation_by_rodrigues,
    core.rotation_by_seven_steps,
    core.rotation_by_change_of_basis,
    core.rotation_by_exponential,
    core.rotation_by_cayley,
]


def close(got, expected, tolerance=1e-14):
    assert_allclose(got, expected, rtol=0, atol=tolerance)


def unit(vector):
    return vector / np.linalg.norm(vector, axis=-1, keepdims=True)


def turn(axis, angle):
    return Rotation.from_rotvec(unit(axis) * angle)


@given(vectors, axes, angles.filter(lambda angle: math.cos(angle) > -0.999))
def test_the_six_ways_are_equal(point, axis, angle):
    expected = np.eye(4)
    expected[:3, :3] = turn(axis, angle).as_matrix()
    expected[:3, 3] = point - expected[:3, :3] @ point
    for way in WAYS:
        close(way(point, axis, angle), expected, 1e-12)


@pytest.mark.parametrize("way", WAYS)
def test_the_six_ways_take_stacks(way):
    directions, amounts = RANDOM[:4].as_rotvec()[:, None], np.array([0.1, 1, 2])
    stack = way((1, 2, 3), directions, amounts)
    assert stack.shape == (4, 3, 4, 4)
    close(stack[2, 1], way((1, 2, 3), directions[2, 0], 1), 1e-13)


def test_matrices_agree_with_scipy():
    vector = RANDOM.as_rotvec()
    close(core.matrix_from_axis_angle(vector, RANDOM.magnitude()), RANDOM.as_matrix())
    close(core.matrix_from_rotation_vector(vector), RANDOM.as_matrix())
    close(core.rotation_vector_from_matrix(RANDOM.as_matrix()), vector, 1e-13)
    quaternions = np.roll(RANDOM.as_quat(canonical=True), 1, axis=-1)
    close(core.quaternion_from_matrix(RANDOM.as_matrix()), quaternions)
    close(core.matrix_from_quaternion(-3 * quaternions), RANDOM.as_matrix())


@pytest.mark.parametrize("angle", [1e-12, 1e-8, 1e-4, 1, 3, math.pi - 1e-5, math.pi - 1e-9])
def test_axis_and_angle_at_both_ends(angle):
    directions = np.vstack([unit(RANDOM[:500].as_rotvec()), np.eye(3)])
    axis, found = core.axis_angle_from_matrix(Rotation.from_rotvec(directions * angle).as_matrix())
    close(axis, directions, 1e-12)
    assert_allclose(found, angle, rtol=1e-12)


def test_the_identity_an_empty_stack_and_float32():
    assert core.axis_angle_from_matrix(np.eye(3)) == (pytest.approx((0, 0, 1)), 0)
    assert core.axis_angle_from_matrix(np.empty((0, 3, 3)))[0].shape == (0, 3)
    axis, angle = core.axis_angle_from_matrix(Matrix.Rotation(1.2, 3, (1, 2, 2)))
    close([*axis, angle], [1 / 3, 2 / 3, 2 / 3, 1.2], 1e-6)


@pytest.mark.parametrize("order", core.EULER_ORDERS)
@given(st.tuples(*[angles | st.sampled_from([math.pi / 2, -math.pi / 2])] * 3))
def test_euler_angles(order, values):
    matrix = core.matrix_from_euler(values, order)
    in_order = [values["XYZ".index(axis)] for axis in order]
    close(matrix, Rotation.from_euler(order.lower(), in_order).as_matrix())
    close(matrix, Rotation.from_euler(order[::-1], in_order[::-1]).as_matrix())
    close(matrix, Euler(values, order).to_matrix(), 1e-5)
    close(core.matrix_from_euler(core.euler_from_matrix(matrix, order), order), matrix, 1e-13)


@given(axes, angles, axes, angles, vectors)
def test_quaternion_algebra(first_axis, first_angle, second_axis, second_angle, vector):
    p = core.quaternion_from_axis_angle(first_axis, first_angle)
    q = core.quaternion_from_axis_angle(second_axis, second_angle)
    close(core.quaternion_product(p, q), Quaternion(p) @ Quaternion(q), 1e-6)
    close(core.quaternion_product(p, core.quaternion_conjugate(p)), (1, 0, 0, 0))
    close(core.rotate_by_quaternion(p, vector), turn(first_axis, first_angle).apply(vector), 1e-13)


def test_slerp():
    shares = np.linspace(0, 1, 9)
    for index in range(0, 40, 2):
        start, end = np.roll(RANDOM[index : index + 2].as_quat(), 1, axis=-1)
        expected = Slerp([0, 1], RANDOM[index : index + 2])(shares).as_matrix()
        close(core.matrix_from_quaternion(core.slerp(start, end, shares)), expected)
    close(core.slerp(start, start, 0.3), start)


@given(axes, st.floats(0.01, 3.1))
def test_logarithm_cayley_and_the_trace_form(axis, angle):
    matrix, generator = turn(axis, angle).as_matrix(), core.cross_matrix(unit(axis))
    close(core.logarithm(matrix), angle * generator, 1e-13)
    close(core.exponential(angle * generator), expm(angle * generator), 1e-13)
    skew = core.cayley_from_matrix(matrix)
    close(skew, (matrix - np.eye(3)) @ np.linalg.inv(matrix + np.eye(3)), 1e-10)
    close(core.matrix_from_cayley(skew), matrix, 1e-13)
    close(np.append(*core.axis_angle_by_trace(matrix)), [*unit(axis), angle], 1e-10)


@given(axes, st.floats(0.001, 3.1))
def test_rotary_reflections(axis, angle):
    mirror = np.eye(3) - 2 * np.outer(unit(axis), unit(axis))
    matrix = core.matrix_from_rotary_reflection(axis, angle)
    close(matrix, turn(axis, angle).as_matrix() @ mirror)
    close(np.append(*core.rotary_reflection_from_matrix(matrix)), [*unit(axis), angle], 1e-12)


@given(axes, vectors, vectors)
def test_homogeneous_transforms(axis, point, vector):
    n = unit(axis)
    along, across = core.split_along(vector, axis)
    close(along, n * (n @ vector), 1e-13)
    close(core.outer_product(n) @ vector, along, 1e-13)
    close(core.cross_matrix(n) @ vector, np.cross(n, vector), 1e-13)
    shift = np.cross(n, (1, 2, 3))
    for transform, expected in (
        (core.scaling(3, point), 3 * vector),
        (core.stretch(axis, 3, point), 3 * along + across),
        (core.reflection(axis, point), across - along),
        (core.shear(axis, shift, point), vector + shift * (n @ vector)),
        (core.conjugated(core.scaling(2), core.translation(point)), 2 * vector),
    ):
        close(core.transform_points(transform, point + vector), point + expected, 1e-12)
        close((transform @ core.homogeneous(vector, is_point=False))[:3], expected, 1e-12)
        close(core.compose(core.inverse(transform), transform), np.eye(4), 1e-11)


def test_an_instanced_node_has_a_transform_for_each_path():
    wheel = core.Node(core.translation((1, 0, 0)))
    axles = core.Node(core.scaling(2), (wheel,)), core.Node(core.reflection((1, 0, 0)), (wheel,))
    found = core.world_transforms(core.Node(core.translation((0, 5, 0)), axles))
    close([world[:3, 3] for node, world in found if node is wheel], [(2, 5, 0), (-1, 5, 0)])


@given(axes)
def test_frames_are_right_handed_for_any_vector(axis):
    basis = core.axes_from_vector(axis)
    close(basis[:, 2], unit(axis))
    close(Rotation.from_matrix(basis).as_matrix(), basis, 1e-10)


def test_gram_schmidt_is_qr():
    pair = RANDOM[:2].as_rotvec()
    q, r = np.linalg.qr(pair.T)
    close(core.axes_from_vectors(*pair)[:, :2], q * np.sign(np.diag(r)))


@pytest.mark.parametrize("angle", [0, 1e-5, 1, 3.1])
def test_screws(angle):
    start = core.affine(RANDOM[0].as_matrix(), (1, 2, 3))
    move = core.affine(turn(np.array([1, 2, 2]), angle).as_matrix(), (4, -1, 2))
    shares = np.linspace(0, 1, 5)
    expected = [expm(share * logm(move).real) @ start for share in shares]
    close(core.screw_interpolation(start, move @ start, shares), expected, 1e-9)
    point, axis, found, slide = core.screw_from_transform(move)
    close(core.translation(slide * axis) @ core.rotation_about_line(point, axis, found), move, 1e-9)


def test_z_of_t_takes_the_frame_along_and_ends_on_the_other():
    start, end = RANDOM[:2].as_matrix()
    shares = np.linspace(0, 1, 7)
    points = np.column_stack([np.cos(shares), shares, shares**2])
    frames = core.blend_along(start, end, points, shares) @ core.affine(start, points[0])
    close(frames[:, :3, 3], points)
    close(frames[:, :3, :3], Slerp([0, 1], RANDOM[:2])(shares).as_matrix())
    close(core.rotation_between(start, end) @ start, end)


def test_double_reflection_has_fourth_order_error():
    def error(count):
        t = np.linspace(0, 2 * np.pi, count + 1)
        points = np.column_stack([3 * np.cos(t), 3 * np.sin(t), 4 * t])
        tangents = np.column_stack([-3 * np.sin(t), 3 * np.cos(t), 4 + 0 * t])
        last = core.rotation_minimising_frames(points, tangents)[-1]
        return abs(math.atan2(-last[2, 0], last[2, 2]) - 2 * np.pi / 5)

    assert error(20) / error(40) == pytest.approx(16, rel=0.05)


def test_hermite():
    keys, at = ([0, 2, 7], [1, -1, 4], [0, 3, -2]), np.linspace(0, 7, 30)
    close(core.hermite_values(*keys, at), CubicHermiteSpline(*keys)(at), 1e-13)


@pytest.mark.parametrize(
    ("function", "arguments", "error"),
    [
        (core.matrix_from_axis_angle, ((0, 0, 0), 1), core.ZeroAxisError),
        (core.matrix_from_axis_angle, ((0, 0, 1), math.nan), core.NotFiniteError),
        (core.matrix_from_axis_angle, ((0, 1), 1), core.ShapeError),
        (core.matrix_from_axis_angle, (np.eye(3), (1, 2)), core.ShapeError),
        (core.matrix_from_quaternion, ((0, 0, 0, 0),), core.ZeroAxisError),
        (core.axis_angle_from_matrix, (np.eye(4),), core.ShapeError),
        (core.axis_angle_from_matrix, (2 * np.eye(3),), core.NotARotationError),
        (core.axis_angle_from_matrix, (np.diag([1, 1, -1]),), core.NotARotationError),
        (core.euler_from_matrix, (np.ones((3, 3)),), core.NotARotationError),
        (core.rotary_reflection_from_matrix, (np.eye(3),), core.NotARotationError),
        (core.cayley_from_matrix, (np.diag([1, -1, -1]),), core.HalfTurnError),
        (core.rotation_by_cayley, ((0, 0, 0), (0, 0, 1), math.pi), core.HalfTurnError),
        (core.exponential, (np.eye(3),), core.NotARotationError),
        (core.axes_from_vectors, ((1, 0, 0), (2, 0, 0)), core.CollinearError),
        (core.inverse, (core.scaling(0),), core.SingularError),
    ],
)
def test_bad_input_raises_a_named_value_error(function, arguments, error):
    assert issubclass(error, ValueError)
    with pytest.raises(error):
        function(*arguments)
