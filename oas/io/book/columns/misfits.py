"""Columns whose header names a field, but whose cells show that they hold something else."""

import re
from dataclasses import replace

from oas.io.book.columns.hints import is_amount, is_flag, mostly, sample, suits
from oas.io.book.columns.measures import is_measure
from oas.io.book.columns.rows import Listing
from oas.io.book.columns.shares import PER_CENT
from oas.io.book.columns.spelling import keys
from oas.io.book.columns.units import pace_in
from oas.io.tables.dates import looks_like_date

_CHECKED = (
    *("uom", "stock_uom", "rate_uom", "price_uom", "conversion", "stock_quantity", "per_cycle"),
    *("scrap", "yield", "efficiency", "capable", "material_date", "alternative_machine"),
)
# One of these may as well be a part of the plant, or a count.
_BARE_UNIT = ("unit", "units", "einheit", "me", "um", "unite", "unidad")
_A_RATE = re.compile("rate|quote|taux|allowance", re.IGNORECASE)


def without_misfits(listing: Listing) -> Listing:
    """Return the listing with such columns unread. A column that the user chose is always read."""
    header = listing.header
    for at, name in listing.header.used.items():
        if name not in _CHECKED or (header.is_chosen(name) and header.column(name) == at):
            continue
        title, cells = str(header.row.cells[at]), sample(listing.rows, at)
        if name == "uom" and mostly(pace_in, cells):
            header = header.reading(at, "rate_uom")
        elif name == "uom" and keys(title)[0] in _BARE_UNIT and not mostly(_may_be_a_unit, cells):
            header = header.reading(at, None)
        elif cells and not _fits(listing, name, title, cells):
            header = header.reading(at, name).doubting(name)
    return replace(listing, header=header)


def _may_be_a_unit(text: str) -> bool:
    """An unknown code such as "ROL" is likely a unit, and "Plant 2" is not."""
    return is_measure(text) or (text.isalpha() and len(text) in (2, 3))


def _fits(listing: Listing, name: str, title: str, cells: list[str]) -> bool:
    if name == "material_date":
        # Beside due dates, a number under such a header is more likely a quantity in stock.
        plain = mostly(is_amount, listing.column("due")) and not all(map(is_flag, cells))
        return any(map(looks_like_date, cells)) or (plain and mostly(is_amount, cells))
    if name == "alternative_machine":
        return not all(cell.isalpha() and len(cell) > 1 and is_flag(cell) for cell in cells)
    if name == "capable":
        return mostly(is_flag, cells)
    if name in ("scrap", "yield") and not (PER_CENT.search(title) or _A_RATE.search(title)):
        # Under such a plain header, whole numbers may be a count of pieces.
        counts = {cell for cell in cells if cell.isdecimal()} - {"0", "1" * (name == "yield")}
        return not counts and mostly(is_amount, cells)
    return suits(listing.header.spec(name).holds, cells)
