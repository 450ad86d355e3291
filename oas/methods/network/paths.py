"""The Lagrangian bound: longest paths through the network, where each order pays a price.

A path may repeat an order, and may wait. A schedule is a path that pays each price at most once,
so the longest path plus the sum of the prices bounds its revenue. Only a required order, which
always pays, may have a negative price.
"""

from typing import NamedTuple

import numpy as np

from oas.methods.compiled.kernel import index, inner, kernel
from oas.methods.compiled.rules import earned, lateness_cost, setup_cost
from oas.methods.network.arcs import NOWHERE, Arcs, Network
from oas.methods.network.grid import Grid
from oas.methods.network.lanes import BARRIER, LANES, LOWEST, raise_to_sum, sum_exceeds


class Tables(NamedTuple):
    """Flat tables by state, and scratch space by order.

    `rest` is the most that a path can gain after the state, and `worth` adds what the state's own
    order gains. Both hold only in the cells where that order can be the last.
    """

    rest: np.ndarray
    worth: np.ndarray
    arrival: np.ndarray
    block: np.ndarray
    carry: np.ndarray
    price: np.ndarray


def new_tables(grid: Grid) -> Tables:
    """Allocate the tables for a grid."""
    rows = len(grid.orders)
    sizes = (grid.width, grid.width, grid.width, LANES, 1, 1)
    return Tables(*(np.zeros(rows * size) for size in sizes))


@kernel
def price_total(prices: np.ndarray) -> float:
    """Return the sum of the prices, with a margin for what rounding can take from a path."""
    total = 0.0
    for k in range(len(prices)):
        total += prices[k] + 1e-14 * abs(prices[k])
    return total


@inner
def settle(grid: Grid, tables: Tables, i: int, cell: int, best: float) -> None:
    """Let order i wait within the block at `cell`, for `best` after it, and store its states."""
    base, row = np.uint64(i * LANES), np.uint64(i * grid.width + cell)
    order = grid.orders[i]
    gain = order.revenue - tables.price[i]
    for lane in range(LANES - 1, -1, -1):
        best = max(best, tables.block[base + np.uint64(lane)])
        tables.block[base + np.uint64(lane)] = tables.rest[row + np.uint64(lane)] = best
        tables.worth[row + np.uint64(lane)] = best + gain
    tables.carry[i] = best
    if cell + LANES - 1 > order.due:
        for lane in range(LANES):
            tables.worth[row + np.uint64(lane)] -= lateness_cost(order, cell + lane)


@inner
def depart(arcs: Arcs, tables: Tables, cell: int, costs: np.ndarray | None) -> None:
    """Take each arc that leaves the block at `cell`. This is where a pass spends its time."""
    for arc in range(arcs.start[cell], arcs.start[cell + 1]):
        tail, mask = arcs.tail[arc], arcs.mask[arc] * LANES
        cost = 0.0 if costs is None else costs[tail, arcs.order[arc]]
        raise_to_sum(tables.block, tail * LANES, tables.worth, arcs.head[arc], BARRIER, mask, cost)


