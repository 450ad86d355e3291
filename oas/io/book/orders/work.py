"""How long each order takes on each machine."""

from typing import NamedTuple

import numpy as np

from oas.errors import quoted
from oas.io.book.columns.headers import TIMES, on_machine
from oas.io.book.columns.reader import BATCH, CYCLE, Amounts, ColumnReader, Quantities
from oas.io.book.columns.shares import good_shares
from oas.io.book.machines import Machines, is_any
from oas.io.book.orders.pieces import Pieces, require_quantity
from oas.io.book.output import check_base_quantity, merged, piece_times, read_per_cycle
from oas.io.book.products.facts import Products
from oas.io.tables.findings import CellError
from oas.notices import Keyword

# A count of cycles that is this near a whole number is not rounded up past it.
_ROUNDING = 1e-9


class Work(NamedTuple):
    """By machine and row: the time as it was `given`, what is applied to it, and the result.

    `quantity` is what is left, in the unit that the time is for. `good` is the share of it that is
    not scrap. `per_cycle` and `cycles` are NaN unless the time is for a cycle that makes several.
    `processing` is NaN where the machine cannot run the order. `incapable` is by row alone: the
    product table says that a machine is not capable of the order, and leaves no other.
    """

    given: Amounts
    quantity: np.ndarray
    good: np.ndarray
    per_cycle: np.ndarray
    cycles: np.ndarray
    speed: np.ndarray
    processing: np.ndarray
    incapable: np.ndarray


def read_work(reader: ColumnReader, pieces: Pieces, products: Products, machines: Machines) -> Work:
    """Return the times.

    An order's own time outranks its product's, and a time for the whole order outranks one for
    each piece.
    """
    check_base_quantity(reader)
    given, allowed, exact = _given_times(reader, products, machines)
    speed = np.where(exact, 1.0, machines.speed[:, None])
    if (allowed & (speed != machines.speed[:, None])).any():
        text = "a time that is given for one machine is not divided by that machine's speed"
        reader.findings.notice("speed", text)
    by_piece = allowed & ~np.isnan(given.each)
    require_quantity(reader, by_piece.any(axis=0) & np.isnan(pieces.left), "a time for each piece")
    _report_gaps(reader, allowed & given.absent, products, machines)

    own_time = reader.has_value(*reader.header.times)
    per_cycle, wanted = _cycles(reader, given, by_piece, own_time, products)
    _refuse_mixed_units(reader, pieces, (by_piece & (wanted == "") & ~own_time).any(axis=0))
    count = pieces.left_in(reader, wanted, by_piece, "time")
    own_good = good_shares(reader)
    good = np.nan_to_num(np.where(np.isnan(own_good), products.good, own_good), nan=1)
    if (allowed & ~by_piece & (good < 1)).any():
        reader.findings.notice("scrap", "times for a whole order are lengthened by its scrap too")
    cycles = np.ceil(count / good / per_cycle * (1 - _ROUNDING))
    time = np.where(np.isnan(cycles), pieces.of(given, count) / good, given.each * cycles)
    incapable = np.logical_and(products.barred.any(axis=0), ~allowed.any(axis=0))
    for at in np.flatnonzero(incapable).tolist() if machines.names == [""] else ():
        text = "cannot be made on the one machine that is planned; name the machines with "
        reader.fault(products.key, at, CellError("machine", text, Keyword("machines")))
    processing = np.where(allowed, time / speed, np.nan)
    return Work(given, count, good, per_cycle, cycles, speed, processing, incapable)


