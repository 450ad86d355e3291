"""Workbooks in the format xlsx, with their number formats, formulas and hidden rows.

No library gives all of these and the values in one quick pass, so the cells come from the XML.
Tags are matched in any namespace, so that Strict Open XML is read too.
"""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from datetime import datetime, time
from functools import cache, cached_property, lru_cache
from itertools import accumulate
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

from openpyxl.styles.numbers import BUILTIN_FORMATS
from openpyxl.utils import column_index_from_string
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

from oas.errors import warn
from oas.io.tables.cell_values import as_cell, iso_duration
from oas.io.tables.number_formats import format_of
from oas.io.tables.numbers import UNCALCULATED
from oas.io.tables.package import Package, Part, Section
from oas.io.tables.table import Cell, Table
from oas.io.tables.workbook import Merge, check_span, reported, unmerged
from oas.notices import Place

_MOST_SHEETS = 1_000
# A sheet may have this many cells with only a style for each filled cell that it may have.
_EMPTY_PER_CELL = 2
_REMEMBERED_VALUES = 1 << 14
_TRUE = ("1", "true")
_DIGITS = "0123456789"
# These built-in formats show the currency of the reader's computer, which openpyxl spells as "$".
_FORMATS = {number: text.replace("$", "") for number, text in BUILTIN_FORMATS.items()}
# The built-in formats for dates and times of East Asia and Thailand, which openpyxl does not know.
_FORMATS |= dict.fromkeys([*range(27, 37), *range(50, 59), *range(71, 82)], "yyyy-mm-dd")

# In these patterns, "~" stands for the namespace prefix of a tag. An empty cell or row can be
# dropped only if the next one says where it is.
_NO_TEXT = rb'(?<=t="str")><~f\b[^>]*+(?:(?<=/)>|>[^<]*+</~f>)<~v ?(?:/>|></~v>)</~c>'
_EMPTY_CELL = rb"<~c [^>]*+(?:(?<=/)>|>(?:<~v ?/>|<~v></~v>)?</~c>|%b)" % _NO_TEXT
_EMPTY_CELLS = rb"%b\s*+(?=<~c r=|</~row>)" % _EMPTY_CELL
_EMPTY_ROWS = rb"<~row\b[^>]*+(?:(?<=/)>|>\s*+</~row>)\s*+(?=<~row r=|\Z)"
_ROW_NUMBER = rb"""<~row\s(?:[^>]*?\s)??r=["'](\d{1,9})"""
_MERGED_DOWN = rb"""<~mergeCell\s+ref=["']([A-Za-z]{1,3})(\d{1,7}):[A-Za-z]+(?!\2\D)(\d{1,7})\D"""
_FLAG = rb"""<~%b\s[^>]*\b%b=["'](?:1|true)["']"""


def read_xlsx(package: Package, index: str, wanted: Sequence[str]) -> list[Table]:
    """Return the visible sheets, and the hidden ones that are `wanted`. `index` lists them."""
    book, tables = _Book(package, index), []
    for name, state, part in book.sheets:
        if state == "visible" or name.casefold() in wanted:
            sheet = _Sheet(book, part, Place(package.place.file, name))
            tables.append(Table(sheet.place, sheet.records, epoch=book.epoch))
    return tables


