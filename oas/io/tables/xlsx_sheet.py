"""The rows of an xlsx sheet: where each cell lies, and which cells are merged.

An XML parser would spend most of its time on cells that are empty, or that repeat one another but
for their references. So regular expressions find the cells, and only distinct ones are parsed. In
the patterns here, "~" stands for the namespace prefix of a tag.
"""

import re
from collections.abc import Callable, Iterator
from functools import cache
from itertools import islice
from xml.etree.ElementTree import Element

from openpyxl.utils import column_index_from_string

from oas.errors import warn
from oas.io.tables.package import Part
from oas.io.tables.table import Cell
from oas.io.tables.workbook import Merge, check_span, reported, unmerged
from oas.notices import Place

# The values of this many distinct cells are remembered.
_REMEMBERED_CELLS = 1 << 16
# With its empty cells, a sheet may have this many times the limit on filled cells.
_EMPTY_PER_CELL = 2

# The groups are the attributes before the reference, its letters, its digits, and all the rest.
# A cell that is not closed takes the rest of its row, so that the XML parser refuses it.
_CELL = (
    rb"""(?s)<~c\b(?:([^>]*?)\sr=["']\$?([A-Za-z]*)\$?(\d*)["'])?"""
    rb"([^>]*+(?:(?<=/)>|.*?</~c\s*>|.*))"
)
_ROW_NUMBER = rb"""\s(?:[^>]*?\s)??r=["'](\d{1,9})"""
_HIDDEN_ROW = rb"""<~row\s[^>]*\bhidden=["'](?:1|true)"""
_MERGED_DOWN = rb"""<~mergeCell\s+ref=["']([A-Za-z]{1,3})(\d{1,7}):[A-Za-z]+(?!\2\D)(\d{1,7})\D"""

_NO_VALUE = rb"(?:<~v ?/>|<~v></~v>)"
_FORMULA_OF_NO_TEXT = rb'(?<=t="str")><~f\b[^>]*+(?:(?<=/)>|>[^<]*+</~f>)%b</~c>' % _NO_VALUE
_EMPTY_CELL = rb"<~c [^>]*+(?:(?<=/)>|>%b?</~c>|%b)\s*+" % (_NO_VALUE, _FORMULA_OF_NO_TEXT)
_EMPTY_ROW = rb"<~row\b[^>]*+(?:(?<=/)>|>\s*+(?:%b){0,16384}</~row>)\s*+" % _EMPTY_CELL
# An empty row or cell can be dropped only if the next one says where it is.
_IGNORED = (
    rb"(?s)<!--.*?(?:-->|\Z)",
    _EMPTY_ROW + rb"(?=<~row r=|\Z)",
    _EMPTY_CELL + rb"(?=<~c r=|</~row>)",
)


