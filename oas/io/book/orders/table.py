"""The order table: its open rows to checked columns."""

from dataclasses import dataclass, replace
from itertools import compress

import numpy as np
import xarray as xr

from oas.errors import quoted
from oas.io.book.columns.fields import DECISIONS
from oas.io.book.columns.headers import Header
from oas.io.book.columns.reader import ColumnReader
from oas.io.book.columns.rows import Listing
from oas.io.book.machines import Machines
from oas.io.book.orders.carried import carried_columns
from oas.io.book.orders.labels import read_labels
from oas.io.book.orders.pieces import Pieces, read_pieces
from oas.io.book.orders.selection import Selection
from oas.io.book.orders.terms import Prices, read_prices, read_terms
from oas.io.book.orders.work import Work, read_work
from oas.io.book.products.facts import Products
from oas.notices import Place


@dataclass(frozen=True)
class Orders:
    """An order table's contents, with what the product table adds.

    The `numbers` that can differ by machine are by machine and order, as is `setup`. `described`
    has the texts and quantities that reports show, and `carried` the user's own columns.
    """

    listing: Listing
    labels: list[str]
    families: list[str]
    products: list[str]
    numbers: dict[str, np.ndarray]
    setup: np.ndarray | None
    setup_cost: np.ndarray | None
    described: dict[str, np.ndarray]
    carried: dict[str, xr.Variable]
    pieces: Pieces
    work: Work
    prices: Prices | None

    @property
    def header(self) -> Header:
        """The table's header."""
        return self.listing.header

    @property
    def cycle_sizes(self) -> np.ndarray:
        """By machine and order, the good `quantity` that one cycle makes, or else 0."""
        work = self.work
        with np.errstate(divide="ignore", invalid="ignore"):
            sizes = self.described["quantity"] / work.quantity * work.good * work.per_cycle
        return np.nan_to_num(sizes, posinf=0)

    @property
    def place(self) -> Place:
        """The table's file or sheet."""
        return self.listing.table.place


def read_orders(
    selection: Selection, products: Products, machines: Machines, goal: str, reader: ColumnReader
) -> Orders:
    """Return the orders of which something is left to make, and record the faults of their rows."""
    pieces = read_pieces(reader, products)
    # With a time for the whole order, a quantity of 0 may only mean that none was entered.
    timed = reader.has_value("processing")
    made = (pieces.left <= 0) & ~(timed & (pieces.share == 1))
    if names := [*selection.made, *compress(reader.column("order"), made)]:
        text = f"nothing is left to make of {quoted(names)}, so those rows are left out"
        reader.findings.notice("done", text)
    reader = replace(reader, rows=list(compress(reader.rows, ~made)))
    pieces, products = Pieces(*(values[~made] for values in pieces)), products.only(~made)
    if not reader.rows:
        reader.findings.notice("no-orders", "there are no orders to plan below the header")

    labels = read_labels(reader, selection)
    for status in reader.each("status"):
        status.texts("status")  # A formula with no stored value may stand for "Cancelled".
    work = read_work(reader, pieces, products, machines)
    prices = read_prices(reader, pieces, products) if goal == "revenue" else None
    numbers = {"processing": work.processing}
    if prices is not None:
        numbers["revenue"] = pieces.of(*prices)
    numbers |= read_terms(reader, labels, numbers.get("revenue"), machines, products)
    if goal == "count":
        del numbers["deadline"], numbers["weight"]
    for name in (*DECISIONS, "rejection_penalty"):
        if name in reader:
            numbers[name] = np.nan_to_num(reader.values(name))
    if "frozen" in numbers:
        numbers["frozen"] = _across_machines(numbers["frozen"], work.processing)

    setup = machines.each(lambda calendar: reader.under(calendar).values("setup"))
    setup = np.where(np.isnan(setup), products.setup, setup)
    if machines.setup is not None:
        setup = np.where(np.isnan(setup), machines.setup[:, None], setup)
    families = [
        own or its for own, its in zip(reader.texts("family"), products.family, strict=True)
    ]
    described = _described(reader, labels, families, pieces)
    return Orders(
        listing=reader,
        labels=labels,
        families=families,
        products=reader.texts("product"),
        numbers=numbers,
        setup=None if np.isnan(setup).all() else np.nan_to_num(setup),
        setup_cost=np.nan_to_num(reader.values("setup_cost")) if "setup_cost" in reader else None,
        described=described,
        carried=_carried(reader, described, pieces, machines),
        pieces=pieces,
        work=work,
        prices=prices,
    )


def _across_machines(ranks: np.ndarray, processing: np.ndarray) -> np.ndarray:
    """Return ranks that run through the whole shop, where they begin anew on each machine."""
    frozen, runs = np.flatnonzero(ranks), ~np.isnan(processing)
    places = {(ranks[at], runs[:, at].argmax()) for at in frozen if runs[:, at].sum() == 1}
    if len({*ranks[frozen]}) < len(frozen) == len(places):
        ranks = ranks.copy()
        ranks[frozen[np.argsort(ranks[frozen], kind="stable")]] = np.arange(len(frozen)) + 1
    return ranks


def _described(
    reader: ColumnReader, labels: list[str], families: list[str], pieces: Pieces
) -> dict[str, np.ndarray]:
    texts = {name: reader.texts(name) for name in ("product", "frozen_on") if name in reader}
    if "family" in reader or any(families):
        texts["family"] = families
    if labels != reader.texts("order"):
        texts["order_number"] = reader.texts("order")
    described = {name: np.array(values, dtype=object) for name, values in texts.items()}
    if not np.isnan(pieces.left).all():
        described["quantity"] = pieces.in_one_unit(reader.texts("product"))
    return described


def _carried(
    reader: ColumnReader, described: dict[str, np.ndarray], pieces: Pieces, machines: Machines
) -> dict[str, xr.Variable]:
    """Return the carried columns. `product` and `quantity` keep those headers if read unchanged."""
    as_given = {name for name in ("product", "quantity") if reader.header.title(name) == name}
    converted = not np.array_equal(described.get("quantity", pieces.left), pieces.left, True)
    if converted or reader.filled("done") or reader.filled("remaining"):
        as_given -= {"quantity"}
    taken = {*described} - as_given | ({"machine"} if machines.names != [""] else set())
    return carried_columns(reader, taken)
