"""The cells below a header as checked values, a field at a time, for any table of a book."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

import numpy as np

from oas.io.book.columns.conventions import Conventions
from oas.io.book.columns.headers import Header, field_of
from oas.io.book.columns.measures import METRE_OR_THOUSAND, is_measure, measure_of
from oas.io.book.columns.rows import Listing
from oas.io.book.columns.units import (
    BATCHES,
    CENTS,
    CENTS_NOTICE,
    CURRENCY,
    CYCLES,
    PER_M,
    Pace,
    measure_beside,
    measure_in,
    pace_in,
    rate_in,
    words_in,
)
from oas.io.tables.findings import CellError, Findings
from oas.io.tables.numbers import UNCALCULATED, NumberReader, exact
from oas.io.tables.table import Amount, Cell
from oas.model.calendar import UNITS, Calendar

T = TypeVar("T")

YES = ("1", "1.0", "true", "t", "yes", "y", "x", "✓", "✔", "ja", "j", "wahr", "oui", "vrai", "sí")
NO = ("0", "0.0", "false", "f", "no", "n", "nein", "falsch", "non", "faux")
# An amount with a unit after it, as in "2 min/pc" or "$5 per day".
_PACED = re.compile(r"(\D{0,4}\d[\d.,' ]*(?: ?[$£¥₠-₿])?) ?(\D*(?:/|\b(?:per|pro|par|por)\b).*)")
_LONGEST_PACED = 80
_MEASURED = re.compile(r"(.{0,40}\d) ?([^\W\d]\S*)")
# A time may be for one of these. Unless the book says otherwise, a cycle makes one piece.
CYCLE, BATCH = "cycle", "batch"
# A header that has one of these is the time for one piece, however many a cycle makes.
_ONE_PIECE = re.compile("piece|stück|einheit|unitai|unitar|unit (run|proc)", re.IGNORECASE)

# The field that says how many units a price or a time is for.
_FOR_HOW_MANY = {"unit_price": "price_per", "unit_time": "time_per"}


class Amounts(NamedTuple):
    """Times or prices by row: each is for the `whole` order or for `each` piece, or is NaN.

    `per` is what counts as a piece: a unit of measure, `CYCLE`, `BATCH`, or "" if none is named.
    """

    whole: np.ndarray
    each: np.ndarray
    per: np.ndarray

    @classmethod
    def stacked(cls, amounts: Iterable["Amounts"]) -> "Amounts":
        """Return the amounts of several machines, along a new first axis."""
        return cls(*map(np.array, zip(*amounts, strict=True)))

    @property
    def absent(self) -> np.ndarray:
        """Where there is neither."""
        return np.isnan(self.whole) & np.isnan(self.each)

    def otherwise(self, other: "Amounts") -> "Amounts":
        """Return these amounts, and the other's where these are absent."""
        return Amounts(*(np.where(self.absent, y, x) for x, y in zip(self, other, strict=True)))


class Quantities(NamedTuple):
    """By row: a number or NaN, and its unit of measure or ""."""

    number: np.ndarray
    unit: np.ndarray


