"""What the tables say of a repeat order, and the arrays of an instance do not show.

The *repeat setup* is the setup between an order and another one of its family. No order follows
itself, so a setup matrix does not show it for an order that is alone in its family. An order's
*yield* is its cycle size and its scrap. The cycle size is the good quantity of one machine cycle,
by which another quantity takes whole cycles. The scrap lengthens any time that is given. A
*material date* in the product table holds for every further order of that product.

`oas.read` leaves a record of each in the encoding of an instance, where the book has them, and
`oas.solve` stores the records in the plan as attributes.
"""

import json

import numpy as np
import xarray as xr

from oas.errors import InputError
from oas.model.shop import Shop
from oas.planning.family_setups import FAMILY_SETUPS

REPEAT_SETUPS, YIELDS, MATERIAL_DATES = "repeat_setups", "yields", "material_dates"
RECORDS = (REPEAT_SETUPS, YIELDS, MATERIAL_DATES, FAMILY_SETUPS)


def repeat_record(values: np.ndarray, machines: list[str], orders: list[str]) -> str:
    """Return numbers by field, machine and order as JSON, less the orders that have only zeros."""
    return json.dumps(
        {
            machine: {orders[at]: own[:, at].tolist() for at in np.flatnonzero(own.any(axis=0))}
            for machine, own in zip(machines, values.swapaxes(0, 1), strict=True)
        }
    )


def repeat_setups(instance: xr.Dataset, book: Shop) -> np.ndarray:
    """Return the times and the costs, each by machine and order, with NaN where none is known.

    They come from the record, which a book has if its setup table is by family or product. Without
    it, they are known only for an order that has the same setup after every predecessor.
    """
    if REPEAT_SETUPS in instance.attrs:
        return _recorded(instance, book, REPEAT_SETUPS)
    return _own_setups(book)


def cycle_sizes(instance: xr.Dataset, book: Shop) -> np.ndarray:
    """Return the good quantity of one cycle by machine and order, or NaN if there are no cycles."""
    sizes, _ = _recorded(instance, book, YIELDS)
    return np.where(sizes > 0, sizes, np.nan)


def scrap_shares(instance: xr.Dataset, book: Shop) -> np.ndarray:
    """Return the share of what is made that is lost, by machine and order."""
    _, scrap = _recorded(instance, book, YIELDS)
    return np.nan_to_num(scrap)


def material_dates(instance: xr.Dataset, book: Shop) -> np.ndarray:
    """Return when each order's product has its material, by machine and order, or 0."""
    (dates,) = _recorded(instance, book, MATERIAL_DATES, fields=1)
    # A date no longer holds if the order's own release has since been made earlier, or ignored.
    return np.minimum(np.nan_to_num(dates), book.release)


def _recorded(instance: xr.Dataset, book: Shop, name: str, fields: int = 2) -> np.ndarray:
    """Return a record's fields by machine and order, with NaN for a machine that it lacks."""
    values = np.full((fields, *book.processing.shape), np.nan)
    try:
        record = json.loads(instance.attrs.get(name, "{}"))
        for at, machine in enumerate(book.machines):
            for order, label in enumerate(book.labels if machine in record else ()):
                values[:, at, order] = record[machine].get(label, 0)
    except (AttributeError, TypeError, ValueError):
        raise InputError(f"the plan's attribute {name!r} is damaged") from None
    return values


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
