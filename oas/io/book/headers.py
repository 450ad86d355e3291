"""Recognising a table's columns by their headers."""

import difflib
import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from oas.io.book.fields import Field, public_name
from oas.io.tables.findings import ColumnName
from oas.io.tables.table import Row, Table
from oas.model.calendar import UNITS
from oas.model.limits import MAX_COLUMNS

MOST_NAMES_SHOWN = 20

_BRACKETS = re.compile(r"[(\[{][^)\]}]*[)\]}]?")
_MASS = re.compile(r"\b(kgs?|g|lbs?|t|tons?|tonnes?|oz)\b")
_FILLER = ("in", "per", "eur", "euro", "usd", "gbp", "chf")
_LONGEST_HEADER = 200
# How alike, by difflib's ratio, a misspelt header is to the field's name.
_MISSPELT = 0.8
# How surely a header means a field: lower is surer.
_CHOSEN, _NAMED, _USUAL, _GUESS = range(4)


class Header(NamedTuple):
    """A header row, and for each field the columns that match it equally well."""

    row: Row
    fields: Mapping[str, Field]
    matches: dict[str, list[int]]
    guessed: frozenset[str]

    def column(self, field: str) -> int:
        """Return the position of a field's column."""
        return self.matches[field][0]

    def name(self, field: str) -> ColumnName:
        """Return how a message names a field's column."""
        return self.row.name(self.column(field))

    def unit(self, field: str) -> str | None:
        """Return the unit of time that a field's header names."""
        return unit_in(str(self.row.cells[self.column(field)])) if field in self.matches else None


def find_header(table: Table, fields: Mapping[str, Field], chosen: Mapping[str, str]) -> Header:
    """Return the row near the top that names the most fields, or else the first of the widest."""
    spellings = _spellings(fields)
    headers = [_match(row, spellings, chosen, fields) for row in table.head]
    return max(
        headers,
        key=lambda header: (len(header.matches), 0 if header.matches else header.row.width),
        default=Header(Row(0, []), fields, {}, frozenset()),
    )


def near_misses(header: Header, unused: Iterable[int]) -> list[tuple[int, str]]:
    """Return each unused column that looks like an absent optional field, with that field."""
    optional = ("deadline", "release", "required", "family", "machine")
    absent = [field for field in optional if field not in header.matches]
    keys = {at: _keys(str(header.row.cells[at]))[-1] for at in unused}
    return [
        (at, field)
        for at, key in keys.items()
        for field in absent
        if field in key
        or difflib.get_close_matches(key.removesuffix("date"), [field], cutoff=_MISSPELT)
    ]


def unit_in(text: str) -> str | None:
    """Return the unit of time named in a header or a title, as in "Setup (min)"."""
    bracketed = [word for part in _BRACKETS.findall(text) for word in words_in(part)]
    words = words_in(_BRACKETS.sub(" ", text))
    ending = [
        word for at, word in enumerate(words) if at + 1 == len(words) or words[at - 1] == "in"
    ]
    last = [word for word in ending if len(word) > 1 or word == "h"]
    # A date's format, as in "Due (d/m/y)", is no unit.
    units = {UNITS[word] for word in (*bracketed, *last) if word in UNITS}
    return units.pop() if len(units) == 1 and not {"y", "yy", "yyyy"} & {*bracketed} else None


def words_in(text: str) -> list[str]:
    """Return the words of a header in lower case, however they were joined."""
    return re.findall(
        r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text[:_LONGEST_HEADER]).casefold()
    )


def _keys(text: str) -> list[str]:
    """Return a header's letters: all of them, and then those left without its unit."""
    words = words_in(_BRACKETS.sub(" ", text))
    whole = "".join(words)
    while len(words) > 1 and (words[-1] in UNITS or words[-1] in _FILLER):
        words.pop()
    return [whole, "".join(words)]


def _spellings(fields: Mapping[str, Field]) -> dict[str, list[tuple[str, int]]]:
    """Return for each spelling the fields that it may mean, and how surely."""
    spellings: dict[str, list[tuple[str, int]]] = {}
    for name, field in fields.items():
        own = public_name(name).replace("_", "")
        for rank, part in ((_NAMED, own), (_USUAL, field.usual), (_GUESS, field.fallback)):
            for spelling in filter(None, part.replace(" ", "").split(",")):
                spellings.setdefault(spelling, []).append((name, rank))
    return spellings


def _match(
    row: Row,
    spellings: Mapping[str, list[tuple[str, int]]],
    chosen: Mapping[str, str],
    fields: Mapping[str, Field],
) -> Header:
    ranked: dict[str, dict[int, list[int]]] = {}
    for at, cell in enumerate(row.cells[:MAX_COLUMNS]):
        text = str(cell)
        if named := [x for x in fields if chosen.get(x) and _same(chosen[x], text)]:
            options = [(field, _CHOSEN if chosen[field] == text else _NAMED) for field in named]
        elif text[:1].isdigit() or not text:
            continue
        else:
            options = [x for x in _meanings(text, spellings, fields) if x[0] not in chosen]
        for field, rank in options:
            ranked.setdefault(field, {}).setdefault(rank, []).append(at)
    guessed = {field for field in ranked if min(ranked[field]) == _GUESS}
    matches = {field: ranks[min(ranks)] for field, ranks in ranked.items()}
    return Header(row, fields, matches, frozenset(guessed))


def _meanings(
    text: str, spellings: Mapping[str, list[tuple[str, int]]], fields: Mapping[str, Field]
) -> list[tuple[str, int]]:
    options = next((spellings[key] for key in _keys(text) if key in spellings), [])
    if not options:
        return options
    # "Weight (kg)" is no penalty, "Revenue per hour" no revenue, and "Machine hours" no machine.
    unlikely = {"weight"} if _MASS.search(text.lower()) else set()
    if unit_in(text):
        unlikely |= {name for name, field in fields.items() if not field.timed}
    elif len(options) > 1:
        unlikely.add("processing")
    return [option for option in options if option[0] not in unlikely]


def _same(chosen: str, text: str) -> bool:
    letters = "".join(words_in(chosen))
    return chosen == text or (
        bool(letters) and letters in ("".join(words_in(text)), _keys(text)[0])
    )
