"""Choosing each table of a book among a file's sheets or separators."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from oas.errors import InputError, quoted, warn
from oas.io.book.columns.fields import MACHINES, ORDERS, PRODUCTS, Schema
from oas.io.book.columns.headers import MOST_NAMES_SHOWN, Header, field_of, find_header
from oas.io.book.columns.hints import is_amount
from oas.io.book.orders.machine_columns import names_a_machine
from oas.io.book.products.matrix import with_matrix_columns
from oas.io.book.setups.layout import Layout, Vocabulary, find_layout
from oas.io.tables.table import Table
from oas.notices import Keyword, listing

_SETUP_SHEET = re.compile(r"set.?up|change.?over|rüst|réglage|changement|cambio", re.IGNORECASE)
_ALSO_SETTINGS = re.compile(r"set.?up(?!s|.?(time|matri))|réglages|tipo de cambio", re.IGNORECASE)
_SHEET_NAMES = {
    PRODUCTS.name: r"products?|items?|parts|articles?|artikel|produkte|produits|productos",
    MACHINES.name: r"machines?|resources|work ?cent(er|re)s|maschinen|arbeitsplätze|máquinas",
}
_KEYS = {PRODUCTS.name: "product", MACHINES.name: "machine"}
# A sheet with another name is taken for the table if it has one of these too.
_TELLING = {
    PRODUCTS.name: ("unit_time", "rate", "unit_price", "family", "capable"),
    MACHINES.name: ("speed", "available", "shifts"),
}


class Found(NamedTuple):
    """A table and its header."""

    table: Table
    header: Header


def named(tables: Sequence[Table], sheet: str) -> list[Table]:
    """Return the sheet that the user named, or all the tables if there is no such choice."""
    if not sheet or not any(table.sheet for table in tables):
        return list(tables)
    if found := [table for table in tables if table.sheet.casefold() == sheet.casefold()]:
        return found
    names = quoted((table.sheet for table in tables), MOST_NAMES_SHOWN)
    raise InputError(Keyword("sheet", sheet), f" is none of {names}", code="option")


def completeness(header: Header) -> int:
    """Return 0 if a table cannot be of orders, 1 if it can, and 2 if it has prices too."""
    timed = any(name in header for name in ("processing", "quantity", "remaining"))
    timed = timed or any(names_a_machine(str(cell)) for cell in header.row.cells)
    if not (timed and "order" in header and "due" in header):
        return 0
    return 1 + ("revenue" in header or "unit_price" in header)


def choose_orders(tables: Sequence[Table], columns: Mapping[str, str]) -> Found:
    """Return the table whose header names the most of what an order needs."""
    found = [Found(table, find_header(table, ORDERS, columns)) for table in tables]
    best = max(completeness(header) for _, header in found)
    whole = [table for table, header in found if table.sheet and completeness(header) == best > 0]
    if len(whole) > 1:
        raise InputError(
            whole[0].place,
            " is one of several that hold orders; choose with ",
            *listing("or", *(Keyword("sheet", table.sheet) for table in whole)),
            code="sheet",
        )
    return max(found, key=lambda pair: _promise(*pair))


def _promise(table: Table, header: Header) -> tuple[int, ...]:
    matched = sum(x in header for x in ("order", "processing", "due", "revenue", "quantity"))
    other = _SETUP_SHEET.search(table.sheet) or any(
        _is_named(table, x) for x in (PRODUCTS, MACHINES)
    )
    likely = _is_split_well(table, header) and ("due" in header or not other)
    return bool(table.head), likely, completeness(header), matched


def _is_split_well(table: Table, header: Header) -> bool:
    """Say whether a text file's separator is plausible.

    If a file with another separator is split at spaces, its header falls into words that may be
    known headers. Its rows then have other widths than the header.
    """
    below = [row.width for row in table.head if row.number > header.row.number]
    return table.separator != " " or not below or header.row.width in below


def choose_table(
    tables: Sequence[Table], schema: Schema, columns: Mapping[str, str], *, given: bool
) -> Found | None:
    """Return the table of products or of machines. Unless one is `given`, there may be none."""
    found = [Found(x, find_header(x, schema, columns)) for x in tables if x.head or given]
    found = [pair for pair in found if _is_split_well(*pair)] or found
    key = _KEYS[schema.name]
    if by_name := [pair for pair in found if _is_named(pair.table, schema)]:
        by_family = schema is PRODUCTS and "family" in by_name[0].header
        if not (given or by_family or key in by_name[0].header):
            text = f" is not read, since it has no column for {key!r}; to read it, name one with "
            warn(by_name[0].table.place, text, schema.choosing(key, "Its header"), code="sheet")
            return None
        return by_name[0]
    likely = [pair for pair in found if _is_like(*pair, columns)]
    if len(likely) > 1 and likely[0].table.sheet:
        text = f" is one of several that may hold the {schema.name}; rename the right one "
        raise InputError(likely[0].table.place, text, repr(schema.name.title()), code="sheet")
    pool = likely or (found if given else [])
    return max(pool, key=lambda pair: (key in pair.header, len(pair.header.matches)), default=None)


def _is_named(table: Table, schema: Schema) -> bool:
    return bool(re.fullmatch(_SHEET_NAMES[schema.name], table.sheet.strip(), re.IGNORECASE))


def _is_like(table: Table, header: Header, columns: Mapping[str, str]) -> bool:
    schema = header.schema
    key = _KEYS[schema.name]
    fields = (with_matrix_columns(table, header, ()) if schema is PRODUCTS else header).matches
    telling = any(field_of(x) in _TELLING[schema.name] for x in fields)
    if key not in header or not telling:
        return False
    as_orders = find_header(table, ORDERS, columns)
    foreign = ("due",) if schema is PRODUCTS else ("due", "product")
    own = as_orders.matches.get(key)
    return bool(own) and not (
        _SETUP_SHEET.search(table.sheet) or any(x in as_orders for x in foreign)
    )


def setup_sheets(tables: Sequence[Table]) -> list[Table]:
    """Return the sheets that are named for setups."""
    return [table for table in tables if _SETUP_SHEET.search(table.sheet) and table.head]


def choose_setups(
    tables: Sequence[Table],
    vocabulary: Vocabulary,
    columns: Mapping[str, str],
    machines: Sequence[str],
    orders: str,
    *,
    given: bool,
) -> list[Layout]:
    """Return the table that gives setups, or those that are each named for one of the `machines`.

    Unless one is `given`, only a sheet's name promises it. `orders` is the sheet of orders, or "".
    """
    by_name = setup_sheets(tables)
    if not given:
        by_name = [x for x in by_name if _may_hold_setups(x, vocabulary, columns)]
    if by_name:
        tables, given = by_name, True
    layouts = [
        layout._replace(machine=_machine_of(table, machines))
        for table in tables
        if (layout := find_layout(table, vocabulary, columns))
        if given or layout.is_evident(vocabulary)
    ]
    if given and not layouts:
        begins = f"begins {quoted(tables[0].head[0].cells)}" if tables[0].head else "is empty"
        raise InputError(
            tables[0].place,
            f" {begins}; a setup table has the columns from, to and setup, or is "
            "a matrix with the orders or their families across the top and down the side "
            f"({quoted(sorted(vocabulary.labels))}). Families need a 'family' column in the orders",
            code="setup-layout",
        )
    if layouts and not layouts[0].table.sheet:
        return [max(layouts, key=lambda layout: layout.score)]
    if len({layout.machine for layout in layouts}) < len(layouts):
        raise InputError(
            layouts[0].table.place,
            " is one of several that hold setups; choose with ",
            *listing("or", *(Keyword("sheet", f"{orders}:{x.table.sheet}") for x in layouts)),
            code="sheet",
        )
    return layouts


def _may_hold_setups(table: Table, vocabulary: Vocabulary, columns: Mapping[str, str]) -> bool:
    """Say whether a sheet holds setups. One called "Setup" may hold instructions or settings."""
    if not _ALSO_SETTINGS.search(table.sheet) or find_layout(table, vocabulary, columns):
        return True
    wide = [row for row in table.head if row.width > 2]
    return any(is_amount(str(cell)) for row in wide for cell in row.cells[2:])


def _machine_of(table: Table, machines: Sequence[str]) -> str:
    """Return the machine that a sheet such as "Setups Press 1" is named for, or ""."""
    rest = re.sub(rf"(?i)\w*({_SETUP_SHEET.pattern})\w*( times?)?", "", table.sheet)
    spellings = {name.casefold(): name for name in machines}
    return spellings.get(rest.strip(" -_:()").casefold(), "")
