"""Excel workbooks."""

import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from datetime import date, datetime, time, timedelta
from functools import cache, partial
from io import BytesIO
from itertools import repeat
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.utils import column_index_from_string

from oas.errors import InputError, warn
from oas.io.input_file import InputFile
from oas.io.tables.numbers import UNCALCULATED
from oas.io.tables.table import Cell, Table
from oas.model.calendar import UNITS
from oas.model.limits import MAX_SHEET_CELLS, MAX_WORKBOOK_BYTES, check_size
from oas.notices import Place

_LAST_ROW = 1 << 20
# Real sheets shrink about tenfold. Far more than that is a few bytes repeated.
_BEST_COMPRESSION = 200
_HARMLESS_BYTES = 8 << 20
_LONGEST_CAUSE = 200
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_HIDDEN_ROW = re.compile(rb'<(?:\w+:)?row [^<>]*hidden="(?:1|true)"')
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]{1,3})(\d{1,7}):[A-Z]+(\d{1,7})"')


def read_workbook(file: InputFile, wanted: Sequence[str] = ()) -> list[Table]:
    """Return the visible sheets, and the hidden ones that are `wanted`."""
    place, data = file.place, file.read()
    with _reported(place):
        with zipfile.ZipFile(BytesIO(data)) as archive:
            size = sum(part.file_size for part in archive.infolist())
            check_size(size, MAX_WORKBOOK_BYTES, f"{place} unpacks to")
            if size > max(_HARMLESS_BYTES, _BEST_COMPRESSION * len(data)):
                raise InputError(
                    place,
                    f" unpacks to {size:,} bytes, far more than a real workbook of its size; "
                    "copy the tables into a new workbook",
                    code="limit",
                )
            if "xl/workbook.xml" not in archive.namelist():
                raise InputError(
                    place, " is not an xlsx workbook; save it as xlsx or CSV", code="format"
                )
            # Programs that do not calculate store 0 for a formula, and ask Excel to do it.
            stale = b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml")
        book = _Book(place, data, stale)
        names = [name.casefold() for name in wanted]
        return [
            Table(Place(place.file, page.title), partial(book.records, page))
            for page in book.load(values=True).worksheets
            if page.sheet_state == "visible" or page.title.casefold() in names
        ]


def write_workbook(sheets: Mapping[str, Iterable[Sequence[Cell]]], path: Path) -> None:
    """Write one sheet for each name. Text stays text, even where it looks like a formula."""
    book = openpyxl.Workbook(write_only=True)
    for name, rows in sheets.items():
        with closing(book.create_sheet(name)) as page:
            page.freeze_panes = "B2"
            for row in rows:
                page.append([_text_cell(page, x) if isinstance(x, str) else x for x in row])
    book.save(path)


def _text_cell(page: Any, text: str) -> Any:
    cell = WriteOnlyCell(page, ILLEGAL_CHARACTERS_RE.sub("\ufffd", text))
    cell.data_type = "s"
    return cell


@contextmanager
def _reported(place: Place) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # Damage surfaces as any error of zipfile, zlib, XML or openpyxl.
        raise InputError(
            place,
            f" is a damaged workbook ({error!s:.{_LONGEST_CAUSE}}); "
            "open it in Excel and save it again",
            code="damaged",
        ) from error


