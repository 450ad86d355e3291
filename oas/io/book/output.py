"""What a row of orders or of products says about its units, its cycles and its material."""

import re
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from oas.io.book.columns.headers import field_of, on_machine
from oas.io.book.columns.measures import PIECE
from oas.io.book.columns.moments import Moments
from oas.io.book.columns.reader import Amounts, ColumnReader, Quantities, first_named
from oas.io.book.columns.spelling import keys
from oas.io.book.columns.units import measure_in
from oas.io.book.machines import Machines

Arrays = TypeVar("Arrays", Quantities, "Packing")

_CAVITIES = re.compile("cav|kavit|fachzahl|empreinte", re.IGNORECASE)
_BASE_QUANTITY = ("basequantity", "baseqty", "basismenge")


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
    """Return how much one cycle makes. Cavities make pieces, whatever unit the order is in."""
    cavities = _CAVITIES.search(reader.header.title("per_cycle"))
    number, unit = reader.quantities("per_cycle", PIECE if cavities else "")
    return Quantities(reader.positive("per_cycle", number), unit)


def piece_times(reader: ColumnReader, rows: np.ndarray | None = None, machine: str = "") -> Amounts:
    """Return the time for a piece: `unit_time`, or else what `rate` comes to."""
    time, rate = (on_machine(x, machine) if machine else x for x in ("unit_time", "rate"))
    return reader.amounts(time, rows).otherwise(reader.amounts(rate, rows))


def check_base_quantity(reader: ColumnReader) -> None:
    """Record a fault if the table's times may be for a base quantity, and are not read so.

    In SAP, "Base quantity" is how many units a time is for. Elsewhere it is the order's quantity
    in the stock unit, so the user must say which it is.
    """
    header, choosing = reader.header, reader.header.schema.choosing
    name = "time_per" if "time_per" in header else "lot_size"
    is_base = name == "time_per" or keys(header.title(name))[0] in _BASE_QUANTITY
    if not is_base or "time_per" in header.switched_off:
        return
    advice: list[object] = [choosing("time_per", header.title(name))]
    if "unit_time" in map(field_of, header.times):
        if name == "time_per" or {*map(str, reader.filled(name).values())} <= {"1", "1.0"}:
            return
    elif "processing" in header and header.has_quantity and reader.filled(name):
        advice += [" and ", choosing("unit_time", header.title("processing"))]
    else:
        return
    column = header.name(name)
    parts = [f": if each time is for as many units as column {column} says, give ", *advice]
    parts += ["; otherwise give ", choosing("time_per", "")]
    reader.findings.fault("measure", header.row.number, *parts, column=column.number)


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
