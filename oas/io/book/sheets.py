"""Choosing the order table and the setup table among a file's sheets or separators."""

import re
from collections.abc import Sequence

from oas.errors import InputError, quoted
from oas.io.book.headers import ORDER_FIELDS, Header, find_header
from oas.io.book.orders import NEEDED
from oas.io.book.setup_table import Layout, Vocabulary, find_layout
from oas.io.tables.table import Table

_SETUP_SHEET = re.compile(r"set.?up|change.?over|rüst", re.IGNORECASE)


def named(tables: Sequence[Table], sheet: str) -> list[Table]:
    """Return the sheet that the user named, or all the tables if there is no such choice."""
    if not sheet or not any(table.sheet for table in tables):
        return list(tables)
    if found := [table for table in tables if table.sheet.casefold() == sheet.casefold()]:
        return found
    raise InputError(f"--sheet {sheet!r} is none of {quoted((x.sheet for x in tables), 20)}")


def choose_orders(tables: Sequence[Table], columns: dict[str, str]) -> tuple[Table, Header]:
    """Return the table whose header names the most of what an order needs."""
    found = [(table, find_header(table, ORDER_FIELDS, columns)) for table in tables]
    whole = [pair for pair in found if pair[0].sheet and pair[1].matches.keys() >= {*NEEDED}]
    if len(whole) > 1:
        raise InputError(
            f"{whole[0][0].source} is one of several that hold orders "
            f"({quoted(table.sheet for table, _ in whole)}); choose with --sheet NAME"
        )
    return max(found, key=lambda pair: _promise(*pair))


def _promise(table: Table, header: Header) -> tuple[bool, bool, int]:
    matched = len(header.matches.keys() & {*NEEDED})
    return bool(table.head), matched > 2 or not _SETUP_SHEET.search(table.sheet), matched


def choose_setups(
    tables: Sequence[Table], vocabulary: Vocabulary, columns: dict[str, str], *, needed: bool
) -> Layout | None:
    """Return the table that gives setups. Unless `needed`, only a sheet's name promises one."""
    if by_name := [table for table in tables if _SETUP_SHEET.search(table.sheet) and table.head]:
        tables, needed = by_name, True
    layouts = [found for table in tables if (found := find_layout(table, vocabulary, columns))]
    if len(layouts) > 1 and layouts[0].table.sheet:
        raise InputError(
            f"{layouts[0].table.source} is one of several that hold setups "
            f"({quoted(x.table.sheet for x in layouts)}); choose with --sheet ORDERS:SETUPS"
        )
    if needed and not layouts:
        begins = f"begins {quoted(tables[0].head[0].cells)}" if tables[0].head else "is empty"
        raise InputError(
            f"{tables[0].source} {begins}; a setup table has the columns from, to and setup, or is "
            "a matrix with the orders or their families across the top and down the side "
            f"({quoted(sorted(vocabulary.labels))}). Families need a 'family' column in the orders"
        )
    return max(layouts, key=lambda layout: layout.score, default=None)
