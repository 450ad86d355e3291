"""How a book's numbers, dates and times are written: the same for all its tables."""

from dataclasses import dataclass, replace

from oas.io.book.columns.durations import Timescale
from oas.io.tables.numbers import NumberReader
from oas.io.tables.table import Table
from oas.model.calendar import Calendar


@dataclass(frozen=True)
class Conventions:
    """The user's word on a book, with the plan's calendar and its unit of time."""

    decimal: str | None
    date_order: str | None
    calendar: Calendar | None
    timescale: Timescale

    def numbers(self, table: Table, likely: str | None = None) -> NumberReader:
        """Return a reader for a table's numbers."""
        return NumberReader(self.decimal, points=table.separator in (",", " "), likely=likely)

    def under(self, calendar: Calendar | None) -> "Conventions":
        """Return the conventions for a machine with this calendar, whose day is its own."""
        if calendar is None:
            return self
        timescale = replace(self.timescale, shifts=calendar.week)
        return replace(self, calendar=calendar, timescale=timescale)
