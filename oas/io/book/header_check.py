"""What is wrong or doubtful in a header, with the setting that mends it."""

from collections.abc import Iterable, Iterator

from oas.errors import InputError, quoted, warn
from oas.io.book.fields import ANY_HEADER, choosing, needed, public_name
from oas.io.book.headers import MOST_NAMES_SHOWN, Header
from oas.io.book.hints import likeliest
from oas.io.tables.findings import LONGEST_SHOWN
from oas.io.tables.table import Table
from oas.notices import Finding, listing


def check_header(table: Table, header: Header, chosen: Iterable[str] = ()) -> None:
    """Refuse a header that lacks a needed or a `chosen` field, or has two columns for one."""
    wanted = dict.fromkeys([*needed(header.fields), *chosen])
    absent = [field for field in wanted if field not in header.matches]
    if faults := [*_absent(table, header, absent), *_doubled(table, header)]:
        raise InputError(*faults)


def warn_of_guesses(table: Table, header: Header) -> None:
    """Say which columns were taken for a field only for want of a better one."""
    for field in sorted(header.guessed):
        column = header.name(field)
        other = likeliest(table, header, [field], evident=True).get(field, ANY_HEADER)
        warn(
            table.place,
            f": column {column} is read as {field!r}; choose another, as in ",
            choosing(field, other),
            code="guessed-column",
            row=header.row.number,
            column=column.number,
            value=column.header,
        )


def _absent(table: Table, header: Header, fields: list[str]) -> Iterator[Finding]:
    row, hints = header.row, likeliest(table, header, fields)
    for field in fields:
        how = f"if it is {hints[field]!r}, give" if field in hints else "name it with"
        text = f": no column for {public_name(field)!r}; add one, or {how} "
        parts = [table.place, text, choosing(field, hints.get(field, ANY_HEADER))]
        if field == fields[-1]:
            names = [str(cell)[:LONGEST_SHOWN] for cell in row.cells if cell != ""]
            parts.append(f" (row {row.number} has {quoted(names, MOST_NAMES_SHOWN)})")
        yield Finding(tuple(parts), "no-column", row.number)


def _doubled(table: Table, header: Header) -> Iterator[Finding]:
    row = header.row
    for field, found in header.matches.items():
        if len(found) > 1:
            names = " and ".join(str(row.name(at)) for at in found)
            parts = [
                table.place,
                f": columns {names} could each be {public_name(field)!r}; rename one",
            ]
            titles = [str(row.cells[at]) for at in found]
            if choices := [choosing(field, title) for title in titles if titles.count(title) == 1]:
                parts += [", or choose with ", *listing("or", *choices)]
            yield Finding(tuple(parts), "two-columns", row.number, found[1] + 1)
