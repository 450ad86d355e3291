"""The user's own rows, as a workbook should hold them."""

import re
from collections.abc import Collection
from contextlib import suppress
from datetime import date

from oas.io.book.columns.fields import public_name
from oas.io.book.columns.headers import Header
from oas.io.tables.findings import CellError
from oas.io.tables.numbers import UNIT_DECIMALS, NumberReader
from oas.io.tables.table import Amount, Cell, Row
from oas.io.tables.xlsx_writing import Entry, Heading


def headings(header: Header, width: int) -> list[Entry]:
    """Return a header, with a note on each column that is read."""
    notes = {
        match.column: f"Read as {public_name(name)}: {header.spec(name).meaning}."
        for name, match in header.matches.items()
        if header.spec(name).holds != "unread"
    }
    return [Heading(str(header.row.cell(at)), notes.get(at, "")) for at in range(width)]


def numeric_columns(header: Header) -> list[int]:
    """Return the columns that are read as amounts."""
    texts = ("label", "measure", "unread", "yes or no")
    return [x.column for name, x in header.matches.items() if header.spec(name).holds not in texts]


def copied(
    rows: list[Row], width: int, numeric: Collection[int], numbers: NumberReader
) -> list[list[Entry]]:
    """Return rows with numbers and plain dates as such. What is in doubt stays text."""
    for row in rows:
        for at in numeric:
            with suppress(CellError):
                numbers.money(row.cell(at))  # For its clue to the decimal mark.
    numbers.assume_clues()
    return [
        [_entry(row.cell(at), numbers if at in numeric else None) for at in range(width)]
        for row in rows
    ]


def _entry(cell: Cell, numbers: NumberReader | None) -> Entry:
    if isinstance(cell, Amount) and cell.unit:
        return f"{cell if cell.is_integer() else f'{cell:.{UNIT_DECIMALS}f}'} {cell.unit}"
    if not isinstance(cell, str):
        return cell
    if re.fullmatch(r"0|[1-9][0-9]{0,13}", cell):
        return int(cell)
    with suppress(ValueError):
        # A workbook reads a date in its first years as a length of time.
        if re.fullmatch(r"2\d{3}-\d\d-\d\d", cell):
            return date.fromisoformat(cell)
        if numbers:
            return numbers.number(cell)
    return cell
