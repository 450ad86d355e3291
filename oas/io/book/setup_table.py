"""The setup table, as a matrix or as from/to/setup rows: cells to times by label."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from oas.errors import InputError, quoted
from oas.io.book.conventions import Conventions
from oas.io.book.fields import SETUP_FIELDS, needed
from oas.io.book.header_check import check_header
from oas.io.book.headers import Header, find_header, unit_in
from oas.io.tables.findings import CellError, Findings
from oas.io.tables.numbers import NO_VALUE, NumberReader
from oas.io.tables.table import Cell, Table, tidy
from oas.model.names import START
from oas.notices import Keyword

_STARTS = (START, "start", "initial", "(initial)")
# What people put on a diagonal. Elsewhere it leaves a pair missing, which is reported.
_NO_TIME = NO_VALUE | {"x", "nan", "inf", "∞"}
# Labels that match no order are kept for messages, until there are this many.
_ENOUGH_STRANGERS = 100
# A matrix has the labels of its rows in one of this many first columns.
_WIDEST_MARGIN = 10

_Parser = Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]


class Vocabulary:
    """The labels that matter. A table may spell one in another letter case."""

    def __init__(self, labels: Iterable[str]) -> None:
        self.labels = {START, *labels} - {""}
        self._folded = dict.fromkeys(_STARTS, START)
        self._folded |= {label.casefold(): label for label in sorted(self.labels)}

    def find(self, cell: Cell) -> str | None:
        """Return the label that an untidied cell stands for."""
        text = str(tidy(cell))
        return text if text in self.labels else self._folded.get(text.casefold())


class SetupTimes:
    """Times by pair of labels. Index 0 of each axis stands for no label, and holds NaN."""

    def __init__(self, vocabulary: Vocabulary) -> None:
        self.vocabulary = vocabulary
        self.sources: dict[str, int] = {}
        self.targets: dict[str, int] = {}
        self.strangers: dict[str, None] = {}
        self.values = np.full((1, 1), np.nan)

    def indices(self, cells: np.ndarray | pd.Series, axis: dict[str, int]) -> np.ndarray:
        """Return each cell's index on an axis, making room for labels that are new to it."""
        codes, found = pd.factorize(cells)
        distinct = found.tolist()
        labels = [self.vocabulary.find(cell) for cell in distinct]
        if len(self.strangers) < _ENOUGH_STRANGERS:
            unknown = (str(tidy(x)) for x, label in zip(distinct, labels, strict=True) if not label)
            self.strangers |= dict.fromkeys(filter(None, unknown))
        places = [axis.setdefault(label, len(axis) + 1) if label else 0 for label in labels]
        most = len(self.vocabulary.labels) + 1
        growth = [
            (0, 0 if len(known) < size else min(most, 2 * len(known) + 1) - size)
            for known, size in zip((self.sources, self.targets), self.values.shape, strict=True)
        ]
        if any(more for _, more in growth):
            self.values = np.pad(self.values, growth, constant_values=np.nan)
        return np.array(places, dtype=np.int64)[codes]


class Layout(NamedTuple):
    """Where a setup table's labels are. A matrix has `label_column`; rows of pairs have none."""

    table: Table
    header: Header
    label_column: int | None
    score: int


def find_layout(table: Table, vocabulary: Vocabulary, columns: dict[str, str]) -> Layout | None:
    """Return how a table gives setups, or None if it does not seem to."""
    header = find_header(table, SETUP_FIELDS, columns)
    # Split at spaces, a corner cell such as "From / To" would pass for the start of a header.
    if header.matches.keys() >= (
        {*needed(SETUP_FIELDS)} if table.separator == " " else {"from", "to"}
    ):
        return Layout(table, header, None, len(vocabulary.labels) + 1)
    for at, row in enumerate(table.head[:-1]):
        body = table.head[at + 1 :]
        known = [index for index, cell in enumerate(row.cells) if index and vocabulary.find(cell)]
        # A title may hold a label too, but it is narrower than the table below it.
        if known and (len(known) > 1 or row.width >= body[0].width):
            for column in range(min(known[0], _WIDEST_MARGIN)):
                if any(vocabulary.find(x) for below in body for x in below.cells[column:][:1]):
                    return Layout(table, Header(row, {}, {}, frozenset()), column, len(known))
    return None


def read_setup_times(
    layout: Layout, vocabulary: Vocabulary, conventions: Conventions, numbers: NumberReader
) -> SetupTimes:
    """Return a table's times, or raise InputError with every fault in it."""
    place = layout.table.place
    if layout.label_column is None:
        check_header(layout.table, layout.header)

    def read(findings: Findings) -> SetupTimes:
        times = SetupTimes(vocabulary)
        parse = _block_parser(layout, conventions, numbers, findings)
        (_read_pairs if layout.label_column is None else _read_matrix)(
            layout, times, parse, findings
        )
        return times

    return numbers.settled(place, read)


