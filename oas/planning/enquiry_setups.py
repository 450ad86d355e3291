"""The setups of a new order, from the plan's record of its family or from the like orders."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from oas.model.amendments import last_begun, stored
from oas.model.names import MATRICES, START
from oas.model.shop import Shop
from oas.planning.daily.bookings import ran_last
from oas.planning.family_setups import FAMILY_SETUPS, FamilySetups
from oas.planning.repeats import REPEAT_SETUPS, repeat_setups

_FIRST_NEW = ("first_new_setup", "first_new_setup_cost")

# The `before`, `after` and `first` of `NewSetups`, each as one array whose first axis is the time
# and the cost. NaN is a setup that is not known.
_Sides = tuple[np.ndarray, np.ndarray, np.ndarray]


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
        Whether the order may get other setups in the book, because the plan does not show them all.
    """

    before: dict[str, np.ndarray]
    after: dict[str, np.ndarray]
    first: dict[str, np.ndarray]
    assumed: bool


def has_setups(instance: xr.Dataset) -> bool:
    """Say whether an instance comes from a setup table, or has any setup time or cost."""
    names = [name for name in (*MATRICES, *_FIRST_NEW) if name in instance]
    has_table = REPEAT_SETUPS in instance.attrs or FAMILY_SETUPS in instance.attrs
    return has_table or any(instance[name].values.any() for name in names)


def new_setups(
    instance: xr.Dataset, book: Shop, like: np.ndarray, able: np.ndarray, kind: str | None
) -> NewSetups:
    """Return the setups of an order that is like the orders `like`, on the machines marked `able`.

    `kind` is the order's family or product, by which it is looked up if no order is like it. Each
    setup comes from the plan's record of the family. Failing that, it is the greatest that the like
    orders have, and failing that the longest in the plan.
    """
    recorded = _from_record(instance, book, like, kind)
    shown, is_certain = _from_like_orders(instance, book, like, able)
    before, after, first = (
        np.where(np.isnan(own), other, own) for own, other in zip(recorded, shown, strict=True)
    )
    # No setup is needed on a machine that cannot run the order, or next to an order that it cannot.
    needed = able[:, None] & np.isfinite(book.processing)
    rows = _rows_of_last_orders(instance, book)
    departed = able & ~np.isin(np.arange(len(able)), list(rows))
    sure_before, sure_after, sure_first = (before, after, first) if is_certain else recorded
    gaps = (
        sure_before[:, np.c_[able, needed]],
        sure_after[..., :-1][:, needed],
        sure_first[:, departed],
    )
    assumed = any(np.isnan(values).any() for values in gaps) and has_setups(instance)

    after[..., -1] = 0
    first_rows = _first_rows(instance, book)
    for field, matrix in enumerate((book.setup, book.setup_cost)):
        longest = max(_longest(stored(matrix)), _longest(first_rows[field]))
        for values in (before, after, first):
            np.copyto(values[field], longest, where=np.isnan(values[field]))
    for machine, row in rows.items():
        first[:, machine] = before[:, machine, row]

    def named(names: tuple[str, ...], values: np.ndarray) -> dict[str, np.ndarray]:
        # The other machines copy one that may run the order, so that a shared matrix stays shared.
        source = np.where(able, np.arange(len(able)), able.argmax())
        return dict(zip(names, values[:, source], strict=True))

    return NewSetups(
        named(MATRICES, before), named(MATRICES, after), named(_FIRST_NEW, first), assumed
    )


def _unknown(book: Shop) -> _Sides:
    machines, count = book.processing.shape
    before, after = np.full((2, 2, machines, count + 1), np.nan)
    return before, after, np.full((2, machines), np.nan)


def _from_record(instance: xr.Dataset, book: Shop, like: np.ndarray, kind: str | None) -> _Sides:
    """Return the setups that the plan's record gives the families of the like orders, or `kind`."""
    before, after, first = found = _unknown(book)
    if (record := FamilySetups.of(instance)) is None:
        return found
    families = {record.kinds.get(book.labels[order], "") for order in like}
    families = families or {record.families[at] for at in spelt_as(record.families, kind)}
    lasts = ran_last(instance)
    for at, machine in enumerate(book.machines):
        last = lasts.get(machine, [START])[0]
        values = record.greatest(families, machine, [START, *book.labels, last])
        before[:, at], first[:, at] = values[:, 0, :-1], values[:, 0, -1]
        after[:, at, :-1] = values[:, 1, 1:-1]
    return found


def _from_like_orders(
    instance: xr.Dataset, book: Shop, like: np.ndarray, able: np.ndarray
) -> tuple[_Sides, bool]:
    """Return the greatest setups of the like orders, and whether a new order is sure to share them.

    On each machine only the orders that it can run count, since a setup table need not give the
    setups of the others. A new order is sure to share the setups if the table is by family, or if
    no setup depends on what ran before.
    """
    before, after, first = found = _unknown(book)
    repeats, first_rows = repeat_setups(instance, book), _first_rows(instance, book)
    is_by_family = REPEAT_SETUPS in instance.attrs
    if not is_by_family:
        # `repeats` then has the setups that hold after every predecessor.
        after[..., :-1] = repeats
    for machine in np.flatnonzero(able).tolist():
        if len(models := like[np.isfinite(book.processing[machine, like])]):
            first[:, machine] = first_rows[:, machine, models].max(axis=1)
            for field, matrix in enumerate((book.setup, book.setup_cost)):
                before[field, machine], after[field, machine, :-1] = _greatest(
                    matrix[machine], models, repeats[field, machine, models]
                )
    # A single order has only one predecessor, so it cannot show that its setup is always the same.
    is_constant = len(book.labels) > 1 and not np.isnan(repeats[:, able]).any()
    return found, is_by_family or is_constant


def spelt_as(names: list[str], wanted: object) -> np.ndarray:
    """Return the places of a name in a list: as it is spelt, or else in another letter case."""
    if wanted is None or not (text := str(wanted).strip()):
        return np.zeros(0, np.int64)
    exact = [name == text for name in names]
    return np.flatnonzero(exact if any(exact) else [x.casefold() == text.casefold() for x in names])


def _first_rows(instance: xr.Dataset, book: Shop) -> np.ndarray:
    """Return a re-plan's setups after what ran last, by field, machine and order."""
    return np.array([np.broadcast_to(instance.get(x, 0.0), book.due.shape) for x in _FIRST_NEW])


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
