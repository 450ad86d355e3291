"""The order table: cells to checked columns."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from oas.errors import InputError, quoted
from oas.io.book.headers import Header, near_misses
from oas.io.book.order_dates import NeedsStart, clock_times, date_texts
from oas.io.book.order_rows import order_rows
from oas.io.book.settings import Settings
from oas.io.tables.dates import DateReader, looks_like_date
from oas.io.tables.findings import Ambiguous, CellError, Findings
from oas.io.tables.numbers import NO_VALUE, UNCALCULATED, NumberReader
from oas.io.tables.table import Cell, Table, column_letter, column_name
from oas.model.instance import default_weight, free_name
from oas.model.limits import check_order_count
from oas.model.names import INPUTS, START

T = TypeVar("T")

NEEDED = ("order", "processing", "due", "revenue")
# Plain "excluded" and "frozen" mean too many other things in an order list.
DECISIONS = {"required": "required", "must_reject": "excluded", "frozen_rank": "frozen"}

_YES = ("1", "1.0", "true", "t", "yes", "y", "x", "✓", "✔", "ja", "j", "wahr", "oui", "vrai", "sí")
_NO = ("0", "0.0", "false", "f", "no", "n", "nein", "falsch", "non", "faux")
_PART_OF_A_DATE = re.compile(
    r"\d\d?:\d\d(:\d\d)?|\d+[-/]\d+|.*\b(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec).*",
    re.IGNORECASE,
)
_RESERVED = (*INPUTS, "order", "predecessor", "step", "family")


@dataclass
class OrderColumns:
    """An order table's contents. `setup` is there if the table gives one setup for each order."""

    labels: list[str]
    numbers: dict[str, np.ndarray]
    families: list[str] | None
    setup: np.ndarray | None
    extras: dict[str, np.ndarray]


def read_orders(
    table: Table, header: Header, settings: Settings, numbers: NumberReader
) -> OrderColumns:
    """Return the columns below a checked header, or raise InputError with every fault in them."""
    return numbers.settled(
        table.source, lambda findings: _Reader(table, header, settings, numbers, findings).read()
    )


