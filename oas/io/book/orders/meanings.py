"""Headers that may mean two things, settled by the cells below them."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from oas.io.book.columns.fields import ORDERS
from oas.io.book.columns.headers import Header
from oas.io.book.columns.hints import is_amount, mostly
from oas.io.book.columns.misfits import without_misfits
from oas.io.book.columns.reader import NO, YES, cell_pace
from oas.io.book.columns.rows import Listing, rows_by
from oas.io.book.columns.spelling import Meaning, Rank, keys
from oas.io.book.columns.units import CURRENCY, measure_in
from oas.io.tables.dates import looks_like_date
from oas.io.tables.findings import CellError
from oas.io.tables.numbers import NumberReader

_BARE_LINE = ("line", "linie", "ligne", "linea")
_BARE_PRICE = ("price", "preis", "prix", "precio")
_LINE_NUMBER = re.compile(r"\d{1,6}(\.\d{1,3})?")
_AMOUNTS: tuple[str, ...] = ("quantity", "done", "remaining", "unit_time", "rate", "setup")
_AMOUNTS += ("unit_price", "revenue", "setup_cost", "rejection_penalty")
# A total may be rounded by this share.
_ROUNDING = 0.01
# One reading of a price is believed if it makes the earnings an hour this much more even.
_CLEARLY = 1.5


def settle_meanings(
    orders: Listing, several_lines: bool, machines: Sequence[str] | None
) -> Listing:
    """Return the listing with each doubtful column given to the field that its cells suit."""
    steps: list[Callable[[Listing], Header]] = [
        _by_kind_of_cell,
        lambda listing: without_misfits(listing).header,
        _stock_quantity,
        _capable,
        _item,
        lambda listing: _line(listing, several_lines, machines or ()),
        _rate,
        _price,
        _order_totals,
    ]
    for step in steps:
        orders = replace(orders, header=step(orders))
    return orders


def _is_open(header: Header, name: str, *spellings: str) -> bool:
    """Say whether a field has a column that the user did not choose, under one of the spellings."""
    if name not in header or header.is_chosen(name):
        return False
    return not spellings or keys(header.title(name))[0] in spellings


def _numbers(orders: Listing, name: str) -> np.ndarray:
    """Return a field's numbers as far as they can be guessed, and else NaN."""
    numbers, values = NumberReader(None, points=True, likely="."), np.full(len(orders.rows), np.nan)
    for at, cell in orders.filled(name).items():
        with suppress(CellError):
            values[at] = numbers.money(cell)
    return values


def _by_kind_of_cell(orders: Listing) -> Header:
    """Leave a column of dates or of words unread, although its header names an amount."""
    header = orders.header
    for name in _AMOUNTS:
        if not _is_open(header, name):
            continue
        cells = [str(cell) for cell in replace(orders, header=header).filled(name).values()]
        unusual = (
            name not in ("setup", "revenue") or header.matches[name].meaning.rank == Rank.OTHER
        )
        # With no quantity, a column such as "Completed" may well be in per cent.
        uncounted = "quantity" not in header and header.matches[name].meaning.rank == Rank.OTHER
        if name == "done" and any(
            "%" in x or (uncounted and x.isdigit()) for x in cells if x != "0"
        ):
            header = header.doubting(name, "progress")
        elif unusual and cells and not mostly(is_amount, cells):
            ticks = name == "done" and all(
                x.lower() in YES + NO or looks_like_date(x) for x in cells
            )
            header = header.without(name) if ticks else header.doubting(name)
    return header


def _stock_quantity(orders: Listing) -> Header:
    """Leave "Stock Qty" unread unless the orders have units, since it may be what lies in stock."""
    header = orders.header
    if "stock_quantity" not in header or not header.matches["stock_quantity"].meaning.guess:
        return header
    at = header.column("stock_quantity")
    if "uom" in header and "stock_uom" in header:
        return header.reading(at, "stock_quantity")
    own_units = "uom" in header or measure_in(header.title("quantity"))
    return header if own_units else header.doubting("stock_quantity")


def _capable(orders: Listing) -> Header:
    """Leave "Capable" unread if no column names the machine that the flag is about."""
    header = orders.header
    if "capable" in header and "machine" not in header:
        return header.reading(header.column("capable"), None)
    return header


def _item(orders: Listing) -> Header:
    """Read a numbered "Item" as the line, as in SAP, if another column names the product."""
    header = orders.header
    rivals = len(header.candidates.get("product", ())) > 1 and "line" not in header
    numbered = all(map(_LINE_NUMBER.fullmatch, orders.column("product")))
    if rivals and numbered and _is_open(header, "product", "item"):
        return header.reading(header.column("product"), "line")
    return header


def _line(orders: Listing, several_lines: bool, machines: Sequence[str]) -> Header:
    """Settle whether "Line" numbers the lines of an order, or names a production line."""
    header = orders.header
    if not _is_open(header, "line", *_BARE_LINE):
        return header
    cells = {str(cell).casefold() for cell in orders.filled("line").values()}
    numbered = all(map(_LINE_NUMBER.fullmatch, cells))
    if numbered and (several_lines or all(cell.endswith("0") for cell in cells)):
        return header
    if "machine" in header or len(cells) < 2:
        return header.reading(header.column("line"), None)
    if not numbered and cells <= {name.casefold() for name in machines}:
        return header.reading(header.column("line"), "machine")
    return header.doubting("line", "machine")


