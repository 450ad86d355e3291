"""A grid of cells, read a block at a time from a text file or a sheet."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from itertools import chain, compress, islice
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from oas.errors import InputError
from oas.io.tables.findings import ColumnName, Findings
from oas.notices import Place

# Only a workbook's fractions and amounts are floats: they need no decimal mark to be understood.
Cell = str | float

USUAL_EPOCH = datetime(1899, 12, 30)

_HEAD_ROWS = 40
# Up to here, a float holds every whole number.
_EXACT_INTEGERS = 2**53
_BLOCK_CELLS = 100_000
_INVISIBLE = re.compile("[\x00\x1a\ufeff\u200b\u200e\u200f\u2060]")
_FULL_WIDTH = {code + 0xFEE0: code for code in range(ord("!"), ord("~") + 1)}
_FORMULA = re.compile(r"['\s]*[=+\-@]")
_KEPT_AS_TEXT = re.compile(rf"""="(.*)"|'({_FORMULA.pattern}.*)""", re.DOTALL)


class Amount(float):
    """A workbook's number that its format shows with a `currency`, or a `unit` such as "kg"."""

    unit: str
    currency: str

    def __new__(cls, number: float, unit: str = "", currency: str = "") -> Self:
        amount = super().__new__(cls, number)
        amount.unit, amount.currency = unit, currency
        return amount

    def __str__(self) -> str:
        return str(int(self)) if self.is_integer() else repr(self)


class Label(str):
    """A workbook's whole `number` as its format shows it, such as "SO-0007" for 7."""

    number: float

    def __new__(cls, text: str, number: float = 0) -> Self:
        label = super().__new__(cls, text)
        label.number = number
        return label


class Row(NamedTuple):
    """A row's tidied cells, and its number as a spreadsheet would show it."""

    number: int
    cells: list[Cell]

    @property
    def width(self) -> int:
        """The number of cells up to the last that is filled."""
        return max((at + 1 for at, cell in enumerate(self.cells) if cell != ""), default=0)

    def cell(self, index: int) -> Cell:
        """Return a cell, which is empty past the row's end."""
        return self.cells[index] if index < len(self.cells) else ""

    def name(self, index: int) -> ColumnName:
        """Return the name of a column that this row heads."""
        return ColumnName(index + 1, str(self.cells[index]))


