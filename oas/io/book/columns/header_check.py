"""What is wrong or doubtful in a header, with the setting that mends it."""

from collections.abc import Iterable, Iterator

from oas.errors import InputError, quoted, warn
from oas.io.book.columns.fields import ANY_HEADER, ORDERS, PRODUCTS, public_name
from oas.io.book.columns.headers import MOST_NAMES_SHOWN, Header
from oas.io.book.columns.hints import advised
from oas.io.book.columns.reader import counted_in
from oas.io.book.columns.spelling import Rank
from oas.io.tables.findings import LONGEST_SHOWN
from oas.io.tables.table import Table
from oas.notices import Finding, Keyword, listing

_MOST_COLUMNS_OFFERED = 3


def check_header(table: Table, header: Header, wanted: Iterable[str] = ()) -> None:
    """Refuse a header that lacks a needed or a `wanted` field, or has two columns for one."""
    if faults := header_faults(table, header, wanted):
        raise InputError(*faults)


def header_faults(table: Table, header: Header, wanted: Iterable[str] = ()) -> list[Finding]:
    """Return what `check_header` would refuse."""
    absent = [x for x in header.schema.fields if x in {*header.schema.needed, *wanted}]
    absent = [name for name in absent if name not in header]
    return [*_absent(table, header, absent), *_doubled(table, header)]


def naming(table: Table, header: Header, field: str) -> list[object]:
    """Return the advice that names a field's column: those that fit, or else how to name any."""
    titles = advised(table, header, field)[:_MOST_COLUMNS_OFFERED]
    if not titles:
        return ["name it with ", header.schema.choosing(field, ANY_HEADER)]
    choices = listing("or", *(header.schema.choosing(field, title) for title in titles))
    return [f"if it is {' or '.join(map(repr, titles))}, give ", *choices]


def warn_of_guesses(table: Table, header: Header) -> None:
    """Say which columns were taken for a field only for want of a better one."""
    cyclic = [counted_in(header, name) for name in header.times]
    for field in sorted(x for x, match in header.matches.items() if match.meaning.guess):
        if field == "per_cycle" and header.times and not any(cyclic):
            continue  # It goes with none of the table's times, and is named as unused.
        column = header.name(field)
        fits = advised(table, header.reading(header.column(field), None), field)
        better = ANY_HEADER if not fits or column.header in fits else fits[0]
        advice = "choose another, as in ", header.schema.choosing(field, better)
        if field in ("per_cycle", "stock_quantity"):
            advice = "if that is wrong, give ", header.schema.choosing(field, "")
        warn(
            table.place,
            f": column {column} is read as {field!r}; ",
            *advice,
            code="guessed-column",
            row=header.row.number,
            column=column.number,
            value=column.header,
        )


def _absent(table: Table, header: Header, fields: list[str]) -> Iterator[Finding]:
    row = header.row
    for field in fields:
        parts = [table.place, f": no column for {public_name(field)!r}; add one, or "]
        if field == "processing" and not _may_hold_orders(table, header):
            parts += ["name it with ", ORDERS.choosing(field, ANY_HEADER)]
        elif (header.schema, field) in ((ORDERS, "processing"), (PRODUCTS, "rate")):
            parts += _naming_a_time(table, header, field)
        else:
            parts += naming(table, header, field)
        if field == fields[-1]:
            names = [str(cell)[:LONGEST_SHOWN] for cell in row.cells if cell != ""]
            parts.append(f" (row {row.number} has {quoted(names, MOST_NAMES_SHOWN)})")
        yield Finding(tuple(parts), "no-column", row.number)


def _may_hold_orders(table: Table, header: Header) -> bool:
    """Say whether any column fits a field that marks orders. If none does, no time is theirs."""
    return any(x in header or advised(table, header, x) for x in ("order", "due", "quantity"))


def _naming_a_time(table: Table, header: Header, field: str) -> list[object]:
    """Return the advice for a table with no time, which a time for each piece can supply too."""
    fits = {name: advised(table, header, name) for name in (field, "unit_time", "rate")}
    name = next((name for name, titles in fits.items() if titles), field)
    parts = naming(table, header, name)
    if header.schema is not ORDERS:
        matrix = ". Or give each machine a column that is headed like 'Press 1 (pcs/h)'"
        return parts + [matrix] * (not fits[name])
    counted = header.has_quantity
    quantities = [] if counted else advised(table, header, "quantity")[:1]
    if len(fits[field]) > 1:
        parts.append(
            ". If these are operations in series, routings are not supported: name the time of "
            "the machine with the most work"
        )
    elif fits[field] and counted:
        parts += [", or for one piece ", ORDERS.choosing("unit_time", fits[field][0])]
    elif not fits[name] and (counted or quantities):
        parts += [
            ". A time for each piece will do too, or a rate such as 'Pieces per hour', "
            "here or in a product table: ",
            Keyword("products"),
        ]
    # With these two, a time is needed for each product, and not for each order.
    products = (
        [] if "product" in header or "family" in header else advised(table, header, "product")
    )
    for what, titles in (("quantity", quantities), ("product", products * (not fits[name]))):
        if titles and (counted or quantities):
            parts += [f". If {titles[0]!r} is the {what}, give ", ORDERS.choosing(what, titles[0])]
    return parts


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