def _block_parser(
    layout: Layout, conventions: Conventions, numbers: NumberReader, findings: Findings
) -> _Parser:
    """Return a function from cells, with their row numbers and columns, to times."""
    factor = conventions.timescale.factor(_unit(layout), None, findings)

    def parse_cell(cell: Cell) -> float:
        if str(cell).lower() in _NO_TIME:
            return np.nan
        return conventions.timescale.read(cell, factor, numbers, findings)

    def parse(cells: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        def on_fault(row: int, column: int, cell: Cell, error: CellError) -> None:
            name = layout.header.row.name(int(columns[column]))
            findings.bad_cell(int(rows[row]), name, cell, error)

        return numbers.grid(cells, parse_cell, on_fault, factor)

    return parse


def _unit(layout: Layout) -> str | None:
    """Return the unit named by the header or the corner cell, else by a title or the sheet."""
    table, header, column, _ = layout
    own = header.row.cells[header.column("setup") if column is None else column]
    titles = [x for row in table.head if row.number < header.row.number for x in row.cells]
    units = (unit_in(str(title)) for title in (*titles, table.sheet))
    # In a title, "this week" or "day shift" is no unit.
    return unit_in(str(own)) or next((x for x in units if x and x not in ("days", "weeks")), None)


def _read_pairs(layout: Layout, times: SetupTimes, parse: _Parser, findings: Findings) -> None:
    table, header = layout.table, layout.header
    column = header.column("setup")
    for block in table.columns(header.row.number, header.row.width, findings):
        rows, sides = block.index.to_numpy(), [block[header.column(x)] for x in ("from", "to")]
        sources = times.indices(sides[0], times.sources)
        targets = times.indices(sides[1], times.targets)
        kept = np.flatnonzero((sources > 0) & (targets > 0))
        cells = block[column].to_numpy(object)[kept, None]
        values = parse(cells, rows[kept], np.array([column]))[:, 0]
        kept, values = kept[~np.isnan(values)], values[~np.isnan(values)]
        pairs = sources[kept], targets[kept]
        earlier = times.values[pairs]
        times.values[pairs] = values
        other = np.where(np.isnan(earlier), times.values[pairs], earlier)
        for at in kept[other != values].tolist():
            source, target = (str(tidy(side.iloc[at])) for side in sides)
            findings.fault(
                "duplicate",
                int(rows[at]),
                f": another row gives a different setup from {source!r} to {target!r}; keep one",
            )


def _read_matrix(layout: Layout, times: SetupTimes, parse: _Parser, findings: Findings) -> None:
    table, top, column = layout.table, layout.header.row, layout.label_column or 0
    _check_is_matrix(layout, times.vocabulary)
    titles = np.array(top.cells[column + 1 : top.width], dtype=object)
    targets = times.indices(titles, times.targets)
    for at in np.flatnonzero(pd.Index(targets).duplicated() & (targets > 0)).tolist():
        findings.fault(
            "duplicate", top.number, f": {str(titles[at])!r} heads two columns; keep one"
        )
    seen: dict[int, int] = {}
    columns, heading = column + 1 + np.flatnonzero(targets), targets[targets > 0]
    for rows, cells in table.blocks(top.number, top.width, findings):
        sources = times.indices(cells[:, column], times.sources)
        kept = np.flatnonzero(sources)
        values = parse(cells[np.ix_(kept, columns)], rows[kept], columns)
        times.values[np.ix_(sources[kept], heading)] = values
        for at, (source, row) in enumerate(zip(sources.tolist(), rows.tolist(), strict=True)):
            if source and seen.setdefault(source, row) != row:
                label = str(tidy(cells[at, column]))
                findings.fault(
                    "duplicate", row, f": {label!r} also begins row {seen[source]}; keep one"
                )
    corner = "".join(filter(str.isalpha, str(top.cells[column]).lower()))
    if corner.startswith("tofrom") or (START in times.targets and START not in times.sources):
        raise InputError(
            table.place,
            " seems to have the predecessors across the top; "
            "transpose it, so that each row is what ran before",
            code="setup-layout",
        )


def _check_is_matrix(layout: Layout, vocabulary: Vocabulary) -> None:
    """Refuse rows of pairs under an unknown header: the first would pass for a matrix's top."""
    table, top, column = layout.table, layout.header.row, layout.label_column or 0
    below = [row for row in table.head if row.number >= top.number]
    seconds = [str(cell) for row in below for cell in row.cells[column + 1 :][:1]]
    if top.width == column + 3 and all(vocabulary.find(x) and not x.isdigit() for x in seconds[:2]):
        above = [row for row in table.head if row.number < top.number and row.width == top.width]
        advice: list[object] = ["; head the columns from, to and setup"]
        if above and all(titles := [str(cell) for cell in above[0].cells[column : top.width]]):
            named = dict(zip(needed(SETUP_FIELDS), titles, strict=True))
            advice += [", or give ", Keyword("columns", named)]
        raise InputError(
            table.place,
            f" has rows of pairs, but begins {quoted(table.head[0].cells)}",
            *advice,
            code="setup-layout",
        )
