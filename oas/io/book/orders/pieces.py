"""How much of each order is left to make, in any unit of measure that a time or a price is for."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from oas.io.book.columns.fields import ORDERS
from oas.io.book.columns.header_check import naming
from oas.io.book.columns.hints import advised, fitting_columns, sample
from oas.io.book.columns.measures import (
    METRE_OR_THOUSAND,
    PIECE,
    conversion,
    measure_of,
    ratio,
    standard_unit,
)
from oas.io.book.columns.reader import Amounts, ColumnReader, first_named
from oas.io.book.output import Packing, merged, read_packing
from oas.io.book.products.facts import Products
from oas.io.tables.findings import CellError, Findings


class Pieces(NamedTuple):
    """By row: the quantity left, or NaN where that is not known, and its share of the order.

    `unit` is what the quantity counts, and the other three are the `Packing` that converts it.
    """

    left: np.ndarray
    share: np.ndarray
    unit: np.ndarray
    size: np.ndarray
    outer: np.ndarray
    inner: np.ndarray

    def factors(self, wanted: np.ndarray | str) -> np.ndarray:
        """Return how many of each `wanted` unit there are in one ordered unit, or else NaN."""
        return _conversions(self.unit, wanted, Packing(self.size, self.outer, self.inner))

    def left_in(
        self, reader: ColumnReader, wanted: np.ndarray, rows: np.ndarray, what: str
    ) -> np.ndarray:
        """Return what is left in the units that `what` is for, such as "time" or "price".

        Among the marked `rows`, a conversion gets a notice, and one that cannot be made is a fault.
        """
        rows, doubtful = rows & ~np.isnan(self.left), wanted == METRE_OR_THOUSAND
        for place in zip(*np.nonzero(rows & doubtful), strict=True):
            if "m" not in (standard_unit(x[place[-1]]) for x in (self.unit, self.inner)):
                _refuse_per_m(reader, what)
                rows[place] = False
        wanted = np.where(doubtful, "m", wanted)
        factors = self.factors(wanted)
        plain = (factors == 1) & ((self.unit == wanted) | np.isin(self.unit + wanted, ["", PIECE]))
        said = set()
        for place in zip(*np.nonzero(rows & ~plain), strict=True):
            at, factor = int(place[-1]), factors[place]
            unit, per = self.unit[at], wanted[place]
            if np.isnan(factor):
                _refuse_unit(reader, at, unit, per, what)
            elif (unit, per) not in said:
                said.add((unit, per))
                if not unit:
                    _refuse_unread_units(reader, per, what)
                reader.findings.notice("measure", _assumption(unit, per, factor, what))
        return self.left * np.nan_to_num(factors, nan=1)

    def of(self, amounts: Amounts, count: np.ndarray) -> np.ndarray:
        """Return the time or the money for what is left, which is `count` of its pieces."""
        return np.where(np.isnan(amounts.whole), amounts.each * count, amounts.whole * self.share)

    def in_one_unit(self, products: list[str]) -> np.ndarray:
        """Return what is left in the stock unit, with one unit for all orders of a product."""
        factors = np.nan_to_num(self.factors(""), nan=1)
        units = np.where(factors == 1, self.unit, self.inner)
        first: dict[str, str] = {}
        mixed = {
            x for x, unit in zip(products, units, strict=True) if first.setdefault(x, unit) != unit
        }
        for at in np.flatnonzero(np.isin(products, [*mixed])).tolist():
            factors[at] *= ratio(units[at], standard_unit(units[at]))
        return self.left * factors


def read_pieces(reader: ColumnReader, products: Products) -> Pieces:
    """Return what is left. A quantity that nothing is counted from may be any text."""
    in_part = reader.filled("done") or reader.filled("remaining")
    lenient = reader if in_part else replace(reader, findings=Findings(reader.table.place))
    name = _quantity_field(reader)
    quantity, unit = lenient.quantities(name, reader.measures("uom"))
    packing = merged(_own_packing(reader, quantity), products.packing)
    packing = packing._replace(inner=first_named(reader.measures("stock_uom"), packing.inner))
    unconverted = np.where(np.isnan(packing.size), reader.measures("stock_uom"), "")
    unit = first_named(unit, unconverted, products.unit)
    if not in_part:
        return Pieces(quantity, np.ones(len(quantity)), unit, *packing)
    done, remaining = (_in_unit(reader, x, unit, packing) for x in ("done", "remaining"))
    require_quantity(reader, (done > 0) & np.isnan(quantity) & np.isnan(remaining), "'done'")
    quantity = quantity if name == "quantity" else np.full(len(done), np.nan)
    for at in np.flatnonzero((done > quantity) & (packing.size > 1)).tolist():
        text = "is more than was ordered; if it is in the stock unit, say so, as in 'Done (pcs)'"
        reader.fault("done", at, CellError("measure", text))
    left = np.where(np.isnan(remaining), quantity - np.nan_to_num(done), remaining)
    ordered = np.where(np.isnan(quantity), remaining + np.nan_to_num(done), quantity)
    share = np.divide(left, ordered, out=np.ones(len(left)), where=ordered > 0)
    return Pieces(left, share, unit, *packing)


def require_quantity(reader: ColumnReader, rows: np.ndarray, because: str) -> None:
    """Record why the marked rows have no quantity, which `because` needs."""
    name = _quantity_field(reader)
    if name in reader:
        marked = np.flatnonzero(rows).tolist()
        reader.parsed(name, {at: reader.cell(name, at) for at in marked}, reader.quantity)
    elif rows.any():
        reader.findings.fault(
            "no-column",
            reader.header.row.number,
            f": no column for 'quantity', which {because} needs; add one, or ",
            *naming(reader.table, reader.header, "quantity"),
        )


def _quantity_field(reader: ColumnReader) -> str:
    return "quantity" if "quantity" in reader else "remaining"


def _own_packing(reader: ColumnReader, quantity: np.ndarray) -> Packing:
    """Return the order table's conversion factors, or those that its stock quantities imply."""
    stock, unit = reader.quantities("stock_quantity")
    known = (stock > 0) & (quantity > 0) & ("quantity" in reader)
    size = np.divide(stock, quantity, out=np.full(len(stock), np.nan), where=known)
    return merged(read_packing(reader), Packing(size, np.full(len(size), "", dtype=object), unit))


