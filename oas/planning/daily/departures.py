"""Orders that have left the book: whether they were made, and the setups that follow them."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from oas.errors import quoted, warn
from oas.model.instance import labels
from oas.model.names import PAST, TERMS
from oas.model.shop import Shop
from oas.notices import Keyword
from oas.planning.daily.bookings import TimedPlan, kinds_of

# Where `oas.read` leaves `Departures` in the encoding of an instance.
DEPARTURES = "oas_departures"


class Departures(NamedTuple):
    """What a book that was read with a warm start says of that plan's orders which it lacks.

    `made` is true for a row that is finished, and false for one that is cancelled. `setups` has
    the times and the costs after each, by `machines` and `orders`, with NaN where none is known.
    """

    made: dict[str, bool]
    setups: dict[str, np.ndarray]
    machines: list[str]
    orders: list[str]


def as_written(instance: xr.Dataset) -> Shop:
    """Return the shop of the book's own numbers, with nothing frozen, past or promised."""
    return Shop.of(instance.drop_vars([*PAST, *TERMS, "frozen"], errors="ignore"))


def setups_after(
    label: str, machine: int, today: xr.Dataset, plan: TimedPlan, departures: Departures
) -> np.ndarray:
    """Return the time and the cost of each of today's orders' setups after one of the plan's.

    They are those of the setup table; else the plan's own; else those of orders of the same
    families; and else the longest.
    """
    book, old = as_written(today), as_written(plan.instance)
    if label in book.labels:
        return _row(book, machine, book.labels.index(label))
    found = np.full((2, len(book.labels)), np.nan)

    def fill(values: np.ndarray, sources: list[str], wanted: list[str]) -> None:
        index = {name: at for at, name in enumerate(sources) if name}
        places = [index.get(name, -1) for name in wanted]
        np.copyto(found, np.c_[values, [np.nan] * 2][:, places], where=np.isnan(found))

    if label in departures.setups and (name := book.machines[machine]) in departures.machines:
        table = departures.setups[label][:, departures.machines.index(name)]
        fill(table, departures.orders, book.labels)
    own = _planned_row(label, plan, old, plan.homes.index(machine))
    fill(own, old.labels, book.labels)
    kind = {x: family or product for x, (family, product) in kinds_of(plan.instance).items()}
    kinds = [family or product for family, product in map(kinds_of(today).__getitem__, book.labels)]
    alike = [at for at, its in enumerate(kinds) if its and its == kind[label]]
    for order in alike[:2]:  # Neither has a setup to itself.
        others = [name * (at != order) for at, name in enumerate(book.labels)]
        fill(_row(book, machine, order), others, book.labels)
    fill(own, [kind[name] * (name != label) for name in labels(plan.instance)], kinds)
    found[:, alike] = np.nan_to_num(found[:, alike], posinf=np.inf)
    return _or_longest(found, book, machine, label)


def _row(shop: Shop, machine: int, order: int) -> np.ndarray:
    return np.array([shop.setup[machine, order + 1], shop.setup_cost[machine, order + 1]])


def _planned_row(label: str, plan: TimedPlan, old: Shop, machine: int) -> np.ndarray:
    if label in old.labels:
        return _row(old, machine, old.labels.index(label))
    rows = (plan.instance.get(f"first_new_{name}", 0.0) for name in ("setup", "setup_cost"))
    return np.array([np.broadcast_to(row, old.due.shape)[machine] for row in rows])


def _or_longest(found: np.ndarray, book: Shop, machine: int, label: str) -> np.ndarray:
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