class _Book:
    """A workbook held in memory, so that no file stays open while its sheets are streamed."""

    def __init__(self, place: Place, data: bytes, stale: bool) -> None:
        self._place = place
        self._data = data
        self._stale = stale
        self._warned: set[str] = set()

    def load(self, values: bool) -> Any:
        """Open the workbook to read either its stored values or its formulas."""
        with warnings.catch_warnings(action="ignore"):
            return openpyxl.load_workbook(
                BytesIO(self._data), read_only=True, data_only=values, keep_links=False
            )

    def records(self, page: Any) -> Iterator[list[Cell]]:
        """Yield a sheet's rows, with cells that are merged downwards filled in."""
        with _reported(self._place):
            # In streaming mode openpyxl says nothing of merged cells, hidden rows or formulas.
            with closing(page._get_source()) as source:
                xml = source.read()
            self._check_span(page, xml.count(b"<c ") + xml.count(b"<c>"), 0)
            merges: dict[int, list[tuple[int, int]]] = {}
            for letters, first, last in _MERGED.findall(xml):
                column = column_index_from_string(letters.decode()) - 1
                merges.setdefault(int(first), []).append((column, int(last)))
            hidden = bool(_HIDDEN_ROW.search(xml))
            twin = self.load(values=False)[page.title] if _FORMULA.search(xml) else None
            del xml

            running: list[tuple[int, int, Cell]] = []
            for number, cells in enumerate(self._cells(page, twin), 1):
                for column, last in merges.get(number, ()):
                    running += [(column, last, cell) for cell in cells[column : column + 1]]
                running = [merge for merge in running if merge[1] >= number] if cells else running
                for column, _, cell in running if cells else ():
                    cells += [""] * (column + 1 - len(cells))
                    cells[column] = cell
                yield cells
        if hidden and page.title not in self._warned:
            self._warned.add(page.title)
            warn(
                Place(self._place.file, page.title),
                ": hidden rows are read like any other",
                code="hidden-rows",
            )

    def _cells(self, page: Any, twin: Any) -> Iterator[list[Cell]]:
        count = 0
        rows = zip(_rows(page), _rows(twin) if twin else repeat(()), strict=False)
        for number, (row, formulas) in enumerate(rows, 1):
            count += len(row)
            self._check_span(page, count, number)
            cells = ["" if cell.value is None else _plain(cell) for cell in row]
            for at, formula in enumerate(formulas):
                if formula.data_type == "f" and self._uncalculated(row[at]):
                    cells[at] = UNCALCULATED
            while cells and cells[-1] == "":
                cells.pop()
            yield cells

    def _check_span(self, page: Any, cells: int, rows: int) -> None:
        if cells > MAX_SHEET_CELLS or rows > _LAST_ROW:
            raise InputError(
                Place(self._place.file, page.title),
                f" spans more than {MAX_SHEET_CELLS:,} cells or "
                f"{_LAST_ROW:,} rows, which is the limit; delete stray cells, or save it as CSV",
                code="limit",
            )

    def _uncalculated(self, cell: Any) -> bool:
        return cell.data_type != "str" if cell.value is None else self._stale and cell.value == 0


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


def _plain(cell: Any) -> Cell:
    """Return a cell as the text that a CSV file would hold, or as a float if it is a fraction."""
    value = cell.value
    if isinstance(value, str | bool):
        return str(value)
    if isinstance(value, datetime) and value.year < 1901:
        value = value - datetime(1899, 12, 31)  # A duration of a day or more, shown as h:mm.
    if isinstance(value, timedelta):
        minutes, seconds = divmod(abs(value.total_seconds()), 60)
        sign = "-" if value < timedelta() else ""
        return f"{sign}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}".removesuffix(
            ".000"
        )
    if isinstance(value, datetime) and value.time() == time() and "h" not in _format(cell):
        value = value.date()
    if isinstance(value, date | time):
        return str(value)
    digits, unit = _decoration(cell.number_format)
    if unit == "%":
        return f"{100 * value:.12g}%"
    if float(value).is_integer():
        return f"{int(value):0{digits}d} {unit}".rstrip()
    return f"{value:.10f} {unit}" if unit else value


def _format(cell: Any) -> str:
    return re.sub(r'"[^"]*"|\[[^]]*]|\\.', "", cell.number_format.lower())


@cache
def _decoration(number_format: str) -> tuple[int, str]:
    """Return the digits to which a format pads a number, and the unit that it shows after it."""
    if re.fullmatch("0+", number_format):
        return len(number_format), ""
    shown = re.sub(r'^[#0,.]+|["\\ ]', "", number_format).lower()
    return 1, shown if shown in UNITS or shown == "%" else ""
