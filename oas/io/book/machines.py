"""The machines of a book: from their own table, from the user's list, or from the other tables."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np
import xarray as xr

from oas.errors import InputError, quoted
from oas.io.book.columns.conventions import Conventions
from oas.io.book.columns.headers import on_machine
from oas.io.book.columns.moments import Moments
from oas.io.book.columns.reader import ColumnReader, cell_pace, read_listing
from oas.io.book.columns.rows import Listing
from oas.io.book.columns.shares import read_shares
from oas.io.tables.dates import DateReader, looks_like_date
from oas.io.tables.findings import CellError
from oas.io.tables.numbers import NO_VALUE
from oas.io.tables.table import Cell
from oas.model.calendar import Calendar
from oas.model.extras import move_aside

_ANY = NO_VALUE | {"*", "any", "all", "alle", "toutes", "todas"}
_BETWEEN_DATES = re.compile(r"(;|\.\.)")


@dataclass(frozen=True)
class Machines:
    """Each field has an entry for each machine. A single machine that has no name is ""."""

    names: list[str]
    calendars: list[Calendar | None]
    speed: np.ndarray
    after: list[str | None]
    available: np.ndarray | None = None
    setup: np.ndarray | None = None

    @classmethod
    def alike(cls, names: Sequence[str], calendar: Calendar | None) -> "Machines":
        """Return machines of which only the names are known."""
        count = len(names)
        return cls(list(names), [calendar] * count, np.ones(count), [None] * count)

    def named_in(self, cell: Cell) -> tuple[np.ndarray, list[str]]:
        """Return which machines a cell allows, and the names in it that are no machine's."""
        if str(cell) not in self.names and (is_any(cell) or self.names == [""]):
            return np.ones(len(self.names), dtype=bool), []
        spellings = {name.casefold(): name for name in self.names}
        given = [str(cell)] if str(cell).casefold() in spellings else split_names(cell)
        found = [x if x in self.names else spellings.get(x.casefold()) for x in given]
        unknown = [name for name, known in zip(given, found, strict=True) if known is None]
        return np.array([name in found for name in self.names]), unknown

    def allowed(self, reader: ColumnReader, name: str, *, strict: bool = False) -> np.ndarray:
        """Return by machine and row what a column of machines allows.

        If `strict`, a row that names none of the machines is a fault.
        """
        allowed = np.ones((len(self.names), len(reader.rows)), dtype=bool)
        named_in, strangers = cache(self.named_in), dict[str, None]()
        for at, text in enumerate(reader.texts(name)):
            allowed[:, at], unknown = named_in(text)
            strangers |= dict.fromkeys(unknown)
            if strict and not allowed[:, at].any():
                off = reader.header.schema.choosing(name, "")
                text = f"is none of the machines {quoted(self.names)}; correct it, or give "
                reader.fault(name, at, CellError("machine", text, off, " to ignore the column"))
        if strangers:
            column = reader.header.name(name)
            text = f"column {column} names machines that are not planned: {quoted(strangers)}"
            reader.findings.notice("machine", text, column=column)
        return allowed

    def alternatives(self, reader: ColumnReader) -> np.ndarray:
        """Return by machine and row what the columns of alternative machines add."""
        added = np.zeros((len(self.names), len(reader.rows)), dtype=bool)
        for column in reader.each("alternative_machine"):
            filled = list(column.filled("alternative_machine"))
            added[:, filled] |= self.allowed(column, "alternative_machine")[:, filled]
        return added

    def each(self, read: Callable[[Calendar | None], np.ndarray]) -> np.ndarray:
        """Return what `read` gives under each machine's calendar, along a new first axis."""
        found = {calendar: read(calendar) for calendar in dict.fromkeys(self.calendars)}
        return np.array([found[calendar] for calendar in self.calendars])

    def field(
        self, listing: Listing, name: str, read: Callable[[str, Calendar | None], np.ndarray]
    ) -> np.ndarray:
        """Return a field by machine and row. A machine's own column outranks the common one."""
        values = self.each(partial(read, name))
        for machine, calendar, row in zip(self.names, self.calendars, values, strict=True):
            if on_machine(name, machine) in listing:
                own = read(on_machine(name, machine), calendar)
                np.copyto(row, own, where=~np.isnan(own))
        return values

    def put_on(self, dataset: xr.Dataset) -> xr.Dataset:
        """Return a Dataset with the machines' labels, hours and times at which they come free."""
        if self.names != [""]:
            dataset = dataset.assign_coords(machine=np.array(self.names, dtype=object))
        if self.available is not None:
            dataset = dataset.assign(available=shared(self.available))
        if (self.speed != 1).any():
            dataset = move_aside(dataset, ["machine_speed"]).assign(
                machine_speed=shared(self.speed)
            )
        calendars = list(filter(None, self.calendars))
        for name in ("shifts", "closed"):
            texts = [getattr(calendar, name) for calendar in calendars]
            if len({*texts}) > 1:
                dataset[f"machine_{name}"] = ("machine", np.array(texts, dtype=object))
            elif texts:
                dataset.attrs[name] = texts[0]
        return dataset


