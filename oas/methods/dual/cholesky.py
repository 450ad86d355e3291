"""Updates of a Cholesky factor L as rows join and leave its matrix, each in O(size²)."""

import math

import numpy as np

from oas.methods.compiled.kernel import inner, vectorised

# This share is added to a new diagonal entry, so that a dependent row leaves the factor regular.
RIDGE = 1e-11


@vectorised
def dot(left: np.ndarray, right: np.ndarray, size: int) -> float:
    """Return the inner product of the first `size` entries."""
    total = 0.0
    for k in range(size):
        total += left[k] * right[k]
    return total


@vectorised
def subtract(target: np.ndarray, scale: float, source: np.ndarray, size: int) -> None:
    """Take `scale` times `source` from the first `size` entries of `target`."""
    for k in range(size):
        target[k] -= scale * source[k]


@inner
def solve_lower(factor: np.ndarray, vector: np.ndarray, size: int) -> None:
    """Overwrite `vector` with L⁻¹ · vector."""
    for k in range(size):
        vector[k] = (vector[k] - dot(factor[k], vector, k)) / factor[k, k]


@inner
def solve_upper(factor: np.ndarray, vector: np.ndarray, size: int) -> None:
    """Overwrite `vector` with L⁻ᵀ · vector."""
    for k in range(size - 1, -1, -1):
        vector[k] /= factor[k, k]
        subtract(vector, vector[k], factor[k], k)


@inner
def append_row(factor: np.ndarray, size: int) -> None:
    """Turn row `size`, which holds the matrix's new row, into the factor's."""
    row = factor[size]
    solve_lower(factor, row, size)
    row[size] = math.sqrt(max(row[size] - dot(row, row, size), 0.0) + RIDGE * row[size])


@inner
def delete_row(factor: np.ndarray, size: int, gone: int) -> None:
    """Remove a row and column of the matrix, and restore the triangle by Givens rotations."""
    for k in range(gone, size - 1):
        for column in range(k + 2):
            factor[k, column] = factor[k + 1, column]
    for k in range(gone, size - 1):
        length = math.sqrt(factor[k, k] ** 2 + factor[k, k + 1] ** 2)
        cos, sin = factor[k, k] / length, factor[k, k + 1] / length
        for row in range(k, size - 1):
            left, right = factor[row, k], factor[row, k + 1]
            factor[row, k], factor[row, k + 1] = cos * left + sin * right, cos * right - sin * left
