"""Bringing a program's numbers to the sizes that solvers' tolerances are made for.

Tolerances are absolute, so a plan in seconds and cents would be held to another standard than
the same plan in days and millions. Every factor is a power of two, which loses no precision, and
numbers that are already of a good size are left alone.

What no factor brings within a solver's range is given up in the safe direction: the result is a
relaxation. So its bound holds for the original, and its solutions have to be checked.
"""

from typing import Any, NamedTuple

import numpy as np

from oas.solvers.program import Program

SMALLEST, LARGEST = 1.0, 4096.0
# Solvers overlook a coefficient or a cost that is much smaller than these.
SMALLEST_COEFFICIENT, SMALLEST_COST = 1e-6, 1e-3
# A term below this share of its row's largest, or of the largest cost, is replaced by its range.
NEGLIGIBLE_TERM, NEGLIGIBLE_COST = 1e-8, 1e-15
# The same for a variable that may go far beyond its size, which multiplies a solver's errors.
NEGLIGIBLE_FAR_TERM, NEGLIGIBLE_FAR_COEFFICIENT, NEGLIGIBLE_FAR_COST = 1e-4, 1e-7, 1e-7
# Beyond this, a bound or a right-hand side swallows the digits of whatever a presolve adds to it.
# A continuous variable has been scaled to its size, so less will do for its bounds.
HUGE, HUGE_CONTINUOUS = 1e10, 1e6
# An equation that is widened by less than this is left as it is: solvers allow far more.
SLIGHT = 1e-10


class Scaled(NamedTuple):
    """A program whose variables are `column` times the original's.

    Its row i is `row[i]` times the original's row `origin[i]`, and its cost is `cost` times the
    original's less `offset`. `relaxed` says that something was given up.
    """

    program: Program
    column: np.ndarray
    row: np.ndarray
    origin: np.ndarray
    cost: float
    offset: float
    relaxed: bool

    def original_cost(self, cost: float) -> float:
        """Return at most what the original costs where this program costs so much."""
        return cost if cost == np.inf else cost / self.cost + self.offset


def scaled(program: Program, sizes: np.ndarray, huge: float | None = None) -> Scaled:
    """Scale continuous variables by their sizes, then rows and cost by their largest numbers.

    Fixed variables move to the right-hand side. A row that has no others is left out unchecked.
    `huge` takes the place of the usual limits on bounds and right-hand sides.
    """
    column = np.where(program.integer, 1.0, _factor(sizes))
    rows, columns, free = program.rows, program.columns, program.lower < program.upper
    kept = _matters(program, sizes * free, free / column)
    coefficients = np.where(kept, program.coefficients / column[columns], 0.0)
    largest = program.row_maxima(np.abs(coefficients))
    smallest = -program.row_maxima(np.where(kept, -np.abs(coefficients), -np.inf), -np.inf)
    row = np.maximum(_factor(largest), _lift(smallest, SMALLEST_COEFFICIENT))

    wide_low, wide_high = (row * side for side in _row_bounds_without(program, ~kept))
    low, high = _within(wide_low, wide_high, huge or HUGE)
    farthest = huge or np.where(program.integer, HUGE, HUGE_CONTINUOUS)
    lower, upper = _within(program.lower * column, program.upper * column, farthest)
    equation = (program.sense == "=") & (high <= low + SLIGHT)
    # A widened equation becomes two rows.
    sides = np.column_stack([high < np.inf, (low > -np.inf) & ~equation]) & (largest > 0)[:, None]
    origin, is_low = np.nonzero(sides)
    lengths = np.bincount(rows[kept], minlength=len(row))
    starts = np.append(0, np.cumsum(lengths[origin]))
    shift = (np.cumsum(lengths) - lengths)[origin] - starts[:-1]
    entries = np.flatnonzero(kept)[np.arange(starts[-1]) + np.repeat(shift, lengths[origin])]

    cost, factor, offset = _scaled_cost(program, sizes, column)
    result = Program(
        cost=cost,
        lower=lower,
        upper=upper,
        integer=program.integer,
        starts=starts.astype(np.int32),
        columns=columns[entries],
        coefficients=coefficients[entries] * row[rows[entries]],
        sense=np.where(is_low, ">", np.where(equation[origin], "=", "<")),
        rhs=np.where(is_low, low[origin], high[origin]),
    )
    changes = (
        ~kept & free[columns],
        (low != wide_low) | (high != wide_high),
        (lower != program.lower * column) | (upper != program.upper * column),
    )
    return Scaled(result, column, row[origin], origin, factor, offset, any(map(np.any, changes)))


def _matters(program: Program, sizes: np.ndarray, units: np.ndarray) -> np.ndarray:
    """Say which terms a solver can see beside the others of their row. None of size 0 does."""

    def exceeds(values: np.ndarray, share: Any) -> np.ndarray:
        terms = np.abs(program.terms(values))
        return terms > share * program.row_maxima(terms)[rows]

    rows = program.rows
    far = (program.reach > LARGEST * sizes)[program.columns]
    by_size = exceeds(sizes, np.where(far, NEGLIGIBLE_FAR_TERM, NEGLIGIBLE_TERM))
    return by_size & exceeds(units, far * NEGLIGIBLE_FAR_COEFFICIENT)


def _row_bounds_without(program: Program, dropped: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the range of each row's other terms, whatever values the dropped ones take."""
    if not dropped.any():
        return program.row_bounds
    ends = [np.where(dropped, program.terms(end), 0.0) for end in (program.lower, program.upper)]
    (low, high), least, most = program.row_bounds, np.minimum(*ends), np.maximum(*ends)
    return (
        low - program.row_sums(most) - program.rounding(most),
        high - program.row_sums(least) + program.rounding(least),
    )


def _within(low: np.ndarray, high: np.ndarray, huge: Any) -> tuple[np.ndarray, np.ndarray]:
    """Widen ranges until each end is moderate or infinite."""
    return (
        np.where(low < -huge, -np.inf, np.minimum(low, huge)),
        np.where(high > huge, np.inf, np.maximum(high, -huge)),
    )


def _scaled_cost(
    program: Program, sizes: np.ndarray, column: np.ndarray
) -> tuple[np.ndarray, float, float]:
    """Scale by the largest cost, but not so far down that the smallest would be overlooked."""
    terms = np.abs(program.cost) * sizes * ((program.lower != 0) | (program.upper != 0))
    far = np.where(program.cost > 0, -program.lower, program.upper) > LARGEST * sizes
    kept = terms > np.where(far, NEGLIGIBLE_FAR_COST, NEGLIGIBLE_COST) * terms.max(initial=0)
    offset = program._replace(cost=np.where(kept, 0.0, program.cost)).floor
    cost = np.where(kept, program.cost / column, 0.0)
    largest, smallest = np.abs(cost).max(initial=0), np.abs(cost).min(where=kept, initial=np.inf)
    keeps_smallest = max(min(1.0, _lift(smallest, SMALLEST)), _lift(smallest, SMALLEST_COST))
    factor = float(max(_factor(largest), keeps_smallest))
    return cost * factor, factor, offset


def _factor(size: np.ndarray) -> np.ndarray:
    """Return the power of two that takes each size into the good range; 1 for 0."""
    size = np.where(size > 0, size, SMALLEST)
    return np.clip(1.0, _lift(size, SMALLEST), np.exp2(np.floor(np.log2(LARGEST / size))))


def _lift(size: np.ndarray, least: float) -> Any:
    """Return the smallest power of two that takes each size up to `least`; 0 for infinity."""
    return np.exp2(np.ceil(np.log2(least) - np.log2(size)))
