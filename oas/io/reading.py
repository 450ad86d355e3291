"""`read`: finds a file's format and applies the user's options to it."""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from oas.errors import InputError, warn
from oas.io.benchmark import find_benchmark, read_benchmark
from oas.io.book.assembly import read_order_book
from oas.io.book.columns.fields import ColumnChoices
from oas.io.book.inheritance import Inheritance
from oas.io.book.opening import Files, find_orders, open_book
from oas.io.book.sheets import named
from oas.io.companions import companions
from oas.io.input_file import InputFile, PathOrFile
from oas.io.options import ReadOptions
from oas.io.settings import load_settings, merged, sheet_settings, with_settings
from oas.io.stored import with_options
from oas.io.tables.files import file_format
from oas.io.tables.table import Table
from oas.notices import Keyword, Place
from oas.planning.daily.now import When

# With fewer known headers than this, a table may be a benchmark file.
_FEWEST_HEADERS = 2


def read(
    path: PathOrFile,
    setups: PathOrFile | None = None,
    *,
    products: PathOrFile | None = None,
    machines: PathOrFile | int | Iterable[object] | None = None,
    settings: PathOrFile | None = None,
    goal: str | None = None,
    setup_cost: float | str | None = None,
    skip_status: str | Iterable[str] | None = None,
    bottleneck: str | None = None,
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
    warm_start: xr.Dataset | None = None,
    now: When = None,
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
    products
        The product table, likewise: each product's family, time, price and machines.
    machines
        The machine table, likewise; or a number of machines that are alike, or their names.
    settings
        A TOML file that holds any of these keywords. Those that are given here outrank it.
    goal
        ``"revenue"``; ``"lateness"``, which is the default for a book with no prices; or
        ``"count"``, for as many orders on time as can be.
    setup_cost
        Money for each unit of setup time, as in ``40`` or ``"40/h"``.
    skip_status
        Statuses to leave out, besides those that mean completed, closed or cancelled.
    bottleneck
        Read only this machine's rows of a book whose orders pass through several.
    columns
        Headers by field, for those that are not recognised: ``{"due": "Wanted by"}``.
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
        The workbook's sheet of orders, or several as in ``"Orders:Setups:Products:Machines"``.
    warm_start, now
        Those that `oas.solve` will be given. The earlier plan supplies the start, the unit, the
        calendar and the machines, where nothing else does. With no plan, the start is `now`.

    Raises
    ------
    InputError
        Naming each fault by row and column, or the keyword that settles an ambiguity.

    Examples
    --------
    >>> hours = {"start": "2027-03-01", "shifts": "Mon-Fri 06:00-22:00"}
    >>> book = oas.read("data/orders.csv", "data/setups.csv", **hours)
    >>> float(book.due.sel(order="4101 Tote lid"))  # Monday night, in working hours.
    16.0
    """
    given = {name: value for name, value in locals().items() if name != "path"}
    earlier = Inheritance.of(given.pop("warm_start"), given.pop("now"))
    with reported(path):
        files, asked = Files(), with_settings(given)
        ReadOptions.of(merged(asked))  # A mistyped option comes to light before a long read.
        file = files.file(path, "the open file")
        if file_format(file) == "netcdf":
            from oas.io.netcdf.files import read_netcdf

            if given.pop("settings") is not None:
                text = " is read as it was stored, and not by "
                warn(file.place, text, Keyword("settings"), code="settings")
            return with_options(read_netcdf(file), file.place, ReadOptions.of(merged(given)), files)

        tables, _, options = open_with_settings(file, asked, files, earlier.settings)
        orders = find_orders(tables, options)
        if len(orders.header.matches) < _FEWEST_HEADERS and (
            grid := find_benchmark(named(tables, options.sheet.orders))
        ):
            instance = read_benchmark(*grid, file.stem, options.decimal)
            instance = with_options(instance, file.place, ReadOptions.of(merged(asked)), files)
        else:
            with _offering_template():
                book = open_book(orders, tables, files, options)
                instance = read_order_book(book, options, earlier)
    if file.stem:
        instance.attrs["name"] = file.stem
    return instance


class Opened(NamedTuple):
    """A file's tables, and the settings by which they are read: as given, and checked."""

    tables: list[Table]
    settings: dict[str, Any]
    options: ReadOptions


def open_with_settings(
    file: InputFile,
    asked: Mapping[str, Any],
    files: Files,
    defaults: Mapping[str, Any] | None = None,
) -> Opened:
    """Open a file. Its own sheet of settings, or its companions, fill in what was not `asked`."""
    own = dict(defaults or {})
    # An open file's name is never taken for a path.
    if file_format(file) == "text" and isinstance(file.content, Path):
        own |= companions(file.content)
        if "settings" in own:
            stored = load_settings(InputFile.at(own.pop("settings")))
            own |= stored
    on_sheet, tables = sheet_settings(files.tables(file, ReadOptions.of(merged(own, asked))))
    settings = merged(own, on_sheet, asked)
    return Opened(tables, settings, ReadOptions.of(settings))


@contextmanager
def _offering_template() -> Iterator[None]:
    """Point to the template in the traceback of a book that lacks a column or a time."""
    try:
        yield
    except InputError as error:
        if is_incomplete(error):
            error.add_note('oas.template(book, "shop.xlsx") marks what is missing in a workbook.')
        raise


def is_incomplete(error: InputError) -> bool:
    """Say whether a book lacks something that a template would ask for."""
    return any(finding.code in ("no-column", "no-time") for finding in error.findings)


@contextmanager
def reported(given: PathOrFile) -> Iterator[None]:
    """Turn a failure of the system, while a file is read, into an InputError."""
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