@dataclass(frozen=True)
class ColumnReader(Listing):
    """Reads a listing's cells, and records each bad one in `findings`."""

    conventions: Conventions
    numbers: NumberReader

    def under(self, calendar: Calendar | None) -> "ColumnReader":
        """Return a reader that counts time as a machine with this calendar does."""
        return replace(self, conventions=self.conventions.under(calendar))

    def cells(self, name: str) -> dict[int, Cell]:
        """Return a field's cells by row, without the empty ones of an optional field."""
        if self.header.spec(name).needed and name in self.header.schema.fields:
            return {at: self.cell(name, at) for at in range(len(self.rows))}
        return self.filled(name)

    def texts(self, name: str) -> list[str]:
        """Return a field's cells as text. A bad one gets a text that no other has."""
        texts = self.parsed(name, dict(enumerate(self.column(name))), str)
        return [texts.get(at, f"{UNCALCULATED}{at}") for at in range(len(self.rows))]

    def values(self, name: str, parse: Callable[[Cell], float] | None = None) -> np.ndarray:
        """Return a field as numbers in the plan's unit of time: NaN where it is empty or bad."""
        cells = self.cells(name)
        return self._array(self.parsed(name, cells, parse or self._parser(name)) if cells else {})

    def amounts(self, name: str, rows: np.ndarray | None = None) -> Amounts:
        """Return a field of times or prices, in the marked `rows` or in all.

        A cell's own unit says what it is for; else the header's does, and else the field.
        """
        cells = {at: x for at, x in self.filled(name).items() if rows is None or rows[at]}
        found: dict[int, tuple[float, str | None]] = {}
        units = self.filled("price_uom" if self.header.spec(name).holds == "money" else "rate_uom")
        if name.startswith(("processing", "revenue")):
            units = {}
        by_unit: dict[str, dict[int, Cell]] = defaultdict(dict)
        for at, cell in cells.items():
            by_unit[str(units.get(at, ""))][at] = cell
        for unit, its_cells in by_unit.items():
            found |= self.parsed(name, its_cells, self._amount_parser(name, unit))
        each = self._array({at: value for at, (value, per) in found.items() if per is not None})
        if how_many := _FOR_HOW_MANY.get(field_of(name)):
            each /= np.nan_to_num(self.positive(how_many, self.values(how_many)), nan=1)
        return Amounts(
            self._array({at: value for at, (value, per) in found.items() if per is None}),
            each,
            self._units({at: per for at, (_, per) in found.items() if per}),
        )

    def positive(self, name: str, values: np.ndarray) -> np.ndarray:
        """Return a field's values with NaN for 0, and record a fault for each such cell."""
        for at in np.flatnonzero(values == 0).tolist():
            self.fault(name, at, CellError("range", "must be above 0"))
        return np.where(values > 0, values, np.nan)

    def measures(self, name: str) -> np.ndarray:
        """Return a column of units of measure, with "" where it is empty."""
        return self._units(self.parsed(name, self.filled(name), lambda x: measure_of(str(x))))

    def quantities(self, name: str, default: np.ndarray | str = "") -> Quantities:
        """Return a field of quantities. A cell's unit outranks `default`, and that the header's."""
        found = self.parsed(name, self.filled(name), self.quantity)
        own = self._units({at: unit for at, (_, unit) in found.items()})
        unit = first_named(own, default, measure_in(self.header.title(name)))
        return Quantities(self._array({at: number for at, (number, _) in found.items()}), unit)

    def quantity(self, cell: Cell) -> tuple[float, str]:
        """Return the number in a cell such as "2.5 t", and its unit of measure or ""."""
        if isinstance(cell, Amount) and cell.unit:
            return self.numbers.number(cell), measure_of(cell.unit)
        found = isinstance(cell, str) and _MEASURED.fullmatch(cell)
        if found and is_measure(found[2]):
            return self.numbers.number(exact(found[1])), measure_of(found[2])
        return self.numbers.count(cell), ""

    def length(self, name: str) -> Callable[[Cell], float]:
        """Return what reads a field's cell as a length of time."""
        timescale, factor = self.conventions.timescale, self._factor(name, self.header.unit(name))
        return lambda cell: timescale.read(cell, factor, self.numbers, self.findings)

    def parsed(self, name: str, cells: Mapping[int, Cell], parse: Callable[..., T]) -> dict[int, T]:
        """Return what `parse` makes of each cell, but for those at which it raises CellError."""
        values = {}
        for at, cell in cells.items():
            try:
                if cell == UNCALCULATED:
                    self.numbers.number(cell)
                values[at] = parse(cell)
            except CellError as error:
                self.fault(name, at, error)
        return values

    def insist(self, name: str, rows: np.ndarray) -> None:
        """Record a fault for each of the marked rows in which a field gives no value."""
        filled = self.filled(name)
        empty = [at for at in np.flatnonzero(rows).tolist() if at not in filled]
        self.parsed(name, {at: self.cell(name, at) for at in empty}, self.numbers.number)

    def fault(self, name: str, at: int, error: CellError) -> None:
        """Record a fault of a field's cell."""
        column = self.header.name(name)
        self.findings.bad_cell(self.rows[at].number, column, self.cell(name, at), error)

    def _array(self, values: Mapping[int, float]) -> np.ndarray:
        array = np.full(len(self.rows), np.nan)
        array[list(values)] = list(values.values())
        return array

    def _units(self, units: Mapping[int, str]) -> np.ndarray:
        array = np.full(len(self.rows), "", dtype=object)
        array[list(units)] = list(units.values())
        return array

    def _parser(self, name: str) -> Callable[[Cell], float]:
        holds = self.header.spec(name).holds
        if holds == "length":
            return self.length(name)
        if holds == "money per time":
            return lambda cell: self._money_per_time(cell, name)
        if holds == "yes or no":
            return lambda cell: self._yes_or_no(cell, name)
        if holds == "money":
            return lambda cell: self.numbers.money(cell) / self._cents(name, cell)
        return self.numbers.count

    def _cents(self, name: str, cell: Cell, row_unit: str = "") -> int:
        """Return 100, with a notice, if a cell's money is in cents or pence, and else 1."""
        texts = [str(cell)]
        if not CURRENCY.search(texts[0]):
            texts += [row_unit, self.header.title(name)]
        if not any(map(CENTS.search, texts)):
            return 1
        column = self.header.name(name)
        self.findings.notice("currency", CENTS_NOTICE.format(column), column=column)
        return 100

    def _factor(self, name: str, unit: str | None) -> float:
        return self.conventions.timescale.factor(unit, self.header.name(name), self.findings)

    def _money_per_time(self, cell: Cell, name: str) -> float:
        amount, pace = _split(cell)
        if pace and pace.for_pieces:
            raise CellError("number", "is for each piece; give it for the whole order")
        unit = pace.unit if pace else self.header.unit(name)
        return self.numbers.money(amount) / self._cents(name, cell) / self._factor(name, unit)

    def _amount_parser(
        self, name: str, row_unit: str
    ) -> Callable[[Cell], tuple[float, str | None]]:
        """Return what reads a cell as an amount, and what that is for: None is the whole order.

        `row_unit` is the row's cell in a column of units, such as "kg/h" or "kg", or else "".
        """
        header, timescale = self.header, self.conventions.timescale
        money, unit = header.spec(name).holds == "money", header.unit(name)
        usual = _usual_pace(header, name)
        if usual and row_unit:
            usual = pace_in(row_unit) or _with_unit(usual, row_unit)
        usual = _doubting_metres(usual, row_unit or header.title(name))

        def parse(cell: Cell) -> tuple[float, str | None]:
            amount, pace = _split(cell)
            pace = _doubting_metres(pace, str(cell)) or usual
            pieces = pace.for_pieces if pace else 1
            if money:
                if pieces is None and amount != cell:
                    raise CellError("number", "is money for a length of time, and not a price")
                price = self.numbers.money(amount) / self._cents(name, cell, row_unit)
                price /= pieces or 1
                return price, pace.measure if pace and pieces else None
            factor = self._factor(name, (pace and pace.unit) or unit)
            if pace and not pace.for_pieces:
                value = pace.periods * factor / (self.numbers.count(amount) or np.inf)
            else:
                value = timescale.read(amount, factor, self.numbers, self.findings) / (pieces or 1)
            if value == 0:
                raise CellError("range", "must be above 0")
            return value, pace.measure if pace else None

        return parse

    def _yes_or_no(self, cell: Cell, name: str) -> float:
        if (word := str(cell).lower()) not in YES + NO:
            off = self.header.schema.choosing(name, "")
            raise CellError("yes-or-no", "is neither yes nor no; ", off, " ignores the column")
        return float(word in YES)


