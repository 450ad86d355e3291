"""A plan as one CSV table: a row an order, the sequence first and the rejected orders after it."""

import csv
import io
from pathlib import Path
from typing import Any

from oas.io.tables.dialect import Dialect
from oas.io.tables.table import inert
from oas.report.columns import SEQUENCE, columns, with_extras
from oas.report.plan import Plan
from oas.report.text import printable

_SUMMARY = ("status", "objective", "bound", "gap")
# Only some plans have these. They come last, and so never move or rename another column.
_OPTIONAL = (
    "weight",
    "weighted_lateness",
    "changeover_cost",
    "rejection_penalty",
    "product",
    "quantity",
    "change_cost",
    "earliest_promise",
    "earliest_promise_on",
    "asking_price",
)


def write_csv(plan: Plan, path: Path) -> None:
    """Write the table. The summary repeats on each row, so that any CSV reader can load it."""
    summary = {f"plan_{name}": getattr(plan, name) for name in _SUMMARY}
    names = (*SEQUENCE, "setup", "processing", "accepted", "reason", *summary)
    left_out = {*_OPTIONAL, *(() if plan.several else ["machine"])}
    table = with_extras(
        plan, plan.orders.assign(**summary), [x for x in names if x not in left_out]
    )
    table += columns(plan.orders, [x for x in _OPTIONAL if x not in plan.extras], plan.unit)
    buffer = io.StringIO()
    lines = zip(*([column.name, *column.values] for column in table), strict=True)
    separator, decimal = Dialect.of(plan.attrs)
    csv.writer(buffer, delimiter=separator).writerows(
        [_cell(x, decimal) for x in line] for line in lines
    )
    text = buffer.getvalue()
    # Excel reads UTF-8 only after a byte-order mark, and some scripts trip over one.
    path.write_bytes(text.encode("ascii" if text.isascii() else "utf-8-sig"))


def _cell(value: Any, decimal: str) -> Any:
    if isinstance(value, float):
        return str(value).replace(".", decimal)
    return inert(printable(value, keep="\n\t")) if isinstance(value, str) else value
