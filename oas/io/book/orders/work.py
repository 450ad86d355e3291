"""How long each order takes on each machine."""

from typing import NamedTuple

import numpy as np

from oas.errors import quoted
from oas.io.book.columns.headers import on_machine
from oas.io.book.columns.reader import Amounts, ColumnReader
from oas.io.book.machines import Machines, is_any
from oas.io.book.orders.pieces import Pieces, require_quantity
from oas.io.book.products import Products, piece_times
from oas.io.tables.findings import CellError
from oas.model.calendar import Calendar


class Work(NamedTuple):
    """By machine and row: the time as it was `given`, the `speed` that applies, and the result.

    `processing` is NaN where the machine cannot run the order.
    """

    given: Amounts
    speed: np.ndarray
    processing: np.ndarray


def read_work(reader: ColumnReader, pieces: Pieces, products: Products, machines: Machines) -> Work:
    """Return the times. An order's own outranks its product's, and a whole one a piece's."""

    def own(calendar: Calendar | None) -> np.ndarray:
        whole = reader.under(calendar).amounts("processing")
        return np.array(whole.otherwise(piece_times(reader.under(calendar), whole.absent)))

    given = Amounts(*machines.each(own).swapaxes(0, 1))
    exact = given.absent & products.exact
    given = given.otherwise(Amounts(np.full(exact.shape, np.nan), products.unit_time))
    cells = reader.column("machine")
    left_open = np.array([is_any(x) and x not in machines.names for x in cells], dtype=bool)
    allowed = np.where(left_open, products.allowed, machines.allowed(reader, strict=True))
    by_columns = reader.header.machines("processing")
    for at, (machine, calendar) in enumerate(zip(machines.names, machines.calendars, strict=True)):
        name = on_machine("processing", machine or "".join(by_columns[:1]))
        if name in reader:
            given.whole[at], given.each[at] = reader.under(calendar).amounts(name)
            exact[at] = True
            allowed[at] = (allowed[at] | left_open) & ~given.absent[at]
        elif by_columns and given.absent[at].all():
            allowed[at] = False
            reader.findings.notice(
                "machine", f"no column gives times on {machine!r}, so it is idle"
            )
    speed = np.where(exact, 1.0, machines.speed[:, None])
    if (allowed & (speed != machines.speed[:, None])).any():
        text = "a time that is given for one machine is not divided by that machine's speed"
        reader.findings.notice("speed", text)
    by_piece = (allowed & ~np.isnan(given.each)).any(axis=0)
    require_quantity(reader, by_piece & np.isnan(pieces.left), "a time for each piece")
    _report_gaps(reader, allowed & given.absent, products, machines)
    return Work(given, speed, np.where(allowed, pieces.of(given) / speed, np.nan))


def _report_gaps(
    reader: ColumnReader, gaps: np.ndarray, products: Products, machines: Machines
) -> None:
    """Say for each order with no time where it should have stood."""
    sources = [name for name in ("processing", "unit_time", "rate") if name in reader]
    rows = np.logical_or.reduce(gaps)
    rows[[at for name in sources for at in reader.filled(name)]] = False  # Those are bad cells.
    if products.given and "product" in reader:
        reported = set()
        for at, product in reader.filled("product").items():
            if rows[at] and product not in reported:
                reported.add(product)
                where = f" on {quoted(np.compress(gaps[:, at], machines.names))}"
                where *= not np.isnan(products.unit_time[:, at]).all()
                text = f"has no time{where} in the product table"
                text = text if products.listed[at] else "is not in the product table"
                reader.fault("product", at, CellError("no-time", f"{text}; add its time or rate"))
            rows[at] = False
    for at in np.flatnonzero(rows).tolist() if not sources else ():
        reader.findings.fault("no-time", reader.rows[at].number, " has no time; give it one")
    for name in sources[:1]:
        reader.insist(name, rows)
