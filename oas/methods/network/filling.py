"""The network's bound for instances too large to list its arcs: every setup is the cheapest.

A state is then a cell alone, and a path fills the horizon with orders, each of which pays its
price. The bound is valid as that of `paths` is, since every path there is one here.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from oas.methods.bounds.subgradient import follow_slopes
from oas.methods.compiled.incumbent import Incumbent
from oas.methods.compiled.kernel import index, kernel
from oas.methods.compiled.problem import Machine, least_costs
from oas.methods.compiled.rules import earned
from oas.methods.network.grid import finest_cell, latest_cells, make_grid
from oas.methods.network.paths import price_total

MOST_ORDERS = 2_500
# Lengths are rounded down to at most this many, which bounds the table's size.
MOST_KINDS = 200
# The passes of each round. Another round follows one that closed this share of the gap.
ROUNDS, WORTH_ANOTHER = (400, 800, 1_600, 3_200), 0.03
# Nominal seconds: for each pair of orders to begin; of a pass, and for each of its cells and gains.
PAIR_SECONDS, CALL_SECONDS, CELL_SECONDS, GAIN_SECONDS = 2e-8, 1e-4, 5e-10, 3e-9


class Filling(NamedTuple):
    """Order j takes lengths[kind[j]] cells, and can begin in cells first[j] … last[j].

    `orders` are the grid's, less their cheapest setup's cost. gain[k, cell] is the most that any
    order of kind k gains if it begins in that cell, and rest[cell] the most that a path gains from
    there on. `copies` machines take the path.
    """

    copies: int
    orders: np.ndarray
    lengths: np.ndarray
    kind: np.ndarray
    first: np.ndarray
    last: np.ndarray
    gain: np.ndarray
    rest: np.ndarray


def price_filling(incumbent: Incumbent, prices: np.ndarray) -> Generator[float, None, np.ndarray]:
    """Lower the bound while that pays; return the best prices."""
    problem, n = incumbent.problem, incumbent.problem.n
    if n > MOST_ORDERS:
        return prices
    cell, fillings = finest_cell(problem, min(n, MOST_KINDS) * len(incumbent.groups)), []
    for group in incumbent.groups:
        fillings.append(new_filling(problem.machine(group[0]), cell, copies=len(group)))
        yield PAIR_SECONDS * n * n
    work = sum(
        CALL_SECONDS + CELL_SECONDS * (x.last - x.first).clip(0).sum() + GAIN_SECONDS * x.gain.size
        for x in fillings
    )

    def bound_at(trial: np.ndarray, slope: np.ndarray, _: float) -> float:
        return price_total(trial) + sum(fill_time(own, trial, slope) for own in fillings)

    for passes in ROUNDS:
        before = incumbent.bound
        steps = follow_slopes(prices, problem.required, incumbent.stakes.order, passes, bound_at)
        for bound, prices in steps:  # noqa: B007
            incumbent.tighten(bound)
            yield work
        if before - incumbent.bound < WORTH_ANOTHER * (before - incumbent.value):
            break
    return prices


def new_filling(machine: Machine, cell: float, copies: int) -> Filling:
    """Allocate the tables for a group of alike machines."""
    grid = make_grid(machine, cell)
    shortest = grid.steps.min(axis=0)
    lengths = np.unique(shortest)
    # Rounding a length down to that of a kind only relaxes further.
    lengths = lengths[:: -(-len(lengths) // MOST_KINDS)]
    kind = np.searchsorted(lengths, shortest, side="right") - 1
    last = latest_cells(grid) - lengths[kind]
    grid.orders["revenue"] -= least_costs(machine)
    return Filling(
        copies=copies,
        orders=grid.orders,
        lengths=lengths.astype(np.int64),
        kind=kind,
        first=grid.first[-1].astype(np.int64),
        last=last.astype(np.int64),
        gain=np.zeros((len(lengths), grid.width)),
        rest=np.zeros(grid.width + lengths[-1] + 1),
    )


@kernel
def fill_time(filling: Filling, prices: np.ndarray, slope: np.ndarray) -> float:
    """Return what the longest paths gain, and take their visits off `slope`. O(orders · cells)."""
    gain, rest, width = filling.gain, filling.rest, filling.gain.shape[1]
    for k in range(len(filling.lengths)):
        for cell in range(width):
            gain[k, cell] = -np.inf
    for j in range(len(prices)):
        order = filling.orders[j]
        length, first, last = filling.lengths[filling.kind[j]], filling.first[j], filling.last[j]
        timely = max(first, min(last + 1, int(min(order.due, width)) - length))
        row, full = gain[filling.kind[j]], order.revenue - prices[j]
        for cell in range(np.uint64(first), np.uint64(timely)):
            row[cell] = full if full > row[cell] else row[cell]
        for cell in range(np.uint64(timely), np.uint64(max(timely, last + 1))):
            late = earned(order, index(cell) + length) - prices[j]
            row[cell] = late if late > row[cell] else row[cell]
    for cell in range(width - 1, -1, -1):
        best = rest[cell + 1]
        for k in range(len(filling.lengths)):
            best = max(best, gain[k, cell] + rest[cell + filling.lengths[k]])
        rest[cell] = best
    cell = 0
    while rest[cell] > 0:
        step = 1
        for j in range(len(prices) if rest[cell] > rest[cell + 1] else 0):
            if filling.first[j] <= cell <= filling.last[j]:
                end = cell + filling.lengths[filling.kind[j]]
                if (earned(filling.orders[j], end) - prices[j]) + rest[end] == rest[cell]:
                    step, slope[j] = end - cell, slope[j] - filling.copies
                    break
        cell += step
    return filling.copies * rest[0]
