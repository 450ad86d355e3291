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

    def _by_row(self, combine: np.ufunc, terms: np.ndarray, empty: float) -> np.ndarray:
        result, filled = np.full(len(self.rhs), empty), np.diff(self.starts) > 0
        result[filled] = combine.reduceat(terms, self.starts[:-1][filled])
        return result
