"""The user's word on how to read a table."""

from dataclasses import dataclass

from oas.io.book.durations import Timescale
from oas.io.tables.numbers import NumberReader
from oas.io.tables.table import Table
from oas.model.calendar import Calendar


@dataclass(frozen=True)
class Settings:
    """What the readers of the order table and the setup table share."""

    columns: dict[str, str]
    decimal: str | None
    date_order: str | None
    calendar: Calendar | None
    timescale: Timescale

    def numbers(self, table: Table, likely: str | None = None) -> NumberReader:
        """Return a reader for a table's numbers."""
        return NumberReader(self.decimal, points=table.separator in (",", " "), likely=likely)
