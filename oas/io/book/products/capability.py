"""Which machines each row of the product table is for, and which it rules out."""

from typing import NamedTuple

import numpy as np

from oas.io.book.columns.headers import on_machine
from oas.io.book.columns.reader import NO, ColumnReader
from oas.io.book.machines import Machines, is_any
from oas.io.book.products.matrix import BY_MACHINE
from oas.io.tables.findings import CellError


class Capability(NamedTuple):
    """`allowed` and `barred` are by machine and row. The values of a row count if it is `capable`.

    `columns` has the name under which each machine has columns of its own, or else "".
    """

    allowed: np.ndarray
    barred: np.ndarray
    capable: np.ndarray
    columns: list[str]


def read_capability(reader: ColumnReader, machines: Machines) -> Capability:
    """Return what the columns `machine` and `capable` say, and those of a matrix."""
    named = machines.allowed(reader, "machine") | machines.alternatives(reader)
    capable = _flags(reader)
    allowed, barred = named & capable, named & ~capable
    headed = {x.casefold(): x for name in BY_MACHINE for x in reader.header.machines(name)}
    only = "".join(headed.values()) if len(headed) == 1 else ""
    columns = [headed.get(name.casefold(), "") if name else only for name in machines.names]
    commonly_timed = "unit_time" in reader or "rate" in reader
    for at, machine in enumerate(columns):
        own = [x for x in (on_machine(name, machine) for name in BY_MACHINE) if x in reader]
        for name in own:
            if name.startswith("capable"):
                able = reader.values(name) == 1
            else:
                # An empty cell leaves the machine to a common time, if the table has one.
                able = np.array([x.lower() not in NO for x in reader.column(name)], dtype=bool)
                able &= reader.has_value(name) | commonly_timed
            allowed[at] &= able
            barred[at] |= named[at] & ~able
        if headed and not own and (not commonly_timed or reader.header.machines("capable")):
            allowed[at] = False
            text = f"no column is for {machines.names[at]!r}, so it makes none of these products"
            reader.findings.notice("machine", text)
    return Capability(allowed, barred, capable, columns)


def _flags(reader: ColumnReader) -> np.ndarray:
    """Return the column `capable`. Where it has only ticks, an empty cell means no."""
    flags = reader.values("capable")
    empty = [
        at
        for at, cell in enumerate(reader.column("machine"))
        if not (is_any(cell) or reader.cell("capable", at))
    ]
    if (flags == 0).any():
        for at in empty:
            reader.fault("capable", at, CellError("yes-or-no", "is empty; write yes or no"))
    elif (flags == 1).any():
        flags[empty] = 0
    return flags != 0
