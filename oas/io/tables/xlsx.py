"""Workbooks in the format xlsx, with their number formats, formulas and hidden rows.

No library gives all of these and the values in one quick pass, so the cells come from the XML.
"""

import posixpath
import re
import zipfile
from collections.abc import Iterator, Sequence
from functools import cache, cached_property, lru_cache
from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder, XMLParser, fromstring

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format, is_timedelta_format
from openpyxl.utils import column_index_from_string
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel, from_ISO8601

from oas.errors import warn
from oas.io.tables.cell_values import as_cell
from oas.io.tables.numbers import UNCALCULATED
from oas.io.tables.table import Cell, Table
from oas.io.tables.workbook import Merge, check_span, reported, unmerged
from oas.notices import Place

_TRUE = ("1", "true")
_MERGED = re.compile(rb"""mergeCell\s+ref=["']([A-Z]{1,3})(\d{1,7}):[A-Z]+(\d{1,7})["']""")
# The built-in formats for dates and times of East Asia and Thailand, which openpyxl does not know.
_LOCAL_DATES = dict.fromkeys([*range(27, 37), *range(50, 59), *range(71, 82)], "yyyy-mm-dd")
_PIECE_BYTES = 1 << 14
_REMEMBERED_VALUES = 1 << 14


def read_xlsx(archive: zipfile.ZipFile, place: Place, wanted: Sequence[str]) -> list[Table]:
    """Return the visible sheets, and the hidden ones that are `wanted`."""
    with reported(place):
        book = _Book(archive)
        tables = []
        for name, state, part in book.sheets:
            if state == "visible" or name.casefold() in wanted:
                sheet = _Sheet(book, part, Place(place.file, name))
                tables.append(Table(sheet.place, sheet.records, epoch=book.epoch))
        return tables


