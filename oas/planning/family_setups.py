"""What the setup table gives a new order of a family, where the plan's orders do not show it.

The plan's orders do not show the setups of a family that has no order, and they mislead where the
table has rows for single orders. `oas.read` records those families as it does the records of
`oas.planning.repeats`.
"""

import json
from typing import NamedTuple

import numpy as np
import xarray as xr

from oas.errors import InputError

FAMILY_SETUPS = "family_setups"


class FamilySetups(NamedTuple):
    """The setups between a new order of each of `families` and each of its possible `neighbours`.

    Attributes
    ----------
    neighbours
        The initial state, the orders of the book, and the orders that have left it.
    kinds
        For each order of the book, the family or product by which the table knows the order.
    values
        The setups by field (time, cost), side (the neighbour runs before, after), family, machine
        and neighbour. NaN is a setup that the tables do not give.
    """

    families: list[str]
    machines: list[str]
    neighbours: list[str]
    kinds: dict[str, str]
    values: np.ndarray

    @classmethod
    def of(cls, instance: xr.Dataset) -> "FamilySetups | None":
        """Return the record of a plan, if the plan has one."""
        if FAMILY_SETUPS not in instance.attrs:
            return None
        try:
            record = json.loads(instance.attrs[FAMILY_SETUPS])
            columns = np.array(record.pop("columns"), dtype=float)[record.pop("column_of")]
            axes = (len(record[name]) for name in ("families", "machines", "neighbours"))
            return cls(**record, values=columns.T.reshape(2, 2, *axes))
        except (AttributeError, LookupError, TypeError, ValueError):
            raise InputError(f"the plan's attribute {FAMILY_SETUPS!r} is damaged") from None

    def as_json(self) -> str:
        """Return the record, in which neighbours with equal setups share one column of numbers."""
        columns = self.values.reshape(-1, len(self.neighbours)).T
        places: dict[bytes, int] = {}
        column_of = [places.setdefault(column.tobytes(), len(places)) for column in columns]
        record = self._asdict() | {"columns": [np.frombuffer(x).tolist() for x in places]}
        del record["values"]
        return json.dumps(record | {"column_of": column_of})

    def greatest(self, families: set[str], machine: str, neighbours: list[str]) -> np.ndarray:
        """Return the greatest setups of these families, by field, side and neighbour.

        A setup is NaN if the record lacks its neighbour, the machine, or any of the families.
        """
        if not families or not families <= {*self.families} or machine not in self.machines:
            return np.full((2, 2, len(neighbours)), np.nan)
        rows = [self.families.index(family) for family in families]
        values = self.values[..., self.machines.index(machine), :][:, :, rows].max(axis=2)
        places = {label: at for at, label in enumerate(self.neighbours)}
        columns = np.array([places.get(label, -1) for label in neighbours])
        return np.where(columns < 0, np.nan, values[..., columns])
