"""A book's setups on each machine: from its setup tables, or else from the orders' own columns."""

from collections.abc import Iterable, Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from oas.errors import InputError, quoted, warn
from oas.io.book.columns.conventions import Conventions
from oas.io.book.columns.durations import Timescale
from oas.io.book.columns.fields import ORDERS
from oas.io.book.machines import Machines
from oas.io.book.orders.table import Orders
from oas.io.book.setups.changeovers import Changeovers
from oas.io.book.setups.layout import ANY, Layout, Vocabulary
from oas.io.book.setups.matrix import Lookup
from oas.io.book.setups.new_orders import family_setups, with_strangers
from oas.io.book.setups.table import SetupReader
from oas.io.tables.findings import Findings
from oas.io.tables.numbers import NumberReader
from oas.notices import Keyword, Place
from oas.planning.family_setups import FamilySetups


class Setups(NamedTuple):
    """A matrix for each machine. Machines that share one have the same array.

    `after` has the times and the costs, by machine and order, that follow each departed order.
    `repeats` has those between two orders of one family, if a table by family gives the setups.
    `families` has the setups of a new order, where the book's orders do not show them.
    """

    times: list[np.ndarray]
    costs: list[np.ndarray] | None
    after: dict[str, np.ndarray]
    repeats: np.ndarray | None = None
    families: FamilySetups | None = None


def read_setups(
    layouts: Sequence[Layout],
    vocabulary: Vocabulary,
    orders: Orders,
    machines: Machines,
    conventions: Conventions,
    numbers: NumberReader,
    departed: dict[str, list[str]],
) -> Setups:
    """Return what the tables give, with the orders' columns for what they do not."""
    read = cache(partial(_read_tables, layouts, vocabulary, machines, numbers))
    timescales = [conventions.under(calendar).timescale for calendar in machines.calendars]
    tables = [read(timescale) for timescale in timescales]
    place, first = layouts[0].table.place, tables[0]
    _check_labels_are_used(first, orders, place)
    if first.targets and not (first.gives("setup") or first.gives("cost")):
        return setups_by_order(orders, machines, departed, " (the one there is empty)")
    if ANY in first.valued and first.strangers:
        # With no pair missing, nothing else would show a misspelt label.
        text = f": no order has the labels {quoted(first.strangers)}, so their entries are not used"
        warn(place, text, code="label")
    lookup = Lookup(first, orders.labels, orders.families, orders.products, place)

    # Machines with the same rows, units and initial state need one matrix between them.
    groups: dict[tuple[Changeovers, str, str | None], list[int]] = {}
    for at, (table, name) in enumerate(zip(tables, machines.names, strict=True)):
        groups.setdefault((table, table.owner(name), machines.after[at]), []).append(at)
    timed = any(layout.has_times for layout in layouts)
    priced = first.gives("cost")
    times, costs = _by_order(orders.setup, orders), _by_order(orders.setup_cost, orders)
    repeats = _first_rows(times, costs)
    for (table, name, after), members in groups.items():
        within = lookup.repeats(table, "setup", name)
        repeats[0, members] = within if timed else np.maximum(within, repeats[0, members])
        if timed:
            runs = ~np.isnan(orders.numbers["processing"][members])
            matrix = lookup.times(table, name, after, runs, [machines.names[x] for x in members])
            for at in members:
                times[at] = matrix
        else:
            banned = np.isinf(lookup.values(table, "setup", name, after))
            for at in members:
                times[at] = np.where(banned, np.inf, times[at])
        if priced:
            repeats[1, members] = lookup.repeats(table, "cost", name)
            matrix = np.nan_to_num(lookup.values(table, "cost", name, after), copy=False)
            for at in members:
                costs[at] = matrix
    for field, overruled in (("setup", timed), ("setup_cost", priced)):
        if overruled and field in orders.header:
            column = orders.header.name(field)
            text = f": the setup table is used, and not column {column}"
            warn(orders.place, text, code="unused-column", column=column.number)
    after_each = {}
    for label, names in departed.items():
        rows = _first_rows(times, costs)
        for at, (table, name) in enumerate(zip(tables, machines.names, strict=True)):
            row = lookup.following(table, "setup", name, names)
            rows[0, at] = row if timed or np.isnan(row).all() else np.fmax(row, rows[0, at])
            if priced:
                cost = lookup.following(table, "cost", name, names)
                rows[1, at] = np.where(np.isnan(cost) & ~np.isnan(row), 0, cost)
        after_each[label] = rows
    widen = cache(lambda scale: with_strangers(read(scale), layouts, machines, numbers, scale))
    whole = [widen(timescale) for timescale in timescales]
    return Setups(
        times,
        costs if priced or orders.setup_cost is not None else None,
        after_each,
        repeats if lookup.is_by_family(first) else None,
        family_setups(whole, lookup, orders, machines, departed, timed=timed, priced=priced),
    )


