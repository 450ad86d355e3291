"""The product table: what each order takes from its product's rows."""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import compress
from typing import NamedTuple, TypeVar

import numpy as np

from oas.io.book.columns.conventions import Conventions
from oas.io.book.columns.header_check import check_header, warn_of_guesses, warn_of_unused
from oas.io.book.columns.headers import Header
from oas.io.book.columns.reader import Amounts, ColumnReader, read_listing
from oas.io.book.columns.rows import Listing, list_rows
from oas.io.book.columns.units import CURRENCY
from oas.io.book.machines import Machines, is_any
from oas.io.book.routings import is_on, refuse_routings
from oas.io.tables.findings import CellError
from oas.io.tables.table import Cell, Row, Table, folded
from oas.model.calendar import Calendar
from oas.model.limits import MAX_ROWS

T = TypeVar("T")


class Catalogue(NamedTuple):
    """The rows of the products that are ordered, and the machine cells of all rows.

    The products `elsewhere` have rows, but none for the bottleneck.
    """

    listing: Listing
    machines: list[Cell]
    elsewhere: set[str]


@dataclass(frozen=True)
class Products:
    """What the product table says of each order; the matrices are by machine and order.

    A number that it does not give is NaN. A time is `exact` if it is that machine's own.
    """

    given: bool
    listed: np.ndarray
    family: list[str]
    unit_price: np.ndarray
    allowed: np.ndarray
    unit_time: np.ndarray
    exact: np.ndarray
    setup: np.ndarray

    @classmethod
    def none(cls, machines: int, orders: int, *, given: bool = False) -> "Products":
        """Return what is known with no product table, or before one that is `given` is read."""
        shape = machines, orders
        return cls(
            given=given,
            listed=np.zeros(orders, dtype=bool),
            family=[""] * orders,
            unit_price=np.full(orders, np.nan),
            allowed=np.ones(shape, dtype=bool),
            unit_time=np.full(shape, np.nan),
            exact=np.zeros(shape, dtype=bool),
            setup=np.full(shape, np.nan),
        )

    def only(self, kept: np.ndarray) -> "Products":
        """Return the facts for some of the orders."""
        arrays = {x: y[..., kept] for x, y in vars(self).items() if isinstance(y, np.ndarray)}
        return Products(given=self.given, family=list(compress(self.family, kept)), **arrays)


def list_products(
    table: Table, header: Header, ordered: Collection[str], bottleneck: str | None
) -> Catalogue:
    """Return the rows that matter. An item list may be long, and have gaps in the others."""
    check_header(table, header)
    wanted = {*map(folded, ordered)} - {""}
    machines: dict[Cell, None] = {}
    elsewhere: set[str] = set()

    def select(row: Row) -> Row | None:
        product = folded(row.cell(header.column("product")))
        if not is_on(row, header, bottleneck):
            elsewhere.add(product)
            return None
        if "machine" in header:
            machines[row.cell(header.column("machine"))] = None
        return row if product in wanted else None

    listing = list_rows(table, header, select, MAX_ROWS)
    if "rate" in listing and not header.is_chosen("rate") and _is_price(listing):
        header = header.reading(header.column("rate"), "unit_price")
        listing = Listing(table, header, listing.rows, listing.findings)
    refuse_routings(listing, ["product"])
    warn_of_guesses(table, header)
    warn_of_unused(table, header.without("operation"), listing.rows)
    here = {*map(folded, listing.column("product"))}
    return Catalogue(listing, list(machines), elsewhere - here)


def read_products(
    listing: Listing, ordered: list[str], machines: Machines, conventions: Conventions
) -> Products:
    """Return the facts for each of the `ordered` products, or raise InputError with the faults."""
    numbers = conventions.numbers(listing.table)
    return read_listing(listing, conventions, numbers, partial(_products, ordered, machines))


def piece_times(reader: ColumnReader, rows: np.ndarray | None = None) -> Amounts:
    """Return the time for a piece: `unit_time`, or else what `rate` comes to."""
    return reader.amounts("unit_time", rows).otherwise(reader.amounts("rate", rows))


def _is_price(listing: Listing) -> bool:
    """Some systems call a price the rate."""
    both = listing.filled("rate").keys() & listing.filled("unit_time").keys()
    texts = [listing.header.title("rate"), *listing.column("rate")]
    plain = listing.header.title("rate").casefold() == "rate"
    return any(map(CURRENCY.search, texts)) or bool(plain and both)


def _products(ordered: list[str], machines: Machines, reader: ColumnReader) -> Products:
    def times(calendar: Calendar | None) -> np.ndarray:
        return piece_times(reader.under(calendar)).each

    allowed, unit_time = machines.allowed(reader, strict=False), machines.each(times)
    setup = machines.each(lambda calendar: reader.under(calendar).values("setup"))
    price, families = np.fmax(*reader.amounts("unit_price")), reader.texts("family")
    general = np.array([is_any(cell) for cell in reader.column("machine")], dtype=bool)
    rows_of, orders_of = _matched(reader.texts("product"), ordered)
    by_machine = any(len({*allowed[:, rows].argmax(axis=0)}) > 1 for rows in rows_of.values())

    found = Products.none(len(machines.names), len(ordered), given=True)
    for product, orders in orders_of.items():
        rows = np.array(rows_of[product])
        found.listed[orders] = True
        found.allowed[:, orders] = allowed[:, rows].any(axis=1, keepdims=True)
        found.unit_price[orders] = _agreed(reader, rows[~np.isnan(price[rows])], price, np.nan)
        family = _agreed(reader, np.array([at for at in rows if families[at]]), families, "")
        for order in orders:
            found.family[order] = family
        for machine, its in enumerate(allowed[:, rows] & ~general[rows]):
            tiers = rows[its], rows[general[rows]], rows
            found.setup[machine, orders], _ = _first(reader, tiers, setup[machine])
            found.unit_time[machine, orders], own = _first(reader, tiers, unit_time[machine])
            found.exact[machine, orders] = own and by_machine
    return found


def _matched(listed: list[str], ordered: list[str]) -> tuple[dict[str, list[int]], ...]:
    """Return each product's rows, and its orders. Spellings differ only if both tables say so."""
    exact = Counter(map(folded, {*listed} & {*ordered}))
    rows_of: dict[str, list[int]] = defaultdict(list)
    orders_of: dict[str, list[int]] = defaultdict(list)
    for labels, places in ((listed, rows_of), (ordered, orders_of)):
        for at, label in enumerate(labels):
            places[label if exact[folded(label)] > 1 else folded(label)].append(at)
    return rows_of, {product: orders for product, orders in orders_of.items() if product in rows_of}


def _first(
    reader: ColumnReader, tiers: tuple[np.ndarray, ...], values: np.ndarray
) -> tuple[float, bool]:
    """Return a machine's value, and whether it is its own.

    The `tiers` are its own rows, those for any machine, and all, which count if they agree.
    """
    own, general, every = (rows[~np.isnan(values[rows])] for rows in tiers)
    if len(own) or len(general):
        return _agreed(reader, own if len(own) else general, values, np.nan), bool(len(own))
    return (values[every[0]] if len({*values[every]}) == 1 else np.nan), False


def _agreed(
    reader: ColumnReader, rows: np.ndarray, values: Sequence[T] | np.ndarray, default: T
) -> T:
    """Return the one value that some rows give, and record a fault of each that gives another."""
    for at in rows[1:].tolist():
        if values[at] != values[rows[0]]:
            text = f"is on row {reader.rows[rows[0]].number} too, with other values; keep one"
            reader.fault("product", at, CellError("duplicate", text))
    return values[rows[0]] if len(rows) else default
