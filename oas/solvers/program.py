"""A linear program as plain arrays, which is all that a back end sees of a model."""

from typing import NamedTuple

import numpy as np

# Floats hold whole numbers exactly up to this size, and a sum of others to about this share.
LARGEST_EXACT, PRECISION = 2.0**53, 1e-15


class Program(NamedTuple):
    """Minimise ``cost @ x`` for x within its bounds, where each row of ``A @ x`` meets `rhs`.

    A is stored by rows in `starts`, `columns` and `coefficients`. `sense` holds "<", ">" or "=".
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
        return self._by_row(np.add, terms, 0.0)

    def row_maxima(self, terms: np.ndarray, empty: float = 0.0) -> np.ndarray:
        """Return the largest of each row's terms, or `empty` if it has none."""
        return self._by_row(np.maximum, terms, empty)

    def rounding(self, terms: np.ndarray) -> np.ndarray:
        """Return by how much each of `row_sums` may be off."""
        total = self.row_sums(np.abs(terms))
        exact = (total < LARGEST_EXACT) & (self.row_maxima(1.0 * (terms != np.round(terms))) == 0)
        return np.where(exact, 0.0, PRECISION * total)

    def fixed(self, point: np.ndarray) -> "Program":
        """Return the program with each variable held at its entry of `point`, unless NaN."""
        free = np.isnan(point)
        return self._replace(
            lower=np.where(free, self.lower, point), upper=np.where(free, self.upper, point)
        )

    def without_zeros(self) -> tuple["Program", np.ndarray]:
        """Drop the variables that are held at 0, and the rows that then say nothing.

        Returns which variables are left, too.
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
        """Return the program with a row that keeps its present cost from rising above this."""
        used = np.flatnonzero(self.cost).astype(np.int32)
        return self._replace(
            starts=np.append(self.starts, self.starts[-1] + len(used)).astype(np.int32),
            columns=np.append(self.columns, used),
            coefficients=np.append(self.coefficients, self.cost[used]),
            sense=np.append(self.sense, "<"),
            rhs=np.append(self.rhs, cost),
        )

    def with_slack(self, rows: np.ndarray, steps: np.ndarray, price: float) -> "Program":
        """Return the program with a new variable in each of these rows, which are in order.

        Each unit of one adds its step to its row, and costs the price.
        """
        count, ends = len(rows), self.starts[rows + 1]
        added = np.append(0, np.bincount(rows, minlength=len(self.rhs)).cumsum())
        return self._replace(
            cost=np.append(self.cost, np.full(count, price)),
            lower=np.append(self.lower, np.zeros(count)),
            upper=np.append(self.upper, np.full(count, np.inf)),
            integer=np.append(self.integer, np.zeros(count, bool)),
            starts=(self.starts + added).astype(np.int32),
            columns=np.insert(self.columns, ends, len(self.cost) + np.arange(count)),
            coefficients=np.insert(self.coefficients, ends, steps),
        )

    def _by_row(self, combine: np.ufunc, terms: np.ndarray, empty: float) -> np.ndarray:
        result, filled = np.full(len(self.rhs), empty), np.diff(self.starts) > 0
        result[filled] = combine.reduceat(terms, self.starts[:-1][filled])
        return result
