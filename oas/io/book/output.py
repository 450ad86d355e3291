"""What a row of orders or of products says about its units, its cycles and its material."""

from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from oas.io.book.columns.headers import on_machine
from oas.io.book.columns.moments import Moments
from oas.io.book.columns.reader import Amounts, ColumnReader, Quantities, first_named
from oas.io.book.columns.units import measure_in
from oas.io.book.machines import Machines

Arrays = TypeVar("Arrays", Quantities, "Packing")


class Packing(NamedTuple):
    """By row: one `outer` unit, such as a box, holds `size` of the `inner` unit.

    `size` is NaN where no factor is given, and a unit is "" where it is not named.
    """

    size: np.ndarray
    outer: np.ndarray
    inner: np.ndarray


def read_packing(reader: ColumnReader) -> Packing:
    """Return the conversion factors. A header such as "Pieces per box" names both their units."""
    size = reader.positive("conversion", reader.values("conversion"))
    pace = reader.header.pace("conversion")
    outer = np.full(len(size), pace.measure if pace else "", dtype=object)
    inner = first_named(measure_in(reader.header.title("conversion")), reader.measures("stock_uom"))
    return Packing(size, outer, inner)


def read_per_cycle(reader: ColumnReader) -> Quantities:
    """Return how much one cycle makes."""
    number, unit = reader.quantities("per_cycle")
    return Quantities(reader.positive("per_cycle", number), unit)


def piece_times(reader: ColumnReader, rows: np.ndarray | None = None, machine: str = "") -> Amounts:
    """Return the time for a piece: `unit_time`, or else what `rate` comes to."""
    time, rate = (on_machine(x, machine) if machine else x for x in ("unit_time", "rate"))
    return reader.amounts(time, rows).otherwise(reader.amounts(rate, rows))


def material_dates(reader: ColumnReader, machines: Machines) -> np.ndarray:
    """Return by machine and row the latest of the material dates, or NaN."""
    latest = np.full((len(machines.names), len(reader.rows)), np.nan)
    for column in reader.each("material_date"):
        moments = Moments(column, ["material_date"])
        latest = np.fmax(latest, machines.each(partial(moments.times, "material_date")))
    return latest


def merged(own: Arrays, other: Arrays) -> Arrays:
    """Return a number with its units, and the `other` where the number is NaN."""
    pairs = zip(own, other, strict=True)
    return type(own)(*(np.where(np.isnan(own[0]), y, x) for x, y in pairs))
