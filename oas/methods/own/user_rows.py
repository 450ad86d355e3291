"""The user's constraints as one sparse matrix, and what each of its columns stands for."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from oas.formulations.changes import Changes
from oas.formulations.record import Record
from oas.solvers.translation import Translation

# Whether each of the formulation's variables rises or falls when an order completes later.
WITH_DELAY = {"Z": 1, "C": 1, "Z_end": 1, "T": 1, "T_on": 1, "R": -1}
# A formulation lets these variables show more delay than the schedule has.
OVERSTATED = ("Z_end", "T", "T_on", "R")


class ColumnRoles(NamedTuple):
    """What each column of a program stands for.

    Attributes
    ----------
    own
        Whether the column is a variable of the user's, whose value no schedule settles.
    order
        The order that the column is about, or -1.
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
    def of(cls, translation: Translation, record: Record) -> "ColumnRoles":
        """Describe the columns of a model."""
        count = len(translation.program.cost) + 1  # Masked entries are written to the last place.
        own, order, delay = np.ones(count, bool), np.full(count, -1), np.zeros(count)
        group, overstated = np.full(count, -1), np.zeros(count, bool)
        for name in record.variables:
            at = translation.columns(name)
            group[at] = group.max() + 1 + np.arange(at.shape[-1])
            own[at], delay[at], overstated[at] = False, WITH_DELAY.get(name, 0), name in OVERSTATED
            if not name.endswith("_end"):
                order[at] = np.arange(at.shape[-1])
        return cls(own[:-1], order[:-1], group[:-1], delay[:-1], overstated[:-1])


class UserRows(NamedTuple):
    """All that the user asks, as ``matrix @ x <= rhs``. An equality makes two such rows.

    `cost` is the user's own objective, to be minimised. It is 0 if the objective is the revenue.
    """

    matrix: sparse.csr_array
    rhs: np.ndarray
    is_equality: np.ndarray
    cost: np.ndarray
    columns: ColumnRoles

    @classmethod
    def of(cls, translation: Translation, record: Record, changes: Changes) -> "UserRows":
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
        identity = sparse.eye_array(len(program.cost), format="csr")
        never = np.zeros(len(program.cost), bool)
        # Each block has its rows, their right sides, which of them apply, and which are equalities.
        blocks = [
            (matrix, high, np.isfinite(high), low == high),
            (-matrix, -low, np.isfinite(low), low == high),
            (identity, program.upper, program.upper < upper, never),
            (-identity, -program.lower, program.lower > lower, never),
        ]
        return cls(
            sparse.vstack([block[np.flatnonzero(used)] for block, _, used, _ in blocks], "csr"),
            np.concatenate([rhs[used] for _, rhs, used, _ in blocks]),
            np.concatenate([is_equality[used] for _, _, used, is_equality in blocks]),
            program.cost * changes.objective,
            ColumnRoles.of(translation, record),
        )

    @property
    def gain_by_delay(self) -> np.ndarray:
        """Whether a later completion can help a row or the objective, through each column."""
        delay, (columns, coefficients) = self.columns.delay, (self.matrix.indices, self.matrix.data)
        helps = self.cost * delay < 0
        helps[columns[coefficients * delay[columns] < 0]] = True
        return helps
