"""A linear program as plain arrays, which is all that a back end sees of a model."""

from typing import NamedTuple

import numpy as np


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

    def fixed(self, point: np.ndarray) -> "Program":
        """Return the program with each variable held at its entry of `point`, unless NaN."""
        free = np.isnan(point)
        return self._replace(
            lower=np.where(free, self.lower, point), upper=np.where(free, self.upper, point)
        )
