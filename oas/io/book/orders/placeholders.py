"""Rows of an order table that only hold a place, such as the numbered empty rows of a form."""

import re
from dataclasses import replace

from oas.errors import quoted
from oas.io.book.columns.rows import Listing
from oas.io.tables.numbers import NO_VALUE

# What people type, and what a formula shows, where nothing is known yet.
_STAND_IN = re.compile(
    r"0([.,]0*)?|0?0:00(:00)?|[?.…_x*-]+|tb[acd]|nan|nat|#n/a|#ref!|#value!|1899-12-3[01].*|1900-01-0[01].*",
    re.IGNORECASE,
)


def without_placeholders(orders: Listing) -> Listing:
    """Leave out, with a notice, each row that gives no work and no money, and no order's due date.

    If no other row remains, they all stay, so that the faults say what each one lacks.
    """
    amounts = [*orders.header.times, "quantity", "remaining", "revenue"]

    def gives(name: str, at: int) -> bool:
        text = str(orders.cell(name, at))
        return not (text.lower() in NO_VALUE or _STAND_IN.fullmatch(text))

    def is_order(at: int) -> bool:
        return any(gives(name, at) for name in amounts) or (gives("due", at) and gives("order", at))

    kept = {at: row for at, row in enumerate(orders.rows) if is_order(at)}
    if len(kept) in (0, len(orders.rows)):
        return orders
    skipped = [(at, row.number) for at, row in enumerate(orders.rows) if at not in kept]
    rows = quoted(orders.cell("order", at) or f"row {number}" for at, number in skipped)
    text = f"rows that give no work to plan are skipped as placeholders: {rows}"
    orders.findings.notice("skipped-row", text, row=skipped[0][1])
    return replace(orders, rows=list(kept.values()))
