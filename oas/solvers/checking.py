"""Whether a point meets the rows of a program, as they were written and not as they were scaled."""

import numpy as np

from oas.solvers.program import Program

# Of the size of a row's continuous terms: for a solver's values, and for values that are exact.
SOLVER_ERROR, ROUNDING_ERROR = 1e-7, 1e-9
# An integer's term may be ignored below this share of 1, and of a continuous term's range.
SPECK = 1e-9


def broken_rows(
    program: Program, point: np.ndarray, finest: np.ndarray, error: float
) -> np.ndarray:
    """Say which rows the point breaks. A row with a NaN among its terms is not broken.

    Integer variables earn no allowance but for specks, so that a big M cannot hide a small excess.
    A row whose terms are all near 0 may be off by a share of the least that matters: `finest`.
    """
    terms, whole = program.terms(point), program.integer[program.columns]
    least = np.abs(program.terms(finest))
    least = -program.row_maxima(-np.where(whole, np.minimum(least, 1), least), -np.inf)
    inexact = program.row_sums(np.where(whole, 0.0, np.abs(terms)))
    slack = error * (inexact + np.nan_to_num(least, posinf=0)) + program.rounding(terms)
    ranges = np.where(whole, 0.0, np.abs(program.terms(program.reach)))
    is_speck = np.abs(terms) < SPECK * program.row_maxima(ranges).clip(max=1)[program.rows]
    slack += program.row_sums(np.where(whole & is_speck, np.abs(terms), 0.0))
    activity, (low, high) = program.row_sums(terms), program.row_bounds
    return (low - activity > slack) | (activity - high > slack)
