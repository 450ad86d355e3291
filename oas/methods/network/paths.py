"""The Lagrangian bound: longest paths through the network, where each order pays a price.

A path may repeat an order, and may wait. A schedule is a path that pays each price at most once,
so the longest path plus the sum of the prices bounds its revenue. Only a required order, which
always pays, may have a negative price.
"""

from typing import Any, NamedTuple

import numpy as np

from oas.methods.compiled.kernel import index, inner, kernel
from oas.methods.compiled.rules import earned, setup_cost
from oas.methods.network.arcs import AMONG_SHORT, INTO_SHORT, ONWARD, SEGMENTS, Arcs, Network
from oas.methods.network.grid import Grid
from oas.methods.network.lanes import (
    LANES,
    LOWEST,
    STRIDE,
    above,
    best_from_here,
    best_until_here,
    counting,
    find,
    larger,
    load,
    minus,
    not_below,
    plus,
    raised,
    span,
    store,
    times,
)

CACHE_LINE = 64


class Tables(NamedTuple):
    """Flat tables by state, and scratch space for one block of each vertex.

    `rest` is the most that a path can gain after the state, and `worth` adds what the state's own
    order gains. Both hold only in the blocks where that vertex is alive.
    """

    rest: np.ndarray
    worth: np.ndarray
    arrival: np.ndarray
    block: np.ndarray
    price: np.ndarray