def _in_unit(reader: ColumnReader, name: str, unit: np.ndarray, packing: Packing) -> np.ndarray:
    """Return a further field of quantities in the unit of the order's own."""
    number, its = reader.quantities(
        name, reader.measures("uom") if name == _quantity_field(reader) else ""
    )
    factors = np.where(its == "", 1, _conversions(unit, its, packing))
    for at in np.flatnonzero(np.isnan(factors) & ~np.isnan(number)).tolist():
        text = f"is in {its[at]!r} and the quantity in {unit[at]!r}; give both in one unit"
        reader.fault(name, at, CellError("measure", text))
    return number / factors


def _conversions(unit: np.ndarray, wanted: np.ndarray | str, packing: Packing) -> np.ndarray:
    plain = all(conversion("", x, np.nan, "", "") == 1 for x in {*np.ravel(wanted).tolist()})
    if plain and (unit == "").all() and np.isnan(packing.size).all():
        return np.ones(np.broadcast(unit, wanted).shape)
    with np.errstate(invalid="ignore"):
        return np.vectorize(conversion, otypes=[float])(unit, wanted, *packing)


def _assumption(unit: str, per: str, factor: float, what: str) -> str:
    if factor != 1:
        units = "pieces" if per == PIECE else per or "stock units"
        amount = f"{factor:,.6g} × {units}" if units[0].isdigit() else f"{factor:,.6g} {units}"
        return f"quantities are converted for the {what}: 1 {unit or 'ordered unit'} is {amount}"
    if unit:
        return f"a {what} that names no unit of measure is taken to be for 1 {unit}"
    return f"quantities that name no unit of measure are taken to be in {per}, as the {what} is"


def _refuse_unit(reader: ColumnReader, at: int, unit: str, per: str, what: str) -> None:
    parts: list[object] = [f"is in {unit!r}, but its {what} is by the {per or 'stock unit'}; "]
    parts += ["give both in one unit, or add a column 'Conversion factor'"]
    if titles := advised(reader.table, reader.header, "conversion"):
        parts += [f". If that is {titles[0]!r}, give ", ORDERS.choosing("conversion", titles[0])]
    elif at in reader.filled("uom"):
        parts += [". If the two units are the same, give ", ORDERS.choosing("uom", "")]
    reader.fault(_quantity_field(reader), at, CellError("measure", *parts))


def _refuse_per_m(reader: ColumnReader, what: str) -> None:
    reader.findings.fault(
        "measure",
        reader.header.row.number,
        f": a {what} is 'per M', which may mean per thousand or per metre; "
        "write 'per 1000 pcs' or 'per metre' in its place",
    )


def _refuse_unread_units(reader: ColumnReader, per: str, what: str) -> None:
    """Record a fault if quantities would be taken to be in `per`, against an unread column."""
    header = reader.header
    if "uom" in header or "uom" in header.switched_off:
        return
    for at in fitting_columns(reader.rows, header, "uom")[:1]:
        if {*map(measure_of, sample(reader.rows, at))} != {per}:
            reader.findings.fault(
                "measure",
                header.row.number,
                f": the {what} is by the {per or 'stock unit'}, and the quantities name no unit. "
                f"If column {header.row.name(at)} has their units, give ",
                ORDERS.choosing("uom", str(header.row.cells[at])),
                "; otherwise give ",
                ORDERS.choosing("uom", ""),
            )
