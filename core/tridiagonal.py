import numpy as np

from .arrays import Array, floats


def solve_tridiagonal(diagonal: Array, coupling: Array, right: Array) -> Array:
    """Solves a symmetric tridiagonal system for each column, by halving it (cyclic reduction)."""
    if len(diagonal) <= 48:
        matrix = np.diag(diagonal) + np.diag(coupling, 1) + np.diag(coupling, -1)
        return floats(np.linalg.solve(matrix, right))
    if len(diagonal) % 2 == 0:
        padded = np.append(diagonal, 1), np.append(coupling, 0), np.pad(right, ((0, 1), (0, 0)))
        return solve_tridiagonal(*padded)[:-1]
    before, after = coupling[0::2] / diagonal[1::2], coupling[1::2] / diagonal[1::2]
    even_diagonal, even_right = diagonal[0::2].copy(), right[0::2].copy()
    even_diagonal[:-1] -= before * coupling[0::2]
    even_diagonal[1:] -= after * coupling[1::2]
    even_right[:-1] -= before[:, None] * right[1::2]
    even_right[1:] -= after[:, None] * right[1::2]
    even = solve_tridiagonal(even_diagonal, -before * coupling[1::2], even_right)
    solution = np.empty_like(right)
    solution[0::2] = even
    solution[1::2] = right[1::2] / diagonal[1::2, None]
    solution[1::2] -= before[:, None] * even[:-1] + after[:, None] * even[1:]
    return solution