@kernel
def longest_path(grid: Grid, network: Network, tables: Tables, prices: np.ndarray) -> float:
    """Fill `rest` and `worth` backwards in time, and return the longest path's gain.

    O(arcs + states).
    """
    arcs, n = network.arcs, len(prices)
    for j in range(n):
        tables.price[j] = prices[j]
    for k in range(len(tables.block)):
        tables.block[k] = tables.carry[k // LANES] = 0.0
    for cell in range((grid.blocks - 1) * LANES, -1, -LANES):
        if grid.costly:
            depart(arcs, tables, cell, grid.cost)
        else:
            depart(arcs, tables, cell, None)
        for i in range(n + 1):
            if network.earliest[i] < cell + LANES and cell <= network.busy[i]:
                settle(grid, tables, i, cell, tables.carry[i])
        for arc in range(arcs.start[cell + 1], arcs.start[cell + LANES]):
            tail, lane = np.uint64(arcs.tail[arc]), LOWEST[arcs.mask[arc]]
            place, worth = tail * np.uint64(LANES) + lane, tables.worth[arcs.head[arc] + lane]
            worth -= setup_cost(grid, arcs.tail[arc], arcs.order[arc])
            if worth > tables.block[place]:
                tables.block[place] = worth
                settle(grid, tables, index(tail), cell, 0.0)
    return tables.carry[n]


@kernel
def trace(
    grid: Grid, network: Network, tables: Tables, copies: int, slope: np.ndarray, path: np.ndarray
) -> float:
    """Follow a longest path, and write as many of its orders and cells as fit.

    Takes the visits of `copies` such paths off the slope, and returns what they earn.
    """
    arcs = network.arcs
    last, now, cell, length, revenue = len(slope), 0, 0, 0, 0.0
    rest = tables.rest[last * grid.width]
    while rest > 0 and cell < grid.blocks * LANES:
        following, end = -1, NOWHERE
        for arc in range(arcs.start[cell], arcs.start[cell + LANES]):
            if arcs.tail[arc] == last:
                cost = setup_cost(grid, last, arcs.order[arc])
                for lane in range(max(0, now - cell), LANES):
                    worth = tables.worth[arcs.head[arc] + lane] - cost
                    if arcs.mask[arc] >> lane & 1 and worth == rest:
                        following = index(arcs.order[arc])
                        end = cell + lane + grid.steps[last, following]
                        break
                if following >= 0:
                    break
        if following < 0:
            cell += LANES
            continue
        revenue += earned(grid.orders[following], end) - setup_cost(grid, last, following)
        last, now, cell = following, end, end - end % LANES
        slope[last] -= copies
        if length < path.shape[1]:
            path[0, length], path[1, length] = last, now
            length += 1
        rest = tables.rest[last * grid.width + now]
    for k in range(length, path.shape[1]):
        path[0, k] = -1
    return copies * revenue


@inner
def reach(grid: Grid, tables: Tables, j: int, cell: int, best: float) -> None:
    """Set the most gained up to each state of order j in the block, given `best` before it."""
    for lane in range(LANES):
        gain = earned(grid.orders[j], cell + lane) - tables.price[j]
        best = max(best, tables.arrival[j * grid.width + cell + lane] + gain)
        tables.block[j * LANES + lane] = best = max(best, tables.block[j * LANES + lane])
    tables.carry[j] = best


@kernel
def eliminate(grid: Grid, network: Network, tables: Tables, floor: float, mask: np.ndarray) -> None:
    """Write to `mask` the lanes that lie on a path longer than `floor`. O(arcs + states).

    Call it after `longest_path`.
    """
    arcs, n = network.arcs, len(tables.price) - 1
    for k in range(len(tables.arrival)):
        tables.arrival[k] = -np.inf
    for k in range(len(tables.block)):
        tables.block[k] = tables.carry[k // LANES] = -np.inf
    tables.carry[n] = 0.0
    for cell in range(0, grid.blocks * LANES, LANES):
        for j in range(n + 1):
            if network.earliest[j] < cell + LANES and cell <= network.busy[j]:
                reach(grid, tables, j, cell, tables.carry[j])
        within = index(arcs.start[cell + 1])
        for arc in range(index(arcs.start[cell + LANES]) - 1, index(arcs.start[cell]) - 1, -1):
            tail, head = arcs.tail[arc] * LANES, arcs.head[arc]
            cost = setup_cost(grid, arcs.tail[arc], arcs.order[arc])
            kept = sum_exceeds(tables.block, tail, tables.worth, head, floor + cost)
            kept &= arcs.mask[arc]
            mask[arc] = kept
            if kept:
                raise_to_sum(tables.arrival, head, tables.block, tail, BARRIER, kept * LANES, cost)
                if arc >= within:
                    j, lane = index(arcs.order[arc]), LOWEST[kept]
                    end = head + lane - j * grid.width
                    gain = (
                        tables.block[tail + lane]
                        + earned(grid.orders[j], end)
                        - cost
                        - tables.price[j]
                    )
                    if gain > tables.block[j * LANES + end - cell]:
                        reach(grid, tables, j, cell, -np.inf)
