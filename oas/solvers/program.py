"""A linear program as plain arrays, which is all that a back end sees of a model."""

from typing import NamedTuple

import numpy as np

# A float holds every whole number up to this size exactly.
LARGEST_EXACT = 2.0**53
# Any other sum of floats may be off by about this share of its terms.
SUM_PRECISION = 1e-15


class Program(NamedTuple):
    """Minimise ``cost @ x`` for x within its bounds, where each row of ``A @ x`` meets `rhs`.

    A is a compressed sparse row matrix in `starts`, `columns` and `coefficients`. They are plain
    arrays, so that a solver's process need not load SciPy. `sense` holds "<", ">" or "=".
    """

    cost: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    integer: np.ndarray
    starts: np.ndarray
    columns: np.ndarray
    coefficients: np.ndarray
    sense: np.ndarray
    rhs: np.ndarray

    @classmethod
    def without_rows(cls, count: int) -> "Program":
        """Return a trivial program with `count` variables."""
        zeros, nothing = np.zeros(count), np.zeros(0)
        starts, sense = np.zeros(1, np.int32), nothing.astype("U1")
        return cls(zeros, zeros, zeros + 1, zeros > 0, starts, starts[:0], nothing, sense, nothing)

    @property
    def floor(self) -> float:
        """The lowest cost that the variables' bounds allow."""
        used = self.cost != 0
        return float(self.cost[used] @ np.where(self.cost > 0, self.lower, self.upper)[used])

    @property
    def row_bounds(self) -> tuple[np.ndarray, np.ndarray]:
        """The lowest and highest value of each row."""
        return (
            np.where(self.sense == "<", -np.inf, self.rhs),
            np.where(self.sense == ">", np.inf, self.rhs),
        )

    @property
    def reach(self) -> np.ndarray:
        """How far from 0 each variable may be."""
        return np.maximum(np.abs(self.lower), np.abs(self.upper))

    @property
    def rows(self) -> np.ndarray:
        """The row of each coefficient."""
        return np.repeat(np.arange(len(self.rhs)), np.diff(self.starts))

    def terms(self, point: np.ndarray) -> np.ndarray:
        """Return each coefficient times its variable's value."""
        return self.coefficients * point[self.columns]

    def row_sums(self, terms: np.ndarray) -> np.ndarray:
        """Return the sum of each row's terms."""
        return self._by_row(np.add, terms)

    def row_maxima(self, terms: np.ndarray) -> np.ndarray:
        """Return the largest of each row's terms, or 0 if the row has none."""
        return self._by_row(np.maximum, terms)

    def rounding(self, terms: np.ndarray) -> np.ndarray:
        """Return by how much each of `row_sums` may be off."""
        total = self.row_sums(np.abs(terms))
        exact = (total < LARGEST_EXACT) & (self.row_maxima(1.0 * (terms != np.round(terms))) == 0)
        return np.where(exact, 0.0, SUM_PRECISION * total)

    def fixed(self, point: np.ndarray) -> "Program":
        """Return the program with each variable held at its entry of `point`, unless NaN."""
        free = np.isnan(point)
        return self._replace(
            lower=np.where(free, self.lower, point), upper=np.where(free, self.upper, point)
        )

    def without_zeros(self) -> tuple["Program", np.ndarray]:
        """Return the program without the variables that are fixed at 0, and say which are left.

        A row that loses all its terms is dropped too, unless 0 breaks it.
        """
        left = (self.lower != 0) | (self.upper != 0)
        entries = np.flatnonzero(left[self.columns])
        starts, (low, high) = np.searchsorted(entries, self.starts), self.row_bounds
        rows = (np.diff(starts) > 0) | (low > 0) | (high < 0)
        smaller = Program(
            cost=self.cost[left],
            lower=self.lower[left],
            upper=self.upper[left],
            integer=self.integer[left],
            starts=starts[np.append(rows, True)].astype(np.int32),
            columns=(np.cumsum(left, dtype=np.int32) - 1)[self.columns[entries]],
            coefficients=self.coefficients[entries],
            sense=self.sense[rows],
            rhs=self.rhs[rows],
        )
        return smaller, left

    def at_most(self, cost: float) -> "Program":
        """Return the program with an objective cut: a row that keeps its cost at most `cost`."""
        used = np.flatnonzero(self.cost).astype(np.int32)
        return self._replace(
            starts=np.append(self.starts, self.starts[-1] + len(used)).astype(np.int32),
            columns=np.append(self.columns, used),
            coefficients=np.append(self.coefficients, self.cost[used]),
            sense=np.append(self.sense, "<"),
            rhs=np.append(self.rhs, cost),
        )

    def _by_row(self, combine: np.ufunc, terms: np.ndarray) -> np.ndarray:
        result, filled = np.zeros(len(self.rhs)), np.diff(self.starts) > 0
        result[filled] = combine.reduceat(terms, self.starts[:-1][filled])
        return result
