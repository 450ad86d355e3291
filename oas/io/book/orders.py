"""The order table: cells to checked columns."""

import re
from dataclasses import dataclass

import numpy as np

from oas.errors import InputError, quoted
from oas.io.book.column_reader import ColumnReader
from oas.io.book.conventions import Conventions
from oas.io.book.fields import DECISIONS, choosing
from oas.io.book.headers import Header, near_misses
from oas.io.book.order_dates import read_window
from oas.io.book.order_rows import order_rows
from oas.io.tables.findings import CellError, Findings, column_letter
from oas.io.tables.numbers import UNCALCULATED, NumberReader
from oas.io.tables.table import Table
from oas.model.extras import free_name
from oas.model.instance import default_weight
from oas.model.limits import check_order_count
from oas.model.names import INPUTS, START

_RESERVED = (*INPUTS, "order", "predecessor", "step", "family")
# These fields' columns are also carried into the solution as they are.
_CARRIED_TOO = ("machine", "setup")


@dataclass
class OrderColumns:
    """An order table's contents. `setup` is there if the table gives one setup for each order."""

    labels: list[str]
    numbers: dict[str, np.ndarray]
    families: list[str] | None
    setup: np.ndarray | None
    extras: dict[str, np.ndarray]


def read_orders(
    table: Table, header: Header, conventions: Conventions, numbers: NumberReader
) -> OrderColumns:
    """Return the columns below a checked header, or raise InputError with every fault in them."""

    def read(findings: Findings) -> OrderColumns:
        rows = order_rows(table, header, findings)
        check_order_count(len(rows), str(table.place))
        if not rows:
            findings.notice("no-orders", "there are no orders below the header")
        return _columns(ColumnReader(table, header, rows, conventions, numbers, findings))

    return numbers.settled(table.place, read)


def _columns(reader: ColumnReader) -> OrderColumns:
    _check_one_machine(reader)
    labels = _labels(reader)
    numbers = {"processing": reader.values("processing"), **read_window(reader)}
    for at in np.flatnonzero(numbers["processing"] == 0).tolist():
        reader.fault("processing", at, CellError("range", "must be above 0"))
    numbers["revenue"], weight = reader.values("revenue"), reader.values("weight")
    default = default_weight(numbers["revenue"], numbers["due"], numbers["deadline"])
    numbers["weight"] = np.where(np.isnan(weight), default, weight)
    numbers |= {name: np.nan_to_num(reader.values(name)) for name in DECISIONS if name in reader}
    families = reader.texts("family") if "family" in reader else None
    setup = np.nan_to_num(reader.values("setup")) if "setup" in reader else None
    return OrderColumns(labels, numbers, families, setup, _extras(reader))


def _labels(reader: ColumnReader) -> list[str]:
    labels = reader.texts("order")
    first: dict[str, int] = {}
    for at, label in enumerate(labels):
        if not label:
            error = CellError("empty", "is empty; each order needs a label")
        elif label == START:
            error = CellError("label", "is kept for the machine's initial state; rename it")
        elif first.setdefault(label, at) != at:
            row = reader.rows[first[label]].number
            error = CellError("duplicate", f"is a duplicate of row {row}; make each label unique")
        else:
            continue
        reader.fault("order", at, error)
    return labels


def _check_one_machine(reader: ColumnReader) -> None:
    machines = {str(cell).casefold(): cell for cell in reader.cells("machine").values()}
    if len(machines) > 1:
        column = reader.header.name("machine")
        raise InputError(
            reader.findings.place,
            f": column {column} names several machines ({quoted(machines.values())}), and oas "
            "plans one machine; give each its own file, or pass ",
            choosing("machine", ""),
            " if the column means something else",
            code="several-machines",
            column=column.number,
        )


def _extras(reader: ColumnReader) -> dict[str, np.ndarray]:
    header, rows = reader.header, reader.rows
    titles = header.row.cells
    used = {header.column(name) for name in header.matches if name not in _CARRIED_TOO}
    width = len(rows[0].cells) if rows else header.row.width
    unused = [at for at in range(width) if at not in used]
    for at, name in near_misses(header, [at for at in unused if at < len(titles)]):
        if name not in reader.conventions.columns:
            column = header.row.name(at)
            reader.findings.notice(
                "unused-column",
                f"column {column} is only carried along; if it is the {name!r} column, give ",
                choosing(name, str(titles[at])),
                column=column,
            )
    extras: dict[str, np.ndarray] = {}
    for at in unused:
        texts = [str(row.cells[at]).replace(UNCALCULATED, "") for row in rows]
        title = str(titles[at]) if at < len(titles) else ""
        if title or any(texts):
            title = title or f"column {column_letter(at)}"
            extras[free_name(title, {*_RESERVED, *extras})] = _typed(texts)
    return extras


def _typed(texts: list[str]) -> np.ndarray:
    """Return numbers if they would be written back as they came, so that "007" stays text."""
    if texts and all(re.fullmatch(r"-?(0|[1-9][0-9]{0,14})(\.[0-9]*[1-9])?", x) for x in texts):
        return np.array(texts, dtype=float if any("." in text for text in texts) else np.int64)
    return np.array(texts, dtype=object)
