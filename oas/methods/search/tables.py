"""The problem as the search reads it: setups by family, and each order's neighbours.

The processor's cache limits the speed of the search, and a table by family is far smaller than a
matrix by order. The neighbours make the neighbourhoods granular (Toth and Vigo 2003).
"""

from typing import NamedTuple

import numpy as np

from oas.methods.compiled.families import families_of
from oas.methods.compiled.kernel import inner
from oas.methods.compiled.problem import Problem, typical_length
from oas.methods.compiled.scales import Scales

# An order has this many neighbours.
NEIGHBOURS = 24
# Neighbours are sought among at least this many orders on each side, in the order of the due dates.
BAND = 200
# The first due date is as far from the last as this many typical setups are long.
DUE_DISTANCE = 8.0
# A row of `Tables.machines` has this many places for each machine, so its odds are nearly even.
PLACES_A_MACHINE = 4


class Tables(NamedTuple):
    """A `Problem` whose `setup` and `cost` are by family. The dummy has a family of its own.

    Attributes
    ----------
    time_per_cost
        The setup time that a unit of setup cost is as bad as.
    typical_arc
        A typical setup's time, with its cost counted as time too. It is above 0.
    neighbours
        For each order, the orders that it would best run beside, with the nearest first.
    machines
        For each order, the machines that can run it, repeated until the row is full.
    """

    n: int
    costly: bool
    orders: np.ndarray
    family: np.ndarray
    setup: np.ndarray
    cost: np.ndarray
    table: np.ndarray
    time_per_cost: float
    typical_arc: float
    neighbours: np.ndarray
    machines: np.ndarray


class MachineTables(NamedTuple):
    """One machine's view of the `Tables`."""

    costly: bool
    time_per_cost: float
    orders: np.ndarray
    family: np.ndarray
    setup: np.ndarray
    cost: np.ndarray


@inner
def machine_of(tables: Tables, m: int) -> MachineTables:
    """Return machine m's view, which copies nothing."""
    orders, table = tables.orders[np.uint64(m)], np.uint64(tables.table[np.uint64(m)])
    setup, cost = tables.setup[table], tables.cost[table]
    return MachineTables(tables.costly, tables.time_per_cost, orders, tables.family, setup, cost)


@inner
def changeover(machine: MachineTables, last: int, j: int) -> tuple[float, float]:
    """Return the time and the cost of the setup from order `last` to order j."""
    row, column = machine.family[last], machine.family[j]
    return machine.setup[row, column], machine.cost[row, column] if machine.costly else 0.0


@inner
def arc(machine: MachineTables, last: int, j: int) -> float:
    """Return a setup's time, with its cost counted as time too."""
    time, cost = changeover(machine, last, j)
    return time + machine.time_per_cost * cost


def tables_of(problem: Problem, scales: Scales) -> Tables:
    """Return the tables of a problem that has at least one order. This takes O(n²)."""
    family = families_of(problem)
    family = np.append(family, family.max() + 1)
    # Rows come from each family's first order and columns from its last, so the diagonal holds the
    # setup between two orders of one family.
    first = np.unique(family, return_index=True)[1]
    last = problem.n - np.unique(family[::-1], return_index=True)[1]

    def by_family(matrices: np.ndarray) -> np.ndarray:
        if len(first) == len(family) or not matrices.size:
            return matrices
        return np.ascontiguousarray(matrices[:, first[:, None], last])

    usable = problem.orders["usable"][:, :-1].T
    places = np.arange(PLACES_A_MACHINE * len(problem.orders)) % usable.sum(axis=1, keepdims=True)
    machines = np.take_along_axis(np.argsort(~usable, axis=1, kind="stable"), places, axis=1)
    typical_arc = scales.setup or typical_length(problem)
    return Tables(
        n=problem.n,
        costly=problem.costly,
        orders=problem.orders,
        family=family.astype(np.uint16),
        setup=by_family(problem.setup),
        cost=by_family(problem.cost),
        table=problem.table,
        time_per_cost=1 / scales.time,
        typical_arc=typical_arc,
        neighbours=_neighbours(problem, 1 / scales.time, typical_arc),
        machines=np.ascontiguousarray(machines, np.uint8),
    )


def _neighbours(problem: Problem, time_per_cost: float, typical_arc: float) -> np.ndarray:
    """Return each order's nearest orders.

    Two orders are near if the setup between them is cheap in one direction or the other, if their
    due dates are close, and if the first order can run on most of the second order's machines.
    """
    n, usable = problem.n, problem.orders["usable"][:, :-1].T.astype(np.float32)
    by_due = np.argsort(problem.orders["due"][0, :-1], kind="stable")
    rank = np.argsort(by_due) / n
    quickest = problem.table[problem.orders["processing"].argmin(axis=0)]

    def arcs(*entries: np.ndarray) -> np.ndarray:
        costs = time_per_cost * problem.cost[entries] if problem.costly else 0.0
        return problem.setup[entries] + costs

    neighbours = np.zeros((n, min(NEIGHBOURS, max(1, n - 1))), np.uint16)
    for first in range(0, n, BAND):
        orders = by_due[first : first + BAND]
        rows, columns = orders[:, None], by_due[max(0, first - BAND) : first + 2 * BAND]
        setups = np.minimum(
            arcs(quickest[rows], rows, columns), arcs(quickest[rows], columns, rows)
        )
        shared = usable[orders] @ usable[columns].T / usable[columns].sum(axis=1)
        distance = setups / typical_arc + DUE_DISTANCE * np.abs(rank[rows] - rank[columns]) - shared
        distance[rows == columns] = np.inf
        nearest = np.argsort(distance, axis=1, kind="stable")[:, : neighbours.shape[1]]
        neighbours[orders] = columns[nearest]
    return neighbours
