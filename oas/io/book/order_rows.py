"""The rows of an order table that hold orders."""

import math
import re
from itertools import islice

from oas.errors import InputError
from oas.io.book.headers import Header
from oas.io.tables.findings import Findings
from oas.io.tables.table import Row, Table
from oas.model.limits import MAX_COLUMNS, MAX_ORDERS

_TOTAL = re.compile(r"(grand |sub)?(totals?|sum|summe|gesamt)\b[^\d]*", re.IGNORECASE)
_NOTE = re.compile(
    r"^[#*] |:( |$)|^(printed|exported|generated|created|page \d|end of)|\d (rows|records)\b",
    re.IGNORECASE,
)
# Headers repeated on each page and subtotals can outnumber the orders, but not by much.
_MOST_ROWS = 3 * MAX_ORDERS
_MOST_FOOTNOTES = 10
# A total may be rounded by this share.
_ROUNDING = 1e-3


def order_rows(table: Table, header: Header, findings: Findings) -> list[Row]:
    """Return the rows below the header, as wide as it is, without rules, totals and footnotes."""
    rows: list[Row] = []
    for count, row in enumerate(islice(table.rows(header.row.number), _MOST_ROWS + 1)):
        if row.width > MAX_COLUMNS:
            raise InputError(
                table.place,
                f": row {row.number} has {row.width:,} columns, and the limit is {MAX_COLUMNS:,}",
                code="limit",
                row=row.number,
            )
        if _is_total(row, rows, header):
            findings.notice(
                "skipped-row", f"row {row.number} is a total, so it is skipped", row=row.number
            )
        elif not _is_decoration(row, header):
            rows.append(Row(row.number, row.cells[: MAX_COLUMNS + 1]))
        if len(rows) > MAX_ORDERS + _MOST_FOOTNOTES or count == _MOST_ROWS:
            raise InputError(
                table.place,
                f" has more than {MAX_ORDERS:,} orders, which is the limit; "
                "plan a shorter period at a time",
                code="limit",
            )
    while rows and _is_footnote(rows[-1], header):
        number = rows.pop().number
        findings.notice("skipped-row", f"row {number} is a note, so it is skipped", row=number)
    if table.separator:
        shortest = min((len(row.cells) for row in rows), default=0)
        rows = [row for row in rows if _is_aligned(row, header, shortest, findings)]
    width = max(row.width for row in [header.row, *rows])
    return [Row(row.number, (row.cells + [""] * width)[:width]) for row in rows]


def _filled(row: Row) -> list[str]:
    return [str(cell) for cell in row.cells if cell != ""]


def _is_blank(row: Row, header: Header, field: str) -> bool:
    return not any(row.cells[header.column(field) :][:1])


def _is_total(row: Row, above: list[Row], header: Header) -> bool:
    """An order may be called Total, but then it has a due date and is no sum of the others."""
    if not _TOTAL.fullmatch(_filled(row)[0]):
        return False
    if _is_blank(row, header, "due"):
        return True
    try:
        *parts, whole = (
            float(str(other.cells[header.column("processing")]).replace(",", "."))
            for other in (*above, row)
        )
    except (ValueError, IndexError):
        return False
    return len(parts) > 1 and math.isclose(sum(parts), whole, rel_tol=_ROUNDING)


def _is_decoration(row: Row, header: Header) -> bool:
    filled = _filled(row)
    return filled == _filled(header.row) or all(re.fullmatch("[-=_:+`]{2,}", x) for x in filled)


def _is_footnote(row: Row, header: Header) -> bool:
    """A label alone may be a row that was cut short, so a note must read like one."""
    blank = all(_is_blank(row, header, field) for field in ("due", "revenue"))
    return blank and len(_filled(row)) <= 2 and bool(_NOTE.search(_filled(row)[0]))


def _is_aligned(row: Row, header: Header, shortest: int, findings: Findings) -> bool:
    """Record a row of text whose cells may have slipped into the wrong columns."""
    count, width = len(row.cells), header.row.width
    if row.width > len(header.row.cells) or count > max(len(header.row.cells), shortest):
        advice = "put quotation marks round a cell that holds the separator"
    elif count <= max(found[0] for found in header.matches.values()):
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
