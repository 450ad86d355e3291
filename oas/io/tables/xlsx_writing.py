"""Writing plain workbooks, in which cells may be marked for filling in and headers explained."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing, suppress
from datetime import date
from itertools import chain, islice
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.comments import Comment
from openpyxl.styles import Font, PatternFill
from openpyxl.utils import get_column_letter

from oas.io.tables.cell_values import escaped
from oas.io.tables.table import Cell

# Columns are made as wide as their cells in this many rows, within these limits.
_MEASURED_ROWS, _NARROWEST, _WIDEST = 50, 10, 110
_NOTE_PIXELS = {"width": 340, "height": 130}
_BOLD = Font(bold=True)
_COLOURS = {True: "FFE699", False: "DDEBF7"}


class Gap(NamedTuple):
    """An empty cell that is marked: yellow if it is `needed`, and else blue."""

    needed: bool


class Heading(NamedTuple):
    """A header with a note, which shows when the pointer is over it."""

    title: str
    note: str


Entry = Cell | date | Gap | Heading


def write_xlsx(sheets: Mapping[str, Iterable[Sequence[Entry]]], path: Path | BinaryIO) -> None:
    """Write one sheet for each name. Text stays text, even where it looks like a formula."""
    book = openpyxl.Workbook(write_only=True)
    for name, rows in sheets.items():
        rows = iter(rows)
        first = list(islice(rows, _MEASURED_ROWS))
        with closing(book.create_sheet(name)) as page:
            page.freeze_panes = "B2"
            for at, width in _widths(first).items():
                page.column_dimensions[get_column_letter(at + 1)].width = width
            for number, row in enumerate(chain(first, rows)):
                page.append([_cell(page, entry, bold=not number) for entry in row])
    book.save(path)


def is_filled_in(path: Path) -> bool:
    """Say whether a file is a workbook in which someone has typed into a marked cell."""
    marks = tuple(_COLOURS.values())
    # Whatever openpyxl cannot open is no such workbook.
    with suppress(Exception), closing(openpyxl.load_workbook(path, read_only=True)) as book:
        cells = (cell for page in book.worksheets for row in page.rows for cell in row)
        return any(x.value is not None and str(x.fill.fgColor.rgb).endswith(marks) for x in cells)
    return False


def _widths(rows: list[Sequence[Entry]]) -> dict[int, int]:
    widths: dict[int, int] = {}
    for row in rows:
        for at, entry in enumerate(row):
            text = entry.title if isinstance(entry, Heading) else str(entry)
            length = 0 if isinstance(entry, Gap) else len(text) + 2
            widths[at] = min(_WIDEST, max(widths.get(at, _NARROWEST), length))
    return widths


def _cell(page: Any, entry: Entry, *, bold: bool) -> Any:
    if not isinstance(entry, str | Gap | Heading):
        return entry
    cell = WriteOnlyCell(page)
    if isinstance(entry, Gap):
        cell.fill = PatternFill("solid", _COLOURS[entry.needed])
    elif text := entry.title if isinstance(entry, Heading) else entry:
        cell.value = escaped(text)
        cell.data_type = "s"
    if isinstance(entry, Heading) and entry.note:
        cell.comment = Comment(entry.note, "oas", **_NOTE_PIXELS)
    if bold:
        cell.font = _BOLD
    return cell
