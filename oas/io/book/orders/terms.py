"""What each order is promised and worth: its dates, its revenue and the price of lateness."""

from typing import NamedTuple

import numpy as np

from oas.errors import quoted
from oas.io.book.columns.fields import ORDERS
from oas.io.book.columns.headers import field_of
from oas.io.book.columns.moments import Moments
from oas.io.book.columns.reader import Amounts, ColumnReader
from oas.io.book.machines import Machines
from oas.io.book.orders.meanings import check_price_unit
from oas.io.book.orders.pieces import Pieces, require_quantity
from oas.io.book.output import material_dates
from oas.io.book.products.facts import Products
from oas.io.tables.findings import CellError
from oas.model.instance import default_weight

_WINDOW = ("due", "deadline", "release")


class Prices(NamedTuple):
    """By row: the price as it was `given`, and what is left in the unit that the price is for."""

    given: Amounts
    quantity: np.ndarray


def read_prices(reader: ColumnReader, pieces: Pieces, products: Products) -> Prices:
    """Return each order's revenue, or else its unit price, or else that of its product.

    An order's own price that names no unit is for the ordered unit, and a product's for its stock
    unit.
    """
    check_price_unit(reader)
    prices = reader.amounts("revenue")
    prices = prices.otherwise(reader.amounts("unit_price", prices.absent))
    as_ordered = ~prices.absent & (prices.per == "")
    prices = prices.otherwise(products.prices)
    count = pieces.left_in(reader, prices.per, ~np.isnan(prices.each) & ~as_ordered, "price")
    require_quantity(reader, ~np.isnan(prices.each) & np.isnan(pieces.left), "a unit price")
    sources = [name for name in ("revenue", "unit_price") if reader.filled(name)]
    # A cell that is filled and gives no price has been reported as a bad cell already.
    rows = prices.absent & ~reader.has_value(*sources)
    if sources:
        reader.insist(sources[0], rows)
    else:
        firsts = {reader.cell(products.key, at): at for at in np.flatnonzero(rows).tolist()[::-1]}
        for at in firsts.values():
            text = "has no price in the product table; add one, or take all prices out"
            reader.fault(products.key, at, CellError("no-price", text))
    return Prices(prices, np.where(as_ordered, pieces.left, count))


def read_terms(
    reader: ColumnReader,
    labels: list[str],
    revenue: np.ndarray | None,
    machines: Machines,
    products: Products,
) -> dict[str, np.ndarray]:
    """Return the dates and the weight, by machine and row. With no revenue, lateness is all.

    Each counts in the working time of its machine, and is negative before the start.
    """
    names = [name for name in reader.header.matches if field_of(name) in _WINDOW]
    moments = Moments(reader, names)
    due, deadline, release = (machines.field(reader, name, moments.times) for name in _WINDOW)
    release = np.fmax(release, _filled(material_dates(reader, machines), products.material_date))
    _check_sequence(reader, moments, np.logical_or.reduce(deadline < due))
    weight = machines.field(reader, "weight", lambda name, hours: reader.under(hours).values(name))
    if revenue is None:
        deadline, weight = np.nan_to_num(deadline, nan=np.inf, posinf=np.inf), _filled(weight, 1.0)
    else:
        _warn_of_mass(reader, np.isnan(deadline) & (weight > 0))
        deadline = _filled(deadline, np.where(weight > 0, np.inf, due))
        if (free := (np.isnan(weight) & (deadline == np.inf)).any(axis=0)).any():
            text = "with no deadline and no late penalty, lateness costs nothing for "
            reader.findings.notice("weight", text, quoted(np.compress(free, labels)))
        weight = _filled(weight, default_weight(revenue, due, deadline))
    return {
        "due": due,
        "deadline": deadline,
        "weight": weight,
        "release": _filled(release, 0.0).clip(0),
    }


def _filled(values: np.ndarray, default: np.ndarray | float) -> np.ndarray:
    return np.where(np.isnan(values), default, values)


def _check_sequence(reader: ColumnReader, moments: Moments, early: np.ndarray) -> None:
    dates = moments.dates
    if "due" in dates and "deadline" in dates:
        early = dates["deadline"] < dates["due"]  # Within a weekend, their working times are equal.
    hint = " (a bare date means the end of its day)" if "due" in dates else ""
    for at in np.flatnonzero(early).tolist() if "deadline" in reader else ():
        due = str(reader.cell("due", at))
        text = f"is before the due date {due!r}{hint}; make it the same or later"
        reader.fault("deadline", at, CellError("range", text))


def _warn_of_mass(reader: ColumnReader, endless: np.ndarray) -> None:
    """Warn that a plain "Weight" in a list of goods may be what they weigh, and no penalty."""
    header = reader.header
    plain = header.title("weight").casefold() == "weight" and not header.is_chosen("weight")
    if plain and endless.any() and ("quantity" in header or "product" in header):
        reader.findings.notice(
            "guessed-column",
            f"column {header.name('weight')} is read as a late penalty; if it is a mass, give ",
            ORDERS.choosing("weight", ""),
            column=header.name("weight"),
        )