def shared(values: Sequence[np.ndarray] | np.ndarray, *dims: str) -> xr.Variable:
    """Return values by machine as a variable, which is on `machine` only if they differ."""
    first = values[0]
    if all(x is first or np.array_equal(x, first, equal_nan=True) for x in values):
        return xr.Variable(dims, first)
    return xr.Variable(("machine", *dims), np.asarray(values))


def is_any(cell: Cell) -> bool:
    """Say whether a cell leaves the choice of machine open."""
    return str(cell).lower() in _ANY


def split_names(cell: Cell) -> list[str]:
    """Return the machines that a cell lists."""
    names = (name.strip() for name in re.split("[;,|\n]", str(cell)))
    return [] if is_any(cell) else list(filter(None, names))


def distinct_names(cells: Iterable[Cell]) -> list[str]:
    """Return each machine that the cells list once, with "Press 2" before "Press 10"."""
    names: dict[str, str] = {}
    for cell in dict.fromkeys(cells):
        for name in split_names(cell):
            names.setdefault(name.casefold(), name)
    return [names[key] for key in sorted(names, key=lambda key: re.sub(r"\d+", _padded, key))]


def has_hours(listing: Listing) -> bool:
    """Say whether a machine table gives working hours, so that the plan needs a start."""
    return bool(listing.filled("shifts") or listing.filled("closed"))


def read_machines(listing: Listing, conventions: Conventions) -> Machines:
    """Return the machines of a table, or raise InputError with every fault in it."""
    return read_listing(listing, conventions, conventions.numbers(listing.table), _machines)


def _padded(number: re.Match[str]) -> str:
    return number[0].zfill(12)


def _machines(reader: ColumnReader) -> Machines:
    names, rows = reader.texts("machine"), range(len(reader.rows))
    for at, name in enumerate(names):
        if not name and len(names) > 1:
            reader.fault("machine", at, CellError("empty", "is empty; each machine needs a name"))
        elif (first := names.index(name)) < at:
            text = f"is a duplicate of row {reader.rows[first].number}; give each machine one row"
            reader.fault("machine", at, CellError("duplicate", text))
    hours: dict[str, Mapping[int, Cell]] = {
        "shifts": reader.filled("shifts"),
        "closed": _stops(reader),
    }
    calendars = [_calendar(reader, at, hours) for at in rows]
    speed = np.nan_to_num(reader.values("speed", partial(_speed, reader)), nan=1.0)
    speed *= np.nan_to_num(read_shares(reader, "efficiency"), nan=1.0)
    after = reader.parsed("after", reader.filled("after"), str)
    machines = Machines(names, calendars, speed, [after.get(at) for at in rows])
    if reader.filled("setup"):
        setups = machines.each(lambda calendar: reader.under(calendar).values("setup"))
        machines = replace(machines, setup=setups.diagonal())
    if not reader.filled("available"):
        return machines
    times = machines.each(partial(Moments(reader, ["available"]).times, "available"))
    return replace(machines, available=np.nan_to_num(times.diagonal()).clip(0))


def _speed(reader: ColumnReader, cell: Cell) -> float:
    if cell_pace(cell):
        raise CellError(
            "number",
            "is a rate, but a speed is a factor, such as 2 for twice as fast; "
            "rates go in the product table, on a row for each machine",
        )
    text = str(cell).lower()
    bare = text.rstrip("%x× ") if isinstance(cell, str) else cell
    speed = reader.numbers.number(bare) / (100 if "%" in text + reader.header.title("speed") else 1)
    if speed == 0:
        raise CellError("range", "must be above 0; delete the row of a machine that does not run")
    return speed


def _stops(reader: ColumnReader) -> dict[int, str]:
    """Return the column `closed`, with ISO dates where a spreadsheet has put its own."""
    cells, conventions = reader.filled("closed"), reader.conventions
    if not conventions.calendar:
        return {}
    parts = [part.strip() for cell in cells.values() for part in _BETWEEN_DATES.split(str(cell))]
    dates = DateReader(
        parts, conventions.date_order, conventions.calendar.start.year, reader.findings
    )

    def iso(part: str) -> str:
        if re.match(r" ?\d{4}-", part) or not looks_like_date(part.strip()):
            return part
        moment = dates.read(part.strip())
        return str(moment.value.date() if moment.precision == "day" else moment.value)

    return reader.parsed("closed", cells, lambda x: "".join(map(iso, _BETWEEN_DATES.split(str(x)))))


def _calendar(
    reader: ColumnReader, at: int, own: Mapping[str, Mapping[int, Cell]]
) -> Calendar | None:
    """Return a machine's calendar: its shifts replace the shop's, and its stops add to them."""
    calendar = reader.conventions.calendar
    for name, cells in own.items():
        if calendar is None or at not in cells:
            continue
        text, hours = str(cells[at]), {"shifts": calendar.shifts, "closed": calendar.closed}
        if name == "closed" and not text.startswith(calendar.closed):
            text = f"{calendar.closed}; {text}"
        try:
            calendar = Calendar.parse(calendar.origin, calendar.unit, **hours | {name: text})
        except InputError as error:
            cause = str(error.findings[0].parts[-1]).lstrip(": ").removeprefix("is ")
            reader.fault(name, at, CellError("calendar", f"cannot be used: {cause}"))
    return calendar
