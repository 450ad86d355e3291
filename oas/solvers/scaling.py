"""Scaling a program's columns, rows and objective to the sizes that solvers are made for.

A solver's tolerances are absolute. Without scaling, a plan in seconds and cents would be held to
another standard than the same plan in days and millions. Every factor is a power of two, which
loses no precision, and numbers that already have a good size are left alone.

Some numbers stay out of a solver's range under any factor. A negligible term is replaced by its
range, and a huge bound is dropped. The scaled program is then a relaxation: its bound holds for
the original program, but its solutions have to be checked.
"""

from typing import NamedTuple

import numpy as np

from oas.solvers.program import Program

# A size below this is scaled up to it.
LEAST_GOOD_SIZE = 1.0
# A size above this is scaled down to it. With sizes in the thousands, the feasibility tolerance is
# so small a share of a row that CPLEX has cut off the optimum of a plain five-order shop.
MOST_GOOD_SIZE = 256.0
# No cost is scaled to less than this, because solvers overlook costs that are much smaller.
LEAST_COST = 1e-3
# A term is negligible below this share of the largest term in its row.
NEGLIGIBLE_TERM = 1e-8
# If a variable can far exceed its size, its term is also negligible where its scaled coefficient is
# below this share of the largest in its row.
NEGLIGIBLE_COEFFICIENT = 1e-7
# A term of the objective is negligible below this share of the objective's largest term.
NEGLIGIBLE_COST = 1e-15
# A right-hand side or an integer's bound is huge beyond this: a presolve's sums then lose digits.
HUGE = 1e10
# The bound of a continuous variable, once that variable is scaled, is huge beyond this.
HUGE_CONTINUOUS = 1e6


class Scaled(NamedTuple):
    """A scaled program, and how it relates to the original.

    Attributes
    ----------
    column_factor
        Each scaled variable is this times the original variable.
    row_factor, origin
        Row i is ``row_factor[i]`` times the original's row ``origin[i]``.
    cost_factor, offset
        The scaled cost is `cost_factor` times what is left of the original cost without `offset`.
    is_relaxed
        Whether a term or a bound was given up.
    """

    program: Program
    column_factor: np.ndarray
    row_factor: np.ndarray
    origin: np.ndarray
    cost_factor: float
    offset: float
    is_relaxed: bool

    def original_cost(self, cost: float) -> float:
        """Return a lower bound on the original cost of a point that has this scaled cost."""
        return cost if cost == np.inf else cost / self.cost_factor + self.offset


def scale(program: Program, sizes: np.ndarray, huge: float | None = None) -> Scaled:
    """Scale each continuous variable by its size, and then each row by its largest term.

    Fixed variables move to the right-hand side. A row that has no other variable is left out, and
    the caller must check it. `huge` takes the place of both `HUGE` and `HUGE_CONTINUOUS`.
    """
    column_factor = np.where(program.integer, 1.0, _factor(sizes))
    rows, columns, free = program.rows, program.columns, program.lower < program.upper
    kept = _visible_terms(program, sizes * free, free / column_factor)
    coefficients = np.where(kept, program.coefficients / column_factor[columns], 0.0)
    largest = program.row_maxima(np.abs(coefficients))
    row_factor = _factor(largest)
    # A coefficient and a variable of good sizes can still make a huge term. The row's dual value
    # may then fall below a solver's optimality tolerance, which makes the solver's bound wrong.
    scaled_sizes = np.where(program.integer, 1.0, sizes * column_factor)
    largest_term = program.row_maxima(np.abs(coefficients) * scaled_sizes[columns])
    row_factor *= _factor(row_factor * largest_term)

    exact_low, exact_high = (row_factor * side for side in _row_bounds_without(program, ~kept))
    low, high = _without_huge(exact_low, exact_high, huge or HUGE)
    exact_lower, exact_upper = program.lower * column_factor, program.upper * column_factor
    huge_bound = huge or np.where(program.integer, HUGE, HUGE_CONTINUOUS)
    lower, upper = _without_huge(exact_lower, exact_upper, huge_bound)

    # Each finite side of a row becomes a row, so an equation that was widened becomes two.
    is_equation = (program.sense == "=") & (high <= low)
    sides = np.column_stack([high < np.inf, (low > -np.inf) & ~is_equation])
    origin, is_low = np.nonzero(sides & (largest > 0)[:, None])
    starts, entries = _entries_of_rows(program, kept, origin)

    cost, cost_factor, offset = _scaled_cost(program, sizes, column_factor)
    scaled = Program(
        cost=cost,
        lower=lower,
        upper=upper,
        integer=program.integer,
        starts=starts,
        columns=columns[entries],
        coefficients=coefficients[entries] * row_factor[rows[entries]],
        sense=np.where(is_low, ">", np.where(is_equation[origin], "=", "<")),
        rhs=np.where(is_low, low[origin], high[origin]),
    )
    is_relaxed = bool(
        (~kept & free[columns]).any()
        or ((low != exact_low) | (high != exact_high)).any()
        or ((lower != exact_lower) | (upper != exact_upper)).any()
    )
    return Scaled(
        scaled, column_factor, row_factor[origin], origin, cost_factor, offset, is_relaxed
    )


