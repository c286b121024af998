import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.interpolate import CubicHermiteSpline

from trunnion.core.keys.hermite import fit_on_knots
from trunnion.core.keys.tridiagonal import solve_tridiagonal


@pytest.mark.parametrize("count", [1, 2, 24, 25, 26, 51, 200])
def test_block_tridiagonal_systems_agree_with_a_dense_solve(count):
    random = np.random.default_rng(count)
    diagonal = random.uniform(-1, 1, (count, 3, 3))
    diagonal = diagonal + diagonal.transpose(0, 2, 1) + 13 * np.eye(3)
    coupling, right = random.uniform(-1, 1, (count - 1, 3, 3)), random.normal(size=(count, 3, 4))
    dense = np.zeros((count, 3, count, 3))
    for i in range(count):
        dense[i, :, i] = diagonal[i]
    for i in range(count - 1):
        dense[i, :, i + 1], dense[i + 1, :, i] = coupling[i], coupling[i].T
    expected = np.linalg.solve(dense.reshape(3 * count, -1), right.reshape(-1, 4))
    assert_allclose(solve_tridiagonal(diagonal, coupling, right).reshape(-1, 4), expected, 0, 1e-14)


@pytest.mark.parametrize("count", [2, 7, 60])
def test_a_fit_is_the_least_squares_spline_on_its_knots(count):
    random = np.random.default_rng(count)
    knots = np.cumsum(random.integers(1, 9, count))
    frames = np.arange(4 * knots[0], 4 * knots[-1] + 1) / 4
    starts = np.searchsorted(frames, knots)
    samples = np.column_stack([np.sin(frames / 3), random.normal(size=len(frames))])
    broken, exact = random.random((2, count)) < 0.3
    exact[[0, -1]], broken[[0, -1]] = True, False

    def spline(values, arriving, leaving):
        pieces = [
            CubicHermiteSpline(knots[i : i + 2], values[i : i + 2], [leaving[i], arriving[i + 1]])(
                frames[starts[i] : starts[i + 1]]
            )
            for i in range(count - 1)
        ]
        return np.concatenate([*pieces, values[-1:]])

    one, none = np.eye(count), np.zeros((count, count))
    heights, slopes = spline(one, none, none), spline(none, one, one)
    basis = np.hstack([heights[:, ~exact], slopes, spline(none, none, one)[:, broken]])
    held = heights[:, exact] @ samples[starts][exact]
    sizes = np.diff([*starts[:-1], len(frames)])
    weights = np.repeat(sizes**-0.5, sizes)[:, None]
    expected = held + basis @ np.linalg.lstsq(weights * basis, weights * (samples - held), None)[0]

    fit, errors = fit_on_knots(samples, frames, starts, broken, exact)
    assert_allclose(spline(fit.values, fit.arriving, fit.leaving), expected, 0, 1e-9)
    assert_allclose(errors, expected - samples, 0, 1e-9)
