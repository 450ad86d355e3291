"""What setup tables say, by pair of labels, and which of their entries applies to two orders."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from oas.io.book.setups.layout import ANY, Vocabulary
from oas.io.tables.table import tidy

# Labels that match no order are kept for messages, until there are this many.
ENOUGH_STRANGERS = 100

# Equally specific ways to look a pair up, each with labels for the rows and for the columns.
_Tier = list[tuple[Sequence[str], Sequence[str]]]


class Changeovers:
    """Grids of values by pair of labels: one for each field and machine, where "" is any machine.

    Index 0 of each axis stands for no label, and holds NaN.
    """

    def __init__(self, vocabulary: Vocabulary) -> None:
        self.vocabulary = vocabulary
        self.sources: dict[str, int] = {}
        self.targets: dict[str, int] = {}
        self.strangers: dict[str, None] = {}
        self.grids: dict[tuple[str, str], np.ndarray] = {}

    @property
    def labels(self) -> set[str]:
        """The labels on either axis."""
        return {*self.sources, *self.targets}

    @property
    def valued(self) -> set[str]:
        """The labels for which there is a value, and not just an empty row and column."""
        found: set[str] = set()
        for grid in self.grids.values():
            filled = ~np.isnan(grid)
            for across, axis in ((1, self.sources), (0, self.targets)):
                places = {*np.flatnonzero(filled.any(axis=across)).tolist()}
                found |= {label for label, at in axis.items() if at in places}
        return found

    def gives(self, field: str) -> bool:
        """Say whether any pair has a value for "setup", or for "cost"."""
        return any(x == field and not np.isnan(grid).all() for (x, _), grid in self.grids.items())

    def owner(self, machine: str) -> str:
        """Return the machine's name if it has rows of its own, or else "" for any machine."""
        return machine if any(machine == name for _, name in self.grids) else ""

    def indices(self, cells: np.ndarray | pd.Series, axis: dict[str, int]) -> np.ndarray:
        """Return each cell's index on an axis, adding the labels that are new to it."""
        codes, found = pd.factorize(cells)
        distinct = found.tolist()
        labels = [self.vocabulary.find(cell) for cell in distinct]
        if len(self.strangers) < ENOUGH_STRANGERS:
            unknown = (str(tidy(x)) for x, label in zip(distinct, labels, strict=True) if not label)
            self.strangers |= dict.fromkeys(filter(None, unknown))
        places = [axis.setdefault(label, len(axis) + 1) if label else 0 for label in labels]
        return np.array(places, dtype=np.int64)[codes]

    def grid(self, field: str, machine: str) -> np.ndarray:
        """Return a grid, with room for every label so far."""
        grid = self.grids.get((field, machine), np.full((1, 1), np.nan))
        most = len(self.vocabulary.labels) + 2
        growth = [
            (0, 0 if len(known) < size else min(most, 2 * len(known) + 1) - size)
            for known, size in zip((self.sources, self.targets), grid.shape, strict=True)
        ]
        if any(more for _, more in growth):
            grid = np.pad(grid, growth, constant_values=np.nan)
        self.grids[field, machine] = grid
        return grid

    def matrix(
        self, field: str, machine: str, names: Sequence[str], kinds: Sequence[str], same: np.ndarray
    ) -> np.ndarray:
        """Return a field for each predecessor and order, or NaN where no entry applies.

        `names` and `kinds` are the two labels of the initial state and of each order, and `same`
        marks the pairs of one family. The result has the shape of `same`, which may cover only the
        first rows and columns.

        An order outranks its family, and that outranks `*`. Next, a machine's own row outranks one
        for all. Between "from this" and "to that", the larger wins.
        """
        wild = [ANY * (ANY not in self.vocabulary.labels)] * len(names)
        exact: list[_Tier] = [
            [(names, names)],
            [(names, kinds)],
            [(kinds, names)],
            [(kinds, kinds)],
        ]
        loose: list[_Tier] = [
            [(names, wild), (wild, names)],
            [(kinds, wild), (wild, kinds)],
            [(wild, wild)],
        ]
        owners = [x for x in dict.fromkeys([machine, ""]) if (field, x) in self.grids]
        matrix = np.full(same.shape, np.nan)
        for tiers in (exact, loose):
            for tier in tiers:
                for owner in owners:
                    self._fill(matrix, self.grid(field, owner), tier)
            if tiers is exact:
                np.copyto(matrix, 0, where=same & np.isnan(matrix))
        return matrix

    def within(self, field: str, machine: str, kinds: Sequence[str]) -> np.ndarray:
        """Return a field between two orders of each kind, which is 0 unless a row gives it."""
        values = np.zeros(len(kinds))
        pairs = _places(kinds, self.sources), _places(kinds, self.targets)
        for owner in ("", machine):
            if (field, owner) in self.grids:
                given = self.grid(field, owner)[pairs]
                np.copyto(values, given, where=~np.isnan(given))
        return values

    def _fill(self, matrix: np.ndarray, grid: np.ndarray, tier: _Tier) -> None:
        """Fill the gaps a row at a time, since a second matrix may not fit the memory."""
        orders = slice(1, 1 + matrix.shape[1])
        places = [(_places(x, self.sources), _places(y[orders], self.targets)) for x, y in tier]
        if places := [(rows, columns) for rows, columns in places if rows.any() and columns.any()]:
            for at, row in enumerate(matrix):
                values = np.fmax.reduce([grid[rows[at], columns] for rows, columns in places])
                np.copyto(row, values, where=np.isnan(row))


def _places(labels: Sequence[str], axis: dict[str, int]) -> np.ndarray:
    return np.array([axis.get(label, 0) for label in labels], dtype=np.int64)
