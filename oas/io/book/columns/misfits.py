"""Columns whose header names a field, but whose cells show that they hold something else."""

import re
from dataclasses import replace

from oas.io.book.columns.headers import Header
from oas.io.book.columns.hints import is_amount, is_flag, mostly, sample, suits
from oas.io.book.columns.measures import is_measure
from oas.io.book.columns.rows import Listing
from oas.io.book.columns.shares import PER_CENT
from oas.io.book.columns.spelling import Rank, keys
from oas.io.book.columns.units import CURRENCY, measure_in, pace_in
from oas.io.tables.dates import looks_like_date

_CHECKED = (
    *("uom", "stock_uom", "rate_uom", "price_uom", "conversion", "stock_quantity", "per_cycle"),
    *("scrap", "yield", "efficiency", "capable", "material_date", "alternative_machine"),
    "price_per",
)
# A column with one of these headers may also hold a part of the plant, or a count.
_BARE_UNIT = ("unit", "units", "einheit", "me", "um", "unite", "unidad")
_A_SHARE = re.compile(r".*%|0|0?[.,]\d+|1[.,]0+")
_A_DATE = re.compile(r"(?<![a-z])(date|eta)(?![a-z])", re.IGNORECASE)
_A_RATE = re.compile("rate|quote|taux|allowance", re.IGNORECASE)


def without_misfits(listing: Listing) -> Listing:
    """Return the listing with such columns unread, or given to the field that their cells suit.

    A column that the user chose is always read.
    """
    header = _with_price_unit(listing)
    for at, name in header.used.items():
        if name not in _CHECKED or (header.is_chosen(name) and header.column(name) == at):
            continue
        title, cells = str(header.row.cells[at]), sample(listing.rows, at)
        if name == "uom" and mostly(pace_in, cells):
            header = _moved(header, at, "rate_uom")
        elif _is_something_else(name, title, cells):
            header = header.reading(at, None)
        elif name == "price_per" and mostly(_is_unit_of_price, cells):
            header = _moved(header, at, "price_uom")
        elif cells and not _fits(listing, name, title, cells):
            header = header.reading(at, name).doubting(name)
    return replace(listing, header=header)


def _with_price_unit(listing: Listing) -> Header:
    """Return the header with "Price Unit" settled.

    In Odoo that column is the unit price. In SAP it stands beside the price, and says how many
    units the price is for.
    """
    header = listing.header
    prices = header.candidates.get("unit_price", [])
    for meaning, at in prices:
        if keys(str(header.row.cells[at]))[0] == "priceunit" and meaning.rank != Rank.CHOSEN:
            cells = sample(listing.rows, at)
            unwanted = "price_per" in header.switched_off and (
                len(prices) > 1 or "revenue" in header
            )
            counts = len(prices) > 1 and _are_powers_of_ten(cells)
            if unwanted or counts or mostly(_is_unit_of_price, cells):
                return _moved(header, at, "price_per")
    return header


def _moved(header: Header, at: int, name: str) -> Header:
    """Give a column to a field, unless the user switched that field off or chose its column."""
    return header.reading(
        at, None if name in header.switched_off or header.is_chosen(name) else name
    )


def _is_something_else(name: str, title: str, cells: list[str]) -> bool:
    """Say whether a column cannot be its field, so that it is not even advised."""
    if name == "uom":
        return keys(title)[0] in _BARE_UNIT and not mostly(_may_be_a_unit, cells)
    # A header such as "Scrap (kg)" names an amount, which is no share.
    amount = bool(measure_in(title) or CURRENCY.search(title)) and not PER_CENT.search(title)
    return name in ("scrap", "yield") and amount


def _are_powers_of_ten(cells: list[str]) -> bool:
    return all(re.fullmatch(r"10{0,6}|10{0,2}[., ]000", cell) for cell in cells)


def _is_unit_of_price(text: str) -> bool:
    """Say whether a cell is like "kg" or "per 1000 pcs"."""
    return is_measure(text) or bool(pace_in(text))


def _may_be_a_unit(text: str) -> bool:
    """Say whether a cell may be a unit: an unknown code such as "ROL" may, but not "Plant 2"."""
    return is_measure(text) or (text.isalpha() and len(text) in (2, 3))


def _fits(listing: Listing, name: str, title: str, cells: list[str]) -> bool:
    if name == "material_date":
        # A number is a time only if the header says so, or the due times are numbers too.
        # Otherwise it is more likely a quantity in stock.
        plain = bool(_A_DATE.search(title)) or mostly(is_amount, listing.column("due"))
        plain &= not all(map(is_flag, cells))
        return any(map(looks_like_date, cells)) or (plain and mostly(is_amount, cells))
    if name == "alternative_machine":
        return not all(cell.isalpha() and len(cell) > 1 and is_flag(cell) for cell in cells)
    if name == "capable":
        return mostly(is_flag, cells)
    if name == "price_per":
        return _are_powers_of_ten(cells)
    if name in ("scrap", "yield") and not (PER_CENT.search(title) or _A_RATE.search(title)):
        # Under such a plain header, any other number may be an amount that was made or lost.
        return all(_A_SHARE.fullmatch(x) or (x, name) == ("1", "yield") for x in cells)
    return suits(listing.header.spec(name).holds, cells)
