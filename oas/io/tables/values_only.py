"""Workbooks in the formats xls, xlsb and ods, of which calamine gives the values and no more."""

import re
from collections.abc import Iterator, Sequence
from functools import partial
from io import BytesIO
from struct import unpack
from typing import Any

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from oas.errors import warn
from oas.io.tables.cell_values import as_cell, iso_duration
from oas.io.tables.package import Package
from oas.io.tables.table import Cell, Table
from oas.io.tables.workbook import Merge, check_span, name_hidden, reported, unmerged
from oas.notices import Place

_UNSEEN = (
    "a unit, a percent sign or leading zeros that a cell's format shows are lost",
    "a cell with an error or an uncalculated formula may count as empty",
    "a time of 00:00 counts as a bare date",
    "hidden rows are read",
)
_ODS_TAG = re.compile(rb"<\w+:(table|table-row|(?:covered-)?table-cell)((?:\s[^<>]*)?)/?>")
_ODS_REPEATS = re.compile(rb"""-repeated=["'](\d+)""")
# The record near the top of an xlsb sheet that gives its first and last row and column.
_XLSB_SIZE = re.compile(rb"\x94\x01\x10(.{16})", re.DOTALL)


def read_values(
    data: bytes, package: Package | None, place: Place, wanted: Sequence[str]
) -> list[Table]:
    """Return the visible sheets and the hidden ones that are `wanted`, and say what is not seen."""
    with reported(place, "damaged, protected by a password or no workbook"):
        # calamine would fill the memory with the empty cells up to a stray one.
        for rows, columns in _spans(package) if package else ():
            check_span(place, rows * columns, rows)
        book = CalamineWorkbook.from_filelike(BytesIO(data))
        sheets = [x for x in book.sheets_metadata if x.typ == SheetTypeEnum.WorkSheet]
        hidden = [
            sheet.name
            for sheet in sheets
            if sheet.visible != SheetVisibleEnum.Visible and sheet.name.casefold() not in wanted
        ]
        pages = [book.get_sheet_by_name(x.name) for x in sheets if x.name not in hidden]
    name_hidden(place, hidden)
    unseen = list(_UNSEEN)
    if any(page.merged_cell_ranges is None for page in pages):
        unseen.append("a merged cell counts only in its first row")
    warn(
        place,
        f": this format is read as bare values, so {'; '.join(unseen)}. "
        "If any of that applies, save it as xlsx",
        code="bare-values",
    )
    places = [Place(place.file, page.name) for page in pages]
    return [
        Table(sheet, partial(_records, page, sheet), epoch=None)
        for page, sheet in zip(pages, places, strict=True)
    ]


def _records(page: Any, place: Place) -> Iterator[list[Cell]]:
    if page.end is None:
        return
    with reported(place):
        check_span(place, (page.end[0] + 1) * (page.end[1] + 1))
        merges = [Merge(top[1], top[0], end[0]) for top, end in page.merged_cell_ranges or ()]
        rows = page.to_python(skip_empty_area=False)
        yield from unmerged(([_cell(value) for value in row] for row in rows), merges)


def _cell(value: Any) -> Cell:
    # From ods, a duration of a day or more comes as it is stored.
    length = iso_duration(value) if isinstance(value, str) and "H" in value else None
    return as_cell(value if length is None else length)


def _spans(package: Package) -> Iterator[tuple[int, int]]:
    """Yield numbers of rows and columns that the filled cells of a sheet reach."""
    for name in package.parts:
        if name == "content.xml":
            xml = package.read(name)
            package.spend_on(xml, xml.count(b":value-type="), name)
            yield from _ods_spans(xml)
        elif name.startswith("xl/worksheets/sheet") and (
            size := _XLSB_SIZE.search(package.read(name))
        ):
            _, last_row, _, last_column = unpack("<4I", size[1])
            yield last_row + 1, last_column + 1


def _ods_spans(xml: bytes) -> Iterator[tuple[int, int]]:
    rows = columns = widest = 0
    for tag in _ODS_TAG.finditer(xml):
        count = int(found[1]) if (found := _ODS_REPEATS.search(tag[2])) else 1
        if tag[1] == b"table":
            rows = widest = 0
        elif tag[1] == b"table-row":
            rows, columns = rows + count, 0
        else:
            columns += count
            if b"value" in tag[2]:
                widest = max(widest, columns)
                yield rows, widest