def _rate(orders: Listing) -> Header:
    """Settle whether "Rate" is pieces an hour, or the unit price, as in ERPNext and NetSuite."""
    header = orders.header
    if not _is_open(header, "rate", "rate") or header.unit("rate"):
        return header
    if any(map(cell_pace, orders.column("rate"))):
        return header
    rate, quantity, total = (_numbers(orders, x) for x in ("rate", "quantity", "revenue"))
    adds_up = 2 * np.isclose(rate * quantity, total, rtol=_ROUNDING).sum() > len(total)
    if adds_up or any(map(CURRENCY.search, [header.title("rate"), *orders.column("rate")])):
        return header.reading(header.column("rate"), "unit_price")
    if orders.has_value("processing", "unit_time").all():
        return header.doubting("rate", "unit_price")
    column = header.name("rate")
    orders.findings.notice(
        "guessed-column",
        f"column {column} is read as pieces in a unit of time; if it is a price, give ",
        ORDERS.choosing("unit_price", header.title("rate")),
        column=column,
    )
    return header


def _price(orders: Listing) -> Header:
    """Settle whether "Price" is for one piece or for the whole order."""
    header = orders.header
    name = next((x for x in ("revenue", "unit_price") if _is_open(header, x, *_BARE_PRICE)), None)
    if name is None:
        return header
    at, column = header.column(name), header.name(name)
    each = header.reading(at, "unit_price")
    whole = header.reading(at, "revenue", Meaning(Rank.FALLBACK))
    if not header.has_quantity:
        return header if "revenue" in header else whole
    if "revenue" in each or "price_per" in header or "price_uom" in header:
        return each
    if "unit_price" in header.reading(at, None):
        return whole
    by_piece = _is_by_piece(orders, _numbers(orders, name))
    meant, other = ("one piece", "revenue") if by_piece else ("the whole order", "unit_price")
    orders.findings.notice(
        "guessed-column",
        f"column {column} is read as the price of {meant}; if that is wrong, give ",
        ORDERS.choosing(other, header.title(name)),
        column=column,
    )
    return each if by_piece else whole


def check_price_unit(orders: Listing) -> None:
    """Record a fault if "Price" stands beside "Price Unit", and is not that times the quantity."""
    header = orders.header
    if not (
        _is_open(header, "revenue", *_BARE_PRICE) and _is_open(header, "unit_price", "priceunit")
    ):
        return
    total = _numbers(orders, "unit_price") * _numbers(orders, "quantity")
    adds_up = np.isclose(total, _numbers(orders, "revenue"), rtol=_ROUNDING)
    if adds_up[orders.has_value("unit_price")].all():
        return
    orders.findings.fault(
        "measure",
        header.row.number,
        f": if column {header.name('revenue')} is for as many units as "
        f"{header.name('unit_price')} says, give ",
        ORDERS.choosing("price_per", header.title("unit_price")),
        "; if it is for the whole order, give ",
        ORDERS.choosing("revenue", header.title("revenue")),
        column=header.name("revenue").number,
    )


def _is_by_piece(orders: Listing, price: np.ndarray) -> bool:
    """Say whether the prices are for one piece.

    The reading wins under which a product's unit price is the more even from order to order, or
    else the one under which the earnings of an hour are.
    """
    quantity = np.fmax(_numbers(orders, "quantity"), _numbers(orders, "remaining"))
    hours = _numbers(orders, "processing")
    with np.errstate(divide="ignore", invalid="ignore"):
        evidence = [
            (orders.column("product") if "product" in orders else [], price, price / quantity),
            ([""] * len(price), price * quantity / hours, price / hours),
        ]
        for groups, *readings in evidence:
            each, whole = (_spread(np.log(values), groups) for values in readings)
            if max(each, whole) > _CLEARLY * min(each, whole) + _ROUNDING:
                return each < whole
    return "processing" not in orders


def _spread(values: np.ndarray, groups: list[str]) -> float:
    """Return how far the values lie from the middle of their groups, in all."""
    members = (values[rows][np.isfinite(values[rows])] for rows in rows_by(groups).values())
    return sum(float(abs(x - np.median(x)).sum()) for x in members if x.size)


def _order_totals(orders: Listing) -> Header:
    """Notice a revenue that repeats a whole order's total on each line, and prefer unit prices."""
    header = orders.header
    if not _is_open(header, "revenue"):
        return header
    total = orders.column("revenue")
    several = [rows for rows in rows_by(orders.column("order")).values() if len(rows) > 1]
    if not several or any(
        {total[at] for at in rows[1:]} - {"", total[rows[0]]} for rows in several
    ):
        return header
    column = header.name("revenue")
    own = _numbers(orders, "unit_price") * _numbers(orders, "quantity")
    firsts = [rows[0] for rows in several]
    if np.isclose(own, _numbers(orders, "revenue"), rtol=_ROUNDING)[firsts].all():
        return header
    if "unit_price" in header:
        text = f"column {column} is the total of each whole order, so the unit prices are used"
        orders.findings.notice("guessed-column", text, column=column)
        return header.without("revenue")
    text = f"column {column} is the same for all lines of an order, and each line earns all of it"
    orders.findings.notice("guessed-column", text, column=column)
    return header
