"""Writing an instance as an order book that reads back."""

from collections.abc import Iterable
from contextlib import ExitStack
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from oas.errors import InputError, warn
from oas.io.atomic import atomic_path
from oas.io.book.columns.fields import DECISIONS, ORDERS, public_name
from oas.io.book.columns.headers import on_machine
from oas.io.book.columns.spelling import meanings
from oas.io.book.setups.writing import setup_rows
from oas.io.companions import companion, sealed, users_own
from oas.io.settings import SHEET_HEADER, as_toml, settings_rows
from oas.io.tables.delimited import write_delimited
from oas.io.tables.dialect import Dialect
from oas.io.tables.table import Cell, as_cells
from oas.model.calendar import Calendar
from oas.model.goals import goal_of
from oas.model.instance import calendars, labels, machine_labels
from oas.model.limits import MAX_ROWS, MAX_SHEET_CELLS
from oas.model.names import INPUTS, ORDER_NUMBERS

# What follows from the goal is not written.
_IMPLIED = {"lateness": ("revenue", "required"), "count": ("revenue", "deadline", "weight")}


def write_order_book(instance: xr.Dataset, path: Path) -> None:
    """Write a validated instance as a workbook, or as a text file with its companions."""
    own, carried = _own_columns(instance), _carried_columns(instance)
    size, setups = setup_rows(instance)
    tables = {"orders": _rows(own | carried), "setups": setups}
    if machines := _machine_columns(instance):
        tables["machines"] = _rows(machines)
    settings = _settings(instance, own, carried)
    if path.suffix.lower() != ".xlsx":
        _write_texts(tables, settings, path, Dialect.of(instance.attrs))
        return
    from oas.io.tables.xlsx_writing import write_xlsx

    if size.rows > MAX_ROWS or size.rows * size.columns > MAX_SHEET_CELLS:
        raise InputError(f"cannot write {path}: too many setups for a sheet; use .nc or .csv")
    if settings:
        tables["settings"] = [list(SHEET_HEADER), *settings_rows(settings)]
    with atomic_path(path) as temporary:
        write_xlsx({name.title(): rows for name, rows in tables.items()}, temporary)


def _write_texts(
    tables: dict[str, Iterable[list[Cell]]], settings: dict[str, Any], path: Path, dialect: Dialect
) -> None:
    if path.suffix.lower() == ".tsv":
        dialect = dialect._replace(separator="\t")
    try:
        theirs = users_own(path)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.filename}: {error.strerror}") from error
    needed = {*tables, *(["settings"] if settings else [])}
    if clashing := [str(file) for kind, file in theirs.items() if kind in needed]:
        raise InputError(
            f"cannot write {path}: that would replace {' and '.join(clashing)}, which oas did not "
            "write as it stands; move that away, or choose another name",
            code="companion",
        )
    with ExitStack() as files:
        written = {}
        for kind, rows in tables.items():
            target = path if kind == "orders" else companion(path, kind)
            written[kind] = files.enter_context(atomic_path(target))
            write_delimited(rows, written[kind], dialect)
        # Even with no settings, their file says that the machine table is not the user's.
        if needed & {"settings", "machines"} and "settings" not in theirs:
            text = as_toml(settings, path.parent).encode("utf-8", "replace")
            machines = written["machines"].read_bytes() if "machines" in written else None
            written["settings"] = files.enter_context(atomic_path(companion(path, "settings")))
            written["settings"].write_bytes(sealed(text, machines))
    # The companions of the book that was replaced would be read with this one.
    for kind in sorted({"machines", "settings"} - written.keys()):
        if kind in theirs:
            warn(f"{theirs[kind]} is left as it is, and will be read with {path}", code="companion")
        else:
            companion(path, kind).unlink(missing_ok=True)


def _own_columns(instance: xr.Dataset) -> dict[str, np.ndarray]:
    unit, machines = instance.attrs.get("time_unit"), machine_labels(instance)
    columns = {"order": np.array(labels(instance), dtype=object)}
    for name in (*ORDER_NUMBERS, *DECISIONS, "frozen_on", "rejection_penalty"):
        if name not in instance or name in _IMPLIED.get(goal_of(instance), ()):
            continue
        values = instance[name].values
        ending = f" ({unit})" if name == "processing" and isinstance(unit, str) else ""
        apart = values.ndim > 1 or (name == "processing" and np.isnan(values).any())
        if not (apart and name == "processing"):
            columns[public_name(name) + ending] = np.atleast_2d(values)[0]
        if apart:
            rows = np.broadcast_to(values, (len(machines), values.shape[-1]))
            columns |= {
                on_machine(name, x) + ending: y for x, y in zip(machines, rows, strict=True)
            }
    return {x: y.astype(int) if y.dtype == bool else y for x, y in columns.items()}


def _carried_columns(instance: xr.Dataset) -> dict[str, np.ndarray]:
    return {
        str(name): variable.values
        for name, variable in instance.data_vars.items()
        if name not in INPUTS and variable.dims == ("order",)
    }


def _machine_columns(instance: xr.Dataset) -> dict[str, np.ndarray]:
    names = machine_labels(instance) or [""] * ("available" in instance)
    columns = {"machine": np.array(names, dtype=object)}
    if "available" in instance:
        columns["available"] = np.broadcast_to(instance["available"].values, len(names))
    if hours := calendars(instance):
        if "machine_shifts" in instance:
            # With no shifts of its own, a machine would take the shop's.
            columns["shifts"] = np.array([x.shifts or "24/7" for x in hours], dtype=object)
        if "machine_closed" in instance:
            columns["closed"] = np.array([x.closed for x in hours], dtype=object)
    return columns if names else {}


def _settings(instance: xr.Dataset, own: Iterable[str], carried: Iterable[str]) -> dict[str, Any]:
    """Return what the tables cannot say. A carried column must not be counted a second time."""
    settings: dict[str, Any] = {"goal": goal_of(instance)} if goal_of(instance) != "revenue" else {}
    if calendar := Calendar.of(instance):
        hours = {x: getattr(calendar, x) for x in ("shifts", "closed") if getattr(calendar, x)}
        if "machine_closed" in instance:
            hours.pop("closed", None)
        settings |= {"start": str(instance.attrs["time_origin"]), **hours}
    written = {field for title in own for field in meanings(title, ORDERS)} | {"family"}
    fields = {x for title in carried if title != "product" for x in meanings(title, ORDERS)}
    if off := [name for name in ORDERS.fields if name in fields - written]:
        settings["columns"] = {f"orders.{public_name(name)}": "" for name in off}
    return settings


def _rows(columns: dict[str, np.ndarray]) -> Iterable[list[Cell]]:
    return chain([list(columns)], map(list, zip(*map(as_cells, columns.values()), strict=True)))