class _Book:
    """What the sheets share."""

    def __init__(self, package: Package, name: str) -> None:
        self.package = package
        index, links = Part(package, name), package.links(name)
        self.sheets = [
            (sheet.get("name", ""), sheet.get("state", "visible"), links[link].part)
            for sheet in index.children("sheets", "sheet")
            for key, link in sheet.items()
            if key.endswith("}id") and link and links[link].kind == "worksheet"
        ]
        if len(self.sheets) > _MOST_SHEETS:
            raise package.too_large(f"has {len(self.sheets):,} sheets")
        self.epoch = MAC_EPOCH if _has_flag(index, b"workbookPr", b"date1904") else WINDOWS_EPOCH
        # Programs that do not calculate store 0 for a formula, and ask Excel to do it.
        self.stale = _has_flag(index, b"calcPr", b"fullCalcOnLoad")
        parts = {kind: part for kind, part in links.values() if part in package.parts}
        self._formats = _formats(Part(package, parts["styles"])) if "styles" in parts else {}
        self._strings_part = parts.get("sharedStrings", "xl/sharedstrings.xml")
        self.cell = lru_cache(_REMEMBERED_VALUES)(self._cell)

    @cached_property
    def _strings(self) -> "_SharedStrings":
        return _SharedStrings(Part(self.package, self._strings_part))

    def _cell(self, kind: str | None, style: str | None, stored: str) -> Cell:
        if kind in ("str", "e", "inlineStr"):
            return as_cell(stored)
        if not (stored := stored.strip()):
            return ""
        if kind == "s":
            return self._strings[int(stored)]
        if kind == "b":
            return as_cell(stored.lower() not in ("0", "false"))
        pattern = self._formats.get(style or "0", "General")
        if kind == "d":
            return as_cell(_from_iso(stored), format_of(1, pattern))
        try:
            value: Any = int(stored) if stored.lstrip("-").isdecimal() else float(stored)
        except ValueError:
            return as_cell(stored)  # Some programs do not mark a text as such.
        shown = format_of(value, pattern)
        if shown.kind in ("date", "date and time", "time", "duration"):
            try:
                value = from_excel(value, self.epoch, timedelta=shown.kind == "duration")
            except (OverflowError, ValueError):
                return "#VALUE!"
        return as_cell(value, shown)


class _SharedStrings:
    """The texts that cells refer to by number. A piece of them is parsed when it is first used."""

    def __init__(self, part: Part) -> None:
        begin, end = part.inside("sst")
        self._section = section = part.section(part.xml[begin:end], "si")
        counts = (section.piece(at).count(b"<" + part.tag("si")) for at in range(len(section)))
        self._firsts = [0, *accumulate(counts)]
        self._parsed: dict[int, list[Cell]] = {}

    def __getitem__(self, number: int) -> Cell:
        if not 0 <= number < self._firsts[-1]:
            raise ValueError(f"a cell refers to text {number}, which it lacks")
        at = bisect_right(self._firsts, number) - 1
        if at not in self._parsed:
            self._parsed[at] = [*map(_text, self._section.parsed(at).iterfind("{*}si"))]
        return self._parsed[at][number - self._firsts[at]]


class _Contents(NamedTuple):
    """A sheet's rows without the empty cells, whether they are in order, and its merged cells."""

    rows: Section
    ordered: bool
    merges: list[Merge]


