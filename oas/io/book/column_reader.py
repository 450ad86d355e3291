"""The cells below a header as checked values, a field at a time, for any table of a book."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from oas.io.book.conventions import Conventions
from oas.io.book.fields import choosing
from oas.io.book.headers import Header
from oas.io.tables.findings import CellError, Findings
from oas.io.tables.numbers import NO_VALUE, UNCALCULATED, NumberReader
from oas.io.tables.table import Cell, Row, Table

T = TypeVar("T")

_YES = ("1", "1.0", "true", "t", "yes", "y", "x", "✓", "✔", "ja", "j", "wahr", "oui", "vrai", "sí")
_NO = ("0", "0.0", "false", "f", "no", "n", "nein", "falsch", "non", "faux")
_PART_OF_A_DATE = re.compile(
    r"\d\d?:\d\d(:\d\d)?|\d+[-/]\d+|.*\b(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec).*",
    re.IGNORECASE,
)


@dataclass
class ColumnReader:
    """Reads `rows`, which are as wide as the header, and records each bad cell in `findings`.

    Wherever `at` is a key or an argument, it is an index into `rows`.
    """

    table: Table
    header: Header
    rows: list[Row]
    conventions: Conventions
    numbers: NumberReader
    findings: Findings

    def __contains__(self, name: str) -> bool:
        return name in self.header.matches

    def cell(self, name: str, at: int) -> Cell:
        """Return a field's cell in one row."""
        return self.rows[at].cells[self.header.column(name)]

    def cells(self, name: str) -> dict[int, Cell]:
        """Return a field's cells by row, without the empty ones of an optional field."""
        cells = self._all(name) if name in self else {}
        if self.header.fields[name].needed:
            return cells
        return {at: cell for at, cell in cells.items() if str(cell).lower() not in NO_VALUE}

    def texts(self, name: str) -> list[str]:
        """Return a field's cells as text. A bad one gets a text that no other has."""
        texts = self.parsed(name, self._all(name), str)
        return [texts.get(at, f"{UNCALCULATED}{at}") for at in range(len(self.rows))]

    def values(self, name: str) -> np.ndarray:
        """Return a field as numbers in the plan's unit of time: NaN where it is empty or bad."""
        holds = self.header.fields[name].holds
        factor = self._factor(name)
        parse: Callable[[Cell], float] = {
            "length": lambda cell: self._length(cell, factor),
            "moment": lambda cell: self._moment(cell, factor),
            "money": self.numbers.money,
            "money per time": lambda cell: self.numbers.money(cell) / factor,
            "yes or no": lambda cell: _yes_or_no(cell, name),
            "rank": self.numbers.number,
        }[holds]
        values = self.parsed(name, self.cells(name), parse)
        return np.array([values.get(at, np.nan) for at in range(len(self.rows))], dtype=float)

    def parsed(self, name: str, cells: Mapping[int, Cell], parse: Callable[..., T]) -> dict[int, T]:
        """Return what `parse` makes of each cell, but for those at which it raises CellError."""
        values = {}
        for at, cell in cells.items():
            try:
                if cell == UNCALCULATED:
                    self.numbers.number(cell)
                values[at] = parse(cell)
            except CellError as error:
                self.fault(name, at, error)
        return values

    def fault(self, name: str, at: int, error: CellError) -> None:
        """Record a fault of a field's cell."""
        column = self.header.name(name)
        self.findings.bad_cell(self.rows[at].number, column, self.cell(name, at), error)

    def _all(self, name: str) -> dict[int, Cell]:
        return {at: self.cell(name, at) for at in range(len(self.rows))}

    def _factor(self, name: str) -> float:
        if not self.header.fields[name].timed or (unit := self.header.unit(name)) is None:
            return 1.0
        return self.conventions.timescale.factor(unit, self.header.name(name), self.findings)

    def _length(self, cell: Cell, factor: float) -> float:
        return self.conventions.timescale.read(cell, factor, self.numbers, self.findings)

    def _moment(self, cell: Cell, factor: float) -> float:
        if self.conventions.calendar and _PART_OF_A_DATE.fullmatch(str(cell)):
            raise CellError(
                "date", "is not a whole date; write it like 2027-03-05 or 2027-03-05 14:00"
            )
        return self._length(cell, factor)


def _yes_or_no(cell: Cell, name: str) -> float:
    if (word := str(cell).lower()) not in _YES + _NO:
        raise CellError(
            "yes-or-no", "is neither yes nor no; ", choosing(name, ""), " ignores the column"
        )
    return float(word in _YES)