@dataclass
class Table:
    """A sheet, or a text file split at `separator`. `records` yields every row, blank ones too.

    `epoch` is day 0 of Excel's day numbers, or None for a workbook that does not show which it has.
    `bulk` is a quick way to the `width` columns below row `after`; see `regular_blocks`.
    """

    place: Place
    records: Callable[[], Iterator[list[Cell]]]
    separator: str | None = None
    epoch: datetime | None = USUAL_EPOCH
    bulk: Callable[[int, int], Iterator[pd.DataFrame | None]] | None = None

    @property
    def sheet(self) -> str:
        """The sheet's name, or "" for a text file."""
        return self.place.sheet

    def rows(self, after: int = 0) -> Iterator[Row]:
        """Yield the rows below row number `after` that are not blank."""
        tidied = _Tidied().__getitem__
        for number, record in enumerate(islice(self.records(), after, None), after + 1):
            if any(record) and any(cells := [*map(tidied, record)]):
                yield Row(number, cells)

    @cached_property
    def head(self) -> list[Row]:
        """The first rows, among which a header is looked for."""
        rows: list[Row] = []
        cells = 0
        try:
            for row in islice(self.rows(), _HEAD_ROWS):
                rows.append(row)
                if (cells := cells + len(row.cells)) > _BLOCK_CELLS // 2:
                    break
        except InputError:
            # The wrong separator makes any text look broken. A real fault is met again later.
            if self.separator is None:
                raise
        return rows

    def blocks(
        self, after: int, width: int, findings: Findings, *, ragged: bool = False
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Yield the row numbers and the untidied cells, `width` across, of many rows at a time.

        A longer row is a fault. Unless `ragged`, so is a shorter line of text, whose cells may have
        slipped; and a line of one cell is then a note, and skipped.
        """
        records, size = islice(self.records(), after, None), max(1, _BLOCK_CELLS // width)
        while block := list(islice(records, size)):
            keep = np.fromiter(map(any, block), bool, len(block))
            for at in np.flatnonzero(keep & (np.fromiter(map(len, block), int) != width)).tolist():
                found = Row(after + at + 1, [tidy(cell) for cell in block[at]])
                short = len(found.cells) < width and bool(self.separator) and not ragged
                keep[at] = 0 < found.width <= width and not short
                if found.width > width or (short and found.width > 1):
                    findings.fault(
                        "row-length", found.number, f" has {found.width} cells, but needs {width}"
                    )
                block[at] = (found.cells + [""] * width)[:width]
            cells = np.fromiter(chain.from_iterable(compress(block, keep)), object)
            yield after + 1 + np.flatnonzero(keep), cells.reshape(-1, width)
            after += len(block)

    def columns(self, after: int, width: int, findings: Findings) -> Iterator[pd.DataFrame]:
        """Yield the untidied cells of a long, narrow table, many rows at a time, by row number.

        A longer row is a fault. Blank rows may be among them.
        """
        for block in self.bulk(after, width) if self.bulk else [None]:
            if block is None:
                for rows, cells in self.blocks(after, width, findings, ragged=True):
                    yield pd.DataFrame(cells, rows, dtype=object)
            else:
                yield block.set_axis(pd.RangeIndex(after + 1, after + 1 + len(block)))
                after += len(block)


class _Tidied(dict[Cell, Cell]):
    """Tidies cells, and remembers the first texts that it meets, since a table repeats many."""

    def __missing__(self, cell: Cell) -> Cell:
        tidied = tidy(cell)
        if type(cell) is str and len(self) < _BLOCK_CELLS:
            self[cell] = tidied
        return tidied


def tidy(cell: Cell) -> Cell:
    """Return a cell without what its author could not see, so that equal labels match."""
    if not isinstance(cell, str) or isinstance(cell, Label):
        return cell
    if not (cell.isascii() and cell.isprintable()):
        cell = unicodedata.normalize("NFC", _INVISIBLE.sub("", cell))
        cell = re.sub("[\xa0\u2009\u202f]", " ", cell)
    cell = cell.strip()
    # Exports write ="007" and '=1+1 so that a spreadsheet keeps them as text.
    if cell[:1] in "='" and (kept := _KEPT_AS_TEXT.fullmatch(cell)):
        return (kept[1] or kept[2] or "").strip()
    return cell


def narrow(text: str) -> str:
    """Return text in which full-width digits, as East Asian keyboards type them, are plain ones."""
    return text if text.isascii() else text.translate(_FULL_WIDTH)


def folded(label: Cell) -> str:
    """Return a tidied label without what may differ when it is typed a second time."""
    return unicodedata.normalize("NFKC", str(label)).casefold().removesuffix(".")


def as_cells(values: np.ndarray) -> list[Cell]:
    """Return values as a table holds them: whole numbers as such, and infinity as a word."""
    if values.dtype.kind in "iu":
        return values.tolist()
    if values.dtype.kind != "f":
        return ["" if pd.isna(value) else str(value) for value in values]
    finite = np.isfinite(values)
    numbers = np.where(finite, values, 0)
    whole = (numbers == numbers.round()).all() and abs(numbers).max(initial=0) < _EXACT_INTEGERS
    cells: list[Cell] = (numbers.astype(np.int64) if whole else numbers).tolist()
    for at in np.flatnonzero(~finite).tolist():
        cells[at] = "never" if values[at] > 0 else ""
    return cells


def inert(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula; `tidy` undoes it."""
    return f"'{text}" if _FORMULA.match(text) else text
