"""Telling the tables that `oas.export` wrote from order books, which they resemble."""

from collections.abc import Sequence

from oas.errors import InputError
from oas.io.book.fields import ORDER_FIELDS, needed
from oas.io.book.headers import find_header
from oas.io.tables.table import Table
from oas.notices import Place

_CSV_HEADERS = {"position", "order", "plan_status", "plan_objective"}
_SHEET_HEADERS = {"Sequence": {"Order", "Completion", "Earned"}, "Rejected": {"Order", "Reason"}}


def without_plan(tables: Sequence[Table], columns: dict[str, str]) -> list[Table]:
    """Return the tables but those of an exported plan, and refuse a file that has no other orders.

    A plan lacks its setups and its calendar, and its sheet Rejected would pass for a whole book.
    """
    plan = [table for table in tables if _has(table, _CSV_HEADERS)]
    sheets = [x for x in tables if x.sheet in _SHEET_HEADERS and _has(x, _SHEET_HEADERS[x.sheet])]
    if any(table.sheet == "Sequence" for table in sheets):
        plan += sheets
    rest = [table for table in tables if table not in plan]
    headers = (find_header(table, ORDER_FIELDS, columns) for table in rest if table.sheet)
    if plan and not any(header.matches.keys() >= {*needed(ORDER_FIELDS)} for header in headers):
        raise InputError(
            Place(plan[0].place.file),
            " is a plan that oas exported, and not an order book; give the order book, "
            "or the plan saved as .nc, which is the format that reads back",
            code="exported-plan",
        )
    return rest


def _has(table: Table, headers: set[str]) -> bool:
    return any(headers <= {*row.cells} for row in table.head)
