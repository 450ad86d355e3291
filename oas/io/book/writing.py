"""Writing an instance as an order book that reads back."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from oas.errors import InputError
from oas.io.atomic import atomic_path
from oas.io.book.fields import DECISIONS, public_name
from oas.io.tables.delimited import write_delimited
from oas.io.tables.dialect import Dialect
from oas.io.tables.table import Cell
from oas.model.instance import labels
from oas.model.limits import MAX_SHEET_CELLS
from oas.model.names import INPUTS, ORDER_NUMBERS, START

# Up to here, a float holds every whole number.
_EXACT_INTEGERS = 2**53


def companion(path: Path) -> Path:
    """Return where the setups of a text order book are kept: orders.setups.csv for orders.csv."""
    return path.with_name(f"{path.stem}.setups{path.suffix}")


def write_order_book(instance: xr.Dataset, path: Path) -> None:
    """Write a validated instance as a workbook of two sheets, or as two text files."""
    orders, setups = _order_rows(instance), _setup_rows(instance)
    if path.suffix.lower() == ".xlsx":
        from oas.io.tables.xlsx import write_xlsx

        if (instance.sizes["order"] + 2) ** 2 > MAX_SHEET_CELLS:
            raise InputError(f"cannot write {path}: too many setups for a sheet; use .nc or .csv")
        with atomic_path(path) as temporary:
            write_xlsx({"Orders": orders, "Setups": setups}, temporary)
        return
    dialect = Dialect.of(instance.attrs)
    if path.suffix.lower() == ".tsv":
        dialect = dialect._replace(separator="\t")
    with atomic_path(path) as first, atomic_path(companion(path)) as second:
        write_delimited(orders, first, dialect)
        write_delimited(setups, second, dialect)


def _order_rows(instance: xr.Dataset) -> Iterator[list[Cell]]:
    unit = instance.attrs.get("time_unit")
    columns = {"order": np.array(labels(instance), dtype=object)}
    for name in ORDER_NUMBERS:
        timed = name == "processing" and isinstance(unit, str)
        columns[f"{name} ({unit})" if timed else name] = instance[name].values
    for name in DECISIONS:
        if name in instance and instance[name].any():
            columns[public_name(name)] = instance[name].values.astype(int)
    for key, variable in instance.data_vars.items():
        if key not in INPUTS and variable.dims == ("order",):
            columns[str(key)] = variable.values
    yield list(columns)
    yield from map(list, zip(*map(_cells, columns.values()), strict=True))


def _setup_rows(instance: xr.Dataset) -> Iterator[list[Cell]]:
    names = labels(instance)
    yield ["from \\ to", *names]
    for name, values in zip([START, *names], instance["setup"].values, strict=True):
        yield [name, *_cells(values)]


def _cells(values: np.ndarray) -> list[Cell]:
    if values.dtype.kind == "f" and np.isfinite(values).all():
        whole = (values == values.round()).all() and abs(values).max(initial=0) < _EXACT_INTEGERS
        return (values.astype(np.int64) if whole else values).tolist()
    if values.dtype.kind in "iu":
        return values.tolist()
    return ["" if pd.isna(value) else str(value) for value in values]
