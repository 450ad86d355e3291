"""The rows below a header that hold records, and not rules, totals or notes."""

import math
import re
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, replace
from typing import Self, TypeVar

import numpy as np

from oas.errors import InputError
from oas.io.book.columns.headers import Header
from oas.io.book.columns.units import is_row_of_units
from oas.io.tables.findings import Findings
from oas.io.tables.numbers import NO_VALUE
from oas.io.tables.table import Cell, Row, Table
from oas.model.limits import MAX_COLUMNS, MAX_ORDERS, MAX_ROWS

Key = TypeVar("Key", bound=Hashable)

_TOTAL = re.compile(r"(grand |sub)?(totals?|sum|summe|gesamt)\b[^\d]*", re.IGNORECASE)
_RULE = re.compile("-|[-=_:+`]{2,}")
_NOTE = re.compile(
    r"^[#*] |:( |$)|^(printed|exported|generated|created|page \d|end of)|\d (rows|records)\b",
    re.IGNORECASE,
)
_MOST_FOOTNOTES = 10
# Headers repeated on each page and subtotals can outnumber the records, but not by much.
_SKIPPED_FOR_EACH = 2
# A total may be rounded by this share.
_ROUNDING = 1e-3


@dataclass(frozen=True)
class Listing:
    """A table's records, as wide as its header, and what was found wrong with its rows.

    Wherever `at` is a key or an argument, it is an index into `rows`.
    """

    table: Table
    header: Header
    rows: list[Row]
    findings: Findings

    def __contains__(self, name: str) -> bool:
        return name in self.header

    def cell(self, name: str, at: int) -> Cell:
        """Return a field's cell in one row; an empty one if there is no such column."""
        return self.rows[at].cell(self.header.column(name)) if name in self else ""

    def column(self, name: str) -> list[str]:
        """Return a field's cells as text."""
        return [str(self.cell(name, at)) for at in range(len(self.rows))]

    def filled(self, name: str) -> dict[int, Cell]:
        """Return a field's cells by row, without those that give no value."""
        cells = (self.cell(name, at) for at in range(len(self.rows))) if name in self else ()
        return {at: cell for at, cell in enumerate(cells) if str(cell).lower() not in NO_VALUE}

    def has_value(self, *names: str) -> np.ndarray:
        """Return whether each row gives a value for any of some fields."""
        return np.isin(range(len(self.rows)), [at for name in names for at in self.filled(name)])

    def each(self, name: str) -> list[Self]:
        """Return a listing for each column of a field that may have several."""
        columns = self.header.columns(name)
        return [replace(self, header=self.header.reading(at, name)) for at in columns]


def rows_by(keys: Iterable[Key]) -> dict[Key, list[int]]:
    """Return the rows that have each key, given the key of every row."""
    rows: dict[Key, list[int]] = {}
    for at, key in enumerate(keys):
        rows.setdefault(key, []).append(at)
    return rows


def list_rows(
    table: Table,
    header: Header,
    select: Callable[[Row], Row | None] = lambda row: row,
    most: int = MAX_ORDERS,
) -> Listing:
    """Return the `most` records that `select` lets through, which may also complete them."""
    findings, titles = Findings(table.place), _filled(header.row)
    rows: list[Row] = []
    dropped = 0
    for count, row in enumerate(table.rows(header.row.number)):
        if len(row.cells) > MAX_COLUMNS and row.width > MAX_COLUMNS:
            raise InputError(
                table.place,
                f": row {row.number} has {row.width:,} columns, and the limit is {MAX_COLUMNS:,}",
                code="limit",
                row=row.number,
            )
        first = str(next(cell for cell in row.cells if cell != ""))
        if _TOTAL.fullmatch(first) and _is_total(row, rows, header):
            findings.notice(
                "skipped-row", f"row {row.number} is a total, so it is skipped", row=row.number
            )
        elif not _is_decoration(row, first, titles):
            if kept := select(row):
                rows.append(Row(row.number, kept.cells[: MAX_COLUMNS + 1]))
            dropped += kept is None
        if len(rows) > most + _MOST_FOOTNOTES or count - dropped > (1 + _SKIPPED_FOR_EACH) * most:
            raise _too_many(table, most, header.schema.name)
        if count == MAX_ROWS:
            raise _too_many(table, MAX_ROWS, "rows")
    while rows and _is_footnote(rows[-1], header):
        number = rows.pop().number
        findings.notice("skipped-row", f"row {number} is a note, so it is skipped", row=number)
    if table.separator:
        shortest = min((len(row.cells) for row in rows), default=0)
        rows = [row for row in rows if _is_aligned(row, header, shortest, findings)]
    width = max(row.width for row in [header.row, *rows])
    padded = [Row(row.number, (row.cells + [""] * width)[:width]) for row in rows]
    return Listing(table, header, padded, findings)


def _too_many(table: Table, most: int, what: str) -> InputError:
    text = f" has more than {most:,} {what}, which is the limit; plan less at a time"
    return InputError(table.place, text, code="limit")


def _filled(row: Row) -> list[str]:
    return [str(cell) for cell in row.cells if cell != ""]


def _is_blank(row: Row, header: Header, field: str) -> bool:
    return field not in header or row.cell(header.column(field)) == ""


def _is_total(row: Row, above: list[Row], header: Header) -> bool:
    """Say whether a row that is labelled as a total is one.

    An order may be called "Total" too, but then it has a due date and is no sum of the rows above.
    """
    if "due" not in header:
        return " " not in _filled(row)[0]
    if _is_blank(row, header, "due"):
        return True
    try:
        column = header.column("processing" if "processing" in header else "quantity")
        *parts, whole = (float(str(x.cell(column)).replace(",", ".")) for x in (*above, row))
    except (ValueError, KeyError):
        return False
    return len(parts) > 1 and math.isclose(sum(parts), whole, rel_tol=_ROUNDING)


def _is_decoration(row: Row, first: str, titles: list[str]) -> bool:
    """Say whether a row is a rule, or repeats the header or its units."""
    if _RULE.fullmatch(first):
        return all(map(_RULE.fullmatch, _filled(row)))
    if titles and (titles[0] == first or titles[0].startswith(f"{first} (")):
        return [x.partition(" (")[0] for x in _filled(row)] == [
            x.partition(" (")[0] for x in titles
        ]
    return any(x.endswith(f" ({first})") for x in titles) and is_row_of_units(_filled(row))


def _is_footnote(row: Row, header: Header) -> bool:
    """Say whether a row reads like a note. A mere label may be a record that was cut short."""
    filled = _filled(row)
    blank = len(filled) == 1 or all(_is_blank(row, header, x) for x in ("due", "revenue"))
    return blank and len(filled) <= 2 and bool(_NOTE.search(filled[0]))


def _is_aligned(row: Row, header: Header, shortest: int, findings: Findings) -> bool:
    """Record a row of text whose cells may have slipped into the wrong columns."""
    count, width = len(row.cells), header.row.width
    vital = [
        match.column
        for name, match in header.matches.items()
        if header.spec(name).holds != "unread" and name not in ("status", "line")
    ]
    if row.width > len(header.row.cells) or count > max(len(header.row.cells), shortest):
        advice = "put quotation marks round a cell that holds the separator"
    elif count <= max(vital, default=0):
        advice = "add the missing ones, even if they are empty"
    else:
        if count < width:
            findings.notice(
                "row-length",
                "some rows are shorter than the header; their last cells are left empty",
            )
        return True
    findings.fault(
        "row-length", row.number, f" has {count} cells, but the header has {width}; {advice}"
    )
    return False