class _Reader:
    def __init__(
        self,
        table: Table,
        header: Header,
        settings: Settings,
        numbers: NumberReader,
        findings: Findings,
    ) -> None:
        self.header = header
        self.settings = settings
        self.numbers = numbers
        self.findings = findings
        self.rows = order_rows(table, header, findings)
        check_order_count(len(self.rows), table.source)

    def read(self) -> OrderColumns:
        self._check_one_machine()
        labels = self._labels()
        numbers = {"processing": self._lengths("processing"), **self._window()}
        self._faults("processing", numbers["processing"] == 0, "must be above 0")
        numbers["revenue"] = self._column("revenue", self.numbers.money)
        weight = self._column("weight", self.numbers.money) / self._factor("weight")
        default = default_weight(numbers["revenue"], numbers["due"], numbers["deadline"])
        numbers["weight"] = np.where(np.isnan(weight), default, weight)
        for name, variable in DECISIONS.items():
            if name in self.header.matches:
                parse = self.numbers.number if variable == "frozen" else _yes_or_no
                numbers[variable] = np.nan_to_num(self._column(name, parse))
        families = self._texts("family") if "family" in self.header.matches else None
        setup = np.nan_to_num(self._lengths("setup")) if "setup" in self.header.matches else None
        if not self.rows:
            self.findings.notice("there are no orders below the header")
        return OrderColumns(labels, numbers, families, setup, self._extras())

    def _cells(self, name: str) -> dict[int, Cell]:
        """Return a field's cells by order, without the empty ones of an optional field."""
        if name not in self.header.matches:
            return {}
        cells = dict(enumerate(row.cells[self.header.column(name)] for row in self.rows))
        if name in NEEDED:
            return cells
        return {at: cell for at, cell in cells.items() if str(cell).lower() not in NO_VALUE}

    def _fault(self, name: str, at: int, error: CellError | str) -> None:
        row = self.rows[at]
        cell = row.cells[self.header.column(name)]
        self.findings.bad_cell(row.number, self.header.name(name), cell, error)

    def _faults(self, name: str, broken: np.ndarray, error: str) -> None:
        for at in np.flatnonzero(broken).tolist():
            self._fault(name, at, error)

    def _parsed(
        self, name: str, cells: Mapping[int, Cell], parse: Callable[..., T]
    ) -> dict[int, T]:
        values = {}
        for at, cell in cells.items():
            try:
                if cell == UNCALCULATED:
                    self.numbers.number(cell)
                values[at] = parse(cell)
            except CellError as error:
                self._fault(name, at, error)
        return values

    def _column(self, name: str, parse: Callable[[Cell], float]) -> np.ndarray:
        values = self._parsed(name, self._cells(name), parse)
        return np.array([values.get(at, np.nan) for at in range(len(self.rows))], dtype=float)

    def _texts(self, name: str) -> list[str]:
        cells = dict(enumerate(row.cells[self.header.column(name)] for row in self.rows))
        texts = self._parsed(name, cells, str)
        return [texts.get(at, f"{UNCALCULATED}{at}") for at in cells]

    def _factor(self, name: str) -> float:
        if (unit := self.header.unit(name)) is None:
            return 1.0
        column = f"column {self.header.name(name)}"
        return self.settings.timescale.factor(unit, column, self.findings)

    def _lengths(self, name: str) -> np.ndarray:
        factor, scale = self._factor(name), self.settings.timescale
        moment = self.settings.calendar and name not in ("processing", "setup")

        def parse(cell: Cell) -> float:
            if moment and _PART_OF_A_DATE.fullmatch(str(cell)):
                raise CellError("is not a whole date; write it like 2027-03-05 or 2027-03-05 14:00")
            return scale.read(cell, factor, self.numbers, self.findings)

        return self._column(name, parse)

    def _labels(self) -> list[str]:
        labels = self._texts("order")
        first: dict[str, int] = {}
        for at, label in enumerate(labels):
            if not label:
                self._fault("order", at, "is empty; each order needs a label")
            elif label == START:
                self._fault("order", at, "is kept for the machine's initial state; rename it")
            elif first.setdefault(label, at) != at:
                row = self.rows[first[label]].number
                self._fault("order", at, f"is a duplicate of row {row}; make each label unique")
        return labels

    def _window(self) -> dict[str, np.ndarray]:
        """Return the due dates, deadlines and releases, which are negative before the start."""
        names = [name for name in ("due", "deadline", "release") if name in self.header.matches]
        calendar, count = self.settings.calendar, len(self.rows)
        dated: dict[str, dict[int, str]] = {}
        for name in names:
            column = self.header.name(name)
            if texts := date_texts(self._cells(name), calendar, column, self.findings):
                dated[name] = texts
        times = {name: np.full(count, np.nan) for name in ("due", "deadline", "release")}
        times |= {name: self._lengths(name) for name in names if name not in dated}
        clock = self._dates(dated)
        if calendar:
            times |= {name: calendar.to_time(dates) for name, dates in clock.items()}
        early = times["deadline"] < times["due"]
        if "due" in clock and "deadline" in clock:
            early = clock["deadline"] < clock["due"]
        hint = " (a bare date means the end of its day)" if "due" in clock else ""
        for at in np.flatnonzero(early).tolist():
            due = str(self.rows[at].cells[self.header.column("due")])
            self._fault(
                "deadline", at, f"is before the due date {due!r}{hint}; make it the same or later"
            )
        times["deadline"] = np.where(np.isnan(times["deadline"]), times["due"], times["deadline"])
        times["release"] = np.nan_to_num(times["release"]).clip(0)
        return times

    def _dates(self, dated: Mapping[str, Mapping[int, str]]) -> dict[str, np.ndarray]:
        calendar = self.settings.calendar
        everything = [text for texts in dated.values() for text in texts.values()]
        if calendar is None:
            if 2 * sum(map(looks_like_date, dated.get("due", {}).values())) > len(self.rows):
                raise NeedsStart
            for name, texts in dated.items():
                self._parsed(name, texts, self._without_start)
            return {}
        reader = DateReader(
            everything, self.settings.date_order, calendar.start.year, self.findings
        )
        return {
            name: clock_times(
                self._parsed(name, texts, reader.read),
                len(self.rows),
                name != "release",
                self.header.name(name),
                self.findings,
            )
            for name, texts in dated.items()
        }

    def _without_start(self, text: str) -> float:
        if looks_like_date(text):
            raise Ambiguous("is a date, so say when the plan begins, as in --start 2027-03-01")
        return self.numbers.number(text)

    def _check_one_machine(self) -> None:
        machines = {str(cell).casefold(): cell for cell in self._cells("machine").values()}
        if len(machines) > 1:
            raise InputError(
                f"{self.findings.source}: column {self.header.name('machine')} names several "
                f"machines ({quoted(machines.values())}), and oas plans one machine; give each its "
                "own file, or pass --column machine= if the column means something else"
            )

    def _extras(self) -> dict[str, np.ndarray]:
        matches, titles = self.header.matches, self.header.row.cells
        used = {found[0] for name, found in matches.items() if name not in ("machine", "setup")}
        width = len(self.rows[0].cells) if self.rows else self.header.row.width
        unused = [at for at in range(width) if at not in used]
        for at, name in near_misses(self.header, [at for at in unused if at < len(titles)]):
            if name not in self.settings.columns:
                self.findings.notice(
                    f"column {column_name(self.header.row, at)} is only carried along; "
                    f"if it is the {name!r} column, give --column {name}=HEADER"
                )
        extras: dict[str, np.ndarray] = {}
        for at in unused:
            texts = [str(row.cells[at]).replace(UNCALCULATED, "") for row in self.rows]
            title = str(titles[at]) if at < len(titles) else ""
            if title or any(texts):
                title = title or f"column {column_letter(at)}"
                extras[free_name(title, {*_RESERVED, *extras})] = _typed(texts)
        return extras


def _yes_or_no(cell: Cell) -> float:
    if (word := str(cell).lower()) not in _YES + _NO:
        raise CellError("is neither yes nor no; --column required= ignores a column of that name")
    return float(word in _YES)


def _typed(texts: list[str]) -> np.ndarray:
    """Return numbers if they would be written back as they came, so that "007" stays text."""
    if texts and all(re.fullmatch(r"-?(0|[1-9][0-9]{0,14})(\.[0-9]*[1-9])?", x) for x in texts):
        return np.array(texts, dtype=float if any("." in text for text in texts) else np.int64)
    return np.array(texts, dtype=object)
