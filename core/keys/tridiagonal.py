"""The linear solver behind key fitting."""

import numpy as np

from ..arrays import Array, floats, transposed

# Up to this many blocks, one dense solve is quicker than halving.
_FEW = 24


def solve_tridiagonal(diagonal: Array, coupling: Array, right: Array) -> Array:
    """Solves a symmetric block-tridiagonal system, by halving it (cyclic reduction).

    `coupling[i]` is the block to the right of `diagonal[i]`. `right` is (blocks, rows, columns).
    """
    count, size, columns = right.shape
    if count <= _FEW:
        matrix, at = np.zeros((count, size, count, size)), np.arange(count)
        matrix[at, :, at] = diagonal
        matrix[at[:-1], :, at[1:]], matrix[at[1:], :, at[:-1]] = coupling, transposed(coupling)
        flat = np.linalg.solve(matrix.reshape(count * size, -1), right.reshape(-1, columns))
        return floats(flat.reshape(right.shape))
    inverse = np.linalg.inv(diagonal[1::2])
    back, ahead = coupling[0::2], coupling[1::2]
    # Each odd block's unknowns, in terms of the even ones before and after it.
    alone, by_before = inverse @ right[1::2], inverse @ transposed(back)
    by_after, linked = inverse[: len(ahead)] @ ahead, slice(len(ahead))
    even_diagonal, even_right = diagonal[0::2].copy(), right[0::2].copy()
    even_diagonal[: len(back)] -= back @ by_before
    even_diagonal[1:] -= transposed(ahead) @ by_after
    even_right[: len(back)] -= back @ alone
    even_right[1:] -= transposed(ahead) @ alone[linked]
    even = solve_tridiagonal(even_diagonal, -back[linked] @ by_after, even_right)
    solution = np.empty_like(right)
    solution[0::2], solution[1::2] = even, alone - by_before @ even[: len(back)]
    solution[1::2][linked] -= by_after @ even[1:]
    return solution
