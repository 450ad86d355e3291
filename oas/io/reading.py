"""`read`: finds a file's format and applies the user's options to it."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import date, datetime
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np
import xarray as xr

from oas.errors import InputError, warn
from oas.io.benchmark import find_benchmark, read_benchmark
from oas.io.book.assembly import read_order_book
from oas.io.book.conventions import Conventions
from oas.io.book.durations import Timescale
from oas.io.book.fields import ColumnChoices, parse_columns
from oas.io.book.order_dates import NeedsStart
from oas.io.book.own_exports import without_plan
from oas.io.book.sheets import choose_orders, named
from oas.io.book.writing import companion
from oas.io.input_file import InputFile
from oas.io.kinds import kind_of
from oas.io.tables.dates import parse_date_order
from oas.io.tables.files import file_format, open_tables
from oas.io.tables.numbers import parse_decimal
from oas.model.calendar import Calendar, parse_unit
from oas.model.shifts import parse_shifts
from oas.notices import Keyword, Place, listing

PathOrFile = str | os.PathLike[str] | IO[Any]

# With fewer known headers than this, a table may be a benchmark file.
_FEWEST_HEADERS = 2


def read(
    path: PathOrFile,
    setups: PathOrFile | None = None,
    *,
    columns: ColumnChoices = None,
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
        An order table (CSV, TSV, xlsx, xls, xlsb or ods), a benchmark file or a NetCDF file. It may
        also be given open, as bytes or as text, and is then read to its end and left open.
    setups
        The setup table, as a path or an open file, unless it is a sheet of the same workbook.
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
        Naming each fault by row and column, or the keyword that settles an ambiguity.
    """
    chosen, decimal = parse_columns(columns), parse_decimal(decimal)
    date_order, unit = parse_date_order(date_order), unit and parse_unit(unit)
    if start is None and (shifts or closed):
        start = _now()
    order_sheet, _, setup_sheet = (sheet or "").partition(":")

    with _reported(path):
        file = _input(path, "the open file")
        if file_format(file) == "netcdf":
            from oas.io.netcdf.files import read_netcdf

            _refuse_setups(file.place, setups, after)
            calendar = None if start is None else Calendar.parse(start, unit, shifts, closed)
            return _with_time(read_netcdf(file), calendar, unit, file.place)

        tables = open_tables(file, encoding, (order_sheet, setup_sheet))
        if not (order_sheet and tables[0].sheet):
            tables = without_plan(tables, chosen)
        table, header = choose_orders(named(tables, order_sheet), chosen)
        if not table.head:
            raise InputError(table.place, " is empty, or is not a table", code="empty")
        unit = unit or header.unit("processing")
        calendar = None if start is None else Calendar.parse(start, unit, shifts, closed)
        if len(header.matches) < _FEWEST_HEADERS and (
            grid := find_benchmark(named(tables, order_sheet))
        ):
            _refuse_setups(file.place, setups, after)
            instance = read_benchmark(*grid, file.stem, decimal)
        else:
            if setups is None and not table.sheet:
                setups = _beside(file)
            others = [other for other in tables if other.sheet != table.sheet]
            if setups is not None:
                second = file if setups is path else _input(setups, "the open file of setups")
                given = open_tables(second, encoding, (setup_sheet,))
                others = [x for x in given if second != file or x.place != table.place] or given
            week = parse_shifts(calendar.shifts if calendar else "")
            timescale = Timescale(unit or "hours", bool(unit), week)
            conventions = Conventions(chosen, decimal, date_order, calendar, timescale)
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
                instance = read_with(conventions)
            except NeedsStart:
                calendar = Calendar.parse(_now(), unit)
                instance = read_with(replace(conventions, calendar=calendar))
    if file.stem:
        instance.attrs["name"] = file.stem
    return _with_time(instance, calendar, unit, file.place)


def as_path(path: str | os.PathLike[str]) -> Path:
    """Return a path with "~" expanded."""
    if not isinstance(path, str | os.PathLike) or "\x00" in str(path):
        raise InputError(f"expected the path of a file, not {type(path).__name__} {path!r:.60}")
    return Path(os.path.expanduser(path))  # noqa: PTH111 (pathlib raises on Excel's "~$" files)


def _input(given: Any, unnamed: str) -> InputFile:
    # Some kinds of path have a method `read` too.
    if hasattr(given, "read") and not isinstance(given, os.PathLike):
        return InputFile.of(given, unnamed)
    return InputFile.at(as_path(given))


def _beside(file: InputFile) -> Path | None:
    """Return the setup table beside a text file. An open file's name is never taken for a path."""
    if isinstance(file.content, Path) and companion(file.content).is_file():
        return companion(file.content)
    return None


def _now() -> str:
    start = f"{datetime.now():%Y-%m-%d %H:%M}"
    warn(
        f"the plan begins now, at {start}; ", Keyword("start"), " gives another date", code="start"
    )
    return start


@contextmanager
def _reported(given: PathOrFile) -> Iterator[None]:
    name = given if isinstance(given, str | os.PathLike) else "the open file"
    try:
        yield
    except OSError as error:
        place = Place(str(error.filename or name))
        raise InputError("cannot read ", place, f": {error.strerror}", code="unreadable") from error
    except MemoryError:
        raise InputError(
            Place(str(name)),
            " needs more memory than there is; plan fewer orders at a time",
            code="limit",
        ) from None


def _refuse_setups(place: Place, setups: object, after: str | None) -> None:
    if setups is not None or after is not None:
        given = Keyword("after" if setups is None else "setups")
        raise InputError(
            place, " holds its own setups; ", given, " goes with an order table", code="option"
        )


def _with_time(
    dataset: xr.Dataset, calendar: Calendar | None, unit: str | None, place: Place
) -> xr.Dataset:
    """Record what the times mean, unless a stored file has settled that already."""
    attrs = calendar.attrs if calendar else {"time_unit": unit} if unit else {}
    changed = {key for key, value in attrs.items() if dataset.attrs.get(key) != value}
    is_result = kind_of(dataset) != "instance"
    if changed and (is_result or changed & dataset.attrs.keys()):
        raise InputError(
            place,
            " has its times fixed already; leave out ",
            *listing("and", *map(Keyword, ("start", "unit", "shifts", "closed"))),
            ", or read the order table again with them",
            code="option",
        )
    return dataset.assign_attrs(attrs)