class _Sheet:
    """One sheet. Its declared size is not believed: that is often wrong, in either direction."""

    def __init__(self, book: _Book, part: str, place: Place) -> None:
        self.book, self.part, self.place = book, part, place
        self._hidden = self._warned = False

    def records(self) -> Iterator[list[Cell]]:
        """Yield the rows, with cells that are merged downwards filled in."""
        with reported(self.place):
            yield from unmerged(self._rows(), self._contents.merges)
        if self._hidden and not self._warned:
            self._warned = True
            warn(self.place, ": hidden rows are read like any other", code="hidden-rows")

    @cached_property
    def _contents(self) -> _Contents:
        part = Part(self.book.package, self.part)
        begin, end = part.inside("sheetData")
        xml, cell = part.xml[begin:end], b"<" + part.tag("c")
        check_span(
            self.place, xml.count(cell) // _EMPTY_PER_CELL, xml.count(b"<" + part.tag("row"))
        )
        for empty in (_EMPTY_CELLS, _EMPTY_ROWS):
            xml = part.pattern(empty).sub(b"", xml)
        check_span(self.place, xml.count(cell))
        rows = part.section(xml, "row")
        numbers = [*map(int, part.pattern(_ROW_NUMBER).findall(xml))]
        merges = part.pattern(_MERGED_DOWN).findall(part.xml, *part.inside("mergeCells"))
        self.book.package.spend(len(merges), self.part)
        return _Contents(
            rows,
            numbers == sorted(numbers),
            [
                Merge(_column(x.decode()), int(first) - 1, int(last) - 1)
                for x, first, last in merges
            ],
        )

    def _rows(self) -> Iterator[list[Cell]]:
        """Yield every row from the first, as soon as no later XML can add to it."""
        section, ordered, _ = self._contents
        waiting: dict[int, list[Cell]] = {}
        number = done = count = 0
        for at in range(len(section)):
            for row in section.parsed(at):
                number = int(float(row.get("r", number + 1)))
                self._hidden |= row.get("hidden") in _TRUE
                count += self._place(row, number, waiting)
                check_span(self.place, count, number)
            if waiting and min(waiting) <= done:
                raise ValueError(f"it has cells of row {min(waiting)} among later rows")
            complete = number - 1 if ordered else 0
            if at + 1 == len(section):
                complete = max(waiting, default=0)
                check_span(self.place, count, complete)
            yield from (waiting.pop(x, []) for x in range(done + 1, complete + 1))
            done = max(done, complete)

    def _place(self, row: Element, number: int, rows: dict[int, list[Cell]]) -> int:
        """Put a row's cells where their references say, and return by how many `rows` grew."""
        space, convert = row.tag.removesuffix("row"), self.book.cell
        value_tag, formula_tag, text_tag = f"{space}v", f"{space}f", f"{space}is"
        cells, digits, at, added = rows.setdefault(number, []), str(number), -1, 0
        for cell in row:
            kind, stored, at = cell.get("t"), cell.findtext(value_tag), at + 1
            if name := cell.get("r"):
                letters = name.rstrip(_DIGITS)
                at = _column(letters) if letters else at
                if name != letters + digits and name != letters:
                    digits = name.removeprefix(letters)
                    cells = rows.setdefault(int(digits), [])
            if (kind == "inlineStr" or not stored) and (inline := cell.find(text_tag)) is not None:
                value = _text(inline)
            elif stored in (None, "", "0", "0.0") and cell.find(formula_tag) is not None:
                value = self._formula(kind, cell.get("s"), stored)
            else:
                value = convert(kind, cell.get("s"), stored) if stored else ""
            if at == len(cells):
                cells.append(value)
                added += 1
            elif value != "":
                gap = max(0, at + 1 - len(cells))
                cells += [""] * gap
                cells[at] = value
                added += gap
        return added

    def _formula(self, kind: str | None, style: str | None, stored: str | None) -> Cell:
        """Return the result of a formula that has stored nothing, an empty value or a zero."""
        if stored == "" and kind == "str":
            return ""
        if not stored or (self.book.stale and kind != "s"):
            return UNCALCULATED
        return self.book.cell(kind, style, stored)


@cache
def _column(letters: str) -> int:
    return int(column_index_from_string(letters.replace("$", ""))) - 1


def _has_flag(index: Part, element: bytes, attribute: bytes) -> bool:
    return bool(index.pattern(_FLAG % (element, attribute)).search(index.xml))


def _formats(styles: Part) -> dict[str, str]:
    """Return the number format of each cell style, by the style's number as cells write it."""
    own = styles.children("numFmts", "numFmt")
    known = _FORMATS | {int(x.get("numFmtId") or 0): x.get("formatCode") for x in own}
    numbers = (int(style.get("numFmtId") or 0) for style in styles.children("cellXfs", "xf"))
    return {str(at): known.get(number) or "General" for at, number in enumerate(numbers)}


def _from_iso(text: str) -> Any:
    """Return a date, a time or a duration that is stored in the form of ISO 8601."""
    if (length := iso_duration(text)) is not None:
        return length
    is_time = text.lstrip("T")[2:3] == ":"
    return (time if is_time else datetime).fromisoformat(text).replace(tzinfo=None)


def _text(string: Element) -> Cell:
    """Return a string, which may be in runs of several fonts, without its phonetic hints."""
    if len(string) == 1 and not len(string[0]):
        return as_cell(string[0].text or "")
    parts = (*string.iterfind("{*}t"), *string.iterfind("{*}r/{*}t"))
    return as_cell("".join(part.text or "" for part in parts))
