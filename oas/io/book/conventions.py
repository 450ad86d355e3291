"""The user's word on how to read a book."""

from dataclasses import dataclass

from oas.io.book.durations import Timescale
from oas.io.tables.numbers import NumberReader
from oas.io.tables.table import Table
from oas.model.calendar import Calendar


@dataclass(frozen=True)
class Conventions:
    """How a book's columns, numbers, dates and times are written: the same for all its tables."""

    columns: dict[str, str]
    decimal: str | None
    date_order: str | None
    calendar: Calendar | None
    timescale: Timescale

    def numbers(self, table: Table, likely: str | None = None) -> NumberReader:
        """Return a reader for a table's numbers."""
        return NumberReader(self.decimal, points=table.separator in (",", " "), likely=likely)
