"""Finding the files and sheets that a book is made of."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from oas.errors import InputError
from oas.io.book.columns.fields import MACHINES, PRODUCTS, Schema
from oas.io.book.columns.headers import find_header
from oas.io.book.own_exports import without_plan
from oas.io.book.products.catalogue import key_field
from oas.io.book.sheets import Found, choose_orders, choose_table, named
from oas.io.input_file import InputFile, PathOrFile
from oas.io.options import ReadOptions
from oas.io.tables.files import open_tables
from oas.io.tables.table import Table


class Files:
    """Opens each file once, however many of a book's tables it holds."""

    def __init__(self) -> None:
        self._streams: list[tuple[PathOrFile, InputFile]] = []
        self._tables: dict[tuple[InputFile, str | None, tuple[str, ...]], list[Table]] = {}

    @property
    def paths(self) -> list[Path]:
        """The files that were opened by their paths."""
        return [file.content for _, file in self._streams if isinstance(file.content, Path)]

    def file(self, given: PathOrFile, unnamed: str) -> InputFile:
        """Return a path or an open file as bytes that can be read again."""
        for stream, file in self._streams:
            if stream is given:
                return file
        self._streams.append((given, InputFile.given(given, unnamed)))
        return self._streams[-1][1]

    def tables(self, file: InputFile, options: ReadOptions) -> list[Table]:
        """Return a workbook's sheets, or a text file as split at each likely separator."""
        if (key := (file, options.encoding, options.sheet)) not in self._tables:
            self._tables[key] = open_tables(*key)
        return self._tables[key]


@dataclass(frozen=True)
class Book:
    """The tables of an order book. Its setups may be among `others`, and must if `setups_given`.

    `sheets` are all those of the orders' workbook.
    """

    orders: Found
    products: Found | None
    machines: Found | None
    others: list[Table]
    setups_given: bool
    sheets: list[Table]


def find_orders(tables: Sequence[Table], options: ReadOptions) -> Found:
    """Return the table that is likeliest to hold the orders."""
    if not (options.sheet.orders and tables[0].sheet):
        tables = without_plan(tables, options.columns)
    found = choose_orders(named(tables, options.sheet.orders), options.columns)
    if not found.table.head:
        raise InputError(found.table.place, " is empty, or is not a table", code="empty")
    return found


def open_book(orders: Found, tables: Sequence[Table], files: Files, options: ReadOptions) -> Book:
    """Return a book's tables: from the files that were named, or else from its own `tables`."""
    taken = [orders.table]
    sheets = [table for table in without_plan(tables, options.columns, refuse=False) if table.sheet]

    def candidates(kind: str) -> tuple[list[Table], bool]:
        path, sheet = getattr(options, kind), getattr(options.sheet, kind)
        file = None if path is None else files.file(path, f"the open file of {kind}")
        pool = files.tables(file, options) if file else sheets
        free = [x for x in pool if not any(x.place == other.place for other in taken)]
        free = free or (pool if file else [])
        return named(free, sheet), bool(free and (file or sheet))

    def choose(schema: Schema, *, by_family: bool = False) -> Found | None:
        pool, given = candidates(schema.name)
        if by_family:
            pool = [
                x for x in pool if key_field(find_header(x, schema, options.columns)) == "family"
            ]
        if found := choose_table(pool, schema, options.columns, given=given):
            taken.append(found.table)
        return found

    products = None
    if options.products or "product" in orders.header:
        products = choose(PRODUCTS)
    elif "family" in orders.header:
        products = choose(PRODUCTS, by_family=True)
    machines = choose(MACHINES)
    machines = None if options.machine_names else machines
    return Book(orders, products, machines, *candidates("setups"), sheets)
