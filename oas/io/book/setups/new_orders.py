"""The setups that an order would get if it were added to the book. A quote needs them."""

from collections.abc import Sequence
from copy import deepcopy
from functools import cache

import numpy as np

from oas.errors import InputError
from oas.io.book.columns.durations import Timescale
from oas.io.book.machines import Machines
from oas.io.book.orders.table import Orders
from oas.io.book.setups.changeovers import ENOUGH_STRANGERS, Changeovers
from oas.io.book.setups.layout import Layout, Vocabulary
from oas.io.book.setups.matrix import Lookup
from oas.io.book.setups.table import SetupReader
from oas.io.tables.findings import Findings
from oas.io.tables.numbers import NumberReader
from oas.model.names import START
from oas.planning.family_setups import FamilySetups

# A table with more labels than this is not read a second time, since that would take too long.
_MOST_LABELS = 300
# The number of recorded families, times the machines and the orders, is held to this.
_MOST_ENTRIES = 250_000


def with_strangers(
    table: Changeovers,
    layouts: Sequence[Layout],
    machines: Machines,
    numbers: NumberReader,
    timescale: Timescale,
) -> Changeovers:
    """Return the table read again, now with the entries whose labels match no order.

    The book does not depend on those entries. So a fault among them is not reported, and the table
    is then returned without them.
    """
    if not 0 < len(table.strangers) < ENOUGH_STRANGERS or len(table.labels) > _MOST_LABELS:
        return table
    whole = Changeovers(Vocabulary([*table.vocabulary.labels, *table.strangers]))
    findings, numbers = Findings(layouts[0].table.place), deepcopy(numbers)
    try:
        for layout in layouts:
            SetupReader(layout, whole, machines, timescale, numbers, findings).read()
    except InputError:
        return table
    return table if findings.faulty else whole


def family_setups(
    tables: list[Changeovers],
    lookup: Lookup,
    orders: Orders,
    machines: Machines,
    departed: dict[str, list[str]],
    *,
    timed: bool,
    priced: bool,
) -> FamilySetups | None:
    """Return the setups of the families that the orders do not show, if there are any.

    `tables` has each machine's table. `timed` and `priced` say whether the tables give the times
    and the costs, which otherwise come from the orders' own columns.
    """
    count, names = len(orders.labels), machines.names
    families = [x for x in lookup.unshown_families(tables[0]) if x not in departed]
    families = families[: _MOST_ENTRIES // (count * len(names))]
    if not families:
        return None
    values = np.full((2, 2, len(families), len(names), 1 + count + len(departed)), np.nan)

    @cache
    def from_table(table: Changeovers, field: str, machine: str, after: str | None) -> np.ndarray:
        return lookup.of_new_orders(table, field, machine, after, families, departed)

    def from_column(column: np.ndarray | None, machine: int) -> np.ndarray:
        return _own_setups(column, orders, machine, lookup.kinds, families, len(departed))

    for at, (table, name, after) in enumerate(zip(tables, names, machines.after, strict=True)):
        owner = table.owner(name)
        times = from_table(table, "setup", owner, after)
        if not timed:
            times = np.where(np.isinf(times), np.inf, from_column(orders.setup, at))
        if priced:
            costs = np.nan_to_num(from_table(table, "cost", owner, after))
        else:
            costs = from_column(orders.setup_cost, at)
        values[..., at, :] = times, costs
    kinds = dict(zip(orders.labels, lookup.kinds, strict=True))
    return FamilySetups(families, names, [START, *orders.labels, *departed], kinds, values)


def _own_setups(
    column: np.ndarray | None,
    orders: Orders,
    machine: int,
    kinds: list[str],
    families: list[str],
    departed: int,
) -> np.ndarray:
    """Return one machine's setups by side, family and neighbour, from a column of the orders.

    A new order gets the greatest value of its family's orders, or NaN if the family has none.
    """
    values = np.zeros((2, len(families), 1 + len(kinds) + departed))
    if column is not None:
        processing = orders.numbers["processing"]
        own = np.broadcast_to(column, processing.shape)[machine]
        members = (np.array(families)[:, None] == kinds) & ~np.isnan(processing[machine])
        values[0] = np.fmax.reduce(np.where(members, own, np.nan), axis=1, keepdims=True)
        values[1, :, 1 : 1 + len(kinds)] = own
    return values