def _visible_terms(program: Program, sizes: np.ndarray, units: np.ndarray) -> np.ndarray:
    """Say which terms are not negligible. `units` has the original value of a scaled 1."""
    rows = program.rows
    terms, coefficients = np.abs(program.terms(sizes)), np.abs(program.terms(units))
    can_exceed = (program.reach > MOST_GOOD_SIZE * sizes)[program.columns]
    least_term = NEGLIGIBLE_TERM * program.row_maxima(terms)[rows]
    least_coefficient = NEGLIGIBLE_COEFFICIENT * program.row_maxima(coefficients)[rows]
    return (terms > least_term) & (coefficients > can_exceed * least_coefficient)


def _row_bounds_without(program: Program, dropped: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the range of each row's other terms, whatever values the dropped terms take."""
    if not dropped.any():
        return program.row_bounds
    ends = [np.where(dropped, program.terms(end), 0.0) for end in (program.lower, program.upper)]
    (low, high), least, most = program.row_bounds, np.minimum(*ends), np.maximum(*ends)
    return (
        low - program.row_sums(most) - program.rounding(most),
        high - program.row_sums(least) + program.rounding(least),
    )


def _without_huge(
    low: np.ndarray, high: np.ndarray, huge: np.ndarray | float
) -> tuple[np.ndarray, np.ndarray]:
    """Widen ranges until each end is either infinite or no larger than `huge`."""
    return (
        np.where(low < -huge, -np.inf, np.minimum(low, huge)),
        np.where(high > huge, np.inf, np.maximum(high, -huge)),
    )


def _entries_of_rows(
    program: Program, kept: np.ndarray, rows: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the row starts of a matrix of these rows' kept terms, and each term's old position."""
    lengths = np.bincount(program.rows[kept], minlength=len(program.rhs))
    starts = np.append(0, np.cumsum(lengths[rows]))
    shift = (np.cumsum(lengths) - lengths)[rows] - starts[:-1]
    entries = np.flatnonzero(kept)[np.arange(starts[-1]) + np.repeat(shift, lengths[rows])]
    return starts.astype(np.int32), entries


def _scaled_cost(
    program: Program, sizes: np.ndarray, column_factor: np.ndarray
) -> tuple[np.ndarray, float, float]:
    """Return the scaled costs, their factor, and the least that the negligible terms can cost."""
    terms = np.abs(program.cost) * sizes * (program.reach > 0)
    kept = terms > NEGLIGIBLE_COST * terms.max(initial=0)
    offset = program._replace(cost=np.where(kept, 0.0, program.cost)).floor
    cost = np.where(kept, program.cost / column_factor, 0.0)
    largest, smallest = np.abs(cost).max(initial=0), np.abs(cost).min(where=kept, initial=np.inf)
    # The largest cost sets the factor. But scaling down stops where the smallest cost would fall
    # below a good size, and the smallest cost is always raised to `LEAST_COST`.
    stops_at = np.minimum(1.0, _factor_up_to(LEAST_GOOD_SIZE, smallest))
    factor = float(np.max([_factor(largest), stops_at, _factor_up_to(LEAST_COST, smallest)]))
    return cost * factor, factor, offset


def _factor(size: np.ndarray) -> np.ndarray:
    """Return the power of two nearest to 1 that makes each size a good one, or 1 for 0."""
    size = np.where(size > 0, size, LEAST_GOOD_SIZE)
    most = np.exp2(np.floor(np.log2(MOST_GOOD_SIZE / size)))
    return np.clip(1.0, _factor_up_to(LEAST_GOOD_SIZE, size), most)


def _factor_up_to(least: float, size: np.ndarray) -> np.ndarray:
    """Return the smallest power of two that makes each size at least `least`, or 0 for infinity."""
    return np.exp2(np.ceil(np.log2(least) - np.log2(size)))