class Sheet:
    """One sheet. Its declared size is not believed: that is often wrong, in either direction."""

    def __init__(self, part: Part, place: Place, value_of: Callable[[Element], Cell]) -> None:
        """`value_of` returns the value of a cell's element."""
        self._place, self._value_of = place, value_of
        self._row_tag, self._cell_tag = b"<" + part.tag("row"), b"<" + part.tag("c")
        self._cell, self._row_number = part.pattern(_CELL), re.compile(_ROW_NUMBER)
        self._values: dict[bytes, Cell] = {}
        xml = self._filled_rows(part)
        self._section = part.section(xml, "row")
        numbers = [*map(int, part.pattern(b"<~row" + _ROW_NUMBER).findall(xml))]
        self._ordered = numbers == sorted(numbers)
        self._warn_of_hidden_rows = bool(part.pattern(_HIDDEN_ROW).search(xml))
        self._merges = _merges(part)

    def records(self) -> Iterator[list[Cell]]:
        """Yield the rows, with cells that are merged downwards filled in."""
        with reported(self._place):
            yield from unmerged(self._rows(), self._merges)
        if self._warn_of_hidden_rows:
            self._warn_of_hidden_rows = False
            warn(self._place, ": hidden rows are read like any other", code="hidden-rows")

    def _rows(self) -> Iterator[list[Cell]]:
        """Yield every row from the first, as soon as no later XML can add to it."""
        waiting: dict[int, list[Cell]] = {}
        number = done = count = 0
        for at in range(len(self._section)):
            rows = self._section.piece(at).split(self._row_tag)[1:]
            found = [self._cell.findall(row) for row in rows]
            values = self._values_of({x[0] + x[3] for cells in found for x in cells})
            for row, cells in zip(rows, found, strict=True):
                if b">" not in row:
                    raise ValueError("a row is cut short")
                numbered = self._row_number.match(row)
                number = int(numbered[1]) if numbered else number + 1
                count += _place_cells(cells, values, number, waiting)
                check_span(self._place, count, number)
            if waiting and min(waiting) <= done:
                raise ValueError(f"it has cells of row {min(waiting)} among later rows")
            complete = number - 1 if self._ordered else 0
            if at + 1 == len(self._section):
                complete = max(waiting, default=0)
                check_span(self._place, count, complete)
            yield from (waiting.pop(x, []) for x in range(done + 1, complete + 1))
            done = max(done, complete)

    def _filled_rows(self, part: Part) -> bytes:
        """Return the XML of the rows, without empty cells and empty rows."""
        begin, end = part.inside("sheetData")
        # Columns that are formatted to the sheet's end leave a million rows below the last value.
        # Of those only the last is kept, which shows whether the sheet is cut short.
        last_value = max(begin, part.xml.rfind(b"</" + part.tag("c"), begin, end))
        blank = part.xml.find(self._row_tag, last_value, end)
        last_row = part.xml.rfind(self._row_tag, last_value, end)
        xml = part.xml[begin:end] if blank < 0 else part.xml[begin:blank] + part.xml[last_row:end]
        cells = xml.count(self._cell_tag)
        check_span(self._place, cells // _EMPTY_PER_CELL, xml.count(self._row_tag))
        for pattern in _IGNORED:
            xml = part.pattern(pattern).sub(b"", xml)
        check_span(self._place, xml.count(self._cell_tag))
        return xml

    def _values_of(self, cells: set[bytes]) -> dict[bytes, Cell]:
        """Return the values of these cells and others, by their XML without tag and reference."""
        if len(self._values) > _REMEMBERED_CELLS:
            self._values = {}
        if new := [cell for cell in cells if cell not in self._values]:
            elements = self._section.parse(self._cell_tag + self._cell_tag.join(new))
            self._values.update(zip(new, map(self._value_of, elements), strict=True))
        return self._values


def _place_cells(
    found: list[tuple[bytes, ...]],
    values: dict[bytes, Cell],
    number: int,
    rows: dict[int, list[Cell]],
) -> int:
    """Put the cells found in row `number` where their references say. Return how `rows` grew."""
    cells, own_digits, at, added = rows.setdefault(number, []), b"%d" % number, -1, 0
    for attributes, letters, digits, rest in found:
        at, value = _column(letters) if letters else at + 1, values[attributes + rest]
        if digits != own_digits and digits:
            cells, own_digits = rows.setdefault(int(digits), []), digits
        if at == len(cells):
            cells.append(value)
            added += 1
        elif value != "":
            gap = max(0, at + 1 - len(cells))
            cells += [""] * gap
            cells[at] = value
            added += gap
    return added


def _merges(part: Part) -> list[Merge]:
    found = part.pattern(_MERGED_DOWN).finditer(part.xml, *part.inside("mergeCells"))
    merges = [*islice(found, part.package.spare_tags + 1)]
    part.package.spend(len(merges), part.name)
    return [Merge(_column(x[1]), int(x[2]) - 1, int(x[3]) - 1) for x in merges]


@cache
def _column(letters: bytes) -> int:
    return int(column_index_from_string(letters.decode())) - 1
