"""Lagrangian relaxation of the time-indexed formulation, in which every setup is the cheapest.

This is the state-space relaxation of Abdul-Razaq and Potts (1988). A state is a cell alone, and a
path is a pseudo-schedule that pays an order's multiplier at each visit. The bound is valid because
every path of the arc-time-indexed `network` is a path here, and gains no less.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from oas.methods.compiled.incumbent import Incumbent
from oas.methods.compiled.kernel import index, kernel
from oas.methods.compiled.problem import Machine, least_costs
from oas.methods.compiled.timing import earned
from oas.methods.dual.subgradient import subgradient_steps
from oas.methods.network.grid import finest_cell, latest_cells, make_grid
from oas.methods.network.longest_path import multiplier_sum

# This bound is skipped above this many orders.
MOST_ORDERS = 2_500
# The orders' lengths are rounded down to at most this many kinds, which limits the table's size.
MOST_KINDS = 200
# The rounds of the subgradient method have these numbers of passes.
ROUNDS = (400, 800, 1_600, 3_200)
# Another round follows a round that closed this share of the gap.
WORTH_ANOTHER = 0.03
# The nominal seconds of building the grid, for each pair of orders.
PAIR_SECONDS = 2e-8
# The nominal seconds of starting a pass.
CALL_SECONDS = 1e-4
# The nominal seconds of a pass, for each order and cell in which the order can begin.
CELL_SECONDS = 5e-10
# The nominal seconds of a pass, for each entry of the table `gain`.
GAIN_SECONDS = 3e-9


class TimeIndexed(NamedTuple):
    """The network of `copies` identical machines.

    Order j takes lengths[kind[j]] cells, and can begin in cells first[j] … last[j]. The revenue in
    `orders` is less the cost of the cheapest setup. gain[k, cell] is the most that any order of
    kind k gains if it begins in that cell, and rest[cell] is the most that a path gains from that
    cell on.
    """

    copies: int
    orders: np.ndarray
    lengths: np.ndarray
    kind: np.ndarray
    first: np.ndarray
    last: np.ndarray
    gain: np.ndarray
    rest: np.ndarray


def bound_by_time_index(
    incumbent: Incumbent, multipliers: np.ndarray
) -> Generator[float, None, np.ndarray]:
    """Lower the incumbent's bound while that pays, and return the best multipliers."""
    problem, n = incumbent.problem, incumbent.problem.n
    if n > MOST_ORDERS:
        return multipliers
    cell, networks = finest_cell(problem, min(n, MOST_KINDS) * len(incumbent.groups)), []
    for group in incumbent.groups:
        networks.append(new_time_indexed(problem.machine(group[0]), cell, copies=len(group)))
        yield PAIR_SECONDS * n * n
    work = sum(
        CALL_SECONDS + CELL_SECONDS * (x.last - x.first).clip(0).sum() + GAIN_SECONDS * x.gain.size
        for x in networks
    )

    def bound_at(trial: np.ndarray, subgradient: np.ndarray, _: float) -> float:
        return multiplier_sum(trial) + sum(
            longest_pseudo_schedule(network, trial, subgradient) for network in networks
        )

    for passes in ROUNDS:
        before = incumbent.bound
        steps = subgradient_steps(
            multipliers, problem.required, incumbent.scales.order_worth, passes, bound_at
        )
        for bound, multipliers in steps:  # noqa: B007
            incumbent.tighten(bound)
            yield work
        if before - incumbent.bound < WORTH_ANOTHER * (before - incumbent.value):
            break
    return multipliers


def new_time_indexed(machine: Machine, cell: float, copies: int) -> TimeIndexed:
    """Allocate the network of a group of identical machines."""
    grid = make_grid(machine, cell)
    shortest = grid.steps.min(axis=0)
    lengths = np.unique(shortest)
    # Rounding a length down to that of a kind only relaxes further.
    lengths = lengths[:: -(-len(lengths) // MOST_KINDS)]
    kind = np.searchsorted(lengths, shortest, side="right") - 1
    last = latest_cells(grid) - lengths[kind]
    grid.orders["revenue"] -= least_costs(machine)
    return TimeIndexed(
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
def longest_pseudo_schedule(
    network: TimeIndexed, multipliers: np.ndarray, subgradient: np.ndarray
) -> float:
    """Return the longest paths' gain, and subtract their visits from `subgradient`.

    This takes O(orders · cells).
    """
    gain, rest, width = network.gain, network.rest, network.gain.shape[1]
    for k in range(len(network.lengths)):
        for cell in range(width):
            gain[k, cell] = -np.inf
    for j in range(len(multipliers)):
        order = network.orders[j]
        length, first, last = network.lengths[network.kind[j]], network.first[j], network.last[j]
        timely = max(first, min(last + 1, int(min(order.due, width)) - length))
        row, full = gain[network.kind[j]], order.revenue - multipliers[j]
        for cell in range(np.uint64(first), np.uint64(timely)):
            row[cell] = full if full > row[cell] else row[cell]
        for cell in range(np.uint64(timely), np.uint64(max(timely, last + 1))):
            late = earned(order, index(cell) + length) - multipliers[j]
            row[cell] = late if late > row[cell] else row[cell]
    for cell in range(width - 1, -1, -1):
        best = rest[cell + 1]
        for k in range(len(network.lengths)):
            best = max(best, gain[k, cell] + rest[cell + network.lengths[k]])
        rest[cell] = best
    cell = 0
    while rest[cell] > 0:
        step = 1
        for j in range(len(multipliers) if rest[cell] > rest[cell + 1] else 0):
            if network.first[j] <= cell <= network.last[j]:
                end = cell + network.lengths[network.kind[j]]
                if (earned(network.orders[j], end) - multipliers[j]) + rest[end] == rest[cell]:
                    step, subgradient[j] = end - cell, subgradient[j] - network.copies
                    break
        cell += step
    return network.copies * rest[0]
