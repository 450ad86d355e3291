"""The repeat setup: the setup between an order and another one of its family.

No order follows itself, so a setup matrix has zeros on its diagonal, and does not show this setup
for an order that is alone in its family. A quote needs it, and so does a re-plan.
"""

import json

import numpy as np
import xarray as xr

from oas.errors import InputError
from oas.model.shop import Shop

# `oas.read` leaves the record in the encoding of an instance, and `oas.solve` stores it in the
# plan as an attribute. Only a book with a setup table by family or product has one.
REPEAT_SETUPS = "repeat_setups"


def repeat_record(repeats: np.ndarray, machines: list[str], orders: list[str]) -> str:
    """Return times and costs, each by machine and order, as JSON that leaves out the zeros."""
    return json.dumps(
        {
            machine: {orders[at]: own[:, at].tolist() for at in np.flatnonzero(own.any(axis=0))}
            for machine, own in zip(machines, repeats.swapaxes(0, 1), strict=True)
        }
    )


def repeat_setups(instance: xr.Dataset, book: Shop) -> np.ndarray:
    """Return the times and the costs, each by machine and order, with NaN where none is known.

    They come from the record of the setup table. Without a record, only the setup of an order
    that has the same setup after every predecessor is known.
    """
    if REPEAT_SETUPS not in instance.attrs:
        return _own_setups(book)
    repeats = np.full((2, *book.processing.shape), np.nan)
    try:
        record = json.loads(instance.attrs[REPEAT_SETUPS])
        for at, machine in enumerate(book.machines):
            if machine in record:
                repeats[:, at].T[:] = [record[machine].get(x, (0, 0)) for x in book.labels]
    except (AttributeError, TypeError, ValueError):
        raise InputError(f"the plan's attribute {REPEAT_SETUPS!r} is damaged") from None
    return repeats


def _own_setups(book: Shop) -> np.ndarray:
    """Return each order's setup time and cost if they are the same whatever ran before, or NaN.

    A forbidden changeover does not count as a different setup.
    """
    found = np.empty((2, *book.processing.shape))
    count = len(book.labels)
    for machine in range(len(book.machines)):
        possible = np.isfinite(book.setup[machine]) & ~np.eye(count + 1, count, -1, dtype=bool)
        for row, matrix in zip(found, (book.setup, book.setup_cost), strict=True):
            least = matrix[machine].min(axis=0, initial=np.inf, where=possible)
            most = matrix[machine].max(axis=0, initial=0, where=possible)
            row[machine] = np.where(least == most, most, np.nan)
    return found
