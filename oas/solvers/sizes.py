"""How large each variable of a program is likely to be.

A bound alone does not say: 1e20 usually means "no bound". Each row says that a term matters once
it is as large as the row's other terms, and that begins from the integers and the constants.
"""

import numpy as np

from oas.solvers.program import Program

# Sizes pass from variable to variable this many times. One that they do not reach has size 1.
ROUNDS = 3
# A bound is taken for the size if it is at most this many times what the rows suggest.
LOOSEST_BOUND = 4096.0
# The typical size is at most this many times the finest, so that tolerances leave that visible.
WIDEST_RANGE = 1e6
# Beyond this range, each solver's presolve has been seen to cut off the optimum.
DELICATE_RANGE = 1e7
# What is left of a row's constants below this share of them may be rounding, and suggests nothing.
LEAST_REMAINDER = 1e-6


def finest_sizes(program: Program) -> np.ndarray:
    """Return the smallest size at which each variable matters to a row, a bound or the cost."""
    finest = _propagated(program, np.minimum)
    for bound in np.abs(program.lower), np.abs(program.upper):
        finest = np.where((bound > 0) & ~program.integer, np.minimum(finest, bound), finest)
    return finest


def typical_sizes(program: Program, finest: np.ndarray) -> np.ndarray:
    """Return the geometric mean of what the rows suggest, or the bound if that is near it."""
    suggested = np.minimum(_propagated(program, np.add), WIDEST_RANGE * finest)
    reach = program.reach
    # An ordinary bound outweighs a speck of a term, unless a cost would multiply the error.
    ordinary = (program.cost == 0) & (reach >= 1) & (reach <= LOOSEST_BOUND)
    believed = (ordinary | (reach > 0) & (reach <= LOOSEST_BOUND * suggested)) & ~program.integer
    return np.where(believed, reach, np.maximum(suggested, _least(program)))


def widest_sizes(program: Program) -> np.ndarray:
    """Return the sizes for a solution that goes as far as its bounds or any row would suggest."""
    reach = program.reach
    bounded = (reach > 0) & (reach < np.inf) & ~program.integer
    return _propagated(program, np.maximum, np.where(bounded, reach, 0.0))


def is_delicate(program: Program, finest: np.ndarray) -> bool:
    """Say whether the rows disagree so widely on a size that a presolve cannot be believed."""
    unbounded = np.where(program.lower < program.upper, np.inf, program.upper)
    largest = _propagated(program._replace(upper=unbounded), np.maximum)
    return bool((largest > DELICATE_RANGE * finest).any())


def _least(program: Program) -> np.ndarray:
    return np.maximum(program.lower, -program.upper).clip(0)


def _propagated(program: Program, combine: np.ufunc, given: np.ndarray | None = None) -> np.ndarray:
    """Return the least or the greatest suggestion; or with `np.add`, their geometric mean."""
    least, reach = _least(program), program.reach
    known = np.where(program.integer, np.maximum(least, 1), 0.0 if given is None else given)
    size = np.maximum(known, least)
    rows, columns, weights, constants = _unknown_terms(program, size, known == 0)
    for _ in range(ROUNDS if len(rows) else 0):
        others = _largest_other(rows, weights * size[columns], constants)
        heard = slice(None) if others.all() else others > 0
        hearers = columns[heard]
        logarithms, count = np.log(others[heard] / weights[heard]), np.bincount(hearers)
        combined = np.zeros(len(count))
        if combine is not np.add:
            combined[hearers] = logarithms
        combine.at(combined, hearers, logarithms)
        sized = np.flatnonzero(count)
        mean = combined[sized] / (count[sized] if combine is np.add else 1)
        size[sized] = np.exp(mean).clip(least[sized], reach[sized])
    return np.where(size > 0, size, 1.0)


def _unknown_terms(
    program: Program, size: np.ndarray, unknown: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Return the row, column and weight of each term of unknown size; and each row's largest other.

    The cost counts as one more row.
    """
    free = program.lower < program.upper
    rhs = np.nan_to_num(program.rhs, posinf=0, neginf=0)
    remainder = np.abs(rhs)
    if program.lower[~free].any():
        constants = program.terms(np.where(free, 0.0, program.lower))
        remainder = np.maximum(
            np.abs(rhs - program.row_sums(constants)),
            LEAST_REMAINDER * program.row_sums(np.abs(constants)),
        )
    settled, unknown = size * (free & ~unknown), free & unknown
    largest = np.maximum(remainder, program.row_maxima(np.abs(program.terms(settled))))
    entries = np.flatnonzero(unknown[program.columns] & (program.coefficients != 0))
    costed = np.flatnonzero(unknown & (program.cost != 0))
    return (
        np.append(program.rows[entries], np.full(len(costed), len(largest))),
        np.append(program.columns[entries], costed),
        np.abs(np.append(program.coefficients[entries], program.cost[costed])),
        np.append(largest, (np.abs(program.cost) * settled).max(initial=0)),
    )


def _largest_other(rows: np.ndarray, terms: np.ndarray, constants: np.ndarray) -> np.ndarray:
    """Return, for each term, the largest of its row's other terms and its row's constant."""
    largest = constants.copy()
    np.maximum.at(largest, rows, terms)
    others = largest[rows]
    # At most one term of a row, the first that is its largest, has another answer.
    tops = np.flatnonzero(terms == others)
    tops = tops[np.diff(rows[tops], prepend=-1) > 0]
    second, rest = constants.copy(), terms.copy()
    rest[tops] = 0
    np.maximum.at(second, rows, rest)
    others[tops] = second[rows[tops]]
    return others
