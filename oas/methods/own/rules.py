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
        A lag counts from another completion, or from a due date.
        """
        busy, terms = float(busy_horizon(shop).max(initial=0)), self.matrix.tocoo()
        delay, order = self.columns.delay[terms.col], self.columns.order[terms.col]
        weight = shop.weight.min(axis=0, where=shop.weight > 0, initial=np.inf)
        pull = terms.data * np.where(delay < 0, -np.append(weight, 0)[order], delay)
        helps = (pull < 0) & np.isfinite(pull)
        lever = np.full(len(self.rhs), np.inf)
        np.minimum.at(lever, terms.row[helps], -pull[helps])
        relative = (pull > 0) | (helps & self.columns.overstated[terms.col])
        is_lag = np.bincount(terms.row, relative, len(self.rhs)) > 0

        # The other terms are at their worst. A variable with no near bound is taken to go as far
        # as the constants of its rows.
        far = np.maximum(lower, -upper).clip(0)
        np.maximum.at(far, terms.col, np.abs(self.rhs[terms.row] / terms.data))
        end = np.where(terms.data > 0, upper[terms.col], lower[terms.col])
        is_far = (np.abs(end) > LONGEST_WAIT * busy) & self.columns.own[terms.col]
        end = np.where(is_far | np.isinf(end), np.sign(end) * far[terms.col], end)
        others = np.where((delay == 0) | (helps & (delay < 0)), terms.data * end, 0.0)
        times = ((np.bincount(terms.row, others, len(self.rhs)) - self.rhs) / lever).clip(0)

        dates = np.concatenate([shop.due.ravel(), shop.deadline.ravel()])
        dates = np.append(dates[dates <= LONGEST_WAIT * busy], times[~is_lag])
        lags = np.sort(times[is_lag])[::-1][: len(shop.labels)]
        return float(dates.max(initial=0) + lags.sum() + busy)


def settled_by_schedule(record: Record, changes: Changes) -> Record:
    """Return the record without R if the user has redefined that, and so made it their own."""
    if REVENUE_ROWS not in (*changes.edited, *changes.removed):
        return record
    return record._replace(variables=[name for name in record.variables if name != "R"])
