"""Workbooks in the format xlsx, with their number formats, formulas and hidden rows.

No library gives all of these and the values in one quick pass, so the cells come from the XML.
Tags are matched in any namespace, so that Strict Open XML is read too.
"""

from bisect import bisect_right
from collections.abc import Sequence
from datetime import datetime, time
from functools import cached_property, lru_cache
from itertools import accumulate
from typing import Any
from xml.etree.ElementTree import Element

from openpyxl.styles.numbers import BUILTIN_FORMATS
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

from oas.io.tables.cell_values import as_cell, iso_duration
from oas.io.tables.number_formats import format_of
from oas.io.tables.numbers import UNCALCULATED
from oas.io.tables.package import Package, Part
from oas.io.tables.table import Cell, Table
from oas.io.tables.workbook import name_hidden, reported
from oas.io.tables.xlsx_sheet import Sheet
from oas.notices import Place

_MOST_SHEETS = 1_000
# This many converted numbers and dates are remembered.
_REMEMBERED_VALUES = 1 << 14
# These built-in formats show the currency of the reader's computer, which openpyxl spells as "$".
_FORMATS = {number: text.replace("$", "") for number, text in BUILTIN_FORMATS.items()}
# The built-in formats for dates and times of East Asia and Thailand, which openpyxl does not know.
_FORMATS |= dict.fromkeys([*range(27, 37), *range(50, 59), *range(71, 82)], "yyyy-mm-dd")

# An attribute of an element is true. `Part.pattern` explains the "~".
_FLAG = rb"""<~%b\s[^>]*\b%b=["'](?:1|true)["']"""


def read_xlsx(package: Package, index: str, wanted: Sequence[str]) -> list[Table]:
    """Return the visible sheets, and the hidden ones that are `wanted`. `index` lists them."""
    book, tables, hidden = _Book(package, index), [], []
    for name, state, part in book.sheets:
        if state == "visible" or name.casefold() in wanted:
            with reported(place := Place(package.place.file, name)):
                sheet = Sheet(Part(package, part), place, book.value_of)
            tables.append(Table(place, sheet.records, epoch=book.epoch))
        else:
            hidden.append(name)
    name_hidden(package.place, hidden)
    return tables


class _Book:
    """What the sheets share."""

    def __init__(self, package: Package, name: str) -> None:
        self._package = package
        index, links = Part(package, name), package.links(name)
        self.sheets = [
            (sheet.get("name", ""), sheet.get("state", "visible"), links[link].part)
            for sheet in index.children("sheets", "sheet")
            for key, link in sheet.items()
            if key.endswith("}id") and link and links[link].kind == "worksheet"
        ]
        if len(self.sheets) > _MOST_SHEETS:
            raise package.too_large(f"has {len(self.sheets):,} sheets")
        if len({part for *_, part in self.sheets}) < len(self.sheets):
            raise ValueError("two of its sheets are the same part")
        self.epoch = MAC_EPOCH if _has_flag(index, b"workbookPr", b"date1904") else WINDOWS_EPOCH
        # Programs that do not calculate store 0 for a formula, and ask Excel to do it.
        self._stale = _has_flag(index, b"calcPr", b"fullCalcOnLoad")
        parts = {kind: part for kind, part in links.values() if part in package.parts}
        self._formats = _formats(Part(package, parts["styles"])) if "styles" in parts else {}
        self._strings_part = parts.get("sharedStrings", "xl/sharedstrings.xml")
        self._converted = lru_cache(_REMEMBERED_VALUES)(self._convert)

    def value_of(self, cell: Element) -> Cell:
        """Return the value of a cell's element."""
        space, kind = cell.tag.removesuffix("c"), cell.get("t")
        stored = cell.findtext(f"{space}v")
        if (kind == "inlineStr" or not stored) and (text := cell.find(f"{space}is")) is not None:
            return _text(text)
        if stored in (None, "", "0", "0.0") and cell.find(f"{space}f") is not None:
            # The result of a formula may be an empty text, but never an empty number.
            missing = stored is None or (stored == "" and kind != "str")
            if missing or (stored and self._stale and kind != "s"):
                return UNCALCULATED
        return self._converted(kind, cell.get("s"), stored) if stored else ""

    @cached_property
    def _strings(self) -> "_SharedStrings":
        return _SharedStrings(Part(self._package, self._strings_part))

    def _convert(self, kind: str | None, style: str | None, stored: str) -> Cell:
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
            strings = self._section.parse(self._section.piece(at)).iterfind("{*}si")
            self._parsed[at] = [*map(_text, strings)]
        return self._parsed[at][number - self._firsts[at]]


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
