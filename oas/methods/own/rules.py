"""The user's rows as one matrix, and what they ask of time."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from oas.formulations.changes import REVENUE_ROWS, Changes
from oas.formulations.horizon import LONGEST_WAIT, busy_horizon
from oas.formulations.record import Record
from oas.model.shop import Shop
from oas.solvers.translation import Translation

# Which way each of the formulation's variables goes when an order completes later.
WITH_DELAY = {"Z": 1, "C": 1, "Z_end": 1, "T": 1, "T_on": 1, "R": -1}
# The formulations let these go further that way than the schedule takes them.
OVERSTATED = ("Z_end", "T", "T_on", "R")


class Columns(NamedTuple):
    """What each column of a program is.

    Attributes
    ----------
    own
        Whether it is the user's, so that a schedule does not settle its value.
    order
        The order that it is about, or -1.
    delay, overstated
        As in `WITH_DELAY` and `OVERSTATED`.
    """

    own: np.ndarray
    order: np.ndarray
    delay: np.ndarray
    overstated: np.ndarray

    @classmethod
    def of(cls, translation: Translation, record: Record) -> "Columns":
        """Describe the columns of a model."""
        count = len(translation.program.cost) + 1  # The last takes the masked entries.
        own, order, delay = np.ones(count, bool), np.full(count, -1), np.zeros(count)
        overstated = np.zeros(count, bool)
        for name in record.variables:
            at = translation.columns(name)
            own[at], delay[at], overstated[at] = False, WITH_DELAY.get(name, 0), name in OVERSTATED
            if not name.endswith("_end"):
                order[at] = np.arange(at.shape[-1])
        return cls(own[:-1], order[:-1], delay[:-1], overstated[:-1])


class Rules(NamedTuple):
    """All that the user asks, as ``matrix @ x <= rhs``; and the user's own `cost`, or zeros."""

    matrix: sparse.csr_array
    rhs: np.ndarray
    cost: np.ndarray
    columns: Columns

    @classmethod
    def of(cls, translation: Translation, record: Record, changes: Changes) -> "Rules":
        """Gather the rows that were added or edited, and the bounds that were tightened."""
        program, rows = translation.program, translation.rows([*changes.added, *changes.edited])
        arrays = program.coefficients, program.columns, program.starts
        matrix = sparse.csr_array(arrays, (len(program.rhs), len(program.cost)))[rows]
        low, high = (side[rows] for side in program.row_bounds)
        lower, upper = (
            translation.point({name: old[side] for name, old in changes.bounds.items()})
            for side in (0, 1)
        )
        each = sparse.eye_array(len(program.cost), format="csr")
        sides = [
            (matrix, high, np.isfinite(high)),
            (-matrix, -low, np.isfinite(low)),
            (each, program.upper, program.upper < upper),
            (-each, -program.lower, program.lower > lower),
        ]
        return cls(
            sparse.vstack([block[np.flatnonzero(used)] for block, _, used in sides], format="csr"),
            np.concatenate([rhs[used] for _, rhs, used in sides]),
            program.cost * changes.objective,
            Columns.of(translation, record),
        )

    @property
    def delayed(self) -> np.ndarray:
        """The columns through which a later completion can help a row, or the objective."""
        delay, (columns, coefficients) = self.columns.delay, (self.matrix.indices, self.matrix.data)
        helps = self.cost * delay < 0
        helps[columns[coefficients * delay[columns] < 0]] = True
        return helps

    def horizon(self, shop: Shop, lower: np.ndarray, upper: np.ndarray) -> float:
        """Return a time by which some best schedule ends, given the variables' bounds.

        It takes in each due date and deadline that is not absurdly far. After the last date that
        those or a row name, there is time for every order and for the longest lags that rows ask.
        """
        busy, rows = float(busy_horizon(shop).max(initial=0)), self.matrix.tocoo()
        dates = np.append(shop.due, shop.deadline)
        last = dates.max(where=dates <= LONGEST_WAIT * busy, initial=0)

        def most(values: np.ndarray, where: np.ndarray) -> np.ndarray:
            result = np.zeros(len(self.rhs))
            np.maximum.at(result, rows.row[where], values[where])
            return result

        pull = rows.data * self.columns.delay[rows.col] * (self.columns.delay[rows.col] > 0)
        lever, is_lag = most(-pull, pull < 0), most(pull, pull > 0) > 0
        # A variable with no near bound is taken to go as far as the constants of its rows.
        far = np.zeros(len(lower))
        np.maximum.at(far, rows.col, np.abs(self.rhs[rows.row] / rows.data))
        far = np.maximum(far, np.maximum(lower, -upper))
        end = np.where(rows.data > 0, upper[rows.col], lower[rows.col])
        end = np.where(np.abs(end) <= LONGEST_WAIT * busy, end, np.sign(end) * far[rows.col])
        others = np.where(self.columns.delay[rows.col] == 0, rows.data * end, 0.0)
        asked = np.bincount(rows.row, others, len(self.rhs)) - self.rhs
        times = np.divide(asked, lever, out=np.zeros(len(asked)), where=lever > 0).clip(0)
        lags = np.sort(times[is_lag])[::-1][: len(shop.labels)]
        return float(max(last, times[~is_lag].max(initial=0)) + lags.sum() + busy)


def settled_by_schedule(record: Record, changes: Changes) -> Record:
    """Return the record without R if the user has redefined that, and so made it their own."""
    if REVENUE_ROWS not in (*changes.edited, *changes.removed):
        return record
    return record._replace(variables=[name for name in record.variables if name != "R"])