class _Book:
    """What the sheets share. Tags are matched in any namespace, so Strict Open XML reads too."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self.archive = archive
        index = fromstring(archive.read("xl/workbook.xml"))
        links = {
            link.get("Id"): (
                link.get("Type", "").rpartition("/")[2],
                posixpath.normpath(posixpath.join("/xl", link.get("Target", ""))).lstrip("/"),
            )
            for link in fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        }
        parts = {kind: part for kind, part in links.values() if part in archive.namelist()}
        self.sheets = [
            (sheet.get("name", ""), sheet.get("state", "visible"), part)
            for sheet in index.iterfind("{*}sheets/{*}sheet")
            for key, link in sheet.items()
            if key.endswith("}id")
            for kind, part in [links[link]]
            if kind == "worksheet"
        ]
        flags = {key for child in index for key, value in child.items() if value in _TRUE}
        self.epoch = MAC_EPOCH if "date1904" in flags else WINDOWS_EPOCH
        # Programs that do not calculate store 0 for a formula, and ask Excel to do it.
        self.stale = "fullCalcOnLoad" in flags
        self._formats = (
            _formats(fromstring(archive.read(parts["styles"]))) if "styles" in parts else []
        )
        shared = parts.get("sharedStrings")
        self._strings = [*map(_text, self.children(shared))] if shared else []
        self.cell = lru_cache(_REMEMBERED_VALUES)(self._cell)

    def children(self, part: str, of: str = ".") -> Iterator[Element]:
        """Yield the children of one element of a part, without holding them all."""
        builder = TreeBuilder()
        top, parser = builder.start("top", {}), XMLParser(target=builder)
        with self.archive.open(part) as stream:
            while piece := stream.read(_PIECE_BYTES):
                parser.feed(piece)
                if len(top) and (parent := top[0].find(of)) is not None:
                    yield from parent[:-1]  # The last may not be whole yet.
                    del parent[:-1]
        builder.end("top")
        parser.close()
        yield from top[0].iterfind(f"{of}/*")

    def _cell(self, kind: str | None, style: str | None, stored: str) -> Cell:
        if kind == "s":
            return self._strings[int(stored)]
        if kind in ("str", "e"):
            return as_cell(stored)
        if kind == "b":
            return as_cell(bool(int(stored)))
        pattern = "".join(self._formats[int(style or 0) :][:1]) or "General"
        if kind == "d":
            return as_cell(from_ISO8601(stored), pattern)
        value: Any = int(stored) if stored.lstrip("-").isdecimal() else float(stored)
        if _is_date(pattern):
            try:
                value = from_excel(value, self.epoch, timedelta=is_timedelta_format(pattern))
            except (OverflowError, ValueError):
                return "#VALUE!"
        return as_cell(value, pattern)


class _Sheet:
    """One sheet. Its declared size is not believed: that is often wrong, in either direction."""

    def __init__(self, book: _Book, part: str, place: Place) -> None:
        self.book, self.part, self.place = book, part, place
        self._hidden = self._warned = False

    def records(self) -> Iterator[list[Cell]]:
        """Yield the rows, with cells that are merged downwards filled in."""
        with reported(self.place):
            yield from unmerged(self._rows(), self._merges)
        if self._hidden and not self._warned:
            self._warned = True
            warn(self.place, ": hidden rows are read like any other", code="hidden-rows")

    @cached_property
    def _merges(self) -> list[Merge]:
        xml = self.book.archive.read(self.part)
        check_span(self.place, xml.count(b"<c ") + xml.count(b"<c>"))
        return [
            Merge(_column(letters.decode()), int(first) - 1, int(last) - 1)
            for letters, first, last in _MERGED.findall(xml)
        ]

    def _rows(self) -> Iterator[list[Cell]]:
        count = last = 0
        for row in self.book.children(self.part, "{*}sheetData"):
            number, cells = int(float(row.get("r", last + 1))), self._cells(row)
            self._hidden |= row.get("hidden") in _TRUE
            check_span(self.place, count := count + len(cells), number)
            yield from ([] for _ in range(number - last - 1))
            yield cells
            last = max(number, last + 1)

    def _cells(self, row: Element) -> list[Cell]:
        space, convert = row.tag.removesuffix("row"), self.book.cell
        value_tag, formula_tag, text_tag = f"{space}v", f"{space}f", f"{space}is"
        cells: list[Cell] = []
        for cell in row:
            kind, stored, name = cell.get("t"), cell.findtext(value_tag), cell.get("r")
            value = convert(kind, cell.get("s"), stored) if stored else ""
            if not stored and (inline := cell.find(text_tag)) is not None:
                value = _text(inline)
            elif (not stored or stored in ("0", "0.0")) and cell.find(formula_tag) is not None:
                missing = self.book.stale and kind != "s" if stored else True
                value = UNCALCULATED if missing and kind != "str" else value
            at = _column(name.rstrip("0123456789")) if name else len(cells)
            if at == len(cells):
                cells.append(value)
            else:
                cells += [""] * (at + 1 - len(cells))
                cells[at] = value
        return cells


@cache
def _column(letters: str) -> int:
    return int(column_index_from_string(letters)) - 1


@lru_cache(_REMEMBERED_VALUES)
def _is_date(pattern: str) -> bool:
    return bool(is_date_format(pattern))


def _formats(styles: Element) -> list[str]:
    """Return the number format of each cell style."""
    own = styles.iterfind("{*}numFmts/{*}numFmt")
    known = (
        _LOCAL_DATES
        | BUILTIN_FORMATS
        | {int(x.get("numFmtId", 0)): x.get("formatCode") for x in own}
    )
    numbers = (int(style.get("numFmtId", 0)) for style in styles.iterfind("{*}cellXfs/{*}xf"))
    return [known.get(number) or "General" for number in numbers]


def _text(string: Element) -> Cell:
    """Return a string, which may be in runs of several fonts, without its phonetic hints."""
    if len(string) == 1 and not len(string[0]):
        return as_cell(string[0].text or "")
    parts = (*string.iterfind("{*}t"), *string.iterfind("{*}r/{*}t"))
    return as_cell("".join(part.text or "" for part in parts))
