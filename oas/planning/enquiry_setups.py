"""The setups of a new order, from those of the plan's orders that are like it."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from oas.model.amendments import last_begun, stored
from oas.model.names import MATRICES
from oas.model.shop import Shop
from oas.planning.daily.bookings import ran_last
from oas.planning.repeats import REPEAT_SETUPS, repeat_setups

_FIRST_NEW = ("first_new_setup", "first_new_setup_cost")


class NewSetups(NamedTuple):
    """The new order's entries in the variables that hold setups, by name and then by machine.

    Attributes
    ----------
    before
        Its setup after the initial state and after each order: a new column of the matrix.
    after
        The setup of each order after it, and 0 for itself: a new row.
    first
        Its setup after what ran last on the machine, for the variables of a re-plan.
    assumed
        Whether the plan's longest setup stands in for any setup that the plan does not show.
    """

    before: dict[str, np.ndarray]
    after: dict[str, np.ndarray]
    first: dict[str, np.ndarray]
    assumed: bool


def has_setups(instance: xr.Dataset) -> bool:
    """Say whether an instance comes from a setup table, or has any setup time or cost."""
    names = [name for name in (*MATRICES, *_FIRST_NEW) if name in instance]
    return REPEAT_SETUPS in instance.attrs or any(instance[name].values.any() for name in names)


def new_setups(instance: xr.Dataset, book: Shop, like: np.ndarray, able: np.ndarray) -> NewSetups:
    """Return the setups of an order that is like the orders `like`, on the machines marked `able`.

    Each is the greatest that those orders have. On each machine only the orders that it can run
    count, since a setup table need not give the setups of the others.
    """
    machines, count = book.processing.shape
    # The first axis of these arrays is the time and the cost. NaN is a setup that is not known.
    before, after = np.full((2, 2, machines, count + 1), np.nan)
    first = np.full((2, machines), np.nan)
    matrices, repeats = (book.setup, book.setup_cost), repeat_setups(instance, book)
    first_rows = np.array(
        [np.broadcast_to(instance.get(name, 0.0), (machines, count)) for name in _FIRST_NEW]
    )
    if REPEAT_SETUPS not in instance.attrs:
        # With no setup table, `repeats` has the setups that hold after every predecessor.
        after[..., :-1] = repeats
    after[..., -1] = 0
    for machine in np.flatnonzero(able).tolist():
        if len(models := like[np.isfinite(book.processing[machine, like])]):
            first[:, machine] = first_rows[:, machine, models].max(axis=1)
            for field, matrix in enumerate(matrices):
                before[field, machine], after[field, machine, :-1] = _greatest(
                    matrix[machine], models, repeats[field, machine, models]
                )
    assumed = bool(np.isnan(before[:, able]).any()) and has_setups(instance)
    for field, matrix in enumerate(matrices):
        longest = max(_longest(stored(matrix)), _longest(first_rows[field]))
        for values in (before, after, first):
            np.copyto(values[field], longest, where=np.isnan(values[field]))
    for machine, row in _rows_of_last_orders(instance, book).items():
        first[:, machine] = before[:, machine, row]

    def named(names: tuple[str, ...], values: np.ndarray) -> dict[str, np.ndarray]:
        # The other machines copy one that may run the order, so that a shared matrix stays shared.
        source = np.where(able, np.arange(machines), able.argmax())
        return dict(zip(names, values[:, source], strict=True))

    return NewSetups(
        named(MATRICES, before), named(MATRICES, after), named(_FIRST_NEW, first), assumed
    )


def _greatest(
    matrix: np.ndarray, models: np.ndarray, repeats: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the greatest of the models' columns of one machine's matrix, and of their rows.

    The matrix has a zero where a model would follow itself, and its repeat setup belongs there.
    If that is not known, the other models show it, and with no other model it stays NaN.
    """
    columns, rows, each = matrix[:, models], matrix[models + 1], np.arange(len(models))
    columns[models + 1, each] = rows[each, models] = repeats
    return np.fmax.reduce(columns, axis=1), np.fmax.reduce(rows, axis=0)


def _rows_of_last_orders(instance: xr.Dataset, book: Shop) -> dict[int, int]:
    """Return the matrix row of what each machine ran last, unless that has left the book."""
    named, rows = ran_last(instance), {}
    for machine, begun in enumerate(last_begun(instance, book.machines).tolist()):
        if book.machines[machine] not in named:
            rows[machine] = begun + 1
        elif (label := named[book.machines[machine]][0]) in book.labels:
            rows[machine] = book.labels.index(label) + 1
    return rows


def _longest(values: np.ndarray) -> float:
    return float(values.max(initial=0, where=np.isfinite(values)))
