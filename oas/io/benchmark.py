"""The benchmark format of Cesaret, Oğuz and Salman (2012)."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from oas.errors import InputError, quoted, warn
from oas.io.atomic import atomic_path
from oas.io.tables.findings import CellError, ColumnName, Findings
from oas.io.tables.numbers import NumberReader
from oas.io.tables.table import Cell, Row, Table
from oas.model.extras import extra_columns
from oas.model.goals import goal_of
from oas.model.instance import labels, validate
from oas.model.limits import check_order_count
from oas.model.names import START
from oas.notices import Place

ROWS = ("release", "processing", "due", "deadline", "revenue", "weight")

_NUMBER = re.compile(r"[-+]?\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?")
_FORMAT = "the benchmark format has n + 8 rows of n + 2 numbers, and an order table needs a header"
# A grid is recognised by this corner of a table, below titles of no more than so many cells.
_SAMPLE_ROWS, _SAMPLE_COLUMNS, _WIDEST_TITLE = 12, 50, 3


def find_benchmark(tables: Sequence[Table]) -> tuple[Table, Row] | None:
    """Return the table that is a grid of numbers, with its first row, if there is one."""
    found = []
    for table in tables:
        rows = [
            row for row in table.head[:_SAMPLE_ROWS] if _count(row) > max(1, len(_filled(row)) / 2)
        ]
        if rows and not any(
            len(_filled(x)) > _WIDEST_TITLE for x in table.head if x.number < rows[0].number
        ):
            found.append((sum(map(_count, rows)), table, rows[0]))
    return max(found, key=lambda candidate: candidate[0])[1:] if found else None


def read_benchmark(table: Table, first: Row, stem: str, decimal: str | None) -> xr.Dataset:
    """Return the instance in a grid of numbers, with τ and R if the file's name gives them."""
    margin = next(at for at, cell in enumerate(first.cells) if cell != "")
    width = first.width - margin
    check_order_count(width - 2, str(table.place))
    if margin:
        table = replace(table, records=partial(_cropped, table, margin))
    numbers = NumberReader(decimal, points=True)
    grid = numbers.settled(table.place, lambda found: _grid(table, first, width, numbers, found))
    if grid[[1, 4]][:, [0, -1]].any():
        raise InputError(
            table.place,
            ": the first and last columns are dummy orders, so their processing "
            f"time and revenue must be 0; {_FORMAT}",
            code="benchmark",
        )
    names = [str(number) for number in range(1, width - 1)]
    dataset = xr.Dataset(
        {
            name: ("order", values)
            for name, values in zip(ROWS, grid[: len(ROWS), 1:-1], strict=True)
        }
        | {"setup": (("predecessor", "order"), grid[len(ROWS) : -1, 1:-1])},
        {"order": names, "predecessor": [START, *names]},
    )
    if found := re.search(r"Tao(\d{1,2})R(\d{1,2})(?!\d)", stem, re.IGNORECASE):
        dataset.attrs = {"tau": int(found[1]) / 10, "R": int(found[2]) / 10}
    return validate(dataset, str(table.place))


def write_benchmark(instance: xr.Dataset, path: Path) -> None:
    """Write a validated instance, with the format's two dummy orders around it."""
    if beyond := [what for what, present in _extensions(instance).items() if present]:
        text = (
            f": the benchmark format has no place for {', '.join(beyond)}; use .nc, .xlsx or .csv"
        )
        raise InputError("cannot write ", Place(str(path)), text, code="benchmark")
    lost = [x for x in ("required", "excluded", "frozen") if x in instance and instance[x].any()]
    if labels(instance) != [str(number + 1) for number in range(instance.sizes["order"])]:
        lost.append("order")
    if lost := lost + extra_columns(instance):
        warn(
            Place(str(path)),
            f": the benchmark format has no place for the columns {quoted(lost)}",
            code="benchmark",
        )
    head = np.pad([instance[name].values for name in ROWS], ((0, 0), (1, 1)))
    head[2:4, -1] = head[2:4].max(axis=1)
    setups = (np.pad(row, 1) for row in instance["setup"].values)
    with atomic_path(path) as temporary, temporary.open("w", encoding="ascii") as file:
        for rows in (head, setups, np.zeros((1, head.shape[1]))):
            for row in rows:
                # repr gives the shortest digits that read back as the same number.
                line = ",".join(map(repr, row.tolist()))
                file.write(line.replace(".0,", ",").removesuffix(".0") + "\n")


def _extensions(instance: xr.Dataset) -> dict[str, Any]:
    """Return whether an instance has each thing without which it would be another problem."""

    def some(name: str) -> bool:
        return name in instance and bool(instance[name].any())

    return {
        "several machines": "machine" in instance.dims or instance["processing"].isnull().any(),
        "orders with no deadline": np.isinf(instance["deadline"]).any(),
        "overdue orders": (instance["due"] < 0).any(),
        "forbidden changeovers": np.isinf(instance["setup"]).any(),
        "setup costs": some("setup_cost"),
        "rejection penalties": some("rejection_penalty"),
        "a machine that is busy at first": some("available"),
        "the goal lateness": goal_of(instance) == "lateness",
    }


def _filled(row: Row) -> list[Cell]:
    return [cell for cell in row.cells[:_SAMPLE_COLUMNS] if cell != ""]


def _count(row: Row) -> int:
    return sum(bool(_NUMBER.fullmatch(str(cell))) for cell in _filled(row))


def _cropped(table: Table, margin: int) -> Iterator[list[Cell]]:
    return (record if any(record[:margin]) else record[margin:] for record in table.records())


def _grid(
    table: Table, first: Row, width: int, numbers: NumberReader, findings: Findings
) -> np.ndarray:
    blocks, count, height = [], 0, len(ROWS) + width
    for rows, cells in table.blocks(first.number - 1, width, findings):

        def on_fault(
            row: int, column: int, cell: Cell, error: CellError, rows: np.ndarray = rows
        ) -> None:
            findings.bad_cell(int(rows[row]), ColumnName(column + 1), cell, error)

        blocks.append(numbers.grid(cells, numbers.number, on_fault))
        if (count := count + len(rows)) > height:
            break
    if count != height and not findings.faulty:
        found = f"only {count} rows of numbers, so it may be cut short"
        raise InputError(
            table.place,
            f" has {found if count < height else 'too many rows'}: "
            f"rows of {width} numbers need {height} rows; {_FORMAT}",
            code="benchmark",
        )
    return np.concatenate(blocks)
