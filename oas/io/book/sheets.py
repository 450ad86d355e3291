"""Choosing the order table and the setup table among a file's sheets or separators."""

import re
from collections.abc import Sequence

from oas.errors import InputError, quoted
from oas.io.book.fields import ORDER_FIELDS, needed
from oas.io.book.headers import MOST_NAMES_SHOWN, Header, find_header
from oas.io.book.setup_table import Layout, Vocabulary, find_layout
from oas.io.tables.table import Table
from oas.notices import Keyword, listing

_NEEDED = {*needed(ORDER_FIELDS)}
_SETUP_SHEET = re.compile(r"set.?up|change.?over|rüst", re.IGNORECASE)


def named(tables: Sequence[Table], sheet: str) -> list[Table]:
    """Return the sheet that the user named, or all the tables if there is no such choice."""
    if not sheet or not any(table.sheet for table in tables):
        return list(tables)
    if found := [table for table in tables if table.sheet.casefold() == sheet.casefold()]:
        return found
    names = quoted((table.sheet for table in tables), MOST_NAMES_SHOWN)
    raise InputError(Keyword("sheet", sheet), f" is none of {names}", code="option")


def choose_orders(tables: Sequence[Table], columns: dict[str, str]) -> tuple[Table, Header]:
    """Return the table whose header names the most of what an order needs."""
    found = [(table, find_header(table, ORDER_FIELDS, columns)) for table in tables]
    whole = [pair for pair in found if pair[0].sheet and pair[1].matches.keys() >= _NEEDED]
    if len(whole) > 1:
        raise InputError(
            whole[0][0].place,
            " is one of several that hold orders; choose with ",
            *listing("or", *(Keyword("sheet", table.sheet) for table, _ in whole)),
            code="sheet",
        )
    return max(found, key=lambda pair: _promise(*pair))


def _promise(table: Table, header: Header) -> tuple[bool, bool, int]:
    matched = len(header.matches.keys() & _NEEDED)
    return bool(table.head), matched > 2 or not _SETUP_SHEET.search(table.sheet), matched


def choose_setups(
    tables: Sequence[Table],
    vocabulary: Vocabulary,
    columns: dict[str, str],
    orders: str,
    *,
    given: bool,
) -> Layout | None:
    """Return the table that gives setups. Unless `given`, only a sheet's name promises one.

    `orders` is the name of the sheet of orders, if they are on one.
    """
    if by_name := [table for table in tables if _SETUP_SHEET.search(table.sheet) and table.head]:
        tables, given = by_name, True
    layouts = [found for table in tables if (found := find_layout(table, vocabulary, columns))]
    if len(layouts) > 1 and layouts[0].table.sheet:
        raise InputError(
            layouts[0].table.place,
            " is one of several that hold setups; choose with ",
            *listing("or", *(Keyword("sheet", f"{orders}:{x.table.sheet}") for x in layouts)),
            code="sheet",
        )
    if given and not layouts:
        begins = f"begins {quoted(tables[0].head[0].cells)}" if tables[0].head else "is empty"
        raise InputError(
            tables[0].place,
            f" {begins}; a setup table has the columns from, to and setup, or is "
            "a matrix with the orders or their families across the top and down the side "
            f"({quoted(sorted(vocabulary.labels))}). Families need a 'family' column in the orders",
            code="setup-layout",
        )
    return max(layouts, key=lambda layout: layout.score, default=None)