def new_tables(grid: Grid, vertices: int, precision: type = np.float64) -> Tables:
    """Allocate tables. Single precision is twice as quick, and good only for tuning prices."""

    def aligned(size: int) -> np.ndarray:
        array: np.ndarray = np.zeros(size + CACHE_LINE, precision)
        return array[-array.ctypes.data % CACHE_LINE // array.itemsize :][:size]

    rest, worth, arrival = (aligned(vertices * grid.width) for _ in range(3))
    return Tables(rest, worth, arrival, aligned(vertices * LANES), np.zeros(len(grid.orders)))


@kernel
def price_total(prices: np.ndarray) -> float:
    """Return the sum of the prices, with a margin for what rounding can take from a path."""
    total = 0.0
    for k in range(len(prices)):
        total += prices[k] + 1e-14 * abs(prices[k])
    return total


@inner
def with_gain(orders: np.ndarray, prices: np.ndarray, j: int, cell: int, lanes: Any) -> Any:
    """Add what order j earns in each cell of the block, less its price."""
    order = orders[j]
    lanes = plus(lanes, order.revenue - prices[j])
    if cell + LANES - 1 > order.due:
        lanes = minus(lanes, times(larger(counting(lanes, cell - order.due), 0.0), order.weight))
    return lanes


@inner
def less_cost(grid: Grid, arcs: Arcs, arc: int, lanes: Any) -> Any:
    """Take off what the arc's setup costs."""
    if grid.costly:
        return minus(lanes, grid.cost[arcs.order[arcs.tail[arc]], arcs.order[arcs.head[arc]]])
    return lanes


@inner
def settle(grid: Grid, network: Network, tables: Tables, listed: int) -> None:
    """Let each vertex of one list of the alive wait within its block, and store its states."""
    cell = listed // 2 * LANES
    for k in range(network.alive_from[listed], network.alive_from[listed + 1]):
        v = network.alive[k]
        best, row = best_from_here(load(tables.block, v * LANES)), v * grid.width + cell
        store(tables.block, v * LANES, best)
        store(tables.rest, row, best)
        store(
            tables.worth,
            row,
            with_gain(grid.orders, tables.price, network.arcs.order[v], cell, best),
        )


@inner
def depart(grid: Grid, arcs: Arcs, tables: Tables, segment: int) -> bool:
    """Take each arc of a segment, and say whether any gained."""
    gained = 0
    for arc in range(arcs.start[segment], arcs.start[segment + 1]):
        tail = arcs.tail[arc] * LANES
        held, offered = load(tables.block, tail), load(tables.worth, arcs.place[arc])
        best = raised(held, less_cost(grid, arcs, arc, offered), arcs.mask[arc])
        store(tables.block, tail, best)
        gained |= above(best, held)
    return gained != 0


@inner
def depart_freely(arcs: Arcs, tables: Tables, segment: int) -> None:
    """Take each arc of a segment whose setups cost nothing. A pass spends its time here."""
    for arc in range(arcs.start[segment], arcs.start[segment + 1]):
        tail, offered = arcs.tail[arc] * LANES, load(tables.worth, arcs.place[arc])
        store(tables.block, tail, raised(load(tables.block, tail), offered, arcs.mask[arc]))


@inner
def carry_over(network: Network, tables: Tables, block: int, lane: int) -> None:
    """Begin a block: each vertex may wait, for what one lane of its last block held."""
    for k in range(network.alive_from[2 * block], network.alive_from[2 * block + 2]):
        at = network.alive[k] * LANES
        store(tables.block, at, tables.block[np.uint64(at + lane)])


@kernel
def longest_path(grid: Grid, network: Network, tables: Tables, prices: np.ndarray) -> float:
    """Fill `rest` and `worth` backwards in time, and return the longest path's gain.

    O(arcs + states).
    """
    arcs, n = network.arcs, len(prices)
    for j in range(n):
        tables.price[j] = prices[j]
    for v in range(len(arcs.order)):
        store(tables.block, v * LANES, 0.0)
    for block in range(grid.blocks - 1, -1, -1):
        carry_over(network, tables, block, 0)
        if grid.costly:
            depart(grid, arcs, tables, block * SEGMENTS + ONWARD)
        else:
            depart_freely(arcs, tables, block * SEGMENTS + ONWARD)
        while True:
            settle(grid, network, tables, 2 * block)
            if not depart(grid, arcs, tables, block * SEGMENTS + AMONG_SHORT):
                break
        depart(grid, arcs, tables, block * SEGMENTS + INTO_SHORT)
        settle(grid, network, tables, 2 * block + 1)
    return tables.rest[n * grid.width]


@kernel
def trace(
    grid: Grid, network: Network, tables: Tables, copies: int, slope: np.ndarray, path: np.ndarray
) -> float:
    """Follow a longest path, and write as many of its orders and cells as fit.

    Takes the visits of `copies` such paths off the slope, and returns what they earn.
    """
    arcs, last, now, length, revenue = network.arcs, len(slope), 0, 0, 0.0
    rest, arc, block = tables.rest[last * grid.width], 0, 0
    while rest > 0 and arc < arcs.start[-1]:
        skipped = find(arcs.tail, arc, last)
        arc += skipped
        if skipped == STRIDE or arc >= arcs.start[-1]:
            continue
        while arcs.start[(block + 1) * SEGMENTS] <= arc:
            block += 1
        offered = less_cost(grid, arcs, arc, load(tables.worth, arcs.place[arc]))
        lanes = not_below(offered, rest) & arcs.mask[arc] & span(now - block * LANES, LANES)
        if not lanes:
            arc += 1
            continue
        i, j = arcs.order[last], arcs.order[arcs.head[arc]]
        last, now = index(arcs.head[arc]), block * LANES + LOWEST[lanes] + grid.steps[i, j]
        revenue += earned(grid.orders[j], now) - setup_cost(grid, i, j)
        slope[j] -= copies
        if length < path.shape[1]:
            path[0, length], path[1, length] = j, now
            length += 1
        block = now // LANES
        rest, arc = tables.rest[last * grid.width + now], index(arcs.start[block * SEGMENTS])
    for k in range(length, path.shape[1]):
        path[0, k] = -1
    return copies * revenue


@inner
def reach(grid: Grid, network: Network, tables: Tables, listed: int) -> None:
    """Set the most gained up to each state in the block, for one list of the alive."""
    cell = listed // 2 * LANES
    for k in range(network.alive_from[listed], network.alive_from[listed + 1]):
        v = network.alive[k]
        arrival = load(tables.arrival, v * grid.width + cell)
        arrival = with_gain(grid.orders, tables.price, network.arcs.order[v], cell, arrival)
        best = best_until_here(larger(arrival, load(tables.block, v * LANES)))
        store(tables.block, v * LANES, best)


@inner
def arrive(
    grid: Grid, arcs: Arcs, tables: Tables, segment: int, floor: float, mask: np.ndarray
) -> bool:
    """Take the lanes of a segment that lie on a path above `floor`; say whether any gained."""
    gained = 0
    for arc in range(arcs.start[segment], arcs.start[segment + 1]):
        place = arcs.place[arc]
        offered = less_cost(grid, arcs, arc, load(tables.block, arcs.tail[arc] * LANES))
        mask[arc] = above(plus(offered, load(tables.worth, place)), floor) & arcs.mask[arc]
        if mask[arc]:
            held = load(tables.arrival, place)
            best = raised(held, offered, mask[arc])
            store(tables.arrival, place, best)
            gained |= above(best, held)
    return gained != 0


@kernel
def eliminate(grid: Grid, network: Network, tables: Tables, floor: float, mask: np.ndarray) -> None:
    """Write to `mask` the lanes that lie on a path longer than `floor`. O(arcs + states).

    Call it after `longest_path`.
    """
    arcs, n = network.arcs, len(tables.price) - 1
    for v in range(len(arcs.order)):
        store(tables.block, v * LANES, 0.0 if v == n else -np.inf)
        for block in range(network.earliest[v] // LANES, network.busy[v] // LANES + 1):
            store(tables.arrival, v * grid.width + block * LANES, -np.inf)
    for block in range(grid.blocks):
        carry_over(network, tables, block, LANES - 1)
        reach(grid, network, tables, 2 * block + 1)
        arrive(grid, arcs, tables, block * SEGMENTS + INTO_SHORT, floor, mask)
        while True:
            reach(grid, network, tables, 2 * block)
            if not arrive(grid, arcs, tables, block * SEGMENTS + AMONG_SHORT, floor, mask):
                break
        arrive(grid, arcs, tables, block * SEGMENTS + ONWARD, floor, mask)
