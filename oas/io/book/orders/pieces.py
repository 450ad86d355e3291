"""How many pieces of each order are left to make."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from oas.io.book.columns.fields import ANY_HEADER, ORDERS
from oas.io.book.columns.hints import likeliest
from oas.io.book.columns.reader import Amounts, ColumnReader
from oas.io.tables.findings import Findings


class Pieces(NamedTuple):
    """By row: the pieces left, or NaN where that is not known, and their share of the order."""

    left: np.ndarray
    share: np.ndarray

    def of(self, amounts: Amounts) -> np.ndarray:
        """Return the time or the money for what is left."""
        return np.where(
            np.isnan(amounts.whole), amounts.each * self.left, amounts.whole * self.share
        )


def read_pieces(reader: ColumnReader) -> Pieces:
    """Return what is left. A quantity that nothing is counted from may be any text."""
    if not (reader.filled("done") or reader.filled("remaining")):
        quiet = replace(reader, findings=Findings(reader.table.place))
        return Pieces(quiet.values("quantity"), np.ones(len(reader.rows)))
    quantity, done, remaining = map(reader.values, ("quantity", "done", "remaining"))
    require_quantity(reader, (done > 0) & np.isnan(quantity) & np.isnan(remaining), "'done'")
    left = np.where(np.isnan(remaining), quantity - np.nan_to_num(done), remaining)
    ordered = np.where(np.isnan(quantity), remaining + np.nan_to_num(done), quantity)
    return Pieces(left, np.divide(left, ordered, out=np.ones(len(left)), where=ordered > 0))


def require_quantity(reader: ColumnReader, rows: np.ndarray, because: str) -> None:
    """Record why the marked rows have no quantity, which `because` needs."""
    name = "quantity" if "quantity" in reader else "remaining"
    if name in reader:
        marked = np.flatnonzero(rows).tolist()
        reader.parsed(name, {at: reader.cell(name, at) for at in marked}, reader.numbers.count)
    elif rows.any():
        hint = likeliest(reader.table, reader.header, ["quantity"]).get("quantity", ANY_HEADER)
        reader.findings.fault(
            "no-column",
            reader.header.row.number,
            f": no column for 'quantity', which {because} needs; add one, or name it with ",
            ORDERS.choosing("quantity", hint),
        )
