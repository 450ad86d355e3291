"""Columns of shares, such as scrap and efficiency, which may be in per cent or be fractions."""

import re

import numpy as np

from oas.io.book.columns.reader import ColumnReader
from oas.io.tables.findings import CellError
from oas.io.tables.table import Cell

PER_CENT = re.compile("%|percent|per cent|pct|prozent", re.IGNORECASE)
# A plain number above this cannot be a fraction, so its whole column is in per cent.
_LARGEST_FRACTION = {"scrap": 0.999, "yield": 1.0, "efficiency": 2.0}


def read_shares(reader: ColumnReader, name: str) -> np.ndarray:
    """Return a field as fractions, with NaN where it is empty or bad."""

    def number(cell: Cell) -> float:
        return reader.numbers.number(cell.rstrip("% ") if isinstance(cell, str) else cell)

    shares = reader.values(name, number)
    signed = np.array(["%" in text for text in reader.column(name)], dtype=bool)
    plain = shares[~signed & (shares > 0)]
    headed = bool(PER_CENT.search(reader.header.title(name)))
    # Half a per cent is likely as scrap, but not as a yield or an efficiency.
    per_cent = (headed and name == "scrap") or (plain > _LARGEST_FRACTION[name]).any()
    if plain.size and not (headed and per_cent):
        column, meant = reader.header.name(name), plain[0] * (1 if per_cent else 100)
        text = f"in column {column}, {plain[0]:g} is read as {meant:g} %"
        reader.findings.notice("share", text, column=column)
    shares = np.where(signed | per_cent, shares / 100, shares)
    wrong, text = {
        "scrap": (shares >= 1, "must be below 100 %"),
        "yield": ((shares == 0) | (shares > 1), "must be above 0, and at most 100 %"),
        "efficiency": (shares == 0, "must be above 0"),
    }[name]
    for at in np.flatnonzero(wrong).tolist():
        reader.fault(name, at, CellError("range", text))
    return np.where(wrong, np.nan, shares)


def good_shares(reader: ColumnReader) -> np.ndarray:
    """Return the share of what is made that is good: `yield`, or what `scrap` leaves, or NaN."""
    good, left = read_shares(reader, "yield"), 1 - read_shares(reader, "scrap")
    for at in np.flatnonzero(abs(good - left) > 1e-6).tolist():
        text = "and the scrap do not add up to 100 %; keep one, or give "
        reader.fault(
            "yield", at, CellError("range", text, reader.header.schema.choosing("yield", ""))
        )
    return np.where(np.isnan(good), left, good)
