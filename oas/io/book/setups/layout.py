"""Recognising a setup table: a matrix, or rows of pairs."""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from oas.errors import InputError, quoted
from oas.io.book.columns.fields import SETUPS
from oas.io.book.columns.header_check import check_header
from oas.io.book.columns.headers import Header, find_header
from oas.io.book.columns.hints import first_rows, is_amount, mostly, sample
from oas.io.book.columns.spelling import Rank
from oas.io.book.columns.units import unit_in
from oas.io.tables.findings import Findings
from oas.io.tables.numbers import NEVER
from oas.io.tables.table import Cell, Table, folded, tidy
from oas.model.names import START
from oas.notices import Keyword

ANY = "*"

_STARTS = (START, "start", "initial", "(initial)")
_NAMES = ("setup", "changeover")
# A matrix has the labels of its rows in one of this many first columns.
_WIDEST_MARGIN = 10
# A table with more columns can only be a matrix.
_WIDEST_PAIRS = 200


class Vocabulary:
    """The labels that matter. A table may spell one in another letter case."""

    def __init__(self, labels: Iterable[str]) -> None:
        self.labels = {START, *labels} - {""}
        self._folded = dict.fromkeys(_STARTS, START) | {ANY: ANY}
        self._folded |= {folded(label): label for label in sorted(self.labels)}

    def find(self, cell: Cell) -> str | None:
        """Return the label that an untidied cell stands for."""
        text = str(tidy(cell))
        return text if text in self.labels else self._folded.get(folded(text))


class Layout(NamedTuple):
    """Where a setup table's labels are. A matrix has `label_column`; rows of pairs have none.

    `machine` is the one that its sheet is named for, or "".
    """

    table: Table
    header: Header
    label_column: int | None
    score: float
    machine: str = ""

    @property
    def has_times(self) -> bool:
        """Whether the table gives times, and not only costs."""
        return self.label_column is not None or "setup" in self.header

    @property
    def has_values(self) -> bool:
        """Whether the table gives times or costs."""
        return self.has_times or "cost" in self.header

    def is_evident(self, vocabulary: Vocabulary) -> bool:
        """Say whether the cells show this to be a setup table, where nothing else says so.

        Pairs have values and a label of the book on both sides. A matrix has much the same labels
        down its side as across its top, and times between.
        """
        rows, column = first_rows(self.table, self.header), self.label_column
        if column is None:
            sides = [sample(rows, self.header.column(side)) for side in ("from", "to")]
            known = all(any(map(vocabulary.find, cells)) for cells in sides)
            return self.has_values and (
                known or self.header.title("setup").lower().startswith(_NAMES)
            )
        across = {*map(folded, self.header.row.cells[column + 1 :])} - {""}
        down = {*map(folded, sample(rows, column))} - {*_STARTS}
        cells = [x for at in range(column + 1, self.header.row.width) for x in sample(rows, at)]
        times = mostly(lambda x: is_amount(x) or x.lower() in NEVER, cells)
        return times and 2 * len(across & down) > min(len(across), len(down))

    @property
    def own_unit(self) -> str | None:
        """The unit named by the header or the corner cell."""
        column = self.label_column
        return unit_in(
            self.header.title("setup") if column is None else str(self.header.row.cells[column])
        )

    @property
    def unit(self) -> str | None:
        """The table's own unit, or else that of a title or of the sheet."""
        row = self.header.row
        titles = [x for above in self.table.head if above.number < row.number for x in above.cells]
        sheet = self.table.sheet.casefold().replace(self.machine.casefold() or " ", " ")
        units = (unit_in(str(title)) for title in (*titles, sheet))
        # In a title, "this week" or "day shift" is no unit.
        return self.own_unit or next((x for x in units if x and x not in ("days", "weeks")), None)

    def check(self, vocabulary: Vocabulary) -> None:
        """Refuse pairs with no value, and pairs under an unknown header that pass for a matrix."""
        table, top, column = self.table, self.header.row, self.label_column
        if column is None:
            check_header(table, self.header, ["setup"] * ("cost" not in self.header))
            return
        below = [row for row in table.head if row.number >= top.number]
        seconds = [str(cell) for row in below for cell in row.cells[column + 1 :][:1]][:2]
        three_wide = top.width == column + 3 and top.cells[column + 2] != ANY
        if three_wide and all(vocabulary.find(x) and not x.isdigit() for x in seconds):
            above = [x for x in table.head if x.number < top.number and x.width == top.width]
            advice: list[object] = ["; head the columns from, to and setup"]
            if above and all(titles := [str(cell) for cell in above[0].cells[column : top.width]]):
                named = dict(zip(("from", "to", "setup"), titles, strict=True))
                advice += [", or give ", Keyword("columns", named)]
            raise InputError(
                table.place,
                f" has rows of pairs, but begins {quoted(table.head[0].cells)}",
                *advice,
                code="setup-layout",
            )

    def machine_cells(self) -> list[Cell]:
        """Return the distinct cells of the column `machine`."""
        if "machine" not in self.header:
            return []
        row, column = self.header.row, self.header.column("machine")
        blocks = self.table.columns(row.number, row.width, Findings(self.table.place))
        cells = dict.fromkeys(tidy(cell) for block in blocks for cell in block[column].unique())
        return [cell for cell in cells if cell != row.cells[column]]


def find_pairs(table: Table, columns: Mapping[str, str]) -> Layout | None:
    """Return the layout of a table that has rows of pairs, or None."""
    if all(row.width > _WIDEST_PAIRS for row in table.head[-1:]):
        return None
    header = find_header(table, SETUPS, columns)
    if "from" in header and "to" in header:
        # Split at spaces, a corner cell such as "From / To" would pass for the start of a header.
        plain = table.separator != " " and header.matches["to"].meaning.rank != Rank.OTHER
        if plain or "setup" in header or "cost" in header:
            return Layout(table, header, None, math.inf)
    return None


def find_layout(table: Table, vocabulary: Vocabulary, columns: Mapping[str, str]) -> Layout | None:
    """Return how a table gives setups, or None if it does not seem to."""
    if pairs := find_pairs(table, columns):
        return pairs
    for at, row in enumerate(table.head[:-1]):
        body = table.head[at + 1 :]
        known = [index for index, cell in enumerate(row.cells) if index and vocabulary.find(cell)]
        # A title may hold a label too, but it is narrower than the table below it.
        if known and (len(known) > 1 or row.width >= body[0].width):
            for column in range(min(known[0], _WIDEST_MARGIN)):
                if any(vocabulary.find(x) for below in body for x in below.cells[column:][:1]):
                    return Layout(table, Header(row, SETUPS), column, len(known))
    return None
