"""The product table's columns, and those of its rows that a book needs."""

from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

from oas.io.book.columns.header_check import warn_of_guesses
from oas.io.book.columns.headers import Header
from oas.io.book.columns.misfits import without_misfits
from oas.io.book.columns.rows import Listing, list_rows
from oas.io.book.columns.units import CURRENCY
from oas.io.book.products.matrix import BY_MACHINE
from oas.io.book.routings import is_on, refuse_product_routings
from oas.io.tables.table import Cell, Row, Table, folded
from oas.model.limits import MAX_ROWS


class Catalogue(NamedTuple):
    """The rows of the products that are ordered, and the machines that any row or column names.

    The products `elsewhere` have rows, but none for the bottleneck.
    """

    listing: Listing
    machines: list[Cell]
    elsewhere: set[str]


def key_field(header: Header) -> str:
    """Return the field by which orders find their rows: a table may list only families."""
    return "family" if "family" in header and "product" not in header else "product"


def list_products(
    table: Table, header: Header, ordered: Collection[str], bottleneck: str | None
) -> Catalogue:
    """Return the rows that matter. The rows of products that nobody ordered may have gaps."""
    wanted = {*map(folded, ordered)} - {""}
    machines: dict[Cell, None] = dict.fromkeys(
        x for name in BY_MACHINE for x in header.machines(name)
    )
    columns = header.columns("machine", "alternative_machine")
    elsewhere: set[str] = set()

    def text(row: Row, name: str) -> str:
        return folded(row.cell(header.column(name))) if name in header else ""

    def select(row: Row) -> Row | None:
        product = text(row, "product")
        if not is_on(row, header, bottleneck):
            elsewhere.add(product)
            return None
        machines.update(dict.fromkeys(row.cell(at) for at in columns))
        return row if product in wanted or (not product and text(row, "family")) else None

    listing = without_misfits(list_rows(table, header, select, MAX_ROWS))
    # "Capable" means nothing if no column names the machine that the flag is about.
    header = listing.header if "machine" in listing else listing.header.without("capable")
    if "rate" in header and not header.is_chosen("rate") and _is_price(listing):
        header = header.reading(header.column("rate"), "unit_price")
    listing = replace(listing, header=header)
    refuse_product_routings(listing)
    warn_of_guesses(table, header)
    here = {*map(folded, listing.column("product"))}
    return Catalogue(listing, list(machines), elsewhere - here - {""})


def _is_price(listing: Listing) -> bool:
    """Say whether the column of rates holds prices, which some systems head "Rate"."""
    both = listing.filled("rate").keys() & listing.filled("unit_time").keys()
    texts = [listing.header.title("rate"), *listing.column("rate")]
    plain = listing.header.title("rate").casefold() == "rate"
    return any(map(CURRENCY.search, texts)) or bool(plain and both)
