"""The feasibility check of a point, on a program's rows as they were written."""

import numpy as np

from oas.solvers.program import Program

# A solver's values may break a row by this share of the row's continuous terms.
SOLVER_ERROR = 1e-7
# Values that were computed from a schedule may break a row by this share of those terms.
ROUNDING_ERROR = 1e-9


def broken_rows(
    program: Program, point: np.ndarray, smallest: np.ndarray, error: float
) -> np.ndarray:
    """Say which rows the point breaks. A row with a NaN among its terms counts as not broken.

    A row may be off by the share `error` of its continuous terms. Its integer terms do not count,
    so that a big M cannot hide a small excess. Because all its terms may be near 0, a row may also
    be off by that share of its least term at the variables' `smallest` sizes.
    """
    terms, is_integer = program.terms(point), program.integer[program.columns]
    continuous = program.row_sums(np.where(is_integer, 0.0, np.abs(terms)))
    small_terms = np.abs(program.terms(smallest))
    small_terms = np.where(is_integer, np.minimum(small_terms, 1), small_terms)
    least = -program.row_maxima(-small_terms)
    slack = error * (continuous + least) + program.rounding(terms)
    activity, (low, high) = program.row_sums(terms), program.row_bounds
    return (low - activity > slack) | (activity - high > slack)
