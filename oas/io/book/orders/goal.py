"""What an order table is read as, and what of it then goes unused."""

from dataclasses import replace

import numpy as np

from oas.errors import quoted, warn
from oas.io.book.columns.fields import ANY_HEADER, ORDERS
from oas.io.book.columns.header_check import check_header
from oas.io.book.columns.headers import Header, field_of
from oas.io.book.columns.hints import advised, is_amount, mostly
from oas.io.book.columns.rows import Listing
from oas.io.book.columns.unused import warn_of_unused
from oas.io.book.orders.table import Orders
from oas.notices import Keyword

_MONEY = ("revenue", "unit_price", "rejection_penalty")
_OF_NO_USE = {"lateness": _MONEY, "count": (*_MONEY, "setup_cost", "deadline", "weight")}


def settle_goal(orders: Listing, products: Listing | None, goal: str | None) -> tuple[str, Listing]:
    """Return the goal, and the listing without the fields that it has no use for."""
    header = orders.header
    by_piece = orders.filled("unit_price") or (products and products.filled("unit_price"))
    priced = orders.filled("revenue") or (header.has_quantity and by_piece)
    if goal is None and not (priced or ("revenue" in header and not orders.rows)):
        _warn_of_lateness(orders)
        goal = "lateness"
    elif goal == "revenue" and not (priced or by_piece):
        check_header(
            orders.table, header.without("revenue") if orders.rows else header, ["revenue"]
        )
    unwanted = unwanted_fields(goal or "")
    names = [name for name in header.candidates if field_of(name) in unwanted]
    return goal or "revenue", replace(orders, header=header.without(*names))


def as_used(orders: Orders) -> Header:
    """Return the header without the columns that others overruled, and say what is not used."""
    header, listing, more = orders.header, orders.listing, []
    if "processing" in header and listing.has_value("processing").all():
        for name in ("unit_time", "rate"):
            if name in header:
                overruled = header.name("processing")
                text = f"column {header.name(name)} is not used: to prefer it to {overruled}, give "
                more += [[text, ORDERS.choosing("processing", "")]] * bool(listing.filled(name))
                header = header.without(name)
        if not more and _is_only_shown(orders):
            more.append(
                [
                    f"column {header.name('quantity')} does not change the times: "
                    f"if {header.name('processing')} is for one piece, give ",
                    ORDERS.choosing("unit_time", header.title("processing")),
                ]
            )
    idle = idle_fields(orders)
    if "per_cycle" in idle and listing.filled("per_cycle"):
        more.append([f"column {header.name('per_cycle')} is not used: it goes with a cycle time"])
    header = header.without(*idle)
    warn_of_unused(listing.table, header, listing.rows, more)
    return header


def idle_fields(orders: Orders) -> list[str]:
    """Return the fields that bear on no order, in whichever table they stand."""
    pieces, idle = orders.pieces, []
    if np.isnan(orders.work.cycles).all():
        idle.append("per_cycle")
    # A factor such as "Pieces per box" says nothing of a quantity that names no unit.
    if not ((pieces.size > 0) & ((pieces.unit != "") | (pieces.outer == ""))).any():
        idle.append("conversion")
    if orders.prices is None or np.isnan(orders.prices.given.each).all():
        idle += ["price_per", "price_uom"]
    return idle


def unwanted_fields(goal: str) -> tuple[str, ...]:
    """Return the fields that a goal has no use for."""
    return _OF_NO_USE.get(goal, ())


def _is_only_shown(orders: Orders) -> bool:
    """Say whether the book has quantities that change no time, perhaps by mistake."""
    header, listing = orders.header, orders.listing
    if header.is_chosen("processing") or not (orders.pieces.left > 1).any():
        return False
    return "quantity" in listing and bool(np.isnan(orders.work.given.each).all())


def _warn_of_lateness(orders: Listing) -> None:
    header = orders.header
    read = {x.column for name, x in header.matches.items() if name not in _MONEY}
    columns = {
        str(header.row.cells[at]): [
            str(row.cells[at]) for row in orders.rows if row.cells[at] != ""
        ]
        for at in range(header.row.width)
        if at not in read
    }
    numbers = [title for title, cells in columns.items() if cells and mostly(is_amount, cells)]
    advice: list[object] = [Keyword("goal", "lateness"), " says that this is meant"]
    if numbers:
        fields = ["revenue", *["unit_price"] * header.has_quantity]
        fits = ((x, title) for x in fields for title in advised(orders.table, header, x))
        field, hint = next(fits, ("revenue", ANY_HEADER))
        what = field.replace("_", " ")
        text = f"the numbers in {quoted(numbers)} are not used; if one is the {what}, "
        how = "name it with " if hint == ANY_HEADER else "give "
        advice = [text, how, ORDERS.choosing(field, hint)]
    warn(
        orders.table.place,
        ": there is no revenue, so every order is made, with the least lateness; ",
        *advice,
        code="goal",
    )
