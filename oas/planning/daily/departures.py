"""The first new setup on a machine whose last order has left the book, or has been taken off it."""

from typing import NamedTuple

import numpy as np

from oas.errors import quoted, warn
from oas.model.shop import Shop
from oas.notices import Keyword
from oas.planning.daily.bookings import TimedPlan, kinds_of
from oas.planning.daily.today import Today
from oas.planning.repeats import repeat_setups

# The key under which `oas.read` leaves `Departures` in the encoding of an instance.
DEPARTURES = "oas_departures"


class Departures(NamedTuple):
    """What the tables say of the warm start's orders that are no longer open in the book.

    `made` is true for an order that is finished, and false for one that is cancelled. `setups` has
    the setup times and costs after each, by `machines` and `orders`, with NaN where none is known.
    """

    made: dict[str, bool]
    setups: dict[str, np.ndarray]
    machines: list[str]
    orders: list[str]


def setups_after(
    label: str, machine: int, today: Today, plan: TimedPlan, departures: Departures
) -> np.ndarray:
    """Return the setup time and cost of each of today's orders, after one of the plan's orders."""
    if label in today.orders:
        return _after_interruption(today, machine, today.orders[label])
    return _after_departure(label, machine, today, plan, departures)


def _after_interruption(today: Today, machine: int, order: int) -> np.ndarray:
    """Return the setups after an order that is still in the book.

    The order itself needs a setup again. That is its setup from the machine's initial state or its
    setup within its family, whichever is the greater.
    """
    setups = _row(today.book, machine, order + 1)
    repeat = repeat_setups(today.instance, today.book)[:, machine, order]
    again = np.array([_row(today.book, machine, 0)[:, order], repeat])
    setups[:, order] = again.max(axis=0, initial=0, where=np.isfinite(again))
    return setups


def _after_departure(
    label: str, machine: int, today: Today, plan: TimedPlan, departures: Departures
) -> np.ndarray:
    """Return the setups after an order that has left the book, each from the best source."""
    book, planned_book = today.book, Shop.as_booked(plan.instance)
    found = np.full((2, len(book.labels)), np.nan)

    def fill(values: np.ndarray, keys: list[str], wanted: list[str]) -> None:
        """Fill each gap from the column of `values` that has the wanted key, unless that is ""."""
        index = {key: at for at, key in enumerate(keys) if key}
        columns = [index.get(key, -1) for key in wanted]
        np.copyto(found, np.c_[values, [np.nan] * 2][:, columns], where=np.isnan(found))

    # First comes today's setup table, and then the earlier plan's own matrix.
    if label in departures.setups and (name := book.machines[machine]) in departures.machines:
        table = departures.setups[label][:, departures.machines.index(name)]
        fill(table, departures.orders, book.labels)
    planned = _planned_row(label, plan, planned_book, plan.homes.index(machine))
    fill(planned, planned_book.labels, book.labels)

    # Next, today's orders of its family stand in for the order that has left. No order has a setup
    # to itself, so two of them are needed to give a whole row.
    planned_kinds, kinds = (
        {x: family or product for x, (family, product) in kinds_of(dataset).items()}
        for dataset in (plan.instance, today.instance)
    )
    alike = [at for at, x in enumerate(book.labels) if kinds[x] == planned_kinds[label] != ""]
    for order in alike[:2]:
        others = [x if at != order else "" for at, x in enumerate(book.labels)]
        fill(_row(book, machine, order + 1), others, book.labels)

    # Then the plan's orders stand in for the new orders of their families.
    keys = [planned_kinds[x] if x != label else "" for x in planned_book.labels]
    fill(planned, keys, [kinds[x] for x in book.labels])
    repeats = repeat_setups(today.instance, book)[:, machine, alike]
    fill(repeats, [book.labels[order] for order in alike], book.labels)
    return _or_longest(found, book, machine, label)


def _row(shop: Shop, machine: int, row: int) -> np.ndarray:
    return np.array([shop.setup[machine, row], shop.setup_cost[machine, row]])


def _planned_row(label: str, plan: TimedPlan, planned_book: Shop, machine: int) -> np.ndarray:
    """Return the setups that the earlier plan had after an order, which may have left it too."""
    if label in planned_book.labels:
        return _row(planned_book, machine, planned_book.labels.index(label) + 1)
    rows = (plan.instance.get(f"first_new_{name}", 0.0) for name in ("setup", "setup_cost"))
    return np.array([np.broadcast_to(row, planned_book.due.shape)[machine] for row in rows])


def _or_longest(found: np.ndarray, book: Shop, machine: int, label: str) -> np.ndarray:
    """Fill each gap that remains with the order's longest setup, and give a notice of it."""
    guessed = np.zeros(len(book.labels), dtype=bool)
    for row, matrix in zip(found, (book.setup[machine], book.setup_cost[machine]), strict=True):
        for order in np.flatnonzero(np.isnan(row)):
            column = np.delete(matrix[:, order], order + 1)
            row[order] = column.max(initial=0, where=np.isfinite(column))
            guessed[order] |= (column != row[order]).any()
    if (guessed := guessed & np.isfinite(book.processing[machine])).any():
        warn(
            f"order {label!r} ran last and has left the book, so the longest setup is assumed from "
            f"it to {quoted(np.compress(guessed, book.labels))}. A setup table is consulted if "
            "the book is read with ",
            Keyword("warm_start"),
            code="last-setup",
        )
    return found
