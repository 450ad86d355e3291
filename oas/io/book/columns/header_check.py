"""What is wrong or doubtful in a header, with the setting that mends it."""

import difflib
from collections.abc import Iterable, Iterator

from oas.errors import InputError, quoted, warn
from oas.io.book.columns.fields import ANY_HEADER, ORDERS, public_name
from oas.io.book.columns.headers import MOST_NAMES_SHOWN, Header
from oas.io.book.columns.hints import is_amount, likeliest, mostly
from oas.io.book.columns.spelling import Rank, keys
from oas.io.book.columns.units import words_in
from oas.io.tables.findings import LONGEST_SHOWN
from oas.io.tables.numbers import NO_VALUE
from oas.io.tables.table import Row, Table
from oas.notices import Finding, listing

# A second column for one of these bears on nothing.
_MERE_NAMES = ("order", "product", "line", "status")
# A header that is nearly one of these words, or has it as a part, may be meant for that field.
_TELLING_WORDS = {x: x for x in ("deadline", "release", "required", "family", "machine")} | {
    "penalty": "weight",
    "setup": "setup",
}
# How alike, by difflib's ratio, a misspelt header is to the word.
_MISSPELT = 0.8
_NOTHING = NO_VALUE | {"0", "0.0", "0%"}


def check_header(table: Table, header: Header, wanted: Iterable[str] = ()) -> None:
    """Refuse a header that lacks a needed or a `wanted` field, or has two columns for one."""
    absent = [x for x in header.schema.fields if x in {*header.schema.needed, *wanted}]
    absent = [name for name in absent if name not in header]
    if faults := [*_absent(table, header, absent), *_doubled(table, header)]:
        raise InputError(*faults)


def warn_of_guesses(table: Table, header: Header) -> None:
    """Say which columns were taken for a field only for want of a better one."""
    for field in sorted(x for x, match in header.matches.items() if match.meaning.guess):
        column = header.name(field)
        other = likeliest(table, header, [field], evident=True).get(field, ANY_HEADER)
        warn(
            table.place,
            f": column {column} is read as {field!r}; choose another, as in ",
            header.schema.choosing(field, other),
            code="guessed-column",
            row=header.row.number,
            column=column.number,
            value=column.header,
        )


def warn_of_unused(
    table: Table, header: Header, rows: list[Row], more: Iterable[list[object]] = ()
) -> None:
    """Name, in one notice, each filled column that seems to bear on the plan and is not read.

    `more` has the parts of further entries.
    """
    used = {x.column for name, x in header.matches.items() if header.spec(name).holds != "unread"}
    entries: list[list[object]] = []
    first = None
    for at in range(header.row.width):
        if at in used or at in header.ignored:
            continue
        cells = [str(row.cells[at]) for row in rows if str(row.cells[at]).lower() not in _NOTHING]
        if not (field := cells and _suggested(header, at, cells)):
            continue
        column, spec = header.row.name(at), header.spec(field)
        first = first or column.number
        if spec.holds == "unread":
            entries.append([f"column {column} is not used: {spec.meaning}"])
        else:
            text = f"column {column} is not used: if it is the {public_name(field)!r} column, give "
            entries.append([text, header.schema.choosing(field, str(column.header))])
    if entries := [*entries, *more]:
        gap = "\n  - " if len(entries) > 1 else " "
        parts = [part for entry in entries for part in (gap, *entry)]
        warn(table.place, ":", *parts, code="unused-column", column=first)


def _suggested(header: Header, at: int, cells: list[str]) -> str | None:
    """Return the field that an unused column looks like."""
    if at in header.doubted:
        return header.doubted[at]
    named = [x for x, found in header.candidates.items() if at in (y.column for y in found)]
    if named:
        return next((name for name in named if name not in _MERE_NAMES), None)
    key = keys(str(header.row.cells[at]))[-1]
    for word, field in _TELLING_WORDS.items():
        if field in header.schema.fields and field not in header:
            near = difflib.get_close_matches(key.removesuffix("date"), [word], cutoff=_MISSPELT)
            if word in key or near:
                return field
    words = words_in(str(header.row.cells[at]))
    timed = "time" in words or words[:1] == ["processing"]
    return "other_time" if timed and header.schema is ORDERS and mostly(_is_length, cells) else None


def _is_length(cell: str) -> bool:
    """A cell such as 14:30 is likelier a time of day."""
    return is_amount(cell) and ":" not in cell


def _absent(table: Table, header: Header, fields: list[str]) -> Iterator[Finding]:
    row, hints = header.row, likeliest(table, header, fields)
    for field in fields:
        how = f"if it is {hints[field]!r}, give" if field in hints else "name it with"
        text = f": no column for {public_name(field)!r}; add one, or {how} "
        parts = [table.place, text, header.schema.choosing(field, hints.get(field, ANY_HEADER))]
        if field == "processing" and "quantity" in header:
            parts.append(". A time for each piece will do too, here or in a product table")
        if field == fields[-1]:
            names = [str(cell)[:LONGEST_SHOWN] for cell in row.cells if cell != ""]
            parts.append(f" (row {row.number} has {quoted(names, MOST_NAMES_SHOWN)})")
        yield Finding(tuple(parts), "no-column", row.number)


def _doubled(table: Table, header: Header) -> Iterator[Finding]:
    row, schema = header.row, header.schema
    for field, best in header.matches.items():
        found = [x.column for x in header.candidates[field] if x.meaning == best.meaning]
        plain = schema.spellings(field, "usual") and best.meaning.rank != Rank.OTHER
        if len(found) > 1 and (plain or header.spec(field).needed):
            names = " and ".join(str(row.name(at)) for at in found)
            parts = [
                table.place,
                f": columns {names} could each be {public_name(field)!r}; rename one",
            ]
            titles = [str(row.cells[at]) for at in found]
            if choices := [schema.choosing(field, x) for x in titles if titles.count(x) == 1]:
                parts += [", or choose with ", *listing("or", *choices)]
            yield Finding(tuple(parts), "two-columns", row.number, found[1] + 1)
