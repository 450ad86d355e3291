"""The product table's columns, and those of its rows that a book needs."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

from oas.io.book.columns.header_check import header_faults, warn_of_guesses
from oas.io.book.columns.headers import Header, on_machine
from oas.io.book.columns.hints import first_rows, is_amount, is_flag, mostly, sample
from oas.io.book.columns.misfits import without_misfits
from oas.io.book.columns.reader import cell_pace
from oas.io.book.columns.rows import Listing, list_rows
from oas.io.book.columns.units import BRACKETS, CURRENCY, pace_in, unit_in
from oas.io.book.orders.machine_columns import may_be_a_machine
from oas.io.book.routings import is_on, refuse_product_routings
from oas.io.options import ReadOptions
from oas.io.tables.table import Cell, Row, Table, folded
from oas.model.limits import MAX_ROWS
from oas.notices import Finding

# A matrix of products by machines has a column of one of these for each machine.
BY_MACHINE = ("unit_time", "rate", "capable")
_LEAD = re.compile(
    r"^(run )?(rate|speed|output|(cycle|unit|run)[ _]time)[\s_:@-]+(on )?", re.IGNORECASE
)


class Catalogue(NamedTuple):
    """The rows of the products that are ordered, and the machines that any row or column names.

    The products `elsewhere` have rows, but none for the bottleneck.
    """

    listing: Listing
    machines: list[Cell]
    elsewhere: set[str]


def with_matrix_columns(table: Table, header: Header, known: Sequence[str]) -> Header:
    """Return the header with a field for each column that is for one machine, as "L1 (pcs/h)" is.

    A machine that is not `known` needs a rate or a time for each piece, beside another like it.
    """
    spellings, rows = {name.casefold(): name for name in known}, first_rows(table, header)
    certain: dict[int, str] = {}
    likely: dict[int, str] = {}
    for at, cell in enumerate(header.row.cells):
        title, cells = str(cell), sample(rows, at)
        name = (
            title
            if title.casefold() in spellings
            else _LEAD.sub("", BRACKETS.sub("", title).strip())
        )
        if at in header.used or not name or not (field := _matrix_field(title, name, cells)):
            continue
        if name.casefold() in spellings:
            certain[at] = on_machine(field, spellings[name.casefold()])
        elif field != "capable" and pace_in(title) and may_be_a_machine(name):
            likely[at] = on_machine(field, name)
    plain = any(name in header for name in ("unit_time", "rate", "machine"))
    if plain or len(certain | likely) < 2:
        likely = {}
    for at, name in sorted((certain | likely).items()):
        header = header.reading(at, name)
    return header


def _matrix_field(title: str, machine: str, cells: list[str]) -> str | None:
    """Return what a machine's column holds, or None if its header and its cells do not say."""
    rest = title.replace(machine, " ", 1)
    pace = pace_in(rest) or next(filter(None, map(cell_pace, cells)), None)
    if CURRENCY.search(title):
        return None
    if not pace and not rest.strip() and all(map(is_flag, cells)):
        return "capable"
    if cells and not mostly(is_amount, cells):
        return None
    if pace:
        return "unit_time" if pace.for_pieces else "rate"
    if unit_in(rest) or "time" in rest.lower():
        return "unit_time"
    return "rate" if _LEAD.match(title) else None


def is_timed(header: Header) -> bool:
    """Say whether a product table has a column of times or of rates."""
    return any(name.partition(" ")[0] in ("unit_time", "rate") for name in header.matches)


def key_field(header: Header) -> str:
    """Return the field by which orders find their rows: a table may list only families."""
    return "family" if "family" in header and "product" not in header else "product"


def product_faults(table: Table, header: Header, *, needs_time: bool) -> list[Finding]:
    """Return the faults of a product table's header."""
    wanted = [key_field(header), *["machine"] * ("capable" in header)]
    return header_faults(table, header, wanted + ["rate"] * (needs_time and not is_timed(header)))


def list_products(
    table: Table, header: Header, ordered: Collection[str], options: ReadOptions
) -> Catalogue:
    """Return the rows that matter. An item list may be long, and have gaps in the others."""
    wanted = {*map(folded, ordered)} - {""}
    machines: dict[Cell, None] = dict.fromkeys(
        x for name in BY_MACHINE for x in header.machines(name)
    )
    columns = [at for at, x in header.used.items() if x in ("machine", "alternative_machine")]
    elsewhere: set[str] = set()

    def text(row: Row, name: str) -> str:
        return folded(row.cell(header.column(name))) if name in header else ""

    def select(row: Row) -> Row | None:
        product = text(row, "product")
        if not is_on(row, header, options.bottleneck):
            elsewhere.add(product)
            return None
        machines.update(dict.fromkeys(row.cell(at) for at in columns))
        return row if product in wanted or (not product and text(row, "family")) else None

    listing = without_misfits(list_rows(table, header, select, MAX_ROWS))
    header = listing.header
    if "rate" in header and not header.is_chosen("rate") and _is_price(listing):
        header = header.reading(header.column("rate"), "unit_price")
    listing = replace(listing, header=header)
    refuse_product_routings(listing, options.columns)
    warn_of_guesses(table, header)
    here = {*map(folded, listing.column("product"))}
    return Catalogue(listing, list(machines), elsewhere - here - {""})


def _is_price(listing: Listing) -> bool:
    """Some systems call a price the rate."""
    both = listing.filled("rate").keys() & listing.filled("unit_time").keys()
    texts = [listing.header.title("rate"), *listing.column("rate")]
    plain = listing.header.title("rate").casefold() == "rate"
    return any(map(CURRENCY.search, texts)) or bool(plain and both)
