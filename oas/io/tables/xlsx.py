"""Workbooks in the format xlsx, with their number formats, formulas and hidden rows."""

import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from datetime import datetime, time, timedelta
from functools import partial
from io import BytesIO
from itertools import repeat
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.utils import column_index_from_string
from openpyxl.utils.datetime import from_excel

from oas.errors import warn
from oas.io.tables.cell_values import as_cell, escaped
from oas.io.tables.numbers import UNCALCULATED
from oas.io.tables.table import Cell, Table
from oas.io.tables.workbook import Merge, check_span, reported, unmerged
from oas.notices import Place

_TRUE = rb"""\s*=\s*["'](?:1|true)["']"""
# Programs that do not calculate store 0 for a formula, and ask Excel to do it.
_STALE = re.compile(rb"fullCalcOnLoad" + _TRUE)
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")
_HIDDEN_ROW = re.compile(rb"<(?:\w+:)?row\s[^<>]*hidden" + _TRUE)
_MERGED = re.compile(
    rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]{1,3})(\d{1,7}):[A-Z]+(\d{1,7})["']"""
)
# The built-in formats for dates and times of East Asia and Thailand, which openpyxl does not know.
_LOCAL_DATES = {*range(27, 37), *range(50, 59), *range(71, 82)}
# Strict Open XML differs, for a reader of cells, only in its namespaces.
_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(\w+)/")
_USUAL = rb"http://schemas.openxmlformats.org/\1/2006/"


def read_xlsx(
    data: bytes, archive: zipfile.ZipFile, place: Place, wanted: Sequence[str]
) -> list[Table]:
    """Return the visible sheets, and the hidden ones that are `wanted`."""
    with reported(place):
        index = archive.read("xl/workbook.xml")
        book = _Book(
            _not_strict(archive) if _STRICT.search(index) else data, bool(_STALE.search(index))
        )
        loaded = book.load(values=True)
        tables = []
        for page in loaded.worksheets:
            if page.sheet_state == "visible" or page.title.casefold() in wanted:
                sheet = Place(place.file, page.title)
                tables.append(Table(sheet, partial(book.records, page, sheet), epoch=loaded.epoch))
        return tables


def write_xlsx(sheets: Mapping[str, Iterable[Sequence[Cell]]], path: Path) -> None:
    """Write one sheet for each name. Text stays text, even where it looks like a formula."""
    book = openpyxl.Workbook(write_only=True)
    for name, rows in sheets.items():
        with closing(book.create_sheet(name)) as page:
            page.freeze_panes = "B2"
            for row in rows:
                page.append([_text_cell(page, x) if isinstance(x, str) else x for x in row])
    book.save(path)


def _text_cell(page: Any, text: str) -> Any:
    cell = WriteOnlyCell(page, escaped(text))
    cell.data_type = "s"
    return cell


def _not_strict(archive: zipfile.ZipFile) -> bytes:
    with zipfile.ZipFile(buffer := BytesIO(), "w") as usual:
        for name in dict.fromkeys(archive.namelist()):
            usual.writestr(name, _STRICT.sub(_USUAL, archive.read(name)))
    return buffer.getvalue()


class _Book:
    """A workbook held in memory, so that no file stays open while its sheets are streamed."""

    def __init__(self, data: bytes, stale: bool) -> None:
        self._data = data
        self._stale = stale
        self._warned: set[Place] = set()

    def load(self, values: bool) -> Any:
        """Open the workbook to read either its stored values or its formulas."""
        with warnings.catch_warnings(action="ignore"):
            return openpyxl.load_workbook(
                BytesIO(self._data), read_only=True, data_only=values, keep_links=False
            )

    def records(self, page: Any, place: Place) -> Iterator[list[Cell]]:
        """Yield a sheet's rows, with cells that are merged downwards filled in."""
        with reported(place):
            # In streaming mode openpyxl says nothing of merged cells, hidden rows or formulas.
            with closing(page._get_source()) as source:
                xml = source.read()
            check_span(place, xml.count(b"<c ") + xml.count(b"<c>"))
            merges = [
                Merge(column_index_from_string(letters.decode()) - 1, int(first) - 1, int(last) - 1)
                for letters, first, last in _MERGED.findall(xml)
            ]
            hidden = bool(_HIDDEN_ROW.search(xml))
            twin = self.load(values=False)[page.title] if _FORMULA.search(xml) else None
            del xml
            yield from unmerged(self._cells(page, twin, place), merges)
        if hidden and place not in self._warned:
            self._warned.add(place)
            warn(place, ": hidden rows are read like any other", code="hidden-rows")

    def _cells(self, page: Any, twin: Any, place: Place) -> Iterator[list[Cell]]:
        count, epoch = 0, page.parent.epoch
        rows = zip(_rows(page), _rows(twin) if twin else repeat(()), strict=False)
        for number, (row, formulas) in enumerate(rows, 1):
            count += len(row)
            check_span(place, count, number)
            cells = ["" if cell.value is None else _plain(cell, epoch) for cell in row]
            for at, formula in enumerate(formulas):
                if formula.data_type == "f" and self._uncalculated(row[at]):
                    cells[at] = UNCALCULATED
            yield cells

    def _uncalculated(self, cell: Any) -> bool:
        if cell.value is None:
            return cell.data_type != "str"
        return self._stale and cell.value in (0, time(), timedelta())


def _rows(page: Any) -> Iterator[tuple[Any, ...]]:
    # The declared size is often wrong, in either direction.
    page.reset_dimensions()
    rows = page.iter_rows()
    while True:
        with warnings.catch_warnings(action="ignore"):
            row = next(rows, None)
        if row is None:
            return
        yield row


def _plain(cell: Any, epoch: datetime) -> Cell:
    if cell.data_type == "s":
        return as_cell(cell.value)
    if cell.data_type == "n" and cell.style_array.numFmtId in _LOCAL_DATES:
        try:
            return as_cell(from_excel(cell.value, epoch))
        except OverflowError:
            return "#VALUE!"
    return as_cell(cell.value, cell.number_format)
