"""Estimating the size of each variable, which scaling needs.

A bound alone does not give a size, because 1e20 usually means "no bound". So sizes are propagated
through the rows, starting from the integer variables and the constants. Each row suggests for a
variable the size at which its term equals the largest other term of that row.
"""

from typing import Literal

import numpy as np

from oas.solvers.program import Program

# Sizes are propagated this many times. A variable that they do not reach has size 1.
PROPAGATION_ROUNDS = 3
# A variable's bound is taken as its size if it is at most this many times the suggested size.
LOOSEST_BOUND = 4096.0
# A typical size is at most this many times the smallest, so that tolerances do not hide the latter.
MOST_TYPICAL_RATIO = 1e6
# A program is ill-scaled if the sizes that rows suggest for one variable differ by this factor.
ILL_SCALED_RATIO = 1e7
# Where a row's constants cancel, this share of them still counts, since less may be mere rounding.
LEAST_REMAINDER = 1e-6


def smallest_sizes(program: Program) -> np.ndarray:
    """Return the smallest size at which each variable matters to a row, a bound or the cost."""
    smallest = _propagate(program, "least")
    for bound in np.abs(program.lower), np.abs(program.upper):
        smallest = np.where((bound > 0) & ~program.integer, np.minimum(smallest, bound), smallest)
    return smallest


def typical_sizes(program: Program, smallest: np.ndarray) -> np.ndarray:
    """Return the geometric mean of the suggested sizes, or the bound if that is near the mean."""
    suggested = np.minimum(_propagate(program, "mean"), MOST_TYPICAL_RATIO * smallest)
    reach = program.reach
    is_tight = (reach > 0) & (reach <= LOOSEST_BOUND * suggested) & ~program.integer
    return np.where(is_tight, reach, np.maximum(suggested, _distance_from_zero(program)))


def largest_sizes(program: Program) -> np.ndarray:
    """Return each variable's bound, or with no bound the largest size that any row suggests."""
    reach = program.reach
    is_bounded = (reach < np.inf) & ~program.integer
    return _propagate(program, "most", np.where(is_bounded, reach, 0.0))


def is_ill_scaled(program: Program, smallest: np.ndarray) -> bool:
    """Say whether the rows disagree so widely on a variable's size that a presolve is unsafe."""
    no_upper = np.where(program.lower < program.upper, np.inf, program.upper)
    largest = _propagate(program._replace(upper=no_upper), "most")
    return bool((largest > ILL_SCALED_RATIO * smallest).any())


def _distance_from_zero(program: Program) -> np.ndarray:
    return np.maximum(program.lower, -program.upper).clip(0)


def _propagate(
    program: Program, take: Literal["least", "mean", "most"], given: np.ndarray | float = 0.0
) -> np.ndarray:
    """Return the least, the geometric mean or the most of the sizes that the rows suggest.

    A continuous variable keeps its `given` size, unless that is 0.
    """
    least, reach = _distance_from_zero(program), program.reach
    known = np.where(program.integer, np.maximum(least, 1), given)
    size = np.maximum(known, least)
    rows, columns, weights, largest_known = _unknown_terms(program, size, known == 0)
    for _ in range(PROPAGATION_ROUNDS if len(rows) else 0):
        others = _largest_other(rows, weights * size[columns], largest_known)
        suggests = others > 0
        targets, logarithms = columns[suggests], np.log(others[suggests] / weights[suggests])
        count = np.bincount(targets)
        if take == "mean":
            combined = np.bincount(targets, logarithms) / count.clip(min=1)
        else:
            combined = np.zeros(len(count))
            combined[targets] = logarithms
            (np.minimum if take == "least" else np.maximum).at(combined, targets, logarithms)
        sized = np.flatnonzero(count)
        size[sized] = np.exp(combined[sized]).clip(least[sized], reach[sized])
    return np.where(size > 0, size, 1.0)


def _unknown_terms(
    program: Program, size: np.ndarray, is_unknown: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Return the row, column and absolute coefficient of each term whose size is unknown.

    The fourth array has the largest known term or constant of each row. The objective counts as
    one more row, and fixed variables count as constants.
    """
    free = program.lower < program.upper
    rhs = np.nan_to_num(program.rhs, posinf=0, neginf=0)
    constants = program.terms(np.where(free, 0.0, program.lower))
    remainder = np.maximum(
        np.abs(rhs - program.row_sums(constants)),
        LEAST_REMAINDER * program.row_sums(np.abs(constants)),
    )
    known, is_unknown = size * (free & ~is_unknown), free & is_unknown
    largest = np.maximum(remainder, program.row_maxima(np.abs(program.terms(known))))
    entries = np.flatnonzero(is_unknown[program.columns] & (program.coefficients != 0))
    costed = np.flatnonzero(is_unknown & (program.cost != 0))
    return (
        np.append(program.rows[entries], np.full(len(costed), len(largest))),
        np.append(program.columns[entries], costed),
        np.abs(np.append(program.coefficients[entries], program.cost[costed])),
        np.append(largest, (np.abs(program.cost) * known).max(initial=0)),
    )


def _largest_other(rows: np.ndarray, terms: np.ndarray, largest_known: np.ndarray) -> np.ndarray:
    """Return for each term the largest other term of its row, known or not."""
    largest = largest_known.copy()
    np.maximum.at(largest, rows, terms)
    others = largest[rows]
    # That is the answer for all terms but the largest of each row, which gets the second largest.
    tops = np.flatnonzero(terms == others)
    tops = tops[np.diff(rows[tops], prepend=-1) > 0]
    second, rest = largest_known.copy(), terms.copy()
    rest[tops] = 0
    np.maximum.at(second, rows, rest)
    others[tops] = second[rows[tops]]
    return others
