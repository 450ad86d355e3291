"""Telling the tables that `oas.export` wrote from order books, which they resemble."""

from collections.abc import Mapping, Sequence, Set

from oas.errors import InputError
from oas.io.book.columns.fields import ORDERS
from oas.io.book.columns.headers import find_header
from oas.io.tables.table import Table
from oas.notices import Place

_CSV_HEADERS = {"position", "order", "plan_status", "plan_objective"}
WORK_LIST_SHEET = "Work list"
# The sheets of a plan, by how their names begin. One of the first two marks a workbook as a plan.
_RUN_SHEETS = dict.fromkeys(
    ("Sequence", WORK_LIST_SHEET), frozenset({"Position", "Order", "Setup start", "Completion"})
)
_OTHER_SHEETS = {"Rejected": {"Order", "Reason"}, "Summary": {"Verdict"}, "Load": {"Load (%)"}}


def without_plan(
    tables: Sequence[Table], columns: dict[str, str], *, refuse: bool = True
) -> list[Table]:
    """Return the tables but those of an exported plan, and refuse a file that has no other orders.

    A plan lacks its setups and its calendar, and its sheet Rejected would pass for a whole book.
    """
    plan = [table for table in tables if _has(table, _CSV_HEADERS)]
    if runs := _sheets(tables, _RUN_SHEETS):
        plan += runs + _sheets(tables, _OTHER_SHEETS)
    rest = [table for table in tables if table not in plan]
    headers = (find_header(table, ORDERS, columns) for table in rest if table.sheet)
    whole = {"order", "processing", "due", "revenue"}
    if refuse and plan and not any(header.matches.keys() >= whole for header in headers):
        raise InputError(
            Place(plan[0].place.file),
            " is a plan that oas exported, and not an order book; give the order book, "
            "or the plan saved as .nc, which is the format that reads back",
            code="exported-plan",
        )
    return rest


def _sheets(tables: Sequence[Table], kinds: Mapping[str, Set[str]]) -> list[Table]:
    return [
        table
        for table in tables
        for name, headers in kinds.items()
        if table.sheet.startswith(name) and _has(table, headers)
    ]


def _has(table: Table, headers: Set[str]) -> bool:
    return any(headers <= {*row.cells} for row in table.head)