def setups_by_order(
    orders: Orders, machines: Machines, departed: Iterable[str], looked: str
) -> Setups:
    """Return the setups of a book with no setup table; `looked` says where none was found."""
    if any(machines.after) and orders.labels:
        raise InputError(
            Keyword("after"),
            " needs a setup table, and ",
            orders.place,
            " has none; give ",
            Keyword("setups"),
            code="no-setups",
        )
    if "setup" in orders.header and orders.setup is not None:
        column = orders.header.name("setup")
        text = f": each setup is that in column {column}, whatever ran before"
        warn(orders.place, text, code="no-setups", column=column.number)
    elif orders.labels and orders.setup is None:
        text = f": no setup table{looked}, so all setups are zero; "
        warn(orders.place, text, Keyword("setups"), " gives one", code="no-setups")
    times, costs = _by_order(orders.setup, orders), _by_order(orders.setup_cost, orders)
    after = {label: _first_rows(times, costs) for label in departed}
    return Setups(times, None if orders.setup_cost is None else costs, after)


def _first_rows(times: list[np.ndarray], costs: list[np.ndarray]) -> np.ndarray:
    """Return the times and the costs that follow the initial state, by machine and order."""
    return np.array([[matrix[0] for matrix in field] for field in (times, costs)])


def _by_order(values: np.ndarray | None, orders: Orders) -> list[np.ndarray]:
    """Return a matrix for each machine, in which it does not matter what ran before."""
    machines, count = orders.numbers["processing"].shape
    rows = np.broadcast_to(0.0 if values is None else values, (machines, count))
    matrices = {row.tobytes(): np.broadcast_to(row, (count + 1, count)) for row in rows}
    return [matrices[row.tobytes()] for row in rows]


def _read_tables(
    layouts: Sequence[Layout],
    vocabulary: Vocabulary,
    machines: Machines,
    numbers: NumberReader,
    timescale: Timescale,
) -> Changeovers:
    found = Changeovers(vocabulary)

    def attempt(layout: Layout, findings: Findings) -> None:
        # A table is read again if its decimal mark comes to light late.
        found.grids = dict(earlier)
        SetupReader(layout, found, machines, timescale, numbers, findings).read()

    for layout in layouts:
        layout.check(vocabulary)
        earlier = dict(found.grids)
        numbers.settled(layout.table.place, partial(attempt, layout))
    return found


def _check_labels_are_used(found: Changeovers, orders: Orders, place: Place) -> None:
    """Point to the column that holds the setup table's labels, where no order or family does."""
    if found.targets.keys() - {ANY}:
        return
    strangers = {label.casefold() for label in found.strangers}
    for title, variable in orders.carried.items():
        if any(str(value).casefold() in strangers for value in variable.values):
            raise InputError(
                place,
                f" names no order or family, but {quoted(found.strangers)}; "
                f"if those are the orders' column {title!r}, give ",
                ORDERS.choosing("family", title),
                code="no-setup",
            )
