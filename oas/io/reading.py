"""`read`: finds a file's format and applies the user's options to it."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import date, datetime
from functools import partial
from pathlib import Path

import numpy as np
import xarray as xr

from oas.errors import InputError
from oas.io.benchmark import find_benchmark, read_benchmark
from oas.io.book.assembly import read_order_book
from oas.io.book.durations import Timescale
from oas.io.book.headers import Columns, parse_columns
from oas.io.book.order_dates import NeedsStart
from oas.io.book.settings import Settings
from oas.io.book.sheets import choose_orders, named
from oas.io.book.writing import companion
from oas.io.tables.dates import parse_date_order
from oas.io.tables.files import file_kind, open_tables
from oas.io.tables.findings import warn
from oas.io.tables.numbers import parse_decimal
from oas.model.calendar import Calendar, parse_unit
from oas.model.shifts import parse_shifts


def read(
    path: str | os.PathLike[str],
    setups: str | os.PathLike[str] | None = None,
    *,
    columns: Columns = None,
    after: str | None = None,
    start: str | date | np.datetime64 | None = None,
    unit: str | None = None,
    shifts: str | Iterable[str] | None = None,
    closed: str | date | Iterable[str | date] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    sheet: str | None = None,
) -> xr.Dataset:
    """Read an instance, a solution or a study. The file's contents tell its format.

    Whatever had to be assumed is reported as an `OasWarning`.

    Parameters
    ----------
    path
        An order table (CSV, TSV or xlsx), a benchmark file or a NetCDF file.
    setups
        The setup table, unless it is a sheet of the same workbook.
    columns
        Headers by field, for those that are not recognised: ``{"due": "Liefertermin"}``.
    after
        The family or order that the machine ran last.
    start
        When the plan begins, such as ``"2027-03-01"``. If the table has dates, or there are
        `shifts` or `closed` days, it defaults to now, with a notice.
    unit
        Of plain times: seconds, minutes, hours, days or weeks. Defaults to the unit in the
        processing time's header, and else to hours.
    shifts
        When the machine works, such as ``"Mon-Fri 06:00-22:00"``. Defaults to always.
    closed
        Dates and ranges with no work, such as ``["2027-03-26", "2027-08-02..2027-08-13"]``.
    encoding
        Of text files with no byte-order mark, such as ``"cp1250"``.
    decimal
        ``"."`` or ``","``, where the numbers leave it open.
    date_order
        ``"dmy"``, ``"mdy"`` or ``"ymd"``, where the dates leave it open.
    sheet
        The workbook's sheet of orders, or both sheets as ``"Orders:Setups"``.

    Raises
    ------
    InputError
        Naming each fault by row and column, or the option that settles an ambiguity.
    """
    file = as_path(path)
    chosen, decimal = parse_columns(columns), parse_decimal(decimal)
    date_order, unit = parse_date_order(date_order), unit and parse_unit(unit)
    if start is None and (shifts or closed):
        start = _now()
    order_sheet, _, setup_sheet = (sheet or "").partition(":")

    with _reported(file):
        if file_kind(file) == "netcdf":
            from oas.io.netcdf.files import read_netcdf

            _refuse_setups(file, setups, after)
            calendar = None if start is None else Calendar.parse(start, unit, shifts, closed)
            return _with_time(read_netcdf(file), calendar, unit, file)

        tables = open_tables(file, encoding, (order_sheet, setup_sheet))
        table, header = choose_orders(named(tables, order_sheet), chosen)
        if not table.head:
            raise InputError(f"{table.source} is empty, or is not a table")
        unit = unit or header.unit("processing")
        calendar = None if start is None else Calendar.parse(start, unit, shifts, closed)
        if len(header.matches) < 2 and (grid := find_benchmark(named(tables, order_sheet))):
            _refuse_setups(file, setups, after)
            instance = read_benchmark(*grid, file, decimal)
        else:
            if setups is None and not table.sheet and companion(file).is_file():
                setups = companion(file)
            others = [other for other in tables if other.sheet != table.sheet]
            if setups is not None:
                given = open_tables(as_path(setups), encoding, (setup_sheet,))
                others = [other for other in given if other.source != table.source] or given
            week = parse_shifts(calendar.shifts if calendar else "")
            timescale = Timescale(unit or "hours", bool(unit), week)
            settings = Settings(chosen, decimal, date_order, calendar, timescale)
            setups_given = bool(others and (setups or setup_sheet))
            read_with = partial(
                read_order_book,
                table,
                header,
                named(others, setup_sheet),
                after=after,
                setups_given=setups_given,
            )
            try:
                instance = read_with(settings)
            except NeedsStart:
                calendar = Calendar.parse(_now(), unit)
                instance = read_with(replace(settings, calendar=calendar))
    return _with_time(instance.assign_attrs(name=file.stem), calendar, unit, file)


def as_path(path: str | os.PathLike[str]) -> Path:
    """Return a path with "~" expanded."""
    if not isinstance(path, str | os.PathLike) or "\x00" in str(path):
        raise InputError(f"expected the path of a file, not {type(path).__name__} {path!r:.60}")
    return Path(os.path.expanduser(path))  # noqa: PTH111 (pathlib raises on Excel's "~$" files)


def _now() -> str:
    start = f"{datetime.now():%Y-%m-%d %H:%M}"
    warn(f"the plan begins now, at {start}; --start gives another date")
    return start


@contextmanager
def _reported(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot read {error.filename or path}: {error.strerror}") from error
    except MemoryError:
        raise InputError(
            f"{path} needs more memory than there is; plan fewer orders at a time"
        ) from None


def _refuse_setups(path: Path, setups: object, after: str | None) -> None:
    if setups is not None or after is not None:
        raise InputError(
            f"{path} holds its own setups; --setups and --after go with an order table"
        )


def _with_time(
    dataset: xr.Dataset, calendar: Calendar | None, unit: str | None, path: Path
) -> xr.Dataset:
    """Record what the times mean, unless a stored file has settled that already."""
    attrs = calendar.attrs if calendar else {"time_unit": unit} if unit else {}
    changed = {key for key, value in attrs.items() if dataset.attrs.get(key) != value}
    is_result = "format_version" in dataset.attrs
    if changed and (is_result or changed & dataset.attrs.keys()):
        raise InputError(
            f"{path} has its times fixed already; leave out --start, --unit, --shifts and "
            "--closed, or read the order table again with them"
        )
    return dataset.assign_attrs(attrs)
