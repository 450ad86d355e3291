"""The user's rows as one matrix, and what they ask of time."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from oas.formulations.changes import REVENUE_ROWS, Changes
from oas.formulations.record import Record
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
    group
        A number that the columns of one variable share if they are about the same order. A
        schedule makes at most one column of a group differ from 0.
    delay, overstated
        As in `WITH_DELAY` and `OVERSTATED`.
    """

    own: np.ndarray
    order: np.ndarray
    group: np.ndarray
    delay: np.ndarray
    overstated: np.ndarray

    @classmethod
    def of(cls, translation: Translation, record: Record) -> "Columns":
        """Describe the columns of a model."""
        count = len(translation.program.cost) + 1  # The last takes the masked entries.
        own, order, delay = np.ones(count, bool), np.full(count, -1), np.zeros(count)
        group, overstated = np.full(count, -1), np.zeros(count, bool)
        for name in record.variables:
            at = translation.columns(name)
            group[at] = group.max() + 1 + np.arange(at.shape[-1])
            own[at], delay[at], overstated[at] = False, WITH_DELAY.get(name, 0), name in OVERSTATED
            if not name.endswith("_end"):
                order[at] = np.arange(at.shape[-1])
        return cls(own[:-1], order[:-1], group[:-1], delay[:-1], overstated[:-1])


class Rules(NamedTuple):
    """All that the user asks, as ``matrix @ x <= rhs``; and the user's own `cost`, or zeros."""

    matrix: sparse.csr_array
    rhs: np.ndarray
    is_equality: np.ndarray
    cost: np.ndarray
    columns: Columns

    @classmethod
    def of(cls, translation: Translation, record: Record, changes: Changes) -> "Rules":
        """Gather the rows that were added or edited, and the bounds that were tightened."""
        program, rows = translation.program, translation.rows([*changes.added, *changes.edited])
        arrays = program.coefficients, program.columns, program.starts
        matrix = sparse.csr_array(arrays, (len(program.rhs), len(program.cost)))[rows]
        matrix.eliminate_zeros()
        low, high = (side[rows] for side in program.row_bounds)
        lower, upper = (
            translation.point({name: old[side] for name, old in changes.bounds.items()})
            for side in (0, 1)
        )
        each = sparse.eye_array(len(program.cost), format="csr")
        never = np.zeros(len(program.cost), bool)
        sides = [
            (matrix, high, np.isfinite(high), low == high),
            (-matrix, -low, np.isfinite(low), low == high),
            (each, program.upper, program.upper < upper, never),
            (-each, -program.lower, program.lower > lower, never),
        ]
        return cls(
            sparse.vstack([block[np.flatnonzero(used)] for block, _, used, _ in sides], "csr"),
            np.concatenate([rhs[used] for _, rhs, used, _ in sides]),
            np.concatenate([equal[used] for _, _, used, equal in sides]),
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


def settled_by_schedule(record: Record, changes: Changes) -> Record:
    """Return the record without R if the user has redefined that, and so made it their own."""
    if REVENUE_ROWS not in (*changes.edited, *changes.removed):
        return record
    return record._replace(variables=[name for name in record.variables if name != "R"])