def _given_times(
    reader: ColumnReader, products: Products, machines: Machines
) -> tuple[Amounts, np.ndarray, np.ndarray]:
    """Return three things by machine and row.

    These are the time, whether the machine may run the order, and whether the time is given for
    that very machine, so that its speed does not apply.
    """
    own = {}
    for calendar in dict.fromkeys(machines.calendars):
        whole = reader.under(calendar).amounts("processing")
        own[calendar] = whole.otherwise(piece_times(reader.under(calendar), whole.absent))
    given = Amounts.stacked([own[calendar] for calendar in machines.calendars])
    exact = given.absent & products.exact
    given = given.otherwise(products.times)
    cells = reader.column("machine")
    left_open = np.array([is_any(x) and x not in machines.names for x in cells], dtype=bool)
    allowed = np.where(
        left_open, products.allowed, machines.allowed(reader, "machine", strict=True)
    )
    allowed |= machines.alternatives(reader)
    by_columns = reader.header.machines("processing")
    for at, (machine, calendar) in enumerate(zip(machines.names, machines.calendars, strict=True)):
        name = on_machine("processing", machine or "".join(by_columns[:1]))
        if name in reader:
            given.whole[at], given.each[at], given.per[at] = reader.under(calendar).amounts(name)
            exact[at] = True
            allowed[at] = (allowed[at] | left_open) & ~given.absent[at]
        elif by_columns and given.absent[at].all():
            allowed[at] = False
            reader.findings.notice(
                "machine", f"no column gives times on {machine!r}, so it is idle"
            )
    _refuse_incapable(reader, allowed.any(axis=0) & ~(allowed & ~products.barred).any(axis=0))
    return given, allowed & ~products.barred, exact


def _cycles(
    reader: ColumnReader,
    given: Amounts,
    by_piece: np.ndarray,
    own_time: np.ndarray,
    products: Products,
) -> Quantities:
    """Return how much a cycle makes, or NaN for no cycle time, and the unit that a time is for."""
    cyclic = (given.per == CYCLE) | (given.per == BATCH)
    per_cycle, unit = merged(read_per_cycle(reader), products.per_cycle)
    for at in np.flatnonzero((by_piece & (given.per == BATCH) & np.isnan(per_cycle)).any(axis=0)):
        text = " has a time for each batch, but no 'Batch size'; add it"
        reader.findings.fault("no-time", reader.rows[at].number, text)
    # The product table's unit of measure does not hold for a time that the order's row gives.
    unit = np.where(np.isnan(per_cycle) & own_time, "", unit)
    return Quantities(np.where(cyclic, per_cycle, np.nan), np.where(cyclic, unit, given.per))


def _refuse_incapable(reader: ColumnReader, barred: np.ndarray) -> None:
    """Record each order whose own machines are not capable, by its row or by the product table."""
    if "machine" in reader:
        for at in np.flatnonzero(barred | (reader.values("capable") == 0)).tolist():
            text = "is not capable of making this order; name a machine that is"
            reader.fault("machine", at, CellError("machine", text))


def _refuse_mixed_units(reader: ColumnReader, pieces: Pieces, rows: np.ndarray) -> None:
    """Record a product that is ordered in two units, if its time names neither of them."""
    first: dict[str, int] = {}
    unpacked = pieces.factors("") != 1
    for at in np.flatnonzero(rows & ~unpacked & (pieces.unit != "")).tolist():
        other = first.setdefault(str(reader.cell("product", at) or reader.cell("family", at)), at)
        if pieces.unit[at] != pieces.unit[other]:
            reader.findings.fault(
                "measure",
                reader.rows[at].number,
                f" is in {pieces.unit[at]!r} and row {reader.rows[other].number} in "
                f"{pieces.unit[other]!r}; name the unit of their product's time, "
                "as in 'Rate (kg/h)'",
            )


def _report_gaps(
    reader: ColumnReader, gaps: np.ndarray, products: Products, machines: Machines
) -> None:
    """Say for each order with no time where it should have stood."""
    sources = [name for name in TIMES if name in reader]
    # A cell that is filled and gives no time has been reported as a bad cell already.
    rows = gaps.any(axis=0) & ~reader.has_value(*sources)
    reported = set()
    for at, product in reader.filled(products.key).items():
        if rows[at] and product not in reported:
            reported.add(product)
            where = f" on {quoted(np.compress(gaps[:, at], machines.names))}"
            where *= not products.times.absent[:, at].all()
            text = f"has no time{where} in the product table"
            text = text if products.listed[at] else "is not in the product table"
            reader.fault(products.key, at, CellError("no-time", f"{text}; add its time or rate"))
        rows[at] = False
    for at in np.flatnonzero(rows).tolist() if not sources else ():
        reader.findings.fault("no-time", reader.rows[at].number, " has no time; give it one")
    for name in sources[:1]:
        reader.insist(name, rows)
