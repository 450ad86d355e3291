"""The user's word on how to read a table."""

from dataclasses import dataclass

from oas.calendar import Calendar
from oas.io.durations import Timescale
from oas.io.numbers import NumberReader
from oas.io.table import Table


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