def read_listing(
    listing: Listing,
    conventions: Conventions,
    numbers: NumberReader,
    read: Callable[[ColumnReader], T],
) -> T:
    """Return what `read` makes of a listing, or raise InputError with every fault in it."""

    def attempt(findings: Findings) -> T:
        findings.include(listing.findings)
        table, header, rows = listing.table, listing.header, listing.rows
        return read(ColumnReader(table, header, rows, findings, conventions, numbers))

    return numbers.settled(listing.table.place, attempt)


def cell_pace(cell: Cell) -> Pace | None:
    """Return the pace that a cell names after its number."""
    return _split(cell)[1]


def first_named(*units: np.ndarray | str) -> np.ndarray:
    """Return for each row the first of some units of measure that is not ""."""
    found = np.asarray(units[-1], dtype=object)
    for unit in units[-2::-1]:
        found = np.where(np.asarray(unit, dtype=object) != "", unit, found)
    return found


def _usual_pace(header: Header, name: str) -> Pace | None:
    """Return the pace of a field's cells that name none, or None if they are for whole orders."""
    by_field = {
        "unit_time": Pace(header.unit(name), 1),
        "unit_price": Pace(None, 1, measure_beside(header.title(name))),
    }
    pace = header.pace(name) or by_field.get(field_of(name))
    return pace and pace._replace(measure=pace.measure or counted_in(header, name))


def counted_in(header: Header, name: str) -> str:
    """Return `CYCLE` or `BATCH` if a column of times is for one of those, and else ""."""
    title, field, pace = header.title(name), field_of(name), header.pace(name)
    if field not in ("unit_time", "rate") or (pace and pace.for_pieces):
        return ""
    words = {*words_in(title)}
    if words & BATCHES:
        return BATCH
    cyclic = words & CYCLES if field == "rate" else not (pace or _ONE_PIECE.search(title))
    return CYCLE if cyclic else ""


def _with_unit(pace: Pace, text: str) -> Pace:
    """Return a pace with the unit, of time or of measure, that a cell names."""
    if not pace.for_pieces and (rate := rate_in(text)).unit:
        return rate._replace(measure=rate.measure or pace.measure)
    if is_measure(text) or text.lower() not in UNITS:
        return pace._replace(measure=measure_of(text))
    return pace._replace(unit=UNITS[text.lower()])


def _doubting_metres(pace: Pace | None, text: str) -> Pace | None:
    """Return a pace, marked as doubtful if the text that gave it says only "per M"."""
    if pace and pace.for_pieces and pace.measure == "m" and PER_M.search(text):
        return pace._replace(measure=METRE_OR_THOUSAND)
    return pace


def _split(cell: Cell) -> tuple[Cell, Pace | None]:
    found = isinstance(cell, str) and len(cell) < _LONGEST_PACED and _PACED.fullmatch(cell)
    if found and (pace := pace_in(found[2])):
        return exact(found[1].strip()), pace
    return cell, None
