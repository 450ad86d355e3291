"""A table as the page shows it: its first rows and its faulty ones, under what was read."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from oas.errors import OasError
from oas.io.tables.findings import column_letter
from oas.io.tables.table import Row, Table
from oas.notices import Finding
from oas.report.text import printable
from oas.web.book.form import SCHEMAS, field_menu

FIRST_ROWS, MOST_FAULTS, MOST_COLUMNS, LONGEST_CELL = 50, 100, 150, 80


def grid(table: Table, account: dict[str, Any], faults: Sequence[Finding] = ()) -> dict[str, Any]:
    """Return a table's account, with every column in it and with rows of text."""
    top, kind = account["header_row"], account["table"]
    faulty = {fault.row or 0 for fault in faults[:MOST_FAULTS] if fault.place == table.place}
    rows, cut = _rows(table, top, faulty)
    head = next((row for row in table.head if row.number == top), Row(top, []))
    across = range(min(max(row.width for row in [head, *rows]), MOST_COLUMNS))
    uses = {column["column"]: column for column in account["columns"]}
    columns = [{"column": column_letter(at), "header": str(head.cell(at))} for at in across]
    return account | {
        "menu": field_menu(SCHEMAS[kind]) if uses or kind != "setups" else None,
        "columns": [column | uses.get(column["column"], {}) for column in columns],
        "rows": [
            [row.number, *(printable(row.cell(at))[:LONGEST_CELL] for at in across)] for row in rows
        ],
        "cut": cut,
    }


def _rows(table: Table, top: int, faulty: set[int]) -> tuple[list[Row], bool]:
    """Return the rows to show, and whether there are others."""
    rows: list[Row] = []
    cut, last = False, max(faulty, default=0)
    with suppress(OasError):  # The rows before a broken one still show.
        for row in table.rows(top):
            if len(rows) < FIRST_ROWS or row.number in faulty:
                rows.append(row)
            else:
                cut = True
                if row.number > last:
                    break
    return rows, cut
